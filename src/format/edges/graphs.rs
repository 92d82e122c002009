//! Builds general graphs from edge lists. A line with one label is an isolated node.

use crate::model::tree::{check_labels, check_size};
use crate::model::{Graph, TreeError};
use crate::pram::MAX_NODES;

/// Makes `graph` from the pairs of labels on the lines, and the lone labels.
pub(super) fn assemble(ends: &[u32], lone: &[u32], graph: &mut Graph) -> Result<(), TreeError> {
    check_labels(ends, MAX_NODES).and(check_labels(lone, MAX_NODES))?;
    check_size(ends.len() / 2, 0)?;
    let nodes = ends.iter().chain(lone).fold(0, |nodes, &label| nodes.max(label as usize + 1));
    Graph::check_isolated_nodes(nodes as u64, ends.len() / 2)?;
    graph.reset(nodes);
    graph.edges.extend_from_slice(ends.as_chunks().0);
    Ok(())
}

/// Finds a label that is alone on one line but also occurs on another. Such a line may have lost its second label.
pub(super) fn stray(ends: &[u32], lone: &mut [u32]) -> Option<u32> {
    lone.sort_unstable();
    let repeated = lone.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
    let ends = if lone.is_empty() { &[] } else { ends };
    repeated.or_else(|| ends.iter().copied().find(|end| lone.binary_search(end).is_ok()))
}

/// The nodes without an edge. `is_end` is a scratch buffer.
pub(super) fn isolated<'a>(
    graph: &Graph,
    is_end: &'a mut Vec<bool>,
) -> impl Iterator<Item = u32> + use<'a> {
    is_end.clear();
    is_end.resize(graph.nodes, false);
    graph.edges.as_flattened().iter().for_each(|&end| is_end[end as usize] = true);
    (0..).zip(&*is_end).filter(|(_, is_end)| !**is_end).map(|(node, _)| node)
}
