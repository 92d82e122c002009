//! The encoder on one thread: peel leaves through a queue to get the pairs, then a counting sort.
//!
//! The queue lists children before parents, and within a level it is Deo's order, so only the first
//! half of a pair is ever sorted by. No branch depends on the tree, and the peel is the check for cycles.

use super::scheme::{Invalid, Order, Witness, specialise};
use crate::bits::cpu;
use crate::model::ROOT;
use crate::pram::memory::{self, LOOKAHEAD};

/// Nodes from which the arrays leave the cache, and prefetching pays.
const UNCACHED: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Scratch {
    /// Each node's neighbours: their number in the low half, and their sum in the high half, which
    /// for a leaf is its parent wherever the root is.
    neighbours: Vec<u64>,
    keys: Vec<u32>,
    queue: Vec<u32>,
    cursors: Vec<u32>,
}

#[inline(always)]
fn neighbour(node: u32) -> u64 {
    u64::from(node) << 32 | 1
}

pub(super) fn encode(
    order: Order,
    parents: &[u32],
    word: &mut [u32],
    scratch: &mut Scratch,
) -> Result<(), Invalid> {
    specialise!(order => if parents.len() < UNCACHED {
        cpu::accelerated(#[inline(always)] || run::<false>(order, parents, word, scratch))
    } else {
        cpu::accelerated(#[inline(always)] || run::<true>(order, parents, word, scratch))
    })
}

#[inline(always)]
fn run<const PREFETCH: bool>(
    order: Order,
    parents: &[u32],
    word: &mut [u32],
    scratch: &mut Scratch,
) -> Result<(), Invalid> {
    let nodes = parents.len();
    let neighbours = memory::scratch(&mut scratch.neighbours, nodes);
    let keys = memory::scratch(&mut scratch.keys, nodes);
    let queue = memory::scratch(&mut scratch.queue, nodes + 1);
    let cursors = memory::scratch(&mut scratch.cursors, nodes);

    for (cell, &parent) in neighbours.iter_mut().zip(parents) {
        *cell = neighbour(parent);
    }
    let mut root = None;
    for (node, &parent) in parents.iter().enumerate() {
        if PREFETCH {
            memory::prefetch(neighbours, parents.get(node + LOOKAHEAD).map_or(0, |&p| p as usize));
        }
        match neighbours.get_mut(parent as usize) {
            Some(cell) => *cell = cell.wrapping_add(neighbour(node as u32)),
            None if parent == ROOT && root.is_none() => root = Some(node),
            None => return Err(Invalid),
        }
    }
    let given_root = root.ok_or(Invalid)?;
    neighbours[given_root] = neighbours[given_root].wrapping_sub(neighbour(ROOT));

    // One neighbour too many keeps the root from being peeled. Left alone, the peel ends at a centre.
    let root = match order.witness() {
        _ if word.len() + 1 == nodes => Some(given_root),
        Witness::GreatestNode => Some(nodes - 1),
        Witness::GreatestLeaf => neighbours.iter().rposition(|&cell| cell as u32 == 1),
        Witness::Deepest => None,
    };
    if let Some(root) = root {
        if neighbours[root] as u32 == 0 {
            return Err(Invalid);
        }
        neighbours[root] += 2;
    }

    let mut tail = 0;
    for (node, &cell) in neighbours.iter().enumerate() {
        queue[tail] = node as u32;
        tail += usize::from(cell as u32 == 1);
    }
    for ((key, &cell), node) in keys.iter_mut().zip(&*neighbours).zip(0..nodes as u32) {
        *key = match order.witness() {
            Witness::GreatestNode => node,
            Witness::GreatestLeaf => {
                if cell as u32 == 1 {
                    node
                } else {
                    0
                }
            }
            Witness::Deepest => 0,
        };
    }
    cursors.fill(0);

    let rise = u32::from(order.witness() == Witness::Deepest);
    for head in 0..nodes - 1 {
        if head == tail {
            return Err(Invalid);
        }
        let leaf = queue[head];
        let cell = neighbours[leaf as usize];
        if cell as u32 != 1 {
            return Err(Invalid);
        }
        let parent = (cell >> 32) as usize;
        let rest = neighbours[parent].wrapping_sub(neighbour(leaf));
        neighbours[parent] = rest;
        queue[tail] = parent as u32;
        tail += usize::from(rest as u32 == 1);
        if order == Order::Deo {
            if let Some(label) = word.get_mut(head) {
                *label = parent as u32;
            }
        } else {
            let key = keys[leaf as usize];
            keys[parent] = keys[parent].max(key + rise);
            cursors[key as usize] += 1;
        }
    }
    if order == Order::Deo {
        return Ok(());
    }

    let mut sum = 0;
    for cursor in &mut *cursors {
        sum += std::mem::replace(cursor, sum);
    }
    let mut place = |node: usize| {
        let cursor = &mut cursors[keys[node] as usize];
        if let Some(label) = word.get_mut(*cursor as usize) {
            *label = (neighbours[node] >> 32) as u32;
        }
        *cursor += 1;
    };
    if order == Order::Neville2 {
        (0..nodes).for_each(place);
    } else {
        queue[..nodes - 1].iter().for_each(|&node| place(node as usize));
    }
    Ok(())
}
