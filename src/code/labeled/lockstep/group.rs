//! Gives access to the words that are decoded together, and to their trees.

use std::array::from_fn;

use super::lane::{MAX_NODES, loading_ahead};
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
    pub(super) fn new(labels: &'a [u32], trees: &'a mut [u32]) -> Self {
        let (nodes, len) = ((trees.len() / L).min(MAX_NODES), labels.len() / L);
        Self { words: from_fn(|lane| &labels[lane * len..][..len]), trees, nodes, len }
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

    /// Fills a tree from the order in which its nodes are deleted.
    #[inline(always)]
    pub(super) fn attach(&mut self, lane: usize, order: &[u16]) {
        let (word, tree) = (self.words[lane], self.tree(lane));
        loading_ahead(&order[..word.len()], |step, node| tree[usize::from(node)] = word[step]);
        self.close(lane, order[word.len()].into(), order[order.len() - 1].into());
    }

    /// Joins the nodes that no step deletes. They are the same node after a rooted word.
    #[inline(always)]
    pub(super) fn close(&mut self, lane: usize, child: usize, root: usize) {
        self.tree(lane)[child] = root as u32;
        self.tree(lane)[root] = ROOT;
    }
}
