//! Implements Turán's code (1984), a walk around a spanning tree that meets each edge twice. A tree
//! edge gives the steps `d` (down) and `u` (up), and any other edge gives `(` and `)`.
//!
//! The tree is grown during the walk, so a newly entered node has no open edge, and `)` never follows `d`. The
//! tight code uses this: with a weight of 11 for `d` and 15 for the others, it takes at most 2 log2(56/15) =
//! 3.801 bits an edge. That meets Viana's bound of log2 14 (2008), by a construction that may not be his.

use super::map::Map;
use super::{Scheme, Work};
use crate::code::Error;
use crate::code::bitstream::range::{Decoder, Encoder};
use crate::code::bitstream::{Bits, put_fixed, put_number};
use crate::code::error::require;
use crate::code::graph::MAX_EDGES;
use crate::pram::memory::reset;

/// The steps `d`, `u`, `(` and `)` are 0 to 3, so an edge's second step is its first plus one.
const DOWN: usize = 0;
const UP: usize = 1;
const OPEN: usize = 2;

const UNMATCHED: &str = "its steps down and up or its brackets do not match";

/// The cumulative weights of the steps that can follow the step `before`.
fn weights(before: usize) -> &'static [u64] {
    if before == DOWN { &[11, 26, 41] } else { &[11, 26, 41, 56] }
}

fn walk(work: &mut Work, map: &Map, mut put: impl FnMut(usize)) {
    // For each edge, the step to write when the walk meets it again, or 0 if it has not been met.
    let (seconds, [is_entered, ..]) = (&mut work.flags, &mut work.lists);
    reset(seconds, map.edges(), 0);
    reset(is_entered, map.nodes(), 0);
    is_entered[0] = 1;
    let mut dart = 0;
    for _ in 0..map.next.len() {
        let was_entered = std::mem::replace(&mut is_entered[map.head(dart) as usize], 1);
        let (first, second) = (2 * was_entered as usize, &mut seconds[dart as usize / 2]);
        let step = if *second == 0 { first } else { usize::from(*second) };
        *second = first as u8 + 1;
        put(step);
        dart = map.next(dart ^ u32::from(step < OPEN));
    }
}

/// Builds the map from the steps that `get` returns, until `None`. `get` is told whether the walk is at the root.
fn rebuild(
    work: &mut Work,
    next: &mut Vec<u32>,
    mut get: impl FnMut(bool) -> Result<Option<usize>, Error>,
) -> Result<u32, Error> {
    // The stacks of the tree edges above the current node, and of the open non-tree edges.
    let [path, open, ..] = &mut work.lists;
    path.clear();
    open.clear();
    let mut before = None;
    while let Some(step) = get(path.is_empty())? {
        let stack = if step < OPEN { &mut *path } else { &mut *open };
        let dart = if step == DOWN || step == OPEN {
            require(next.len() as u64 <= 2 * MAX_EDGES, "its graph has more edges than the limit")?;
            stack.push(next.len() as u32);
            next.extend([0; 2]);
            next.len() as u32 - 2
        } else {
            stack.pop().ok_or(Error::NoCodeword(UNMATCHED))? + 1
        };
        // The last dart's `next` stays 0, which closes the walk.
        before
            .replace(dart ^ u32::from(step < OPEN))
            .inspect(|&before| next[before as usize] = dart);
    }
    require(path.is_empty() && open.is_empty(), UNMATCHED).map(|()| 0)
}

/// The `turan` code: two bits a step, and a final step up as the terminator.
#[derive(Default)]
pub(in crate::code) struct Plain;

impl Scheme for Plain {
    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error> {
        walk(work, map, |step| put_fixed(word, step as u64, 2));
        put_fixed(word, UP as u64, 2);
        Ok(())
    }

    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        rebuild(work, next, |is_at_root| {
            Ok(Some(bits.fixed(2)? as usize).filter(|&step| step != UP || !is_at_root))
        })
    }
}

/// The `turan-tight` code: the number of edges, and then the range-coded steps.
#[derive(Default)]
pub(in crate::code) struct Tight;

impl Scheme for Tight {
    fn encode(&self, work: &mut Work, map: &Map, word: &mut Vec<u32>) -> Result<(), Error> {
        put_number(word, map.edges());
        let (mut out, mut before) = (Encoder::new(word), UP);
        walk(work, map, |step| out.symbol(step, weights(std::mem::replace(&mut before, step))));
        out.finish();
        Ok(())
    }

    fn decode(&self, work: &mut Work, bits: &mut Bits, next: &mut Vec<u32>) -> Result<u32, Error> {
        let mut steps = 0..2 * bits.count(MAX_EDGES as usize)?;
        let (mut input, mut before) = (Decoder::new(*bits), UP);
        let root = rebuild(work, next, |_| {
            Ok(steps.next().map(|_| {
                before = input.symbol(weights(before));
                before
            }))
        })?;
        *bits = input.finish()?;
        Ok(root)
    }
}
