//! Forks a balanced tree of tasks, each with its own part of the output. Every primitive is built on this step.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::sync::LazyLock;
use std::thread::LocalKey;

use super::meter::{self, Cost};

thread_local! {
    static ALONE: Cell<bool> = const { Cell::new(false) };
    /// The jobs that are running or waiting in the pool, this thread's included.
    static JOBS: Cell<usize> = const { Cell::new(1) };
}

/// The cores that the process may use. Ask before pinning a thread, which would then see only its own.
pub(crate) static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// Runs `job` with `value` in a thread-local cell.
#[inline]
fn setting<T: Copy, R>(cell: &'static LocalKey<Cell<T>>, value: T, job: impl FnOnce() -> R) -> R {
    struct Restore<T: Copy + 'static>(&'static LocalKey<Cell<T>>, T);
    impl<T: Copy> Drop for Restore<T> {
        fn drop(&mut self) {
            self.0.set(self.1);
        }
    }
    let _restore = Restore(cell, cell.replace(value));
    job()
}

/// Runs `job`. If `alone` is set, all its parallel steps run sequentially on this thread.
pub(crate) fn alone_if<R>(alone: bool, job: impl FnOnce() -> R) -> R {
    setting(&ALONE, alone || ALONE.get(), job)
}

/// Runs `job` as one of this many that compete for the pool.
#[inline]
pub(crate) fn among<R>(jobs: usize, job: impl FnOnce() -> R) -> R {
    setting(&JOBS, jobs.max(1), job)
}

/// The cores that this job can count on: its share of those that the pool's threads can run on. Choose an algorithm
/// that does extra work by this number, and not by [`threads`].
pub(crate) fn free_cores() -> usize {
    (threads().min(*CORES) / JOBS.get()).max(1)
}

/// The number of threads that a step can use.
pub(crate) fn threads() -> usize {
    if ALONE.get() { 1 } else { rayon::current_num_threads() }
}

/// Output that can be shared out among tasks.
pub(crate) trait Divisible: Send + Sized {
    fn divide(self, at: usize) -> (Self, Self);
}

impl Divisible for () {
    fn divide(self, _: usize) -> (Self, Self) {
        ((), ())
    }
}

impl<T: Send> Divisible for &mut [T] {
    fn divide(self, at: usize) -> (Self, Self) {
        self.split_at_mut(at)
    }
}

impl<A: Divisible, B: Divisible> Divisible for (A, B) {
    fn divide(self, at: usize) -> (Self, Self) {
        let (first, second) = (self.0.divide(at), self.1.divide(at));
        ((first.0, second.0), (first.1, second.1))
    }
}

/// Runs `task(0)`, ..., `task(count - 1)` in parallel and returns their results.
pub(crate) fn tasks<R: Send>(count: usize, task: impl Fn(usize) -> R + Sync) -> Vec<R> {
    parts((), count, |_| 0, |index, ()| task(index))
}

/// As [`tasks`], and gives each task the part of `output` from its `start` to that of the next.
/// The first part starts at 0.
#[inline]
pub(crate) fn parts<D: Divisible, R: Send>(
    output: D,
    count: usize,
    start: impl Fn(usize) -> usize + Sync,
    task: impl Fn(usize, D) -> R + Sync,
) -> Vec<R> {
    if count == 1 { vec![task(0, output)] } else { several_parts(output, count, &start, &task) }
}

// Trait objects keep this, and rayon beneath it, from being compiled anew for every task.
#[inline(never)]
fn several_parts<D: Divisible, R: Send>(
    output: D,
    count: usize,
    start: &(dyn Fn(usize) -> usize + Sync),
    task: &(dyn Fn(usize, D) -> R + Sync),
) -> Vec<R> {
    let mut results = Vec::with_capacity(count);
    if count > 0 {
        descend(output, &mut results.spare_capacity_mut()[..count], 0, start, task);
        // SAFETY: `descend` has returned, so it has written every result.
        unsafe { results.set_len(count) };
    }
    results
}

fn descend<D: Divisible, R: Send>(
    output: D,
    results: &mut [MaybeUninit<R>],
    first: usize,
    start: &(dyn Fn(usize) -> usize + Sync),
    task: &(dyn Fn(usize, D) -> R + Sync),
) {
    if let [result] = results {
        result.write(task(first, output));
        return;
    }
    let (left_results, right_results) = results.split_at_mut(results.len() / 2);
    let middle = first + left_results.len();
    let (left, right) = output.divide(start(middle) - start(first));
    let half = |output: D, first: usize| {
        let mut output = Some(output);
        move |results: &mut [MaybeUninit<R>]| {
            descend(output.take().expect("a half runs once"), results, first, start, task);
        }
    };
    let (mut left, mut right) = (half(left, first), half(right, middle));
    join(&mut || left(left_results), &mut || right(right_results));
}

fn join(left: &mut (dyn FnMut() + Send), right: &mut (dyn FnMut() + Send)) {
    if ALONE.get() {
        left();
        return right();
    }
    if meter::is_clocking() {
        return meter::clock_both(left, right);
    }
    if !meter::is_counting() {
        rayon::join(left, right);
        return;
    }
    let (((), left), ((), right)) = rayon::join(|| meter::measure(left), || meter::measure(right));
    meter::add(Cost { work: left.work + right.work + 1, span: left.span.max(right.span) + 1 });
}
