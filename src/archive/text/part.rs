//! Holds the text of one part of a block: what a model encodes, and what it has decoded so far.

use crate::archive::entropy::SymbolCoder;
use crate::bits::buffer::Buffer;
use crate::bits::varint::Malformed;

/// The target size of a part, in bytes. It is large enough that a block slightly over its own target is still one part.
pub(super) const PART: usize = 5 << 20;

/// The input of an encoder: the text of one part. A decoder gets an empty one.
#[derive(Clone, Default)]
pub(super) struct Part<'a> {
    pub text: &'a [u8],
    /// The positions of the Newick punctuation in the block. Subtract `offset` to get positions in `text`.
    pub marks: &'a [usize],
    pub offset: usize,
}

/// The text that a decoder has written, and the most bytes that it may write.
pub(super) struct Output {
    pub text: Buffer<u8>,
    pub limit: usize,
}

impl Output {
    /// Fails if a decoder has run out of input, or if `pending` more bytes would exceed the limit. This stops a damaged
    /// part before it takes much time or memory.
    #[inline(always)]
    pub(super) fn check<C: SymbolCoder>(&self, coder: &C, pending: usize) -> Result<(), Malformed> {
        if C::DECODES && (coder.is_exhausted() || self.text.len() + pending > self.limit) {
            Err(Malformed)
        } else {
            Ok(())
        }
    }

    /// Like `check`, for a loop in which every item writes at least a byte. Also fails if the text is too short to hold
    /// items 0 to `index`.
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
