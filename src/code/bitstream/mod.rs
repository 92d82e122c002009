//! Writes and reads numbers, choices and sets as bits. Every encoding is self-delimiting, so others may follow it.

pub(super) mod adaptive;
pub(super) mod range;
pub(super) mod subset;

use super::Error;
use super::error::require;

pub(super) const CUT_SHORT: &str = "it ends too soon";
pub(super) const TOO_LARGE: &str = "a number in it is too large";

/// How many bits a number below `bound` needs.
pub(super) fn width(bound: u64) -> u32 {
    u64::BITS - bound.saturating_sub(1).leading_zeros()
}

/// Writes the low `width` bits of `value`, the highest first.
#[inline]
pub(super) fn put_fixed(word: &mut Vec<u32>, value: u64, width: u32) {
    word.extend((0..width).rev().map(|place| (value >> place) as u32 & 1));
}

/// Writes `number + 1` in Elias's delta code.
pub(super) fn put_number(word: &mut Vec<u32>, number: usize) {
    let low_bits = (number + 1).ilog2();
    put_fixed(word, u64::from(low_bits + 1), 2 * (low_bits + 1).ilog2() + 1);
    put_fixed(word, number as u64 + 1, low_bits);
}

/// The bits that are still to be read.
#[derive(Clone, Copy)]
pub(super) struct Bits<'a>(pub &'a [u32]);

impl<'a> Bits<'a> {
    #[inline]
    pub(super) fn take(&mut self, len: usize) -> Result<&'a [u32], Error> {
        self.0.split_off(..len).ok_or(Error::NoCodeword(CUT_SHORT))
    }

    #[inline]
    pub(super) fn fixed(&mut self, width: u32) -> Result<u64, Error> {
        Ok(self.take(width as usize)?.iter().fold(0, |value, &bit| value << 1 | u64::from(bit)))
    }

    pub(super) fn flag(&mut self) -> Result<bool, Error> {
        Ok(self.fixed(1)? == 1)
    }

    /// Reads a number that [`put_number`] wrote, and fails if it exceeds `limit`.
    pub(super) fn number(&mut self, limit: usize) -> Result<usize, Error> {
        let zeros = self.0.iter().take(7).take_while(|&&bit| bit == 0).count() as u32;
        let len = self.fixed(2 * zeros + 1)?;
        require(zeros < 7 && len < 64, TOO_LARGE)?;
        let number = (1 << (len - 1) | self.fixed(len as u32 - 1)?) - 1;
        require(number <= limit as u64, TOO_LARGE).map(|()| number as usize)
    }

    /// Reads a count of items that take at least one bit each, and fails if fewer bits remain.
    pub(super) fn count(&mut self, limit: usize) -> Result<usize, Error> {
        let count = self.number(limit)?;
        require(count <= self.0.len(), CUT_SHORT).map(|()| count)
    }

    pub(super) fn finish(self) -> Result<(), Error> {
        require(self.0.is_empty(), "it goes on after its end")
    }
}
