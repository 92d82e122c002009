//! Splits CSV (RFC 4180), TSV, NCBI's dumps and blank-separated columns into rows and fields.
//!
//! The csv crate is not used: it gives no byte range for a field, and handles neither runs of blanks as
//! a delimiter nor comments after blanks.

use std::borrow::Cow;
use std::ops::Range;

use super::lines::{Line, classify, line_end, lines};
use crate::format::common::fault::Fault;

/// The delimiter that stands for any run of spaces and tabs.
pub(crate) const BLANKS: u8 = b' ';

/// The other delimiters, in the order in which detection tries them.
pub(crate) const DELIMITERS: [u8; 4] = [b'\t', b',', b';', b'|'];

/// A header in lower case, without blanks and punctuation.
pub(crate) fn simplified(header: &[u8]) -> String {
    let kept = header.iter().filter(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii());
    String::from_utf8_lossy(&kept.map(u8::to_ascii_lowercase).collect::<Vec<_>>()).into()
}

/// Reads the rows of a text one by one, skipping blank rows and comments.
pub(crate) struct Rows<'a> {
    text: &'a [u8],
    delimiter: u8,
    next: usize,
    fields: Vec<Range<usize>>,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a [u8], start: usize, delimiter: u8) -> Self {
        Self { text, delimiter, next: start, fields: Vec::new() }
    }

    /// The next row's span, without its line end.
    pub(crate) fn advance(&mut self) -> Result<Option<Range<usize>>, Fault> {
        let is_data = |line: &Range<usize>| match (
            classify(self.text, line.clone()),
            &self.text[line.clone()],
        ) {
            (Line::Data(_), _) => true,
            // A first field such as `#general` is no comment.
            (Line::Comment, text @ [b'#', second, ..]) => {
                self.delimiter != BLANKS && *second > b'#' && text.contains(&self.delimiter)
            }
            _ => false,
        };
        let Some(mut row) = lines(self.text, self.next).find(is_data) else { return Ok(None) };
        self.fields.clear();
        let delimiter = self.delimiter;
        let is_delimiter = |byte: u8| byte == delimiter || (delimiter == BLANKS && byte == b'\t');
        let is_padding =
            |byte: &&u8| b" \t".contains(byte) && (delimiter == BLANKS || **byte != delimiter);
        let mut at = row.start;
        while at <= row.end {
            at += self.text[at..row.end].iter().take_while(is_padding).count();
            let start = at;
            if delimiter == BLANKS && self.text[at..row.end].starts_with(b"# ") {
                break;
            }
            // In NCBI's dumps a quote is an ordinary character.
            while delimiter != b'|' && self.text.get(at) == Some(&b'"') {
                let closing = memchr::memchr(b'"', &self.text[at + 1..]);
                at += 2 + closing
                    .ok_or_else(|| Fault::cut_short(start, "the quoted field that starts here"))?;
            }
            if at > row.end {
                row.end = lines(self.text, at).next().map_or(at, |rest| rest.end);
            }
            at += self.text[at..row.end].iter().take_while(|&&byte| !is_delimiter(byte)).count();
            if delimiter != BLANKS || at > start {
                self.fields.push(start..at);
            }
            at += 1;
        }
        self.next = row.end + line_end(&self.text[row.end..]).len();
        Ok(Some(row))
    }

    pub(crate) fn len(&self) -> usize {
        self.fields.len()
    }

    /// A field of the last row, without quotes and the blanks around it.
    pub(crate) fn field(&self, index: usize) -> Option<Cow<'a, [u8]>> {
        Some(match self.text[self.fields.get(index)?.clone()].trim_ascii() {
            [b'"', inner @ .., b'"'] if !inner.contains(&b'"') => inner.into(),
            [b'"', inner @ .., b'"'] => {
                let mut field = inner.to_vec();
                let mut is_second = false;
                field.retain(|&byte| {
                    let keeps = !is_second;
                    is_second = keeps && byte == b'"';
                    keeps
                });
                field.into()
            }
            plain => plain.into(),
        })
    }
}
