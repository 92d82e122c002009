//! Peels huge, shallow trees on any number of threads, for the Prüfer and Neville 3 codes.
//!
//! Each task starts from the leaves in its block of labels and carries their pairs upwards. At a node that
//! still waits for other children, it stores its pair and stops. The last child to arrive continues upwards.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use super::node::{Node, WideNode};
use super::{Peel, Scratch};
use crate::code::labeled::scheme::{Invalid, Order, Witness};
use crate::model::{ROOT, tree};
use crate::pram::memory::{self, LOOKAHEAD};
use crate::pram::meter::phase;
use crate::pram::scatter::{Scatter, atomic};
use crate::pram::{self, offsets, step};

/// A node's links and its pair.
type Shared = [AtomicU64; 2];

fn shared(nodes: &mut [WideNode]) -> &[Shared] {
    atomic::<u64>(bytemuck::cast_slice_mut(nodes)).as_chunks().0
}

pub(in crate::code::labeled) fn encode(
    order: Order,
    parents: &[u32],
    word: &mut [u32],
    scratch: &mut Scratch,
) -> Result<(), Invalid> {
    let count = parents.len();
    let mut peel = Peel {
        order,
        count,
        nodes: memory::scratch(&mut scratch.nodes, count),
        queue: &mut [],
        starts: memory::scratch(&mut scratch.starts, count),
    };
    phase("count children");
    if pram::count_ends(parents) != Ok(1) {
        return Err(Invalid);
    }
    step::fill(peel.nodes, |label| {
        WideNode::new(WideNode::join(parents[label] as usize, 0), WideNode::join(label, 0))
    });
    link(order, parents, shared(peel.nodes));
    peel.set_root(parents, tree::root(parents) as usize, word.len() + 2 == count)?;

    phase("peel");
    step::fill(peel.starts, |_| 0);
    let (nodes, chain_lengths) = (shared(peel.nodes), atomic(peel.starts));
    let mut peeled = step::blocks(count, |range| {
        // Each entry is a parent, and the pair that a deleted child offers it.
        let mut queue = vec![(0, 0); range.len()];
        let mut leaves = 0;
        for label in range {
            let (parent, children) = WideNode::split(nodes[label][0].load(Relaxed));
            queue[leaves] = (parent, WideNode::join(label, 1));
            leaves += usize::from(children == 0);
        }
        queue.truncate(leaves);
        let mut peeled = 0;
        while !queue.is_empty() {
            let mut freed = 0;
            for head in 0..queue.len() {
                if let Some(&(parent, offer)) = queue.get(head + LOOKAHEAD) {
                    memory::prefetch(nodes, parent);
                    memory::prefetch(chain_lengths, WideNode::split(offer).0);
                }
                let (parent, offer) = queue[head];
                let (witness, len) = WideNode::split(offer);
                chain_lengths[witness].store(len as u32, Relaxed);
                if let Some(next) = arrive(&nodes[parent], offer) {
                    if freed < LOOKAHEAD {
                        memory::prefetch(nodes, next.0);
                    }
                    queue[freed] = next;
                    freed += 1;
                }
            }
            peeled += queue.len();
            queue.truncate(freed);
        }
        peeled
    });
    if offsets(&mut peeled) != count - 1 {
        return Err(Invalid);
    }

    phase("sort pairs");
    pram::exclusive_scan(peel.starts, 0, |left, right| left + right);
    let (nodes, starts, len) = (&*peel.nodes, &*peel.starts, word.len());
    let word = Scatter::new(word);
    step::blocks(count, |range| {
        let place = |node: &WideNode| {
            let (witness, distance) = WideNode::split(node.pair());
            starts[witness] as usize + distance
        };
        for label in range {
            if let Some(later) = nodes.get(label + 2 * LOOKAHEAD) {
                memory::prefetch(starts, WideNode::split(later.pair()).0);
                word.prefetch(place(&nodes[label + LOOKAHEAD]));
            }
            if let Some(place) = Some(place(&nodes[label])).filter(|&place| place < len) {
                word.write(place, nodes[label].parent() as u32);
            }
        }
    });
    Ok(())
}

fn link(order: Order, parents: &[u32], nodes: &[Shared]) {
    step::blocks(parents.len(), |range| {
        for label in range {
            memory::prefetch_via(nodes, parents, label + LOOKAHEAD);
            if parents[label] != ROOT {
                let [links, pair] = &nodes[parents[label] as usize];
                links.fetch_add(1, Relaxed);
                if order.witness() == Witness::GreatestLeaf {
                    pair.store(0, Relaxed);
                }
            }
        }
    });
}

/// Passes a child's pair to a node. For the last child, returns the node's parent and the pair to pass on to it.
///
/// The last child leaves the child count at one, so that no task mistakes the node for an original leaf.
#[inline(always)]
fn arrive([links, pair]: &Shared, offer: u64) -> Option<(usize, u64)> {
    let (parent, children) = WideNode::split(links.load(Acquire));
    if children > 1 {
        pair.fetch_max(offer, Relaxed);
        let leave = |links: u64| (WideNode::split(links).1 > 1).then(|| links - 1);
        links.fetch_update(AcqRel, Acquire, leave).err()?;
    }
    let best = pair.load(Relaxed).max(offer);
    pair.store(best, Relaxed);
    Some((parent, best + 1))
}
