//! Codes an ordered tree as a walk around it: 1 for each step down, 0 for each step up, and a last
//! 0 for leaving the root, which makes it a prefix code.

use super::Scratch;
use crate::code::error::{refusal, require};
use crate::code::{Error, Strategy};
use crate::model::ROOT;
use crate::pram::scatter::scattered;
use crate::pram::{self, EulerTour, fork, memory, step};

/// From this many nodes on, following the Euler tour sequentially is limited by cache misses.
pub(super) const TOUR_NODES: usize = 1 << 16;
/// Parallel decoding needs this many free cores to beat one thread, which reads and writes in order.
/// The threshold is an estimate from measurements on two cores.
const DECODING_CORES: usize = 12;

pub(super) fn encodes_in_parallel(strategy: Strategy, nodes: usize) -> bool {
    strategy.parallel().unwrap_or(nodes >= TOUR_NODES)
}

pub(super) fn decodes_in_parallel(strategy: Strategy, nodes: usize) -> bool {
    strategy
        .parallel()
        .unwrap_or_else(|| nodes >= TOUR_NODES && fork::free_cores() >= DECODING_CORES)
}

pub(in crate::code) fn encode(
    scratch: &mut Scratch,
    strategy: Strategy,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    memory::resize(word, 2 * parents.len() - 1);
    let is_tree = if encodes_in_parallel(strategy, parents.len()) {
        EulerTour::from_parents(parents).map(|tour| tour.walk(word, order)).is_ok()
    } else {
        walk(parents, word, order, &mut scratch.links)
    };
    if is_tree { Ok(()) } else { Err(refusal(parents).into()) }
}

/// Links the steps of the Euler tour and follows them. Returns whether the tour has its full
/// length, as only a tree's does.
#[inline]
fn walk(parents: &[u32], word: &mut [u32], order: &mut Vec<u32>, links: &mut Vec<u32>) -> bool {
    // Step 2v + 3 enters node v and step 2v + 2 leaves it. Steps 1 and 0 belong to a virtual parent of the root.
    let links = memory::scratch(links, 2 * parents.len() + 2);
    links.iter_mut().zip(0..).for_each(|(link, step)| *link = step & !1);
    for (node, &parent) in parents.iter().enumerate().rev() {
        let Some(first) = links.get_mut(2 * parent.wrapping_add(1) as usize + 1) else {
            return false;
        };
        links[2 * node + 2] = std::mem::replace(first, 2 * node as u32 + 3);
    }
    let into_root = links[1];
    memory::resize(order, parents.len() + 1);
    order[0] = (into_root / 2).wrapping_sub(1);
    let (mut step, mut entered) = (into_root, 1);
    for bit in word {
        step = links[step as usize];
        (*bit, order[entered]) = (step & 1, (step / 2).wrapping_sub(1));
        entered += *bit as usize;
    }
    order.pop();
    step + 1 == into_root
}

/// The number of 1s in a word of bits.
pub(super) fn ones(word: &[u32]) -> usize {
    step::reduce(word.len(), 0, |range| word[range].iter().sum::<u32>(), u32::wrapping_add) as usize
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    strategy: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    let nodes = word.len() / 2 + 1;
    require(word.len() == 2 * ones(word) + 1, "it does not have one more 0 than 1s")?;
    let stays_inside = if decodes_in_parallel(strategy, nodes) {
        match_by_levels(word).map(|found| *parents = found).is_some()
    } else {
        memory::resize(parents, nodes + 1);
        let stays_inside = follow(word, parents, memory::scratch(&mut scratch.links, nodes + 1));
        parents.pop();
        stays_inside
    };
    require(stays_inside, "it leaves the root before its end")
}

/// Decodes sequentially, and returns whether the walk stays inside the tree. `parents` and `path`
/// have a spare cell, so that steps up need no branch.
#[inline]
fn follow(word: &[u32], parents: &mut [u32], path: &mut [u32]) -> bool {
    let (mut next, mut depth) = (1, 0usize);
    (parents[0], path[0]) = (ROOT, 0);
    for &bit in &word[..word.len() - 1] {
        let Some([here, below]) = path.get_mut(depth..).and_then(<[u32]>::first_chunk_mut) else {
            return false;
        };
        (parents[next], *below) = (*here, next as u32);
        (next, depth) = (next + bit as usize, (depth + 2 * bit as usize).wrapping_sub(1));
    }
    depth == 0
}

/// Decodes in parallel. The word is an Euler tour, so depths are prefix sums. Once the nodes are sorted by depth,
/// each is either a first child, which follows its parent in preorder, or a sibling of the node before it.
fn match_by_levels(word: &[u32]) -> Option<Vec<u32>> {
    let downs = pram::compact_indices(word.len(), |at| word[at] == 1, |at| at as u32);
    // The step into node v > 0 has v - 1 steps down before it.
    if step::any(&downs, |at, before| at > 2 * before) {
        return None;
    }
    let mut by_depth =
        step::tabulate(downs.len(), |before| [2 * before as u32 - downs[before], before as u32]);
    pram::sort_pairs(&mut by_depth);
    let mut above = step::tabulate(by_depth.len(), |place| {
        let before = by_depth[place][1];
        let at = downs[before as usize] as usize;
        if at == 0 || word[at - 1] == 1 { before } else { ROOT }
    });
    pram::inclusive_scan(&mut above, ROOT, |left, right| if right == ROOT { left } else { right });
    Some(scattered(downs.len() + 1, |place| match by_depth.get(place) {
        Some(&[_, before]) => (before + 1, above[place]),
        None => (0, ROOT),
    }))
}

/// The word of the tree whose nodes have these depths in preorder.
#[inline]
pub(super) fn of_depths(depths: &[u32], word: &mut Vec<u32>) {
    word.clear();
    word.resize(2 * depths.len() - 1, 0);
    for (node, &depth) in depths.iter().enumerate().skip(1) {
        word[2 * node - depth as usize - 1] = 1;
    }
}
