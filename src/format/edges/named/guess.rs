//! Detects an edge list with a row for each edge, and finds its header and its columns.

use foldhash::HashSet;

use super::super::plain::first_blank_line;
use super::counted::is_count_line;
use super::layout::{Layout, Notation};
use super::shape::Shape;
use crate::bits::buffer::Buffer;
use crate::format::common::head::{Head, Stop};
use crate::format::common::headers::{self, WEIGHT};
use crate::format::common::text::fields::number;
use crate::format::common::text::grid::{Grid, GridRow, MAX_TITLES, is_number};
use crate::format::common::text::lines::{count_lines, data_lines, next_line_start};
use crate::format::common::text::numbers;
use crate::format::common::text::rows::{is_missing, is_root_word, simplified};
use crate::format::{Fault, Notices, Sample};
use crate::model::ROOT;

/// The columns of an edge's ends and of its weight.
#[derive(Clone, Copy)]
struct Reading {
    ends: [usize; 2],
    weight: Option<usize>,
}

impl Reading {
    const PAIRS: Self = Self { ends: [0, 1], weight: None };

    fn describe(self) -> String {
        let weights = self
            .weight
            .map_or(String::new(), |column| format!(" with weights in column {}", column + 1));
        format!("edges between columns {} and {}{weights}", self.ends[0] + 1, self.ends[1] + 1)
    }

    fn flags(self) -> String {
        let weights =
            self.weight.map_or(String::new(), |column| format!(" --length-column {}", column + 1));
        format!(
            "--from edges --parent-column {} --id-column {}{weights}",
            self.ends[0] + 1,
            self.ends[1] + 1
        )
    }

    fn shape<'a>(self, rows: impl IntoIterator<Item = &'a GridRow<'a>>) -> Shape {
        Shape::of(rows.into_iter().map(|row| self.ends.map(|column| row.id(column))))
    }
}

struct Guess<'a> {
    grid: &'a Grid<'a>,
    head: &'a Head<'a>,
    sample: &'a Sample<'a>,
    /// The rows below the titles and the header.
    body: &'a [GridRow<'a>],
    header: Option<&'a GridRow<'a>>,
}

/// The context of the edge list in a grid. `None` if it is none, or a plain one whose labels are the numbers of its nodes.
pub(in crate::format) fn in_grid(
    grid: &Grid,
    head: &Head,
    sample: &Sample,
    notices: &mut Notices,
) -> Result<Option<Vec<u8>>, Stop> {
    let mut guess = Guess { grid, head, sample, body: &grid.rows, header: None };
    let count_line = guess.skip_titles(notices)?;
    let Some(body) = count_line.or(guess.body.first()).map(|row| row.span.start) else {
        return Ok(None);
    };
    let is_counted = count_line.is_some();
    let named = guess.by_header_or_flags();
    let Some(reading) =
        named.map_or_else(|| guess.by_cells(is_counted), |reading| Ok(Some(reading)))?
    else {
        return Ok(None);
    };
    let is_plain = !is_counted && !sample.hints.columns.is_given() && guess.has_only_labels();
    if is_plain && !guess.has_gaps()?
        || guess.has_damaged_labels(reading) && !sample.hints.columns.is_given()
    {
        return Ok(None);
    }
    let titles_end =
        guess.header.filter(|_| named.is_some()).map_or(body, |header| header.span.start);
    notices.skip_titles(sample.text, sample.start..titles_end);
    if is_plain {
        notices.add("edges", body, || "the ids have gaps, and were taken as names; with --base 0 or 1 the missing ones are nodes without edges".into());
    } else if named.is_none() && !is_counted {
        notices.add("edges", body, || {
            format!(
                "took the rows for {}; --from, --id-column and --parent-column choose otherwise",
                reading.describe()
            )
        });
    } else if let Some(column) = (0..grid.width).find(|&column| {
        !reading.ends.contains(&column) && reading.weight != Some(column) && !guess.is_index(column)
    }) {
        notices.add("edges", body, || {
            format!("skipped column {}; --length-column takes a column for the weights", column + 1)
        });
    }
    let notation = if is_counted {
        Notation::Counted
    } else if guess.is_series(reading) {
        Notation::Series
    } else {
        Notation::Rows
    };
    let key = sample.hints.columns.length.clone().unwrap_or_default().into();
    let Reading { ends, weight } = reading;
    Ok(Some(
        Layout { notation, splitting: grid.splitting, body, width: grid.width, ends, weight, key }
            .to_context(),
    ))
}

fn headers_of(row: &GridRow) -> Vec<String> {
    row.cells.iter().map(|cell| simplified(cell)).collect()
}

