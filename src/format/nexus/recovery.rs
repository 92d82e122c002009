//! Finds the statement at which reading goes on after a damaged one.

use std::ops::Range;

use crate::format::Fault;
use crate::format::common::text::lines::{BYTE_ORDER_MARK, lines};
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

fn after_word<'a>(line: &'a [u8], word: &str) -> Option<&'a [u8]> {
    let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii_start();
    line.split_at_checked(word.len())
        .filter(|(own, _)| own.eq_ignore_ascii_case(word.as_bytes()))
        .map(|(_, rest)| rest)
}

/// Whether a line starts with `BEGIN name;` or `END;`.
fn starts_or_ends_block(line: &[u8]) -> bool {
    let is_name = |rest: &[u8]| {
        rest.iter().find(|byte| !byte.is_ascii_alphabetic() && **byte != b' ') == Some(&b';')
    };
    after_word(line, "end;").or(after_word(line, "endblock;")).is_some()
        || after_word(line, "begin ").is_some_and(is_name)
}

/// Yields the lines that start after `from`. With `skips_comments`, it leaves out those in a comment that is closed.
fn later_lines(
    text: &[u8],
    mut from: usize,
    skips_comments: bool,
) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        loop {
            let found = from + memchr::memchr3(b'[', b'\n', b'\r', &text[from..])?;
            from = found + 1;
            if text[found] == b'[' && skips_comments {
                from = comment_end(text, found).unwrap_or(text.len());
            } else if text[found] != b'[' && text.get(from) != Some(&b'\n') {
                return lines(text, from).next();
            }
        }
    })
}

/// Where a `TREE` statement that is cut off runs into the end of its block, or into another file. It ends there, since the
/// names in later trees depend on what follows. `text` ends with the semicolon that it has run on to.
#[inline]
pub(super) fn swallowed_block(text: &[u8], from: usize) -> Option<usize> {
    memchr::memchr(b'\n', &text[from..])?;
    let end =
        later_lines(text, from, true).find(|line| starts_or_ends_block(&text[line.clone()]))?.start;
    let file = later_lines(&text[..end], from, true)
        .find(|line| after_word(&text[line.clone()], "#nexus").is_some());
    Some(file.map_or(end, |line| line.start))
}

/// Whether the last line of a tree is a statement of its own, which was taken for the root's label.
#[inline]
pub(super) fn ends_with_block(tree: &[u8]) -> bool {
    let tail = &tree[tree.len().saturating_sub(32)..];
    matches!(tail, [.., b'a'..=b'z' | b'A'..=b'Z', b';'])
        && memchr::memrchr(b'\n', tail).is_some_and(|end| starts_or_ends_block(&tail[end + 1..]))
}

/// A `tree name =` inside a line, where a run that had stopped was resumed.
pub(super) fn resumed_tree(text: &[u8], from: usize) -> Option<usize> {
    let line = lines(text, from).next()?;
    let is_tree = |&at: &usize| at > from && starts_tree(&text[at..line.end]);
    let first = |keyword| {
        memchr::memmem::find_iter(&text[line.clone()], keyword).map(|at| from + at).find(is_tree)
    };
    first("tree ").or_else(|| first("TREE "))
}

/// Where the first tree after `start` starts, or else the end of the damaged statement, with which `text` ends. If that is
/// the end of the file, a line may start or end a block too: no later chunk depends on that.
pub(super) fn next_statement(text: &[u8], start: usize, fault: &Fault, is_endless: bool) -> usize {
    let from = if fault.is_unclosed { fault.offset } else { start };
    // Unless one of them is at fault, comments may hold anything.
    let mut later = later_lines(text, from, !fault.is_unclosed);
    let is_next = |line: &[u8]| {
        starts_tree(line)
            || is_endless && (starts_or_ends_block(line) || after_word(line, "#nexus").is_some())
    };
    resumed_tree(text, from.max(start + usize::from(starts_tree(&text[start..]))).min(text.len()))
        .or_else(|| later.find(|line| is_next(&text[line.clone()])).map(|line| line.start))
        .unwrap_or(text.len())
}
