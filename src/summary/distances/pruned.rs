//! Computes distances between trees that are first pruned to the taxa that both have.
//!
//! Pruning needs no new tree. A dropped taxon gets the key 0, and the edges that then have one key are one edge.

use std::ops::Range;
use std::sync::Arc;

use super::metric::Metric;
use crate::code::Strategy;
use crate::model::phylogenies::Phylogeny;
use crate::summary::keys::{Key, TaxonKeys};
use crate::summary::partitioned::KeyMap;
use crate::summary::sample::TreeBatch;

pub(super) struct Pruned {
    batches: Vec<Arc<TreeBatch>>,
    /// For all taxa that any column has.
    taxon_keys: TaxonKeys,
}

/// How two pruned trees compare.
pub(super) struct Pair {
    /// The informative splits that only one has, and those of both together.
    pub differences: u32,
    pub splits: u32,
    pub weighted: f64,
    /// Whether they share enough taxa to have an informative split.
    pub is_informative: bool,
}

/// A split of the pruned trees.
#[derive(Clone, Copy, Default)]
struct Branch {
    is_informative: bool,
    is_in: [bool; 2],
    lengths: [f64; 2],
}

#[derive(Default)]
struct Scratch {
    /// For each taxon: a bit for each of the two trees that has it.
    owners: Vec<u8>,
    /// For each node: the key and the number of the shared taxa below it.
    below: Vec<(Key, u32)>,
    places: KeyMap<usize>,
    branches: Vec<Branch>,
    terms: Vec<f64>,
}

fn mark(owners: &mut [u8], tree: Phylogeny, bit: u8) {
    for taxon in tree.leaves() {
        if let Some(owner) = owners.get_mut(taxon as usize) {
            *owner ^= bit;
        }
    }
}

impl Pruned {
    pub(super) fn new(batches: &[Arc<TreeBatch>], taxa: usize) -> Self {
        let taxon_keys =
            TaxonKeys::new(taxa, batches[0].taxon_keys.is_rooted, Strategy::Sequential);
        Self { batches: batches.into(), taxon_keys }
    }

    /// Gives `take` each pair of these rows, in order.
    pub(super) fn compare(
        &self,
        batch: &TreeBatch,
        trees: Range<usize>,
        metric: Metric,
        mut take: impl FnMut(Pair),
    ) {
        let mut scratch = Scratch { owners: vec![0; self.taxon_keys.taxa()], ..Scratch::default() };
        for row in trees.map(|tree| batch.trees.get(tree)) {
            mark(&mut scratch.owners, row, 1);
            for column in self
                .batches
                .iter()
                .flat_map(|batch| (0..batch.trees.len()).map(|tree| batch.trees.get(tree)))
            {
                mark(&mut scratch.owners, column, 2);
                take(self.pair([row, column], metric, &mut scratch));
                mark(&mut scratch.owners, column, 2);
            }
            mark(&mut scratch.owners, row, 1);
        }
    }

    fn pair(
        &self,
        trees: [Phylogeny; 2],
        metric: Metric,
        Scratch { owners, below, places, branches, terms }: &mut Scratch,
    ) -> Pair {
        places.clear();
        branches.clear();
        let is_rooted = self.taxon_keys.is_rooted;
        for (side, tree) in trees.into_iter().enumerate() {
            let own = |&taxon: &u32| {
                if owners.get(taxon as usize) == Some(&3) {
                    (self.taxon_keys.of_taxon(taxon), 1)
                } else {
                    (0, 0)
                }
            };
            below.clear();
            below.extend(tree.taxa.iter().map(own));
            for node in (1..below.len()).rev() {
                let ((key, size), above) = (below[node], &mut below[tree.parents[node] as usize]);
                *above = (above.0.wrapping_add(key), above.1 + size);
            }
            let (total, shared) = below[0];
            for (&(key, size), length) in
                below.iter().zip(tree.lengths).filter(|((_, size), _)| (1..shared).contains(size))
            {
                let is_informative = size > 1 && (is_rooted || size + 1 < shared);
                if is_informative || metric != Metric::Rf {
                    let key = if is_rooted { key } else { key.min(total.wrapping_sub(key)) };
                    let place = *places.entry(key).or_insert_with(|| {
                        branches.push(Branch { is_informative, ..Branch::default() });
                        branches.len() - 1
                    });
                    branches[place].is_in[side] = true;
                    branches[place].lengths[side] += length;
                }
            }
        }
        // Adding the terms in sorted order makes the sum the same whichever tree is the row.
        terms.clear();
        if metric != Metric::Rf {
            terms.extend(
                branches.iter().map(|branch| metric.term(branch.lengths[0] - branch.lengths[1])),
            );
            terms.sort_unstable_by_key(|term| term.to_bits());
        }
        let owned = branches
            .iter()
            .filter(|branch| branch.is_informative)
            .map(|branch| u32::from(branch.is_in[0]) + u32::from(branch.is_in[1]));
        Pair {
            differences: owned.clone().map(|owners| owners % 2).sum(),
            splits: owned.sum(),
            weighted: metric.of_sum(terms.iter().fold(0.0, |sum, term| sum + term)),
            is_informative: below[0].1 + u32::from(is_rooted) >= 4,
        }
    }
}
