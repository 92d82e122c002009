//! The order of the edges around each node, which makes a graph a plane map.

use super::Graph;
use super::planarity::Embedder;
use crate::pram::NONE;

/// Why a graph cannot have an embedding, or not the given one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EmbeddingError {
    /// Every drawing of the graph in the plane has a crossing.
    #[error("the graph is not planar")]
    NotPlanar,
    /// The given darts are not those of the graph, each once.
    #[error("the darts are not those of the graph, each once")]
    NoPermutation,
    /// The given order belongs to a surface with handles.
    #[error("the edges cross in this order around the nodes")]
    NotPlane,
}

/// Empty if the graph has none.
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

/// Edge e has two *darts*: 2e leaves its first end, and 2e + 1 its second.
impl Graph {
    /// The plane map in which the darts of each node go clockwise in the order of `darts`.
    ///
    /// # Errors
    ///
    /// Unless each dart is listed once, and the edges can be drawn so without a crossing.
    ///
    /// # Examples
    ///
    /// ```
    /// use treecode::model::Graph;
    ///
    /// let two_loops = Graph::new(1, vec![[0, 0], [0, 0]])?;
    /// assert!(two_loops.clone().with_embedding(&[0, 2, 1, 3]).is_err());
    /// let map = two_loops.with_embedding(&[0, 2, 3, 1])?;
    /// assert!(map.darts_around(0).eq([0, 2, 3, 1]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_embedding(mut self, darts: &[u32]) -> Result<Self, EmbeddingError> {
        let origins = self.edges.as_flattened();
        let (mut next, mut first) = (vec![NONE; origins.len()], vec![NONE; self.nodes]);
        let mut last = first.clone();
        for &dart in darts {
            if next.get(dart as usize) != Some(&NONE) {
                return Err(EmbeddingError::NoPermutation);
            }
            let node = origins[dart as usize] as usize;
            match std::mem::replace(&mut last[node], dart) {
                NONE => first[node] = dart,
                before => next[before as usize] = dart,
            }
            next[dart as usize] = first[node];
        }
        if darts.len() != next.len() {
            return Err(EmbeddingError::NoPermutation);
        }
        self.embedding = Embedding { next, first };
        if self.is_plane() { Ok(self) } else { Err(EmbeddingError::NotPlane) }
    }

    /// Finds an embedding, unless it has one, by the left-right planarity test.
    ///
    /// It takes linear time, but for sorting each node's edges. The order of the edge list does not matter.
    ///
    /// # Errors
    ///
    /// If the graph is not planar.
    pub fn embed(&mut self) -> Result<(), EmbeddingError> {
        Embedder::default().complete(self)
    }

    /// Whether it has an embedding. A graph without nodes does.
    pub fn is_embedded(&self) -> bool {
        self.embedding.first.len() == self.nodes
    }

    /// The darts that leave a node, clockwise. There are none without an embedding.
    pub fn darts_around(&self, node: u32) -> impl Iterator<Item = u32> {
        let Embedding { next, first } = &self.embedding;
        around(next, first.get(node as usize).copied().unwrap_or(NONE))
    }

    /// Whether Euler's formula holds for each component.
    fn is_plane(&self) -> bool {
        let Embedding { next, first } = &self.embedding;
        let (mut is_met, mut stack) = (vec![false; next.len()], Vec::new());
        let mut excess = first.iter().filter(|&&dart| dart != NONE).count() as i64;
        for root in 0..next.len() as u32 {
            excess -= 2 * i64::from(!is_met[root as usize]);
            stack.push(root);
            while let Some(start) = stack.pop() {
                if !is_met[start as usize] {
                    excess += 1;
                    for dart in along(next, start) {
                        is_met[dart as usize] = true;
                        stack.push(dart ^ 1);
                    }
                }
            }
        }
        excess == self.edges.len() as i64
    }
}
