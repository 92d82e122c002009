//! Chooses the splits of the greedy consensus: from the most frequent down, each that fits those before it.

use std::sync::Arc;

use rayon::prelude::*;

use super::assemble::nest;
use crate::summary::count::for_each_split;
use crate::summary::keys::Key;
use crate::summary::partitioned::{KeyMap, Partitioned};
use crate::summary::sample::{Lengths, Overview, Sample, Weight};
use crate::summary::witness::{Clade, Witnesses};

struct Candidate {
    key: Key,
    weight: Weight,
    clade: Clade,
}

/// The tree of the splits that have been chosen so far. Its first nodes are the taxa.
struct Growing {
    parents: Vec<u32>,
    /// The taxa below each node.
    sizes: Vec<u32>,
}

/// Scratch memory for testing a clade against the tree.
#[derive(Default)]
struct Cover {
    /// For each node: how many of its taxa lie in children that are wholly in the clade.
    covered: Vec<u32>,
    /// The nodes that are wholly in the clade.
    whole: Vec<u32>,
}

impl Growing {
    /// The nodes that a clade would have as its children, if it fits the tree. That is so if the largest subtrees within
    /// it all have one parent. The work is linear in its size.
    fn children_for<'a>(
        &self,
        clade: &Clade,
        Cover { covered, whole }: &'a mut Cover,
    ) -> Option<&'a [u32]> {
        covered.resize(self.parents.len(), 0);
        whole.clear();
        whole.extend(clade.taxa());
        let (parent_of, mut next) = (|node: u32| self.parents[node as usize] as usize, 0);
        while let Some(&node) = whole.get(next) {
            let parent = parent_of(node);
            covered[parent] += self.sizes[node as usize];
            if covered[parent] == self.sizes[parent] {
                whole.push(parent as u32);
            }
            next += 1;
        }
        // Move the largest subtrees to the front.
        let mut tops = 0;
        for place in 0..whole.len() {
            let parent = parent_of(whole[place]);
            if covered[parent] < self.sizes[parent] {
                whole.swap(tops, place);
                tops += 1;
            }
        }
        whole.iter().for_each(|&node| covered[parent_of(node)] = 0);
        Some(&whole[..tops])
            .filter(|tops| tops.iter().all(|&node| parent_of(node) == parent_of(tops[0])))
    }

    fn insert(&mut self, children: &[u32], size: u32) {
        let node = self.parents.len() as u32;
        self.parents.push(self.parents[children[0] as usize]);
        self.sizes.push(size);
        children.iter().for_each(|&child| self.parents[child as usize] = node);
    }
}

/// All informative splits, the most frequent first.
fn candidates<S: Sample>(sample: &mut S) -> Result<(Vec<Candidate>, Arc<Overview>), S::Error> {
    let table = Partitioned::<KeyMap<(Weight, Clade)>>::default();
    let overview = sample.scan(Lengths::Unused, &|batch| {
        let (weights, witnesses) = (batch.exact_weights(), Witnesses::new(batch));
        for_each_split(batch, &table, |splits, edge| {
            let entry = splits
                .entry(edge.key)
                .or_insert_with(|| (Weight::default(), witnesses.clade(edge)));
            entry.0 += weights[edge.tree as usize];
        });
    })?;
    let splits = table.finish(|splits| splits).into_iter().flatten();
    let mut candidates =
        Vec::from_iter(splits.map(|(key, (weight, clade))| Candidate { key, weight, clade }));
    candidates.par_sort_unstable_by_key(|candidate| std::cmp::Reverse(candidate.weight));
    Ok((candidates, overview))
}

pub(super) fn choose<S: Sample>(sample: &mut S) -> Result<(Vec<Key>, Arc<Overview>), S::Error> {
    let (mut candidates, overview) = candidates(sample)?;
    let majority =
        candidates.partition_point(|candidate| candidate.weight.is_majority_of(overview.weight));
    let (majority, rest) = candidates.split_at_mut(majority);
    majority.sort_unstable_by_key(|candidate| candidate.clade.size);
    let (clades, taxa) = (
        Vec::from_iter(majority.iter().map(|candidate| &candidate.clade)),
        overview.taxon_keys.taxa(),
    );
    let sizes = std::iter::repeat_n(1, taxa)
        .chain(clades.iter().map(|clade| clade.size))
        .chain([taxa as u32]);
    let mut tree = Growing { parents: nest(taxa, &clades), sizes: sizes.collect() };

    let (mut chosen, mut cover) =
        (Vec::from_iter(majority.iter().map(|candidate| candidate.key)), Cover::default());
    for tied in rest.chunk_by(|one, other| one.weight == other.weight) {
        if chosen.len() + 2 >= overview.taxon_keys.top_size() as usize {
            break;
        }
        // Most splits conflict with more frequent ones, and only the others need their taxa sorted.
        let with_taxa = |cover: &mut Cover, candidate: &Candidate| {
            tree.children_for(&candidate.clade, cover).map(|_| candidate.clade.sorted_taxa())
        };
        let lists: Vec<_> =
            tied.par_iter().with_min_len(256).map_init(Cover::default, with_taxa).collect();
        let mut fitting = Vec::from_iter(
            lists.into_iter().zip(tied).filter_map(|(taxa, candidate)| Some((taxa?, candidate))),
        );
        fitting.par_sort_unstable_by(|one, other| one.0.cmp(&other.0));
        for (_, Candidate { key, clade, .. }) in fitting {
            if let Some(children) = tree.children_for(clade, &mut cover) {
                tree.insert(children, clade.size);
                chosen.push(*key);
            }
        }
    }
    Ok((chosen, overview))
}
