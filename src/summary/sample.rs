//! Declares how a summary sees its trees: in batches, as many times as it needs.

use std::sync::Arc;

use super::keys::TaxonKeys;
use crate::model::phylogenies::Phylogenies;

/// The weight of some trees, in fixed point, so that a sum does not depend on its order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Weight(u128);

impl Weight {
    /// The most that all trees of a sample may weigh.
    pub(crate) const MOST: f64 = 1e12;
    const UNIT: f64 = (1u128 << 64) as f64;

    pub(crate) fn new(weight: f64) -> Self {
        Self((weight * Self::UNIT) as u128)
    }

    pub(crate) fn value(self) -> f64 {
        self.0 as f64 / Self::UNIT
    }

    pub(super) fn share_of(self, total: Self) -> f64 {
        self.value() / total.value()
    }

    /// Whether this is at least a share of `total`, but for the rounding of weights.
    pub(super) fn reaches(self, share: f64, total: Self) -> bool {
        self.share_of(total) >= share * (1.0 - 1e-13)
    }

    /// Whether this is more than half of `total`. The margin is less than one tree of an unweighted sample, and keeps the
    /// rounding of weights such as 0.1 and 0.4 from lifting them above a half.
    pub(super) fn is_majority_of(self, total: Self) -> bool {
        2 * self.0 > total.0 + (total.0 >> 40)
    }
}

impl std::ops::Add for Weight {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl std::ops::AddAssign for Weight {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

/// Consecutive trees of a sample, all from one input.
pub(crate) struct TreeBatch {
    pub trees: Phylogenies,
    /// The weight of each tree, which is above zero.
    pub weights: Vec<f64>,
    /// The place of its first tree in the whole sample.
    pub first: u64,
    /// The place of its input among all inputs.
    pub input: usize,
    /// The weight of the sample up to the end of this batch.
    pub weight_so_far: Weight,
    pub taxon_keys: Arc<TaxonKeys>,
}

impl TreeBatch {
    /// About the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        16 * self.trees.taxa.len() + 24 * self.trees.len() + 2 * size_of::<Self>()
    }

    pub(super) fn exact_weights(&self) -> Vec<Weight> {
        self.weights.iter().map(|&weight| Weight::new(weight)).collect()
    }
}

/// What a scan has found out about a whole sample.
pub(crate) struct Overview {
    pub taxon_keys: Arc<TaxonKeys>,
    /// The name of each taxon, and whether that stood without quotes in Newick.
    pub taxa: Vec<Vec<u8>>,
    pub are_bare: Vec<bool>,
    pub trees: u64,
    pub weight: Weight,
    pub input_weights: Vec<Weight>,
}

/// Whether a scan needs the lengths of the branches, which take time to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lengths {
    Unused,
    Needed,
}

/// Trees that can be read again and again. There is at least one, and taxon 0 is the first in sorted order.
pub(crate) trait Sample {
    type Error;

    /// Calls `visit` once for each batch, in any order and from any thread.
    fn scan(
        &mut self,
        lengths: Lengths,
        visit: &(dyn Fn(&TreeBatch) + Sync),
    ) -> Result<Arc<Overview>, Self::Error>;
}
