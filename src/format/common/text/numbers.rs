//! Parses a line of labels in the many spellings that people and programs use.

use std::ops::Range;

use super::lines::before_comment;
use crate::bits::buffer::Buffer;
use crate::bits::parse::{self, is_blank, is_mark};
use crate::bits::print::MAX_SEPARATOR;
use crate::format::common::fault::quoted;
use crate::format::common::style::Style;
use crate::model::ROOT;
use crate::pram::MAX_NODES;

pub(crate) fn is_separator(byte: u8) -> bool {
    is_blank(byte) || is_mark(byte)
}

/// The part of a line from its first label to its last: without brackets, quotes, a comment, the
/// empty cells that a spreadsheet adds, or the `{}` that networkx does.
#[inline]
pub(crate) fn bare(data: &[u8]) -> Range<usize> {
    if let [b'0'..=b'9' | b'-', .., b'0'..=b'9'] = data {
        return 0..data.len();
    }
    let trim = |range: Range<usize>| {
        let part = &data[range.clone()];
        let len = part.iter().rposition(|&byte| !is_separator(byte)).map_or(0, |last| last + 1);
        let start = part[..len].iter().position(|&byte| !is_blank(byte)).unwrap_or(len);
        range.start + start..range.start + len
    };
    let mut range = trim(0..before_comment(data).len());
    if range.len() > 2 && data[range.clone()].ends_with(b"{}") {
        range = trim(range.start..range.end - 2);
    }
    match data[range.clone()] {
        [b'[', .., b']'] | [b'(', .., b')'] | [b'{', .., b'}'] => {
            trim(range.start + 1..range.end - 1)
        }
        // The row of a Markdown table.
        [b'|', ..] => trim(range.start + 1..range.end),
        _ => range,
    }
}

/// Appends the labels of a line, with -1 as [`ROOT`]. A lone `-` holds none.
#[inline]
pub(crate) fn read(data: &[u8], out: &mut Buffer<u32>) -> Result<(), String> {
    let labels = &data[bare(data)];
    if labels.first().is_some_and(|&first| !is_mark(first)) && parse::labels(labels, out) {
        return Ok(());
    }
    read_any(before_comment(data), out)
}

#[cold]
fn read_any(data: &[u8], out: &mut Buffer<u32>) -> Result<(), String> {
    let labels = &data[bare(data)];
    if matches!(labels, b"" | b"-") {
        return Ok(());
    }
    for_each_token(labels, |token| label(token).map(|label| out.push(label)))
}

/// Visits the tokens between blanks and marks. Fails at a field between marks that has none.
pub(crate) fn for_each_token(
    data: &[u8],
    mut visit: impl FnMut(&[u8]) -> Result<(), String>,
) -> Result<(), String> {
    for (index, field) in data.split(|&byte| is_mark(byte)).enumerate() {
        if field.iter().all(|&byte| is_blank(byte)) {
            return Err(format!("field {} is empty", index + 1));
        }
        field
            .split(|&byte| is_blank(byte))
            .filter(|token| !token.is_empty())
            .try_for_each(&mut visit)?;
    }
    Ok(())
}

