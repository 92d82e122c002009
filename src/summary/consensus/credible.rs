//! Chooses the tree with the greatest product of clade frequencies: among the sampled trees (MCC), or among all trees
//! that are put together from sampled pairs of sister clades (HIPSTR; Baele and others, 2025).

use std::cmp::Reverse;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use crate::summary::count::count;
use crate::summary::edges::Splitter;
use crate::summary::keys::Key;
use crate::summary::partitioned::{KeyMap, Partitioned, Table, bucket_if};
use crate::summary::sample::{Lengths, Overview, Sample, Weight};

/// A sum of logarithms of frequencies. It is in fixed point, so that the order of a node's children does not change it.
type Score = i128;

const SCORE_UNIT: f64 = (1u64 << 48) as f64;

/// The logarithm of each split's frequency.
fn scores<S: Sample>(sample: &mut S) -> Result<(Table<Score>, Arc<Overview>), S::Error> {
    let (counts, overview) = count(sample)?;
    let of_partition = |counts: KeyMap<_>| {
        let score =
            |weight: Weight| (weight.share_of(overview.weight).ln() * SCORE_UNIT).round() as Score;
        counts.into_iter().map(|(key, weight)| (key, score(weight))).collect()
    };
    Ok((Table(counts.0.into_par_iter().map(of_partition).collect()), overview))
}

/// A sampled tree that may be the first of those with the best score.
struct Leader {
    place: u64,
    score: Score,
    keys: Vec<Key>,
}

pub(super) fn best_sampled<S: Sample>(
    sample: &mut S,
) -> Result<(Vec<Key>, Arc<Overview>), S::Error> {
    let (scores, overview) = scores(sample)?;
    // Equal products of different frequencies differ by their rounding, which is a few units for each clade.
    let tolerance = 4 * overview.taxon_keys.taxa() as Score;
    let leaders = Mutex::new(Vec::<Leader>::new());
    sample.scan(Lengths::Unused, &|batch| {
        let mut splitter = Splitter::default();
        for (tree, place) in (0..batch.trees.len()).zip(batch.first..) {
            let edges = splitter.edges(batch, tree).iter();
            let keys = edges
                .filter(|edge| batch.taxon_keys.is_informative(edge.size))
                .map(|edge| edge.key);
            let score = keys.clone().filter_map(|key| scores.get(key)).sum();
            let beats = |one: (u64, Score), other: (u64, Score)| {
                one.1 > other.1 + tolerance || one.0 < other.0 && one.1 >= other.1
            };
            let mut leaders = leaders.lock().unwrap_or_else(PoisonError::into_inner);
            if !leaders.iter().any(|leader| beats((leader.place, leader.score), (place, score))) {
                leaders.retain(|leader| !beats((place, score), (leader.place, leader.score)));
                leaders.push(Leader { place, score, keys: keys.collect() });
            }
        }
    })?;
    let leaders = leaders.into_inner().unwrap_or_else(PoisonError::into_inner);
    let first = leaders.into_iter().min_by_key(|leader| leader.place);
    Ok((first.map(|leader| leader.keys).unwrap_or_default(), overview))
}

/// A clade with the two clades that it splits into in some tree.
#[derive(Clone, Copy)]
struct Fork {
    clade: Key,
    children: [Key; 2],
    size: u32,
    /// The place in the sample of the first tree that has it.
    first_tree: u64,
}

impl Fork {
    /// A key for the fork. Each taxon counts 3 times in it if it is in one child, twice if in the other, and else not at all.
    fn key(&self) -> Key {
        self.clade.wrapping_mul(2).wrapping_add(self.children[0].min(self.children[1]))
    }
}

/// All forks of a sample of binary trees, the smallest clades first.
fn forks<S: Sample>(sample: &mut S) -> Result<Vec<Fork>, S::Error> {
    let table = Partitioned::<KeyMap<Fork>>::default();
    sample.scan(Lengths::Unused, &|batch| {
        Splitter::default().for_each_group(batch, |edges| {
            if !batch.taxon_keys.is_rooted {
                // This is the preorder of each tree as it is seen from taxon 0.
                edges.sort_unstable_by_key(|edge| (edge.tree, edge.start, Reverse(edge.size)));
            }
            let forks = Vec::from_iter(
                edges.iter().zip(edges.iter().skip(1)).filter(|(edge, _)| edge.size > 1).map(
                    |(edge, child)| Fork {
                        clade: edge.key,
                        children: [child.key, edge.key.wrapping_sub(child.key)],
                        size: edge.size,
                        first_tree: batch.first + u64::from(edge.tree),
                    },
                ),
            );
            table.update(
                &forks,
                |fork| bucket_if(true, fork.key()),
                |known, fork| {
                    let known = known.entry(fork.key()).or_insert(*fork);
                    known.first_tree = known.first_tree.min(fork.first_tree);
                },
            );
        });
    })?;
    let mut forks =
        Vec::from_iter(table.finish(|forks| forks).into_iter().flat_map(KeyMap::into_values));
    forks.par_sort_unstable_by_key(|fork| (fork.size, fork.first_tree));
    Ok(forks)
}

/// Among equally good forks of a clade, takes the one that the sample has first.
pub(super) fn best_assembled<S: Sample>(
    sample: &mut S,
) -> Result<(Vec<Key>, Arc<Overview>), S::Error> {
    let (scores, overview) = scores(sample)?;
    // For each clade: the score of its best subtree, and its children there.
    let mut best = KeyMap::<(Score, [Key; 2])>::default();
    for Fork { clade, children, .. } in forks(sample)? {
        let below = children.iter().filter_map(|child| best.get(child)).map(|(score, _)| score);
        let score = below.chain(scores.get(clade)).sum();
        if best.get(&clade).is_none_or(|&(known, _)| score > known) {
            best.insert(clade, (score, children));
        }
    }
    let (mut chosen, mut open) = (Vec::new(), vec![overview.taxon_keys.of_top()]);
    while let Some(clade) = open.pop() {
        if let Some((_, children)) = best.remove(&clade) {
            chosen.push(clade);
            open.extend(children);
        }
    }
    Ok((chosen, overview))
}
