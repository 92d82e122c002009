//! Detects a table without a usual header by its cells: distinct ids in the first column, and in another their parents,
//! with a root's left empty or marked as missing.

use foldhash::HashSet;

use super::detect;
use super::layout::Layout;
use crate::format::common::text::grid::{Grid, GridRow, MAX_TITLES, is_number};
use crate::format::common::text::rows::{is_root_word, simplified};
use crate::format::{Columns, Hints, Notices, Sample};

pub(super) fn detect(grid: &Grid, sample: &Sample, notices: &mut Notices) -> Option<Layout> {
    let (first, parent) =
        (1..grid.width).find_map(|parent| Some((first_row(grid, parent, sample)?, parent)))?;
    let body = &grid.rows[first..];
    let is_text = |&column: &usize| {
        column != parent
            && body.iter().any(|row| !is_number(&row.id(column)) && !is_root_word(&row.id(column)))
    };
    let name = (1..grid.width).find(is_text).filter(|_| is_number(&body[0].id(0)));
    let (given, number) = (sample.hints.columns, |column: usize| (column + 1).to_string());
    let columns = &Columns {
        id: Some(number(0)),
        parent: Some(number(parent)),
        name: given.name.clone().or(name.map(number)),
        has_header: Some(false),
        ..given.clone()
    };
    let (start, hints) = (body[0].span.start, &Hints { columns, ..*sample.hints });
    let layout = detect::detect(&Sample { start, hints, ..*sample }, notices)?;
    notices.skip_titles(sample.text, sample.start..start);
    notices.add("columns", start, || {
        let names = name.map_or(String::new(), |name| format!(", column {} for their names", name + 1));
        format!(
            "took column 1 for the ids{names} and column {} for their parents; --id-column, --parent-column, --name-column and --length-column choose",
            parent + 1
        )
    });
    Some(layout)
}

/// The first row below any titles, if the parents may be in this column.
fn first_row(grid: &Grid, parent: usize, sample: &Sample) -> Option<usize> {
    let usual = || grid.rows.iter().filter(|row| row.cells.len() == grid.width);
    let (ids, parents) = (
        HashSet::from_iter(usual().map(|row| row.id(0))),
        HashSet::from_iter(usual().map(|row| row.id(parent))),
    );
    // Beside an index, the only other column is a parent array, in which 0 may mark the root.
    let is_series = grid.width == 2 && grid.rows[0].id(0).is_empty();
    let is_root = |row: &GridRow| {
        (is_root_word(&row.id(parent)) || is_series && *row.id(parent) == *b"0")
            && !ids.contains(&row.id(parent))
    };
    let is_title = |row: &&GridRow| {
        let is_linked = row.cells.len() == grid.width
            && (parents.contains(&row.id(0)) || ids.contains(&row.id(parent)));
        row.id(0).is_empty() || !is_linked && !is_number(&row.id(0))
    };
    let first = match sample.hints.columns.has_header {
        Some(has_header) => usize::from(has_header),
        None => grid.rows.iter().take(MAX_TITLES).take_while(is_title).count(),
    };
    let header = first
        .checked_sub(1)
        .and_then(|header| grid.rows.get(header))
        .map(|header| simplified(&header.id(parent)));
    if header.is_some_and(|header| {
        ["left", "right", "child", "next", "sibling"].iter().any(|word| header.contains(word))
    }) {
        return None;
    }
    let body =
        Vec::from_iter(grid.rows.get(first..)?.iter().filter(|row| row.cells.len() == grid.width));
    let (roots, found) = (
        body.iter().filter(|row| is_root(row)).count(),
        body.iter().filter(|row| ids.contains(&row.id(parent))).count(),
    );
    let are_distinct = HashSet::from_iter(body.iter().map(|row| row.id(0))).len() == body.len();
    let are_linked = found > 0 && (2 * (roots + found) > body.len() || !grid.is_complete);
    (roots > 0 && are_linked && are_distinct && body.iter().all(|row| !is_root_word(&row.id(0))))
        .then_some(first)
}
