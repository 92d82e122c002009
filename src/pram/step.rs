//! Provides the common parallel steps over blocks of an array: map, fill, copy, reduce and search.

use std::ops::Range;

use bytemuck::Pod;

use super::{fork, memory, meter};

/// The elements in one task: enough to hide the cost of a fork, few enough to stay in cache.
pub(crate) const BLOCK: usize = 1 << 14;

/// Runs `task` on each block of `0..len`.
pub(crate) fn blocks<R: Send>(len: usize, task: impl Fn(Range<usize>) -> R + Sync) -> Vec<R> {
    fork::tasks(len.div_ceil(BLOCK), |block| {
        let range = block * BLOCK..len.min((block + 1) * BLOCK);
        meter::charge(range.len());
        task(range)
    })
}

/// Runs `task` on each block of `items`, with the index at which the block starts.
#[inline]
pub(crate) fn blocks_mut<T: Send, R: Send>(
    items: &mut [T],
    task: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    let count = items.len().div_ceil(BLOCK);
    fork::parts(
        items,
        count,
        |index| index * BLOCK,
        |index, block| {
            meter::charge(block.len());
            task(index * BLOCK, block)
        },
    )
}

/// Sets every item from its index.
#[inline]
pub(crate) fn fill<T: Send>(items: &mut [T], value: impl Fn(usize) -> T + Sync) {
    blocks_mut(items, |start, block| {
        for (item, index) in block.iter_mut().zip(start..) {
            *item = value(index);
        }
    });
}

/// The array of `value(0)`, ..., `value(len - 1)`.
pub(crate) fn tabulate<T: Pod + Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut items = memory::zeroed(len);
    fill(&mut items, value);
    items
}

/// Copies between slices of one length.
#[inline]
pub(crate) fn copy<T: Copy + Send + Sync>(from: &[T], to: &mut [T]) {
    blocks_mut(to, |start, block| block.copy_from_slice(&from[start..start + block.len()]));
}

/// Summarises each block of `0..len`, then joins the summaries in order up a tree.
#[inline]
pub(crate) fn reduce<T: Copy + Send + Sync>(
    len: usize,
    identity: T,
    summary: impl Fn(Range<usize>) -> T + Sync,
    join: impl Fn(T, T) -> T + Sync,
) -> T {
    if len <= BLOCK {
        meter::charge(len);
        return if len == 0 { identity } else { summary(0..len) };
    }
    let mut level = blocks(len, summary);
    while level.len() > 1 {
        level = blocks(level.len(), |range| level[range].iter().copied().fold(identity, &join));
    }
    level.pop().unwrap_or(identity)
}

/// Whether `test(label, index)` holds anywhere in a row. Even a short row is tested with vector instructions.
#[inline(always)]
pub(crate) fn any(row: &[u32], test: impl Fn(u32, u32) -> bool + Sync) -> bool {
    if row.len() <= BLOCK {
        return any_in(row, 0..row.len(), &test);
    }
    reduce(row.len(), false, |range| any_in(row, range, &test), |left, right| left | right)
}

#[inline(always)]
fn any_in(row: &[u32], range: Range<usize>, test: &impl Fn(u32, u32) -> bool) -> bool {
    const LANES: usize = 8;
    let labels = &row[range.clone()];
    let Some(last) = labels.last_chunk::<LANES>() else {
        return labels.iter().zip(range).any(|(&label, place)| test(label, place as u32));
    };
    let mut hits = [0; LANES];
    let mut test_vector = |labels: &[u32; LANES], start: usize| {
        for lane in 0..LANES {
            hits[lane] |= u32::from(test(labels[lane], start as u32 + lane as u32)).wrapping_neg();
        }
    };
    for (index, vector) in labels.as_chunks().0.iter().enumerate() {
        test_vector(vector, range.start + LANES * index);
    }
    // The last vector overlaps the one before it, which spares a loop over the remainder.
    test_vector(last, range.end - LANES);
    hits.iter().fold(0, |any, hit| any | hit) != 0
}
