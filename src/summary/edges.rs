//! Gives each edge of a tree the key of its clade or split.
//!
//! A subtree is an interval of the Euler tour. So with prefix sums of the leaves' keys along the tour, the key of its
//! taxa is one difference.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::keys::Key;
use super::sample::TreeBatch;
use crate::bits::buffer::Buffer;
use crate::code::Strategy;
use crate::model::phylogenies::{INNER, Phylogeny};
use crate::pram::step::{self, BLOCK};
use crate::pram::{EulerTour, exclusive_scan, fork};

/// The free cores from which `auto` builds an Euler tour, since that is many times the work of a sequential sweep.
const CORES_FOR_TOUR: usize = 16;

/// The branch above one node.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Edge {
    pub key: Key,
    pub length: f64,
    /// The height of the node, or NaN if that is not known.
    pub height: f64,
    /// Its taxa are an interval of its tree's leaf order, which starts here.
    pub start: u32,
    /// The number of its taxa. In an unrooted tree it is 0 for the root, and for the second of the root's two edges,
    /// which is part of the first.
    pub size: u32,
    /// The tree's index in its batch.
    pub tree: u32,
    pub node: u32,
}

/// Finds the edges of trees, reusing its memory.
#[derive(Default)]
pub(super) struct Splitter {
    finds_heights: bool,
    /// The nodes in each subtree.
    sizes: Vec<u32>,
    /// For each place in preorder: the sum of the keys before it, and the number of leaves before it.
    key_sums: Buffer<Key>,
    leaf_sums: Buffer<u32>,
    heights: Vec<f64>,
    edges: Buffer<Edge>,
}

impl Splitter {
    pub(super) fn with_heights(finds_heights: bool) -> Self {
        Self { finds_heights, ..Self::default() }
    }

    /// The edges of one tree of a batch, in preorder.
    pub(super) fn edges(&mut self, batch: &TreeBatch, tree: usize) -> &mut [Edge] {
        self.edges.clear();
        self.append(batch, tree);
        &mut self.edges
    }

    /// Gives `visit` the edges of all trees, several small trees at a time.
    pub(super) fn for_each_group(&mut self, batch: &TreeBatch, mut visit: impl FnMut(&mut [Edge])) {
        self.edges.clear();
        for tree in 0..batch.trees.len() {
            if self.edges.len() + batch.trees.get(tree).parents.len() > BLOCK {
                visit(&mut self.edges);
                self.edges.clear();
            }
            self.append(batch, tree);
        }
        visit(&mut self.edges);
    }

    fn find_sizes(&mut self, parents: &[u32], strategy: Strategy) {
        let pays =
            || parents.len() > CORES_FOR_TOUR * BLOCK && fork::free_cores() >= CORES_FOR_TOUR;
        if strategy.parallel().unwrap_or_else(pays) {
            self.sizes =
                EulerTour::from_parents(parents).expect("a phylogeny is a tree").subtree_sizes();
            return;
        }
        self.sizes.clear();
        self.sizes.resize(parents.len(), 1);
        for node in (1..parents.len()).rev() {
            self.sizes[parents[node] as usize] += self.sizes[node];
        }
    }

    /// Work O(n), and span O(log n) if the tour is built and no heights are needed.
    fn append(&mut self, batch: &TreeBatch, index: usize) {
        let (tree, taxon_keys) = (batch.trees.get(index), &*batch.taxon_keys);
        let Phylogeny { parents, taxa, lengths } = tree;
        let nodes = parents.len();
        self.find_sizes(parents, taxon_keys.strategy);
        if self.finds_heights {
            tree.heights(&mut self.heights);
        }
        let (key_sums, leaf_sums) = (
            &mut self.key_sums.spare(nodes + 1)[..=nodes],
            &mut self.leaf_sums.spare(nodes + 1)[..=nodes],
        );
        step::fill(&mut key_sums[..nodes], |node| taxon_keys.of_taxon(taxa[node]));
        step::fill(&mut leaf_sums[..nodes], |node| u32::from(taxa[node] != INNER));
        key_sums[nodes] = exclusive_scan(&mut key_sums[..nodes], 0, Key::wrapping_add);
        leaf_sums[nodes] = exclusive_scan(&mut leaf_sums[..nodes], 0, |left, right| left + right);

        let (sizes, heights, leaves) = (&self.sizes, &self.heights, leaf_sums[nodes]);
        // An unrooted tree is seen from the leaf of taxon 0, so the edges above that leaf point the other way.
        let anchor = if taxon_keys.is_rooted { nodes } else { find(taxa, 0) };
        let shift = if taxon_keys.is_rooted { 0 } else { leaves - 1 - leaf_sums[anchor] };
        let edges = self.edges.append(nodes);
        step::fill(edges, |node| {
            let end = node + sizes[node] as usize;
            let (key, size) =
                (key_sums[end].wrapping_sub(key_sums[node]), leaf_sums[end] - leaf_sums[node]);
            let is_turned = (node <= anchor) & (anchor < end);
            let start = leaf_sums[select_unpredictable(is_turned, end, node)] + shift;
            Edge {
                key: select_unpredictable(is_turned, taxon_keys.total.wrapping_sub(key), key),
                length: lengths[node],
                height: heights.get(node).copied().unwrap_or(f64::NAN),
                start: start.min(start.wrapping_sub(leaves)),
                size: select_unpredictable(is_turned, leaves - size, size),
                tree: index as u32,
                node: node as u32,
            }
        });
        if let Some(second) = sizes.get(1).map(|&size| 1 + size as usize)
            && !taxon_keys.is_rooted
            && second + sizes[second] as usize == nodes
        {
            edges[1].length += edges[second].length;
            edges[second].size = 0;
        }
    }
}

fn find(taxa: &[u32], taxon: u32) -> usize {
    let in_block =
        |range: Range<usize>| Some(range.start + taxa[range].iter().position(|&own| own == taxon)?);
    step::reduce(taxa.len(), None, in_block, Option::or).expect("each tree has every taxon")
}
