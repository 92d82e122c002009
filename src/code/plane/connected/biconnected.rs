//! Codes 2-connected plane maps in log2(27/4) bits an edge.
//!
//! The radial map of such a map is simple, and can be oriented so that two edges leave each inner node. Cutting its least
//! such orientation open gives a tree with one stem at each inner node (Schaeffer, 1998; Fusy, 2007). For n inner nodes,
//! the walk around that tree has 3n + 3 steps, of which n go down.

use super::closure::{Closure, UNBALANCED};
use super::cuts::{check_connected, check_cut_nodes};
use super::minimal::minimise;
use crate::code::bitstream::range::{Decoder, Encoder};
use crate::code::bitstream::{Bits, CUT_SHORT, put_number, subset};
use crate::code::error::require;
use crate::code::graph::{MAX_EDGES, repetition};
use crate::code::plane::map::Map;
use crate::code::plane::quadrangulation::{diagonals, radial};
use crate::code::plane::{self, Extras, Scheme, Scratch, Work};
use crate::code::{Error, Relabeling, Settings};
use crate::model::Graph;
use crate::model::embedding::along;
use crate::pram::NONE;

const CLASS: &str = "2-connected";

/// An st-numbering, by Tarjan's method (1986): the ends of dart 0 are first and last, and each other node has neighbours
/// both before and after it.
fn st_numbers(map: &Map) -> Vec<u32> {
    // A depth-first search that starts along dart 0. `lows` has the least place in preorder that a subtree has an edge to.
    let (mut places, mut preorder) = (vec![NONE; map.nodes()], vec![0, map.head(0)]);
    (places[0], places[map.head(0) as usize]) = (0, 1);
    let (mut parents, mut lows) = (vec![0, 0], vec![0, 0]);
    // For each open node: its place, the dart back to its parent, and the dart that it has tried last.
    let mut path = vec![[1, 1, 1]];
    while let Some([place, back, dart]) = path.last_mut() {
        *dart = map.next(*dart);
        let (place, dart) = (*place as usize, *dart);
        if dart == *back {
            lows[parents[place]] = lows[parents[place]].min(lows[place]);
            path.pop();
        } else if places[map.head(dart) as usize] == NONE {
            let new = preorder.len() as u32;
            places[map.head(dart) as usize] = new;
            preorder.push(map.head(dart));
            parents.push(place);
            lows.push(new);
            path.push([new, dart ^ 1, dart ^ 1]);
        } else {
            lows[place] = lows[place].min(places[map.head(dart) as usize]);
        }
    }
    // A linked list of places. Each is put beside its parent, on the side of its low point.
    let (mut neighbours, mut is_before_child) = (vec![[1, 1], [0, 0]], vec![true; map.nodes()]);
    for (place, &parent) in parents.iter().enumerate().skip(2) {
        let goes_before = is_before_child[lows[place] as usize];
        let (side, other_side) = (usize::from(!goes_before), usize::from(goes_before));
        let beyond = std::mem::replace(&mut neighbours[parent][side], place as u32);
        neighbours[beyond as usize][other_side] = place as u32;
        neighbours.push(if goes_before {
            [beyond, parent as u32]
        } else {
            [parent as u32, beyond]
        });
        is_before_child[parent] = !goes_before;
    }
    let mut place = 0;
    for number in 0..map.nodes() as u32 {
        places[preorder[place] as usize] = number;
        place = neighbours[place][1] as usize;
    }
    places
}

/// Orients the radial map. With all edges going up in an st-numbering, each node but the first and the last has two
/// corners between an edge that comes in and one that goes out, and each face has two other corners.
fn orient(map: &Map, radial: &[u32]) -> Vec<bool> {
    let numbers = st_numbers(map);
    let goes_up = Vec::from_iter(
        (0..map.next.len() as u32)
            .map(|dart| numbers[map.origin(dart) as usize] < numbers[map.head(dart) as usize]),
    );
    let is_lateral =
        goes_up.iter().zip(&map.next).map(|(&own, &after)| own != goes_up[after as usize]);
    let mut is_out = Vec::from_iter(is_lateral.flat_map(|is_lateral| [is_lateral, !is_lateral]));
    for dart in along(radial, 0) {
        (is_out[dart as usize], is_out[dart as usize ^ 1]) = (false, true);
    }
    minimise(radial, 0, &mut is_out);
    is_out
}

