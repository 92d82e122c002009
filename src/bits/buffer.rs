//! Provides an output buffer that can be written past its current length.

use std::ops::Range;

use bytemuck::Pod;

use crate::pram::{fork, memory, offsets, step};

/// Like a `Vec`, but the room after the contents is initialised. A writer can therefore store whole
/// words and then keep only some of their bytes, and parallel tasks can each fill a part.
#[derive(Clone, Default)]
pub(crate) struct Buffer<T> {
    storage: Vec<T>,
    len: usize,
}

/// `release` frees a buffer of more bytes than this, instead of keeping its memory for reuse.
const KEPT: usize = 64 << 20;

impl<T: Pod + Send + Sync> Buffer<T> {
    /// Returns at least `len` spare cells after the contents. They may hold stale data.
    #[inline(always)]
    pub(crate) fn spare(&mut self, len: usize) -> &mut [T] {
        if self.storage.len() - self.len < len {
            self.grow(self.len + len);
        }
        &mut self.storage[self.len..]
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        // The extra eighth is untouched unless used, and lets a huge record get its line end without another copy.
        let mut storage = memory::zeroed((len + len / 8).max(2 * self.storage.len()));
        step::copy(self, &mut storage[..self.len]);
        self.storage = storage;
    }

    /// Adds the first `len` spare cells to the contents.
    #[inline(always)]
    pub(crate) fn advance(&mut self, len: usize) {
        self.len += len;
    }

    /// Appends `len` cells for the caller to fill.
    #[inline(always)]
    pub(crate) fn append(&mut self, len: usize) -> &mut [T] {
        self.spare(len);
        self.len += len;
        &mut self.storage[self.len - len..self.len]
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) {
        self.append(1)[0] = item;
    }

    #[inline(always)]
    pub(crate) fn extend(&mut self, items: &[T]) {
        match items {
            [] => {}
            &[item] => self.push(item),
            _ => self.extend_by_several(items),
        }
    }

    /// It is called from hundreds of places, so inlining it would lengthen the build.
    #[inline(never)]
    fn extend_by_several(&mut self, items: &[T]) {
        step::copy(items, self.append(items.len()));
    }

    /// Appends the parts, in parallel.
    pub(crate) fn concatenate(&mut self, parts: &[impl std::ops::Deref<Target = [T]> + Sync]) {
        let mut starts: Vec<usize> = parts.iter().map(|part| part.len()).collect();
        let total = offsets(&mut starts);
        fork::parts(
            self.append(total),
            parts.len(),
            |part| starts[part],
            |part, room| {
                room.copy_from_slice(&parts[part]);
            },
        );
    }

    /// The contents and the spare cells after them, for loads that may reach past the end.
    #[inline(always)]
    pub(crate) fn with_leftovers(&self) -> &[T] {
        &self.storage
    }

    /// The contents, and at least `len` spare cells after them.
    #[inline(always)]
    pub(crate) fn with_room(&mut self, len: usize) -> &mut [T] {
        self.spare(len);
        &mut self.storage
    }

    /// Removes the first `len` cells.
    pub(crate) fn drop_front(&mut self, len: usize) {
        self.copy_within(len.., 0);
        self.len -= len;
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Clears the buffer, and frees its memory if that is large.
    pub(crate) fn release(&mut self) {
        self.clear();
        if size_of_val(&self.storage[..]) > KEPT {
            self.storage = Vec::new();
        }
    }
}

/// A short copy always moves this many bytes, as one vector, even if fewer are wanted.
const SHORT: usize = 32;

impl Buffer<u8> {
    /// As [`extend`](Self::extend), for a text that is usually a few bytes long.
    #[inline(always)]
    pub(crate) fn extend_short(&mut self, text: &[u8]) {
        /// Copies the first and the last `N` bytes, which covers any length from `N` to twice `N`.
        #[inline(always)]
        fn copy_ends<const N: usize>(from: &[u8], to: &mut [u8]) {
            let last = from.len() - N;
            to[..N].copy_from_slice(&from[..N]);
            to[last..][..N].copy_from_slice(&from[last..]);
        }
        let room = self.append(text.len());
        match text.len() {
            0 => {}
            len @ 1..4 => [0, len / 2, len - 1].into_iter().for_each(|at| room[at] = text[at]),
            4..8 => copy_ends::<4>(text, room),
            8..16 => copy_ends::<8>(text, room),
            16..=SHORT => copy_ends::<16>(text, room),
            _ => room.copy_from_slice(text),
        }
    }

    /// Appends a short range of another buffer.
    #[inline(always)]
    pub(crate) fn extend_from(&mut self, source: &Self, range: Range<usize>) {
        self.extend_range(&source.storage, range);
    }

    /// Appends a short range of a text.
    #[inline(always)]
    pub(crate) fn extend_range(&mut self, text: &[u8], range: Range<usize>) {
        let room = self.spare(range.len() + SHORT);
        match text[range.start..].first_chunk::<SHORT>() {
            Some(vector) if range.len() <= SHORT => room[..SHORT].copy_from_slice(vector),
            _ => room[..range.len()].copy_from_slice(&text[range.clone()]),
        }
        self.len += range.len();
    }

    /// Appends a short range of the contents.
    #[inline(always)]
    pub(crate) fn repeat(&mut self, range: Range<usize>) {
        self.spare(range.len() + SHORT);
        if range.len() <= SHORT {
            self.storage.copy_within(range.start..range.start + SHORT, self.len);
        } else {
            self.storage.copy_within(range.clone(), self.len);
        }
        self.len += range.len();
    }
}

impl<T> std::ops::Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[..self.len]
    }
}

impl<T> std::ops::DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[..self.len]
    }
}
