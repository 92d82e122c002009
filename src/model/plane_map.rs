//! Gives a graph an embedding, which makes it a plane map.

use super::Graph;
use super::embedding::{Embedding, EmbeddingError, along, around};
use super::planarity::Embedder;
use crate::pram::NONE;

/// Edge e has two *darts*: 2e leaves its first end, and 2e + 1 its second.
impl Graph {
    /// The plane map in which the darts of each node go clockwise in the order of `darts`.
    ///
    /// # Errors
    ///
    /// If a dart is missing or repeated, or if this order cannot be drawn without a crossing.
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

    /// Finds an embedding by the left-right planarity test, unless the graph already has one.
    ///
    /// It takes linear time, apart from sorting each node's edges. The order of the edge list does not matter.
    ///
    /// # Errors
    ///
    /// If the graph is not planar.
    pub fn embed(&mut self) -> Result<(), EmbeddingError> {
        Embedder::default().complete(self)
    }

    /// Whether the graph has an embedding. A graph without nodes counts as embedded.
    pub fn is_embedded(&self) -> bool {
        self.embedding.first.len() == self.nodes
    }

    /// The darts that leave a node, clockwise. There are none without an embedding.
    pub fn darts_around(&self, node: u32) -> impl Iterator<Item = u32> {
        let Embedding { next, first } = &self.embedding;
        around(next, first.get(node as usize).copied().unwrap_or(NONE))
    }

    /// Whether Euler's formula holds for each component.
    pub(super) fn is_plane(&self) -> bool {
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
