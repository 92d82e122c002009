//! Tells a first line of counts, such as `5 4`, from an edge.

use super::notations::counts;
use super::shape::Shape;
use crate::format::common::fault::quoted;
use crate::format::common::head::{Head, Stop};
use crate::format::common::text::fields::number;
use crate::format::common::text::grid::{Grid, GridRow, is_number};
use crate::format::{Fault, Notices, Sample};

/// With fewer nodes than this, a tree's first edge looks like its counts too often by chance for that to be an error.
const SMALLEST_AMBIGUOUS: usize = 4;

/// Whether the row `first` of the grid counts the nodes and edges of the rows below it.
pub(super) fn is_count_line(
    grid: &Grid,
    first: usize,
    head: &Head,
    sample: &Sample,
    notices: &mut Notices,
) -> Result<bool, Stop> {
    let (rows, has_header) = (&grid.rows[first..], sample.hints.columns.has_header);
    let (Some([nodes, edges]), Some(next)) = (counts(&rows[0].cells), rows.get(1)) else {
        return Ok(false);
    };
    let line = quoted(&sample.text[rows[0].span.clone()]);
    let may_be_edge_or_node = is_number(&next.id(0))
        && (rows[0].cells.len() == grid.width || grid.width == 2 && rows[0].cells.len() == 1);
    if has_header == Some(false) || may_be_edge_or_node && !are_counts_right(grid, rows, head)? {
        return Ok(false);
    }
    // With labels from 0, the count of nodes is an unused label, so the line is then one more edge of a tree.
    let fits_as_edge = || {
        let group = rows.chunk_by(|_, next| !next.is_after_blank).next().unwrap_or_default();
        let shape = Shape::of(group.iter().map(|row| [row.id(0), row.id(1)]));
        shape.is_tree()
            || !shape.has_cycle
                && group.len() <= edges
                && group.iter().any(|row| *row.id(0) == *b"0" || *row.id(1) == *b"0")
    };
    if has_header.is_none()
        && may_be_edge_or_node
        && rows[0].cells.len() == grid.width
        && fits_as_edge()
    {
        if nodes >= SMALLEST_AMBIGUOUS && sample.hints.format.is_none() {
            let cause = format!("{line} may count the nodes and edges, or may be an edge itself");
            return Err(Stop::Fault(Fault::with_remedy(
                rows[0].span.start,
                cause,
                "pass --header for the first reading, or --no-header for the second",
            )));
        }
        notices.add("counts", rows[0].span.start, || {
            format!("took {line} for an edge; with --header it counts the nodes and edges")
        });
        return Ok(false);
    }
    notices.add("counts", rows[0].span.start, || {
        format!("took {line} for the counts of nodes and edges; with --no-header it is data")
    });
    Ok(true)
}

/// Whether each record among the rows has as many edges as its first line says, and no more nodes.
fn are_counts_right(grid: &Grid, mut rows: &[GridRow], head: &Head) -> Result<bool, Stop> {
    let mut is_first = true;
    while let Some((line, rest)) = rows.split_first() {
        let Some([nodes, edges]) = counts(&line.cells).filter(|&[_, edges]| edges > 0 || !is_first)
        else {
            return Ok(false);
        };
        let (own, later) = rest.split_at(edges.min(rest.len()));
        let ids = own
            .iter()
            .flat_map(|row| [0, 1].map(|column| number(&row.id(column))))
            .collect::<Option<Vec<_>>>();
        let fits = ids.is_some_and(|ids| {
            let end = nodes + usize::from(!ids.contains(&0));
            ids.iter().all(|&id| (id as usize) < end)
        });
        if !fits || own.iter().skip(1).any(|row| row.is_after_blank) {
            return Ok(false);
        }
        if own.len() < edges {
            if grid.is_complete || !is_first {
                return Ok(!grid.is_complete);
            }
            // The record goes on beyond the grid, so its lines are counted in the file.
            return Ok(head
                .data(line.span.end)
                .take(edges + 1)
                .try_fold(0, |count, line| line.map(|_| count + 1))?
                == edges);
        }
        (rows, is_first) = (later, false);
    }
    Ok(true)
}
