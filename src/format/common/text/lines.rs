//! Finds, counts and classifies lines, which may end in LF, CRLF or a bare CR.

use std::ops::Range;

use memchr::{memchr, memchr2};

use crate::bits::buffer::Buffer;
use crate::bits::parse::{is_blank, is_mark};
use crate::bits::scan::{Window, list_places, places, with_scanner};
use crate::pram::{fork, offsets};

/// Bytes that one task scans.
const TASK: usize = 1 << 20;

/// Returns the first hit of `find` in a long text. Past the first megabyte it searches in parallel, in growing rounds.
#[inline]
pub(crate) fn search(text: &[u8], find: impl Fn(&[u8]) -> Option<usize> + Sync) -> Option<usize> {
    let mut done = text.len().min(TASK);
    let mut found = find(&text[..done]);
    while found.is_none() && done < text.len() {
        let round = &text[done..text.len().min(done + (done / 4).max(2 * TASK))];
        let hits = fork::tasks(round.len().div_ceil(TASK), |task| {
            Some(
                done + task * TASK + find(&round[task * TASK..round.len().min((task + 1) * TASK)])?,
            )
        });
        found = hits.into_iter().flatten().next();
        done += round.len();
    }
    found
}

#[inline]
fn find_line_end(text: &[u8]) -> Option<usize> {
    search(text, |part| memchr2(b'\n', b'\r', part))
}

/// The line end that `text` starts with, if any.
#[inline]
pub(crate) fn line_end(text: &[u8]) -> &[u8] {
    match text {
        [b'\r', b'\n', ..] => &text[..2],
        [b'\r' | b'\n', ..] => &text[..1],
        _ => &[],
    }
}

/// The start of the first line after `from`. `None` if no line end follows, or only a final CR that may start a CRLF.
pub(crate) fn next_line_start(text: &[u8], from: usize) -> Option<usize> {
    let end = from + find_line_end(text.get(from..)?)?;
    (&text[end..] != b"\r").then(|| end + line_end(&text[end..]).len())
}

/// The number of line ends. The text must not start or end inside a CRLF.
pub(crate) fn count_lines(text: &[u8]) -> u64 {
    let count = |task: usize| {
        let start = task * TASK;
        with_scanner!(|scanner| {
            let mut count = 0;
            for at in (start..text.len().min(start + TASK)).step_by(64) {
                let window = Window::at(scanner, text, at);
                let (feeds, returns) = (window.any_of(b"\n"), window.any_of(b"\r"));
                count += feeds.count_ones() as usize;
                count += places(returns)
                    .filter(|place| text.get(at + place + 1) != Some(&b'\n'))
                    .count();
            }
            count
        })
    };
    offsets(&mut fork::tasks(text.len().div_ceil(TASK), count)) as u64
}

/// Appends the offset after each line feed. The text must be shorter than 4 GiB.
pub(crate) fn list_line_starts(text: &[u8], out: &mut Buffer<u32>) {
    with_scanner!(|scanner| for at in (0..text.len()).step_by(64) {
        list_places(Window::at(scanner, text, at).any_of(b"\n"), at + 1, out);
    });
}

/// The lines of `text` from `start`, without their ends.
#[inline]
pub(crate) fn lines(text: &[u8], mut start: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let line = start..start + find_line_end(rest).unwrap_or(rest.len());
        start = line.end + line_end(&text[line.end..]).len();
        Some(line)
    })
}

pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// Whether only blanks or a byte-order mark come before `at` on its line.
pub(crate) fn starts_line(text: &[u8], at: usize) -> bool {
    let before =
        &text[..at - text[..at].iter().rev().take_while(|byte| b" \t".contains(byte)).count()];
    before.last().is_none_or(|last| b"\r\n".contains(last)) || before.ends_with(BYTE_ORDER_MARK)
}

pub(crate) enum Line {
    /// Nothing, or a spreadsheet's empty row.
    Blank,
    /// A `#` comment, or a Markdown fence.
    Comment,
    /// Any other line, trimmed of the blanks around it.
    Data(Range<usize>),
}

#[inline]
pub(crate) fn classify(text: &[u8], line: Range<usize>) -> Line {
    match text[line.clone()] {
        [b'0'..=b'9' | b'-' | b':', .., b'0'..=b'z'] => Line::Data(line),
        _ => classify_any(text, line),
    }
}

fn classify_any(text: &[u8], line: Range<usize>) -> Line {
    // Files that were joined have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
    let mut rest = text[line.clone()].trim_ascii_start();
    while let Some(after) = rest.strip_prefix(BYTE_ORDER_MARK) {
        rest = after.trim_ascii_start();
    }
    let (start, data) = (line.end - rest.len(), rest.trim_ascii_end());
    let is_fence = |data: &[u8]| data.len() < 16 && data.starts_with(b"```");
    let is_empty_row = data.iter().all(|&byte| is_blank(byte) || is_mark(byte) || byte == 0x1A);
    if is_empty_row {
        Line::Blank
    } else if starts_comment(data) || is_fence(data) {
        Line::Comment
    } else {
        Line::Data(start..start + data.len())
    }
}

/// Whether all lines are blank.
pub(crate) fn is_blank_text(text: &[u8]) -> bool {
    lines(text, 0).all(|line| matches!(classify(text, line), Line::Blank))
}

/// Whether all lines are blank, or are comments that cannot be data.
pub(crate) fn has_no_content(text: &[u8]) -> bool {
    let is_remark = |line: &[u8]| {
        line.windows(2).any(|pair| pair == b"# ")
            && !line.iter().any(|byte| byte.is_ascii_digit() || b"(){}".contains(byte))
    };
    lines(text, 0).all(|line| match classify(text, line.clone()) {
        Line::Blank => true,
        Line::Comment => is_remark(text[line].trim_ascii()),
        Line::Data(_) => false,
    })
}

/// Whether `text` starts a `#` comment. Spreadsheet errors such as `#N/A` count as data, so that they get reported.
fn starts_comment(text: &[u8]) -> bool {
    let failures = ["#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"];
    text[0] == b'#' && !failures.iter().any(|failure| text.starts_with(failure.as_bytes()))
}

/// The data before a comment on the same line.
pub(crate) fn before_comment(data: &[u8]) -> &[u8] {
    let hash =
        search(data, |part| memchr(b'#', part)).filter(|&hash| starts_comment(&data[hash..]));
    hash.map_or(data, |hash| data[..hash].trim_ascii_end())
}

/// The trimmed lines from `start` on, without blank lines and comments.
pub(crate) fn data_lines(text: &[u8], start: usize) -> impl Iterator<Item = Range<usize>> {
    lines(text, start).filter_map(|line| match classify(text, line) {
        Line::Data(data) => Some(data),
        Line::Blank | Line::Comment => None,
    })
}
