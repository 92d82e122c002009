//! Separates the rows of edges from the titles, the header and the line of counts above them.

use super::counted::is_count_line;
use super::shape::Shape;
use crate::format::common::head::{Head, Stop};
use crate::format::common::text::fields::number;
use crate::format::common::text::grid::{Grid, GridRow, MAX_TITLES, is_number};
use crate::format::common::text::headers;
use crate::format::common::text::numbers;
use crate::format::common::text::rows::{is_missing, simplified};
use crate::format::{Notices, Sample};

pub(super) struct Body<'a> {
    pub grid: &'a Grid<'a>,
    pub head: &'a Head<'a>,
    pub sample: &'a Sample<'a>,
    /// The rows of edges.
    pub rows: &'a [GridRow<'a>],
    /// The last row that was skipped as a title or a header.
    pub header: Option<&'a GridRow<'a>>,
    pub count_line: Option<&'a GridRow<'a>>,
}

pub(super) fn headers_of(row: &GridRow) -> Vec<String> {
    row.cells.iter().map(|cell| simplified(cell)).collect()
}

fn is_numeric(rows: &[GridRow], column: usize) -> bool {
    rows.iter()
        .filter_map(|row| row.cells.get(column))
        .all(|cell| is_number(cell) || is_missing(cell))
}

fn is_word(cell: &[u8]) -> bool {
    !is_number(cell) && !is_missing(cell)
}

/// Whether the first two columns are the edges of one tree of three nodes or more.
pub(super) fn is_one_tree(rows: &[GridRow]) -> bool {
    rows.len() > 1 && Shape::of(rows.iter().map(|row| [row.id(0), row.id(1)])).is_tree()
}

impl<'a> Body<'a> {
    pub(super) fn find(
        grid: &'a Grid,
        head: &'a Head,
        sample: &'a Sample,
        notices: &mut Notices,
    ) -> Result<Self, Stop> {
        let mut body =
            Self { grid, head, sample, rows: &grid.rows, header: None, count_line: None };
        for (index, row) in grid.rows.iter().enumerate().take(MAX_TITLES + 1) {
            let rest = &grid.rows[index + 1..];
            if is_count_line(grid, index, head, sample, notices)? {
                return Ok(Self { rows: rest, count_line: Some(row), ..body });
            }
            let is_skipped = match sample.hints.columns.has_header {
                Some(false) => false,
                Some(true) if index == 0 => true,
                _ => body.is_title(row, rest),
            };
            if !is_skipped {
                break;
            }
            (body.rows, body.header) = (rest, Some(row));
        }
        body.note_column_numbers(notices);
        Ok(body)
    }

    /// The rows that have the usual number of cells.
    pub(super) fn usual_rows(&self) -> impl Iterator<Item = &'a GridRow<'a>> + Clone {
        self.rows.iter().filter(|row| row.cells.len() == self.grid.width)
    }

    pub(super) fn is_ragged(&self) -> bool {
        self.usual_rows().count() < self.rows.len()
    }

    /// The runs of rows between blank lines.
    pub(super) fn groups(&self) -> impl Iterator<Item = &'a [GridRow<'a>]> + use<'a> {
        self.rows.chunk_by(|_, next| !next.is_after_blank)
    }

    /// Whether a row cannot be an edge among the rows below it.
    fn is_title(&self, row: &GridRow, rest: &[GridRow]) -> bool {
        let width = self.grid.width;
        if rest.is_empty() || row.dictionary.is_some() {
            return false;
        }
        if row.cells.len() != width {
            // R heads the columns of a matrix with `[,1]`.
            let heads_matrix = row.cells.iter().all(|cell| cell.starts_with(b"[,"));
            return (heads_matrix || numbers::is_title(&self.sample.text[row.span.clone()]))
                && !self.shares_node(row, rest);
        }
        let has_usual_headers = headers::find_ends(&headers_of(row)).is_some();
        let heads_weights =
            (2..width).any(|column| is_word(&row.cells[column]) && is_numeric(rest, column));
        let is_unlike_the_rest = match is_numeric(rest, 0) && is_numeric(rest, 1) {
            true => row.cells.iter().any(|cell| is_word(cell)),
            false => width == 2 && self.may_head_names(rest),
        };
        let is_suspect =
            has_usual_headers || heads_weights || is_unlike_the_rest || row.cells[1].is_empty();
        row.cells[0].is_empty() || is_suspect && !self.shares_node(row, rest)
    }

    /// Whether two names that occur nowhere in `rest` can be told from an edge. That takes the whole file, and more than one edge
    /// to outweigh them. Before a blank line, they may also be a record of their own.
    fn may_head_names(&self, rest: &[GridRow]) -> bool {
        self.grid.is_complete
            && match rest.iter().take_while(|row| !row.is_after_blank).count() {
                0 => is_one_tree(rest),
                edges => edges > 1,
            }
    }

    fn shares_node(&self, row: &GridRow, rest: &[GridRow]) -> bool {
        let own = [row.id(0), row.id(1)];
        let is_like = |other: &&GridRow| other.cells.len() == self.grid.width;
        row.cells.len() <= self.grid.width
            && rest.iter().filter(is_like).any(|other| {
                (0..2).any(|column| !other.id(column).is_empty() && own.contains(&other.id(column)))
            })
    }

    /// pandas heads unnamed columns `0,1`, which is an edge as well.
    fn note_column_numbers(&self, notices: &mut Notices) {
        let [first, rest @ ..] = self.rows else { return };
        let may_be_header = self.header.is_none()
            && self.sample.hints.columns.has_header.is_none()
            && self.grid.splitting.delimiter == b',';
        let counts_columns =
            first.cells.iter().zip(0..).all(|(cell, column)| number(cell) == Some(column));
        let has_other_zero = rest.iter().any(|row| (0..2).any(|column| *row.id(column) == *b"0"));
        if may_be_header && counts_columns && !has_other_zero && !rest.is_empty() {
            notices.add("column numbers", first.span.start, || {
                "took the first line for an edge; if it numbers the columns, pass --header".into()
            });
        }
    }

    /// Whether the first column numbers the rows.
    pub(super) fn has_index(&self) -> bool {
        // R prints the rows of a matrix as `[1,]`.
        let index = |cell: &[u8]| {
            number(
                cell.strip_prefix(b"[").and_then(|rest| rest.strip_suffix(b",]")).unwrap_or(cell),
            )
        };
        let counts = |first: u32| {
            self.usual_rows().zip(first..).all(|(row, due)| index(&row.id(0)) == Some(due))
        };
        self.grid.width > 2 && (self.has_index_header() || counts(0) || counts(1))
    }

    /// pandas leaves the header of its index empty, and R leaves it out.
    pub(super) fn has_index_header(&self) -> bool {
        let Some(header) = self.header else { return false };
        if header.cells.len() == self.grid.width {
            return header.cells[0].is_empty();
        }
        let is_by_r =
            matches!(self.sample.text[header.span.clone()].trim_ascii_start(), [b'"' | b'[', ..]);
        header.cells.len() + 1 == self.grid.width
            && header.cells.len() > 1
            && (is_by_r || headers::find_ends(&headers_of(header)).is_some())
    }
}
