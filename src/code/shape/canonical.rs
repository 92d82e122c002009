//! Sorts every node's children so that isomorphic trees come out alike, after Aho, Hopcroft and Ullman.
//!
//! Subtrees are ranked height by height, each by the ranks of its children. The nodes of one height are appended
//! to their parents' lists in rank order, so no list of children needs sorting. It takes O(n log n) time.

use std::cmp::Ordering;

use crate::model::graph::{AHEAD, LARGE};
use crate::pram::memory;

/// How subtrees of one height are compared, and children laid out.
pub(in crate::code) trait Rules {
    /// Whether children are laid out and compared from the greatest down, rather than from the least up.
    const DESCENDS: bool;
    /// Whether the second child is then moved to the end.
    const ROTATES: bool = false;
    const HAS_NAMES: bool = false;

    /// A leaf's name, used if `HAS_NAMES`. Two leaves are equal only if their names are.
    fn name(&self, _leaf: u32) -> u64 {
        0
    }

    /// Whether a node's children stay in the order of their labels.
    fn keeps_order(&self, _node: u32) -> bool {
        false
    }
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Node {
    /// The sort key: as many of the children's ranks as fit, with the most significant in the highest bits.
    key: u64,
    /// Where its children are in `Canonical::children`, and how many are there so far.
    start: u32,
    arrived: u32,
    degree: u32,
    size: u32,
}

/// A child's rank in the high half, and its node in the low half.
type Child = u64;

fn rank(child: &Child) -> u64 {
    child >> 32
}

#[derive(Default)]
pub(in crate::code) struct Canonical {
    /// One entry for each node, and a last one for a virtual parent of the roots.
    nodes: Vec<Node>,
    children: Vec<Child>,
    /// The nodes by increasing height.
    queue: Vec<u32>,
    level: Vec<(u64, u32)>,
    /// Each node's place in preorder, and its depth.
    places: Vec<[u32; 2]>,
    /// The result: the depth of each node in preorder.
    pub depths: Vec<u32>,
}

impl Canonical {
    pub(in crate::code) fn degree(&self, node: u32) -> u32 {
        self.nodes[node as usize].degree
    }

    /// Fills `order` with the nodes in canonical preorder; among isomorphic siblings the least label is first. Returns
    /// whether `parents` is a forest of `roots` trees. Of two trees, the lesser becomes the first child of the greater.
    #[inline]
    pub(in crate::code) fn sort<R: Rules>(
        &mut self,
        parents: &[u32],
        roots: u32,
        rules: &R,
        order: &mut Vec<u32>,
    ) -> bool {
        let is_forest = self.count_children(parents) == Some(roots) && self.rank(parents, rules);
        if is_forest {
            self.lay_out(rules, order);
        }
        is_forest
    }

    /// Returns the number of roots, unless a parent is out of range.
    #[inline]
    fn count_children(&mut self, parents: &[u32]) -> Option<u32> {
        let count = parents.len() as u32;
        if parents.iter().fold(0, |most, parent| parent.wrapping_add(1).max(most)) > count {
            return None;
        }
        memory::resize(&mut self.nodes, parents.len() + 1);
        self.nodes.fill(Node { size: 1, ..Node::default() });
        parents.iter().for_each(|&parent| self.nodes[parent.min(count) as usize].degree += 1);
        let mut start = 0;
        for node in &mut self.nodes {
            node.start = start;
            start += node.degree;
        }
        Some(self.nodes[parents.len()].degree)
    }

