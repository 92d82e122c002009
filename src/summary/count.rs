//! Counts all informative splits of a sample.

use std::sync::Arc;

use super::edges::{Edge, Splitter};
use super::partitioned::{KeyMap, Partitioned, Table, bucket_if};
use super::sample::{Lengths, Overview, Sample, TreeBatch, Weight};

pub(super) fn count<S: Sample>(sample: &mut S) -> Result<(Table<Weight>, Arc<Overview>), S::Error> {
    let counts = Partitioned::<KeyMap<Weight>>::default();
    let overview = sample.scan(Lengths::Unused, &|batch| {
        let weights = batch.exact_weights();
        for_each_split(batch, &counts, |counts, edge| {
            *counts.entry(edge.key).or_default() += weights[edge.tree as usize]
        });
    })?;
    Ok((Table(counts.finish(|counts| counts)), overview))
}

/// Calls `apply` with each informative edge of a batch, and with its partition of a table.
pub(super) fn for_each_split<P: Send>(
    batch: &TreeBatch,
    table: &Partitioned<P>,
    apply: impl Fn(&mut P, &Edge) + Sync,
) {
    let bucket = |edge: &Edge| bucket_if(batch.taxon_keys.is_informative(edge.size), edge.key);
    Splitter::default().for_each_group(batch, |edges| table.update(edges, bucket, &apply));
}
