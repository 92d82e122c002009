//! Finds the start of the next tree, and checks the titles, remarks and comments that it skips on the way.

use std::ops::Range;

use super::lexer::{Lexer, Unclosed, skip_space};
use super::node::is_length;
use crate::format::common::fault::quoted;
use crate::format::common::text::lines::{lines, next_line_start, starts_line};
use crate::format::{Fault, Grammar, Notices};

/// Caches the end of the current line, so that a line with many trees is searched only once.
#[derive(Default)]
pub(super) struct LineEnd(usize);

impl LineEnd {
    /// The start of the line after `at`. Successive calls must not go back to an earlier line.
    fn after(&mut self, text: &[u8], at: usize) -> usize {
        if at >= self.0 {
            self.0 = next_line_start(text, at).unwrap_or(text.len());
        }
        self.0
    }
}

/// Skips the remark that some programs write after a tree on the same line. It may hold any punctuation.
pub(super) fn after_remark(text: &[u8], end: usize, line: &mut LineEnd) -> usize {
    let first = text[end..].iter().find(|byte| !b" \t".contains(byte));
    if first.is_none_or(|first| b"([\r\n".contains(first)) {
        return end;
    }
    let rest = &text[end..line.after(text, end)];
    // Trees may be listed with commas between them.
    let is_tree =
        rest.trim_ascii_start().get(1..).unwrap_or_default().trim_ascii_start().starts_with(b"(");
    let is_remark =
        matches!(first, Some(b',' | b'#')) || memchr::memchr3(b'(', b';', b'[', rest).is_none();
    match (is_remark, is_tree) {
        (true, true) if first == Some(&b',') => {
            end + 1 + rest.len() - rest.trim_ascii_start().len()
        }
        (true, _) => end + rest.len(),
        (false, _) => end,
    }
}

/// Whether a line that starts with a word has only a remark in its parentheses, as in `Tree 1 (ML):`.
fn is_title(line: &[u8]) -> bool {
    memchr::memchr3(b',', b';', b'[', line).is_none()
        && memchr::memchr_iter(b'(', line).count() == memchr::memchr_iter(b')', line).count()
}

/// Whether a line with a semicolon is prose or a row of cells, and not a list of one-node trees such as `a;`.
fn is_prose(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let first = line.split(|&byte| byte == b';').next().unwrap_or_default();
    !line.iter().any(|byte| b"()['\":".contains(byte))
        && (first.trim_ascii().contains(&b' ') || !line.ends_with(b";") || line.ends_with(b";;"))
}

/// Whether a line is the `END;` of NEXUS, which is left when trees are cut out of such a file.
fn is_block_end(line: &[u8]) -> bool {
    let line = line.trim_ascii_end();
    line.eq_ignore_ascii_case(b"end;") || line.eq_ignore_ascii_case(b"endblock;")
}

/// Returns the starts of the next record and of its tree, skipping titles, count lines and `#` comments.
pub(super) fn next_tree(
    text: &[u8],
    mut from: usize,
    line: &mut LineEnd,
    grammar: Grammar,
) -> Result<Option<(usize, usize)>, Unclosed> {
    // Comments before a tree, such as `[&R]`, belong to it.
    let mut record = from + text[from..].len() - text[from..].trim_ascii_start().len();
    loop {
        let start = skip_space(text, from)?;
        from = match text.get(start) {
            None => return Ok(None),
            Some(b'(') => return Ok(Some((record, start))),
            Some(b';') => start + 1,
            Some(b'#') => line.after(text, start),
            Some(b'e' | b'E')
                if grammar >= Grammar::V3
                    && is_block_end(&text[start..line.after(text, start)]) =>
            {
                line.0
            }
            Some(_) if is_title(&text[start..line.after(text, start)]) => line.0,
            Some(_)
                if grammar >= Grammar::V2
                    && starts_line(text, start)
                    && is_prose(&text[start..line.0]) =>
            {
                line.0
            }
            Some(_) => {
                let mut lexer = Lexer::new(&text[..line.0], start);
                let mut has_comma = false;
                loop {
                    match lexer.next() {
                        Ok(Some((_, b','))) => has_comma = true,
                        // A number or a name before the first parenthesis is no part of the tree.
                        Ok(Some((at, b'('))) if !has_comma => return Ok(Some((record, at))),
                        Ok(None) => break line.0,
                        _ => return Ok(Some((record, start))),
                    }
                }
            }
        };
        record = from + text[from..].len() - text[from..].trim_ascii_start().len();
    }
}

