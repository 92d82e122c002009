//! Computes the distances that compare branch lengths.
//!
//! The lengths of frequent splits form a dense matrix, which is compared tile by tile with vector instructions. Rare splits
//! go through the inverted index. Every sum takes its splits in the order of their numbers, so a matrix of all pairs is
//! exactly symmetric, and equal trees are exactly 0 apart.

use std::ops::Range;
use std::sync::Arc;

use super::index::{Index, Postings};
use super::metric::Metric;
use crate::bits::cpu::accelerated;
use crate::summary::edges::{Edge, Splitter};
use crate::summary::partitioned::Table;
use crate::summary::sample::TreeBatch;

/// The trees whose sums are kept in vector registers at once.
const TILE: usize = 32;
/// A split is dense if at least one tree in this many has it.
const DENSE_FROM: usize = 6;

enum SplitLengths {
    /// Its row in each tile of the dense matrix.
    Dense(usize),
    Sparse(Postings<f64>),
}

pub(super) struct Weighted {
    metric: Metric,
    numbers: Table<u32>,
    splits: Vec<SplitLengths>,
    dense_splits: usize,
    /// For each tile of trees, and each dense split: its lengths in those trees.
    tiles: Vec<[f64; TILE]>,
    /// For each tree: the sum of the terms of its sparse splits, as if the other tree had none of them.
    sparse_sums: Vec<f64>,
}

/// Sums of terms over the sparse splits that two trees share.
#[derive(Clone, Copy, Default)]
struct Shared {
    of_row: f64,
    of_column: f64,
    of_differences: f64,
}

fn branch_length(edge: &Edge) -> Option<f64> {
    (edge.size > 0 && edge.node > 0).then_some(edge.length)
}

impl Weighted {
    pub(super) fn new(batches: &[Arc<TreeBatch>], trees: usize, metric: Metric) -> Self {
        let Index { numbers, postings } = Index::new(batches, |_, edge| branch_length(edge));
        let is_dense =
            |postings: &Postings<f64>| postings.len() * DENSE_FROM >= trees.next_multiple_of(TILE);
        let dense_splits = postings.iter().filter(|postings| is_dense(postings)).count();
        let (mut tiles, mut sparse_sums) =
            (vec![[0.0; TILE]; trees.div_ceil(TILE) * dense_splits], vec![0.0; trees]);
        let mut next_row = 0;
        let place = |postings: Postings<f64>| {
            if !is_dense(&postings) {
                postings
                    .iter()
                    .for_each(|&(tree, length)| sparse_sums[tree as usize] += metric.term(length));
                return SplitLengths::Sparse(postings);
            }
            for (tree, length) in postings {
                tiles[tree as usize / TILE * dense_splits + next_row][tree as usize % TILE] =
                    length;
            }
            next_row += 1;
            SplitLengths::Dense(next_row - 1)
        };
        let splits = postings.into_iter().map(place).collect();
        Self { metric, numbers, splits, dense_splits, tiles, sparse_sums }
    }

    /// Fills `cells` with the rows of these trees.
    pub(super) fn compare(&self, batch: &TreeBatch, trees: Range<usize>, cells: &mut [f64]) {
        let (columns, mut splitter) = (self.sparse_sums.len(), Splitter::default());
        let mut dense = vec![vec![0.0; self.dense_splits]; trees.len()];
        for ((tree, row), dense) in trees.zip(cells.chunks_mut(columns)).zip(&mut dense) {
            self.compare_sparse(splitter.edges(batch, tree), dense, row);
        }
        accelerated(
            #[inline(always)]
            || match self.metric {
                Metric::Kf => self.add_dense(Metric::Kf, &dense, cells),
                _ => self.add_dense(Metric::WeightedRf, &dense, cells),
            },
        );
    }

    /// Sets a row to its sums over all but the dense splits, and puts the lengths of those into `dense`.
    fn compare_sparse(&self, edges: &[Edge], dense: &mut [f64], row: &mut [f64]) {
        let (metric, mut sparse, mut unknown_sum) = (self.metric, Vec::new(), 0.0);
        for (key, length) in edges.iter().filter_map(|edge| Some((edge.key, branch_length(edge)?)))
        {
            match self.numbers.get(key).map(|&number| (number, &self.splits[number as usize])) {
                Some((_, &SplitLengths::Dense(place))) => dense[place] = length,
                Some((number, SplitLengths::Sparse(postings))) => {
                    sparse.push((number, length, postings))
                }
                None => unknown_sum += metric.term(length),
            }
        }
        sparse.sort_unstable_by_key(|&(number, ..)| number);
        let (mut shared, mut own_sum) = (vec![Shared::default(); row.len()], 0.0);
        for (_, length, postings) in sparse {
            own_sum += metric.term(length);
            for &(tree, theirs) in postings {
                let sums = &mut shared[tree as usize];
                sums.of_row += metric.term(length);
                sums.of_column += metric.term(theirs);
                sums.of_differences += metric.term(length - theirs);
            }
        }
        for ((cell, shared), their_sum) in row.iter_mut().zip(shared).zip(&self.sparse_sums) {
            *cell = (own_sum - shared.of_row)
                + (their_sum - shared.of_column)
                + shared.of_differences
                + unknown_sum;
        }
    }

    /// Adds the terms of the dense splits to all rows, and finishes them. A tile stays in the cache for all rows.
    #[inline(always)]
    fn add_dense(&self, metric: Metric, dense: &[Vec<f64>], cells: &mut [f64]) {
        let columns = self.sparse_sums.len();
        for first in (0..columns).step_by(TILE) {
            let tile = &self.tiles[first / TILE * self.dense_splits..][..self.dense_splits];
            for (own, row) in dense.iter().zip(cells.chunks_mut(columns)) {
                let mut sums = [0.0; TILE];
                for (length, theirs) in own.iter().zip(tile) {
                    for lane in 0..TILE {
                        sums[lane] += metric.term(length - theirs[lane]);
                    }
                }
                for (cell, sum) in row[first..].iter_mut().zip(&sums) {
                    *cell = metric.of_sum(*cell + sum);
                }
            }
        }
    }
}
