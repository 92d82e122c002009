//! Writes trees as CSV or TSV, with a row for each node.

use super::cells::{self, is_formula, unguard};
use super::layout::Layout;
use super::missing::NEVER_NAMES;
use super::node::NodeRows;
use crate::format::common::fault::quoted;
use crate::format::common::notes::Note;
use crate::format::common::text::rows::Rows;
use crate::format::{Notices, Records, Trees, Written};
use crate::model::ROOT;

/// Writes a cell of the open record. A spreadsheet would run one that starts like a formula, so that gets an apostrophe before it.
fn write_cell(cell: &[u8], is_quoted: bool, out: &mut Written) {
    let is_guarded = !out.keeps_formulas && is_formula(cell);
    if is_guarded {
        out.notices.add("formula", out.ends.len(), || {
            format!("put an apostrophe before {}, which a spreadsheet would run as a formula; --no-formula-guard leaves it out", quoted(cell))
        });
    }
    cells::write_cell(if is_guarded { b"'" } else { b"" }, cell, is_quoted, &mut out.text);
}

/// Writes the name and the length. With `marks_underscores`, a name that had quotes in Newick for its underscores has them here too.
fn write_note(note: Note, marks_underscores: bool, delimiter: u8, out: &mut Written) {
    let has_underscore = marks_underscores && !note.is_bare && note.name.contains(&b'_');
    write_cell(
        note.name,
        has_underscore || NEVER_NAMES.iter().any(|word| word.as_bytes() == note.name),
        out,
    );
    out.text.push(delimiter);
    out.text.extend(note.plain_length());
}

/// Writes each id as `RECORD_NODE`, so that ids are unique in the file.
pub(super) fn trees(trees: Trees, delimiter: u8, out: &mut Written) {
    let mut digits = itoa::Buffer::new();
    for tree in trees.noted() {
        for (node, &parent) in tree.parents.iter().enumerate() {
            for id in [node as u32, parent] {
                if id != ROOT {
                    out.record_number();
                    out.text.push(b'_');
                    out.text.extend(digits.format(id).as_bytes());
                }
                out.text.push(delimiter);
            }
            write_note(tree.note(node, &mut digits), true, delimiter, out);
            out.text.push(b'\n');
        }
        out.end_record(b"");
    }
}

/// The header of each of the first `width` columns. One that has none is named by its number.
fn headers(text: &[u8], layout: Layout, width: usize) -> Vec<Vec<u8>> {
    let (mut above, mut own) = (Rows::new(&text[..layout.body], 0, layout.splitting), Vec::new());
    while layout.checks.is_none_or(|checks| checks.has_header)
        && matches!(above.advance(), Ok(Some(_)))
    {
        own = (0..above.len())
            .map(|column| above.field(column).unwrap_or_default().into_owned())
            .collect();
    }
    // R gives its column of row names no header.
    let shift = usize::from(layout.checks.is_some_and(|checks| checks.least == own.len() + 1));
    let header = |column: usize| {
        own.get(column.checked_sub(shift)?).filter(|header| !header.is_empty()).cloned()
    };
    (0..width)
        .map(|column| header(column).unwrap_or_else(|| format!("column{}", column + 1).into()))
        .collect()
}

/// Writes the records of a table with their own ids, and with its further columns after the usual four.
pub(super) fn copy(
    text: &[u8],
    layout: Layout,
    records: &Records,
    delimiter: u8,
    out: &mut Written,
) {
    let unguards = !out.keeps_formulas;
    let write_further = |mut cell: std::borrow::Cow<[u8]>, out: &mut Written| {
        if unguards {
            unguard(&mut cell);
        }
        out.text.push(delimiter);
        write_cell(&cell, false, out);
    };
    let (mut rows, mut width) = (layout.rows(text), 0);
    while let Ok(Some(_)) = rows.advance() {
        width = (width..rows.len())
            .rfind(|&column| rows.field(column).is_some_and(|cell| !cell.is_empty()))
            .map_or(width, |last| last + 1);
    }
    let width = width.max(layout.checks.map_or(0, |checks| checks.least.min(text.len())));
    let usual = [Some(layout.id), Some(layout.parent), layout.name, layout.length];
    let further = Vec::from_iter((0..width).filter(|&column| !usual.contains(&Some(column))));
    let (mut header, names) =
        (Written { keeps_formulas: !unguards, ..Written::default() }, headers(text, layout, width));
    header.text.extend(&[&b"id"[..], b"parent", b"name", b"length"].join(&delimiter));
    further.iter().for_each(|&column| write_further(names[column][..].into(), &mut header));
    out.header = [&header.text[..], b"\n"].concat();

    let (mut reader, mut guesses) = (NodeRows::new(text, layout, unguards), Notices::default());
    for (index, parents) in records.rows.iter().enumerate() {
        let spans = &records.marks.as_chunks().0[records.rows.span(index)];
        let ids = Vec::from_iter(
            spans.iter().map(|&[start, end]| reader.read(start..end, &mut Notices::default()).id),
        );
        for (&[start, end], &parent) in spans.iter().zip(parents) {
            let node = reader.read(start..end, &mut guesses);
            for id in [&node.id[..], ids.get(parent as usize).map_or(b"", |id| id)] {
                write_cell(id, id.starts_with(b"#"), out);
                out.text.push(delimiter);
            }
            write_note(node.note(), node.has_own_id, delimiter, out);
            for &column in &further {
                write_further(
                    reader
                        .row
                        .field(column)
                        .filter(|_| start < end || layout.group == Some(column))
                        .unwrap_or_default(),
                    out,
                );
            }
            out.text.push(b'\n');
        }
        guesses
            .0
            .drain(..)
            .for_each(|guess| out.notices.add_loss(guess.topic, index, || guess.message));
        out.end_record(b"");
    }
}
