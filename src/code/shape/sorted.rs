//! Encodes a tree up to isomorphism: sorts each node's children, and writes the sorted tree.

use super::canonical::{Canonical, Rules};
use super::{Scratch, dyck};
use crate::code::error::refusal;
use crate::code::{Error, Strategy};

/// A code that writes a tree in its canonical order.
pub(in crate::code) trait SortedCode: Rules + Default {
    /// Whether the tree is first rooted at its centre.
    const CENTRES: bool = false;

    /// Writes the word of a sorted tree. `order` has the nodes in canonical preorder.
    fn write(sorted: &Canonical, order: &[u32], word: &mut Vec<u32>) -> Result<(), Error>;
}

/// Writes the tree's word, and fills `order` with its nodes in the word's order.
pub(in crate::code) fn encode<C: SortedCode>(
    scratch: &mut Scratch,
    strategy: Strategy,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    if parents.len() < dyck::TOUR_NODES {
        return sort_and_write::<C>(scratch, parents, word, order);
    }
    // A huge tree is first numbered in preorder, which puts each node near its children in memory.
    let (mut labels, mut renumbered) = (Vec::new(), Vec::new());
    dyck::encode(scratch, strategy, parents, word, &mut labels)?;
    dyck::decode(scratch, strategy, word, &mut renumbered)?;
    sort_and_write::<C>(scratch, &renumbered, word, order)
        .map_err(|error| error.relabeled(|node| labels[node as usize]))?;
    order.iter_mut().for_each(|node| *node = labels[*node as usize]);
    Ok(())
}

#[inline]
fn sort_and_write<C: SortedCode>(
    scratch: &mut Scratch,
    parents: &[u32],
    word: &mut Vec<u32>,
    order: &mut Vec<u32>,
) -> Result<(), Error> {
    let forest = if C::CENTRES { scratch.centres.root(parents) } else { Some((parents, 1)) };
    match forest {
        Some((forest, roots)) if scratch.canonical.sort(forest, roots, &C::default(), order) => {
            C::write(&scratch.canonical, order, word)
        }
        _ => Err(refusal(parents).into()),
    }
}
