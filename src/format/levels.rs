//! Reads and writes `levels`: a line for each tree, with the depth of each node in preorder, as `gentreeg -l` writes it.

use super::common::head::{Head, Stop, VOTERS};
use super::common::notes::Visit;
use super::common::text::lines::{Line, classify, lines};
use super::common::text::numbers;
use super::{Chunk, Detection, Fault, Format, Properties, Reader, Style, Syntax, Trees, Written};
use crate::model::ROOT;

pub(super) struct Levels;

pub(super) const PROPERTIES: Properties = Properties { is_nested: true, ..Properties::LABELS };

/// Replaces depths, of which the root's is `base`, with parents. `path` is scratch memory.
fn to_parents(row: &mut [u32], base: u32, path: &mut Vec<u32>) -> Result<(), String> {
    if row.first() != Some(&base) {
        return Err(format!("the line does not start with {base}, the level of the root"));
    }
    path.clear();
    for (node, cell) in (0..).zip(row) {
        let depth = cell.wrapping_sub(base) as usize;
        if node > 0 && !(1..=path.len()).contains(&depth) {
            let (first, last) = (base + 1, base as usize + path.len());
            return Err(format!(
                "the level {} stands where one from {first} to {last} belongs",
                *cell as i32
            ));
        }
        path.truncate(depth);
        *cell = path.last().copied().unwrap_or(ROOT);
        path.push(node);
    }
    Ok(())
}

/// Whether the first lines, which are parents from 1, are levels too, and are then other trees.
pub(super) fn are_ambiguous(head: &Head, start: usize) -> bool {
    let (mut differ, mut path) = (false, Vec::new());
    let are_levels = head.data(start).take(VOTERS).map_while(Result::ok).all(|line| {
        let is_root_first = matches!(head.text[line.clone()], [b'0', ..]);
        let Some(labels) = is_root_first.then(|| head.labels(&line)).flatten() else {
            return false;
        };
        let mut parents = labels.to_vec();
        let is_tree = to_parents(&mut parents, 0, &mut path).is_ok();
        differ |= parents
            .iter()
            .zip(labels.iter())
            .any(|(parent, &label)| parent.wrapping_add(1) != label);
        is_tree
    });
    are_levels && differ
}

impl Syntax for Levels {
    fn detect_base(&self, head: &Head, found: &Detection) -> Result<u32, Stop> {
        let first =
            head.data(found.preamble).next().transpose()?.and_then(|line| head.labels(&line));
        Ok(first.is_some_and(|levels| levels.first() == Some(&1)).into())
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        reader.notices.skip_comments(chunk.text, chunk.preamble);
        let mut path = Vec::new();
        for line in lines(chunk.text, chunk.preamble) {
            let Line::Data(span) = classify(chunk.text, line) else { continue };
            let rows = &mut reader.records.rows;
            let outcome = numbers::read(&chunk.text[span.clone()], rows.open_row())
                .and_then(|()| to_parents(rows.end_row(), chunk.dialect.base, &mut path))
                .map_err(|cause| Fault::new(span.start, cause));
            reader.accept(chunk, span, outcome)?;
        }
        Ok(())
    }

    fn learn(&self, _: &Chunk, record: &[u8], _: &[u32], style: &mut Style) {
        numbers::learn(record, style);
    }

    fn write(&self, _: Format, trees: Trees, style: &Style, out: &mut Written) {
        let (printer, mut depths) = (style.printer(), Vec::new());
        for tree in trees.noted() {
            let mut depth = 0;
            depths.clear();
            tree.walk(|visit| match visit {
                Visit::Enter { .. } => {
                    depths.push(depth);
                    depth += 1;
                }
                Visit::Leave { .. } => depth -= 1,
            });
            out.text.extend(&style.prefix);
            printer.print(&depths, depths.len(), &mut out.text);
            out.text.extend(&style.suffix);
            out.end_record(&style.gap);
        }
    }
}
