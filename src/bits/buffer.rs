//! An output buffer that is written ahead of its length.

use bytemuck::Pod;

use crate::pram::{fork, memory, step};

/// Like a `Vec`, but the room after the contents is initialised. A writer can therefore store whole
/// words and then keep only some of their bytes, and parallel tasks can each fill a part.
#[derive(Clone, Default)]
pub(crate) struct Buffer<T> {
    storage: Vec<T>,
    len: usize,
}

/// Bytes above which a buffer's memory is not worth keeping for the next use.
const KEPT: usize = 64 << 20;

impl<T: Pod + Send + Sync> Buffer<T> {
    /// At least `len` cells after the contents, holding leftovers.
    #[inline(always)]
    pub(crate) fn spare(&mut self, len: usize) -> &mut [T] {
        if self.storage.len() - self.len < len {
            self.grow(self.len + len);
        }
        &mut self.storage[self.len..]
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        // The margin is never touched unless used, and spares a huge record a copy for its line end.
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
            _ => step::copy(items, self.append(items.len())),
        }
    }

    /// Appends the parts, in parallel.
    pub(crate) fn concatenate(&mut self, parts: &[impl std::ops::Deref<Target = [T]> + Sync]) {
        let mut starts: Vec<usize> = parts.iter().map(|part| part.len()).collect();
        let total = step::offsets(&mut starts);
        fork::parts(
            self.append(total),
            parts.len(),
            |part| starts[part],
            |part, room| {
                room.copy_from_slice(&parts[part]);
            },
        );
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
