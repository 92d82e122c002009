//! Remembers the taxa of a clade or split, which its key does not give back.

use std::sync::{Arc, OnceLock};

use super::edges::Edge;
use super::sample::TreeBatch;

/// The taxa of a clade or split, as an interval of the leaves of a tree that has it.
#[derive(Clone)]
pub(super) struct Clade {
    pub order: Arc<[u32]>,
    pub start: u32,
    pub size: u32,
}

impl Clade {
    pub(super) fn taxa(&self) -> &[u32] {
        &self.order[self.start as usize..][..self.size as usize]
    }

    pub(super) fn sorted_taxa(&self) -> Vec<u32> {
        let mut taxa = self.taxa().to_vec();
        taxa.sort_unstable();
        taxa
    }
}

/// Turns edges into clades. A tree's leaf order is stored once, when it is first
/// needed. In an unrooted tree that order is rotated to end with taxon 0.
pub(super) struct Witnesses<'a> {
    batch: &'a TreeBatch,
    orders: Vec<OnceLock<Arc<[u32]>>>,
}

impl<'a> Witnesses<'a> {
    pub(super) fn new(batch: &'a TreeBatch) -> Self {
        Self { batch, orders: vec![OnceLock::new(); batch.trees.len()] }
    }

    pub(super) fn clade(&self, edge: &Edge) -> Clade {
        let order = self.orders[edge.tree as usize].get_or_init(|| {
            let mut order = Vec::from_iter(self.batch.trees.get(edge.tree as usize).leaves());
            if !self.batch.taxon_keys.is_rooted {
                let after_first = order.iter().position(|&taxon| taxon == 0).map_or(0, |at| at + 1);
                order.rotate_left(after_first);
            }
            order.into()
        });
        Clade { order: order.clone(), start: edge.start, size: edge.size }
    }
}
