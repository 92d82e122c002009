//! Implements the Dandelion code of Eğecioğlu and Remmel, in the generalized form of Caminiti,
//! Fusco and Petreschi, "Bijective linear time coding and decoding for k-trees" (section 4).
//!
//! A *link* is a node's parent, with the label of that edge if there is one.

pub(super) mod general;
pub(super) mod parallel;

use crate::code::error::{refusal, require};
use crate::code::interleaved_walk::InterleavedWalk;
use crate::code::{Error, Strategy};
use crate::model::graph::{AHEAD, LARGE};
use crate::model::tree::{check_labels, check_size};
use crate::model::{ROOT, TreeError, validate};
use crate::pram::{fork, memory, step};

#[derive(Default)]
pub(super) struct Scratch {
    links: Vec<u32>,
    queue: Vec<u32>,
    children: Vec<u32>,
    walk: InterleavedWalk,
}

impl Scratch {
    /// Makes `x` a child of the root, and breaks the path that was between them into cycles by swapping links.
    #[inline]
    pub(super) fn break_path<L: Copy>(
        &mut self,
        links: &mut [L],
        parent: impl Fn(L) -> u32,
        [root, x]: [u32; 2],
    ) {
        let above = |node: u32| {
            Some(parent(links[node as usize])).filter(|&above| above != root).unwrap_or(ROOT)
        };
        self.walk.climb(links.len(), above, x, &mut self.queue);
        break_along(links, &self.queue);
    }

    /// Deletes leaves repeatedly, with prefetching, and leaves each node's remaining child count in `children`.
    /// Returns how many nodes remain, or `None` if too few leaves are queued at a time for this to be fast.
    #[inline]
    fn peel<L: Copy>(&mut self, links: &[L], parent: impl Fn(L) -> u32) -> Option<usize> {
        let nodes = links.len();
        let children = memory::scratch(&mut self.children, nodes);
        let queue = memory::scratch(&mut self.queue, nodes + 1);
        children.fill(0);
        links.iter().for_each(|&link| children[parent(link) as usize] += 1);
        let (mut head, mut tail) = (0, 0);
        for (node, &count) in children.iter().enumerate() {
            queue[tail] = node as u32;
            tail += usize::from(count == 0);
        }
        let is_cheap = |head: usize| nodes < LARGE || nodes - head <= nodes / 64;
        while head + AHEAD <= tail || head < tail && is_cheap(head) {
            if nodes >= LARGE && head + 2 * AHEAD < tail {
                memory::prefetch(links, queue[head + 2 * AHEAD] as usize);
                memory::prefetch(children, parent(links[queue[head + AHEAD] as usize]) as usize);
            }
            let above = parent(links[queue[head] as usize]);
            children[above as usize] -= 1;
            queue[tail] = above;
            (head, tail) = (head + 1, tail + usize::from(children[above as usize] == 0));
        }
        is_cheap(head).then_some(nodes - head)
    }

    /// Checks a large input. Returns whether it is a tree, and whether the check ran
    /// `walk.cover_forest`, whose result can then be reused.
    fn check(&mut self, parents: &[u32]) -> (bool, bool) {
        let mut outside =
            (0..).zip(parents).filter(|(_, parent)| **parent as usize >= parents.len());
        let (Some((root, &ROOT)), None) = (outside.next(), outside.next()) else {
            return (false, false);
        };
        match self.peel(parents, |parent| if parent == ROOT { root } else { parent }) {
            Some(left) => (left == 1, false),
            None => (self.walk.cover_forest(parents), true),
        }
    }

