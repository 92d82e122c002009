//! Writes a tree in Newick, alone or as a part of NEXUS.

use crate::bits::buffer::Buffer;
use crate::format::Written;
use crate::format::common::notes::{Note, NotedTree, Visit};
use crate::format::common::text::lines::BYTE_ORDER_MARK;

/// For each byte, whether a name that has it must be quoted.
pub(in crate::format) struct Quoting([bool; 256]);

impl Quoting {
    pub(in crate::format) const NEWICK: &Self = &Self::of(b"()[]{}'\":;,=\\");
    pub(in crate::format) const NEXUS: &Self = &Self::of(b"()[]{}'\":;,=\\-/+*<>`");

    const fn of(punctuation: &[u8]) -> Self {
        let (mut table, mut index) = ([false; 256], 0);
        while index <= b' ' as usize {
            (table[index], index) = (true, index + 1);
        }
        let mut rest = punctuation;
        while let [mark, later @ ..] = rest {
            (table[*mark as usize], rest) = (true, later);
        }
        Self(table)
    }

    #[inline]
    pub(in crate::format) fn is_needed_by(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }

    /// Writes a name, in quotes if `is_forced` or if a reader would otherwise take it for something else.
    #[inline]
    pub(in crate::format) fn write(&self, note: Note, is_forced: bool, out: &mut Buffer<u8>) {
        let is_special = |&byte: &u8| self.is_needed_by(byte) || (byte == b'_' && !note.is_bare);
        if !(note.name.iter().any(is_special)
            || is_forced
            || note.name.starts_with(BYTE_ORDER_MARK))
        {
            return out.extend_short(note.name);
        }
        out.push(b'\'');
        for &byte in note.name {
            out.append(1 + usize::from(byte == b'\'')).fill(byte);
        }
        out.push(b'\'');
    }
}

/// Writes the tree and its semicolon. `write_tip` may write the name of a leaf in its own way, and then returns true.
#[inline]
pub(in crate::format) fn tree(
    tree: NotedTree,
    quoting: &Quoting,
    has_comments: bool,
    mut write_tip: impl FnMut(Note, &mut Written) -> bool,
    out: &mut Written,
) {
    let (mut digits, start) = (itoa::Buffer::new(), out.text.len());
    let commented = tree.notes.filter(|_| has_comments);
    tree.walk(|visit| match visit {
        Visit::Enter { is_leaf, is_first_child, .. } => {
            out.text.extend_short(&b",("[usize::from(is_first_child)..1 + usize::from(!is_leaf)]);
        }
        Visit::Leave { node, is_leaf } => {
            out.text.extend(&b")"[usize::from(is_leaf)..]);
            let note = tree.note(node, &mut digits);
            if !(is_leaf && write_tip(note, out)) {
                // A tree of one node must not look like an empty statement, a comment line, the end of NEXUS or the mark of UTF-16.
                let is_odd_tree = out.text.len() == start
                    && (note.name.first().is_none_or(|&first| first == b'#' || first >= 0xFE)
                        || note.name.contains(&b'*')
                        || [&b"end"[..], b"endblock"]
                            .iter()
                            .any(|word| note.name.eq_ignore_ascii_case(word)));
                quoting.write(note, is_odd_tree, &mut out.text);
            }
            match commented.and_then(|notes| notes.comments(tree.first + node)) {
                Some([after_name, after_colon, after_length]) => {
                    let colon = &b":"[usize::from(note.length.is_empty())..];
                    for part in [after_name, colon, after_colon, note.length, after_length] {
                        out.text.extend_short(part);
                    }
                }
                None if note.length.is_empty() => {}
                None => {
                    out.text.push(b':');
                    out.text.extend_short(note.length);
                }
            }
        }
    });
    out.text.push(b';');
}

/// Writes each text that is not empty, with a blank after it.
pub(in crate::format) fn words(texts: &[&[u8]], out: &mut Buffer<u8>) {
    for text in texts.iter().filter(|text| !text.is_empty()) {
        out.extend(text);
        out.push(b' ');
    }
}
