//! Marks and counts the places at which nodes are ready, for the sequential and the parallel decoder.

use std::sync::atomic::Ordering::Relaxed;

use crate::bits::flags_to_bits;
use crate::pram::memory::{self, LOOKAHEAD};
use crate::pram::scatter::atomic;
use crate::pram::{offsets, step};

/// Marks the places at which inner nodes are ready.
#[inline(always)]
pub(super) fn mark_ready<const PREFETCH: bool>(ready: &[u32], marks: &mut [u8]) {
    if !PREFETCH {
        ready.iter().for_each(|&place| marks[place as usize] = 1);
        return marks[0] = 0;
    }
    let marks = atomic(marks);
    step::blocks(ready.len(), |range| {
        let (mut times, mut inner) = (vec![0; range.len()], 0);
        for &time in &ready[range] {
            times[inner] = time;
            inner += usize::from(time != 0);
        }
        for at in 0..inner {
            memory::prefetch_via(marks, &times, at + LOOKAHEAD);
            marks[times[at] as usize].store(1, Relaxed);
        }
    });
}

/// A bit set with rank queries: it counts the members before a given place.
#[derive(Default)]
pub(super) struct RankedBits {
    /// Each word has 32 places in its low half, and the count before them in its high half.
    words: Vec<u64>,
}

impl RankedBits {
    /// The set of the marked places, and their number.
    pub(super) fn in_parallel(marks: &[u8]) -> (Self, u32) {
        let (groups, mut words) = (marks.as_chunks::<32>().0, memory::zeroed(marks.len() / 32));
        let mut before = step::blocks_mut(&mut words, |start, block| {
            count_marks(&groups[start..], block) as usize
        });
        let count = offsets(&mut before);
        step::blocks_mut(&mut words, |start, block| {
            block.iter_mut().for_each(|word| *word += (before[start / step::BLOCK] as u64) << 32);
        });
        (Self { words }, count as u32)
    }

    /// Rebuilds the set from the marked places, and returns their number.
    #[inline(always)]
    pub(super) fn assign(&mut self, marks: &[u8]) -> u32 {
        count_marks(marks.as_chunks().0, memory::scratch(&mut self.words, marks.len() / 32))
    }

    #[inline(always)]
    pub(super) fn before(&self, place: u32) -> u32 {
        let word = self.words[place as usize / 32];
        (word >> 32) as u32 + (word as u32 & ((1 << (place % 32)) - 1)).count_ones()
    }
}

/// Fills the words of a [`RankedBits`], and returns the number of marks in them.
#[inline(always)]
fn count_marks(marks: &[[u8; 32]], words: &mut [u64]) -> u32 {
    let mut count = 0;
    for (word, marks) in words.iter_mut().zip(marks) {
        let bits = flags_to_bits(marks);
        *word = u64::from(count) << 32 | bits;
        count += bits.count_ones();
    }
    count
}
