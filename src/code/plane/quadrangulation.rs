//! Codes a plane map in log2 12 bits an edge, by Schaeffer's bijection (1998).
//!
//! The *radial map* joins each node to its faces, once for each corner. Its faces are quadrangles,
//! one for each edge. Label its nodes by their distance from the root. Around each quadrangle the
//! label falls twice, and joining the upper ends of those two steps gives a tree. The word has that
//! tree's steps down and up, and for each of its edges the difference of the labels: -1, 0 or 1.

use super::map::Map;
use super::{Scheme, Work};
use crate::code::Error;
use crate::code::bitstream::range::{Decoder, Encoder};
use crate::code::bitstream::{Bits, put_number};
use crate::code::error::require;
use crate::code::graph::MAX_EDGES;
use crate::pram::NONE;
use crate::pram::memory::{self, reset};

/// The number of label differences that are packed into one symbol of the range coder.
const GROUP: usize = 10;

/// Fills `out` with the radial map, whose dart 2d leaves the node in the corner after dart d.
pub(super) fn radial(next: &[u32], out: &mut Vec<u32>) {
    memory::resize(out, 2 * next.len());
    for (dart, &after) in (0..).zip(next) {
        (out[2 * dart as usize], out[2 * (after as usize ^ 1) + 1]) = (2 * after, 2 * dart + 1);
    }
}

/// Undoes [`radial`]: the map's edges are the diagonals of the quadrangles, between nodes of the
/// root's colour. `numbers` is a scratch buffer.
pub(super) fn diagonals(radial: &[u32], root: u32, numbers: &mut Vec<u32>, next: &mut Vec<u32>) {
    let onward = |dart: u32| radial[dart as usize ^ 1];
    reset(numbers, radial.len() / 2, NONE);
    // `next` also serves as the queue: until a dart is processed, its entry holds its dart in the radial map.
    let mut number = |dart: u32, next: &mut Vec<u32>| {
        if numbers[dart as usize / 2] == NONE {
            for side in [dart, onward(onward(dart))] {
                numbers[side as usize / 2] = next.len() as u32;
                next.push(side);
            }
        }
        numbers[dart as usize / 2]
    };
    number(root, next);
    let mut dart = 0;
    while let Some(&side) = next.get(dart) {
        next[dart] = number(radial[side as usize], next);
        dart += 1;
    }
}

/// Encodes a quadrangulation. It is bipartite, so in a [`Map`] exactly the odd darts lead closer to the root.
pub(super) fn encode(
    map: &Map,
    is_met: &mut Vec<u8>,
    differences: &mut Vec<u32>,
    word: &mut Vec<u32>,
) {
    put_number(word, map.edges() / 2);
    reset(is_met, map.edges(), 0);
    differences.clear();
    let mut dart = 1;
    for _ in 0..map.edges() {
        dart = map.next(dart);
        while dart & 1 == 0 {
            dart = map.next(dart);
        }
        let (is_down, mut distance) = (is_met[dart as usize / 2] == 0, 0);
        dart = map.onward(dart);
        while dart & 1 == 0 {
            (dart, distance) = (map.onward(dart), distance + 1);
        }
        is_met[dart as usize / 2] = 1;
        word.push(is_down.into());
        differences.extend(is_down.then_some(distance));
    }
    let mut out = Encoder::new(word);
    for group in differences.chunks(GROUP) {
        let number = group.iter().rfold(0, |number, &digit| 3 * number + u64::from(digit));
        out.uniform(number, 3u64.pow(group.len() as u32));
    }
    out.finish();
}

/// Decodes a quadrangulation, and returns its root dart. Edge i joins corner i of the tree to the
/// last corner whose label is one lower.
pub(super) fn decode(
    bits: &mut Bits,
    [path, last_corners]: [&mut Vec<u32>; 2],
    next: &mut Vec<u32>,
) -> Result<u32, Error> {
    const NO_TREE: &str = "it is not a tree with positive labels";
    let edges = bits.count(MAX_EDGES as usize)?;
    let steps = bits.take(2 * edges)?;
    require(steps.iter().sum::<u32>() as usize == edges, NO_TREE)?;
    let (mut input, mut digits, mut downs) = (Decoder::new(*bits), 0, 0);
    reset(last_corners, edges + 2, NONE);
    path.clear();
    // The current node's label, the dart of its first corner, and the dart of its latest corner.
    let (mut label, mut first, mut before) = (1, 0, 0);
    next.clear();
    for (dart, &step) in (0..).step_by(2).zip(steps) {
        next.extend([first, if label == 1 { NONE } else { last_corners[label as usize - 1] }]);
        next[before as usize] = if before == dart { first } else { dart };
        last_corners[label as usize] = dart;
        if step == 1 {
            if downs % GROUP == 0 {
                digits = input.uniform(3u64.pow(GROUP.min(edges - downs) as u32));
            }
            path.extend([label, first, dart]);
            (label, first, before) = (label + (digits % 3) as u32 - 1, dart + 2, dart + 2);
            (digits, downs) = (digits / 3, downs + 1);
        } else {
            [label, first, before] = path.last_chunk().copied().unwrap_or_default();
            path.truncate(path.len().saturating_sub(3));
        }
        require(label > 0, NO_TREE)?;
    }
    *bits = input.finish()?;
    // Insert each edge's far end just after the dart of its target corner, or after dart 1 at the root node.
    for dart in (1..next.len()).step_by(2) {
        let below = std::mem::replace(&mut next[dart], dart as u32);
        next.swap(dart, if below == NONE { 1 } else { below as usize });
    }
    Ok(1)
}

#[derive(Default)]
pub(in crate::code) struct Schaeffer;

impl Scheme for Schaeffer {
    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error> {
        radial(&map.next, &mut work.next);
        work.numbering.run(&work.next, map.first[0], &mut work.map);
        encode(&work.map, &mut work.flags, &mut work.lists[0], word);
        Ok(())
    }

    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        let [one, other, ..] = &mut work.lists;
        let root = decode(bits, [one, other], &mut work.next)?;
        if !work.next.is_empty() {
            diagonals(&work.next, root, one, next);
        }
        Ok(0)
    }
}
