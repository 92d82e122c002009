//! Stores graphs as flat edge lists.

use super::embedding::Embedding;
use super::tree::{self, MAX_ISOLATED, check_labels, check_size};
use super::{Batch, ROOT, TreeError, edges};
use crate::pram;

/// A graph on the nodes `0..n`. Loops and parallel edges are allowed.
///
/// It may be directed, have labels on its nodes and edges, and have an embedding, which makes it a plane map.
///
/// # Examples
///
/// ```
/// use treecode::model::Graph;
///
/// let triangle = Graph::new(3, vec![[0, 1], [1, 2], [2, 0]])?;
/// assert_eq!((triangle.nodes(), triangle.edges().len()), (3, 3));
/// # Ok::<(), treecode::model::TreeError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Graph {
    pub(crate) nodes: usize,
    pub(crate) edges: Vec<[u32; 2]>,
    pub(crate) root: Vec<u32>,
    pub(crate) is_directed: bool,
    pub(crate) embedding: Embedding,
    pub(crate) node_labels: Vec<u32>,
    pub(crate) edge_labels: Vec<u32>,
}

/// A graph's row in a batch starts with the numbers of its nodes and its edges, and with flags. Then come
/// the edges, the parts that the flags name, and the root.
const HEADER: usize = 3;
const IS_DIRECTED: u32 = 1;
/// The flag for the first optional array of [`Graph::parts`]. The next bits are the flags for the others.
const FIRST_PART: u32 = 2;

impl Graph {
    /// The graph with these edges.
    ///
    /// # Errors
    ///
    /// If an edge names no node, or there are more than [`MAX_NODES`](pram::MAX_NODES) of either.
    pub fn new(nodes: usize, edges: Vec<[u32; 2]>) -> Result<Self, TreeError> {
        check_size(nodes.max(edges.len()), 0)?;
        check_size(nodes, usize::from(!edges.is_empty()))?;
        check_labels(edges.as_flattened(), nodes)?;
        Ok(Self { nodes, edges, ..Self::default() })
    }

    /// The same graph, with each edge directed from its first end to its second.
    #[must_use]
    pub fn directed(self) -> Self {
        Self { is_directed: true, ..self }
    }

    /// The same graph with a label for each node and each edge. Either list may be empty.
    ///
    /// [`Separator`](crate::code::Code::Separator) preserves these labels, and
    /// [`DandelionGeneral`](crate::code::Code::DandelionGeneral) those of a tree's edges. No other code does.
    ///
    /// # Errors
    ///
    /// If a list is not empty and does not have one label for each node or edge.
    pub fn with_labels(
        self,
        node_labels: Vec<u32>,
        edge_labels: Vec<u32>,
    ) -> Result<Self, TreeError> {
        for (found, expected) in
            [(node_labels.len(), self.nodes), (edge_labels.len(), self.edges.len())]
        {
            if found != 0 && found != expected {
                return Err(TreeError::LabelCount { expected, found });
            }
        }
        Ok(Self { node_labels, edge_labels, ..self })
    }

    /// Whether its edges have directions.
    pub fn is_directed(&self) -> bool {
        self.is_directed
    }

    /// The label of each node. Empty if the nodes have no labels.
    pub fn node_labels(&self) -> &[u32] {
        &self.node_labels
    }

