//! Declares how a model sends and receives its symbols, and hashes their contexts.

use super::channel::Channel;

/// An encoder or a decoder of symbols. A coding method takes the symbol when encoding, ignores that argument when
/// decoding, and returns the symbol either way. The most informative context comes first. Symbols are below `u32::MAX`.
pub(crate) trait SymbolCoder {
    const DECODES: bool;
    /// Whether contexts after the first are used.
    const MIXES: bool;

    /// Codes a symbol that its contexts seldom predict exactly.
    fn value<const N: usize>(&mut self, channel: Channel, contexts: [u32; N], value: u32) -> u32;

    /// Codes a symbol that often equals the last one seen in its first context. `likely` is a bit set of the symbols
    /// that are expected, or is empty if nothing is known.
    fn choice_among<const N: usize>(
        &mut self,
        channel: Channel,
        contexts: [u32; N],
        likely: &[u64],
        value: u32,
    ) -> u32;

    #[inline(always)]
    fn choice<const N: usize>(&mut self, channel: Channel, contexts: [u32; N], value: u32) -> u32 {
        self.choice_among(channel, contexts, &[], value)
    }

    /// Codes a choice without any context. At level 2 it is stored as a mispredicted choice would be, so the two share
    /// their statistics. That is as the value plus one, since 0 stands for a choice that was as predicted.
    #[inline(always)]
    fn unpredicted(&mut self, channel: Channel, value: u32) -> u32 {
        self.value(channel, [0], value + 1).saturating_sub(1)
    }

    /// Makes `value` the prediction for the next choice whose first context is `context`.
    fn suggest(&mut self, channel: Channel, context: u32, value: u32);

    /// Codes a uniformly distributed number below `bound`, which is at most 2^56.
    fn uniform(&mut self, bound: u64, value: u64) -> u64;

    /// Codes a text that has no zero bytes, and appends it to `out`.
    fn text(&mut self, channel: Channel, context: u32, text: &[u8], out: &mut Vec<u8>);

    /// Whether a decoder has run out of input. The symbols that it returns after that are arbitrary.
    fn is_exhausted(&self) -> bool {
        false
    }
}

/// A hash of two contexts.
#[inline(always)]
pub(crate) fn mix(first: u32, second: u32) -> u32 {
    let product = (u64::from(first) << 32 | u64::from(second))
        .wrapping_add(0x1234_5679)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((product ^ product >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32) as u32
}

/// A hash of a short text, as a context.
#[inline]
pub(crate) fn hash(text: &[u8]) -> u32 {
    text.iter().fold(0x811C_9DC5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