pub(crate) fn number(token: &[u8]) -> Option<f64> {
    if token.len() < 16 && token.iter().all(u8::is_ascii_digit) && !token.is_empty() {
        return Some(
            token.iter().fold(0u64, |value, digit| value * 10 + u64::from(digit - b'0')) as f64
        );
    }
    let text = std::str::from_utf8(token).ok()?.replace('\u{2212}', "-");
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The digits of a whole number of any size, without a plus sign before them or `.0` after them.
pub(crate) fn whole_digits(token: &[u8]) -> Option<&[u8]> {
    let token = token.strip_prefix(b"+").unwrap_or(token);
    let digits = token.strip_suffix(b".0").unwrap_or(token);
    (!digits.is_empty() && digits.iter().all(u8::is_ascii_digit)).then_some(digits)
}

fn label(token: &[u8]) -> Result<u32, String> {
    // NumPy writes 3.0e+00 for 3. But 1.000 may be a thousand, and is not guessed at.
    let grouped = token.len() > 4
        && token[token.len() - 4] == b'.'
        && token.iter().all(|byte| !byte.is_ascii_alphabetic());
    match number(token) {
        Some(value) if value.fract() != 0.0 || grouped => {
            Err(format!("{} is not written as a whole number", quoted(token)))
        }
        Some(-1.0) => Ok(ROOT),
        Some(value) if (0.0..=MAX_NODES as f64).contains(&value) => Ok(value as u32),
        Some(_) => Err(format!("label {} is outside the range of any tree", quoted(token))),
        None => Err(format!("{} is not a number", quoted(token))),
    }
}

/// Whether a line reads as a title or a header, and not as a record with a fault.
pub(crate) fn is_title(data: &[u8]) -> bool {
    if data.len() > 1 << 20 && data[..1 << 10].iter().all(|byte| !byte.is_ascii_alphabetic()) {
        return false;
    }
    let is_gap = |byte: &u8| is_separator(*byte) || b"[](){}".contains(byte);
    let tokens = || before_comment(data).split(is_gap).filter(|token| !token.is_empty());
    let is_word = |token: &[u8]| {
        let missing = ["na", "nan", "null", "none"]
            .iter()
            .any(|name| token.eq_ignore_ascii_case(name.as_bytes()));
        !missing
            && number(token).is_none()
            && token.iter().any(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
    };
    let words = tokens().filter(|token| is_word(token)).count();
    let numbers = tokens().filter(|token| number(token).is_some()).count();
    let is_rule = data.len() >= 3 && data.iter().all(|byte| b"-=_*|: ".contains(byte));
    is_rule
        || words > numbers
        || (words > 0
            && words + 1 >= numbers
            && tokens().next().is_some_and(|first| first.len() > 2 && is_word(first)))
}

/// Whether most of a line's words are numbers.
pub(crate) fn has_labels(line: &[u8]) -> bool {
    let words = line
        .split(|byte| is_separator(*byte) || b"[]".contains(byte))
        .filter(|word| !word.is_empty());
    words.map(|word| if number(word).is_some() { 1 } else { -1 }).sum::<isize>() > 0
}

/// Whether a line has as many fields as the all-numeric line `next`, and numbers in at least half of
/// them. It is then a record with a damaged cell, even if it looks like a title.
pub(crate) fn is_shaped_like(line: &[u8], next: &[u8]) -> bool {
    let shape = |line: &[u8]| {
        let has_marks = line.iter().any(|&byte| is_mark(byte) || byte == b'\t');
        let fields =
            line.split(|&byte| is_mark(byte) || byte == if has_marks { b'\t' } else { b' ' });
        let is_number = |field: &[u8]| number(&field[bare(field)]).is_some();
        fields.filter(|field| !field.is_empty()).fold((0, 0), |(fields, numbers), field| {
            (fields + 1, numbers + usize::from(is_number(field)))
        })
    };
    let (fields, numbers) = shape(line);
    2 * numbers >= fields && shape(next) == (fields, fields)
}

/// Records in `style` the text before, between and after the labels of a line.
pub(crate) fn learn(data: &[u8], style: &mut Style) {
    let range = bare(data);
    let labels = &data[range.clone()];
    let gap = labels.iter().skip_while(|&&byte| !is_separator(byte));
    let separator: Vec<u8> = gap.take_while(|&&byte| is_separator(byte)).copied().collect();
    if (1..=MAX_SEPARATOR).contains(&separator.len()) {
        style.separator = separator;
    }
    style.prefix = Style::short(&data[..range.start]);
    style.suffix = Style::short(&data[range.end..]);
}

/// The difference of two decimal numbers, with no more places than they have, which hides the rounding of binary fractions.
pub(crate) fn difference(one: &str, other: &str) -> Option<String> {
    let places = |text: &str| {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let fraction = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        (fraction as i64).saturating_sub(exponent.parse().unwrap_or(0)).clamp(0, 400) as usize
    };
    let exact = one.parse::<f64>().ok()? - other.parse::<f64>().ok()?;
    let rounded: f64 = format!("{exact:.*}", places(one).max(places(other))).parse().ok()?;
    rounded.is_finite().then(|| rounded.to_string())
}
