//! Lets many tasks write to one array at once, each to cells of its own.
//!
//! Cells are written as relaxed atomics, which compile to plain stores. A collision is therefore a
//! wrong result, never undefined behaviour, and debug builds panic on it.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, Ordering::Relaxed};

use bytemuck::Pod;

use super::memory::{self, LOOKAHEAD};
use super::step;

pub(crate) struct Scatter<'a, T> {
    words: &'a [AtomicU32],
    len: usize,
    /// Marks the cells already written, to detect collisions. Empty in release builds.
    written: Vec<AtomicBool>,
    cells: PhantomData<T>,
}

/// Builds an array of `len` cells, where `cell(i)` gives an index and the value to store there.
pub(crate) fn scattered<T: Pod + Send + Sync>(
    len: usize,
    cell: impl Fn(usize) -> (u32, T) + Sync,
) -> Vec<T> {
    let mut cells = memory::zeroed_and_mapped(len);
    let scatter = Scatter::new(&mut cells);
    step::blocks(len, |range| scatter.write_all(range.len(), |at| cell(range.start + at)));
    cells
}

/// An integer type that has an atomic type of the same size.
pub(crate) trait Shareable {
    type Atomic;
}

impl Shareable for u8 {
    type Atomic = AtomicU8;
}

impl Shareable for u32 {
    type Atomic = AtomicU32;
}

impl Shareable for u64 {
    type Atomic = AtomicU64;
}

/// Shares `cells` among threads.
pub(crate) fn atomic<T: Shareable>(cells: &mut [T]) -> &[T::Atomic] {
    // On some targets `u64` is less aligned than `AtomicU64`, but a large allocation is aligned well enough.
    assert!(cells.as_ptr().cast::<T::Atomic>().is_aligned());
    // SAFETY: the twin has the same size and values, the alignment was checked, and the borrow is
    // exclusive.
    unsafe { std::slice::from_raw_parts(cells.as_mut_ptr().cast(), cells.len()) }
}

impl<'a, T: Pod> Scatter<'a, T> {
    const WORDS: usize = {
        assert!(align_of::<T>() >= 4);
        size_of::<T>() / 4
    };

    pub(crate) fn new(cells: &'a mut [T]) -> Self {
        let len = cells.len();
        let checked = if cfg!(debug_assertions) { len } else { 0 };
        Self {
            words: atomic::<u32>(bytemuck::cast_slice_mut(cells)),
            len,
            written: (0..checked).map(|_| AtomicBool::new(false)).collect(),
            cells: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn write(&self, index: usize, value: T) {
        assert!(index < self.len);
        // SAFETY: the index was checked.
        unsafe { self.store(self.words, index, value) };
    }

    /// # Safety
    ///
    /// `words` must be `self.words`, and the index below `self.len`.
    #[inline(always)]
    unsafe fn store(&self, words: &[AtomicU32], index: usize, value: T) {
        debug_assert!(!self.written[index].swap(true, Relaxed), "cell {index} is written twice");
        // SAFETY: `words` holds `WORDS` words for each cell.
        let cell = unsafe { words.as_ptr().add(index * Self::WORDS) };
        if size_of::<T>() == 8 && align_of::<T>() == 8 {
            // SAFETY: the cell is an aligned `u64`, and every store to it has this width.
            let cell = unsafe { &*cell.cast::<AtomicU64>() };
            cell.store(bytemuck::pod_read_unaligned(bytemuck::bytes_of(&value)), Relaxed);
        } else {
            for (offset, &word) in bytemuck::cast_slice::<T, u32>(&[value]).iter().enumerate() {
                // SAFETY: `offset` is below `WORDS`.
                unsafe { &*cell.add(offset) }.store(word, Relaxed);
            }
        }
    }

    /// Writes to consecutive cells.
    #[inline(always)]
    pub(crate) fn write_run(&self, start: usize, values: impl ExactSizeIterator<Item = T>) {
        assert!(start <= self.len && values.len() <= self.len - start);
        // A copy of the slice stays in registers, while each store would make the compiler load `self` again.
        let words = self.words;
        for (index, value) in (start..self.len).zip(values) {
            // SAFETY: the index is below `self.len`.
            unsafe { self.store(words, index, value) };
        }
    }

    /// Writes `cell(0)`, ..., `cell(count - 1)`, each an index and a value. Prefetching overlaps the cache misses.
    #[inline(always)]
    pub(crate) fn write_all(&self, count: usize, cell: impl Fn(usize) -> (u32, T)) {
        (0..count.min(LOOKAHEAD)).for_each(|at| self.prefetch(cell(at).0 as usize));
        for at in 0..count {
            if at + LOOKAHEAD < count {
                self.prefetch(cell(at + LOOKAHEAD).0 as usize);
            }
            let (index, value) = cell(at);
            self.write(index as usize, value);
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        memory::prefetch(self.words, index.wrapping_mul(Self::WORDS));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writes_land_as_plain_stores_would() {
        let (mut wide, mut triple) = ([0u64; 2], [[0u32; 3]; 2]);
        Scatter::new(&mut wide).write(1, 1 << 40 | 7);
        Scatter::new(&mut triple).write(1, [1, 2, 3]);
        assert_eq!(wide, [0, 1 << 40 | 7]);
        assert_eq!(triple, [[0; 3], [1, 2, 3]]);
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic(expected = "cell 1 is written twice")]
    fn a_collision_is_caught() {
        let mut cells = [0u32; 2];
        let scatter = Scatter::new(&mut cells);
        scatter.write(1, 5);
        scatter.write(1, 6);
    }
}
