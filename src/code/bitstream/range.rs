//! Implements a range coder with output in single bits. It writes one to two bits more than the information content.

use super::{Bits, CUT_SHORT, put_fixed};
use crate::code::Error;
use crate::code::error::require;

/// The number of bits that one renormalisation shifts out.
const STEP: u32 = 16;
const LEAST_RANGE: u64 = 1 << (64 - STEP);

/// How many final bits are needed to stay inside the interval, whatever bits follow them.
fn closing_bits(range: u64) -> u32 {
    range.leading_zeros() + 2
}

/// The range encoder. The total weight of each choice must be at most 2^33.
pub(in crate::code) struct Encoder<'a> {
    word: &'a mut Vec<u32>,
    low: u64,
    range: u64,
}

impl<'a> Encoder<'a> {
    pub(in crate::code) fn new(word: &'a mut Vec<u32>) -> Self {
        Self { word, low: 0, range: u64::MAX }
    }

    #[inline]
    fn raise(&mut self, by: u64) {
        let mut carries;
        (self.low, carries) = self.low.overflowing_add(by);
        let mut bits = self.word.iter_mut().rev();
        while carries && let Some(bit) = bits.next() {
            (carries, *bit) = (*bit == 1, *bit ^ 1);
        }
    }

    #[inline]
    fn narrow(&mut self, start: u64, range: u64) {
        self.raise(start);
        self.range = range;
        while self.range < LEAST_RANGE {
            put_fixed(self.word, self.low >> (64 - STEP), STEP);
            (self.low, self.range) = (self.low << STEP, self.range << STEP);
        }
    }

    /// Codes a bit that is set with probability `ones / total`, where `0 < ones < total`.
    #[inline]
    pub(in crate::code) fn bit(&mut self, bit: bool, ones: u64, total: u64) {
        let bound = self.range / total * ones;
        let (start, range) =
            std::hint::select_unpredictable(bit, (0, bound), (bound, self.range - bound));
        self.narrow(start, range);
    }

    #[inline]
    pub(in crate::code) fn uniform(&mut self, value: u64, total: u64) {
        let unit = self.range / total;
        self.narrow(unit * value, unit);
    }

    /// Codes the low `width` bits of `value` as uniform.
    #[inline]
    pub(in crate::code) fn fixed(&mut self, value: u64, mut width: u32) {
        while width > 0 {
            let part = width.min(STEP);
            width -= part;
            self.uniform(value >> width & ((1 << part) - 1), 1 << part);
        }
    }

    /// Codes a symbol. `ends` has the cumulative weights of all symbols.
    #[inline]
    pub(in crate::code) fn symbol(&mut self, symbol: usize, ends: &[u64]) {
        let (unit, start) = (self.range / ends[ends.len() - 1], start_of(symbol, ends));
        self.narrow(unit * start, unit * (ends[symbol] - start));
    }

    pub(in crate::code) fn finish(mut self) {
        if self.range != u64::MAX {
            let bits = closing_bits(self.range);
            self.raise(u64::MAX >> bits);
            put_fixed(self.word, self.low >> (64 - bits), bits);
        }
    }
}

#[inline]
fn start_of(symbol: usize, ends: &[u64]) -> u64 {
    symbol.checked_sub(1).map_or(0, |before| ends[before])
}

pub(in crate::code) struct Decoder<'a> {
    bits: &'a [u32],
    /// `read` counts the bits read, including zero padding past the end. `window` has the last 64 of them.
    read: usize,
    window: u64,
    /// The coded value, relative to the start of the interval.
    offset: u64,
    range: u64,
    is_out_of_range: bool,
}

impl<'a> Decoder<'a> {
    pub(in crate::code) fn new(Bits(bits): Bits<'a>) -> Self {
        let mut this =
            Self { bits, read: 0, window: 0, offset: 0, range: u64::MAX, is_out_of_range: false };
        (0..64 / STEP).for_each(|_| this.shift());
        this.offset = this.offset.min(u64::MAX - 1);
        this
    }

    #[inline]
    fn shift(&mut self) {
        let rest = self.bits.get(self.read..).unwrap_or_default();
        let place = |(bit, shift): (&u32, u32)| bit << shift;
        let more = match rest.first_chunk::<{ STEP as usize }>() {
            Some(whole) => whole.iter().zip((0..STEP).rev()).map(place).sum::<u32>(),
            None => rest.iter().zip((0..STEP).rev()).map(place).sum(),
        };
        self.read += STEP as usize;
        self.window = self.window << STEP | u64::from(more);
        self.offset = self.offset << STEP | u64::from(more);
    }

    #[inline]
    fn narrow(&mut self, start: u64, range: u64) {
        (self.offset, self.range) = (self.offset - start, range);
        while self.range < LEAST_RANGE {
            self.shift();
            self.range <<= STEP;
        }
    }

    /// Divides the interval into `total` equal parts. Returns the part that holds the offset, and the size of a part.
    #[inline]
    fn part(&mut self, total: u64) -> (u64, u64) {
        let unit = self.range / total;
        if self.offset >= unit * total {
            (self.is_out_of_range, self.offset) = (true, 0);
        }
        (self.offset / unit, unit)
    }

    #[inline]
    pub(in crate::code) fn bit(&mut self, ones: u64, total: u64) -> bool {
        let bound = self.range / total * ones;
        let bit = self.offset < bound;
        let (start, range) =
            std::hint::select_unpredictable(bit, (0, bound), (bound, self.range - bound));
        self.narrow(start, range);
        bit
    }

    #[inline]
    pub(in crate::code) fn uniform(&mut self, total: u64) -> u64 {
        let (value, unit) = self.part(total);
        self.narrow(unit * value, unit);
        value
    }

    #[inline]
    pub(in crate::code) fn fixed(&mut self, mut width: u32) -> u64 {
        let mut value = 0;
        while width > 0 {
            let part = width.min(STEP);
            (value, width) = (value << part | self.uniform(1 << part), width - part);
        }
        value
    }

    #[inline]
    pub(in crate::code) fn symbol(&mut self, ends: &[u64]) -> usize {
        let (value, unit) = self.part(ends[ends.len() - 1]);
        let symbol = ends.iter().filter(|&&end| end <= value).count();
        let start = start_of(symbol, ends);
        self.narrow(unit * start, unit * (ends[symbol] - start));
        symbol
    }

    /// Fails if the decoder has read past the end of the word. A loop whose length comes from the word must call this.
    #[inline]
    pub(in crate::code) fn check(&self) -> Result<(), Error> {
        require(self.read <= self.bits.len() + 64, CUT_SHORT)
    }

    /// Checks that the coded bits end exactly as the encoder would end them, and returns the bits that follow.
    pub(in crate::code) fn finish(self) -> Result<Bits<'a>, Error> {
        let mut rest = Bits(self.bits);
        if self.range != u64::MAX {
            let bits = closing_bits(self.range);
            rest.take(self.read - 64 + bits as usize)?;
            let after = u64::MAX >> bits;
            let is_least =
                self.offset.checked_sub(self.window & after).is_some_and(|at| at <= after);
            require(is_least && !self.is_out_of_range, "its last bits are wrong")?;
        }
        Ok(rest)
    }
}
