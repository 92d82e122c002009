//! Encodes by deleting leaves, as the definitions say.
//!
//! A node's cell has the sum of its neighbours in the high half, and their number less one in the low half. For
//! a leaf, that sum is its neighbour, wherever the root is. So an unrooted code needs no rerooting.

use std::array::from_fn;

use super::lane::{Lane, MAX_NODES, at, each_lane};
use super::leaves::{Leaves, is_leaf};
use crate::model::ROOT;

/// The cell of a virtual parent of all roots. Its low half counts them.
const ABOVE_ROOT: usize = ROOT as u16 as usize;

#[inline(always)]
fn edge_to(node: usize) -> u32 {
    (node as u32) << 16 | 1
}

/// Encodes `L` parent arrays of one size, laid end to end. Returns whether all of them are trees.
#[inline(always)]
pub(super) fn encode<C: Leaves, const L: usize>(
    lanes: &mut [Lane; L],
    trees: &[u32],
    words: &mut [u32],
) -> bool {
    let (nodes, len) = ((trees.len() / L).min(MAX_NODES), words.len() / L);
    let trees: [&[u32]; L] = from_fn(|lane| &trees[lane * nodes..][..nodes]);
    let mut strays = 0;
    for (lane, tree) in lanes.iter_mut().zip(trees) {
        for (cell, &parent) in lane.cells.iter_mut().zip(tree) {
            *cell = parent << 16;
            strays |= parent.wrapping_add(1) | (nodes as u32).wrapping_sub(parent.wrapping_add(1));
        }
        lane.cells[nodes..][..32].fill(1);
        (lane.cells[C::NONE], lane.cells[ABOVE_ROOT]) = (1, 0);
    }
    for node in 0..nodes {
        let parents = trees.map(|tree| at(tree[node]));
        for (lane, parent) in lanes.iter_mut().zip(parents) {
            lane.cells[parent] = lane.cells[parent].wrapping_add(edge_to(node));
        }
    }
    if strays >> 31 != 0 || lanes.iter().any(|lane| lane.cells[ABOVE_ROOT] as u16 != 1) {
        return false;
    }
    // The root of a rooted code gets an extra neighbour, so that it never becomes a leaf.
    let at_root = if len + 1 == nodes { 1 } else { edge_to(ROOT as usize).wrapping_neg() };
    for lane in lanes.iter_mut() {
        let root = &mut lane.cells[at(lane.cells[ABOVE_ROOT] >> 16)];
        *root = root.wrapping_add(at_root);
    }

    let mut leaves = [C::default(); L];
    for (leaves, lane) in leaves.iter_mut().zip(lanes.iter_mut()) {
        *leaves = C::new(lane, nodes);
    }
    for step in 0..nodes - 1 {
        // A CPU may hold back loads until it knows where earlier stores go, so all loads come first.
        let (mut parents, mut their_cells) = ([0; L], [0; L]);
        each_lane!(index < L => {
            let lane = &mut lanes[index];
            let leaf = leaves[index].pop(lane, nodes);
            let cell = lane.cells[at(leaf)];
            lane.results[step] = cell;
            parents[index] = at(cell >> 16);
            their_cells[index] = lane.cells[parents[index]].wrapping_sub(edge_to(leaf));
        });
        each_lane!(index < L => {
            lanes[index].cells[parents[index]] = their_cells[index];
            leaves[index].push(&mut lanes[index], parents[index], is_leaf(their_cells[index]));
        });
    }

    // The nodes of a cycle never become leaves, so some step would have deleted another kind of node.
    let mut degrees = 0;
    for (index, lane) in lanes.iter().enumerate() {
        for (label, &cell) in words[index * len..][..len].iter_mut().zip(&lane.results) {
            *label = cell >> 16;
            degrees |= cell;
        }
        degrees |= lane.results[nodes - 2];
    }
    is_leaf(degrees)
}
