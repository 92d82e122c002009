//! Puts trees with named leaves into a canonical form that ignores the order of children.

use super::canonical::{Canonical, Rules};
use super::centre::Centres;
use crate::model::{ROOT, tree};

struct Named<'a>(&'a [u64]);

impl Rules for Named<'_> {
    const DESCENDS: bool = true;
    const HAS_NAMES: bool = true;

    fn name(&self, leaf: u32) -> u64 {
        self.0[leaf as usize]
    }
}

/// Finds canonical topologies, reusing its memory.
#[derive(Default)]
pub(crate) struct Topologies {
    canonical: Canonical,
    centres: Centres,
    /// The tree with only its leaves and branching nodes, and in `kept` the original label of each.
    parents: Vec<u32>,
    kept: Vec<u32>,
    numbers: Vec<u32>,
    leaves: Vec<u32>,
    names: Vec<u64>,
    order: Vec<u32>,
}

impl Topologies {
    /// Returns the nodes of a valid tree's topology in canonical preorder, each with its depth. `compare`
    /// orders leaves by name. If `root_may_be_leaf` is `None`, the tree stays rooted. Otherwise it is
    /// unrooted, and the flag tells whether a root with one child counts as a leaf or is suppressed.
    pub(crate) fn sort(
        &mut self,
        parents: &[u32],
        root_may_be_leaf: Option<bool>,
        compare: impl Fn(u32, u32) -> std::cmp::Ordering,
    ) -> impl Iterator<Item = (u32, u32)> {
        self.suppress(parents, root_may_be_leaf);
        // The first name gets the greatest rank, and so comes first.
        let old = |node: &u32| self.kept[*node as usize];
        self.leaves.sort_unstable_by(|one, other| compare(old(other), old(one)));
        self.names.resize(self.parents.len(), 0);
        let alike = self.leaves.chunk_by(|one, other| compare(old(one), old(other)).is_eq());
        for (rank, leaves) in (0..).zip(alike) {
            leaves.iter().for_each(|&leaf| self.names[leaf as usize] = rank);
        }
        let centred = root_may_be_leaf.and_then(|_| self.centres.root(&self.parents));
        let (forest, roots) = centred.unwrap_or((&self.parents, 1));
        self.canonical.sort(forest, roots, &Named(&self.names), &mut self.order);
        let nodes = self.order.iter().map(|&node| self.kept[node as usize]);
        nodes.zip(self.canonical.depths.iter().copied())
    }

    /// Suppresses the nodes with one child and, in an unrooted tree, a root with two children.
    fn suppress(&mut self, parents: &[u32], root_may_be_leaf: Option<bool>) {
        let (children, root) = (&mut self.order, tree::root(parents) as usize);
        children.clear();
        children.resize(parents.len() + 1, 0);
        parents.iter().for_each(|&parent| children[parent.wrapping_add(1) as usize] += 1);
        let children = &children[1..];
        let is_root_leaf = root_may_be_leaf == Some(true) && children[root] == 1;
        self.kept.clear();
        self.leaves.clear();
        self.numbers.clear();
        for (node, &count) in children.iter().enumerate() {
            let (is_leaf, number) =
                (count == 0 || is_root_leaf && node == root, self.kept.len() as u32);
            self.numbers.push(if is_leaf || count > 1 { number } else { ROOT });
            self.kept.extend((is_leaf || count > 1).then_some(node as u32));
            self.leaves.extend(is_leaf.then_some(number));
        }
        // Each suppressed node is passed by only one of these climbs, so they take linear time in all.
        let above = |&node: &u32| {
            let ancestors = std::iter::successors(Some(node), |&node| {
                Some(parents[node as usize]).filter(|&up| up != ROOT)
            });
            ancestors
                .skip(1)
                .map(|up| self.numbers[up as usize])
                .find(|&number| number != ROOT)
                .unwrap_or(ROOT)
        };
        self.parents.clear();
        self.parents.extend(self.kept.iter().map(above));

        let top = tree::root(&self.parents);
        if root_may_be_leaf.is_some() && children[self.kept[top as usize] as usize] == 2 {
            self.remove_root(top);
        }
    }

    /// Removes the root, joins its two children by an edge, and gives the root's number to the last node.
    fn remove_root(&mut self, root: u32) {
        let (mut sibling, last) = (ROOT, self.parents.len() as u32 - 1);
        for (node, parent) in (0..).zip(&mut self.parents).filter(|(_, parent)| **parent == root) {
            *parent = std::mem::replace(&mut sibling, node);
        }
        self.parents.swap_remove(root as usize);
        self.kept.swap_remove(root as usize);
        let renumbered = self.parents.iter_mut().chain(&mut self.leaves);
        renumbered.filter(|node| **node == last).for_each(|node| *node = root);
    }
}
