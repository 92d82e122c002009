//! Encodes on one thread: peels leaves through a queue to compute the pairs, then sorts them by counting.
//!
//! No branch depends on the shape of the tree, and the peeling also detects cycles.

mod node;
pub(super) mod shared;
#[cfg(target_arch = "x86_64")]
mod vector;

use std::cell::RefCell;

use super::scheme::{Invalid, Order, Witness, specialise};
use crate::bits::cpu;
use crate::model::ROOT;
use crate::pram::memory::{self, LOOKAHEAD};
use node::{NarrowNode, Node, WideNode, index};

/// Tables of this length take any 16-bit index, so they need no bounds checks.
const NARROW: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Scratch<N: Node = WideNode> {
    nodes: Vec<N>,
    queue: Vec<N::Label>,
    /// The counting sort's table. For each first component of a pair: how many nodes have it, later where they start.
    starts: Vec<N::Label>,
}

thread_local! {
    /// The 16-bit tables are too large to allocate for each coder, but small enough to keep for each thread.
    static NARROW_SCRATCH: RefCell<Scratch<NarrowNode>> = RefCell::default();
}

pub(super) fn encode(
    order: Order,
    parents: &[u32],
    word: &mut [u32],
    scratch: &mut Scratch,
) -> Result<(), Invalid> {
    if parents.len() < NARROW - 1 {
        NARROW_SCRATCH.with_borrow_mut(|scratch| run(order, parents, word, scratch))
    } else {
        run(order, parents, word, scratch)
    }
}

fn run<N: Node>(
    order: Order,
    parents: &[u32],
    word: &mut [u32],
    scratch: &mut Scratch<N>,
) -> Result<(), Invalid> {
    specialise!(order as ORDER => cpu::accelerated(#[inline(always)] || {
        let len = if N::BITS == 16 { NARROW } else { parents.len() + 1 };
        let mut peel = Peel {
            order: ORDER,
            count: parents.len(),
            nodes: memory::scratch(&mut scratch.nodes, len),
            queue: memory::scratch(&mut scratch.queue, len),
            starts: memory::scratch(&mut scratch.starts, len),
        };
        let root = peel.link(parents)?;
        peel.set_root(parents, root, word.len() + 2 == parents.len())?;
        memory::prefetch_after(parents);
        peel.peel()?;
        peel.sort(word);
        Ok(())
    }))
}

struct Peel<'a, N: Node> {
    order: Order,
    count: usize,
    nodes: &'a mut [N],
    queue: &'a mut [N::Label],
    starts: &'a mut [N::Label],
}

