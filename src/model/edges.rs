//! Converts between parent arrays and edge lists.

use super::tree::check_labels;
use super::{ROOT, TreeError};
use crate::pram::{self, EulerTour};

/// From this many edges on, a parallel Euler tour roots a tree faster than sequential leaf peeling.
const TOUR_EDGES: usize = 1 << 20;

/// Fills `parents` with the tree that has these edges, one fewer than its nodes, rooted at the last
/// node. `degrees` is scratch.
pub(crate) fn orient(
    edges: &[[u32; 2]],
    parents: &mut [u32],
    degrees: &mut Vec<u32>,
    parallel: Option<bool>,
) -> Result<(), TreeError> {
    let (nodes, root) = (parents.len(), edges.len());
    if parallel.unwrap_or(edges.len() >= TOUR_EDGES) {
        let tour = EulerTour::from_edges(edges, root as u32).map_err(|_| diagnose(edges))?;
        pram::step::copy(&tour.parents(), parents);
        return Ok(());
    }
    check_labels(edges.as_flattened(), nodes)?;
    degrees.clear();
    degrees.resize(nodes, 0);
    // Each node holds the XOR of its remaining neighbours. For a leaf, that is its only neighbour: its parent.
    parents.fill(0);
    for &[one, other] in edges {
        for (node, neighbour) in [(one, other), (other, one)] {
            parents[node as usize] ^= neighbour;
            degrees[node as usize] += 1;
        }
    }
    let mut peeled = 0;
    for start in 0..root {
        let mut leaf = start;
        while degrees[leaf] == 1 && leaf != root {
            let parent = parents[leaf] as usize;
            degrees[leaf] = 0;
            degrees[parent] -= 1;
            parents[parent] ^= leaf as u32;
            peeled += 1;
            leaf = parent;
        }
    }
    parents[root] = ROOT;
    if peeled == edges.len() { Ok(()) } else { Err(diagnose(edges)) }
}

/// Finds why `edges` are not a tree: a label out of range, or else the first edge that closes a cycle.
#[cold]
fn diagnose(edges: &[[u32; 2]]) -> TreeError {
    let nodes = edges.len() + 1;
    if let Err(error) = check_labels(edges.as_flattened(), nodes) {
        return error;
    }
    TreeError::Cycle { node: first_closing(edges).map_or(0, |index| edges[index][0]) }
}

/// The index of the first edge that closes a cycle. Labels must be in range.
pub(crate) fn first_closing(edges: &[[u32; 2]]) -> Option<usize> {
    let mut leaders: Vec<u32> = (0..=edges.len() as u32).collect();
    edges.iter().position(|edge| {
        let [one, other] = edge.map(|mut node| {
            while leaders[node as usize] != node {
                leaders[node as usize] = leaders[leaders[node as usize] as usize];
                node = leaders[node as usize];
            }
            node
        });
        leaders[one as usize] = other;
        one == other
    })
}

/// The edges of a valid tree in increasing order, each as `pair(lesser end, greater end)`.
pub(crate) fn sorted(parents: &[u32], pair: impl Fn(u32, u32) -> [u32; 2], out: &mut Vec<u64>) {
    out.clear();
    out.extend((0..).zip(parents).filter(|&(_, &parent)| parent != ROOT).map(|(node, &parent)| {
        let [first, second] = pair(parent.min(node), parent.max(node));
        u64::from(first) << 32 | u64::from(second)
    }));
    sort_keys(out);
}

pub(crate) fn sort_keys(keys: &mut [u64]) {
    pram::sort_clustered(keys);
}
