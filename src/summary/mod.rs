//! Summarises a sample of phylogenies: the frequencies of its splits, a consensus tree, and distances between trees.
//!
//! This module has the settings and the results. The functions that read files are [`job::splits`](crate::job::splits),
//! [`job::consensus`](crate::job::consensus) and [`job::distances`](crate::job::distances), and `docs/summaries.md` has the
//! definitions.
//!
//! Each taxon gets a random 128-bit key, and a set of taxa the sum of their keys. The key of every clade in a tree is
//! then a difference of two prefix sums along its Euler tour. All sums over trees are exact, and no order comes from the
//! keys, so a result depends neither on them nor on the threads.

pub(crate) mod consensus;
mod count;
pub(crate) mod distances;
mod edges;
mod exact_sum;
mod gather;
mod keys;
mod partitioned;
pub(crate) mod sample;
pub(crate) mod splits;
pub(crate) mod values;
mod witness;

pub use consensus::{Consensus, Heights, Method, Node};
pub use distances::Metric;
pub use splits::{Split, Splits};
pub use values::Estimate;

pub(crate) use keys::TaxonKeys;
