//! Codes simple triangulations by the bijection of Poulalhon and Schaeffer (2006). It gives
//! 4(n - 3) bits of which a quarter are ones, and these compress to 3.245 bits a node.
//!
//! Dart 0 runs from r to a, and the outer face is a, b, r. "Next" is counter-clockwise with r on top.

use super::map::Map;
use super::{Extras, Scheme, Scratch, Work, check_simple};
use crate::code::bitstream::range::{Decoder, Encoder};
use crate::code::bitstream::{Bits, put_number, subset};
use crate::code::error::require;
use crate::code::graph::MAX_EDGES;
use crate::code::{Error, Relabeling, Settings};
use crate::model::Graph;
use crate::model::embedding::around;
use crate::pram::NONE;
use crate::pram::memory::reset;

const CLASS: &str = "a triangulation";

/// Flags of a dart: its edge is oriented along it, the walk has met its edge, and it leads to the tree parent.
const LEAVES: u8 = 1;
const IS_MET: u8 = 2;
const TO_PARENT: u8 = 4;

pub(super) fn has_size(nodes: usize, edges: usize) -> bool {
    nodes >= 3 && edges == 3 * nodes - 6
}

/// Directs the inner edges so that three leave each inner node, and none form a clockwise circuit.
///
/// It peels the contour from a to b, always at the node nearest to b that has no chord.
fn orient(map: &Map, to_b: u32, work: &mut Work) {
    // For a node of the contour: its dart towards a, its neighbour towards b, and its chords.
    let ([lefts, rights, chords, _], flags) = (&mut work.lists, &mut work.flags);
    reset(flags, map.next.len(), 0);
    reset(lefts, map.nodes(), NONE);
    reset(rights, map.nodes(), NONE);
    reset(chords, map.nodes(), 0);
    let (a, b) = (map.head(0) as usize, map.head(to_b) as usize);
    (lefts[0], rights[0], rights[a], rights[b]) = (0, b as u32, 0, 0);
    let mut node = 0;
    for _ in 2..map.nodes() {
        while chords[node] != 0 {
            node = map.head(lefts[node]) as usize;
        }
        let right = std::mem::replace(&mut rights[node], NONE) as usize;
        let (mut dart, mut left) = (lefts[node], map.head(lefts[node]) as usize);
        flags[dart as usize] = LEAVES;
        if map.head(map.next(dart)) as usize == right {
            [left, right].into_iter().for_each(|end| chords[end] = chords[end].wrapping_sub(1));
        }
        loop {
            dart = map.next(dart);
            let exposed = map.head(dart) as usize;
            (lefts[exposed], rights[left]) = (map.onward(dart), exposed as u32);
            if exposed == right {
                break;
            }
            flags[dart as usize ^ 1] = LEAVES;
            let after = map.head(map.next(dart));
            for other in around(&map.next, lefts[exposed]).skip(1).map(|dart| map.head(dart)) {
                if rights[other as usize] != NONE && other != after {
                    chords[other as usize] = chords[other as usize].wrapping_add(1);
                    chords[exposed] += 1;
                }
            }
            left = exposed;
        }
        flags[dart as usize] = LEAVES;
        node = if right == b { left } else { right };
    }
}

pub(super) fn put(work: &mut Work, map: &Map, word: &mut Vec<u32>) {
    let (inner, to_b) = (map.nodes() - 3, around(&map.next, 0).last().unwrap_or(0));
    orient(map, to_b, work);
    let Work { flags, places: ones, .. } = work;
    ones.clear();
    // The steps are numbered from the end, since the decoder takes them backwards.
    let (mut dart, mut place) = (map.next(0), 4 * inner as u64);
    while dart != to_b {
        let own = flags[dart as usize];
        let (is_new, descends) = (own & IS_MET == 0, own & (IS_MET | LEAVES) == 0);
        let ascends = own & TO_PARENT != 0;
        flags[dart as usize ^ 1] |= IS_MET | if descends { TO_PARENT } else { 0 };
        place -= u64::from(is_new || ascends);
        ones.extend(ascends.then_some(place));
        dart = map.next(dart ^ u32::from(descends || ascends));
    }
    ones.reverse();
    put_number(word, inner);
    let mut out = Encoder::new(word);
    subset::put(&mut out, ones, 4 * inner as u64);
    out.finish();
}

