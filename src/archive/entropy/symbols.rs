//! Declares how a model sends and receives its symbols, and hashes their contexts.

use super::channel::Channel;

/// Each method takes the symbol when encoding and ignores it when decoding, and returns it either
/// way. Contexts come most telling first. Symbols are below `u32::MAX`.
pub(crate) trait SymbolCoder {
    const DECODES: bool;
    /// Whether contexts after the first are used.
    const MIXES: bool;

    /// A symbol that its contexts hardly foretell exactly.
    fn value<const N: usize>(&mut self, channel: Channel, contexts: [u32; N], value: u32) -> u32;

    /// A symbol that is often what it last was in the first context. `likely` has a bit for each
    /// symbol that is expected at all, or is empty.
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

    /// A choice for which no context is consulted. At level 2 it shares its stream's
    /// statistics with the choices that were not foretold.
    #[inline(always)]
    fn unpredicted(&mut self, channel: Channel, value: u32) -> u32 {
        self.value(channel, [0], value + 1).saturating_sub(1)
    }

    /// Makes `value` the last symbol of a choice's first context.
    fn suggest(&mut self, channel: Channel, context: u32, value: u32);

    /// A number below `bound`, at most 2^56, that nothing foretells.
    fn uniform(&mut self, bound: u64, value: u64) -> u64;

    /// A text without zero bytes, which is appended to `out`.
    fn text(&mut self, channel: Channel, context: u32, text: &[u8], out: &mut Vec<u8>);

    /// Whether a decoder has run out of bytes, after which it returns anything.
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
