//! Scans a sample for all that is reported of its splits: their weight, taxa, lengths and heights.
//!
//! Where only the frequent splits are wanted, the rare ones are dropped as the scan goes on, so that memory does not grow
//! with the sample. This is the lossy counting of Manku and Motwani (2002). A split that was dropped, and has become
//! frequent after all, is gathered in a second scan.

use std::sync::Arc;

use super::edges::{Edge, Splitter};
use super::keys::Key;
use super::partitioned::{KeyMap, PARTITIONS, Partitioned, Table, bucket_if};
use super::sample::{Lengths, Overview, Sample, TreeBatch, Weight};
use super::values::{Estimate, Storage, Values};
use super::witness::{Clade, Witnesses};

/// A partition drops no split before it has this many.
const UNPRUNED: usize = 1 << 9;
/// A split is dropped if its frequency so far is below the wanted frequency divided by this.
const PRUNING_MARGIN: f64 = 8.0;

/// What to gather besides the weights, taxa and mean lengths of informative splits.
#[derive(Clone, Copy)]
pub(super) struct Extras<'a> {
    /// If this is set, medians and intervals.
    pub storage: Option<Storage<'a>>,
    /// The branches of the leaves, and the root.
    pub trivial: bool,
    /// Heights, if the trees are rooted.
    pub heights: bool,
    /// The number of inputs in which the weight is counted apart; 0 for none.
    pub inputs: usize,
}

#[derive(Default)]
struct Gathering {
    weight: Weight,
    /// An upper bound on the weight that the split had when it was last dropped.
    missed: Weight,
    /// A trivial split is never dropped.
    is_trivial: bool,
    input_weights: Box<[Weight]>,
    clade: Option<Clade>,
    lengths: Values,
    heights: Option<Box<Values>>,
}

pub(super) struct Gathered {
    pub weight: Weight,
    pub input_weights: Box<[Weight]>,
    /// `None` for a trivial split, and for one that no tree has.
    pub clade: Option<Clade>,
    pub length: Option<Estimate>,
    pub height: Option<Box<Estimate>>,
}

impl Gathering {
    fn new(inputs: usize, missed: Weight) -> Self {
        Self { missed, input_weights: vec![Weight::default(); inputs].into(), ..Self::default() }
    }

    fn most_weight(&self) -> Weight {
        self.weight + self.missed
    }

    fn finish(self, storage: Option<Storage>) -> Gathered {
        let Self { weight, input_weights, clade, lengths, heights, .. } = self;
        let height = heights.and_then(|heights| heights.finish(storage)).map(Box::new);
        Gathered { weight, input_weights, clade, length: lengths.finish(storage), height }
    }
}

#[derive(Default)]
struct Partition {
    splits: KeyMap<Gathering>,
    /// An upper bound on the weight of any informative split that is not listed.
    floor: Weight,
    /// The number of splits that the last pruning has left.
    survivors: usize,
    /// The bytes that single values take in memory.
    held: usize,
}

impl Partition {
    /// Drops the splits that weigh no more than `negligible`, whenever the table has doubled.
    fn prune(&mut self, negligible: Weight) {
        if self.splits.len() < UNPRUNED.max(2 * self.survivors) || negligible == Weight::default() {
            return;
        }
        self.floor = self.floor.max(negligible);
        for (_, split) in self
            .splits
            .extract_if(|_, split| !split.is_trivial && split.most_weight() <= self.floor)
        {
            self.held -= split.lengths.bytes() + split.heights.map_or(0, |heights| heights.bytes());
        }
        self.survivors = self.splits.len();
    }
}

