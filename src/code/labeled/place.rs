//! Decodes in linear time: finds when each node is *ready* (becomes a leaf), turns that into its place in the
//! order of deletion, and reads its parent from that place of the word. All three passes work in the output array.

use std::hint::select_unpredictable;

use super::ready::{RankedBits, mark_ready};
use super::scheme::{Invalid, Order, Placement, specialise};
use crate::bits::{cpu, flags_to_bits};
use crate::model::ROOT;
use crate::pram::memory::{self, LOOKAHEAD};
use crate::pram::{fork, offsets, step};

/// From this many nodes on, the arrays outgrow the cache and prefetching helps.
const UNCACHED: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Scratch {
    /// One byte for each place. In a bit set, updates of the same word would wait for one another.
    marks: Vec<u8>,
    ready: RankedBits,
    level_starts: RankedBits,
    cursors: Vec<u32>,
}

pub(super) fn decode(
    order: Order,
    word: &[u32],
    parents: &mut [u32],
    may_fork: bool,
    scratch: &mut Scratch,
) -> Result<(), Invalid> {
    specialise!(order as ORDER => if parents.len() < UNCACHED {
        cpu::accelerated(#[inline(always)] || run::<false>(ORDER, word, parents, scratch))
    } else {
        fork::alone_if(!may_fork, || {
            cpu::accelerated(#[inline(always)] || run::<true>(ORDER, word, parents, scratch))
        })
    })
}

/// Sets each node's cell to one more than the place of its rightmost occurrence, or to 0.
#[inline(always)]
fn note_ready<const PREFETCH: bool>(word: &[u32], cells: &mut [u32]) -> Result<(), Invalid> {
    if PREFETCH && fork::free_cores() > 1 {
        return note_ready_together(word, cells);
    }
    cells.fill(0);
    for (place, &label) in word.iter().enumerate() {
        if PREFETCH {
            memory::prefetch_via(cells, word, place + LOOKAHEAD);
        }
        *cells.get_mut(label as usize).ok_or(Invalid)? = place as u32 + 1;
    }
    Ok(())
}

/// The parallel [`note_ready`]. Each task owns a range of labels and scans the whole word for them.
/// With few threads, that costs less than an atomic maximum for each label.
fn note_ready_together(word: &[u32], cells: &mut [u32]) -> Result<(), Invalid> {
    const BATCH: usize = 1 << 10;
    let (tasks, nodes) = (fork::free_cores(), cells.len());
    let share = nodes.div_ceil(tasks);
    let mut owned = fork::parts(
        cells,
        tasks,
        |task| nodes.min(task * share),
        |task, cells| {
            cells.fill(0);
            let (mut picked, mut total) = ([(0, 0); BATCH], 0);
            for (batch, labels) in word.chunks(BATCH).enumerate() {
                let mut count = 0;
                for (&label, time) in labels.iter().zip((batch * BATCH) as u32 + 1..) {
                    let own = label.wrapping_sub((task * share) as u32);
                    picked[count % BATCH] = (own, time);
                    count += usize::from((own as usize) < cells.len());
                }
                for (at, &(own, time)) in picked[..count].iter().enumerate() {
                    memory::prefetch(cells, picked[(at + LOOKAHEAD).min(count - 1)].0 as usize);
                    cells[own as usize] = time;
                }
                total += count;
            }
            total
        },
    );
    if offsets(&mut owned) == word.len() { Ok(()) } else { Err(Invalid) }
}

#[inline(always)]
fn run<const PREFETCH: bool>(
    order: Order,
    word: &[u32],
    cells: &mut [u32],
    scratch: &mut Scratch,
) -> Result<(), Invalid> {
    let nodes = cells.len();
    note_ready::<PREFETCH>(word, cells)?;
    memory::prefetch_after(word);
    let unrooted = word.len() + 2 == nodes;
    let root = if unrooted {
        order
            .closing_label(word, || cells.iter().rposition(|&ready| ready == 0).unwrap_or(0) as u32)
    } else {
        word[nodes - 2]
    };
    cells[root as usize] = nodes as u32 - 1;

    let Scratch { marks, ready, level_starts, cursors } = scratch;
    let marks = memory::scratch(marks, nodes.next_multiple_of(64) + 64);
    marks.fill(0);
    if order.placement() != Placement::WhenReadyIfLeast {
        mark_ready::<PREFETCH>(cells, marks);
    }
    // A small tree looks up each parent at once. A large one stores the place, for a later pass that prefetches.
    let mut last = root;
    let result = |node: usize, place: u32| {
        if PREFETCH { place } else { parent_at(word, place, node as u32, root, &mut last) }
    };
    let mut two_centres = false;
    match order.placement() {
        Placement::WhenReadyIfLeast => place_when_ready::<true, PREFETCH>(cells, marks, result),
        Placement::WhenReady => place_when_ready::<false, PREFETCH>(cells, marks, result),
        Placement::Queued => {
            let leaves = nodes as u32 - ready.assign(marks);
            place_queued(cells, leaves, ready, result);
        }
        Placement::QueuedByLevel => {
            let leaves = nodes as u32 - ready.assign(marks);
            // A level consists of the nodes that become ready while the one below is deleted.
            let cursors = memory::scratch(cursors, nodes);
            marks.fill(0);
            let (mut levels, mut start) = (0, 0);
            while (start as usize) < nodes {
                (cursors[levels], marks[start as usize]) = (start, 1);
                (levels, start) = (levels + 1, leaves + ready.before(start + 1));
            }
            two_centres = unrooted && cursors[levels - 1] - cursors[levels - 2] == 1;
            level_starts.assign(marks);
            place_by_level::<PREFETCH>(cells, level_starts, cursors, result);
        }
    }
    if PREFETCH {
        let lasts = step::blocks_mut(cells, |start, block| {
            let mut last = root;
            for at in 0..block.len() {
                memory::prefetch_via(word, block, at + LOOKAHEAD);
                block[at] = parent_at(word, block[at], (start + at) as u32, root, &mut last);
            }
            last
        });
        last = lasts.into_iter().fold(root, u32::max);
    }
    let new_root = if two_centres { last } else { root };
    cells[root as usize] = new_root;
    cells[new_root as usize] = ROOT;
    Ok(())
}

/// The parent of the node deleted at `place`. Notes in `last` the greatest of the nodes that are
/// deleted after the word ends.
#[inline(always)]
fn parent_at(word: &[u32], place: u32, node: u32, root: u32, last: &mut u32) -> u32 {
    word.get(place as usize).copied().unwrap_or_else(|| {
        *last = node.max(*last);
        root
    })
}

/// Places the nodes in increasing order. Each gets the place at which it is ready if that is still free,
/// and otherwise the first free place. Without `IF_LEAST`, the ready places are already marked in `taken`.
#[inline(always)]
fn place_when_ready<const IF_LEAST: bool, const PREFETCH: bool>(
    cells: &mut [u32],
    taken: &mut [u8],
    mut result: impl FnMut(usize, u32) -> u32,
) {
    let (mut node, mut base) = (0, 0);
    while node < cells.len() {
        // Keep the 64 places around the first free one in a register, as a bit mask.
        let mut free = !flags_to_bits(&taken[base as usize..][..64]);
        while free != 0 && node < cells.len() {
            let ready = cells[node];
            let first_free = base + free.trailing_zeros();
            let place = if IF_LEAST {
                if PREFETCH {
                    memory::prefetch_via(taken, cells, node + LOOKAHEAD);
                }
                taken[ready as usize] = 1;
                let here = select_unpredictable(ready < base + 64, 1 << (ready % 64), 0);
                free &= select_unpredictable(ready > first_free, !here, free - 1);
                ready.max(first_free)
            } else {
                free &= free - u64::from(ready == 0);
                select_unpredictable(ready == 0, first_free, ready)
            };
            cells[node] = result(node, place);
            node += 1;
        }
        base += 64;
    }
}

#[inline(always)]
fn place_queued(
    cells: &mut [u32],
    leaves: u32,
    ready: &RankedBits,
    mut result: impl FnMut(usize, u32) -> u32,
) {
    let mut next_leaf = 0;
    for (node, cell) in cells.iter_mut().enumerate() {
        let is_leaf = *cell == 0;
        *cell =
            result(node, select_unpredictable(is_leaf, next_leaf, leaves + ready.before(*cell)));
        next_leaf += u32::from(is_leaf);
    }
}

#[inline(always)]
fn place_by_level<const PREFETCH: bool>(
    cells: &mut [u32],
    level_starts: &RankedBits,
    cursors: &mut [u32],
    mut result: impl FnMut(usize, u32) -> u32,
) {
    for node in 0..cells.len() {
        if PREFETCH && let Some(&ahead) = cells.get(node + LOOKAHEAD) {
            memory::prefetch(cursors, level_starts.before(ahead) as usize);
        }
        let cursor = &mut cursors[level_starts.before(cells[node]) as usize];
        cells[node] = result(node, *cursor);
        *cursor += 1;
    }
}
