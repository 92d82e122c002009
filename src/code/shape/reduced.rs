//! Rooted trees in which no node has exactly one child, up to isomorphism, after Uno, Uehara and
//! Nakano, "Bounding the number of reduced trees, cographs, and series-parallel graphs by
//! compression" (2013).
//!
//! Children are sorted by height, and the second goes last. A node with k children then becomes a
//! path of k - 1 forks, and the heights tell where one such path ends and the next begins. The word is
//! that binary tree in preorder. Its first bit is 1 unless it is a lone leaf; the rest is its *tail*.

use super::canonical::{Canonical, Rules};
use super::dyck;
use crate::code::coder::refusal;
use crate::code::error::require;
use crate::code::{Coder, Error};
use crate::model::ROOT;
use crate::model::tree::check_size;

pub(in crate::code) struct ByHeight;

impl Rules for ByHeight {
    const DESCENDS: bool = false;
    const ROTATES: bool = true;
}

pub(in crate::code) fn encode(
    coder: &mut Coder,
    parents: &[u32],
    word: &mut Vec<u32>,
) -> Result<(), Error> {
    dyck::in_preorder(coder, parents, word, |coder, parents, word| {
        let canonical = &mut coder.shapes.canonical;
        if !canonical.sort((parents, 1), &ByHeight, &mut coder.order) {
            return Err(refusal(parents).into());
        }
        if let Some(node) = (0..parents.len() as u32).find(|&node| canonical.degree(node) == 1) {
            return Err(Error::outside("the tree is not reduced: node @ has one child", &[node]));
        }
        write(canonical, &coder.order, word);
        Ok(())
    })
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
    coder: &mut Coder,
    word: &[u32],
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    require(word.first() == Some(&u32::from(word.len() > 1)), NO_TREE)?;
    unfold_by_height(&word[1..], &mut coder.shapes.subtrees, parents)
}

pub(in crate::code) const NO_TREE: &str = "it is not one binary tree in preorder";

/// A subtree that has been decoded.
#[derive(Clone, Copy)]
pub(in crate::code) struct Subtree {
    /// Its root, counted from the end of the preorder.
    root: u32,
    pub height: u32,
    /// The tag that its root's children have.
    pub own_tag: u32,
    /// The right children of a path of forks are siblings as far as their tags agree.
    pub tag: u32,
}

pub(in crate::code) fn unfold_by_height(
    tail: &[u32],
    stack: &mut Vec<Subtree>,
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    // A node's topmost right child is its second lowest, and all below its path are lower still.
    let tag = |path: &mut [Subtree]| {
        let mut least = u32::MAX;
        for child in path {
            least = least.min(child.height);
            child.tag = least;
        }
    };
    unfold(tail, (tag, |_| false), stack, parents).map(drop)
}

/// Decodes a tail from its end, one maximal path of left children at a time. `tag` gets each one's
/// right children from the top down. `keeps_order` tells the tags whose siblings are not sorted.
/// Returns the whole tree.
#[inline]
pub(in crate::code) fn unfold(
    tail: &[u32],
    (mut tag, keeps_order): (impl FnMut(&mut [Subtree]), impl Fn(u32) -> bool),
    stack: &mut Vec<Subtree>,
    parents: &mut Vec<u32>,
) -> Result<Subtree, Error> {
    check_size(tail.len() + 1, 1)?;
    require(tail.last() != Some(&1), NO_TREE)?;
    stack.clear();
    parents.clear();
    let mut is_sorted = true;
    for forks in forks_from_end(tail) {
        let rest = stack.len().checked_sub(forks).ok_or(Error::NoCodeword(NO_TREE))?;
        let mut below = Subtree { root: parents.len() as u32, height: 0, own_tag: 0, tag: 0 };
        parents.push(ROOT);
        tag(&mut stack[rest..]);
        for siblings in stack[rest..].chunk_by(|upper, lower| upper.tag == lower.tag).rev() {
            let (root, second) = (parents.len() as u32, siblings[0]);
            parents.push(ROOT);
            parents[below.root as usize] = root;
            siblings.iter().for_each(|child| parents[child.root as usize] = root);
            // From the bottom up, the children are the lowest, the third lowest, and so on.
            let (mut height, mut rises) =
                (second.height.max(below.height), below.height <= second.height);
            for child in siblings[1..].iter().rev() {
                rises &= child.height >= height;
                height = height.max(child.height);
            }
            is_sorted &= rises || keeps_order(second.tag);
            below = Subtree { root, height: height + 1, own_tag: second.tag, tag: 0 };
        }
        stack.truncate(rest);
        stack.push(below);
    }
    require(stack.len() == 1, NO_TREE)?;
    require(is_sorted, "a node's children are not in the order of their heights")?;
    let last = parents.len() as u32 - 1;
    parents.reverse();
    parents[1..].iter_mut().for_each(|parent| *parent = last - *parent);
    Ok(stack[0])
}

/// For each leaf of a tail that does not end in a fork, from the last: the forks just before it.
#[inline]
pub(in crate::code) fn forks_from_end(tail: &[u32]) -> impl Iterator<Item = usize> {
    // The first path also has the fork that the tail leaves out.
    let (mut paths, is_lone_leaf) =
        (tail.rsplit(|&bit| bit == 0).skip(1).peekable(), tail.is_empty());
    let forks =
        std::iter::from_fn(move || Some(paths.next()?.len() + usize::from(paths.peek().is_none())));
    forks.chain(is_lone_leaf.then_some(0))
}
