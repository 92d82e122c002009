//! Codes simple planar graphs, without their embeddings, in at most 6.25 bits a node.
//!
//! A word is 0 and a `planar-map` word, which suits sparse graphs. Or it is 1, a triangulation that has the graph as a
//! subgraph, and marks on the graph's edges, as in He, Kao and Lu. The encoder takes the shorter.

mod completion;
mod marks;

use super::map::numbered;
use super::quadrangulation::Schaeffer;
use super::{Extras, Scratch, triangulation};
use crate::code::bitstream::Bits;
use crate::code::error::require;
use crate::code::graph::check_simple;
use crate::code::{Error, Relabeling, Settings};
use crate::model::Graph;
use crate::pram::NONE;

const CLASS: &str = "a simple graph, which planar needs (planar-map takes any)";

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    _: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    check_simple(graph, CLASS, &mut scratch.work.places)?;
    word.push(0);
    super::encode(scratch, &Schaeffer, &Extras::default(), graph, word, relabeling)?;
    // A triangulation alone takes over three bits a node.
    if graph.nodes < 3 || word.len() < 3 * graph.nodes {
        return Ok(());
    }
    let embedding = if graph.is_embedded() { &graph.embedding } else { &scratch.found };
    let faces = completion::triangulate(graph.edges.as_flattened(), embedding);
    let root = embedding.first.iter().copied().find(|&dart| dart != NONE).unwrap_or(0);
    let Scratch { numbering, map, work, .. } = scratch;
    numbering.run(&faces.rotation(), root, map);
    let mut completed = vec![1];
    triangulation::put(work, map, &mut completed);
    marks::put(map, |edge| (numbering.old[edge] as usize) < 2 * graph.edges.len(), &mut completed);
    if completed.len() < word.len() {
        *word = completed;
        relabeling.order.clear();
        relabeling
            .order
            .extend(map.first.iter().map(|&dart| faces.origins[numbering.old_dart(dart) as usize]));
    }
    Ok(())
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    _: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    let mut bits = Bits(word);
    if !bits.flag()? {
        super::decode(scratch, &Schaeffer, &Extras::default(), bits, graph)?;
        graph.embedding.clear();
        return require(
            check_simple(graph, CLASS, &mut scratch.work.places).is_ok(),
            "its graph is not simple",
        );
    }
    scratch.next.clear();
    let root = triangulation::get(&mut scratch.work, &mut bits, &mut scratch.next)?;
    let (map, _) = numbered(&scratch.next, root);
    graph.reset(map.nodes());
    let ends = |edge: u64| [map.origin(2 * edge as u32), map.head(2 * edge as u32)];
    graph.edges.extend(marks::get(&map, &mut bits)?.into_iter().map(ends));
    bits.finish()
}