/// Whether some text has the punctuation of a tree: commas in nested parentheses, or in ones that a semicolon follows.
pub(super) fn looks_like_tree(text: &[u8]) -> bool {
    let Some(open) = memchr::memchr(b'(', text) else { return false };
    let rest = &text[open..];
    let after = memchr::memrchr(b')', rest).map_or(&[][..], |close| &rest[close..]);
    rest.contains(&b',')
        && (rest.windows(2).any(|pair| matches!(pair, b"((" | b",("))
            || after
                .iter()
                .take_while(|byte| !byte.is_ascii_whitespace())
                .any(|&byte| byte == b';'))
}

/// Checks the text between two trees. Returns a fault for each line of it that looks like a tree, and notes the rest.
#[inline]
pub(super) fn check_gap(text: &[u8], gap: Range<usize>, notices: &mut Notices) -> Vec<Fault> {
    let (text, mut from, mut faults) = (&text[..gap.end], gap.start, Vec::new());
    while let Ok(start) = skip_space(text, from)
        && start < text.len()
    {
        if b",;".contains(&text[start]) {
            from = start + 1;
            continue;
        }
        let line = lines(text, start).next().expect("there is text left");
        from = line.end;
        match text[start] {
            b'#' => notices.skip_comment(text, line),
            _ if looks_like_tree(&text[line.clone()]) => {
                let cause = format!("{} has a tree inside other text", quoted(&text[line]));
                let remedy = "if trees are in quotes or in a column pass --tree-column, or else pass --keep-going";
                faults.push(Fault::with_remedy(start, cause, remedy));
            }
            _ if line.end == text.len() && is_trace_row(&text[line.clone()]) => {
                notices.add_loss("cells", start, || {
                    "skipped the cells before the tree of each row".into()
                })
            }
            _ => notices.skip_text(text, line),
        }
    }
    faults
}

/// Whether the text before a tree is the first cells of a trace's row: two numbers or more, each with a tab after it.
pub(super) fn is_trace_row(lead: &[u8]) -> bool {
    let cells = lead.strip_suffix(b"\t").map(|row| row.split(|&byte| byte == b'\t'));
    cells.is_some_and(|mut cells| cells.clone().count() > 1 && cells.all(is_length))
}

/// For a trace, as RevBayes writes one, with a tree in a cell of each row: the end of the row, if the tree of this record is in one.
pub(super) fn row_end(text: &[u8], record: Range<usize>, tree: usize) -> Option<usize> {
    text[record.start..tree].ends_with(b"\t").then_some(())?;
    let rest = lines(text, record.end).next().map_or(record.end, |line| line.end);
    Some(if text[record.end..rest].contains(&b'(') { record.end } else { rest })
}

/// The header of a trace, if `gap` ends with one and then the first cells of a row.
#[inline]
pub(super) fn trace_header(text: &[u8], gap: Range<usize>) -> Option<Range<usize>> {
    let before = text[gap.clone()].strip_suffix(b"\t")?;
    let is_line_end = |byte: &u8| b"\r\n".contains(byte);
    let end = before.iter().rposition(is_line_end)? + 1;
    let header = before[..end].trim_ascii_end();
    let start = header.iter().rposition(is_line_end).map_or(0, |last| last + 1);
    let is_own_line = start > 0 || starts_line(text, gap.start);
    let tabs = |line: &[u8]| memchr::memchr_iter(b'\t', line).count();
    (is_own_line && tabs(&header[start..]) > tabs(&before[end..]))
        .then_some(gap.start + start..gap.start + end)
}
