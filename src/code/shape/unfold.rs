//! Decodes the tail of a [reduced](super::reduced) word, which cographs and series-parallel graphs use too.

use crate::code::Error;
use crate::code::error::require;
use crate::model::ROOT;
use crate::model::tree::check_size;

pub(in crate::code) const NO_TREE: &str = "it is not one binary tree in preorder";

/// A subtree that has been decoded.
#[derive(Clone, Copy)]
pub(in crate::code) struct Subtree {
    /// Its root, counted from the end of the preorder.
    pub root: u32,
    pub height: u32,
    /// The tag shared by the children of its root.
    pub own_tag: u32,
    /// Groups the right children along a path of forks: consecutive ones with equal tags are siblings.
    pub tag: u32,
}

pub(in crate::code) fn unfold_by_height(
    tail: &[u32],
    stack: &mut Vec<Subtree>,
    parents: &mut Vec<u32>,
) -> Result<(), Error> {
    // A node's topmost right child is its second lowest child, and the right children below its
    // forks are lower still. So a new minimum of the heights starts a new group of siblings.
    let tag = |path: &mut [Subtree]| {
        let mut least = u32::MAX;
        for child in path {
            least = least.min(child.height);
            child.tag = least;
        }
    };
    unfold(tail, tag, |_| false, stack, parents).map(drop)
}

/// Decodes a tail from its end, one maximal path of left children at a time, and returns the whole
/// tree. `tag` assigns tags to each path's right children, which it gets from the top down.
/// `keeps_order` tells for which tags the siblings need not be sorted by height.
#[inline]
pub(in crate::code) fn unfold(
    tail: &[u32],
    mut tag: impl FnMut(&mut [Subtree]),
    keeps_order: impl Fn(u32) -> bool,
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
            // Check the order of heights: from the bottom up, the children are the lowest, the third lowest, and so on.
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

/// For each leaf of a tail, from last to first, the number of forks directly before it. The tail
/// must not end in a fork.
#[inline]
pub(in crate::code) fn forks_from_end(tail: &[u32]) -> impl Iterator<Item = usize> {
    // The first path also has the fork that the tail leaves out.
    let (mut paths, is_lone_leaf) =
        (tail.rsplit(|&bit| bit == 0).skip(1).peekable(), tail.is_empty());
    let forks =
        std::iter::from_fn(move || Some(paths.next()?.len() + usize::from(paths.peek().is_none())));
    forks.chain(is_lone_leaf.then_some(0))
}
