//! Chooses the fastest kernel for a tree. On a huge tree that depends on cache misses, which a
//! small sample of the labels predicts.

use super::scheme::{Order, Witness};
use crate::code::Strategy;
use crate::pram::fork;

/// From this many nodes on, a tree's arrays outgrow the cache, so each step along a path waits for memory.
pub(super) const HUGE: usize = 1 << 19;
/// From this many nodes on, less scratch memory is preferred to a small gain in speed.
pub(super) const ENORMOUS: usize = 1 << 25;
/// Labels this close to one just used are likely to be in cache.
const NEAR: u32 = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kernel {
    /// The branch-free linear-time kernel.
    OneThread,
    /// The linear-time kernel, with each of its passes divided among the threads. Its encoder works block by block,
    /// so it is the faster on one thread too.
    Shared,
    Pram,
}

// The free cores from which the PRAM algorithms beat the others. They are estimates from the work, measured on two cores.
const CORES_TO_ENCODE_LEVELS: usize = 4;
const CORES_TO_DECODE: usize = 6;
const CORES_IF_LOCAL: usize = 16;

/// The encoder for a tree of at least [`HUGE`] nodes, or for the strategy `Pram`.
pub(super) fn encoder(strategy: Strategy, order: Order, parents: &[u32]) -> Kernel {
    let (nodes, cores) = (parents.len(), fork::free_cores());
    let by_chains = order.witness() != Witness::Deepest;
    let is_pram = || {
        if is_local(parents) {
            return cores >= CORES_IF_LOCAL;
        }
        // Neville 2 and Deo switch later: they peel a path from both ends, and need a sort on the PRAM.
        let min_nodes = if by_chains {
            HUGE
        } else if cores > 1 {
            2 * HUGE
        } else {
            8 * HUGE
        };
        let may_use_euler_tour = strategy == Strategy::Auto || nodes >= ENORMOUS;
        may_use_euler_tour && nodes >= min_nodes && is_deep(parents)
            || !by_chains && cores >= CORES_TO_ENCODE_LEVELS
    };
    // Peeling on one thread keeps a queue, so it takes the most memory.
    let is_shared = || nodes >= ENORMOUS || !is_local(parents) && !is_deep(parents);
    match strategy {
        Strategy::Pram => Kernel::Pram,
        _ if is_pram() => Kernel::Pram,
        _ if by_chains && is_shared() => Kernel::Shared,
        _ => Kernel::OneThread,
    }
}

/// The decoder for a tree of at least [`HUGE`] nodes, or for the strategy `Pram`.
pub(super) fn decoder(strategy: Strategy, word: &[u32]) -> Kernel {
    match fork::free_cores() {
        _ if strategy == Strategy::Pram => Kernel::Pram,
        CORES_IF_LOCAL.. => Kernel::Pram,
        _ if is_local(word) => Kernel::OneThread,
        CORES_TO_DECODE.. => Kernel::Pram,
        2.. if word.len() >= 4 * HUGE => Kernel::Shared,
        _ => Kernel::OneThread,
    }
}

fn spread(len: usize, samples: usize) -> impl Iterator<Item = usize> {
    (0..samples).map(move |sample| {
        ((2 * sample + 1) as u64 * (len - 1) as u64 / (2 * samples) as u64) as usize
    })
}

/// Whether most sampled labels are close to their own index, or to one of the four labels before them.
fn is_local(labels: &[u32]) -> bool {
    const SAMPLES: usize = 64;
    let is_near = |&at: &usize| {
        let recent = labels[at.saturating_sub(4)..at].iter().copied().chain([at as u32]);
        recent.into_iter().any(|other| other.abs_diff(labels[at]) < NEAR)
    };
    spread(labels.len(), SAMPLES).filter(is_near).count() > SAMPLES * 3 / 4
}

/// Whether a sampled node is far deeper than any in a uniform random tree, whose height is near 2.5 √n.
fn is_deep(parents: &[u32]) -> bool {
    let mut climbers: Vec<usize> = spread(parents.len(), 4).collect();
    (0..6 * parents.len().isqrt()).all(|_| {
        climbers.iter_mut().for_each(|node| *node = parents[*node] as usize);
        climbers.retain(|&node| node < parents.len());
        !climbers.is_empty()
    })
}
