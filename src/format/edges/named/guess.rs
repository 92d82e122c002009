//! Detects an edge list with a row for each edge, and finds its columns.

use super::body::{Body, headers_of};
use super::layout::{Layout, Notation};
use super::list::attribute;
use super::shape::Shape;
use crate::format::common::head::{Head, Stop};
use crate::format::common::text::fields::number;
use crate::format::common::text::grid::{Grid, GridRow, is_number};
use crate::format::common::text::headers::{self, WEIGHT};
use crate::format::common::text::rows::{is_missing, is_root_word, simplified};
use crate::format::{Fault, Notices, Sample};

/// The columns of an edge's ends and of its weight.
#[derive(Clone, Copy)]
struct Reading {
    ends: [usize; 2],
    weight: Option<usize>,
}

impl Reading {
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

/// The context of the edge list in a grid. `None` if it is none, or a plain one whose labels are the numbers of its nodes.
pub(in crate::format) fn in_grid(
    grid: &Grid,
    head: &Head,
    sample: &Sample,
    notices: &mut Notices,
) -> Result<Option<Vec<u8>>, Stop> {
    let (body, columns) = (Body::find(grid, head, sample, notices)?, sample.hints.columns);
    let Some(start) = body.count_line.or(body.rows.first()).map(|row| row.span.start) else {
        return Ok(None);
    };
    let is_counted = body.count_line.is_some();
    let stated = body.by_header_or_flags();
    let Some(mut reading) =
        stated.map_or_else(|| body.by_cells(is_counted), |reading| Ok(Some(reading)))?
    else {
        return Ok(None);
    };
    let guess = if !is_counted && !columns.is_given() && body.has_only_labels() {
        Some(match (body.has_gaps()?, body.has_empty_rows()) {
            (true, _) => "the ids have gaps, and were taken as names; with --base 0 or 1 the missing ones are nodes without edges".into(),
            (_, true) => "took the blank lines for empty rows, since all the edges are one tree".into(),
            _ => return Ok(None),
        })
    } else if !columns.is_given() && body.has_damaged_labels() {
        return Ok(None);
    } else {
        if let Some(length) = &columns.length {
            reading.weight = body.given_weight(length).map_err(Stop::Fault)?;
        }
        match stated.is_some() || is_counted {
            true => body.unread_column(reading).map(|column| {
                format!(
                    "skipped column {}; --length-column takes a column for the weights",
                    column + 1
                )
            }),
            false => Some(format!(
                "took the rows for {}; --from, --id-column and --parent-column choose otherwise",
                reading.describe()
            )),
        }
    };
    let titles_end =
        body.header.filter(|_| stated.is_some()).map_or(start, |header| header.span.start);
    notices.skip_titles(sample.text, sample.start..titles_end);
    if let Some(guess) = guess {
        notices.add("edges", start, || guess);
    }
    let notation = if is_counted {
        Notation::Counted
    } else if body.is_series(reading) {
        Notation::Series
    } else {
        Notation::Rows
    };
    let (Reading { ends, weight }, key) =
        (reading, columns.length.clone().unwrap_or_default().into());
    Ok(Some(
        Layout {
            notation,
            splitting: grid.splitting,
            body: start,
            width: grid.width,
            ends,
            weight,
            key,
        }
        .to_context(),
    ))
}

impl Body<'_> {
    fn headers(&self) -> Vec<String> {
        let mut headers = self.header.map(headers_of).unwrap_or_default();
        if headers.len() + 1 == self.grid.width && self.has_index_header() {
            headers.insert(0, String::new());
        }
        headers
    }

    /// The column that the user has named or numbered.
    fn given_column(&self, column: &str) -> Option<usize> {
        let by_header = |_| headers::find(&self.headers(), &[&simplified(column.as_bytes())]);
        column
            .parse::<usize>()
            .map_or_else(by_header, |number| number.checked_sub(1))
            .filter(|&place| place < self.grid.width)
    }

    /// The column of `--length-column`, or `None` if that names an attribute.
    fn given_weight(&self, length: &str) -> Result<Option<usize>, Fault> {
        let has_key = |row: &GridRow| {
            row.dictionary.as_ref().is_some_and(|own| !attribute(own, length.as_bytes()).is_empty())
        };
        match self.given_column(length) {
            None if !self.rows.iter().any(has_key) => Err(Fault::with_remedy(
                self.sample.start,
                format!("the edges have no column or attribute `{length}`"),
                "give --length-column a header, a key, or a number from 1",
            )),
            column => Ok(column),
        }
    }

    fn unread_column(&self, reading: Reading) -> Option<usize> {
        (usize::from(self.has_index())..self.grid.width)
            .find(|&column| !reading.ends.contains(&column) && reading.weight != Some(column))
    }

    fn by_header_or_flags(&self) -> Option<Reading> {
        let (columns, width, headers) =
            (self.sample.hints.columns, self.grid.width, self.headers());
        // R calls the columns of any matrix V1, V2 and so on.
        let is_sure = |ends: &[usize; 2]| {
            ends.iter().all(|&end| end < width) && (headers[ends[0]] != "v1" || width <= 4)
        };
        let ends = match (&columns.parent, &columns.id) {
            (None, None) => headers::find_ends(&headers).filter(is_sure)?,
            (parent, id) => {
                [self.given_column(parent.as_ref()?)?, self.given_column(id.as_ref()?)?]
            }
        };
        Some(Reading {
            ends,
            weight: headers::find(&headers, WEIGHT).filter(|&column| column < width),
        })
    }

    fn by_cells(&self, is_counted: bool) -> Result<Option<Reading>, Stop> {
        let (width, rows, hints) = (self.grid.width, self.usual_rows(), self.sample.hints);
        if hints.columns.id.is_some()
            || hints.columns.parent.is_some()
            || self.rows.first().is_some_and(|first| first.cells.len() != width)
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
        let is_indexed = self.has_index()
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
                Err(Stop::Fault(Fault::with_remedy(self.rows[0].span.start, cause, &remedy)))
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
        // The mark of a root or the bullet of an outline is no node.
        let has_mark = rows.clone().any(|row| {
            reading
                .ends
                .iter()
                .any(|&end| is_root_word(&row.id(end)) || matches!(*row.id(end), [b'-' | b'*']))
        });
        let has_fraction = reading
            .weight
            .is_some_and(|column| rows.clone().any(|row| row.cells[column].contains(&b'.')));
        let is_enough = count > 2
            || has_fraction
            || count == 2
                && (self.grid.width == 2
                    || !rows.flat_map(|row| &row.cells).all(|cell| is_small(cell)));
        is_enough && !has_mark && 3 * count > 2 * self.rows.len()
    }

    /// Whether the rows are a tree or a series of trees, as far as the grid shows them.
    fn is_treelike(&self, reading: Reading) -> bool {
        let shape = reading.shape(self.usual_rows());
        let is_whole = self.grid.is_complete && !self.is_ragged();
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
        let all = reading.shape(self.rows);
        groups.len() > 1
            && !all.is_tree()
            && whole.iter().any(|group| group.len() > 1)
            && (trees == whole.len() || all.has_cycle && 2 * trees >= whole.len())
    }
}
