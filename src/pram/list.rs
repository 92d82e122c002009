//! Ranks linked lists in parallel.

use std::sync::atomic::Ordering::Relaxed;

use super::memory::{self, LOOKAHEAD};
use super::scatter::{Scatter, atomic};
use super::sublists::Sublists;
use super::{Error, MAX_LEN, check_len, compact_indices, count_ends, step};

/// For each element of any number of linked lists, how many elements follow it in its list.
///
/// `next[i]` is the successor of `i`, or [`NONE`](super::NONE) at the end of a list.
///
/// # Cost
///
/// Work O(n); span O(log² n), unless the lists were built to defeat the fixed hash that picks the splitters.
/// About 5n bytes of scratch, and 16 for each list. Reads are exclusive. Tasks claim walks from a shared
/// counter. Two elements with the same successor write the same mark, which is how that error is detected.
///
/// # Errors
///
/// If a link is out of range, two elements share a successor, or there is a cycle.
///
/// # Examples
///
/// ```
/// use treecode::pram::{NONE, rank_lists};
///
/// // The lists 2, 0, 3 and 1.
/// assert_eq!(rank_lists(&[3, NONE, 0, NONE])?, [1, 0, 2, 0]);
/// # Ok::<(), treecode::pram::Error>(())
/// ```
pub fn rank_lists(next: &[u32]) -> Result<Vec<u32>, Error> {
    check_len(next.len(), MAX_LEN)?;
    let lists = count_ends(next)?;
    let heads = find_heads(next);
    if heads.len() != lists {
        return Err(Error::SharedSuccessor);
    }
    let mut log = Vec::new();
    let sublists = Sublists::rank(next, &heads, &mut log)?;
    let mut ranks = memory::zeroed_and_mapped(next.len());
    let scatter = Scatter::new(&mut ranks);
    sublists.for_each(|elements, after| {
        let first = after + elements.len();
        scatter.write_all(elements.len(), |at| (elements[at], (first - 1 - at) as u32));
    });
    Ok(ranks)
}

fn find_heads(next: &[u32]) -> Vec<u32> {
    let mut follows = memory::zeroed_and_mapped(next.len());
    let marks = atomic::<u8>(&mut follows);
    step::blocks(next.len(), |range| {
        for index in range {
            memory::prefetch_via(marks, next, index + LOOKAHEAD);
            if let Some(mark) = marks.get(next[index] as usize) {
                mark.store(1, Relaxed);
            }
        }
    });
    compact_indices(next.len(), |index| follows[index] == 0, |index| index as u32)
}
