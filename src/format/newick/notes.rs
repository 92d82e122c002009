//! Takes the names, lengths and comments out of Newick trees that have been read.

use std::ops::Range;

use super::lexer::append_comments;
use super::node::Parts;
use crate::bits::scan::{Scanner, Window, with_scanner};
use crate::format::Records;
use crate::format::common::notes::{Detail, Note, Notes, Title};
use crate::model::ROOT;

/// Where a node stands in the text.
struct Node {
    /// Its label and length.
    text: Range<usize>,
    /// For an inner node: what stands before its parenthesis, which can only be comments.
    lead: Option<Range<usize>>,
}

/// Appends the title of a tree of plain Newick, which is the comments in the text before it.
pub(super) fn append_title(before: &[u8], marks: &mut Vec<u8>, out: &mut Notes) {
    marks.clear();
    append_comments(before, b" ", marks);
    out.push_title(Title { marks, ..Title::default() });
}

/// Appends a note for every node of the records in `text`. `rename` gets the record's index and the note of each leaf,
/// and may return a name to use instead, with its `is_bare` flag.
pub(in crate::format) fn append<'a>(
    text: &[u8],
    records: &Records,
    mut rename: impl FnMut(usize, Note) -> Option<(&'a [u8], bool)>,
    out: &mut Notes,
) {
    let (mut marks, mut parts) = (records.marks.iter().copied(), Parts::default());
    let (mut nodes, mut comments) = (Vec::<Node>::new(), [const { Vec::new() }; 3]);
    for (index, parents) in records.rows.iter().enumerate() {
        nodes.clear();
        let (mut open, mut closed, mut from) = (ROOT, None::<usize>, records.starts[index]);
        for at in marks.by_ref() {
            let mark = text.get(at).copied().unwrap_or(b';');
            match closed.take() {
                Some(node) => {
                    nodes[node].lead = Some(std::mem::replace(&mut nodes[node].text, from..at))
                }
                None => nodes.push(Node { text: from..at, lead: None }),
            }
            match mark {
                b'(' => open = nodes.len() as u32 - 1,
                b')' => (closed, open) = (Some(open as usize), parents[open as usize]),
                b';' => break,
                _ => {}
            }
            from = at + 1;
        }
        with_scanner!(|scanner| for Node { text: span, lead } in &nodes {
            let plain = plain_note(scanner, text, span.clone());
            let note = plain.unwrap_or_else(|| {
                // This cannot fail, since the reader has checked the node.
                parts.read(&text[span.clone()]).ok();
                Note { name: &parts.name, is_bare: parts.is_bare, length: &parts.length }
            });
            // An inner node's label is usually a support value, which must not turn into a taxon.
            let renamed = if lead.is_none() { rename(index, note) } else { None };
            let (name, is_bare) = renamed.unwrap_or((note.name, note.is_bare));
            out.push(Note { name, is_bare, ..note });
            let lead = &text[lead.clone().unwrap_or_default()];
            if out.detail == Detail::All && (plain.is_none() || !lead.is_empty()) {
                let own = plain.is_none().then_some((&parts, span.clone()));
                add_comments(text, lead, own, &mut comments, out);
            }
        });
    }
}

/// Gives the last node of `out` the comments in its `lead`, and those of its own text if that has been read into parts.
fn add_comments(
    text: &[u8],
    lead: &[u8],
    own: Option<(&Parts, Range<usize>)>,
    comments: &mut [Vec<u8>; 3],
    out: &mut Notes,
) {
    comments.iter_mut().for_each(Vec::clear);
    append_comments(lead, b"", &mut comments[0]);
    if let Some((parts, span)) = own {
        parts.append_comments(&text[span.clone()], comments);
        if parts.had_mark {
            out.notices.add_loss("branch mark", span.start, || "dropped the marks on branches: SIMMAP's states, PAML's classes or jplace's numbers".into());
        }
    }
    out.add_comments(comments.each_ref().map(Vec::as_slice));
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
