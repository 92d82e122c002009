//! Stores phylogenies as flat arrays: trees whose leaves are numbered taxa, with a length on each branch.

use std::hint::select_unpredictable;

use super::{Batch, ROOT};

/// The taxon of an inner node.
pub(crate) const INNER: u32 = u32::MAX;

/// A tree with its nodes in preorder. No node has exactly one child.
#[derive(Clone, Copy)]
pub(crate) struct Phylogeny<'a> {
    pub parents: &'a [u32],
    pub taxa: &'a [u32],
    /// The length of the branch above each node. It is NaN where there is none, and so at the root.
    pub lengths: &'a [f64],
}

impl Phylogeny<'_> {
    /// The taxa of the leaves, from left to right.
    pub(crate) fn leaves(self) -> impl Iterator<Item = u32> + Clone {
        self.taxa.iter().copied().filter(|&taxon| taxon != INNER)
    }

    /// Sets each node's height: the time from it to the youngest tip. All are NaN if a branch has no length.
    pub(crate) fn heights(&self, heights: &mut Vec<f64>) {
        heights.clear();
        heights.push(0.0);
        for (&parent, length) in self.parents.iter().zip(self.lengths).skip(1) {
            heights.push(heights[parent as usize] + length);
        }
        let tips = heights.iter().zip(self.taxa).filter(|&(_, &taxon)| taxon != INNER);
        let later = |one: f64, other: f64| if one > other || one.is_nan() { one } else { other };
        let youngest = tips.map(|(&depth, _)| depth).fold(f64::NEG_INFINITY, later);
        heights.iter_mut().for_each(|depth| *depth = youngest - *depth);
    }
}

#[derive(Default)]
pub(crate) struct Phylogenies {
    pub parents: Batch,
    pub taxa: Vec<u32>,
    pub lengths: Vec<f64>,
}

impl Phylogenies {
    pub(crate) fn len(&self) -> usize {
        self.parents.len()
    }

    pub(crate) fn get(&self, index: usize) -> Phylogeny<'_> {
        let span = self.parents.span(index);
        Phylogeny {
            parents: self.parents.row(index),
            taxa: &self.taxa[span.clone()],
            lengths: &self.lengths[span],
        }
    }

    pub(crate) fn clear(&mut self) {
        self.parents.clear();
        self.taxa.clear();
        self.lengths.clear();
    }

    /// Keeps the first `len` trees.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.parents.truncate(len);
        self.taxa.truncate(self.parents.values().len());
        self.lengths.truncate(self.taxa.len());
    }

    pub(crate) fn reserve(&mut self, nodes: usize) {
        self.parents.open_row().spare(nodes);
        self.taxa.reserve(nodes);
        self.lengths.reserve(nodes);
    }

    /// Appends a copy of a tree, in which each taxon `t` becomes `numbers[t]`.
    pub(crate) fn push_renumbered(&mut self, tree: Phylogeny, numbers: &[u32]) {
        self.parents.push(tree.parents);
        let renumber = |&taxon: &u32| {
            select_unpredictable(
                taxon == INNER,
                INNER,
                numbers[(taxon as usize).min(numbers.len() - 1)],
            )
        };
        self.taxa.extend(tree.taxa.iter().map(renumber));
        self.lengths.extend_from_slice(tree.lengths);
    }

    /// Ends a tree whose taxa and lengths have been pushed in preorder. Each node with one child is dropped, and its
    /// branch is added to that of the child. Returns whether there was such a node.
    pub(crate) fn end_tree(&mut self, parents: &[u32]) -> bool {
        let first = self.parents.values().len();
        // In preorder a node's first child follows it, so the node branches unless that is also its last child.
        let mut branches = vec![false; parents.len()];
        for (&parent, node) in parents.iter().zip(0..).skip(1) {
            branches[parent as usize] = parent + 1 != node;
        }
        let (taxa, lengths) = (&mut self.taxa[first..], &mut self.lengths[first..]);
        let is_unary = |taxon: u32, branches: bool| (taxon == INNER) & !branches;
        if taxa
            .iter()
            .zip(&branches)
            .fold(false, |any, (&taxon, &branches)| any | is_unary(taxon, branches))
        {
            // For each node: the new number of the nearest node, at or above it, that is kept.
            let (mut kept_above, mut kept) = (vec![ROOT; parents.len()], Vec::new());
            for node in 0..parents.len() {
                let parent = kept_above.get(parents[node] as usize).copied().unwrap_or(ROOT);
                if is_unary(taxa[node], branches[node]) {
                    kept_above[node] = parent;
                    lengths[node + 1] += lengths[node];
                } else {
                    kept_above[node] = kept.len() as u32;
                    (taxa[kept.len()], lengths[kept.len()]) = (taxa[node], lengths[node]);
                    kept.push(parent);
                }
            }
            self.taxa.truncate(first + kept.len());
            self.lengths.truncate(first + kept.len());
            self.parents.push(&kept);
        } else {
            self.parents.push(parents);
        }
        self.lengths[first] = f64::NAN;
        self.taxa.len() < first + parents.len()
    }
}
