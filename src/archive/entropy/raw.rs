//! Stores uniformly distributed numbers in truncated binary, which is within a tenth of a bit of their entropy.

use crate::bits::buffer::Buffer;
use crate::bits::word_at;

/// The length in bits of a short codeword, and how many values get one. The other values take one bit more.
#[inline(always)]
fn split(bound: u64) -> (u32, u64) {
    let bits = bound.ilog2();
    (bits, (2 << bits) - bound)
}

#[derive(Default)]
pub(crate) struct RawWriter {
    bytes: Buffer<u8>,
    pending: u64,
    held: u32,
}

impl RawWriter {
    #[inline(always)]
    pub(super) fn put(&mut self, bound: u64, value: u64) {
        let (bits, short) = split(bound);
        let is_long = value >= short;
        let long = (value + short) >> 1 | ((value + short) & 1) << bits;
        self.pending |= std::hint::select_unpredictable(is_long, long, value) << self.held;
        self.held += bits + u32::from(is_long);
        self.bytes.spare(8)[..8].copy_from_slice(&self.pending.to_le_bytes());
        self.bytes.advance(self.held as usize / 8);
        self.pending >>= self.held / 8 * 8;
        self.held %= 8;
    }

    pub(super) fn finish(mut self) -> Buffer<u8> {
        self.bytes.advance(usize::from(self.held > 0));
        self.bytes
    }
}

pub(crate) struct RawReader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> RawReader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    #[inline(always)]
    pub(super) fn get(&mut self, bound: u64) -> u64 {
        let (bits, short) = split(bound);
        let word = word_at(self.bytes, self.at / 8) >> (self.at % 8);
        let value = word & ((1 << bits) - 1);
        let is_long = value >= short;
        self.at += bits as usize + usize::from(is_long);
        std::hint::select_unpredictable(
            is_long,
            (value << 1 | (word >> bits) & 1).wrapping_sub(short),
            value,
        )
    }
}
