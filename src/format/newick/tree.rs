//! Reads one Newick tree, numbering its nodes in preorder, and writes a tree with any numbering.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::lexer::{Lexer, Unclosed, skip_space};
use super::masks::{self, Checked};
use super::node::{self, Parts};
use crate::bits::buffer::Buffer;
use crate::bits::scan::{Scanner, Window, places, with_scanner};
use crate::format::common::fault::{Fault, quoted};
use crate::format::common::notes::{Note, NotedTree, Notes, Visit};
use crate::format::common::text::lines::BYTE_ORDER_MARK;
use crate::format::{Reader, Records, Tally};
use crate::model::ROOT;
use crate::pram::MAX_NODES;

pub(in crate::format) fn unclosed(text: &[u8], Unclosed(at): Unclosed) -> Fault {
    let what = if text[at] == b'[' { "comment" } else { "quoted word" };
    // If whole statements follow, the file was not truncated: a closing bracket or quote is missing.
    if text[at..].windows(2).filter(|pair| matches!(pair, [b';', b'\n' | b'\r'])).nth(1).is_some() {
        return Fault::new(
            at,
            format!("the {what} that starts here is never closed, and hides the rest of the file"),
        );
    }
    Fault::cut_short(at, &format!("the {what} that starts here"))
}

/// Reads the tree that starts at `start`, adds its row and its marks, and returns where its text
/// ends. That is after a semicolon, unless the chunk's text ends first.
pub(in crate::format) fn read(
    text: &[u8],
    start: usize,
    reader: &mut Reader,
    parts: &mut Parts,
) -> Result<usize, Fault> {
    let Records { rows, marks, .. } = &mut reader.records;
    let first_mark = marks.len();
    let checked = with_scanner!(|scanner| masks::check(
        scanner,
        text,
        start,
        #[inline(always)]
        |at, mask| places(mask).for_each(|place| marks.push(at + place))
    ));
    if let Some(Checked { end, nodes: nodes @ ..MAX_NODES }) = checked {
        link_nodes(text, &marks[first_mark..], rows.open_row().spare(nodes + 1));
        rows.push_row(nodes);
        return Ok(end);
    }
    marks.truncate(first_mark);
    read_by_nodes(text, start, reader, parts)
}

/// Adds the tree that starts at `start` to the tally, and returns where its text ends. `None` if it is bad.
pub(in crate::format) fn count(
    text: &[u8],
    start: usize,
    reader: &mut Reader,
    tally: &mut Tally,
) -> Option<usize> {
    let Checked { end, nodes } =
        with_scanner!(|scanner| masks::check(scanner, text, start, |_, _| {})).or_else(|| {
            reader.records.rows.clear();
            reader.records.marks.clear();
            let end = read_by_nodes(text, start, reader, &mut Parts::default()).ok()?;
            // Leave a tree without a semicolon to the full reader, since only some formats allow it.
            (reader.records.marks.last() != Some(&text.len()))
                .then(|| Checked { end, nodes: reader.records.rows.row(0).len() })
        })?;
    tally.add(nodes);
    Some(end)
}

/// Finds the parents from a checked tree's punctuation. It writes one cell past the last node.
fn link_nodes(text: &[u8], marks: &[usize], parents: &mut [u32]) {
    let (mut open, mut node, mut is_closed) = (ROOT, 0, false);
    for &at in marks {
        let above = parents[(open as usize).min(node)];
        parents[node] = open;
        let next = select_unpredictable(text[at] == b'(', node as u32, open);
        node += usize::from(!is_closed);
        is_closed = text[at] == b')';
        open = select_unpredictable(is_closed, above, next);
    }
}

