//! Codes the shape of a tree, and drops its labels.

pub(super) mod canonical;
mod centre;
pub(super) mod degrees;
pub(super) mod dyck;
pub(super) mod reduced;
pub(super) mod regular;
pub(super) mod sorted;
mod topology;
pub(super) mod unfold;
pub(super) mod unordered;
pub(super) mod vectors;

pub(crate) use topology::Topologies;

/// The scratch memory of all these codes.
#[derive(Default)]
pub(super) struct Scratch {
    canonical: canonical::Canonical,
    centres: centre::Centres,
    subtrees: Vec<unfold::Subtree>,
    links: Vec<u32>,
    steps: Vec<u32>,
    entries: Vec<u32>,
}

/// Fills `children` with the number of children of each node of a valid tree. One further cell counts the root.
fn count_children(parents: &[u32], children: &mut Vec<u32>) {
    children.clear();
    children.resize(parents.len() + 1, 0);
    parents.iter().for_each(|&parent| children[(parent as usize).min(parents.len())] += 1);
}
