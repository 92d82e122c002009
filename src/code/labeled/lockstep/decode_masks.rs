//! Decodes trees of up to 64 nodes, with each set of nodes in one register.
//!
//! Each kernel finds the node that was deleted at each step; its parent is the label there.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::group::Group;
use super::lane::{Lane, at, each_lane, list_nodes};
use crate::bits::scan::below;
use crate::model::ROOT;

/// Decodes backwards (Wang, Wang and Wu, 2009). The node deleted at a step is the label before it,
/// unless that node is in the tree already. Then it is the greatest node that is not, for Prüfer, or the greatest
/// such leaf, for Neville 3.
#[inline(always)]
pub(super) fn by_chains<const BY_LEAF: bool, const L: usize>(
    lanes: &mut [Lane; L],
    mut group: Group<L>,
) {
    let nodes = group.nodes.min(64);
    // Node v has bit 63 - v, because finding the lowest set bit is fast on every CPU.
    let flip = |label: u32| label ^ 63;
    let mut candidates = [u64::MAX; L];
    for step in 0..if BY_LEAF { group.len } else { 0 } {
        let labels = group.labels(step);
        each_lane!(lane < L => { candidates[lane] &= !1u64.wrapping_shl(labels[lane]); });
    }
    let candidates = candidates.map(u64::reverse_bits);
    let all = !below(64 - nodes);
    let mut parents = group.roots(candidates.map(|mask| flip((mask & all).trailing_zeros())));
    let mut missing = parents.map(|root| all ^ 1u64.wrapping_shl(flip(root)));
    each_lane!(lane < L => { lanes[lane].results[at(flip(parents[lane]))] = ROOT; });
    let mut step = |labels: [u32; L]| {
        each_lane!(lane < L => {
            let (named, greatest) = (flip(labels[lane]), (missing[lane] & candidates[lane]).trailing_zeros());
            let is_new = missing[lane] & 1u64.wrapping_shl(named) != 0;
            let bit = select_unpredictable(is_new, named % 64, greatest);
            missing[lane] ^= 1u64.wrapping_shl(bit);
            lanes[lane].results[bit as usize] = parents[lane];
        });
        parents = labels;
    };
    let steps = group.len.min(nodes - 2);
    let pairs = group.words.map(|word| &word[..steps].as_rchunks::<2>().1[..steps / 2]);
    for pair in (0..steps / 2).rev() {
        let labels = pairs.map(|pairs| pairs[pair]);
        step(labels.map(|[_, later]| later));
        step(labels.map(|[earlier, _]| earlier));
    }
    if steps % 2 == 1 {
        step(group.labels(0));
    }
    each_lane!(lane < L => {
        let results = &mut lanes[lane].results;
        results[missing[lane].trailing_zeros() as usize] = parents[lane];
        let flipped = results[64 - nodes..64].iter().rev();
        group.tree(lane).iter_mut().zip(flipped).for_each(|(cell, &parent)| *cell = parent);
    });
}

/// When a level is empty, the next has every unseen node that is absent from the rest of the word.
#[inline(always)]
pub(super) fn neville2<const L: usize>(lanes: &mut [Lane; L], mut group: Group<L>) {
    let (nodes, len) = (group.nodes.min(64), group.len.min(63));
    let mut absent = [below(nodes); L];
    for step in (0..len).rev() {
        let labels = group.labels(step);
        each_lane!(lane < L => {
            absent[lane] &= !1u64.wrapping_shl(labels[lane]);
            lanes[lane].masks[step] = absent[lane];
        });
    }
    // A node is seen once it has been in a level.
    let (mut level, mut seen) = ([0u64; L], [0u64; L]);
    for step in 0..len {
        let (labels, absent): (_, [u64; L]) =
            (group.labels(step), from_fn(|lane| lanes[lane].masks[step]));
        each_lane!(lane < L => {
            level[lane] = select_unpredictable(level[lane] == 0, absent[lane] ^ seen[lane], level[lane]);
            seen[lane] |= level[lane];
            lanes[lane].results[level[lane].trailing_zeros() as usize] = labels[lane];
            level[lane] &= level[lane].wrapping_sub(1);
        });
    }
    each_lane!(lane < L => {
        group.tree(lane).copy_from_slice(&lanes[lane].results[..nodes]);
        let last_level = below(nodes) ^ seen[lane];
        let root = if last_level == 0 { level[lane] } else { last_level }.ilog2() as usize;
        let others = (last_level | level[lane]) ^ 1 << root;
        group.close(lane, if others == 0 { root } else { others.ilog2() as usize }, root);
    });
}

/// The first leaves are deleted in increasing order, and then the other nodes in that of their last occurrences.
#[inline(always)]
pub(super) fn deo<const L: usize>(lanes: &mut [Lane; L], mut group: Group<L>) {
    let nodes = group.nodes.min(64);
    let (mut absent, mut heads) = ([below(nodes); L], [nodes; L]);
    for step in (0..group.len).rev() {
        let labels = group.labels(step);
        each_lane!(lane < L => {
            let bit = 1u64.wrapping_shl(labels[lane]);
            lanes[lane].list[at(heads[lane] - 1)] = labels[lane] as u16;
            heads[lane] -= usize::from(absent[lane] & bit != 0);
            absent[lane] &= !bit;
        });
    }
    each_lane!(lane < L => {
        let (list, leaves) = (&mut lanes[lane].list, at(heads[lane]));
        let overwritten: [u16; 8] = from_fn(|place| list[leaves + place]);
        list_nodes(list, nodes, |_| absent[lane]);
        list[leaves..][..8].copy_from_slice(&overwritten);
    });
    each_lane!(lane < L => { group.attach(lane, &lanes[lane].list[..nodes]); });
}
