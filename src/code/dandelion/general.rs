//! Gives the generalized Dandelion code a flat word: r, x, and then each pair's parent and label.

use super::Dandelion;
use crate::code::error::require;
use crate::code::{Error, Settings};
use crate::model::{Graph, ROOT};

pub(in crate::code) fn encode(
    settings: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
) -> Result<(), Error> {
    let (mut parents, mut labels) = (Vec::new(), Vec::new());
    graph.to_tree(&mut parents, &mut labels)?;
    labels.clear();
    labels.resize(parents.len(), 0);
    for (&[one, other], &label) in graph.edges.iter().zip(&graph.edge_labels) {
        labels[if parents[one as usize] == other { one } else { other } as usize] = label;
    }
    let (r, x) = settings.parameters.dandelion.unwrap_or((0, 1));
    if parents.len() > 1 && r.max(x) as usize >= parents.len() {
        let reason = format!(
            "r and x are {r} and {x}, counted from 0, but the tree has {} nodes",
            parents.len()
        );
        return Err(Error::beyond(reason, "choose others with --dandelion"));
    }
    let pairs = Dandelion::new(r, x).encode(&parents, &labels)?;
    word.extend([(r, x)].into_iter().chain(pairs).flat_map(<[u32; 2]>::from));
    Ok(())
}

pub(in crate::code) fn decode(word: &[u32], graph: &mut Graph) -> Result<(), Error> {
    require(!word.is_empty() && word.len().is_multiple_of(2), "it is not r, x and some pairs")?;
    let pairs =
        Vec::from_iter(word[2..].as_chunks().0.iter().map(|&[parent, label]| (parent, label)));
    let (parents, labels) = Dandelion::new(word[0], word[1]).decode(&pairs)?;
    graph.set_tree(&parents, true);
    if labels.iter().any(|&label| label != 0) {
        graph.edge_labels.extend(
            labels
                .iter()
                .zip(&parents)
                .filter(|&(_, &parent)| parent != ROOT)
                .map(|(&label, _)| label),
        );
    }
    Ok(())
}
