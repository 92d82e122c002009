//! Takes the names, lengths and comments out of Newick trees that have been read.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::lexer::{append_comments, comment_end};
use super::node::Parts;
use crate::bits::scan::{Scanner, Window, with_scanner};
use crate::format::Records;
use crate::format::common::notes::{Detail, Note, Notes, Title};

/// Where a node stands in the text.
#[derive(Clone, Default)]
struct Node {
    /// Its label and length.
    text: Range<usize>,
    /// For an inner node: what stands before its parenthesis, which can only be comments.
    lead: Range<usize>,
}

/// Finds the nodes of a tree that starts at `start` from its punctuation. It writes one node past the last.
fn find_nodes(text: &[u8], start: usize, marks: &[usize], parents: &[u32], nodes: &mut [Node]) {
    // The innermost open node, the one that was closed last, and the next in preorder.
    let (mut open, mut closed, mut next) = (0, 0, 0);
    let (mut from, mut is_closed) = (start, false);
    for &at in marks {
        nodes[next].lead = from..at;
        nodes[select_unpredictable(is_closed, closed, next)].text = from..at;
        let mark = text.get(at).copied().unwrap_or(b';');
        let above = parents.get(open).map_or(0, |&parent| parent as usize);
        (closed, open) = (
            open,
            select_unpredictable(
                mark == b'(',
                next,
                select_unpredictable(mark == b')', above, open),
            ),
        );
        next += usize::from(!is_closed);
        (from, is_closed) = (at + 1, mark == b')');
    }
}

/// Appends the title of a tree of plain Newick, which is the comments in the text before it.
pub(super) fn append_title(before: &[u8], marks: &mut Vec<u8>, out: &mut Notes) {
    marks.clear();
    append_comments(before, b" ", marks);
    out.push_title(Title { marks, ..Title::default() });
}

/// A node that has a label.
pub(in crate::format) struct Labeled {
    pub record: usize,
    pub node: usize,
    pub is_inner: bool,
}

/// Appends a note for every node of the records in `text`. `rename` gets each label with its node,
/// and may return a name to use instead, with its `is_bare` flag.
pub(in crate::format) fn append<'a>(
    text: &[u8],
    records: &Records,
    mut rename: impl FnMut(Labeled, &[u8]) -> Option<(&'a [u8], bool)>,
    out: &mut Notes,
) {
    let (mut marks, mut parts) = (&records.marks[..], Parts::default());
    let (mut nodes, mut comments) = (Vec::new(), [const { Vec::new() }; 3]);
    let keeps_comments = out.detail == Detail::All;
    let mut zeros = memchr::memchr_iter(0, text);
    if let Some(zero) =
        zeros.find(|&at| records.spans.get(records.before(at)).is_some_and(|span| span.start <= at))
    {
        out.notices.add("zeros", zero, || "this tree has zero bytes in it, as a crash leaves them; it may be parts of two trees".into());
    }
    for (index, parents) in records.rows.iter().enumerate() {
        let is_inner = |node: usize| parents.get(node + 1) == Some(&(node as u32));
        // Each node ends at a mark, and an inner node has its opening parenthesis too.
        let count = parents.len()
            + parents.iter().skip(1).zip(0..).filter(|&(&parent, node)| parent == node).count();
        let own_marks = marks.split_off(..count).expect("the reader has kept each mark");
        nodes.resize(parents.len() + 1, Node::default());
        find_nodes(text, records.starts[index], own_marks, parents, &mut nodes);
        with_scanner!(|scanner| for (node, Node { text: span, lead }) in
            nodes[..parents.len()].iter().enumerate()
        {
            let plain = plain_note(scanner, text, span.clone());
            let ranges = plain
                .clone()
                .or_else(|| (!keeps_comments).then(|| annotated_note(text, span.clone()))?);
            let note = match &ranges {
                Some([name, length]) => {
                    Note { name: &text[name.clone()], is_bare: true, length: &text[length.clone()] }
                }
                None => {
                    // This cannot fail, since the reader has checked the node.
                    parts.read(&text[span.clone()]).ok();
                    Note { name: &parts.name, is_bare: parts.is_bare, length: &parts.length }
                }
            };
            let labeled = Labeled { record: index, node, is_inner: is_inner(node) };
            match (if note.name.is_empty() { None } else { rename(labeled, note.name) }, ranges) {
                (Some((name, is_bare)), _) => out.push(Note { name, is_bare, ..note }),
                (None, Some([name, length])) => out.push_ranges(text, name, length),
                (None, None) => out.push(note),
            }
            let lead = &text[select_unpredictable(is_inner(node), lead.clone(), 0..0)];
            if keeps_comments && (plain.is_none() || !lead.is_empty()) {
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

/// The fast path for a node of at most 64 bytes that has only an unquoted ASCII name and a length. Gives those two.
#[inline(always)]
fn plain_note(scanner: impl Scanner, text: &[u8], span: Range<usize>) -> Option<[Range<usize>; 2]> {
    let window = Window::at(scanner, text, span.start);
    let odd = !window.between(b'(', b'z') | window.any_of(b"[");
    if span.len() > odd.trailing_zeros() as usize {
        return None;
    }
    let colon = span.end.min(span.start + window.any_of(b":").trailing_zeros() as usize);
    Some([span.start..colon, span.end.min(colon + 1)..span.end])
}

/// As [`plain_note`], for a node as samplers write it: with a comment after its name, its colon or its length.
fn annotated_note(text: &[u8], span: Range<usize>) -> Option<[Range<usize>; 2]> {
    let text = &text[..span.end];
    let run = |start: usize, is_in: fn(u8) -> bool| {
        start..start + text[start..].iter().take_while(|&&byte| is_in(byte)).count()
    };
    let after_comment =
        |at: usize| if text.get(at) == Some(&b'[') { comment_end(text, at).ok() } else { Some(at) };
    let name = run(span.start, |byte| (b'('..=b'z').contains(&byte) && !b":[".contains(&byte));
    let colon = after_comment(name.end)?;
    if *text.get(colon).unwrap_or(&b':') != b':' {
        return None;
    }
    let length = run(after_comment(span.end.min(colon + 1))?, |byte| {
        matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-')
    });
    (after_comment(length.end)? == span.end).then_some([name, length])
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

        #[test]
        fn the_fast_path_for_comments_reads_as_the_slow_one(text in r"(a|_|:|:|1|\.5|e-3| |'b'|#1|\[&r=\{1,2\}\]|\[x\[:\]\]){0,6}") {
            let (text, mut parts) = (text.as_bytes(), Parts::default());
            if let (Ok(()), Some([name, length])) = (parts.read(text), annotated_note(text, 0..text.len())) {
                prop_assert_eq!((&text[name], true, &text[length]), (&parts.name[..], parts.is_bare, &parts.length[..]));
            }
        }
    }
}
