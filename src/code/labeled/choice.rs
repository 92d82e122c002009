//! Chooses the fastest kernel for a tree. On a huge tree that depends on cache misses, which a
//! small sample of the labels predicts.

use super::scheme::{Order, Witness};
use crate::code::Strategy;
use crate::pram::fork;

/// From this many nodes on, a tree's arrays outgrow a core's own cache.
const LARGE: usize = 1 << 18;
/// From this many nodes on, they outgrow the shared cache, so each step along a path waits for memory.
const HUGE: usize = 1 << 19;
/// From this many threads on, the PRAM algorithms beat one thread on any tree. They do three to ten
/// times the work. The threshold is an estimate from measurements on two cores.
const MANY_THREADS: usize = 12;
/// Labels this close to one just used are likely to be in cache.
const NEAR: u32 = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kernel {
    /// Sequential: the AVX-512 kernel up to 64 nodes, else the branch-free linear-time kernel.
    OneThread,
    /// The linear-time kernel, with each of its passes divided among the threads.
    Shared,
    Pram,
}

#[inline]
pub(super) fn encoder(strategy: Strategy, order: Order, parents: &[u32]) -> Kernel {
    match strategy {
        Strategy::Pram => Kernel::Pram,
        _ if parents.len() < LARGE => Kernel::OneThread,
        _ => large_encoder(strategy == Strategy::Auto, order, parents),
    }
}

fn large_encoder(may_fork: bool, order: Order, parents: &[u32]) -> Kernel {
    let threads = if may_fork { fork::free_cores() } else { 1 };
    let by_chains = order.witness() != Witness::Deepest;
    let is_huge = parents.len() >= HUGE;
    let alone = if threads >= MANY_THREADS { Kernel::Pram } else { Kernel::OneThread };
    if is_local(parents) {
        alone
    } else if is_deep(parents) {
        // Neville 2 and Deo switch later: they peel a path from both ends, and need a second sort on the PRAM.
        let least = if by_chains { HUGE } else { 2 * HUGE } * if threads > 1 { 1 } else { 2 };
        if may_fork && parents.len() >= least { Kernel::Pram } else { alone }
    } else if by_chains && (is_huge || threads > 1) {
        Kernel::Shared
    } else {
        alone
    }
}

#[inline]
pub(super) fn decoder(strategy: Strategy, word: &[u32]) -> Kernel {
    match strategy {
        Strategy::Pram => Kernel::Pram,
        Strategy::Auto if word.len() >= LARGE => match fork::free_cores() {
            MANY_THREADS.. => Kernel::Pram,
            2.. if word.len() >= 4 * HUGE && !is_local(word) => Kernel::Shared,
            _ => Kernel::OneThread,
        },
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
