//! Holds the leaves that wait to be deleted. The four codes differ only in which of them goes next, so each has
//! its own container, and one loop encodes with any of them.

use std::hint::select_unpredictable;

use super::lane::{Lane, MAX_NODES, at, cold_path, list_nodes, mask_of};

/// Whether the low half of a node's cell says that it has one neighbour.
#[inline(always)]
pub(super) fn is_leaf(cell: u32) -> bool {
    cell as u16 == 0
}

pub(super) trait Leaves: Copy + Default {
    /// What `pop` gives when the leaves have run out, unless it gives a node that is no leaf.
    const NONE: usize;

    /// Collects the first leaves.
    fn new(lane: &mut Lane, nodes: usize) -> Self;
    fn pop(&mut self, lane: &mut Lane, nodes: usize) -> usize;
    /// Takes the neighbour of the leaf last popped, if that has become a leaf.
    fn push(&mut self, lane: &mut Lane, node: usize, is_leaf: bool);
}

#[inline(always)]
fn bit(node: usize, is_set: bool) -> u64 {
    u64::from(is_set) << (node % 64)
}

/// This uses a select, so that the shift need not wait for `is_set`.
#[inline(always)]
fn with_bit(mask: u64, node: usize, is_set: bool) -> u64 {
    select_unpredictable(is_set, mask | bit(node, true), mask)
}

#[inline(always)]
fn take_least(mask: &mut u64) -> usize {
    let least = mask.trailing_zeros() as usize;
    *mask &= mask.wrapping_sub(1);
    least
}

/// Prüfer's order, up to 64 nodes: the least leaf goes next.
#[derive(Clone, Copy, Default)]
pub(super) struct Least(u64);

impl Leaves for Least {
    const NONE: usize = 64;

    #[inline(always)]
    fn new(lane: &mut Lane, nodes: usize) -> Self {
        Self(mask_of(&lane.cells, nodes, 0, is_leaf))
    }

    #[inline(always)]
    fn pop(&mut self, _: &mut Lane, _: usize) -> usize {
        take_least(&mut self.0)
    }

    #[inline(always)]
    fn push(&mut self, _: &mut Lane, node: usize, is_leaf: bool) {
        self.0 = with_bit(self.0, node, is_leaf);
    }
}

/// Prüfer's order on larger trees. A window of 64 labels moves upwards. A new leaf below it is the least, and one
/// above it is found when the window gets there. That takes fewer instructions than a second level of masks.
#[derive(Clone, Copy, Default)]
pub(super) struct LeastByWindow {
    window: u64,
    start: u32,
    /// The new leaf, or more than any label.
    fresh: u32,
}

impl LeastByWindow {
    #[inline(always)]
    fn advance(&mut self, lane: &Lane, nodes: usize) {
        let later = self.start.wrapping_add(64) as usize / 64..nodes.div_ceil(64);
        let found = later
            .map(|word| (mask_of(&lane.cells, nodes, word, is_leaf), 64 * word as u32))
            .find(|&(mask, _)| mask != 0);
        (self.window, self.start) = found.unwrap_or((1, Self::NONE as u32));
    }
}

impl Leaves for LeastByWindow {
    const NONE: usize = MAX_NODES;

    #[inline(always)]
    fn new(lane: &mut Lane, nodes: usize) -> Self {
        let mut leaves = Self { window: 0, start: 64u32.wrapping_neg(), fresh: u32::MAX };
        leaves.advance(lane, nodes);
        leaves
    }

    #[inline(always)]
    fn pop(&mut self, lane: &mut Lane, nodes: usize) -> usize {
        let is_below = self.fresh < self.start;
        let least = self.start + self.window.trailing_zeros();
        let leaf = select_unpredictable(is_below, self.fresh, least);
        self.window &= self.window.wrapping_sub(u64::from(!is_below));
        if self.window == 0 {
            cold_path();
            self.advance(lane, nodes);
        }
        self.fresh = u32::MAX;
        leaf as usize
    }

    #[inline(always)]
    fn push(&mut self, _: &mut Lane, node: usize, is_leaf: bool) {
        self.fresh = select_unpredictable(is_leaf, node as u32, u32::MAX);
        if self.fresh ^ self.start < 64 {
            cold_path();
            self.window |= bit(node, true);
        }
    }
}

/// Neville's second order, up to 64 nodes: new leaves wait until all present ones are gone.
#[derive(Clone, Copy, Default)]
pub(super) struct Levels {
    present: u64,
    next: u64,
}

