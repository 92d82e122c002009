//! Codes rooted trees in which no node has exactly one child, up to isomorphism, after Uno, Uehara and Nakano,
//! "Bounding the number of reduced trees, cographs, and series-parallel graphs by compression" (2013).
//!
//! Children are sorted by height, and the second is moved to the end. A node with k children then
//! becomes a path of k - 1 *forks* (binary nodes), and the heights tell where one such path ends
//! and the next begins. The word is that binary tree in preorder, with 1 for a fork and 0 for a
//! leaf. Its *tail* is all but the first bit, which is 1 unless the tree is a single leaf.

use super::Scratch;
use super::canonical::{Canonical, Rules};
use super::sorted::SortedCode;
use super::unfold::{NO_TREE, unfold_by_height};
use crate::code::error::require;
use crate::code::{Error, Strategy};

#[derive(Default)]
pub(in crate::code) struct ByHeight;

impl Rules for ByHeight {
    const DESCENDS: bool = false;
    const ROTATES: bool = true;
}

impl SortedCode for ByHeight {
    #[inline]
    fn write(sorted: &Canonical, order: &[u32], word: &mut Vec<u32>) -> Result<(), Error> {
        if let Some(node) = (0..order.len() as u32).find(|&node| sorted.degree(node) == 1) {
            return Err(Error::outside("the tree is not reduced: node @ has one child", &[node]));
        }
        write(sorted, order, word);
        Ok(())
    }
}

/// The word of a sorted tree.
#[inline]
pub(in crate::code) fn write(canonical: &Canonical, order: &[u32], word: &mut Vec<u32>) {
    word.clear();
    word.resize(2 * order.len(), 1);
    let mut len = 0;
    for &node in order {
        let degree = canonical.degree(node);
        word[len] = u32::from(degree != 0);
        len += degree.max(2) as usize - 1;
    }
    word.truncate(len);
}

pub(in crate::code) fn decode(
    scratch: &mut Scratch,
    _: Strategy,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    require(word.first() == Some(&u32::from(word.len() > 1)), NO_TREE)?;
    unfold_by_height(&word[1..], &mut scratch.subtrees, parents)
}
