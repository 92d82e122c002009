//! Writes `penn`: the s-expressions that `brackets` reads, with a tree on each line.

use super::each_node;
use super::notation::Notation;
use crate::format::common::fault::quoted;
use crate::format::common::notes::{Note, NotedTree, Notes, Visit};
use crate::format::{
    Chunk, Family, Fault, Format, Holds, Properties, Reader, Records, Style, Syntax, Trees, Written,
};

pub(in crate::format) struct Penn;

pub(in crate::format) const PROPERTIES: Properties = Properties {
    aliases: &["mrg", "ptb", "sexp"],
    read_as: Some(Format::Brackets),
    is_nested: true,
    holds: Holds::Names,
    ..Properties::named(Family::Phrases)
};

/// With `has_escapes`, a backslash goes before each parenthesis and backslash, as in NLTK.
fn write_name(name: &[u8], has_escapes: bool, out: &mut Written) {
    // With a zero byte, the file could be taken for UTF-16.
    let is_blank = |byte: &u8| byte.is_ascii_whitespace() || *byte == 0;
    for &byte in name {
        if has_escapes && b"()\\".contains(&byte) {
            out.text.push(b'\\');
        }
        out.text.push(if is_blank(&byte) { b'_' } else { byte });
    }
    if name.iter().any(is_blank) {
        out.notices.add("blank", out.ends.len(), || {
            format!(
                "wrote an underscore for each blank in {}, since a blank ends a word of penn",
                quoted(name)
            )
        });
    }
}

/// `phrases` says of each node of the batch whether it keeps its brackets even as a leaf. It may be empty.
fn write_tree(tree: NotedTree, phrases: &[bool], out: &mut Written) {
    let mut digits = itoa::Buffer::new();
    let has_escapes = (0..tree.parents.len())
        .any(|node| tree.note(node, &mut digits).name.iter().any(|byte| b"()".contains(byte)));
    // A word right after a parenthesis would be the name of the phrase, so there a leaf is a phrase of its own.
    let (start, mut may_be_word, mut is_word) = (out.text.len(), false, false);
    tree.walk(|visit| match visit {
        Visit::Enter { node, is_leaf, .. } => {
            let name = tree.note(node, &mut digits).name;
            is_word = is_leaf
                && may_be_word
                && !name.is_empty()
                && phrases.get(tree.first + node) != Some(&true);
            out.text.extend(&b" ("[usize::from(out.text.len() == start)..2 - usize::from(is_word)]);
            write_name(name, has_escapes, out);
            may_be_word = is_leaf || !name.is_empty();
        }
        Visit::Leave { .. } if std::mem::take(&mut is_word) => {}
        Visit::Leave { .. } => {
            // A backslash at the end of a word must not escape the parenthesis.
            let is_tight = out.text.last() != Some(&b'\\');
            out.text.extend(&b" )"[usize::from(is_tight)..]);
        }
    });
    out.end_record(b"\n");
}

impl Syntax for Penn {
    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        Format::Brackets.syntax().read(chunk, reader)
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        trees.noted().for_each(|tree| write_tree(tree, &[], out));
    }

    /// Keeps the brackets of an empty phrase, such as `(HYPH )`, which would otherwise become a word.
    fn copy(&self, chunk: &Chunk, records: &Records, _: bool, out: &mut Written) -> bool {
        if !Notation::of(chunk).has_words() {
            return false;
        }
        let (mut notes, mut phrases) = (Notes::default(), Vec::new());
        each_node(chunk, records, |node| {
            notes.push(Note { name: node.name, ..Note::default() });
            phrases.push(node.has_brackets);
        });
        let trees = Trees { notes: Some(&notes), ..Trees::bare(&records.rows) };
        trees.noted().for_each(|tree| write_tree(tree, &phrases, out));
        true
    }
}
