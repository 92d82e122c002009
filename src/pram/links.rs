//! Defines the links between elements, which are 32-bit indices, and checks arrays of them.

use super::error::Error;
use super::step;

/// The successor of a list's last element, and the parent of a root.
pub const NONE: u32 = u32::MAX;

/// The most nodes in one tree: each has two arcs, and arcs are numbered in 32 bits.
pub const MAX_NODES: usize = 2_000_000_000;

/// The most elements that a primitive takes.
pub(super) const MAX_LEN: usize = 2 * MAX_NODES;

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
