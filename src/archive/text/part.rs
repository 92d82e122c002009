//! Holds the text of one part of a block: what a model encodes, and what it has decoded so far.

use crate::archive::entropy::SymbolCoder;
use crate::bits::buffer::Buffer;
use crate::bits::varint::Malformed;

/// Bytes of text to a part. Blocks a little over their target still have one.
pub(super) const PART: usize = 5 << 20;

/// What a model codes: the text of a part. A decoder gets an empty one.
#[derive(Clone, Default)]
pub(super) struct Part<'a> {
    pub text: &'a [u8],
    /// The marks of its trees, counted from `offset` bytes before the text.
    pub marks: &'a [usize],
    pub offset: usize,
}

/// Where a decoder writes, and how much it may.
pub(super) struct Output {
    pub text: Buffer<u8>,
    pub limit: usize,
}

impl Output {
    /// A damaged part ends here, before it has taken much time or memory.
    #[inline(always)]
    pub(super) fn check<C: SymbolCoder>(&self, coder: &C, pending: usize) -> Result<(), Malformed> {
        if C::DECODES && (coder.is_exhausted() || self.text.len() + pending > self.limit) {
            Err(Malformed)
        } else {
            Ok(())
        }
    }

    /// As `check`, after item `index` of a series in which each writes at least a byte.
    pub(super) fn check_progress<C: SymbolCoder>(
        &self,
        coder: &C,
        index: u32,
    ) -> Result<(), Malformed> {
        if C::DECODES && self.text.len() <= index as usize {
            Err(Malformed)
        } else {
            self.check(coder, 0)
        }
    }
}
