//! Packs mixed-radix digits whose radices sum to m into at most ⌈0.5285 m⌉ bits, in linear time.
//!
//! The product of the radices is at most 3^(m/3). Each block of digits is written as one number. A
//! block ends as soon as its bits meet the bound for its own radices, so only the last block rounds
//! up. No block's product needs more than 74 bits before its last digit.

use std::ops::Range;

use crate::code::Error;
use crate::code::error::require;

#[derive(Clone, Copy)]
pub(super) struct Digit {
    pub value: u32,
    pub radix: u32,
}

/// The digits of the block that starts at `start`, and its length in bits.
fn block(digits: &[Digit], start: usize) -> (Range<usize>, usize) {
    let (mut product, mut sum, mut end, mut bits) = (1u128, 0, start, 0);
    while end < digits.len() && (end == start || 10_000 * bits > 5285 * sum) {
        (product, sum) =
            (product * u128::from(digits[end].radix), sum + u64::from(digits[end].radix));
        (bits, end) = (u64::from(u128::BITS - (product - 1).leading_zeros()), end + 1);
    }
    (start..end, bits as usize)
}

pub(super) fn write(digits: &[Digit], word: &mut Vec<u32>) {
    let mut start = 0;
    while start < digits.len() {
        let (range, bits) = block(digits, start);
        start = range.end;
        let add =
            |number, digit: &Digit| number * u128::from(digit.radix) + u128::from(digit.value);
        let number = digits[range].iter().fold(0, add);
        word.extend((0..bits).rev().map(|place| (number >> place) as u32 & 1));
    }
}

/// Fills in the values of digits whose radices are known.
pub(super) fn read(mut bits: &[u32], digits: &mut [Digit]) -> Result<(), Error> {
    const WRONG_LENGTH: &str = "the bits after its tree are too few or too many";
    let mut start = 0;
    while start < digits.len() {
        let (range, len) = block(digits, start);
        start = range.end;
        let own = bits.split_off(..len).ok_or(Error::NoCodeword(WRONG_LENGTH))?;
        let mut number = own.iter().fold(0, |number, &bit| number << 1 | u128::from(bit));
        for digit in digits[range].iter_mut().rev() {
            let radix = u128::from(digit.radix);
            (digit.value, number) = ((number % radix) as u32, number / radix);
        }
        require(number == 0, "a number after its tree is too large")?;
    }
    require(bits.is_empty(), WRONG_LENGTH)
}
