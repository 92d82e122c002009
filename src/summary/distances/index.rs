//! Builds an inverted index, which lists for each split the trees that have it.

use std::sync::Arc;

use rayon::prelude::*;

use crate::summary::edges::{Edge, Splitter};
use crate::summary::keys::{Key, TaxonKeys};
use crate::summary::partitioned::{
    KeyMap, PARTITIONS, Partitioned, Table, bucket_if, partition_of,
};
use crate::summary::sample::TreeBatch;

/// The trees that have one split, in no fixed order, each with a value such as the split's length there.
pub(super) type Postings<T> = Vec<(u32, T)>;

pub(super) struct Index<T> {
    /// The number of each split. Splits are numbered as the trees first have them, whatever their keys are.
    pub numbers: Table<u32>,
    pub postings: Vec<Postings<T>>,
}

impl<T: Send> Index<T> {
    /// Indexes the edges to which `value` gives a value.
    pub(super) fn new(
        batches: &[Arc<TreeBatch>],
        value: impl Fn(&TaxonKeys, &Edge) -> Option<T> + Sync,
    ) -> Self {
        // Each split has the tree and node at which it first occurs.
        let table = Partitioned::<KeyMap<((u32, u32), Postings<T>)>>::default();
        batches.par_iter().for_each(|batch| {
            let bucket =
                |edge: &Edge| bucket_if(value(&batch.taxon_keys, edge).is_some(), edge.key);
            Splitter::default().for_each_group(batch, |edges| {
                table.update(edges, bucket, |splits, edge| {
                    let place = (batch.first as u32 + edge.tree, edge.node);
                    let (first, postings) = splits.entry(edge.key).or_insert((place, Vec::new()));
                    *first = place.min(*first);
                    postings.extend(value(&batch.taxon_keys, edge).map(|value| (place.0, value)));
                });
            });
        });
        let mut splits: Vec<(Key, _)> =
            table.finish(|splits| splits).into_iter().flatten().collect();
        splits.par_sort_unstable_by_key(|&(_, (first, _))| first);
        let mut numbers = vec![KeyMap::default(); PARTITIONS];
        for (&(key, _), number) in splits.iter().zip(0..) {
            numbers[partition_of(key)].insert(key, number);
        }
        Self {
            numbers: Table(numbers),
            postings: splits.into_iter().map(|(_, (_, postings))| postings).collect(),
        }
    }
}
