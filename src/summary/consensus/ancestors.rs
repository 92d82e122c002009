//! Finds common-ancestor heights (Heled and Bouckaert, 2013): for each clade of a summary tree, the mean height of the most
//! recent common ancestor of its taxa, over all trees.

use std::sync::{Mutex, PoisonError};

use crate::model::phylogenies::{INNER, Phylogeny};
use crate::summary::exact_sum::ExactSum;
use crate::summary::sample::{Lengths, Sample};

/// Answers queries for the common ancestor of a run of leaves, in one tree at a time.
#[derive(Default)]
struct Ancestors {
    /// For each taxon: its node, and its place among the leaves.
    leaves: Vec<(u32, u32)>,
    /// A sparse table. Row r has, for each leaf, the common ancestor of it and the next 2^r leaves.
    joins: Vec<Vec<u32>>,
}

impl Ancestors {
    fn prepare(&mut self, tree: Phylogeny) {
        let leaves = (0..tree.taxa.len()).filter(|&node| tree.taxa[node] != INNER);
        self.leaves.resize(leaves.clone().count(), (0, 0));
        for (node, place) in leaves.clone().zip(0..) {
            self.leaves[tree.taxa[node] as usize] = (node as u32, place);
        }
        // The node after a leaf hangs from the common ancestor of that leaf and the next.
        self.joins = vec![leaves.filter_map(|node| tree.parents.get(node + 1).copied()).collect()];
        while let Some(row) =
            self.joins.last().filter(|row| row.len() > 1 << (self.joins.len() - 1))
        {
            let later = &row[1 << (self.joins.len() - 1)..];
            self.joins.push(row.iter().zip(later).map(|(&one, &other)| one.min(other)).collect());
        }
    }

    /// The ancestor of the leaves from `first` to `last`, which must differ. In preorder it has the least number.
    fn of_run(&self, first: u32, last: u32) -> u32 {
        let level = (last - first).ilog2();
        let row = &self.joins[level as usize];
        row[first as usize].min(row[(last - (1 << level)) as usize])
    }
}

/// The height of each node of a summary tree in preorder, which has these parents and taxa.
pub(super) fn heights<S: Sample>(
    sample: &mut S,
    parents: &[u32],
    taxa: &[u32],
) -> Result<Vec<f64>, S::Error> {
    let totals = Mutex::new(vec![ExactSum::default(); parents.len()]);
    let overview = sample.scan(Lengths::Needed, &|batch| {
        let (mut sums, mut ancestors, mut heights) =
            (vec![ExactSum::default(); parents.len()], Ancestors::default(), Vec::new());
        for (index, weight) in batch.weights.iter().enumerate() {
            let tree = batch.trees.get(index);
            tree.heights(&mut heights);
            ancestors.prepare(tree);
            // For each node of the summary: the first and the last of its taxa among this tree's leaves.
            let mut runs = vec![(u32::MAX, 0); parents.len()];
            for node in (0..parents.len()).rev() {
                let ancestor = match ancestors.leaves.get(taxa[node] as usize) {
                    Some(&(leaf, place)) => {
                        runs[node] = (place, place);
                        leaf
                    }
                    None => ancestors.of_run(runs[node].0, runs[node].1),
                };
                sums[node].add(heights[ancestor as usize] * weight);
                let (first, last) = runs[node];
                if let Some(above) = runs.get_mut(parents[node] as usize) {
                    *above = (above.0.min(first), above.1.max(last));
                }
            }
        }
        let mut totals = totals.lock().unwrap_or_else(PoisonError::into_inner);
        totals.iter_mut().zip(sums).for_each(|(total, sum)| total.merge(sum));
    })?;
    let totals = totals.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(totals.into_iter().map(|total| total.value() / overview.weight.value()).collect())
}
