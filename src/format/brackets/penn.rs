//! Writes `penn`: the s-expressions that `brackets` reads, with a tree on each line.

use crate::format::common::fault::quoted;
use crate::format::common::notes::{NotedTree, Visit};
use crate::format::{
    Chunk, Family, Fault, Format, Holds, Properties, Reader, Style, Syntax, Trees, Written,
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
    for &byte in name {
        if has_escapes && b"()\\".contains(&byte) {
            out.text.push(b'\\');
        }
        out.text.push(if byte.is_ascii_whitespace() { b'_' } else { byte });
    }
    if name.iter().any(u8::is_ascii_whitespace) {
        out.notices.add("blank", out.ends.len(), || {
            format!(
                "wrote an underscore for each blank in {}, since a blank ends a word of penn",
                quoted(name)
            )
        });
    }
}

fn write_tree(tree: NotedTree, out: &mut Written) {
    let mut digits = itoa::Buffer::new();
    let has_escapes = (0..tree.parents.len())
        .any(|node| tree.note(node, &mut digits).name.iter().any(|byte| b"()".contains(byte)));
    // A word right after a parenthesis would be the name of the phrase, so there a leaf is a phrase of its own.
    let (start, mut may_be_word, mut is_word) = (out.text.len(), false, false);
    tree.walk(|visit| match visit {
        Visit::Enter { node, is_leaf, .. } => {
            let name = tree.note(node, &mut digits).name;
            is_word = is_leaf && may_be_word && !name.is_empty();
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
        trees.noted().for_each(|tree| write_tree(tree, out));
    }
}
