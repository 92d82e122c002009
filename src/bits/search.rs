//! Finds the bytes of a small set in a text, 64 at a time.

use super::{cpu, flags_to_bits};

/// A set of bytes that is known at compile time.
pub(crate) trait ByteSet {
    const MEMBERS: &'static [u8];
}

/// Unlike `memchr`, this keeps its place, so it suits texts in which every few bytes are a hit.
pub(crate) struct Finder<'a, S> {
    text: &'a [u8],
    /// The hits not yet returned among the 64 bytes before `end`.
    hits: u64,
    end: usize,
    set: std::marker::PhantomData<S>,
}

impl<'a, S: ByteSet> Finder<'a, S> {
    pub(crate) fn new(text: &'a [u8], start: usize) -> Self {
        Self { text, hits: 0, end: start, set: std::marker::PhantomData }
    }

    #[inline(never)]
    fn refill(&mut self) -> Option<()> {
        cpu::accelerated(
            #[inline(always)]
            || {
                while self.hits == 0 {
                    let rest = self.text.get(self.end..).filter(|rest| !rest.is_empty())?;
                    let mut flags = rest.first_chunk::<64>().copied().unwrap_or_else(|| {
                        let mut padded = [0; 64];
                        padded[..rest.len()].copy_from_slice(rest);
                        padded
                    });
                    for byte in &mut flags {
                        *byte = u8::from(
                            S::MEMBERS.iter().fold(false, |hit, member| hit | (byte == member)),
                        );
                    }
                    (self.hits, self.end) = (flags_to_bits(&flags), self.end + 64);
                }
                Some(())
            },
        )
    }
}

impl<S: ByteSet> Iterator for Finder<'_, S> {
    type Item = (usize, u8);

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, u8)> {
        if self.hits == 0 {
            self.refill()?;
        }
        let at = self.end - 64 + self.hits.trailing_zeros() as usize;
        self.hits &= self.hits - 1;
        Some((at, self.text[at]))
    }
}
