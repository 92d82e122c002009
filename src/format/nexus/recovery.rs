//! Finds the statement at which reading goes on after a damaged one.

use crate::format::Fault;
use crate::format::common::text::lines::{BYTE_ORDER_MARK, next_line_start};
use crate::format::newick::lexer::{comment_end, word};

/// Whether a line starts as `TREE name = ` does.
pub(super) fn starts_tree(line: &[u8]) -> bool {
    let is_keyword =
        |word: &[u8]| word.eq_ignore_ascii_case(b"tree") || word.eq_ignore_ascii_case(b"utree");
    let Ok(mut last) = word(line, 0) else { return false };
    // A star and a name may come before the equals sign, and some programs leave a blank in the name.
    is_keyword(&line[last.clone()])
        && (0..4).any(|_| {
            last = word(line, last.end).unwrap_or(line.len()..line.len());
            line[last.clone()] == *b"="
        })
}

fn starts_or_ends_block(line: &[u8]) -> bool {
    let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii_start();
    ["end;", "endblock;", "begin ", "#nexus"].iter().any(|start| {
        line.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start.as_bytes()))
    })
}

/// The start of the first line after `start` that starts a tree, or else the end of the damaged statement, with which
/// `text` ends. If that is the end of the file, a line may start or end a block too: no later chunk depends on that.
pub(super) fn next_statement(text: &[u8], start: usize, fault: &Fault, ends_file: bool) -> usize {
    let mut at = if fault.is_unclosed { fault.offset } else { start };
    while let Some(found) = memchr::memchr3(b'[', b'\n', b'\r', &text[at..]).map(|found| at + found)
    {
        at = found + 1;
        if text[found] == b'[' {
            // Unless one of them is at fault, comments may hold anything.
            at = if fault.is_unclosed { at } else { comment_end(text, found).unwrap_or(at) };
        } else if text.get(at) != Some(&b'\n') {
            let line = &text[at..next_line_start(text, at).unwrap_or(text.len())];
            if starts_tree(line) || ends_file && starts_or_ends_block(line) {
                return at;
            }
        }
    }
    text.len()
}
