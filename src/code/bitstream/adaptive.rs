//! Models that learn the chances from what they have coded.

use super::TOO_LARGE;
use super::range::{Decoder, Encoder};
use crate::code::Error;

const ONE: u32 = 1 << 16;
/// The bits after which a model forgets as fast as it learns.
const MEMORY: u32 = 256;

#[derive(Clone, Copy)]
pub(in crate::code) struct Flags {
    ones: u32,
    seen: u32,
}

impl Default for Flags {
    fn default() -> Self {
        Self { ones: ONE / 2, seen: 2 }
    }
}

impl Flags {
    #[inline]
    fn learn(&mut self, flag: bool) -> bool {
        let step = if flag { ONE - self.ones } else { self.ones } / self.seen;
        self.ones = if flag { self.ones + step } else { self.ones - step };
        self.seen = (self.seen + 1).min(MEMORY);
        flag
    }

    #[inline]
    pub(in crate::code) fn put(&mut self, out: &mut Encoder, flag: bool) {
        out.bit(flag, self.ones.into(), ONE.into());
        self.learn(flag);
    }

    #[inline]
    pub(in crate::code) fn get(&mut self, input: &mut Decoder) -> bool {
        self.learn(input.bit(self.ones.into(), ONE.into()))
    }
}

/// Elias's gamma code, with a model for each digit of the length and for the first digit after it.
pub(in crate::code) struct Numbers([[Flags; 2]; 34]);

impl Default for Numbers {
    fn default() -> Self {
        Self([Default::default(); 34])
    }
}

impl Numbers {
    /// The number is below 2^33.
    #[inline]
    pub(in crate::code) fn put(&mut self, out: &mut Encoder, number: u64) {
        let digits = (number + 1).ilog2();
        (0..=digits).for_each(|digit| self.0[digit as usize][0].put(out, digit < digits));
        if let Some(rest) = digits.checked_sub(1) {
            self.0[digits as usize][1].put(out, (number + 1) >> rest & 1 == 1);
            out.fixed(number + 1, rest);
        }
    }

    #[inline]
    pub(in crate::code) fn get(&mut self, input: &mut Decoder) -> Result<u64, Error> {
        input.check()?;
        let digits = self.0.iter_mut().position(|[goes_on, _]| !goes_on.get(input));
        let digits = digits.ok_or(Error::NoCodeword(TOO_LARGE))?;
        let Some(rest) = (digits as u32).checked_sub(1) else { return Ok(0) };
        let top = 2 | u64::from(self.0[digits][1].get(input));
        Ok((top << rest | input.fixed(rest)) - 1)
    }
}
