//! Distributes items into buckets by a digit, in one stable parallel pass. Sorting, grouping and dominance counting
//! share it.

use std::ops::Range;

use bytemuck::Pod;

use super::fork::Divisible;
use super::scatter::Scatter;
use super::{fork, memory, meter, offsets, step};

/// The elements in a run, which one task handles. It far exceeds the number of digits, so that counters cost little.
pub(crate) const RUN: usize = 1 << 15;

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
    pub(super) fn plan(len: usize, digits: usize, digit: impl Fn(usize) -> usize + Sync) -> Self {
        let runs = len.div_ceil(RUN);
        let mut partition = Self { len, runs, digits, starts: Vec::new() };
        let counts = partition.each_run(|run| {
            // Two tables, so that equal neighbours do not wait on one counter.
            let mut counts = vec![[0u16; 2]; digits];
            for pair in run.start / 2..run.end / 2 {
                let (even, odd) = (digit(2 * pair), digit(2 * pair + 1));
                counts[even & (digits - 1)][0] += 1;
                counts[odd & (digits - 1)][1] += 1;
            }
            if run.end % 2 == 1 {
                counts[digit(run.end - 1) & (digits - 1)][0] += 1;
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

    /// Runs `task` on each digit and its bucket in parallel.
    pub(super) fn each_bucket<B: Divisible>(&self, buckets: B, task: impl Fn(usize, B) + Sync) {
        let start = |digit: usize| self.starts.get(digit * self.runs).copied().unwrap_or(0);
        fork::parts(buckets, self.digits, start, task);
    }

    pub(super) fn distribute<T: Pod + Sync>(
        &self,
        item: impl Fn(usize) -> T + Sync,
        buckets: &mut [T],
        digit: impl Fn(&T) -> usize + Sync,
    ) {
        let buckets = Scatter::new(buckets);
        self.each_run(|run| {
            // Stores to hundreds of distant places would each wait for memory. So a run is sorted in cache first.
            let (segments, mask) = (self.segments(run.start / RUN), self.digits - 1);
            let start = |sum: &mut usize, own: &Range<usize>| {
                Some(std::mem::replace(sum, *sum + own.len()))
            };
            let mut cursors: Vec<usize> = segments.iter().scan(0, start).collect();
            let mut sorted: Vec<T> = bytemuck::zeroed_vec(run.len());
            for item in run.map(&item) {
                let cursor = &mut cursors[digit(&item) & mask];
                sorted[*cursor] = item;
                *cursor += 1;
            }
            for (digit, (segment, end)) in segments.iter().zip(cursors).enumerate() {
                lines::<T>(segments.get(digit + AHEAD)).for_each(|index| buckets.prefetch(index));
                buckets.write_run(segment.start, sorted[end - segment.len()..end].iter().copied());
            }
        });
    }

    /// Passes the distributed items to `visit` run by run, so that each task sees those from one stretch of the input.
    pub(super) fn revisit<T: Sync>(&self, buckets: &[T], visit: impl Fn(&[T]) + Sync) {
        self.each_run(|run| {
            let segments = self.segments(run.start / RUN);
            for (digit, segment) in segments.iter().enumerate() {
                lines::<T>(segments.get(digit + AHEAD))
                    .for_each(|index| memory::prefetch(buckets, index));
                visit(&buckets[segment.clone()]);
            }
        });
    }

    /// For each digit, where its elements in the given run go.
    fn segments(&self, run: usize) -> Vec<Range<usize>> {
        let start = |cell: usize| self.starts.get(cell).copied().unwrap_or(self.len);
        (run..self.starts.len())
            .step_by(self.runs)
            .map(|cell| start(cell)..start(cell + 1))
            .collect()
    }
}

/// How many segments ahead a task prefetches.
const AHEAD: usize = 3;

/// An index in each of the first cache lines of a segment. The CPU finds the rest of a long one by itself.
fn lines<T>(segment: Option<&Range<usize>>) -> impl Iterator<Item = usize> {
    segment.cloned().unwrap_or(0..0).step_by(64 / size_of::<T>()).take(32)
}
