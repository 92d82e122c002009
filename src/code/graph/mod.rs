//! Codes the graph classes that decompose into trees: k-trees, cographs and series-parallel graphs.

pub(super) mod cograph;
mod cotree;
pub(crate) mod ktree;
mod open_table;
pub(super) mod series_parallel;

use super::Error;
use crate::model::graph::key;
use crate::model::{Graph, edges};

/// The most edges that a word may decode to. A cograph can have far more edges than its word has bits.
pub(super) const MAX_EDGES: u64 = 1 << 29;

pub(super) fn check_edges(graph: &Graph) -> Result<(), Error> {
    if graph.edges.len() as u64 > MAX_EDGES {
        return Err(Error::outside(format!("the graph has more than {MAX_EDGES} edges"), &[]));
    }
    Ok(())
}

/// The error for a loop or for parallel edges, which no graph of `class` has.
pub(crate) fn repetition(class: &str, ends: [u32; 2]) -> Error {
    if ends[0] == ends[1] {
        return Error::outside(format!("the graph is not {class}: node @ has a loop"), &ends[..1]);
    }
    Error::outside(format!("the graph is not {class}: two edges join nodes @ and @"), &ends)
}

/// Refuses loops and parallel edges, whatever their directions. `keys` is scratch.
pub(super) fn check_simple(graph: &Graph, class: &str, keys: &mut Vec<u64>) -> Result<(), Error> {
    // Edges in nauty's strictly increasing order cannot repeat, so they need no sort.
    let is_ordered = |one: &[u32; 2], next: &[u32; 2]| (one[1], one[0]) < (next[1], next[0]);
    if graph.edges.is_sorted_by(is_ordered) && graph.edges.iter().all(|edge| edge[0] < edge[1]) {
        return Ok(());
    }
    if let Some(&edge) = graph.edges.iter().find(|edge| edge[0] == edge[1]) {
        return Err(repetition(class, edge));
    }
    keys.clear();
    keys.extend(graph.edges.iter().map(|&edge| key(edge)));
    edges::sort_keys(keys);
    match keys.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(&[key, _]) => Err(repetition(class, [(key >> 32) as u32, key as u32])),
        _ => Ok(()),
    }
}