impl<N: Node> Peel<'_, N> {
    /// Whether trees with this node type outgrow the cache, so that prefetching helps.
    const UNCACHED: bool = N::BITS > 16;

    /// What a child adds to its parent's links.
    ///
    /// Neville 2 and Deo may be rooted at a centre, which only the peeling finds. So they store the sum of
    /// a node's neighbours instead of its parent: for a leaf that sum is the parent, wherever the root is.
    #[inline(always)]
    fn link_of(&self, child: usize) -> u64 {
        N::join(if self.order.witness() == Witness::Deepest { child } else { 0 }, 1)
    }

    /// Counts the children; returns the root.
    #[inline(always)]
    fn link(&mut self, parents: &[u32]) -> Result<usize, Invalid> {
        let own_witness = self.order.witness() != Witness::Deepest;
        for ((node, &parent), label) in
            self.nodes.iter_mut().zip(parents).zip(0..parents.len() as u32)
        {
            let witness = if own_witness { label as usize } else { 0 };
            *node = N::new(N::join(parent as usize, 0), N::join(witness, 0));
        }
        let mut root = None;
        for (label, &parent) in parents.iter().enumerate() {
            if Self::UNCACHED {
                memory::prefetch_via(self.nodes, parents, label + LOOKAHEAD);
            }
            let link = self.link_of(label);
            match self.nodes[..self.count].get_mut(parent as usize) {
                Some(node) => {
                    node.add_to_links(link);
                    if self.order.witness() == Witness::GreatestLeaf {
                        node.set_pair(0);
                    }
                }
                None if parent == ROOT && root.is_none() => root = Some(label),
                None => return Err(Invalid),
            }
        }
        root.ok_or(Invalid)
    }

    /// Moves the root to the one that an unrooted code implies, and gives it an extra child so that it is never peeled.
    #[inline(always)]
    fn set_root(&mut self, parents: &[u32], given: usize, unrooted: bool) -> Result<(), Invalid> {
        let children = |node: &N| N::split(node.links()).1;
        let root = match self.order.witness() {
            _ if !unrooted => given,
            Witness::GreatestNode => self.count - 1,
            Witness::GreatestLeaf => {
                let leaf = self.nodes[..self.count].iter().rposition(N::is_leaf).unwrap_or(0);
                if children(&self.nodes[given]) == 1 { leaf.max(given) } else { leaf }
            }
            Witness::Deepest => {
                // The given root is peeled like any node, once one neighbour is left.
                self.nodes[given].add_to_links(N::join(ROOT as usize, 1).wrapping_neg());
                return Ok(());
            }
        };
        let (mut below, mut steps) = (root, 0);
        while below != given {
            let above = parents[below] as usize;
            let node = &mut self.nodes[above];
            *node = N::new(N::join(below, children(node)), node.pair());
            (below, steps) = (above, steps + 1);
            if steps == self.count {
                return Err(Invalid);
            }
        }
        self.nodes[root].add_to_links(2);
        self.nodes[given].add_to_links(1u64.wrapping_neg());
        if self.order.witness() == Witness::GreatestLeaf {
            self.nodes[root].set_pair(0);
            if self.nodes[given].is_leaf() {
                self.nodes[given].set_pair(N::join(given, 0));
            }
        }
        Ok(())
    }

    /// Deletes all nodes but one into the queue, passing their pairs upwards.
    #[inline(always)]
    fn peel(&mut self) -> Result<(), Invalid> {
        let (order, count) = (self.order, self.count);
        let by_level = order.witness() == Witness::Deepest;
        let mut tail = N::list_leaves(&self.nodes[..count], self.queue);
        if tail == 0 {
            return Err(Invalid);
        }
        self.starts[..if by_level { 1 } else { count }].fill(N::label(0));
        for head in 0..index(N::label(count - 1)) {
            if Self::UNCACHED && head + 2 * LOOKAHEAD < tail {
                memory::prefetch(self.nodes, index(self.queue[head + 2 * LOOKAHEAD]));
                let soon = &self.nodes[index(self.queue[head + LOOKAHEAD])];
                memory::prefetch(self.nodes, soon.parent());
            }
            let label = index(self.queue[head]);
            let leaf = self.nodes[label];
            // If a cycle has emptied the queue, this slot holds the last parent written, which is not a leaf.
            if !leaf.is_leaf() {
                return Err(Invalid);
            }
            let link = self.link_of(label);
            let parent = &mut self.nodes[leaf.parent()];
            parent.add_to_links(link.wrapping_neg());
            // Read before the queue is written, or the CPU waits to see that the two do not overlap.
            let (freed, pair) = (parent.is_leaf(), parent.pair());
            self.queue[index(N::label(tail))] = N::label(leaf.parent());
            tail += usize::from(freed);
            if !by_level {
                let offer = leaf.pair() + 1;
                parent.set_pair(pair.max(offer));
                let (witness, chain_len) = N::split(offer);
                self.starts[witness] = N::label(chain_len);
            } else if order == Order::Neville2 {
                let level = N::split(leaf.pair()).1 + 1;
                parent.set_pair(level as u64);
                self.starts[index(N::label(level))] = N::label(head + 1);
            }
        }
        Ok(())
    }

    /// Writes the parents in the order of the pairs. The root's place is beyond the word.
    #[inline(always)]
    fn sort(&mut self, word: &mut [u32]) {
        let nodes = &self.nodes[..self.count];
        if self.order == Order::Deo {
            // The queue is already in Deo's order of deletion.
            for (turn, label) in word.iter_mut().enumerate() {
                if Self::UNCACHED && turn + LOOKAHEAD < self.count {
                    memory::prefetch(nodes, index(self.queue[turn + LOOKAHEAD]));
                }
                *label = self.nodes[index(self.queue[turn])].parent() as u32;
            }
            return;
        }
        if self.order != Order::Neville2 {
            N::exclusive_sums(&mut self.starts[..self.count]);
        }
        for node in nodes {
            let (witness, distance) = N::split(node.pair());
            let place = if self.order == Order::Neville2 {
                let place = index(self.starts[distance]);
                self.starts[distance] = N::label(place + 1);
                place
            } else {
                index(self.starts[witness]) + distance
            };
            if let Some(label) = word.get_mut(place) {
                *label = node.parent() as u32;
            }
        }
    }
}
