//! Checks that a parent array is a tree, and finds or moves its root.

use crate::pram::{MAX_NODES, step};

/// The parent of a root.
pub const ROOT: u32 = crate::pram::NONE;

/// The most nodes that a graph from a file may have beyond two for each edge.
pub(super) const MAX_ISOLATED: u64 = 1 << 24;

/// Why a parent array, an edge list or a codeword does not describe a tree.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TreeError {
    /// A label names no node.
    #[error("label {label} is outside 0..={}", .nodes - 1)]
    LabelOutOfRange {
        /// The first such label.
        label: u32,
        /// The number of nodes.
        nodes: usize,
    },
    /// Every node has a parent.
    #[error("no node is the root")]
    NoRoot,
    /// More than one node lacks a parent.
    #[error("there are two roots, nodes {first} and {second}")]
    TwoRoots {
        /// The least root.
        first: u32,
        /// The next root.
        second: u32,
    },
    /// Following parents or edges leads back to a node.
    #[error("there is a cycle through node {node}")]
    Cycle {
        /// A node on the cycle.
        node: u32,
    },
    /// A graph has too few or too many edges to be a tree.
    #[error("the graph is not a tree: it has {nodes} nodes and {edges} edges")]
    EdgeCount {
        /// The number of nodes.
        nodes: u64,
        /// The number of edges.
        edges: u64,
    },
    /// The tree is smaller than any that the code describes.
    #[error("a tree of at least {least} nodes is needed, but this has {nodes}")]
    TooSmall {
        /// The number of nodes.
        nodes: usize,
        /// The least number allowed.
        least: usize,
    },
    /// A graph in a file has far more nodes than its edges account for.
    #[error(
        "the graph has {nodes} nodes but only {edges} edges, and at most {} may be isolated",
        MAX_ISOLATED
    )]
    TooSparse {
        /// The number of nodes.
        nodes: u64,
        /// The number of edges.
        edges: u64,
    },
    /// There are labels, but not one for each node or edge.
    #[error("{expected} labels are needed, but there are {found}")]
    LabelCount {
        /// The number of nodes or edges.
        expected: usize,
        /// The number of labels.
        found: usize,
    },
    /// The tree has more than [`MAX_NODES`] nodes.
    #[error("{nodes} nodes are more than the limit of {MAX_NODES}")]
    TooLarge {
        /// The number of nodes.
        nodes: u64,
    },
}

impl TreeError {
    /// The same fault, with the nodes numbered from `base`.
    pub(crate) fn in_base(self, base: u32) -> Self {
        match self {
            Self::TwoRoots { first, second } => {
                Self::TwoRoots { first: first + base, second: second + base }
            }
            Self::Cycle { node } => Self::Cycle { node: node + base },
            other => other,
        }
    }
}

pub(crate) fn check_size(nodes: usize, least: usize) -> Result<(), TreeError> {
    if nodes < least {
        Err(TreeError::TooSmall { nodes, least })
    } else if nodes > MAX_NODES {
        Err(TreeError::TooLarge { nodes: nodes as u64 })
    } else {
        Ok(())
    }
}

pub(crate) fn check_labels(labels: &[u32], nodes: usize) -> Result<(), TreeError> {
    let is_stray = |label: u32| label as usize >= nodes;
    match step::any(labels, |label, _| is_stray(label))
        .then(|| labels.iter().find(|&&label| is_stray(label)))
        .flatten()
    {
        Some(&label) => Err(TreeError::LabelOutOfRange { label, nodes }),
        None => Ok(()),
    }
}

/// Checks that `parents` is a tree: labels in range, one root, no cycle. Takes linear time.
///
/// The codes check their input as they go, so there is no need to call this first.
///
/// # Errors
///
/// The first of those conditions that fails.
pub fn validate(parents: &[u32]) -> Result<(), TreeError> {
    let nodes = parents.len();
    check_size(nodes, 1)?;
    if is_increasing(parents) {
        return Ok(());
    }
    for labels in parents.split(|&parent| parent == ROOT) {
        check_labels(labels, nodes)?;
    }
    let mut roots = (0..nodes as u32).filter(|&node| parents[node as usize] == ROOT);
    match (roots.next(), roots.next()) {
        (None, _) => return Err(TreeError::NoRoot),
        (Some(first), Some(second)) => return Err(TreeError::TwoRoots { first, second }),
        (Some(_), None) => {}
    }
    // Climb from each node, marking the path with the starting node. A climb that meets its own mark is in a cycle.
    let mut marks = vec![ROOT; nodes];
    for start in 0..nodes as u32 {
        let mut node = start;
        while node != ROOT && marks[node as usize] == ROOT {
            marks[node as usize] = start;
            node = parents[node as usize];
        }
        if node != ROOT && marks[node as usize] == start {
            return Err(TreeError::Cycle { node });
        }
    }
    Ok(())
}

/// The most nodes that [`is_small_tree`] takes.
pub(crate) const SMALL: usize = 63;

/// Whether `parents` is a tree, by pointer jumping: no branch depends on the labels.
#[inline]
pub(crate) fn is_small_tree(parents: &[u32]) -> bool {
    const ABOVE_ROOT: u8 = SMALL as u8;
    let nodes = parents.len() as u32;
    let (mut above, mut roots, mut greatest) = ([ABOVE_ROOT; SMALL + 1], 0, 0);
    for (above, &parent) in above.iter_mut().zip(parents) {
        *above = parent as u8 & ABOVE_ROOT;
        roots += u32::from(parent == ROOT);
        greatest = greatest.max(parent.wrapping_add(1));
    }
    for _ in 0..nodes.next_power_of_two().ilog2() {
        for node in 0..parents.len().min(SMALL) {
            above[node] = above[usize::from(above[node] & ABOVE_ROOT)];
        }
    }
    (roots == 1) & (greatest <= nodes) & (above == [ABOVE_ROOT; SMALL + 1])
}

/// Whether node 0 is the root and every parent is less than its child, which proves a tree.
#[inline(always)]
pub(crate) fn is_increasing(parents: &[u32]) -> bool {
    matches!(parents, [ROOT, rest @ ..] if !step::any(rest, |parent, before| parent > before))
}

pub(crate) fn root(parents: &[u32]) -> u32 {
    let find = |range: std::ops::Range<usize>| {
        let nodes = range.start as u32..range.end as u32;
        parents[range]
            .iter()
            .zip(nodes)
            .map(|(&parent, node)| if parent == ROOT { node } else { 0 })
            .fold(0, u32::max)
    };
    step::reduce(parents.len(), 0, find, u32::max)
}

/// Makes `root` the root of a valid tree, by reversing the path above it.
pub(crate) fn reroot(parents: &mut [u32], root: u32) {
    let (mut below, mut node) = (ROOT, root);
    while node != ROOT {
        let above = std::mem::replace(&mut parents[node as usize], below);
        (below, node) = (node, above);
    }
}