/// Adds a batch to a table. With `least`, any split may enter it, and those are kept that may reach this frequency.
fn add_batch(
    batch: &TreeBatch,
    table: &Partitioned<Partition>,
    least: Option<f64>,
    extras: Extras,
) {
    let (exact_weights, witnesses) = (batch.exact_weights(), Witnesses::new(batch));
    let share_so_far = |share: f64| Weight::new(batch.weight_so_far.value() * share);
    let negligible = share_so_far(least.unwrap_or(0.0) / PRUNING_MARGIN);
    // A witness keeps all leaves of a tree in memory, so only the splits that are frequent so far get one. Every wanted
    // split is that frequent when its last tree is added.
    let witnessed_from = share_so_far(least.unwrap_or(0.0) / 2.0);
    let storage =
        extras.storage.map(|storage| Storage { memory: storage.memory / PARTITIONS, ..storage });
    let apply = |partition: &mut Partition, edge: &Edge| {
        let is_informative = batch.taxon_keys.is_informative(edge.size);
        let split = match partition.splits.get_mut(&edge.key) {
            Some(split) => split,
            None if least.is_none() => return,
            None => {
                partition.prune(negligible);
                let missed = if is_informative { partition.floor } else { Weight::default() };
                let new = Gathering {
                    is_trivial: !is_informative,
                    ..Gathering::new(extras.inputs, missed)
                };
                partition.splits.entry(edge.key).or_insert(new)
            }
        };
        let (weight, exact_weight) =
            (batch.weights[edge.tree as usize], exact_weights[edge.tree as usize]);
        split.weight += exact_weight;
        if let Some(own) = split.input_weights.get_mut(batch.input) {
            *own += exact_weight;
        }
        if split.clade.is_none() & is_informative & (split.weight >= witnessed_from) {
            split.clade = Some(witnesses.clade(edge));
        }
        let mut add = |values: &mut Values, value: f64| {
            values.add(value, weight, exact_weight);
            storage
                .into_iter()
                .for_each(|storage| values.keep(value, weight, storage, &mut partition.held));
        };
        if !edge.length.is_nan() {
            add(&mut split.lengths, edge.length);
        }
        if !edge.height.is_nan() {
            add(split.heights.get_or_insert_default(), edge.height);
        }
    };
    let mut splitter = Splitter::with_heights(extras.heights && batch.taxon_keys.is_rooted);
    let is_wanted = |size: u32| batch.taxon_keys.is_informative(size) | extras.trivial & (size > 0);
    splitter.for_each_group(batch, |edges| {
        table.update(edges, |edge| bucket_if(is_wanted(edge.size), edge.key), apply)
    });
}

fn finish(splits: KeyMap<Gathering>, extras: Extras) -> KeyMap<Gathered> {
    splits.into_iter().map(|(key, split)| (key, split.finish(extras.storage))).collect()
}

/// Gathers the splits with these keys.
pub(super) fn gather_listed<S: Sample>(
    sample: &mut S,
    keys: impl Iterator<Item = Key>,
    extras: Extras,
) -> Result<Table<Gathered>, S::Error> {
    let mut table = Partitioned::<Partition>::default();
    for key in keys {
        table.of_key(key).splits.insert(key, Gathering::new(extras.inputs, Weight::default()));
    }
    sample.scan(Lengths::Needed, &|batch| add_batch(batch, &table, None, extras))?;
    Ok(Table(table.finish(|partition| finish(partition.splits, extras))))
}

/// Gathers at least the splits with a frequency of `least` or more.
pub(super) fn gather_frequent<S: Sample>(
    sample: &mut S,
    least: f64,
    extras: Extras,
) -> Result<(Table<Gathered>, Arc<Overview>), S::Error> {
    let table = Partitioned::<Partition>::default();
    let overview =
        sample.scan(Lengths::Needed, &|batch| add_batch(batch, &table, Some(least), extras))?;
    let sort_out = |Partition { mut splits, .. }| {
        splits.retain(|_, split| split.most_weight().reaches(least, overview.weight));
        let partial = splits.extract_if(|_, split| split.missed > Weight::default());
        (Vec::from_iter(partial.map(|(key, _)| key)), finish(splits, extras))
    };
    let (partial, mut partitions): (Vec<_>, Vec<_>) = table.finish(sort_out).into_iter().unzip();
    if partial.iter().any(|keys| !keys.is_empty()) {
        let again = gather_listed(sample, partial.into_iter().flatten(), extras)?;
        partitions.iter_mut().zip(again.0).for_each(|(partition, more)| partition.extend(more));
    }
    Ok((Table(partitions), overview))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pruning_keeps_the_table_small_and_bounds_what_it_has_dropped() {
        let (mut partition, trees) = (Partition::default(), 100_000u32);
        let mut add = |key: u128, tree: u32| {
            partition.prune(Weight::new(f64::from(tree + 1) / 16.0));
            let entry = partition.splits.entry(key.wrapping_mul(0x9e37_79b9_7f4a_7c15));
            entry.or_insert(Gathering::new(0, partition.floor)).weight += Weight::new(1.0);
            assert!(partition.splits.len() <= UNPRUNED);
        };
        for tree in 0..trees {
            add(u128::from(tree) + 1, tree);
            if !(100..trees / 2).contains(&tree) {
                add(0, tree);
            }
        }
        let (late, true_weight) = (&partition.splits[&0], Weight::new((trees / 2 + 100).into()));
        assert!(late.weight < true_weight && true_weight <= late.most_weight());
    }
}
