//! Codes plane maps. A graph without an embedding gets one first.
//!
//! A word concatenates the words of the components, in the order of their least nodes. Each code
//! encodes one connected [`Map`], and may decode it with any numbering of the darts. Encoder and
//! decoder both renumber it canonically (see [`map`]), and so agree on the numbers.

pub(super) mod connected;
mod extras;
mod map;
pub(super) mod outerplanar;
pub(super) mod planar;
pub(super) mod quadrangulation;
pub(super) mod separator;
pub(super) mod triangulation;
pub(super) mod turan;

use super::bitstream::Bits;
use super::error::require;
use super::graph::{MAX_EDGES, check_edges};
use super::{Error, Relabeling, Settings};
use crate::model::Graph;
use crate::model::embedding::{Embedding, around};
use crate::model::planarity::Embedder;
use crate::pram::NONE;
use crate::pram::memory::reset;
use extras::Extras;
use map::{Map, Numbering};

#[derive(Default)]
pub(super) struct Scratch {
    pub embedder: Embedder,
    /// The embedding computed for a graph that came without one.
    found: Embedding,
    numbering: Numbering,
    map: Map,
    next: Vec<u32>,
    is_met: Vec<u8>,
    work: Work,
}

/// Scratch memory, which each scheme uses in its own way.
#[derive(Default)]
pub(super) struct Work {
    lists: [Vec<u32>; 4],
    flags: Vec<u8>,
    places: Vec<u64>,
    /// Buffers for a second map, such as the radial map.
    next: Vec<u32>,
    numbering: Numbering,
    map: Map,
}

/// A code for connected maps.
pub(super) trait Scheme {
    /// Chooses the root dart, for a code that needs a particular one.
    fn root(&self, _: &mut Work, _: &Map) -> Result<u32, Error> {
        Ok(0)
    }

    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error>;

    /// Decodes one component into the empty `next`, and returns its root dart, which is ignored if there are no darts.
    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error>;
}

/// Encodes with a scheme that stores only the map, without directions or labels.
pub(super) fn encode_plain<S: Scheme + Default>(
    scratch: &mut Scratch,
    _: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    encode(scratch, &S::default(), &Extras::default(), graph, word, relabeling)
}

pub(super) fn decode_plain<S: Scheme + Default>(
    scratch: &mut Scratch,
    _: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    decode(scratch, &S::default(), &Extras::default(), Bits(word), graph)
}

fn encode(
    scratch: &mut Scratch,
    scheme: &impl Scheme,
    extras: &Extras,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    check_edges(graph)?;
    if !graph.is_embedded() {
        scratch.embedder.embed(graph.nodes, &graph.edges, &mut scratch.found)?;
    }
    encode_embedded(scratch, scheme, extras, graph, word, relabeling)
}

/// Encodes with the graph's own embedding, or else with the one in `scratch.found`.
fn encode_embedded(
    scratch: &mut Scratch,
    scheme: &impl Scheme,
    extras: &Extras,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    let Scratch { found, numbering, map, is_met, work, .. } = scratch;
    let Relabeling { order, turns } = relabeling;
    let Embedding { next, first } = if graph.is_embedded() { &graph.embedding } else { &*found };
    numbering.is_scattered = true;
    order.clear();
    turns.clear();
    reset(is_met, graph.nodes, 0);
    for least in 0..graph.nodes as u32 {
        if is_met[least as usize] != 0 {
            continue;
        }
        let label = |numbering: &Numbering, map: &Map, node: u32| match map.first[node as usize] {
            NONE => least,
            dart => graph.edges.as_flattened()[numbering.old_dart(dart) as usize],
        };
        numbering.run(next, first[least as usize], map);
        match scheme
            .root(work, map)
            .map_err(|error| error.relabeled(|node| label(numbering, map, node)))?
        {
            0 => {}
            root => numbering.run(next, numbering.old_dart(root), map),
        }
        let start = order.len();
        order.extend((0..map.nodes() as u32).map(|node| label(numbering, map, node)));
        let labels = &order[start..];
        labels.iter().for_each(|&node| is_met[node as usize] = 1);
        scheme
            .encode(work, map, word)
            .map_err(|error| error.relabeled(|node| labels[node as usize]))?;
        extras.put(graph, labels, &numbering.old, word);
        if graph.is_embedded() {
            turns.extend(map.first.iter().zip(labels).map(|(&dart, &node)| {
                let decoded = if dart == NONE { NONE } else { numbering.old_dart(dart) };
                around(next, decoded).take_while(|&dart| dart != first[node as usize]).count()
                    as u32
            }));
        }
    }
    Ok(())
}

fn decode(
    scratch: &mut Scratch,
    scheme: &impl Scheme,
    extras: &Extras,
    mut bits: Bits,
    graph: &mut Graph,
) -> Result<(), Error> {
    let Scratch { numbering, map, next, work, .. } = scratch;
    numbering.is_scattered = false;
    graph.reset(0);
    graph.is_directed = extras.has_directions;
    while !bits.0.is_empty() {
        next.clear();
        let root = scheme.decode(work, &mut bits, next)?;
        numbering.run(next, if next.is_empty() { NONE } else { root }, map);
        let size = (graph.edges.len() + map.edges()).max(graph.nodes);
        require(size as u64 <= MAX_EDGES, "its graph has more edges than the limit")?;
        let flips = extras.get(&mut bits, map, graph)?;
        append(map, flips, graph);
    }
    Ok(())
}

/// Adds a component to the graph. `flips` has a 1 for each edge that runs along its odd dart, or is empty.
fn append(map: &Map, flips: &[u32], graph: &mut Graph) {
    let (nodes, darts) = (graph.nodes as u32, 2 * graph.edges.len() as u32);
    let flipped = |dart: u32| dart ^ flips.get(dart as usize / 2).unwrap_or(&0);
    let moved = |dart: u32| if dart == NONE { NONE } else { darts + flipped(dart) };
    let own = || (0..map.next.len() as u32).map(flipped);
    let ends = |dart: u32| [nodes + map.origin(dart), nodes + map.head(dart)];
    graph.edges.extend(own().step_by(2).map(ends));
    graph.embedding.next.extend(own().map(|dart| moved(map.next(dart))));
    graph.embedding.first.extend(map.first.iter().copied().map(moved));
    graph.nodes += map.nodes();
}

/// Refuses loops and parallel edges, which no graph of `class` has.
fn check_simple(map: &Map, class: &str, marks: &mut Vec<u32>) -> Result<(), Error> {
    map.repetition(marks).map_or(Ok(()), |ends| Err(super::graph::repetition(class, ends)))
}
