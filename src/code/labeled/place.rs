//! The decoder on one thread: note when each node is ready, turn that into its place in the order
//! of deletion, and read its parent from the word there. All three happen in the output array.

use std::hint::select_unpredictable;

use super::scheme::{Invalid, Order, Placement, specialise};
use crate::bits::cpu;
use crate::model::ROOT;
use crate::pram::memory::{self, LOOKAHEAD};

/// Nodes from which the arrays leave the cache, and prefetching pays.
const UNCACHED: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Scratch {
    taken: Vec<u64>,
    ready: RankedBits,
    level_starts: RankedBits,
    cursors: Vec<u32>,
}

pub(super) fn decode(
    order: Order,
    word: &[u32],
    parents: &mut [u32],
    scratch: &mut Scratch,
) -> Result<(), Invalid> {
    specialise!(order => if parents.len() < UNCACHED {
        cpu::accelerated(#[inline(always)] || run::<false>(order, word, parents, scratch))
    } else {
        cpu::accelerated(#[inline(always)] || run::<true>(order, word, parents, scratch))
    })
}

#[inline(always)]
fn run<const PREFETCH: bool>(
    order: Order,
    word: &[u32],
    cells: &mut [u32],
    scratch: &mut Scratch,
) -> Result<(), Invalid> {
    let nodes = cells.len();
    cells.fill(0);
    for (place, &label) in word.iter().enumerate() {
        if PREFETCH {
            memory::prefetch(cells, word.get(place + LOOKAHEAD).map_or(0, |&ahead| ahead as usize));
        }
        *cells.get_mut(label as usize).ok_or(Invalid)? = place as u32 + 1;
    }
    let unrooted = word.len() + 2 == nodes;
    let root = if unrooted {
        order
            .closing_label(word, || cells.iter().rposition(|&ready| ready == 0).unwrap_or(0) as u32)
    } else {
        word[nodes - 2]
    };
    cells[root as usize] = nodes as u32 - 1;

    let mut two_centres = false;
    match order.placement() {
        Placement::WhenReadyIfLeast => place_when_ready::<true>(cells, &mut scratch.taken),
        Placement::WhenReady => place_when_ready::<false>(cells, &mut scratch.taken),
        Placement::Queued => place_queued(cells, &mut scratch.ready),
        Placement::QueuedByLevel => two_centres = place_by_level(cells, scratch) && unrooted,
    }

    let mut last = root;
    for node in 0..nodes {
        if PREFETCH {
            memory::prefetch(word, cells.get(node + LOOKAHEAD).map_or(0, |&ahead| ahead as usize));
        }
        cells[node] = word.get(cells[node] as usize).copied().unwrap_or_else(|| {
            last = last.max(node as u32);
            root
        });
    }
    let new_root = if two_centres { last } else { root };
    cells[root as usize] = new_root;
    cells[new_root as usize] = ROOT;
    Ok(())
}

/// Takes the nodes in increasing order. Each gets the place at which it is ready if that is still
/// to be had, and the first free place if not. Without `IF_LEAST`, those places are reserved.
#[inline(always)]
fn place_when_ready<const IF_LEAST: bool>(cells: &mut [u32], taken: &mut Vec<u64>) {
    let taken = memory::scratch(taken, cells.len() / 64 + 2);
    taken.fill(0);
    if !IF_LEAST {
        cells.iter().for_each(|&ready| taken[ready as usize / 64] |= 1 << (ready % 64));
    }
    // The word of places that holds the first free one stays in a register.
    let (mut base, mut free) = (0u32, !taken[0] | 1);
    for cell in cells {
        while free == 0 {
            base += 64;
            free = !taken[base as usize / 64];
        }
        let ready = *cell;
        let first_free = base + free.trailing_zeros();
        if IF_LEAST {
            let bit = 1 << (ready % 64);
            taken[ready as usize / 64] |= bit;
            let here = select_unpredictable(ready.wrapping_sub(base) < 64, bit, 0);
            *cell = ready.max(first_free);
            free &= select_unpredictable(ready > first_free, !here, free.wrapping_sub(1));
        } else {
            *cell = select_unpredictable(ready == 0, first_free, ready);
            free &= free.wrapping_sub(u64::from(ready == 0));
        }
    }
}

#[inline(always)]
fn place_queued(cells: &mut [u32], ready: &mut RankedBits) {
    let leaves = ready.of_inner_nodes(cells);
    let mut next_leaf = 0;
    for cell in cells {
        let is_leaf = *cell == 0;
        *cell = select_unpredictable(is_leaf, next_leaf, leaves + ready.before(*cell));
        next_leaf += u32::from(is_leaf);
    }
}

/// Returns whether the level below the root has a single node.
#[inline(always)]
fn place_by_level(cells: &mut [u32], scratch: &mut Scratch) -> bool {
    let Scratch { ready, level_starts, cursors, .. } = scratch;
    let leaves = ready.of_inner_nodes(cells);
    let cursors = memory::scratch(cursors, cells.len());
    level_starts.clear(cells.len());
    // A level consists of the nodes that become ready while the one below is deleted.
    let (mut level, mut start) = (0, 0);
    while (start as usize) < cells.len() {
        cursors[level] = start;
        level_starts.set(start);
        level += 1;
        start = leaves + ready.before(start + 1);
    }
    level_starts.index();
    let single = cursors[level - 1] - cursors[level - 2] == 1;
    for cell in cells {
        let cursor = &mut cursors[level_starts.before(*cell) as usize];
        *cell = *cursor;
        *cursor += 1;
    }
    single
}

/// A set of places that can tell how many of them lie before a given one.
#[derive(Default)]
struct RankedBits {
    /// Each word has 32 places in its low half, and the count before them in its high half.
    words: Vec<u64>,
}

impl RankedBits {
    #[inline(always)]
    fn clear(&mut self, places: usize) {
        self.words.clear();
        self.words.resize(places / 32 + 1, 0);
    }

    #[inline(always)]
    fn set(&mut self, place: u32) {
        self.words[place as usize / 32] |= 1 << (place % 32);
    }

    /// Prepares for [`before`](Self::before); returns the size of the set.
    #[inline(always)]
    fn index(&mut self) -> u32 {
        let mut count = 0;
        for word in &mut self.words {
            let here = word.count_ones();
            *word |= u64::from(count) << 32;
            count += here;
        }
        count
    }

    #[inline(always)]
    fn before(&self, place: u32) -> u32 {
        let word = self.words[place as usize / 32];
        (word >> 32) as u32 + (word as u32 & ((1 << (place % 32)) - 1)).count_ones()
    }

    /// Becomes the set of places at which inner nodes are ready; returns the number of leaves.
    #[inline(always)]
    fn of_inner_nodes(&mut self, ready: &[u32]) -> u32 {
        self.clear(ready.len());
        ready.iter().for_each(|&place| self.set(place));
        self.words[0] &= !1;
        ready.len() as u32 - self.index()
    }
}
