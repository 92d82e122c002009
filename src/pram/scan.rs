//! Computes prefix sums and compacts arrays (Blelloch, 1990), over a tree of fixed-size blocks.

use rayon::prelude::*;

use super::step::{self, BLOCK};
use super::{fork, memory, meter};

/// Replaces each value with the combination of those before it; returns that of them all.
///
/// `op` must be associative, with `identity` as its identity. It need not commute.
///
/// # Cost
///
/// Work O(n), span O(log n), one scratch value per block. Reads are exclusive.
///
/// # Examples
///
/// ```
/// let mut heights = [2, 7, 3];
/// assert_eq!(treecode::pram::exclusive_scan(&mut heights, 0, u32::max), 7);
/// assert_eq!(heights, [0, 2, 7]);
/// ```
pub fn exclusive_scan<T: Copy + Send + Sync>(
    values: &mut [T],
    identity: T,
    op: impl Fn(T, T) -> T + Sync,
) -> T {
    scan::<T, false>(values, identity, &op)
}

/// As [`exclusive_scan`], but each result includes the value that it replaces.
///
/// # Cost
///
/// Work O(n), span O(log n), one scratch value per block. Reads are exclusive.
pub fn inclusive_scan<T: Copy + Send + Sync>(
    values: &mut [T],
    identity: T,
    op: impl Fn(T, T) -> T + Sync,
) -> T {
    scan::<T, true>(values, identity, &op)
}

/// Replaces each count with the sum of those before it; returns the total. Sums wrap.
///
/// # Cost
///
/// Work O(n), span O(log n), one scratch word per block. Reads are exclusive.
///
/// # Examples
///
/// ```
/// let mut degrees = [2, 0, 3];
/// assert_eq!(treecode::pram::exclusive_sum(&mut degrees), 5);
/// assert_eq!(degrees, [0, 2, 2]);
/// ```
pub fn exclusive_sum(counts: &mut [u64]) -> u64 {
    exclusive_scan(counts, 0, u64::wrapping_add)
}

fn scan<T: Copy + Send + Sync, const INCLUSIVE: bool>(
    values: &mut [T],
    identity: T,
    op: &(impl Fn(T, T) -> T + Sync),
) -> T {
    let sweep = |block: &mut [T], mut sum: T| {
        for value in block {
            let next = op(sum, *value);
            *value = if INCLUSIVE { next } else { sum };
            sum = next;
        }
        sum
    };
    if values.len() <= BLOCK {
        meter::charge(values.len());
        return sweep(values, identity);
    }
    let mut carries =
        step::blocks(values.len(), |range| values[range].iter().copied().fold(identity, op));
    let total = scan::<T, false>(&mut carries, identity, op);
    step::blocks_mut(values, |start, block| sweep(block, carries[start / BLOCK]));
    total
}

/// The values that `keep` accepts, in their order.
///
/// # Cost
///
/// Work O(n), span O(log n). Reads are exclusive.
///
/// # Examples
///
/// ```
/// assert_eq!(treecode::pram::compact(&[5, 2, 8, 1], |&value| value > 4), [5, 8]);
/// ```
pub fn compact<T: Copy + Send + Sync>(values: &[T], keep: impl Fn(&T) -> bool + Sync) -> Vec<T> {
    let Some(&filler) = values.first() else { return Vec::new() };
    let allocate = |len| Vec::from_par_iter(rayon::iter::repeat_n(filler, len));
    compact_into(values.len(), allocate, |index| keep(&values[index]), |index| values[index])
}

/// `value(index)` for the indices below `len` that `keep` accepts, in order.
pub(crate) fn compact_indices(
    len: usize,
    keep: impl Fn(usize) -> bool + Sync,
    value: impl Fn(usize) -> u32 + Sync,
) -> Vec<u32> {
    compact_into(len, memory::zeroed, keep, value)
}

/// As [`compact_indices`], into the front of a buffer.
pub(crate) fn compact_indices_into(
    len: usize,
    buffer: &mut [u32],
    keep: impl Fn(usize) -> bool + Sync,
    value: impl Fn(usize) -> u32 + Sync,
) -> &[u32] {
    compact_into(len, |kept| &mut buffer[..kept], keep, value)
}

fn compact_into<T: Send, B: std::ops::DerefMut<Target = [T]>>(
    len: usize,
    allocate: impl FnOnce(usize) -> B,
    keep: impl Fn(usize) -> bool + Sync,
    value: impl Fn(usize) -> T + Sync,
) -> B {
    let mut starts = step::blocks(len, |range| range.map(|index| usize::from(keep(index))).sum());
    let mut kept = allocate(offsets(&mut starts));
    fork::parts(
        &mut kept[..],
        starts.len(),
        |block| starts[block],
        |block, part| {
            let mut filled = 0;
            let range = block * BLOCK..len.min((block + 1) * BLOCK);
            meter::charge(range.len());
            for index in range {
                let Some(cell) = part.get_mut(filled) else { break };
                // Writing every candidate spares a branch that no predictor can learn.
                *cell = value(index);
                filled += usize::from(keep(index));
            }
        },
    );
    kept
}

/// Replaces the blocks' counts with where each block's output starts; returns the total.
pub(crate) fn offsets(counts: &mut [usize]) -> usize {
    exclusive_scan(counts, 0, |left, right| left + right)
}
