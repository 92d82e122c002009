//! Decodes trees of up to 4,096 nodes, in a few passes over small tables.
//!
//! A CPU may hold back loads until it knows where earlier stores go, so the passes load several entries at a time.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::group::Group;
use super::lane::{Lane, MAX_NODES, at, cold_path, list_nodes, loading_ahead, mask_of};
use crate::bits::flags_to_bits;
use crate::model::ROOT;

/// Places the nodes in increasing order. Each is deleted when it becomes a leaf if that step is still free, and
/// otherwise at the first free step. A register holds the 64 steps around that one.
#[inline(always)]
pub(super) fn prufer([lane]: &mut [Lane; 1], mut group: Group<1>) {
    /// Steps are offset by this, so that the ready time 0 of the first leaves lies below every window.
    const FIRST: usize = 64;
    let Lane { list: ready, marks: taken, results: labels, .. } = lane;
    let (nodes, [word], [root]) = (group.nodes, group.words, group.roots([group.nodes as u32 - 1]));
    ready[..nodes].fill(0);
    taken[FIRST..][..nodes + 64].fill(0);
    labels[FIRST..][..word.len()].copy_from_slice(word);
    labels[FIRST + nodes - 2..][..2].copy_from_slice(&[root, ROOT]);
    loading_ahead(word, |step, label| ready[at(label)] = (FIRST + step + 1) as u16);
    ready[at(root)] = (FIRST + nodes - 1) as u16;

    let (mut start, mut free) = (FIRST as u32, u64::MAX);
    let mut parent = |ready: u16| {
        while free == 0 {
            cold_path();
            start += 64;
            free = !flags_to_bits(&taken[at(start)..][..64]);
        }
        let (ready, first_free) = (u32::from(ready), start + free.trailing_zeros());
        taken[at(ready)] = 1;
        if ready ^ start < 64 {
            cold_path();
            free ^= 1u64.wrapping_shl(ready.max(first_free));
        } else {
            free &= free - u64::from(ready < start);
        }
        labels[at(ready.max(first_free))]
    };
    let (fours, rest) = group.tree(0).as_chunks_mut::<4>();
    for (parents, &[a, b, c, d]) in fours.iter_mut().zip(ready.as_chunks().0) {
        *parents = [parent(a), parent(b), parent(c), parent(d)];
    }
    rest.iter_mut().zip(&ready[nodes / 4 * 4..]).for_each(|(cell, &ready)| *cell = parent(ready));
}

/// Lists the nodes without a mark, and returns their number.
#[inline(always)]
fn list_leaves(lane: &mut Lane, nodes: usize) -> usize {
    let Lane { list, marks, .. } = lane;
    list_nodes(
        list,
        nodes,
        #[inline(always)]
        |word| mask_of(marks, nodes, word, |mark| mark == 0),
    )
}

/// Marks the labels of a word from its end, and passes each to `visit` with whether it occurs later too.
#[inline(always)]
fn mark_backwards(
    lane: &mut Lane,
    word: &[u32],
    nodes: usize,
    mut visit: impl FnMut(&mut Lane, u32, bool),
) {
    #[inline(always)]
    fn mark(lane: &mut Lane, labels: &[u32], visit: &mut impl FnMut(&mut Lane, u32, bool)) {
        let mut marks = [0; 4];
        for (mark, &label) in marks.iter_mut().zip(labels.iter().rev()) {
            *mark = std::mem::replace(&mut lane.marks[at(label)], 1);
        }
        for (&mark, &label) in marks.iter().zip(labels.iter().rev()) {
            visit(lane, label, mark != 0);
        }
    }
    lane.marks[..nodes].fill(0);
    lane.marks[nodes..][..32].fill(1);
    let (rest, fours) = word.as_rchunks::<4>();
    for four in fours.iter().rev() {
        mark(lane, four, &mut visit);
    }
    mark(lane, rest, &mut visit);
}

