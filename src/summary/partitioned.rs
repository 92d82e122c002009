//! Splits a table by its keys into locked partitions, so that all threads can update it at once.

use std::hash::{BuildHasherDefault, Hasher};
use std::sync::{Mutex, PoisonError};

use super::keys::Key;
use crate::pram::{fork, step};

pub(super) const PARTITIONS: usize = 64;

/// Takes a key's low bits as its hash, since keys are random already.
#[derive(Default)]
pub(super) struct LowBits(u64);

impl Hasher for LowBits {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("only keys are hashed");
    }

    fn write_u128(&mut self, key: Key) {
        self.0 = key as u64;
    }
}

pub(super) type KeyMap<T> = std::collections::HashMap<Key, T, BuildHasherDefault<LowBits>>;

#[inline]
pub(super) fn partition_of(key: Key) -> usize {
    (key >> 64) as usize % PARTITIONS
}

/// The partition of an item's key if the item is wanted, and otherwise a further bucket.
#[inline]
pub(super) fn bucket_if(is_wanted: bool, key: Key) -> u8 {
    std::hint::select_unpredictable(is_wanted, partition_of(key), PARTITIONS) as u8
}

pub(super) struct Partitioned<P>(Vec<Mutex<P>>);

impl<P: Default> Default for Partitioned<P> {
    fn default() -> Self {
        Self((0..PARTITIONS).map(|_| Mutex::default()).collect())
    }
}

impl<P: Send> Partitioned<P> {
    pub(super) fn of_key(&mut self, key: Key) -> &mut P {
        self.0[partition_of(key)].get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls `apply` with each item that [`bucket_if`] gives a partition, and with that partition. Each block of items is first
    /// sorted by partition, so that it takes each lock once.
    pub(super) fn update<I: Sync>(
        &self,
        items: &[I],
        bucket: impl Fn(&I) -> u8 + Sync,
        apply: impl Fn(&mut P, &I) + Sync,
    ) {
        step::blocks(items.len(), |range| {
            let block = &items[range];
            let buckets = Vec::from_iter(block.iter().map(&bucket));
            let mut starts = [0u16; PARTITIONS + 1];
            buckets.iter().for_each(|&bucket| starts[usize::from(bucket)] += 1);
            let mut end = 0;
            for start in &mut starts {
                end += *start;
                *start = end;
            }
            let mut sorted = vec![0u16; block.len()];
            for (index, &bucket) in buckets.iter().enumerate() {
                starts[usize::from(bucket)] -= 1;
                sorted[usize::from(starts[usize::from(bucket)])] = index as u16;
            }
            // Threads start far apart, lest one follow another from lock to lock.
            let offset = 23 * rayon::current_thread_index().unwrap_or(0);
            for number in (offset..offset + PARTITIONS).map(|number| number % PARTITIONS) {
                let own = &sorted[starts[number].into()..starts[number + 1].into()];
                if !own.is_empty() {
                    let mut partition =
                        self.0[number].lock().unwrap_or_else(PoisonError::into_inner);
                    own.iter().for_each(|&index| apply(&mut partition, &block[usize::from(index)]));
                }
            }
        });
    }

    /// Turns each partition into a result, in parallel.
    pub(super) fn finish<R: Send>(self, finish: impl Fn(P) -> R + Sync) -> Vec<R>
    where
        P: Default,
    {
        fork::tasks(PARTITIONS, |number| {
            let partition =
                std::mem::take(&mut *self.0[number].lock().unwrap_or_else(PoisonError::into_inner));
            finish(partition)
        })
    }
}

/// A finished table, which is still in partitions.
pub(super) struct Table<T>(pub Vec<KeyMap<T>>);

impl<T> Table<T> {
    #[inline]
    pub(super) fn get(&self, key: Key) -> Option<&T> {
        self.0[partition_of(key)].get(&key)
    }

    /// The entries in an order that depends on the keys, and so must not reach a result.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Key, &T)> {
        self.0.iter().flatten().map(|(&key, value)| (key, value))
    }
}
