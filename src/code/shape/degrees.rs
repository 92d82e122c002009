//! Codes an ordered tree as its nodes' numbers of children, in preorder, in about their entropy.
//!
//! The word says how many nodes have each degree. A range coder then takes all orders of those degrees as equally likely.

use super::{Scratch, dyck};
use crate::code::bitstream::range::{Decoder, Encoder};
use crate::code::bitstream::{Bits, TOO_LARGE, put_number};
use crate::code::error::require;
use crate::code::{Error, Settings, Strategy};
use crate::model::ROOT;
use crate::pram::MAX_NODES;

/// The degrees that are still to come, in increasing order, each with its number of nodes.
struct Remaining {
    counts: Vec<(u32, u64)>,
    total: u64,
}

impl Remaining {
    /// Takes the next degree. The candidates are tried in increasing order, with `is_next(degree, count, left)` unless the
    /// answer is certain: `count` nodes have that degree, and `left` nodes have at least that degree. A node of degree d takes at most d + 1 turns, so a whole tree takes linear time.
    #[inline]
    fn take(&mut self, mut is_next: impl FnMut(u32, u64, u64) -> bool) -> u32 {
        let mut left = self.total;
        self.total -= 1;
        for (degree, count) in &mut self.counts {
            if *count == left || *count > 0 && is_next(*degree, *count, left) {
                *count -= 1;
                return *degree;
            }
            left -= *count;
        }
        unreachable!("the counts add up to the total")
    }
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    strategy: Strategy,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    // The walk validates the tree and gives its preorder.
    dyck::encode(scratch, strategy, parents, word, order)?;
    let Scratch { steps: children, links: counts, .. } = scratch;
    super::count_children(parents, children);
    counts.clear();
    counts.resize(1 + children.iter().copied().max().unwrap_or(0) as usize, 0);
    children[..parents.len()].iter().for_each(|&degree| counts[degree as usize] += 1);
    let counts = Vec::from_iter(
        (0..).zip(counts.iter().map(|&count| u64::from(count))).filter(|&(_, count)| count > 0),
    );

    // The number of leaves follows from the other counts.
    word.clear();
    put_number(word, counts.len() - 1);
    for (&(before, _), &(degree, count)) in counts.iter().zip(&counts[1..]) {
        put_number(word, (degree - before - 1) as usize);
        put_number(word, count as usize - 1);
    }
    let (mut remaining, mut out) =
        (Remaining { counts, total: parents.len() as u64 }, Encoder::new(word));
    for own in order.iter().map(|&node| children[node as usize]) {
        remaining.take(|degree, count, left| {
            out.bit(degree == own, count, left);
            degree == own
        });
    }
    out.finish();
    Ok(())
}

fn read_counts(bits: &mut Bits) -> Result<Remaining, Error> {
    let (mut counts, mut degree, mut total, mut inner) = (vec![(0, 0)], 0, 1, 0);
    for _ in 0..bits.count(MAX_NODES)? {
        degree += 1 + bits.number(MAX_NODES)? as u64;
        let count = 1 + bits.number(MAX_NODES)? as u64;
        (total, inner) = (total + degree * count, inner + count);
        require(total <= MAX_NODES as u64, TOO_LARGE)?;
        counts.push((degree as u32, count));
    }
    counts[0].1 = total - inner;
    Ok(Remaining { counts, total })
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    settings: &Settings,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    let mut bits = Bits(word);
    let mut remaining = read_counts(&mut bits)?;
    // A path or a star of any size has a short word.
    settings.limits.check_nodes(remaining.total)?;
    settings.limits.check_record(4 * remaining.total)?;
    // A stack of the nodes that still lack children, each followed by how many it lacks.
    let (mut input, open) = (Decoder::new(bits), &mut scratch.links);
    open.clear();
    open.extend([ROOT, 1]);
    parents.clear();
    for node in 0..remaining.total as u32 {
        let [parent, lacking] =
            open.last_chunk_mut().ok_or(Error::NoCodeword("the tree ends before its last node"))?;
        parents.push(*parent);
        *lacking -= 1;
        if *lacking == 0 {
            open.truncate(open.len() - 2);
        }
        if let degree @ 1.. = remaining.take(|_, count, left| input.bit(count, left)) {
            open.extend([node, degree]);
        }
        input.check()?;
    }
    input.finish()?.finish()
}
