//! The one parallel step beneath every primitive, and its common shapes.

use std::ops::Range;

use bytemuck::Pod;
use rayon::prelude::*;

use super::memory;
use super::meter::{self, Cost};

/// Elements to a task: enough to hide the cost of a fork, few enough to stay in cache.
pub(crate) const BLOCK: usize = 1 << 14;

/// Runs `task` on every item in parallel and returns the results in order.
pub(crate) fn fork<I, R>(items: I, task: impl Fn(I::Item) -> R + Sync + Send) -> Vec<R>
where
    I: IntoParallelIterator<Iter: IndexedParallelIterator>,
    R: Send,
{
    let items = items.into_par_iter().with_max_len(1);
    if !meter::is_on() {
        return items.map(task).collect();
    }
    let (results, costs): (Vec<R>, Vec<Cost>) =
        items.map(|item| meter::measure(|| task(item))).unzip();
    let fork_depth = u64::from(costs.len().next_power_of_two().ilog2());
    meter::add(Cost {
        work: costs.iter().map(|cost| cost.work + 1).sum(),
        span: costs.iter().map(|cost| cost.span).max().unwrap_or(0) + fork_depth,
    });
    results
}

/// Runs `task` on each block of `0..len`.
pub(crate) fn blocks<R: Send>(len: usize, task: impl Fn(Range<usize>) -> R + Sync) -> Vec<R> {
    fork(0..len.div_ceil(BLOCK), |block| {
        let range = block * BLOCK..len.min((block + 1) * BLOCK);
        meter::charge(range.len());
        task(range)
    })
}

/// Runs `task` on each block of `items`, with the index at which the block starts.
pub(crate) fn blocks_mut<T: Send, R: Send>(
    items: &mut [T],
    task: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    fork(items.par_chunks_mut(BLOCK).enumerate(), |(index, block)| {
        meter::charge(block.len());
        task(index * BLOCK, block)
    })
}

/// Sets every item from its index.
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
pub(crate) fn copy<T: Copy + Send + Sync>(from: &[T], to: &mut [T]) {
    blocks_mut(to, |start, block| block.copy_from_slice(&from[start..start + block.len()]));
}

/// Summarises each block of `0..len`, then joins the summaries in order up a tree.
pub(crate) fn reduce<T: Copy + Send + Sync>(
    len: usize,
    identity: T,
    summary: impl Fn(Range<usize>) -> T + Sync,
    join: impl Fn(T, T) -> T + Sync,
) -> T {
    let mut level = blocks(len, summary);
    while level.len() > 1 {
        level = blocks(level.len(), |range| level[range].iter().copied().fold(identity, &join));
    }
    level.pop().unwrap_or(identity)
}

/// Cuts `items` into consecutive parts of the given lengths.
pub(crate) fn split_mut<T>(
    mut items: &mut [T],
    lengths: impl IntoIterator<Item = usize>,
) -> Vec<&mut [T]> {
    let cut = |len| {
        let (part, rest) = std::mem::take(&mut items).split_at_mut(len);
        items = rest;
        part
    };
    lengths.into_iter().map(cut).collect()
}