    /// Ranks all subtrees by increasing height. Returns whether every node was reached, which fails on a cycle.
    #[inline]
    fn rank<R: Rules>(&mut self, parents: &[u32], rules: &R) -> bool {
        let count = parents.len() as u32;
        let width = u32::BITS - count.leading_zeros();
        let fitting = u64::BITS / width;
        let (nodes, children) =
            (&mut self.nodes[..], memory::scratch(&mut self.children, parents.len()));
        let queue = memory::scratch(&mut self.queue, parents.len() + 2);
        // Break ties between isomorphic subtrees so that the least label comes first in the output.
        let tie = |node: u32| if R::DESCENDS { !node } else { node };
        let (mut head, mut tail, mut last_rank) = (0, 0, 0);
        let is_large = parents.len() >= LARGE;
        for index in 0..count {
            let node = if R::DESCENDS { count - 1 - index } else { index };
            queue[tail] = node;
            tail += usize::from(nodes[node as usize].degree == 0);
        }
        while head < tail && queue[head] != count {
            self.level.clear();
            for (at, &node) in (head..).zip(&queue[head..tail]).filter(|(_, node)| **node != count)
            {
                if is_large {
                    memory::prefetch_via(nodes, &queue[..tail], at + AHEAD);
                }
                let Node { mut key, start, degree, .. } = nodes[node as usize];
                if R::HAS_NAMES && degree == 0 {
                    key = rules.name(node);
                } else if rules.keeps_order(node) {
                    let own = &mut children[start as usize..][..degree as usize];
                    own.sort_unstable_by_key(|&child| child as u32);
                    key = own
                        .iter()
                        .rfold(0, |key, child| key >> width | rank(child) << (64 - width));
                    key &= !0 << (64 - fitting * width);
                }
                self.level.push((key, node));
            }
            let beyond_keys = |nodes: &[Node], children: &[Child], pair: [u32; 2]| {
                let [one, other] = pair.map(|node| nodes[node as usize]);
                if one.degree.max(other.degree) <= fitting {
                    return Ordering::Equal;
                }
                let [one, other] = [one, other].map(|node| {
                    children[node.start as usize..][..node.degree as usize].iter().map(rank)
                });
                if R::DESCENDS { one.rev().cmp(other.rev()) } else { one.cmp(other) }
            };
            if head > 0 || R::HAS_NAMES {
                self.level.sort_unstable_by(|one, other| {
                    let by_children = || beyond_keys(nodes, children, [one.1, other.1]);
                    one.0.cmp(&other.0).then_with(by_children).then(tie(one.1).cmp(&tie(other.1)))
                });
            }
            head = tail;
            let mut before = (!self.level[0].0, 0);
            for (at, &(key, node)) in self.level.iter().enumerate() {
                if is_large && let Some(&(_, later)) = self.level.get(at + AHEAD) {
                    let above =
                        |ahead: usize| parents[self.level[at + ahead].1 as usize].min(count);
                    memory::prefetch(nodes, later as usize);
                    memory::prefetch(parents, later as usize);
                    memory::prefetch(nodes, above(AHEAD / 2) as usize);
                    memory::prefetch(children, nodes[above(AHEAD / 4) as usize].start as usize);
                }
                let is_long = nodes[node as usize].degree >= fitting;
                let is_new = key != before.0
                    || is_long && beyond_keys(nodes, children, [before.1, node]).is_ne();
                (last_rank, before) = (last_rank + u64::from(is_new), (key, node));
                let (size, above) = (nodes[node as usize].size, parents[node as usize].min(count));
                let parent = &mut nodes[above as usize];
                children[(parent.start + parent.arrived) as usize] =
                    last_rank << 32 | u64::from(node);
                let on_top = last_rank << (64 - width);
                parent.key = if R::DESCENDS {
                    (parent.key >> width | on_top) & !0 << (64 - fitting * width)
                } else {
                    let shifted = on_top >> (width * parent.arrived.min(fitting - 1));
                    parent.key | if parent.arrived < fitting { shifted } else { 0 }
                };
                (parent.size, parent.arrived) = (parent.size + size, parent.arrived + 1);
                queue[tail] = above;
                tail += usize::from(parent.arrived == parent.degree);
            }
        }
        tail == parents.len() + 1
    }

    #[inline]
    fn lay_out<R: Rules>(&mut self, rules: &R, order: &mut Vec<u32>) {
        let count = self.nodes.len() - 1;
        let places = memory::scratch(&mut self.places, count);
        let (root, graft) = match self.children[self.nodes[count].start as usize..count] {
            [lesser, greater] => (greater as u32, Some(lesser as u32 as usize)),
            ref roots => (roots[0] as u32, None),
        };
        places[root as usize] = [0, 0];
        let grafted = graft.map_or(0, |graft| {
            places[graft] = [1, 1];
            self.nodes[graft].size
        });
        for (at, &node) in self.queue[..count].iter().enumerate().rev() {
            if count >= LARGE && at >= AHEAD {
                let [later, soon] = [AHEAD, AHEAD / 2].map(|ahead| self.queue[at - ahead] as usize);
                memory::prefetch(&self.nodes, later);
                memory::prefetch(places, later);
                memory::prefetch(&self.children, self.nodes[soon].start as usize);
            }
            let Node { start, degree, .. } = self.nodes[node as usize];
            if degree == 0 {
                break;
            }
            let own = &mut self.children[start as usize..][..degree as usize];
            if R::ROTATES && degree > 2 && !rules.keeps_order(node) {
                // Of the children with the second child's rank, move the last, so that their labels still increase.
                let moved = own.partition_point(|child| rank(child) <= rank(&own[1])) - 1;
                own[moved..].rotate_left(1);
            }
            let [place, depth] = places[node as usize];
            let mut next = place + 1 + if node == root { grafted } else { 0 };
            let mut put = |&child: &Child| {
                places[child as u32 as usize] = [next, depth + 1];
                next += self.nodes[child as u32 as usize].size;
            };
            if R::DESCENDS {
                own.iter().rev().for_each(&mut put)
            } else {
                own.iter().for_each(&mut put)
            }
        }
        memory::resize(order, count);
        memory::resize(&mut self.depths, count);
        for (node, &[place, depth]) in (0..).zip(&*places) {
            (order[place as usize], self.depths[place as usize]) = (node, depth);
        }
    }
}