    /// Undoes [`break_path`](Self::break_path). All links must be in range, and those of the root
    /// and of `x` must lead to the root.
    #[inline]
    pub(super) fn join_cycles<L: Copy>(
        &mut self,
        links: &mut [L],
        parent: impl Fn(L) -> u32,
        [root, x]: [u32; 2],
    ) {
        let (nodes, mut holder) = (links.len(), x as usize);
        if self.peel(links, &parent).is_none() {
            let is_left: Vec<bool> =
                self.children[..nodes].iter().map(|&count| count != 0).collect();
            // Free these buffers before the walk allocates its own.
            (self.queue, self.children) = Default::default();
            let left = (0..nodes as u32).filter(|&node| is_left[node as usize]);
            let maxima = self.walk.cycle_maxima(nodes, |node| parent(links[node as usize]), left);
            for greatest in maxima.into_iter().filter(|&node| node != root) {
                links.swap(std::mem::replace(&mut holder, greatest as usize), greatest as usize);
            }
            return;
        }
        let (children, queue) = (&mut self.children[..nodes], &mut self.queue[..]);
        children[root as usize] = 0;
        let mut on_cycles = 0;
        for (node, &count) in children.iter().enumerate() {
            queue[on_cycles] = node as u32;
            on_cycles += usize::from(count != 0);
        }
        // In decreasing order of labels, the first node seen of each cycle is its greatest.
        for &greatest in queue[..on_cycles].iter().rev() {
            if children[greatest as usize] != 0 {
                let mut node = greatest as usize;
                while std::mem::take(&mut children[node]) != 0 {
                    node = parent(links[node]) as usize;
                }
                links.swap(holder, greatest as usize);
                holder = greatest as usize;
            }
        }
    }
}

/// Breaks `path`, which leads from x to a child of the root, into cycles. Going down from the root,
/// the link to the root is swapped to each new maximum, and finally to x.
#[inline]
fn break_along<L>(links: &mut [L], path: &[u32]) {
    let mut holder = path[path.len() - 1];
    for &node in path[1..].iter().rev() {
        let next = holder.max(node);
        links.swap(holder as usize, next as usize);
        holder = next;
    }
    links.swap(holder as usize, path[0] as usize);
}

/// Whether the PRAM algorithms code a tree of this size. They do about twice the work.
pub(super) fn is_parallel(strategy: Strategy, nodes: usize) -> bool {
    strategy.parallel().unwrap_or_else(|| nodes >= 1 << 20 && fork::free_cores() >= 4)
}

/// Whether [`encode`] itself validates a tree of this size. The caller has a faster check for smaller trees.
pub(super) fn validates(nodes: usize) -> bool {
    nodes >= LARGE
}

#[inline]
pub(super) fn encode(
    scratch: &mut Scratch,
    parents: &[u32],
    word: &mut [u32],
) -> Result<(), TreeError> {
    let (is_tree, is_covered) =
        if validates(parents.len()) { scratch.check(parents) } else { (true, false) };
    if !is_tree {
        return Err(refusal(parents));
    }
    let Scratch { links, walk, queue: from_x, children: from_root } = scratch;
    for (start, path) in [(0, &mut *from_root), (1, &mut *from_x)] {
        if is_covered {
            walk.follow(start, path);
        } else {
            walk.climb(parents.len(), |node| parents[node as usize], start, path);
        }
    }
    memory::resize(links, parents.len());
    step::copy(parents, links);
    from_root.windows(2).for_each(|pair| links[pair[1] as usize] = pair[0]);
    // The path from node 1 to node 0 climbs to their lowest common ancestor, and then descends.
    let pairs = from_root.iter().rev().zip(from_x.iter().rev());
    let shared = pairs.take_while(|(one, other)| one == other).count();
    from_x.truncate(from_x.len() - shared);
    from_x.extend(from_root[..=from_root.len() - shared].iter().skip(1).rev());
    break_along(links, from_x);
    step::copy(&links[2..], word);
    Ok(())
}

#[inline]
pub(super) fn decode(
    scratch: &mut Scratch,
    is_parallel: bool,
    word: &[u32],
    parents: &mut [u32],
) -> Result<(), TreeError> {
    check_labels(word, parents.len())?;
    parents[..2].fill(0);
    step::copy(word, &mut parents[2..]);
    if is_parallel {
        parallel::join_cycles(parents);
    } else {
        scratch.join_cycles(parents, |parent| parent, [0, 1]);
    }
    parents[0] = ROOT;
    Ok(())
}

