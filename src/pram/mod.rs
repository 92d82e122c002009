//! Parallel primitives modelled on EREW PRAM algorithms.
//!
//! Each primitive is a series of parallel steps on the caller's rayon pool. A step gives every task a
//! block of constant size, so the stated spans hold with that constant as a factor. Results never
//! depend on the number of threads.
//!
//! Writes are exclusive unless a primitive says otherwise, and debug builds check it. Each primitive
//! lists its concurrent reads, which cost nothing on real caches.

mod dominance;
mod euler;
pub(crate) mod fork;
mod list;
pub(crate) mod memory;
pub(crate) mod meter;
mod partition;
mod scan;
pub(crate) mod scatter;
mod sort;
pub(crate) mod step;
mod sublists;

pub use dominance::count_smaller_before;
pub use euler::EulerTour;
pub use list::rank_lists;
pub use scan::{compact, exclusive_scan, exclusive_sum, inclusive_scan};
pub use sort::{sort_keys, sort_pairs};

pub(crate) use euler::{Entry, Exit};
pub(crate) use scan::compact_indices;
pub(crate) use sort::sort_by_key;

/// The successor of a list's last element, and the parent of a root.
pub const NONE: u32 = u32::MAX;

/// The most nodes in one tree: each has two arcs, and arcs are numbered in 32 bits.
pub const MAX_NODES: usize = 2_000_000_000;

/// The most elements that a primitive takes.
const MAX_LEN: usize = 2 * MAX_NODES;

/// Why the input of a primitive is not what it has to be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A link, parent, endpoint or root names an element that does not exist.
    #[error("{value} is outside 0..{len}")]
    OutOfRange {
        /// The first such value.
        value: u32,
        /// The number of elements.
        len: usize,
    },
    /// Two list elements have the same successor.
    #[error("two elements have the same successor")]
    SharedSuccessor,
    /// Following the links never ends, or the edges close a cycle.
    #[error("the links form a cycle")]
    Cycle,
    /// A parent array has no root, or several.
    #[error("a tree has one root, but this has {found}")]
    RootCount {
        /// The number of roots.
        found: usize,
    },
    /// Indices would not fit in 32 bits.
    #[error("{len} elements are more than the limit of {max}")]
    TooLong {
        /// The number of elements.
        len: usize,
        /// The limit.
        max: usize,
    },
}

fn check_len(len: usize, max: usize) -> Result<(), Error> {
    if len > max { Err(Error::TooLong { len, max }) } else { Ok(()) }
}

/// Checks that every link is an index of `links` or [`NONE`], and counts the latter.
pub(crate) fn count_ends(links: &[u32]) -> Result<usize, Error> {
    let len = links.len();
    let stray = |link: u32| link.wrapping_add(1) > len as u32;
    let (ends, first_stray) = step::reduce(
        len,
        (0, None),
        |range| {
            let block = &links[range];
            let ends: u32 = block.iter().map(|&link| u32::from(link == NONE)).sum();
            let any_stray = block.iter().fold(false, |any, &link| any | stray(link));
            let first = any_stray.then(|| block.iter().copied().find(|&link| stray(link)));
            (ends as usize, first.flatten())
        },
        |left, right| (left.0 + right.0, left.1.or(right.1)),
    );
    first_stray.map_or(Ok(ends), |value| Err(Error::OutOfRange { value, len }))
}
