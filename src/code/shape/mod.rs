//! Codes the shape of a tree, and drops its labels.

pub(super) mod canonical;
mod centre;
pub(super) mod dyck;
pub(super) mod reduced;
pub(super) mod regular;
pub(super) mod sorted;
mod topology;
pub(super) mod unfold;
pub(super) mod unordered;

pub(crate) use topology::Topologies;

/// The scratch memory of all these codes.
#[derive(Default)]
pub(super) struct Scratch {
    canonical: canonical::Canonical,
    centres: centre::Centres,
    subtrees: Vec<unfold::Subtree>,
    links: Vec<u32>,
    steps: Vec<u32>,
}
