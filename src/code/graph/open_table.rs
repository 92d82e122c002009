//! Finds numbers by their keys, with linear probing. Unlike a library's hash table, it can be prefetched.

use std::hash::BuildHasher;

use crate::pram::{NONE, memory};

/// An open-addressing table. It stores only part of each key's hash, so the caller must confirm a
/// match. Entries are never removed.
#[derive(Default)]
pub(super) struct OpenTable {
    /// Half of a key's hash, and its number or [`NONE`].
    entries: Vec<[u32; 2]>,
    hasher: foldhash::fast::RandomState,
}

/// The entry that a search has ended at.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    place: usize,
    check: u32,
    /// `None` if the entry is empty.
    pub number: Option<u32>,
}

impl OpenTable {
    /// Empties the table, and makes room for `entries` entries.
    pub(super) fn reset(&mut self, entries: usize) {
        memory::reset(&mut self.entries, entries + entries / 2 + 1, [0, NONE]);
    }

    /// The first place to try for a key, and the part of its hash that is stored.
    #[inline]
    fn home(&self, key: u64) -> (usize, u32) {
        let hash = self.hasher.hash_one(key);
        (((u128::from(hash) * self.entries.len() as u128) >> 64) as usize, hash as u32)
    }

    #[inline]
    pub(super) fn prefetch(&self, key: u64) {
        memory::prefetch(&self.entries, self.home(key).0);
    }

    /// The number in the first entry that a search for `key` would probe, or [`NONE`]. Use it only for prefetching.
    #[inline]
    pub(super) fn peek(&self, key: u64) -> u32 {
        self.entries[self.home(key).0][1]
    }

    /// Probes for `key` until it finds an empty entry, or a matching one whose number satisfies `is_wanted`.
    #[inline]
    pub(super) fn find(&self, key: u64, is_wanted: impl Fn(u32) -> bool) -> Entry {
        let (mut place, check) = self.home(key);
        while let [own_check, number] = self.entries[place]
            && number != NONE
        {
            if own_check == check && is_wanted(number) {
                return Entry { place, check, number: Some(number) };
            }
            place = if place + 1 == self.entries.len() { 0 } else { place + 1 };
        }
        Entry { place, check, number: None }
    }

    #[inline]
    pub(super) fn set(&mut self, entry: Entry, number: u32) {
        self.entries[entry.place] = [entry.check, number];
    }
}
