//! Codes for classes of graphs that are built like trees.

pub(super) mod cograph;
mod cotree;
pub(crate) mod ktree;
pub(super) mod series_parallel;

use super::Error;
use crate::model::Graph;

/// The most edges that a word may stand for. A cograph's can be far more than its bits.
const MAX_EDGES: u64 = 1 << 29;

#[derive(Default)]
pub(super) struct Scratch {
    ktree: ktree::Scratch,
    cotree: cotree::Cotree,
    series_parallel: series_parallel::Scratch,
    tree: Vec<u32>,
    keys: Vec<u64>,
}

/// Refuses loops and parallel edges, which no graph of `class` has. `keys` is scratch.
pub(crate) fn check_simple(graph: &Graph, class: &str, keys: &mut Vec<u64>) -> Result<(), Error> {
    // nauty's order shows it at a glance.
    let is_ordered = |one: &[u32; 2], next: &[u32; 2]| (one[1], one[0]) < (next[1], next[0]);
    if graph.edges.is_sorted_by(is_ordered) && graph.edges.iter().all(|edge| edge[0] < edge[1]) {
        return Ok(());
    }
    if let Some(edge) = graph.edges.iter().find(|edge| edge[0] == edge[1]) {
        return Err(Error::outside(
            format!("the graph is not {class}: node @ has a loop"),
            &edge[..1],
        ));
    }
    graph.sorted_keys(keys);
    match keys.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(&[key, _]) => Err(Error::outside(
            format!("the graph is not {class}: two edges join nodes @ and @"),
            &[(key >> 32) as u32, key as u32],
        )),
        _ => Ok(()),
    }
}
