//! Codes that keep a tree's shape and drop its labels.

pub(super) mod canonical;
mod centre;
pub(super) mod dyck;
pub(super) mod reduced;
pub(super) mod regular;
mod topology;
pub(super) mod unfold;
pub(super) mod unordered;

pub(crate) use topology::Topologies;

#[derive(Default)]
pub(super) struct Scratch {
    pub canonical: canonical::Canonical,
    centres: centre::Centres,
    pub subtrees: Vec<unfold::Subtree>,
    links: Vec<u32>,
    steps: Vec<u32>,
}
