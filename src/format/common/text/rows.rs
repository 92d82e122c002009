//! Splits CSV (RFC 4180), TSV, NCBI's dumps, blank-separated columns and the tables that databases print into rows and cells.
//!
//! The csv crate is not used: it gives no byte range for a field, and handles neither runs of blanks as
//! a delimiter nor comments after blanks.

use std::borrow::Cow;
use std::ops::Range;

use super::fields::number;
use super::lines::{Line, classify, line_end, lines};
use crate::bits::varint::{self, Cursor};
use crate::format::common::fault::Fault;

/// The delimiter that stands for any run of spaces and tabs.
pub(crate) const BLANKS: u8 = b' ';

/// The delimiter that stands for a vertical line of Unicode's box drawing. It is the first byte of each.
pub(crate) const BOX: u8 = 0xE2;
/// The delimiter that stands for columns at fixed places, which a rule of dashes shows.
pub(crate) const ALIGNED: u8 = b'-';
/// The delimiters of one character, in the order in which detection tries them.
pub(crate) const DELIMITERS: [u8; 4] = [b'\t', b',', b';', b'|'];

pub(crate) fn starts_box_line(text: &[u8]) -> bool {
    ["│", "┃", "┆"].iter().any(|line| text.starts_with(line.as_bytes()))
}

/// Whether a line is a horizontal rule, such as `---+---` or `|:-|:-|`.
#[inline]
pub(crate) fn is_rule(line: &[u8]) -> bool {
    let is_part =
        |part: char| "-=+|: \t".contains(part) || ('\u{2500}'..='\u{257F}').contains(&part);
    let line = line.trim_ascii();
    matches!(line, [b'-' | b'=' | b'+' | b'|' | b':' | BOX, _, _, ..])
        && str::from_utf8(line).is_ok_and(|line| {
            line.chars().all(is_part)
                && ["--", "==", "|-", ":-", "─", "═"].iter().any(|dash| line.contains(dash))
        })
}