impl Leaves for Levels {
    const NONE: usize = 64;

    #[inline(always)]
    fn new(lane: &mut Lane, nodes: usize) -> Self {
        Self { present: mask_of(&lane.cells, nodes, 0, is_leaf), next: 0 }
    }

    #[inline(always)]
    fn pop(&mut self, _: &mut Lane, _: usize) -> usize {
        self.present = select_unpredictable(self.present == 0, self.next, self.present);
        self.next &= !self.present;
        take_least(&mut self.present)
    }

    #[inline(always)]
    fn push(&mut self, _: &mut Lane, node: usize, is_leaf: bool) {
        self.next = with_bit(self.next, node, is_leaf);
    }
}

/// Neville's second order on larger trees. A level is a mask of its non-empty words, and those words. The lane has
/// the words of this level in one half, and those of the next in the other.
#[derive(Clone, Copy, Default)]
pub(super) struct LevelsOfMasks {
    present: u64,
    next: u64,
    half: usize,
}

impl Leaves for LevelsOfMasks {
    const NONE: usize = MAX_NODES + 64;

    #[inline(always)]
    fn new(lane: &mut Lane, nodes: usize) -> Self {
        let mut present = 0;
        for word in 0..nodes.div_ceil(64) {
            (lane.masks[word], lane.masks[128 + word]) =
                (mask_of(&lane.cells, nodes, word, is_leaf), 0);
            present |= bit(word, lane.masks[word] != 0);
        }
        (lane.masks[64], lane.masks[128 + 64]) = (0, 0);
        Self { present, next: 0, half: 0 }
    }

    #[inline(always)]
    fn pop(&mut self, lane: &mut Lane, _: usize) -> usize {
        if self.present == 0 {
            cold_path();
            *self = Self { present: self.next, next: 0, half: self.half ^ 128 };
        }
        let word = self.present.trailing_zeros() as usize;
        let mask = &mut lane.masks[(self.half + word) % 256];
        let leaf = 64 * word + take_least(mask);
        self.present &= self.present.wrapping_sub(u64::from(*mask == 0));
        leaf
    }

    #[inline(always)]
    fn push(&mut self, lane: &mut Lane, node: usize, is_leaf: bool) {
        lane.masks[(self.half ^ 128 ^ (node / 64)) % 256] |= bit(node, is_leaf);
        self.next |= bit(node / 64, is_leaf);
    }
}

/// Lists the first leaves in increasing order, followed by `MAX_NODES`, and returns their number.
#[inline(always)]
fn list_leaves(lane: &mut Lane, nodes: usize) -> usize {
    let Lane { cells, list, .. } = lane;
    let len = list_nodes(
        list,
        nodes,
        #[inline(always)]
        |word| mask_of(cells, nodes, word, is_leaf),
    );
    list[at(len)] = MAX_NODES as u16;
    len
}

/// Neville's third order: a new leaf goes at once, and otherwise the least of the first leaves.
#[derive(Clone, Copy, Default)]
pub(super) struct Stack {
    top: usize,
}

impl Leaves for Stack {
    const NONE: usize = MAX_NODES;

    #[inline(always)]
    fn new(lane: &mut Lane, nodes: usize) -> Self {
        list_leaves(lane, nodes);
        Self { top: 0 }
    }

    #[inline(always)]
    fn pop(&mut self, lane: &mut Lane, _: usize) -> usize {
        self.top += 1;
        lane.list[at(self.top - 1)].into()
    }

    #[inline(always)]
    fn push(&mut self, lane: &mut Lane, node: usize, is_leaf: bool) {
        lane.list[at(self.top - 1)] = node as u16;
        self.top -= usize::from(is_leaf);
    }
}

/// The order of Deo and Micikevičius: a new leaf goes after all that wait.
#[derive(Clone, Copy, Default)]
pub(super) struct Queue {
    head: usize,
    tail: usize,
}

impl Leaves for Queue {
    const NONE: usize = MAX_NODES;

    #[inline(always)]
    fn new(lane: &mut Lane, nodes: usize) -> Self {
        Self { head: 0, tail: list_leaves(lane, nodes) }
    }

    #[inline(always)]
    fn pop(&mut self, lane: &mut Lane, _: usize) -> usize {
        self.head += 1;
        lane.list[at(self.head - 1)].into()
    }

    #[inline(always)]
    fn push(&mut self, lane: &mut Lane, node: usize, is_leaf: bool) {
        lane.list[at(self.tail)] = node as u16;
        self.tail += usize::from(is_leaf);
    }
}
