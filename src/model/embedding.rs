//! Stores the order of the edges around each node (a rotation system), which makes a graph a plane map.

use crate::pram::NONE;

/// Why a graph cannot have an embedding, or not the given one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EmbeddingError {
    /// Every drawing of the graph in the plane has a crossing.
    #[error("the graph is not planar")]
    NotPlanar,
    /// The given list does not contain each dart of the graph exactly once.
    #[error("the darts are not those of the graph, each once")]
    NoPermutation,
    /// The given order embeds the graph in a surface of higher genus, not in the plane.
    #[error("the edges cross in this order around the nodes")]
    NotPlane,
}

/// A rotation system on darts (half-edges). Both lists are empty if the graph has no embedding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Embedding {
    /// For each dart, the next around its node. So `next[dart ^ 1]` is the next along a face.
    pub next: Vec<u32>,
    /// For each node, the dart that its list starts with, or [`NONE`].
    pub first: Vec<u32>,
}

impl Embedding {
    pub(crate) fn clear(&mut self) {
        self.next.clear();
        self.first.clear();
    }
}

/// The darts around a node from `first`, which may be [`NONE`].
#[inline]
pub(crate) fn around(next: &[u32], first: u32) -> impl Iterator<Item = u32> + Clone {
    let step = move |&dart: &u32| Some(next[dart as usize]).filter(|&after| after != first);
    std::iter::successors((first != NONE).then_some(first), step)
}

/// The darts along a face.
#[inline]
pub(crate) fn along(next: &[u32], first: u32) -> impl Iterator<Item = u32> {
    let step = move |&dart: &u32| Some(next[dart as usize ^ 1]).filter(|&after| after != first);
    std::iter::successors(Some(first), step)
}