/// The slow path of [`read`]. It accepts any spelling, and reports the place and the cause of a fault.
fn read_by_nodes(
    text: &[u8],
    start: usize,
    reader: &mut Reader,
    parts: &mut Parts,
) -> Result<usize, Fault> {
    let (Records { rows, marks, .. }, is_legacy) = (&mut reader.records, reader.is_legacy);
    let parents = rows.open_row();
    let first = parents.len();
    let mut lexer = Lexer::new(text, start);
    // The innermost open node, and whether the text from `from` follows a closing parenthesis.
    let (mut open, mut closed, mut from) = (ROOT, false, start);
    loop {
        let (at, mark) =
            lexer.next().map_err(|error| unclosed(text, error))?.unwrap_or((text.len(), b';'));
        let between = &text[from..at];
        if mark == b','
            && !is_legacy
            && let Some(end) = node::end_of_open_map(text, from..at)
        {
            lexer = Lexer::new(text, end);
            continue;
        }
        let fault = |cause: &str| Err(Fault::new(at, cause));
        match mark {
            b']' => return fault("this `]` closes no comment"),
            b'(' if closed && open == ROOT => {
                let cause = "a tree starts before the last has ended with `;`";
                let remedy = "add the semicolon or pass --keep-going; a file of nothing but a tree on each line takes --tree-column 1";
                return Err(Fault::with_remedy(at, cause, remedy));
            }
            b'(' if closed => return fault("a comma is missing before this `(`"),
            b'(' if skip_space(between, 0).is_ok_and(|end| end < between.len()) => {
                return fault(&format!(
                    "a comma is missing between {} and `(`",
                    quoted(between.trim_ascii())
                ));
            }
            b'(' => {}
            b';' if (open != ROOT || !closed && !is_legacy) && at == text.len() => {
                return Err(Fault::cut_short(start, "the tree that starts here"));
            }
            b';' if open != ROOT => return fault("the tree ends with a `(` still open"),
            b',' if open == ROOT => return fault("a comma stands outside the tree's parentheses"),
            b')' if open == ROOT => return fault("this `)` closes nothing"),
            _ => parts
                .check(between)
                .map_err(|cause| Fault::new(at - between.trim_ascii_start().len(), cause))?,
        }
        marks.push(at);
        if !closed {
            let node = parents.len() - first;
            if node == MAX_NODES {
                return fault("the tree has too many nodes");
            }
            parents.push(open);
            open = if mark == b'(' { node as u32 } else { open };
        }
        (closed, from) = (mark == b')', at + 1);
        if closed {
            open = parents[first + open as usize];
        } else if mark == b';' {
            rows.end_row();
            return Ok(from.min(text.len()));
        }
    }
}

/// Appends a note for every node of the records in `text`. `rename` gets the record's index and the note of each leaf,
/// and may return a name to use instead, with its `is_bare` flag.
pub(in crate::format) fn notes<'a>(
    text: &[u8],
    records: &Records,
    mut rename: impl FnMut(usize, Note) -> Option<(&'a [u8], bool)>,
    out: &mut Notes,
) {
    let (mut marks, mut parts) = (records.marks.iter().copied(), Parts::default());
    let mut texts: Vec<(Range<usize>, bool)> = Vec::new();
    for (index, parents) in records.rows.iter().enumerate() {
        texts.clear();
        let (mut open, mut closed, mut from) = (ROOT, None, records.starts[index]);
        for at in marks.by_ref() {
            let mark = text.get(at).copied().unwrap_or(b';');
            match closed.take() {
                Some(node) => texts[node] = (from..at, false),
                None => texts.push((from..at, true)),
            }
            match mark {
                b'(' => open = texts.len() as u32 - 1,
                b')' => (closed, open) = (Some(open as usize), parents[open as usize]),
                b';' => break,
                _ => {}
            }
            from = at + 1;
        }
        with_scanner!(|scanner| for (span, is_leaf) in &texts {
            let note = plain_note(scanner, text, span.clone()).unwrap_or_else(|| {
                // This cannot fail, since the reader has checked the node.
                parts.read(&text[span.clone()]).ok();
                Note { name: &parts.name, is_bare: parts.is_bare, length: &parts.length }
            });
            // An inner node's label is usually a support value, which must not turn into a taxon.
            let renamed = if *is_leaf { rename(index, note) } else { None };
            let (name, is_bare) = renamed.unwrap_or((note.name, note.is_bare));
            out.push(Note { name, is_bare, ..note });
        });
    }
}

/// The fast path for a node of at most 64 bytes that has only an unquoted ASCII name and a length.
#[inline(always)]
fn plain_note<'a>(scanner: impl Scanner, text: &'a [u8], span: Range<usize>) -> Option<Note<'a>> {
    let (window, node) = (Window::at(scanner, text, span.start), &text[span]);
    let odd = !window.between(b'(', b'z') | window.any_of(b"[");
    if node.len() > odd.trailing_zeros() as usize {
        return None;
    }
    let (name, length) =
        node.split_at(node.len().min(window.any_of(b":").trailing_zeros() as usize));
    Some(Note { name, is_bare: true, length: length.get(1..).unwrap_or_default() })
}

