//! Distributes items into buckets by a digit, in one stable parallel pass. Sorting and dominance counting share it.

use std::ops::Range;

use bytemuck::Pod;

use super::scatter::Scatter;
use super::{fork, meter, offsets, step};

/// The elements in a run, which one task handles. It far exceeds the number of digits, so that counters cost little.
pub(super) const RUN: usize = 1 << 15;

/// Where each run of the input puts its first element of each digit.
pub(super) struct Partition {
    len: usize,
    runs: usize,
    digits: usize,
    /// Indexed by digit, then by run.
    starts: Vec<usize>,
}

impl Partition {
    /// Counts the digits of each run. `digits` must be a power of two, and `digit` is taken modulo it.
    pub(super) fn plan<T: Sync>(
        items: &[T],
        digits: usize,
        digit: impl Fn(&T) -> usize + Sync,
    ) -> Self {
        let runs = items.len().div_ceil(RUN);
        let mut partition = Self { len: items.len(), runs, digits, starts: Vec::new() };
        let counts = partition.each_run(|run| {
            // Two tables, so that equal neighbours do not wait on one counter.
            let mut counts = vec![[0u16; 2]; digits];
            let (pairs, last) = items[run].as_chunks::<2>();
            for [even, odd] in pairs {
                counts[digit(even) & (digits - 1)][0] += 1;
                counts[digit(odd) & (digits - 1)][1] += 1;
            }
            for item in last {
                counts[digit(item) & (digits - 1)][0] += 1;
            }
            counts
        });
        partition.starts = step::tabulate(digits * runs, |cell| {
            let [even, odd] = counts[cell % runs][cell / runs];
            usize::from(even + odd)
        });
        offsets(&mut partition.starts);
        partition
    }

    fn each_run<R: Send>(&self, task: impl Fn(Range<usize>) -> R + Sync) -> Vec<R> {
        fork::tasks(self.runs, |run| {
            let range = run * RUN..self.len.min((run + 1) * RUN);
            meter::charge(range.len());
            task(range)
        })
    }

    /// For each digit, where its first element in the given run goes.
    pub(super) fn cursors(&self, run: usize) -> Vec<usize> {
        self.starts.iter().skip(run).step_by(self.runs).copied().collect()
    }

    /// Whether all elements have the same digit.
    pub(super) fn is_trivial(&self) -> bool {
        self.cursors(0).iter().all(|&start| start == 0 || start == self.len)
    }

    /// Runs `task` on each bucket in parallel, with the matching range of `spare` as its scratch buffer.
    pub(super) fn each_bucket<T: Send>(
        &self,
        buckets: &mut [T],
        spare: &mut [T],
        task: impl Fn(&mut [T], &mut [T]) + Sync,
    ) {
        let start = |digit: usize| self.starts[digit * self.runs];
        fork::parts((buckets, spare), self.digits, start, |_, (bucket, spare)| task(bucket, spare));
    }

    pub(super) fn distribute<T: Pod + Sync>(
        &self,
        items: &[T],
        buckets: &mut [T],
        digit: impl Fn(&T) -> usize + Sync,
    ) {
        let buckets = Scatter::new(buckets);
        let cache_line = 64 / size_of::<T>();
        self.each_run(|run| {
            let mut cursors = self.cursors(run.start / RUN);
            let mask = self.digits - 1;
            for item in &items[run] {
                let cursor = &mut cursors[digit(item) & mask];
                buckets.write(*cursor, *item);
                buckets.prefetch(*cursor + cache_line);
                *cursor += 1;
            }
        });
    }
}