impl<'a> Guess<'a> {
    fn usual_rows(&self) -> impl Iterator<Item = &'a GridRow<'a>> + Clone {
        self.body.iter().filter(|row| row.cells.len() == self.grid.width)
    }

    fn groups(&self) -> impl Iterator<Item = &'a [GridRow<'a>]> + use<'a> {
        self.body.chunk_by(|_, next| !next.is_after_blank)
    }

    /// Moves the body past the titles and the header. Returns a line of counts if that comes next, and moves past it too.
    fn skip_titles(&mut self, notices: &mut Notices) -> Result<Option<&'a GridRow<'a>>, Stop> {
        let has_header = self.sample.hints.columns.has_header;
        for (index, row) in self.grid.rows.iter().enumerate().take(MAX_TITLES + 1) {
            let is_counted = is_count_line(self.grid, index, self.head, self.sample, notices)?;
            let rest = &self.grid.rows[index + 1..];
            if !(is_counted
                || has_header
                    .filter(|&has| !has || index == 0)
                    .unwrap_or_else(|| self.is_title(row, rest)))
            {
                break;
            }
            self.body = rest;
            if is_counted {
                return Ok(Some(row));
            }
            self.header = Some(row);
        }
        Ok(None)
    }

    /// Whether a row cannot be an edge among the rows below it.
    fn is_title(&self, row: &GridRow, rest: &[GridRow]) -> bool {
        let width = self.grid.width;
        let has_words = row.cells.iter().any(|cell| !cell.is_empty() && !is_number(cell));
        if rest.is_empty() || row.dictionary.is_some() {
            return false;
        }
        if row.cells.len() != width {
            return numbers::is_title(&self.sample.text[row.span.clone()])
                && !self.shares_node(row, rest);
        }
        let is_numeric = |column: usize| {
            rest.iter().all(|row| {
                row.cells.get(column).is_none_or(|cell| is_number(cell) || is_missing(cell))
            })
        };
        let heads_numbers = (2..width).any(|column| {
            is_numeric(column) && !is_number(&row.cells[column]) && !is_missing(&row.cells[column])
        });
        let is_usual = headers::find_ends(&headers_of(row)).is_some();
        let in_group = rest.iter().take_while(|row| !row.is_after_blank).count();
        let stands_apart = has_words && is_numeric(0) && is_numeric(1)
            || self.grid.is_complete
                && in_group != 1
                && (in_group > 1 || self.is_one_tree(rest))
                && !(is_numeric(0) && is_numeric(1))
                && width == 2;
        row.cells[0].is_empty()
            || (is_usual || heads_numbers || stands_apart || row.cells[1].is_empty())
                && !self.shares_node(row, rest)
    }

    fn is_one_tree(&self, rows: &[GridRow]) -> bool {
        rows.len() > 1 && Reading::PAIRS.shape(rows).is_tree()
    }

    fn shares_node(&self, row: &GridRow, rest: &[GridRow]) -> bool {
        let own = [row.id(0), row.id(1)];
        let is_like = |other: &&GridRow| other.cells.len() == self.grid.width;
        row.cells.len() <= self.grid.width
            && rest.iter().filter(is_like).any(|other| {
                (0..2).any(|column| !other.id(column).is_empty() && own.contains(&other.id(column)))
            })
    }

    fn is_index(&self, column: usize) -> bool {
        let counts = |first: u32| {
            self.usual_rows().zip(first..).all(|(row, index)| number(&row.id(0)) == Some(index))
        };
        column == 0 && self.grid.width > 2 && (self.has_index_header() || counts(0) || counts(1))
    }

    /// pandas leaves the header of its index empty, and R leaves it out.
    fn has_index_header(&self) -> bool {
        self.header.is_some_and(|header| match header.cells.len() {
            len if len == self.grid.width => header.cells[0].is_empty(),
            len => {
                len + 1 == self.grid.width
                    && len > 1
                    && (self.sample.text[header.span.start] == b'"'
                        || headers::find_ends(&headers_of(header)).is_some())
            }
        })
    }

    fn by_header_or_flags(&self) -> Option<Reading> {
        let (columns, width) = (self.sample.hints.columns, self.grid.width);
        let mut headers = self.header.map(headers_of).unwrap_or_default();
        if headers.len() + 1 == width && self.has_index_header() {
            headers.insert(0, String::new());
        }
        let given = |column: &Option<String>| {
            let column = column.as_ref()?;
            let place = column.parse::<usize>().map_or_else(
                |_| headers::find(&headers, &[&simplified(column.as_bytes())]),
                |number| number.checked_sub(1),
            );
            place.filter(|&place| place < width)
        };
        // R calls the columns of any matrix V1, V2 and so on.
        let usual = headers::find_ends(&headers).filter(|ends| {
            ends.iter().all(|&end| end < width) && (headers[ends[0]] != "v1" || width <= 4)
        });
        let ends = match (&columns.parent, &columns.id) {
            (None, None) => usual?,
            (parent, id) => [given(parent)?, given(id)?],
        };
        let weight = if columns.length.is_some() {
            given(&columns.length)
        } else {
            headers::find(&headers, WEIGHT)
        };
        Some(Reading { ends, weight: weight.filter(|&column| column < width) })
    }

    fn by_cells(&self, is_counted: bool) -> Result<Option<Reading>, Stop> {
        let (width, rows, hints) = (self.grid.width, self.usual_rows(), self.sample.hints);
        if hints.columns.id.is_some()
            || hints.columns.parent.is_some()
            || self.body.first().is_some_and(|first| first.cells.len() != width)
        {
            return Ok(None);
        }
        let are_weights = |column: usize| {
            rows.clone().all(|row| is_number(&row.cells[column]) || is_missing(&row.cells[column]))
        };
        let has_point = |column: usize| {
            rows.clone().any(|row| row.cells[column].iter().any(|byte| b".,".contains(byte)))
        };
        let weight_in = |column: usize| {
            (column < width && (are_weights(column) || self.is_mostly_numbers(column)))
                .then_some(column)
        };
        let direct = Reading { ends: [0, 1], weight: weight_in(2) };
        let indexed = Reading { ends: [1, 2], weight: weight_in(3) };
        let is_direct =
            !self.has_index_header() && (width == 2 || width == 3 && direct.weight.is_some());
        let is_indexed = self.is_index(0)
            && !is_counted
            && (width == 3 || width == 4 && indexed.weight.is_some())
            && (!are_weights(2) || has_point(1) == has_point(2));
        let possible = Vec::from_iter(
            [is_direct.then_some(direct), is_indexed.then_some(indexed)].into_iter().flatten(),
        );
        match Vec::from_iter(possible.iter().copied().filter(|&reading| self.is_treelike(reading)))
            [..]
        {
            [reading] => Ok(Some(reading)),
            [one, other] => {
                let cause = format!(
                    "the rows may be {}, or an index and {}",
                    one.describe(),
                    other.describe()
                );
                let remedy = format!("pass `{}` or `{}`", one.flags(), other.flags());
                Err(Stop::Fault(Fault::with_remedy(self.body[0].span.start, cause, &remedy)))
            }
            _ => {
                let is_sure = is_counted
                    || hints.format.is_some()
                    || rows.clone().any(|row| row.dictionary.is_some());
                Ok(possible
                    .first()
                    .copied()
                    .filter(|&reading| is_sure || self.is_graphlike(reading)))
            }
        }
    }

    fn is_mostly_numbers(&self, column: usize) -> bool {
        2 * self.usual_rows().filter(|row| is_number(&row.cells[column])).count()
            > self.usual_rows().count()
    }

    /// Whether there is more to go by than a few small whole numbers or two words, which could be anything.
    fn has_enough_evidence(&self, reading: Reading) -> bool {
        let (rows, count) = (self.usual_rows(), self.usual_rows().count());
        let is_small =
            |cell: &[u8]| number(cell).is_some_and(|value| value as usize <= self.grid.width + 2);
        let has_mark =
            rows.clone().any(|row| reading.ends.iter().any(|&end| is_root_word(&row.id(end))));
        let has_fraction = reading
            .weight
            .is_some_and(|column| rows.clone().any(|row| row.cells[column].contains(&b'.')));
        let is_enough = count > 2
            || has_fraction
            || count == 2
                && (self.grid.width == 2
                    || !rows.flat_map(|row| &row.cells).all(|cell| is_small(cell)));
        is_enough && !has_mark && 3 * count > 2 * self.body.len()
    }

    /// Whether the rows are a tree or a series of trees, as far as the grid shows them.
    fn is_treelike(&self, reading: Reading) -> bool {
        let shape = reading.shape(self.usual_rows());
        let is_whole = self.grid.is_complete && self.usual_rows().count() == self.body.len();
        self.has_enough_evidence(reading)
            && (shape.is_tree()
                || !is_whole && !shape.has_cycle && shape.has_shared_node()
                || self.is_series(reading))
    }

    /// Whether the rows are plainly edges, though not those of a tree. Whole numbers alone could be codewords.
    fn is_graphlike(&self, reading: Reading) -> bool {
        let has_more_than_integers = self
            .usual_rows()
            .any(|row| (0..self.grid.width).any(|column| number(&row.id(column)).is_none()));
        self.has_enough_evidence(reading)
            && reading.shape(self.usual_rows()).has_shared_node()
            && (has_more_than_integers || self.grid.width == 2)
    }

    /// Whether blank lines separate records, and are not just empty rows in one list.
    fn is_series(&self, reading: Reading) -> bool {
        let groups = Vec::from_iter(self.groups());
        let whole = &groups[..groups.len().saturating_sub(usize::from(!self.grid.is_complete))];
        let trees = whole.iter().filter(|group| reading.shape(**group).is_tree()).count();
        let all = reading.shape(self.body);
        groups.len() > 1
            && !all.is_tree()
            && whole.iter().any(|group| group.len() > 1)
            && (trees == whole.len() || all.has_cycle && 2 * trees >= whole.len())
    }

    /// Whether each row is one or two labels that the plain reader takes.
    fn has_only_labels(&self) -> bool {
        self.body.iter().all(|row| {
            self.head.labels(&row.span).is_some_and(|labels| matches!(labels.len(), 1 | 2))
        })
    }

    /// Whether a few ends that are no numbers stand among many that are, as in a damaged list of labels.
    fn has_damaged_labels(&self, reading: Reading) -> bool {
        let ends = Vec::from_iter(
            self.usual_rows().flat_map(|row| reading.ends.map(|column| row.id(column))),
        );
        let is_label = |id: &[u8]| id.iter().all(u8::is_ascii_digit);
        let others = Vec::from_iter(ends.iter().filter(|id| !is_label(id)));
        let is_plain = self.grid.width == 2
            && self.body.iter().all(|row| row.dictionary.as_ref().is_none_or(|own| own.len() == 2));
        let is_ragged = self.body.len() > self.usual_rows().count() && !self.has_only_labels();
        is_plain
            && (others.is_empty() && is_ragged
                || !others.is_empty()
                    && 3 * others.len() <= ends.len()
                    && HashSet::from_iter(&others).len() == others.len())
    }

    /// Whether the records are trees, but not on all the labels from 0 or 1 up.
    fn has_gaps(&self) -> Result<bool, Stop> {
        if self.sample.hints.base.is_some() || self.usual_rows().count() < self.body.len() {
            return Ok(false);
        }
        let labels_of = |rows: &[GridRow]| {
            Vec::from_iter(
                rows.iter()
                    .flat_map(|row| self.head.labels(&row.span).unwrap_or_default().to_vec()),
            )
        };
        let groups = Vec::from_iter(self.groups());
        if !self.grid.is_complete && groups.len() == 1 {
            return self.long_record_has_gaps(&labels_of(self.body));
        }
        let whole = &groups[..groups.len() - usize::from(!self.grid.is_complete)];
        if Reading::PAIRS.shape(self.body).is_tree() && self.grid.is_complete {
            return Ok(exceeds(&labels_of(self.body), self.body.len()));
        }
        Ok(whole.iter().any(|group| exceeds(&labels_of(group), group.len()))
            && whole.iter().all(|group| Reading::PAIRS.shape(*group).is_tree()))
    }

    /// Reads all of a first record that is longer than the grid only if the labels at its start and end suggest gaps.
    fn long_record_has_gaps(&self, first_labels: &[u32]) -> Result<bool, Stop> {
        /// A longer record is left to the plain reader, so that a huge tree is not searched twice.
        const REACH: usize = 64 << 20;
        const TAIL: usize = 16 << 10;
        let (text, start) =
            (&self.head.text[..self.head.text.len().min(REACH)], self.body[0].span.start);
        let end = match first_blank_line(text, start)
            .filter(|&blank| next_line_start(text, blank).is_some())
        {
            Some(end) => end,
            None if text.len() == REACH => return Ok(false),
            None if self.head.is_whole => text.len(),
            None => return Err(Stop::NeedsMore),
        };
        let labels_from = |from: usize| {
            let mut labels = Buffer::default();
            data_lines(&text[..end], from)
                .try_for_each(|line| numbers::read(&text[line], &mut labels))
                .map(|()| labels.to_vec())
                .unwrap_or_default()
        };
        let tail =
            labels_from(next_line_start(text, end.saturating_sub(TAIL).max(start)).unwrap_or(end));
        let lines = count_lines(text[start..end].trim_ascii_end()) as usize + 1;
        if !exceeds(&[first_labels, &tail].concat(), lines) {
            return Ok(false);
        }
        let mut labels = labels_from(start);
        let edges = labels.len() / 2;
        labels.sort_unstable();
        labels.dedup();
        Ok(labels.len() == edges + 1 && exceeds(&labels, edges))
    }
}

/// Whether some label is too great for a tree with so many edges, whose labels start at 0 or 1.
fn exceeds(labels: &[u32], edges: usize) -> bool {
    let last = edges + usize::from(!labels.contains(&0));
    !labels.contains(&ROOT) && labels.iter().any(|&label| label as usize > last)
}
