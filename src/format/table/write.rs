//! Writes trees as CSV, with a row for each node.

use super::layout::Layout;
use super::missing::NEVER_NAMES;
use super::node::{NodeRows, is_formula};
use crate::format::common::fault::quoted;
use crate::format::common::notes::{Note, meaning};
use crate::format::common::text::rows::Rows;
use crate::format::{Notices, Records, Trees, Written};
use crate::model::ROOT;

pub(super) const HEADER: &[u8] = b"id,parent,name,length\n";

fn needs_quotes(cell: &[u8]) -> bool {
    cell.iter().any(|byte| *byte <= b' ' || b",;\"".contains(byte))
}

/// Writes a cell of the open record. A spreadsheet would run one that starts like a formula, so that gets an apostrophe before it.
fn write_cell(cell: &[u8], is_quoted: bool, out: &mut Written) {
    let is_formula = is_formula(cell);
    if is_formula {
        out.notices.add("formula", out.ends.len(), || {
            format!(
                "put an apostrophe before {}, which a spreadsheet would run as a formula",
                quoted(cell)
            )
        });
    }
    let quote: &[u8] = if is_quoted || needs_quotes(cell) { b"\"" } else { b"" };
    out.text.extend(quote);
    out.text.extend(if is_formula { b"'" } else { b"" });
    cell.iter().for_each(|&byte| out.text.append(1 + usize::from(byte == b'"')).fill(byte));
    out.text.extend(quote);
}

/// Writes the name and the length. With `marks_underscores`, only a name in quotes has true underscores.
fn write_note(note: Note, marks_underscores: bool, out: &mut Written) {
    if note.is_bare && needs_quotes(note.name) {
        write_cell(&Vec::from_iter(meaning(note.name, true)), true, out);
    } else {
        let has_underscore = marks_underscores && !note.is_bare && note.name.contains(&b'_');
        write_cell(
            note.name,
            has_underscore || NEVER_NAMES.iter().any(|word| word.as_bytes() == note.name),
            out,
        );
    }
    out.text.push(b',');
    out.text.extend(note.plain_length());
}

/// Writes each id as `RECORD_NODE`, so that ids are unique in the file.
pub(super) fn trees(trees: Trees, out: &mut Written) {
    let mut digits = itoa::Buffer::new();
    for tree in trees.noted() {
        for (node, &parent) in tree.parents.iter().enumerate() {
            for id in [node as u32, parent] {
                if id != ROOT {
                    out.record_number();
                    out.text.push(b'_');
                    out.text.extend(digits.format(id).as_bytes());
                }
                out.text.push(b',');
            }
            write_note(tree.note(node, &mut digits), true, out);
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
pub(super) fn copy(text: &[u8], layout: Layout, records: &Records, out: &mut Written) {
    let (mut rows, mut width) = (layout.rows(text), 0);
    while let Ok(Some(_)) = rows.advance() {
        width = (width..rows.len())
            .rfind(|&column| rows.field(column).is_some_and(|cell| !cell.is_empty()))
            .map_or(width, |last| last + 1);
    }
    let width = width.max(layout.checks.map_or(0, |checks| checks.least.min(text.len())));
    let usual = [Some(layout.id), Some(layout.parent), layout.name, layout.length];
    let further = Vec::from_iter((0..width).filter(|&column| !usual.contains(&Some(column))));
    let (mut header, names) = (Written::default(), headers(text, layout, width));
    header.text.extend(HEADER.trim_ascii_end());
    for &column in &further {
        header.text.push(b',');
        write_cell(&names[column], false, &mut header);
    }
    out.header = [&header.text[..], b"\n"].concat();

    let (mut reader, mut guesses) = (NodeRows::new(text, layout), Notices::default());
    for (index, parents) in records.rows.iter().enumerate() {
        let spans = &records.marks.as_chunks().0[records.rows.span(index)];
        let ids = Vec::from_iter(
            spans.iter().map(|&[start, end]| reader.read(start..end, &mut Notices::default()).id),
        );
        for (&[start, end], &parent) in spans.iter().zip(parents) {
            let node = reader.read(start..end, &mut guesses);
            for id in [&node.id[..], ids.get(parent as usize).map_or(b"", |id| id)] {
                write_cell(id, id.starts_with(b"#"), out);
                out.text.push(b',');
            }
            write_note(node.note(), node.has_own_id, out);
            for &column in &further {
                out.text.push(b',');
                write_cell(
                    &reader.row.field(column).filter(|_| start < end).unwrap_or_default(),
                    false,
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
