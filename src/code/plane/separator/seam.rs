//! Cuts a map along a cycle, and glues it again.
//!
//! A side is closed by a *cap*: one new node, with spokes to the cycle that make faces of the right degree.
//! The side's root is the spoke to the cycle's first node, so the seam needs no bits.

use crate::code::Error;
use crate::code::error::require;
use crate::code::plane::map::{Map, numbered};
use crate::model::embedding::around;
use crate::pram::NONE;

pub(super) const MISFIT: &str = "two of its pieces do not fit together";

/// Cuts out and caps the side whose darts follow the cycle's darts around their nodes. Also returns
/// the new number of the map's root dart, if it is on that side.
pub(super) fn cut(map: &Map, cycle: &[u32], sides: usize) -> (Map, Option<u32>) {
    let (stride, root) = (sides - 2, map.next.len() as u32);
    let mut next = Vec::with_capacity(map.next.len() + 2 * cycle.len());
    next.extend_from_slice(&map.next);
    let (mut arriving, mut spoke_before) =
        (cycle[cycle.len() - 1], root + 2 * (cycle.len() / stride - 1) as u32);
    for (place, &leaving) in cycle.iter().enumerate() {
        next[arriving as usize ^ 1] = leaving;
        if place % stride == 0 {
            let spoke = next.len() as u32;
            next[arriving as usize ^ 1] = spoke + 1;
            next.extend([std::mem::replace(&mut spoke_before, spoke), leaving]);
        }
        arriving = leaving;
    }
    let (side, numbering) = numbered(&next, root);
    (side, numbering.new_dart(0))
}

/// The cycle to which a side's cap is attached, or `None` if it is not simple.
fn under_cap(side: &Map, sides: usize) -> Option<Vec<u32>> {
    let mut spokes: Vec<u32> = around(&side.next, 0).collect();
    spokes[1..].reverse();
    let rim = |&spoke: &u32| {
        std::iter::successors(Some(spoke), |&dart| Some(side.onward(dart))).skip(1).take(sides - 2)
    };
    let cycle: Vec<u32> = spokes.iter().flat_map(rim).collect();
    let mut nodes: Vec<u32> = cycle.iter().map(|&dart| side.origin(dart)).chain([0]).collect();
    nodes.sort_unstable();
    let is_simple =
        nodes.is_sorted_by(|one, next| one < next) && cycle.len() > 1 && cycle[0] != cycle[1] ^ 1;
    is_simple.then_some(cycle)
}

/// Glues two sides into `next`. The darts of the first side keep their numbers, and those of the caps stay unused.
pub(super) fn glue(
    [first, second]: [&Map; 2],
    root: u32,
    sides: usize,
    next: &mut Vec<u32>,
) -> Result<(), Error> {
    let [Some(own), Some(other)] = [first, second].map(|side| under_cap(side, sides)) else {
        return Err(Error::NoCodeword(MISFIT));
    };
    require(own.len() == other.len() && first.origin(root) != 0 && first.head(root) != 0, MISFIT)?;
    let offset = first.next.len() as u32;
    require(offset as usize + second.next.len() < NONE as usize, MISFIT)?;
    // For each edge of the second side, what its even dart becomes.
    let mut names: Vec<u32> = (0..second.edges() as u32).map(|edge| offset + 2 * edge).collect();
    for (&dart, &twin) in other.iter().zip(own.iter().rev()) {
        names[dart as usize / 2] = twin ^ 1 ^ (dart & 1);
    }
    let name = |dart: u32| names[dart as usize / 2] ^ (dart & 1);
    next.reserve(first.next.len() + second.next.len());
    next.extend_from_slice(&first.next);
    next.extend(second.next.iter().copied().map(name));
    other.iter().for_each(|&dart| next[name(dart) as usize] = name(second.next(dart)));
    Ok(())
}