    /// The label of each edge. Empty if the edges have no labels.
    pub fn edge_labels(&self) -> &[u32] {
        &self.edge_labels
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The edges, each as its two ends.
    pub fn edges(&self) -> &[[u32; 2]] {
        &self.edges
    }

    /// The clique at which a decoded k-tree is rooted. Other graphs have none.
    pub fn root(&self) -> &[u32] {
        &self.root
    }

    /// Allows at most `MAX_ISOLATED` nodes beyond two for each edge, since a few bytes of input can claim any number.
    pub(crate) fn check_isolated_nodes(nodes: u64, edges: usize) -> Result<(), TreeError> {
        if nodes > 2 * edges as u64 + MAX_ISOLATED {
            return Err(TreeError::TooSparse { nodes, edges: edges as u64 });
        }
        check_size(nodes as usize, 0)
    }

    /// Resets the graph to `nodes` nodes and no edges, and keeps its memory.
    pub(crate) fn reset(&mut self, nodes: usize) {
        (self.nodes, self.is_directed) = (nodes, false);
        self.edges.clear();
        self.root.clear();
        self.drop_parts();
    }

    /// The optional arrays, in the order in which a row stores them.
    fn parts(&self) -> [&Vec<u32>; 4] {
        [&self.embedding.next, &self.embedding.first, &self.node_labels, &self.edge_labels]
    }

    fn drop_parts(&mut self) {
        self.embedding.clear();
        self.node_labels.clear();
        self.edge_labels.clear();
    }

    /// The root of the graph as a tree: the stored root, or in a directed graph the only node without incoming edges.
    pub(crate) fn tree_root(&self) -> Option<u32> {
        if !self.is_directed {
            return <[u32; 1]>::try_from(&self.root[..]).ok().map(|[root]| root);
        }
        let mut is_head = vec![false; self.nodes];
        self.edges.iter().for_each(|edge| is_head[edge[1] as usize] = true);
        let mut sources = (0..).zip(is_head).filter(|(_, is_head)| !is_head).map(|(node, _)| node);
        sources.next().filter(|_| sources.next().is_none())
    }

    /// Replaces the graph with the tree `parents`, which must be valid.
    pub(crate) fn set_tree(&mut self, parents: &[u32], keeps_root: bool) {
        self.reset(parents.len());
        let edges = (0..).zip(parents).filter(|&(_, &parent)| parent != ROOT);
        self.edges.extend(edges.map(|(node, &parent)| [parent, node]));
        self.root.extend(keeps_root.then(|| tree::root(parents)));
    }

    /// Fills `parents` with the graph as a tree, rooted at `tree_root` or else at the last node. `degrees` is scratch.
    pub(crate) fn to_tree(
        &self,
        parents: &mut Vec<u32>,
        degrees: &mut Vec<u32>,
    ) -> Result<(), TreeError> {
        let (nodes, edges) = (self.nodes as u64, self.edges.len() as u64);
        if nodes != edges + 1 {
            return Err(TreeError::EdgeCount { nodes, edges });
        }
        pram::memory::resize(parents, self.nodes);
        edges::orient(&self.edges, parents, degrees, None)?;
        if let Some(root) = self.tree_root() {
            tree::reroot(parents, root);
        }
        Ok(())
    }

    /// Renumbers each node v as `labels[v]`. The graph's node labels are dropped.
    pub(crate) fn relabel(&mut self, labels: &[u32]) {
        let nodes = self.edges.as_flattened_mut().iter_mut().chain(&mut self.root);
        nodes.for_each(|node| *node = labels[*node as usize]);
        let Self { embedding, node_labels: firsts, .. } = self;
        firsts.clone_from(&embedding.first);
        firsts
            .drain(..)
            .zip(labels)
            .for_each(|(dart, &node)| embedding.first[node as usize] = dart);
    }

    /// Sorts the edges, and puts the lesser end of each undirected edge first.
    /// The embedding and the labels are dropped.
    pub(crate) fn sort_edges(&mut self, keys: &mut Vec<u64>) {
        self.drop_parts();
        self.sorted_keys(keys);
        for (edge, &key) in self.edges.iter_mut().zip(&*keys) {
            *edge = [(key >> 32) as u32, key as u32];
        }
    }

    /// Fills `keys` with the [`key_of`] each edge, in increasing order.
    pub(crate) fn sorted_keys(&self, keys: &mut Vec<u64>) {
        keys.clear();
        keys.extend(self.edges.iter().map(|&edge| key_of(edge, self.is_directed)));
        edges::sort_keys(keys);
    }

    /// Appends the graph to a batch as one row.
    pub(crate) fn store(&self, rows: &mut Batch) {
        let row = rows.open_row();
        let parts =
            self.parts().iter().rfold(0, |flags, part| 2 * flags + u32::from(!part.is_empty()));
        let flags = parts * FIRST_PART + u32::from(self.is_directed) * IS_DIRECTED;
        row.extend(&[self.nodes as u32, self.edges.len() as u32, flags]);
        row.extend(self.edges.as_flattened());
        self.parts().into_iter().for_each(|part| row.extend(part));
        row.extend(&self.root);
        rows.end_row();
    }

    pub(crate) fn of_row(row: &[u32]) -> Self {
        let mut graph = Self::default();
        graph.load(row);
        graph
    }

    /// Replaces the graph with the one that `store` wrote as `row`.
    pub(crate) fn load(&mut self, row: &[u32]) {
        self.reset(nodes_in(row));
        self.edges.extend_from_slice(edges_in(row));
        self.is_directed = is_directed(row);
        let Self {
            nodes,
            edges,
            embedding: Embedding { next, first },
            node_labels,
            edge_labels,
            ..
        } = self;
        let parts = [
            (next, 2 * edges.len()),
            (first, *nodes),
            (node_labels, *nodes),
            (edge_labels, edges.len()),
        ];
        let mut at = HEADER + 2 * edges.len();
        for (index, (part, len)) in parts.into_iter().enumerate() {
            if row[2] & FIRST_PART << index != 0 {
                part.extend_from_slice(&row[at..at + len]);
                at += len;
            }
        }
        self.root.extend_from_slice(&row[at..]);
    }
}

pub(crate) fn nodes_in(row: &[u32]) -> usize {
    row[0] as usize
}

pub(crate) fn is_directed(row: &[u32]) -> bool {
    row[2] & IS_DIRECTED != 0
}

/// Whether a row has labels on its nodes, and whether it has them on its edges.
pub(crate) fn has_labels(row: &[u32]) -> [bool; 2] {
    [2, 3].map(|part| row[2] & FIRST_PART << part != 0)
}

pub(crate) fn edges_in(row: &[u32]) -> &[[u32; 2]] {
    &row[HEADER..].as_chunks().0[..row[1] as usize]
}

/// An edge as one number, with its lesser end in the high half.
#[inline]
pub(crate) fn key([one, other]: [u32; 2]) -> u64 {
    u64::from(one.min(other)) << 32 | u64::from(one.max(other))
}

/// As [`key`], but a directed edge has its first end in the high half.
#[inline]
pub(crate) fn key_of(edge: [u32; 2], is_directed: bool) -> u64 {
    if is_directed { u64::from(edge[0]) << 32 | u64::from(edge[1]) } else { key(edge) }
}

/// From this many nodes on, an array with one number for each node no longer fits in a core's cache.
pub(crate) const LARGE: usize = 1 << 17;
/// How many iterations ahead a loop over such a large graph prefetches.
pub(crate) const AHEAD: usize = 32;

/// Adjacency lists in compressed sparse row form: each node has one entry for each incident edge.
#[derive(Default)]
pub(crate) struct Incidence {
    starts: Vec<u32>,
    entries: Vec<u32>,
}

impl Incidence {
    /// Lists `entry(dart)` for the darts that leave each node, in increasing order of dart. Dart 2e leaves the
    /// first end of edge e, and dart 2e + 1 the second.
    #[inline]
    pub(crate) fn build(&mut self, nodes: usize, edges: &[[u32; 2]], entry: impl Fn(usize) -> u32) {
        let ends = edges.as_flattened();
        pram::memory::resize(&mut self.starts, nodes + 1);
        self.starts.fill(0);
        ends.iter().for_each(|&node| self.starts[node as usize] += 1);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        pram::memory::resize(&mut self.entries, ends.len());
        for (dart, &node) in ends.iter().enumerate().rev() {
            if nodes >= LARGE && dart >= 2 * AHEAD {
                pram::memory::prefetch(&self.starts, ends[dart - 2 * AHEAD] as usize);
                let place = self.starts[ends[dart - AHEAD] as usize];
                pram::memory::prefetch(&self.entries, place.wrapping_sub(1) as usize);
            }
            let start = &mut self.starts[node as usize];
            *start -= 1;
            self.entries[*start as usize] = entry(dart);
        }
    }

    /// Lists each node's neighbours.
    pub(crate) fn build_neighbours(&mut self, nodes: usize, edges: &[[u32; 2]]) {
        self.build(nodes, edges, |dart| edges.as_flattened()[dart ^ 1]);
    }

    /// All lists, end to end.
    pub(crate) fn entries(&self) -> &[u32] {
        &self.entries
    }

    #[inline]
    pub(crate) fn prefetch(&self, node: usize) {
        pram::memory::prefetch(&self.entries, self.starts[node] as usize);
    }

    #[inline]
    pub(crate) fn of(&self, node: usize) -> &[u32] {
        &self.entries[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}