/// A label is deleted right after its last occurrence. At any other step, the next of the first leaves is.
#[inline(always)]
pub(super) fn neville3([lane]: &mut [Lane; 1], mut group: Group<1>) {
    let (nodes, [word]) = (group.nodes, group.words);
    // The leaves' parents are stacked in `results` too, beyond those of the nodes.
    let (mut top, mut after) = (2 * MAX_NODES, ROOT);
    mark_backwards(lane, word, nodes, |lane, label, occurs_later| {
        lane.results[at(select_unpredictable(occurs_later, top, label as usize))] = after;
        (top, after) = (top - usize::from(occurs_later), label);
    });
    lane.results[at(top)] = after;
    let leaves = list_leaves(lane, nodes);
    for leaf in 0..leaves {
        lane.results[usize::from(lane.list[at(leaf)])] = lane.results[at(top + leaf)];
    }
    group.tree(0).copy_from_slice(&lane.results[..nodes]);
    if word.len() + 2 == nodes {
        group.close(
            0,
            word.last().map_or(0, |&label| label as usize),
            lane.list[leaves - 1].into(),
        );
    }
}

/// Puts the inner nodes at the end of `list[..nodes]` in the order in which they become leaves, and returns the number
/// of other nodes. It calls `each` with each step, from the last, and the number of nodes queued before it.
#[inline(always)]
fn queue_inner_nodes(
    lane: &mut Lane,
    word: &[u32],
    nodes: usize,
    mut each: impl FnMut(&mut Lane, usize, usize),
) -> usize {
    let (mut head, mut step) = (nodes, word.len());
    mark_backwards(lane, word, nodes, |lane, label, occurs_later| {
        lane.list[at(head - 1)] = label as u16;
        (head, step) = (head - usize::from(!occurs_later), step - 1);
        each(lane, step, head);
    });
    head
}

/// The first leaves are deleted in increasing order, and then the inner nodes as they become leaves.
#[inline(always)]
pub(super) fn deo([lane]: &mut [Lane; 1], mut group: Group<1>) {
    let (nodes, [word]) = (group.nodes, group.words);
    let leaves = queue_inner_nodes(lane, word, nodes, |_, _, _| ());
    let overwritten: [u16; 8] = from_fn(|place| lane.list[at(leaves) + place]);
    list_leaves(lane, nodes);
    lane.list[at(leaves)..][..8].copy_from_slice(&overwritten);
    group.attach(0, &lane.list[..nodes]);
}

/// The levels are those of [`deo`], and a counting sort puts each in increasing order.
#[inline(always)]
pub(super) fn neville2([lane]: &mut [Lane; 1], mut group: Group<1>) {
    /// `cells` has the level of each node, and from here on the next step of each level.
    const FIRST_LEVEL: usize = MAX_NODES;
    let (nodes, [word]) = (group.nodes, group.words);
    // A level that starts at some step ends where the queue does at that time.
    lane.results[word.len()..nodes].fill(nodes as u32);
    let mut start =
        queue_inner_nodes(lane, word, nodes, |lane, step, end| lane.results[at(step)] = end as u32);
    lane.list[nodes..][..4].fill(u16::MAX);
    let mut level = FIRST_LEVEL;
    lane.cells[..nodes].fill(level as u32);
    lane.cells[level] = 0;
    while start < nodes {
        let end = lane.results[at(start)] as usize;
        level += 1;
        lane.cells[at(level)] = start as u32;
        // Most levels are short. What this writes beyond a level's end is overwritten by the next.
        for four in (start..end).step_by(4) {
            let nodes: [u16; 4] = from_fn(|place| lane.list[at(four) + place]);
            nodes.into_iter().for_each(|node| lane.cells[usize::from(node)] = level as u32);
        }
        start = end;
    }
    let mut last_two = [0; 2];
    let ((levels, next_steps), tree) = (lane.cells.split_at_mut(FIRST_LEVEL), group.tree(0));
    loading_ahead(&levels[..nodes], |node, level| {
        let next = &mut next_steps[level as usize % MAX_NODES];
        let step = std::mem::replace(next, *next + 1) as usize;
        match word.get(step) {
            Some(&label) => tree[node] = label,
            None => last_two[(step + 2 - nodes) % 2] = node,
        }
    });
    group.close(0, last_two[usize::from(word.len() + 1 == nodes)], last_two[1]);
}