/// The generalized Dandelion code, for trees with labels on their edges. It takes linear time.
///
/// The word has a pair for each node but `r` and `x`, in increasing order: a parent and a label.
/// The edges at `r` have the empty label, which is the default value of the labels' type.
///
/// # Examples
///
/// ```
/// use treecode::code::Dandelion;
/// use treecode::model::ROOT;
///
/// // The path 1 - 2 - 3 - 0. `labels[v]` is that of the edge from v to its parent.
/// let (parents, labels) = (vec![ROOT, 2, 3, 0], vec!["", "a", "b", ""]);
/// let code = Dandelion::new(0, 1);
/// let word = code.encode(&parents, &labels)?;
/// assert_eq!(word, [(3, "b"), (2, "a")]);
/// assert_eq!(code.decode(&word)?, (parents, labels));
/// # Ok::<(), treecode::code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dandelion {
    r: u32,
    x: u32,
}

impl Dandelion {
    /// The code that roots a tree at `r`, and makes `x` a child of it.
    pub fn new(r: u32, x: u32) -> Self {
        Self { r, x }
    }

    fn check(self, nodes: usize) -> Result<[u32; 2], Error> {
        check_size(nodes, 2)?;
        check_labels(&[self.r, self.x], nodes)?;
        if self.r == self.x {
            return Err(Error::outside("r and x must differ, but both are node @", &[self.r]));
        }
        Ok([self.r, self.x])
    }

    /// The word of a tree with any root, in which `labels[v]` is that of the edge from `v` to its parent.
    ///
    /// # Errors
    ///
    /// Unless `parents` is a tree with the two nodes `r` and `x`, a label for each node, and the
    /// empty label on each edge at `r`.
    pub fn encode<L: Copy + Default + PartialEq>(
        self,
        parents: &[u32],
        labels: &[L],
    ) -> Result<Vec<(u32, L)>, Error> {
        validate(parents)?;
        let ends = self.check(parents.len())?;
        if labels.len() != parents.len() {
            let (nodes, labels) = (parents.len(), labels.len());
            return Err(Error::outside(format!("{nodes} nodes have {labels} labels"), &[]));
        }
        let mut links: Vec<_> = parents.iter().copied().zip(labels.iter().copied()).collect();
        let (mut below, mut node) = ((ROOT, L::default()), self.r);
        while node != ROOT {
            let (above, label) = std::mem::replace(&mut links[node as usize], below);
            (below, node) = ((node, label), above);
        }
        if let Some(node) = links.iter().position(|&link| self.is_labeled_at_root(link.0, link.1)) {
            let reason =
                "the edge from node @ to r, which is node @, must have the empty label (0 in text)";
            return Err(Error::outside(reason, &[node as u32, self.r]));
        }
        Scratch::default().break_path(&mut links, |link| link.0, ends);
        let kept = (0..).zip(links).filter(|(node, _)| !ends.contains(node));
        Ok(kept.map(|(_, link)| link).collect())
    }

    /// The parents and the labels of the tree with this word, rooted at `r`.
    ///
    /// # Errors
    ///
    /// If `r`, `x` or a parent is out of range, or a pair with `r` has a label.
    pub fn decode<L: Copy + Default + PartialEq>(
        self,
        word: &[(u32, L)],
    ) -> Result<(Vec<u32>, Vec<L>), Error> {
        let (ends, mut links) = (self.check(word.len() + 2)?, word.to_vec());
        for &link in word {
            check_labels(&[link.0], word.len() + 2)?;
            require(!self.is_labeled_at_root(link.0, link.1), "an edge at r has a label")?;
        }
        for end in [self.r.min(self.x), self.r.max(self.x)] {
            links.insert(end as usize, (self.r, L::default()));
        }
        Scratch::default().join_cycles(&mut links, |link| link.0, ends);
        links[self.r as usize].0 = ROOT;
        Ok(links.into_iter().unzip())
    }

    fn is_labeled_at_root<L: Default + PartialEq>(self, parent: u32, label: L) -> bool {
        parent == self.r && label != L::default()
    }
}