#[inline]
pub(in crate::format) fn needs_quotes(byte: u8) -> bool {
    static IS_SPECIAL: [bool; 256] = {
        let (mut table, mut marks) = ([false; 256], b"()[]{}'\":;,=\\".as_slice());
        while let [mark, rest @ ..] = marks {
            (table[*mark as usize], marks) = (true, rest);
        }
        table
    };
    byte <= b' ' || IS_SPECIAL[usize::from(byte)]
}

/// Quotes the name if a reader of Newick or NEXUS would otherwise take it for something else.
fn write_name(note: Note, starts_line: bool, out: &mut Buffer<u8>) {
    let is_special = |&byte: &u8| needs_quotes(byte) || (byte == b'_' && !note.is_bare);
    // The name of a one-node tree must be a single word in NEXUS, and must not start a comment line in Newick.
    let is_odd_tree = starts_line && (note.name.starts_with(b"#") || note.name.contains(&b'*'));
    if !(note.name.iter().any(is_special) || is_odd_tree || note.name.starts_with(BYTE_ORDER_MARK))
    {
        return out.extend(note.name);
    }
    out.push(b'\'');
    for &byte in note.name {
        out.append(1 + usize::from(byte == b'\'')).fill(byte);
    }
    out.push(b'\'');
}

/// Writes the tree and its semicolon.
pub(in crate::format) fn write(tree: NotedTree, out: &mut Buffer<u8>) {
    let (mut digits, start) = (itoa::Buffer::new(), out.len());
    tree.walk(|visit| match visit {
        Visit::Enter { is_leaf, is_first_child, .. } => {
            out.extend(&b",("[usize::from(is_first_child)..1 + usize::from(!is_leaf)]);
        }
        Visit::Leave { node, is_leaf } => {
            out.extend(&b")"[usize::from(is_leaf)..]);
            let note = tree.note(node, &mut digits);
            write_name(note, out.len() == start, out);
            if !note.length.is_empty() {
                out.push(b':');
                out.extend(note.length);
            }
        }
    });
    // A semicolon alone would be an empty statement, and no tree.
    out.extend(if out.len() == start { b"'';" } else { b";" });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        /// The first leaf's varying length shifts the rest across the boundary of a 64-byte window.
        #[test]
        fn the_masks_accept_only_what_reading_by_nodes_does(
            text in r#"\(x{40,64},(\(a,b\)|,|,|a|[(),;:'"\[\] \n.e-]|:1|:-2\.5|e-3|\[x,\]|'\(:'){0,9}\)(:1|a)?;\(?"#
        ) {
            let [quick, slow] = [read, read_by_nodes].map(|read| {
                let mut reader = Reader::default();
                let end = read(text.as_bytes(), 0, &mut reader, &mut Parts::default()).map_err(|fault| fault.to_string())?;
                Ok::<_, String>((end, reader.records.rows, reader.records.marks))
            });
            prop_assert_eq!(quick, slow);
            let mut lexer = Lexer::new(text.as_bytes(), 0);
            let semicolon = std::iter::from_fn(|| lexer.next().ok()?).find(|&(_, mark)| mark == b';');
            prop_assert_eq!(super::super::statement_end(text.as_bytes(), 0), semicolon.map(|(at, _)| at + 1));
        }
    }

    #[test]
    fn the_masks_accept_what_samplers_write() {
        for tree in
            ["((1:2.5e-02,2:1E+3)0.9:-0.0,3:4);", "(1:[&r={1,2}]0.5,'it''s'[a[b]]:1 ,\n(a,b))[&x];"]
        {
            for shift in 0..70 {
                let text = format!("({},{}", "x".repeat(shift), &tree[1..]);
                let checked =
                    with_scanner!(|scanner| masks::check(scanner, text.as_bytes(), 0, |_, _| {}));
                assert_eq!(
                    checked.map(|checked| (checked.end, checked.nodes)),
                    Some((text.len(), if tree.starts_with("((") { 6 } else { 7 }))
                );
            }
        }
    }
}