/// The number of rows that a footer states, as in `(3 rows)` or `3 rows in set`.
#[inline]
pub(crate) fn footer_count(line: &[u8]) -> Option<u32> {
    let line = line.trim_ascii();
    let line = line.strip_prefix(b"(").or(line.strip_prefix(b"[")).unwrap_or(line);
    let (count, rest) = line.split_at(line.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let rest = rest.strip_prefix(b" rows").or(rest.strip_prefix(b" row"))?;
    [")", " in set", " selected", " affected", " x "]
        .iter()
        .any(|words| rest.starts_with(words.as_bytes()))
        .then(|| number(count))?
}

/// Normalises a numeric id, since programs may write `7.0`, `7,0` or `7.0e+00` in one column and `7` in another.
#[inline]
pub(crate) fn normalised(id: Cow<[u8]>) -> Cow<[u8]> {
    if let Some(whole) =
        id.strip_suffix(b",0").filter(|whole| **whole == *b"-1" || number(whole).is_some())
    {
        return whole.to_vec().into();
    }
    let number = id
        .iter()
        .skip(1)
        .any(|byte| b".+".contains(byte))
        .then(|| std::str::from_utf8(&id).ok()?.parse::<f64>().ok())
        .flatten();
    match number.filter(|number| number.fract() == 0.0 && number.abs() < 1e15) {
        Some(whole) => (whole as i64).to_string().into_bytes().into(),
        None => id,
    }
}

/// Whether a parent is spelled exactly as programs mark a root, which a name is unlikely to be.
pub(crate) fn is_root_word(cell: &[u8]) -> bool {
    ["", "-1", "NA", "NULL", "null", "None", "NaN", "nan", "<NA>", "\\N"]
        .iter()
        .any(|word| cell == word.as_bytes())
}

/// Whether a cell is empty, or has one of the words that programs write for a missing value.
pub(crate) fn is_missing(cell: &[u8]) -> bool {
    let words = ["", "-", "na", "n/a", "nan", "null", "none", "nil", "\\n", "<na>", "#n/a"];
    words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

/// A header in lower case, without blanks and punctuation.
pub(crate) fn simplified(header: &[u8]) -> String {
    let kept = header.iter().filter(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii());
    String::from_utf8_lossy(&kept.map(u8::to_ascii_lowercase).collect::<Vec<_>>())
        .replace(['\u{A0}', '\u{FEFF}'], "")
}

/// How the lines of a table are split into cells.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Splitting {
    pub delimiter: u8,
    /// Whether rows start and end with the delimiter, as in Markdown.
    pub is_framed: bool,
    pub skips_rules: bool,
    /// If a cell may start with `#`, as `#tag` does: the number of cells that tells such a row from a comment. It
    /// matters only between blanks, since any other delimiter is sign enough.
    pub hash_cells: Option<usize>,
    /// Whether a row may end with a dictionary in braces, which is one cell.
    pub has_dictionaries: bool,
    /// For `ALIGNED`: the offset of the rule that shows the columns.
    pub rule: usize,
}

impl Splitting {
    pub(crate) fn by(delimiter: u8) -> Self {
        Self { delimiter, hash_cells: (delimiter != BLANKS).then_some(0), ..Self::default() }
    }

    pub(crate) fn store(self, out: &mut Vec<u8>) {
        out.extend([
            self.delimiter,
            u8::from(self.is_framed)
                | u8::from(self.skips_rules) << 1
                | u8::from(self.has_dictionaries) << 2,
        ]);
        varint::put(out, self.hash_cells.map_or(0, |cells| cells as u64 + 1));
        varint::put(out, self.rule as u64);
    }

    pub(crate) fn load(cursor: &mut Cursor) -> Option<Self> {
        let [delimiter, flags] = cursor.fixed().ok()?;
        let [is_framed, skips_rules, has_dictionaries] = [1, 2, 4].map(|flag| flags & flag != 0);
        let (hash_cells, rule) = (cursor.size().ok()?.checked_sub(1), cursor.size().ok()?);
        Some(Self { delimiter, is_framed, skips_rules, hash_cells, has_dictionaries, rule })
    }

    fn is_row(self, line: &[u8]) -> bool {
        let [b'#', second, ..] = *line.trim_ascii_start() else { return false };
        let words = || {
            line.split(u8::is_ascii_whitespace)
                .filter(|word| !word.is_empty())
                .take_while(|word| word[0] != b'{')
        };
        // A blank, `!`, `"` or a second `#` marks a comment.
        second > b'#'
            && self.hash_cells.is_some_and(|cells| match self.delimiter {
                BLANKS | ALIGNED => words().count() == cells,
                delimiter => line.contains(&delimiter),
            })
    }
}

/// Reads the rows of a text one by one, skipping blank rows and comments.
pub(crate) struct Rows<'a> {
    text: &'a [u8],
    splitting: Splitting,
    /// For `ALIGNED`: the character at which each column after the first starts.
    column_starts: Vec<usize>,
    pub next: usize,
    fields: Vec<Range<usize>>,
    /// The comments just before the last row.
    pub comments: Vec<Range<usize>>,
    /// Whether a blank line came just before it.
    pub is_after_blank: bool,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a [u8], start: usize, splitting: Splitting) -> Self {
        let rule = lines(text, splitting.rule)
            .next()
            .filter(|_| splitting.delimiter == ALIGNED)
            .map_or(&[][..], |rule| &text[rule]);
        let starts = (0..rule.len()).filter(|&at| {
            rule[at] != b' ' && rule[..at].last().is_none_or(|&before| before == b' ')
        });
        let (fields, comments) = Default::default();
        Self {
            text,
            splitting,
            column_starts: starts.skip(1).collect(),
            next: start,
            fields,
            comments,
            is_after_blank: false,
        }
    }

    /// The next row's span, without its line end.
    pub(crate) fn advance(&mut self) -> Result<Option<Range<usize>>, Fault> {
        let Some(mut row) = self.next_line() else { return Ok(None) };
        self.fields.clear();
        if self.splitting.delimiter == ALIGNED {
            self.split_aligned(row.clone());
        } else {
            row.end = self.split_delimited(row.clone())?;
        }
        self.next = row.end + line_end(&self.text[row.end..]).len();
        Ok(Some(row))
    }

    fn next_line(&mut self) -> Option<Range<usize>> {
        self.comments.clear();
        self.is_after_blank = false;
        lines(self.text, self.next).find(|line| {
            let text = &self.text[line.clone()];
            match classify(self.text, line.clone()) {
                Line::Data(_) => return !(self.splitting.skips_rules && is_rule(text)),
                Line::Comment if self.splitting.is_row(text) => return true,
                Line::Comment => self.comments.push(line.clone()),
                Line::Blank => self.is_after_blank = true,
            }
            false
        })
    }

    /// Returns where the row ends, which is on a later line if a quoted cell has a line break.
    fn split_delimited(
        &mut self,
        Range { start: mut at, mut end }: Range<usize>,
    ) -> Result<usize, Fault> {
        let (text, Splitting { delimiter, is_framed, has_dictionaries, .. }) =
            (self.text, self.splitting);
        let is_delimiter = |at: usize| match delimiter {
            BLANKS => b" \t".contains(&text[at]),
            BOX => starts_box_line(&text[at..]),
            _ => text[at] == delimiter && !(is_framed && at > 0 && text[at - 1] == b'\\'),
        };
        let is_plain = !is_framed && !matches!(delimiter, BLANKS | BOX);
        let is_padding =
            |byte: &&u8| b" \t".contains(byte) && (delimiter == BLANKS || **byte != delimiter);
        while at <= end {
            at += text[at..end].iter().take_while(is_padding).count();
            let start = at;
            if delimiter == BLANKS && text[at..end].starts_with(b"# ") {
                break;
            }
            if has_dictionaries && matches!(text[at..end].trim_ascii_end(), [b'{', .., b'}']) {
                self.fields.push(at..end);
                break;
            }
            // In NCBI's dumps and in what databases print, a quote is an ordinary character.
            while !matches!(delimiter, b'|' | BOX) && text.get(at) == Some(&b'"') {
                let closing = memchr::memchr(b'"', &text[at + 1..]);
                at += 2 + closing
                    .ok_or_else(|| Fault::cut_short(start, "the quoted field that starts here"))?;
            }
            if at > end {
                end = lines(text, at).next().map_or(at, |rest| rest.end);
            }
            at = match is_plain {
                true => at + text[at..end].iter().take_while(|&&byte| byte != delimiter).count(),
                false => (at..end).find(|&at| is_delimiter(at)).unwrap_or(end),
            };
            if delimiter != BLANKS || at > start {
                self.fields.push(start..at);
            }
            at += if delimiter == BOX { "│".len() } else { 1 };
        }
        if is_framed && self.fields.len() > 1 {
            self.fields.pop_if(|last| last.start == last.end);
            self.fields.drain(..usize::from(self.fields[0].is_empty()));
        }
        Ok(end)
    }

    /// A row whose cells do not keep to their columns is taken as one cell.
    fn split_aligned(&mut self, row: Range<usize>) {
        let text = self.text;
        let mut characters = row.clone().filter(|&at| text[at] & 0xC0 != 0x80).enumerate();
        let mut start = row.start;
        for &column_start in &self.column_starts {
            let next =
                characters.find(|&(index, _)| index == column_start).map_or(row.end, |(_, at)| at);
            if next < row.end && text[next - 1] != b' ' {
                self.fields.clear();
                return self.fields.push(row);
            }
            self.fields.push(std::mem::replace(&mut start, next)..next);
        }
        self.fields.push(start..row.end);
    }

    pub(crate) fn len(&self) -> usize {
        self.fields.len()
    }

    /// A cell of the last row as it is spelled, with any quotes.
    #[inline]
    pub(crate) fn spelling(&self, index: usize) -> Option<&'a [u8]> {
        Some(self.text[self.fields.get(index)?.clone()].trim_ascii())
    }

    /// A cell of the last row, without quotes and the blanks around it.
    #[inline]
    pub(crate) fn field(&self, index: usize) -> Option<Cow<'a, [u8]>> {
        let without = |text: &[u8], escape: &[u8; 2]| {
            let (mut field, mut from) = (Vec::new(), 0);
            for at in memchr::memmem::find_iter(text, escape) {
                field.extend(&text[std::mem::replace(&mut from, at + 1)..at]);
            }
            Cow::Owned([&field, &text[from..]].concat())
        };
        Some(match self.spelling(index)? {
            [b'"', inner @ .., b'"'] if !inner.contains(&b'"') => inner.into(),
            [b'"', inner @ .., b'"'] => without(inner, b"\"\""),
            plain if self.splitting.is_framed && plain.contains(&b'|') => without(plain, b"\\|"),
            plain => plain.into(),
        })
    }

    /// A cell that should be a number, with a decimal comma turned into a point.
    pub(crate) fn decimal(&self, index: usize) -> Option<Cow<'a, [u8]>> {
        let mut number = self.field(index)?;
        // After a comma, exactly three digits may be thousands, unless semicolons show that commas are decimal.
        let is_decimal = |&comma: &usize| {
            self.splitting.delimiter == b';'
                || number.len() != comma + 4
                || number[..comma] == *b"0"
        };
        if let Some(comma) = number.iter().position(|&byte| byte == b',').filter(is_decimal) {
            number.to_mut()[comma] = b'.';
        }
        Some(number)
    }

    /// Whether a quoted cell of the last row runs over a line end, and lacks a quote. The opening quote of a later cell has
    /// then been taken for its closing one.
    pub(crate) fn has_open_quote(&self) -> bool {
        let is_open = |cell: &[u8]| {
            cell.starts_with(b"\"")
                && cell.iter().any(|byte| b"\r\n".contains(byte))
                && memchr::memchr_iter(b'"', cell).count() % 2 == 1
        };
        (0..self.len()).filter_map(|column| self.spelling(column)).any(is_open)
    }

    /// All cells of the last row.
    pub(crate) fn fields(&self) -> Vec<Cow<'a, [u8]>> {
        (0..self.len()).filter_map(|index| self.field(index)).collect()
    }
}

/// The most common number of cells in some rows; the greatest, if several are as common.
pub(crate) fn usual_width<T>(rows: &[Vec<T>]) -> Option<usize> {
    let mut widths = Vec::from_iter(rows.iter().map(Vec::len));
    widths.sort_unstable();
    widths.chunk_by(usize::eq).max_by_key(|run| run.len()).map(|run| run[0])
}

/// Whether a column numbers the rows from 0 or 1, as the index of a data frame does.
pub(crate) fn counts_rows(rows: &[Vec<Cow<[u8]>>], column: usize) -> bool {
    let counts = |first: u32| {
        rows.iter()
            .zip(first..)
            .all(|(row, index)| row.get(column).and_then(|cell| number(cell)) == Some(index))
    };
    counts(0) || counts(1)
}
