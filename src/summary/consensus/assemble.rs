//! Builds the tree of a set of compatible clades.

use std::sync::Arc;

use foldhash::HashMap;

use crate::model::ROOT;
use crate::summary::witness::Clade;

/// The parents in the tree of `clades`, which must be sorted by size. Its nodes are the taxa, then the clades, then the root.
///
/// Each clade adopts the largest subtrees so far that hold its taxa, which a union-find structure gives. It jumps over
/// the earlier clades from its own witness tree, so the work is nearly linear for each such tree.
pub(super) fn nest(taxa: usize, clades: &[&Clade]) -> Vec<u32> {
    let root = (taxa + clades.len()) as u32;
    let (mut parents, mut leaders) = (vec![root; root as usize], Vec::from_iter(0..root));
    // For a place in a witness tree: the size of the largest clade so far that starts there.
    let mut jumps = HashMap::default();
    for (clade, node) in clades.iter().zip(taxa as u32..) {
        let (witness, mut place) = (Arc::as_ptr(&clade.order).cast::<u32>(), clade.start);
        while place < clade.start + clade.size {
            let mut top = clade.order[place as usize] as usize;
            while leaders[top] as usize != top {
                leaders[top] = leaders[leaders[top] as usize];
                top = leaders[top] as usize;
            }
            if top != node as usize {
                (parents[top], leaders[top]) = (node, node);
            }
            place += jumps.get(&(witness, place)).copied().unwrap_or(1);
        }
        jumps.insert((witness, clade.start), clade.size);
    }
    parents.push(ROOT);
    parents
}

/// Each node's place in preorder, with children in the order of their first taxa. `parents` is as [`nest`] gives it.
pub(super) fn preorder(parents: &[u32], taxa: usize) -> Vec<u32> {
    let root = parents.len() - 1;
    let mut sizes = vec![1; parents.len()];
    (0..root).for_each(|node| sizes[parents[node] as usize] += sizes[node]);
    // For a node that has been placed: the place of its next child.
    let (mut places, mut next_child) = (vec![0; parents.len()], vec![0; parents.len()]);
    next_child[root] = 1;
    let mut path = Vec::new();
    for taxon in 0..taxa {
        let upwards = std::iter::successors(Some(taxon), |&node| Some(parents[node] as usize));
        path.extend(upwards.take_while(|&node| next_child[node] == 0));
        for node in path.drain(..).rev() {
            places[node] = next_child[parents[node] as usize];
            next_child[parents[node] as usize] += sizes[node];
            next_child[node] = places[node] + 1;
        }
    }
    places
}
