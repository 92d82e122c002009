//! Checks the words that are decoded together, and gives access to them and to their trees.

use std::array::from_fn;

use super::lane::MAX_NODES;
use crate::model::ROOT;

/// `L` words of one length whose labels are in range, and the room for their trees.
pub(super) struct Group<'a, const L: usize> {
    pub words: [&'a [u32]; L],
    trees: &'a mut [u32],
    pub nodes: usize,
    pub len: usize,
}

impl<'a, const L: usize> Group<'a, L> {
    #[inline(always)]
    pub(super) fn new(labels: &'a [u32], trees: &'a mut [u32]) -> Option<Self> {
        let (nodes, len) = ((trees.len() / L).min(MAX_NODES), labels.len() / L);
        let last = nodes as u32 - 1;
        let strays = labels.iter().fold(0, |bits, &label| bits | label | last.wrapping_sub(label));
        let words = from_fn(|lane| &labels[lane * len..][..len]);
        (strays >> 31 == 0).then_some(Self { words, trees, nodes, len })
    }

    #[inline(always)]
    pub(super) fn labels(&self, step: usize) -> [u32; L] {
        self.words.map(|word| word[step])
    }

    /// The labels that end rooted words, or else the `implied` roots.
    #[inline(always)]
    pub(super) fn roots(&self, implied: [u32; L]) -> [u32; L] {
        if self.len + 1 == self.nodes { self.labels(self.len - 1) } else { implied }
    }

    #[inline(always)]
    pub(super) fn tree(&mut self, lane: usize) -> &mut [u32] {
        &mut self.trees[lane * self.nodes..][..self.nodes]
    }

    /// Joins the nodes that no step deletes. They are the same node after a rooted word.
    #[inline(always)]
    pub(super) fn close(&mut self, lane: usize, child: usize, root: usize) {
        self.tree(lane)[child] = root as u32;
        self.tree(lane)[root] = ROOT;
    }
}
