//! Codes 3-connected planar graphs in 2 bits an edge, by the bijection of Fusy, Poulalhon and Schaeffer (2008).
//!
//! The least Schnyder wood orients the half-edges of the radial map, so that three leave each inner node. The edges with
//! two outgoing halves form a binary tree, whose leaves are the other outgoing halves. The word is that tree in preorder.
//! The bijection needs a triangle as the outer face, so an edge is added if need be, and a first bit says so.

use super::closure::{Closure, UNBALANCED};
use super::cuts::{check_connected, check_cut_nodes, separating_pair};
use super::minimal::minimise;
use super::schnyder::{self, Wood};
use crate::code::bitstream::{Bits, CUT_SHORT};
use crate::code::error::require;
use crate::code::graph::MAX_EDGES;
use crate::code::plane::map::{Map, add_edge};
use crate::code::plane::quadrangulation::{diagonals, radial};
use crate::code::plane::{self, Extras, Scheme, Scratch, Work, check_simple};
use crate::code::{Error, Relabeling, Settings};
use crate::model::Graph;
use crate::model::embedding::{along, around};

const CLASS: &str = "3-connected";

/// Refuses a connected map that is not simple and 3-connected.
fn check(map: &Map, marks: &mut Vec<u32>) -> Result<(), Error> {
    if map.nodes() < 4 {
        return Err(Error::outside(
            format!("the graph is not {CLASS}: it has fewer than four nodes"),
            &[],
        ));
    }
    check_simple(map, "a polyhedron", marks)?;
    let (faces, face_darts) = map.faces();
    check_cut_nodes(map, &face_darts, CLASS)?;
    match separating_pair(map, &faces, &face_darts) {
        Some(pair) => Err(Error::outside(
            format!("the graph is not {CLASS}: nodes @ and @ separate it"),
            &pair,
        )),
        None => Ok(()),
    }
}

/// The map with an edge that cuts a triangle off the face of dart 0.
fn with_triangle(map: &Map) -> Map {
    let (mut next, second) = (map.next.clone(), map.onward(0));
    add_edge(&mut next, [second ^ 1, around(&map.next, 0).last().unwrap_or(0)]);
    let origins = [&map.origins[..], &[map.head(second), map.origin(0)]].concat();
    Map { next, origins, first: map.first.clone() }
}

/// Fills `quadrangles` with the radial map of a map with an outer triangle. Returns whether each of its darts starts
/// with an outgoing half-edge.
fn orient(map: &Map, quadrangles: &mut Vec<u32>) -> Vec<bool> {
    let Wood { from_node, from_face } = schnyder::find(map);
    radial(&map.next, quadrangles);
    // A wood is an orientation of the radial map's own radial map, which has an edge for each dart of the radial map.
    let points = |dart: u32| match dart as usize / 2 {
        corner if dart & 1 == 0 => from_node[corner],
        corner => from_face[map.next[corner] as usize],
    };
    let mut is_out =
        Vec::from_iter(quadrangles.iter().flat_map(|&after| [points(after), !points(after)]));
    let mut derived = Vec::new();
    radial(quadrangles, &mut derived);
    // A radial dart that starts at the vertex of the outer face. Radial dart d corresponds to dart 2d of the derived map.
    let from_outer_face = 3;
    minimise(&derived, 2 * from_outer_face, &mut is_out);
    let mut halves = Vec::from_iter(is_out.into_iter().step_by(2));
    for outer in along(&map.next, 0) {
        around(quadrangles, 2 * outer).for_each(|dart| halves[dart as usize] = false);
    }
    halves
}

/// Writes the binary tree below radial dart 0: 1 for a node and 0 for a stem, for each outgoing half-edge in turn.
fn open(quadrangles: &[u32], is_out: &[bool], word: &mut Vec<u32>) {
    let mut is_met = vec![false; quadrangles.len() / 2];
    let mut dart = quadrangles[1] as usize;
    while dart != 1 {
        if is_out[dart] {
            let is_in_tree = is_out[dart ^ 1];
            word.extend(
                (!std::mem::replace(&mut is_met[dart / 2], true)).then_some(u32::from(is_in_tree)),
            );
            dart ^= usize::from(is_in_tree);
        }
        dart = quadrangles[dart] as usize;
    }
}

/// Builds the radial map from the binary tree, and returns its root dart.
fn close(bits: &mut Bits, quadrangles: &mut Vec<u32>) -> Result<u32, Error> {
    // Darts 0, 2 and 4 lead from the outer nodes to the outer face. The walk starts around those three edges.
    let mut closure = Closure::new(quadrangles, 3);
    closure.sides.extend([0, 3, 2, 5, 4, 1]);
    let root = closure.descend();
    // For each open node: the dart down to it, and the number of its subtrees that are still to come.
    let mut path = vec![(root, 2)];
    while let Some((down, left)) = path.pop() {
        if left == 0 {
            closure.ascend(down);
            continue;
        }
        path.push((down, left - 1));
        if bits.flag()? {
            path.push((closure.descend(), 2));
        } else {
            closure.close_stem()?;
        }
    }
    closure.make_face(closure.sides[..].try_into().expect("each stem has taken two of the sides"));
    // No stem may end at the outer face, or between it and the root.
    require([0, 1, 3, 5].map(|dart| quadrangles[dart]) == [root, 3, 5, 1], UNBALANCED)
        .map(|()| root)
}

#[derive(Default)]
struct Polyhedron {
    /// For the encoder: the nodes of the whole graph, so that it can tell whether the map is all of it.
    graph_nodes: usize,
}

impl Scheme for Polyhedron {
    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error> {
        check_connected(map, self.graph_nodes, CLASS)?;
        check(map, &mut work.lists[0])?;
        let completed = along(&map.next, 0).nth(3).map(|_| with_triangle(map));
        word.push(completed.is_some().into());
        let is_out = orient(completed.as_ref().unwrap_or(map), &mut work.next);
        open(&work.next, &is_out, word);
        Ok(())
    }

    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        require(bits.0.len() as u64 <= 2 * MAX_EDGES, "its graph has more edges than the limit")?;
        let has_added_edge = bits.flag()?;
        let root = close(bits, &mut work.next)?;
        bits.finish()?;
        diagonals(&work.next, root, &mut work.lists[0], next);
        let added = along(next, 0).nth(2).filter(|_| has_added_edge);
        for dart in added.into_iter().flat_map(|dart| [dart, dart ^ 1]) {
            let before = around(next, dart).last().unwrap_or(dart);
            next[before as usize] = next[dart as usize];
        }
        work.numbering.run(next, 0, &mut work.map);
        require(check(&work.map, &mut work.lists[0]).is_ok(), "its map is not 3-connected")
            .map(|()| 0)
    }
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    _: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    if graph.nodes == 0 {
        return Err(Error::outside(format!("the graph is not {CLASS}: it has no node"), &[]));
    }
    plane::encode(
        scratch,
        &Polyhedron { graph_nodes: graph.nodes },
        &Extras::default(),
        graph,
        word,
        relabeling,
    )
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    settings: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    require(!word.is_empty(), CUT_SHORT)?;
    plane::decode_plain::<Polyhedron>(scratch, settings, word, graph)
}
