//! Finds the places at which the levels of a Neville 2 word start.
//!
//! A level consists of the nodes that become ready while the one below is deleted. So each start leads to the next,
//! in a list that may be as long as the word. Each block of places first finds where the list would leave it.

use crate::code::labeled::ready::RankedBits;
use crate::pram::meter;
use crate::pram::step::{self, BLOCK};

/// Replaces the `marks` of the ready times with those of the levels' starts, and returns these as a set.
/// `exits` is a scratch buffer with a cell for each node.
pub(super) fn starts(marks: &mut [u8], exits: &mut [u32]) -> RankedBits {
    let nodes = exits.len();
    let (ready_times, inner) = RankedBits::in_parallel(marks);
    let next =
        |start: usize| nodes - inner as usize + ready_times.before(start as u32 + 1) as usize;
    step::blocks_mut(exits, |first, block| {
        for at in (0..block.len()).rev() {
            let next = next(first + at);
            block[at] = block.get(next - first).copied().unwrap_or(next as u32);
        }
    });
    // This loop is serial, but takes only one step for each block.
    let (mut entries, mut start) = (vec![nodes; marks.len().div_ceil(BLOCK)], 0);
    meter::charge(entries.len());
    while start < nodes {
        entries[start / BLOCK] = start;
        start = exits[start] as usize;
    }
    step::blocks_mut(marks, |first, block| {
        block.fill(0);
        let mut start = entries[first / BLOCK];
        while start < nodes.min(first + block.len()) {
            block[start - first] = 1;
            start = next(start);
        }
    });
    RankedBits::in_parallel(marks).0
}