/// Makes a face of three darts that run counter-clockwise.
fn close_face(next: &mut [u32], [first, second, third]: [u32; 3]) {
    (next[second as usize], next[third as usize]) = (first ^ 1, second ^ 1);
    next[first as usize] = third ^ 1;
}

/// Decodes a triangulation into the empty `next`. The root is dart 0.
pub(super) fn get(work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
    const UNBALANCED: Error = Error::NoCodeword("its tree does not close into a triangulation");
    let inner = bits.count(MAX_EDGES as usize / 3)?;
    // `front` has the darts that still lack a face, starting from a. `path` has, for each ancestor,
    // its dart and the number of faces closed there so far.
    let Work { lists: [front, path, ..], places: ones, .. } = work;
    let mut input = Decoder::new(*bits);
    ones.clear();
    subset::get(&mut input, inner, 4 * inner as u64, ones)?;
    *bits = input.finish()?;
    let (r_to_a, a_to_b, b_to_r) = (0, 2, 4);
    reset(next, 6 * inner + 6, 0);
    close_face(next, [a_to_b ^ 1, r_to_a ^ 1, b_to_r ^ 1]);
    front.clear();
    front.extend([a_to_b, b_to_r]);
    path.clear();
    let (mut ones, mut new) = (ones.iter().peekable(), 6);
    for place in 0..4 * inner as u64 {
        if ones.next_if_eq(&&place).is_some() {
            front.push(new);
            path.extend([new, 0]);
        } else {
            let Some([down, faces]) = path.last_chunk_mut() else { return Err(UNBALANCED) };
            if *faces == 2 {
                front.push(*down ^ 1);
                path.truncate(path.len() - 2);
                continue;
            }
            *faces += 1;
            let Some(&mut [first, second]) = front.last_chunk_mut() else { return Err(UNBALANCED) };
            close_face(next, [first, second, new]);
            front.truncate(front.len() - 2);
            front.push(new ^ 1);
        }
        new += 2;
    }
    require(front.len() == 2, "its tree does not close into a triangulation")?;
    close_face(next, [front[0], front[1], r_to_a]);
    Ok(r_to_a)
}

struct Triangulation;

impl Scheme for Triangulation {
    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error> {
        check_simple(map, CLASS, &mut work.lists[0])?;
        // The whole graph has 3n - 6 edges, so a simple component of the wrong size means that it is disconnected.
        if !has_size(map.nodes(), map.edges()) {
            let reason =
                format!("the graph is not {CLASS}: the component of node @ is not all of it");
            return Err(Error::outside(reason, &[0]));
        }
        put(work, map, word);
        Ok(())
    }

    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        get(work, bits, next).and_then(|root| bits.finish().map(|()| root))
    }
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    _: &Settings,
    graph: &Graph,
    word: &mut Vec<u32>,
    relabeling: &mut Relabeling,
) -> Result<(), Error> {
    let (nodes, edges) = (graph.nodes, graph.edges.len());
    if !has_size(nodes, edges) {
        let reason = format!(
            "the graph is not {CLASS}, with n >= 3 nodes and 3n - 6 edges: it has {nodes} and {edges}"
        );
        let is_dense = nodes >= 3 && edges > 3 * nodes - 6 && !graph.is_embedded();
        if is_dense {
            scratch.embedder.embed(nodes, &graph.edges, &mut scratch.found)?;
        }
        return Err(Error::outside(reason, &[]));
    }
    super::encode(scratch, &Triangulation, &Extras::default(), graph, word, relabeling)
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    _: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    require(!word.is_empty(), crate::code::bitstream::CUT_SHORT)?;
    super::decode(scratch, &Triangulation, &Extras::default(), Bits(word), graph)
}
