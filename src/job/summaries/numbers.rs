//! Prints the numbers of a summary.

use crate::bits::buffer::Buffer;

/// Appends the shortest text that reads back as this number.
#[inline]
pub(super) fn exactly(number: f64, out: &mut Buffer<u8>) {
    let mut digits = zmij::Buffer::new();
    let text = digits.format(number);
    out.extend_short(text.strip_suffix(".0").unwrap_or(text).as_bytes());
}

/// Appends a number with at most twelve significant digits, which hides the rounding of a mean.
pub(super) fn rounded(number: f64, out: &mut Buffer<u8>) {
    exactly(format!("{number:.11e}").parse().unwrap_or(number), out);
}
