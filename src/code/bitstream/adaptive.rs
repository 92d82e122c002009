//! Codes flags and numbers with adaptive models, which learn probabilities from what they have coded.

use super::TOO_LARGE;
use super::range::{Decoder, Encoder};
use crate::code::Error;

const ONE: u32 = 1 << 16;
/// The adaptation rate of a model falls with each bit until it reaches `1 / MEMORY`.
const MEMORY: u32 = 256;

/// An adaptive model of one bit. Its probability of being set is `ones / ONE`.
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

/// How many bits after a number's leading 1 are modelled. The lower bits are coded as uniform.
const MODELLED: u32 = 3;

/// An adaptive Elias gamma code. For each bit length, model 0 codes whether the number is longer,
/// and the other models form a binary tree over its leading bits.
pub(in crate::code) struct Numbers([[Flags; 1 << MODELLED]; 34]);

impl Default for Numbers {
    fn default() -> Self {
        Self([Default::default(); 34])
    }
}

impl Numbers {
    /// Writes a number, which must be below 2^33.
    #[inline]
    pub(in crate::code) fn put(&mut self, out: &mut Encoder, number: u64) {
        let (number, digits) = (number + 1, (number + 1).ilog2());
        (0..=digits).for_each(|digit| self.0[digit as usize][0].put(out, digit < digits));
        let rest = digits.saturating_sub(MODELLED);
        for top in (rest..digits).rev().map(|place| number >> place) {
            self.0[digits as usize][top as usize / 2].put(out, top & 1 == 1);
        }
        out.fixed(number, rest);
    }

    #[inline]
    pub(in crate::code) fn get(&mut self, input: &mut Decoder) -> Result<u64, Error> {
        input.check()?;
        let digits = self.0.iter_mut().position(|[goes_on, ..]| !goes_on.get(input));
        let digits = digits.ok_or(Error::NoCodeword(TOO_LARGE))? as u32;
        let (models, rest) = (&mut self.0[digits as usize], digits.saturating_sub(MODELLED));
        let top = (rest..digits).fold(1, |top, _| 2 * top + usize::from(models[top].get(input)));
        Ok(((top as u64) << rest | input.fixed(rest)) - 1)
    }
}