/// Lists the places of the steps down in the decoder's walk, by following that walk from its end to its start. An edge that is first met at its
/// head belongs to the tree, and one that is first met at its tail is a stem.
fn open(radial: &[u32], is_out: &[bool], steps: u64, downs: &mut Vec<u64>) {
    let mut previous = vec![0; radial.len()];
    (0..).zip(radial).for_each(|(dart, &after)| previous[after as usize] = dart);
    let (mut is_met, mut is_in_tree) =
        (vec![false; radial.len() / 2], vec![false; radial.len() / 2]);
    // The root's own stem is the last step of every walk, and is not written.
    let (mut dart, mut place) = (previous[0] as usize, steps);
    is_met[dart / 2] = true;
    downs.clear();
    while place > 0 {
        dart = previous[dart] as usize;
        let is_new = !std::mem::replace(&mut is_met[dart / 2], true);
        let is_back = is_in_tree[dart / 2];
        is_in_tree[dart / 2] |= is_new && !is_out[dart];
        place -= u64::from(is_new || is_back);
        downs.extend(is_back.then_some(place));
        dart ^= usize::from(is_in_tree[dart / 2]);
    }
    downs.reverse();
}

/// Builds the radial map, whose root is dart 0. A node's first step that is not down is its stem, and its second goes up.
fn close(downs: &[u64], steps: u64, radial: &mut Vec<u32>) -> Result<(), Error> {
    // The walk starts along three edges of the outer face, to nodes that have no stems.
    let (mut closure, mut path) = (Closure::new(radial, 3), vec![(0, true), (2, true), (4, true)]);
    let mut downs = downs.iter().peekable();
    for place in 0..steps {
        if downs.next_if_eq(&&place).is_some() {
            path.push((closure.descend(), false));
            continue;
        }
        match path.pop().ok_or(Error::NoCodeword(UNBALANCED))? {
            (down, true) => closure.ascend(down),
            (down, false) => {
                closure.close_stem()?;
                path.push((down, true));
            }
        }
    }
    closure.close_stem()?;
    closure.make_face([0, 2, 4, closure.sides[0]]);
    Ok(())
}

#[derive(Default)]
struct Biconnected {
    /// For the encoder: the nodes of the whole graph, so that it can tell whether the map is all of it.
    graph_nodes: usize,
}

impl Scheme for Biconnected {
    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error> {
        check_connected(map, self.graph_nodes, CLASS)?;
        put_number(word, map.edges() - 1);
        let has_loop = |&dart: &u32| map.origin(dart) == map.head(dart);
        let first_loop = (0..map.next.len() as u32).step_by(2).find(has_loop);
        if map.edges() == 1 {
            word.push(first_loop.is_some().into());
            return Ok(());
        }
        if let Some(dart) = first_loop {
            return Err(repetition(CLASS, [map.origin(dart); 2]));
        }
        check_cut_nodes(map, &map.faces().1, CLASS)?;
        radial(&map.next, &mut work.next);
        let steps = 3 * map.edges() as u64 - 3;
        open(&work.next, &orient(map, &work.next), steps, &mut work.places);
        let mut out = Encoder::new(word);
        subset::put(&mut out, &work.places, steps);
        out.finish();
        Ok(())
    }

    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        let Some(inner) = bits.number((MAX_EDGES as usize - 1).min(bits.0.len()))?.checked_sub(1)
        else {
            next.extend(if bits.flag()? { [1, 0] } else { [0, 1] });
            return bits.finish().map(|()| 0);
        };
        let (mut input, steps) = (Decoder::new(*bits), 3 * inner as u64 + 3);
        work.places.clear();
        subset::get(&mut input, inner, steps, &mut work.places)?;
        *bits = input.finish()?;
        bits.finish()?;
        close(&work.places, steps, &mut work.next)?;
        diagonals(&work.next, 0, &mut work.lists[0], next);
        Ok(0)
    }
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    _: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    if graph.edges.is_empty() {
        return Err(Error::outside(format!("the graph is not {CLASS}: it has no edge"), &[]));
    }
    plane::encode(
        scratch,
        &Biconnected { graph_nodes: graph.nodes },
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
    plane::decode_plain::<Biconnected>(scratch, settings, word, graph)
}
