//! Gives each taxon a random key, and each set of taxa the sum of theirs. Among D distinct sets, two share a key with a
//! chance below D^2 / 2^129.

use std::hash::{BuildHasher, RandomState};

use crate::code::Strategy;
use crate::model::Random;

pub(super) type Key = u128;

/// How the sets of taxa in one sample get their keys.
pub(crate) struct TaxonKeys {
    /// The key of each taxon, and then a 0.
    keys: Vec<Key>,
    pub(super) total: Key,
    /// Whether an edge stands for the clade below it. If not, it stands for the side of its split without taxon 0.
    pub is_rooted: bool,
    pub(super) strategy: Strategy,
}

impl TaxonKeys {
    /// Draws new keys, so that no input can be made to have collisions.
    pub(crate) fn new(taxa: usize, is_rooted: bool, strategy: Strategy) -> Self {
        let mut random = Random::new(RandomState::new().hash_one(0), 0);
        let draw = |_| Key::from(random.word()) << 64 | Key::from(random.word());
        let keys = Vec::from_iter((0..taxa).map(draw).chain([0]));
        let total = keys.iter().copied().fold(0, Key::wrapping_add);
        Self { keys, total, is_rooted, strategy }
    }

    pub(super) fn taxa(&self) -> usize {
        self.keys.len() - 1
    }

    /// The key of one taxon; 0 for an inner node, and for any taxon beyond these.
    #[inline]
    pub(super) fn of_taxon(&self, taxon: u32) -> Key {
        self.keys[(taxon as usize).min(self.taxa())]
    }

    /// The key of the largest set: all taxa, or if unrooted all but the first.
    pub(super) fn of_top(&self) -> Key {
        self.total.wrapping_sub(if self.is_rooted { 0 } else { self.keys[0] })
    }

    /// The key of the edge above a leaf.
    pub(super) fn of_leaf(&self, taxon: u32) -> Key {
        if taxon == 0 && !self.is_rooted { self.of_top() } else { self.of_taxon(taxon) }
    }

    /// The size of the largest set.
    pub(super) fn top_size(&self) -> u32 {
        self.taxa() as u32 - u32::from(!self.is_rooted)
    }

    /// Whether a set of this size is informative: neither a single taxon nor the largest set.
    #[inline]
    pub(super) fn is_informative(&self, size: u32) -> bool {
        (size > 1) & (size < self.top_size())
    }
}
