//! Finds the good records that a damaged statement of Newick or NEXUS has swallowed.
//!
//! A tree that is cut off runs on to the semicolon of the next, and an unclosed comment to the end of the file. Chunks
//! are cut only where such a statement ends, so the search stays inside it, and finds the same records at any cut.

use super::between::{LineEnd, after_remark};
use super::masks;
use crate::bits::scan::with_scanner;
use crate::format::Fault;
use crate::format::common::text::lines::BYTE_ORDER_MARK;

/// The bytes that a record inside a damaged statement may reach past what looks like its end.
const REACH: usize = 16 << 10;

#[derive(Default)]
pub(in crate::format) struct Recovery {
    /// Where the latest damaged statement ends.
    pub end: usize,
    /// How far its records are read, so that each further unclosed comment need not be followed to that end.
    horizon: usize,
    /// Whether it has no end, and so reaches to that of the file.
    pub is_endless: bool,
}

impl Recovery {
    /// Takes the record at `start` for damaged. Returns the text up to the end of the statement that it is in.
    pub(in crate::format) fn enter<'a>(&mut self, text: &'a [u8], start: usize) -> &'a [u8] {
        if start >= self.end {
            let end = statement_end(text, start);
            *self = Self { end: end.unwrap_or(text.len()), horizon: 0, is_endless: end.is_none() };
        }
        &text[..self.end]
    }

    /// The text in which to look for the next record from `at`.
    #[inline]
    pub(in crate::format) fn around<'a>(&self, text: &'a [u8], at: usize) -> &'a [u8] {
        if at < self.end { &text[..self.end] } else { text }
    }

    /// Skips any remark after the Newick record that ends at `end`. A damaged one may end where the next line starts.
    #[inline]
    pub(super) fn after_record(&self, text: &[u8], end: usize, line: &mut LineEnd) -> usize {
        if end < self.end && text[end - 1] != b';' {
            end
        } else {
            after_remark(self.around(text, end), end, line)
        }
    }

    /// The text in which to read the tree at `start`.
    #[inline]
    pub(in crate::format) fn of_tree<'a>(&mut self, text: &'a [u8], start: usize) -> &'a [u8] {
        if start >= self.end {
            return text;
        }
        if self.horizon < self.end.min(start + REACH) {
            self.horizon = likely_end(&text[..self.end], self.end.min(start + 2 * REACH));
        }
        &text[..self.horizon]
    }
}

/// The end of the statement that `start` is in.
pub(in crate::format) fn statement_end(text: &[u8], start: usize) -> Option<usize> {
    with_scanner!(|scanner| masks::statement_end(scanner, text, start))
}

/// The place after the first semicolon from `from` that ends its line or stands before a tree, even in a comment.
fn likely_end(text: &[u8], from: usize) -> usize {
    let is_last = |&end: &usize| {
        text[end..]
            .iter()
            .find(|byte| !b" \t".contains(byte))
            .is_none_or(|next| b"(\r\n".contains(next))
    };
    memchr::memchr_iter(b';', &text[from..])
        .map(|at| from + at + 1)
        .find(is_last)
        .unwrap_or(text.len())
}

/// Where reading goes on after the bad Newick tree at `start`. `text` ends with the statement.
pub(super) fn after_bad_tree(text: &[u8], start: usize, fault: &Fault) -> usize {
    let from = if fault.is_unclosed { fault.offset } else { start };
    let end = if fault.is_unclosed {
        likely_end(text, from)
    } else {
        statement_end(text, start).unwrap_or(text.len())
    };
    line_of_last_tree(&text[from..end]).map_or(end, |line| from + line)
}

/// The start of the line on which the last parenthesis of a text is opened, if a whole tree may start there.
fn line_of_last_tree(text: &[u8]) -> Option<usize> {
    let mut depth = text.ends_with(b";").then_some(0isize)?;
    let open = memchr::memchr2_iter(b'(', b')', text).rev().find(|&at| {
        depth += if text[at] == b')' { 1 } else { -1 };
        depth <= 0
    })?;
    let line = memchr::memrchr2(b'\n', b'\r', &text[..open])? + 1;
    let lead = text[line..open].strip_prefix(BYTE_ORDER_MARK).unwrap_or(&text[line..open]);
    // A label, the cells of a trace or comments may stand before a tree.
    let label = lead.split(|&byte| byte == b'[').next().unwrap_or_default();
    let is_inner = label.first().is_some_and(|first| b" \t".contains(first))
        || label.iter().any(|byte| b"(),".contains(byte));
    // In a tree of several lines, a subtree follows a comma or a parenthesis.
    let before = text[..line].trim_ascii_end();
    let may_be_subtree =
        matches!(before, [.., b',' | b'(']) && memchr::memchr2(b'\n', b'\r', before).is_some();
    (depth == 0 && !is_inner && !may_be_subtree).then_some(line)
}
