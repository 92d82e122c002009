//! Splits lines into the ten tab-separated fields of CoNLL-U. The archive's block model for treebanks uses it too.

use std::ops::Range;

use super::lines::line_end;
use crate::bits::search::Finder;

pub(crate) const FIELDS: usize = 10;

/// A line, with its number of fields and the ends of the first ten.
pub(crate) struct Line {
    pub span: Range<usize>,
    /// Where the next line starts.
    pub next: usize,
    pub ends: [usize; FIELDS],
    pub fields: usize,
}

impl Line {
    /// The fields from `first` to `last`, with the tabs between.
    #[inline]
    pub(crate) fn fields<'a>(&self, text: &'a [u8], first: usize, last: usize) -> &'a [u8] {
        &text[first.checked_sub(1).map_or(self.span.start, |before| self.ends[before] + 1)
            ..self.ends[last]]
    }

    #[inline]
    pub(crate) fn field<'a>(&self, text: &'a [u8], index: usize) -> &'a [u8] {
        self.fields(text, index, index)
    }
}

#[inline]
pub(crate) fn split_lines(text: &[u8], mut start: usize) -> impl Iterator<Item = Line> {
    let mut finder = Finder::new(b"\t\n\r", text, start);
    std::iter::from_fn(move || {
        let mut line = Line { span: start..start, next: start, ends: [0; FIELDS], fields: 0 };
        (start < text.len()).then_some(())?;
        loop {
            let (at, byte) = finder.next().unwrap_or((text.len(), b'\n'));
            line.ends[line.fields.min(FIELDS - 1)] = at;
            line.fields += 1;
            if byte != b'\t' {
                start = at + line_end(&text[at..]).len();
                if start == at + 2 {
                    finder.next();
                }
                (line.span.end, line.next) = (at, start);
                return Some(line);
            }
        }
    })
}

#[inline]
pub(crate) fn number(field: &[u8]) -> Option<u32> {
    let is_number = (1..10).contains(&field.len()) && field.iter().all(u8::is_ascii_digit);
    is_number.then(|| field.iter().fold(0, |value, digit| value * 10 + u32::from(digit - b'0')))
}
