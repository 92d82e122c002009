//! Codes cographs up to isomorphism (Uno, Uehara and Nakano, section 4). The word is the reduced
//! code of the cotree, with its first bit set to 1 if the root is a join and to 0 if it is a union.

use super::cotree::{Collision, Cotree};
use super::{MAX_EDGES, check_simple};
use crate::code::error::require;
use crate::code::shape::canonical::Canonical;
use crate::code::shape::reduced::{self, ByHeight};
use crate::code::shape::unfold::{self, Subtree};
use crate::code::{Error, Relabeling, Settings};
use crate::model::Graph;

#[derive(Default)]
pub(in crate::code) struct Scratch {
    cotree: Cotree,
    /// The cotree as a parent array.
    tree: Vec<u32>,
    keys: Vec<u64>,
    canonical: Canonical,
    subtrees: Vec<Subtree>,
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    settings: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    let (Scratch { cotree, tree, keys, canonical, .. }, order) = (scratch, &mut relabeling.order);
    if graph.nodes == 0 {
        return Err(Error::outside("the graph is not a cograph: it has no nodes", &[]));
    }
    check_simple(graph, "a cograph", keys)?;
    let mut seed = 0;
    let is_join = loop {
        let path = match cotree.build(graph, seed, tree) {
            Ok(Some(is_join)) => break is_join,
            Ok(None) if settings.skips_witnesses => {
                return Err(Error::outside("the graph is not a cograph", &[]));
            }
            Ok(None) => cotree.induced_path(graph, seed),
            Err(Collision) => Err(Collision),
        };
        if let Ok(path) = path {
            let reason = "the graph is not a cograph: @-@-@-@ is an induced path of four nodes";
            return Err(Error::outside(reason, &path));
        }
        seed += 1;
    };
    canonical.sort(tree, 1, &ByHeight, order);
    reduced::write(canonical, order, word);
    word[0] = is_join.into();
    order.retain(|&node| (node as usize) < graph.nodes);
    Ok(())
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    settings: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    require(word.len() > 1 || word == [0], unfold::NO_TREE)?;
    let tree = &mut scratch.tree;
    unfold::unfold_by_height(&word[1..], &mut scratch.subtrees, tree)?;
    // For each node of the cotree: its leaves, as a range, and whether it is a join.
    let mut spans = vec![(0, 0, word[0] == 1); tree.len()];
    let mut leaves = 0;
    for node in 1..tree.len() {
        let is_leaf = tree.get(node + 1) != Some(&(node as u32));
        spans[node] = (leaves, leaves + u32::from(is_leaf), !spans[tree[node] as usize].2);
        leaves = spans[node].1;
    }
    for node in (1..tree.len()).rev() {
        spans[tree[node] as usize].1 = spans[tree[node] as usize].1.max(spans[node].1);
    }
    // The child of a join is adjacent to all leaves of its later siblings.
    let blocks = (1..tree.len()).filter(|&node| !spans[node].2).map(|node| {
        let (start, end, _) = spans[node];
        (start..end, end..spans[tree[node] as usize].1)
    });
    let edges: u64 = blocks.clone().map(|(own, later)| own.len() as u64 * later.len() as u64).sum();
    require(edges <= MAX_EDGES, "its graph has more edges than the limit")?;
    settings.limits.check_edges(edges)?;
    graph.reset(leaves.max(1) as usize);
    graph.edges.reserve(edges as usize);
    for (own, later) in blocks.filter(|(_, later)| !later.is_empty()) {
        own.for_each(|one| graph.edges.extend(later.clone().map(|other| [one, other])));
    }
    Ok(())
}
