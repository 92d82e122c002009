//! Finds long paths and cycles in parent links by following many chains at once, so that cache misses overlap.
//!
//! The walks take turns, and each stops at a node that has already been visited. The nodes of one
//! walk are a *segment*. Every path or cycle then consists of the suffixes of some segments.

use crate::model::graph::LARGE;
use crate::pram::{NONE, memory};

/// The number of walks in progress at a time.
const LANES: usize = 48;

#[derive(Clone, Copy)]
struct Segment {
    /// The visited node at which the walk stopped, or [`NONE`] if it passed a root.
    end: u32,
    len: u32,
    /// The first step of this segment that lies on the wanted path or on a cycle.
    entry: u32,
    /// For a path, the position of step `entry` on it. For cycles, the segment whose search first reached this one.
    note: u32,
}

#[derive(Default)]
pub(super) struct InterleavedWalk {
    /// For a visited node, its segment and its step in that segment. For any other, [`NONE`] and its link.
    cells: Vec<[u32; 2]>,
    segments: Vec<Segment>,
}

impl InterleavedWalk {
    fn cover(
        &mut self,
        nodes: usize,
        next: impl Fn(u32) -> u32,
        mut starts: impl Iterator<Item = u32>,
    ) {
        memory::resize(&mut self.cells, nodes);
        self.cells.iter_mut().zip(0..).for_each(|(cell, node)| *cell = [NONE, next(node)]);
        self.segments.clear();
        // Each lane is one walk: its current node, its segment and its step count.
        let mut lanes = vec![[NONE, NONE, 0]; LANES];
        while !lanes.is_empty() {
            lanes.retain_mut(|lane| {
                let [mut node, mut segment, mut step] = *lane;
                if self.cells.get(node as usize).is_none_or(|cell| cell[0] != NONE) {
                    if let Some(ended) = self.segments.get_mut(segment as usize) {
                        (ended.end, ended.len) = (node, step);
                    }
                    let Some(start) = starts.find(|&start| self.cells[start as usize][0] == NONE)
                    else {
                        return false;
                    };
                    (node, segment, step) = (start, self.segments.len() as u32, 0);
                    self.segments.push(Segment { end: NONE, len: 0, entry: NONE, note: NONE });
                }
                let [_, link] = std::mem::replace(&mut self.cells[node as usize], [segment, step]);
                memory::prefetch(&self.cells, link as usize);
                *lane = [link, segment, step + 1];
                true
            });
        }
    }

    /// Fills `path` with `from` and its ancestors in a forest. A root's `parent` is [`NONE`].
    #[inline]
    pub(super) fn climb(
        &mut self,
        nodes: usize,
        parent: impl Fn(u32) -> u32,
        from: u32,
        path: &mut Vec<u32>,
    ) {
        let patience = if nodes < LARGE { usize::MAX } else { nodes / 64 };
        path.clear();
        path.extend(
            std::iter::successors(Some(from), |&node| Some(parent(node)).filter(|&up| up != NONE))
                .take(patience),
        );
        if path.len() < patience {
            return;
        }
        self.cover(nodes, parent, 0..nodes as u32);
        self.follow(from, path);
    }

    /// Returns whether `parents`, which must be in range, has no cycle. If so,
    /// [`follow`](Self::follow) can list its paths.
    pub(super) fn cover_forest(&mut self, parents: &[u32]) -> bool {
        self.cover(parents.len(), |node| parents[node as usize], 0..parents.len() as u32);
        (0..self.segments.len() as u32).all(|first| {
            let mut at = first as usize;
            while self.segments[at].note == NONE {
                self.segments[at].note = first;
                let Some(&[next, _]) = self.cells.get(self.segments[at].end as usize) else {
                    return true;
                };
                at = next as usize;
            }
            self.segments[at].note != first
        })
    }

    /// As [`climb`](Self::climb), but reuses the segments that already cover the forest.
    pub(super) fn follow(&mut self, from: u32, path: &mut Vec<u32>) {
        self.segments.iter_mut().for_each(|segment| segment.entry = NONE);
        let (mut node, mut len) = (from, 0);
        while let Some(&[segment, step]) = self.cells.get(node as usize) {
            let segment = &mut self.segments[segment as usize];
            (segment.entry, segment.note) = (step, len);
            (node, len) = (segment.end, len + segment.len - step);
        }
        path.resize(len as usize, 0);
        for (node, &[segment, step]) in (0..).zip(&self.cells) {
            let Segment { entry, note, .. } = self.segments[segment as usize];
            if step >= entry {
                path[(note + step - entry) as usize] = node;
            }
        }
    }

    /// The greatest node of each cycle that `starts` lead to, in descending order. Every node has a `next`.
    pub(super) fn cycle_maxima(
        &mut self,
        nodes: usize,
        next: impl Fn(u32) -> u32,
        starts: impl Iterator<Item = u32>,
    ) -> Vec<u32> {
        self.cover(nodes, next, starts);
        let (cells, segments) = (&self.cells, &mut self.segments);
        for first in 0..segments.len() as u32 {
            let mut at = first as usize;
            while segments[at].note == NONE {
                segments[at].note = first;
                at = cells[segments[at].end as usize][0] as usize;
            }
            while segments[at].note == first {
                let [segment, step] = cells[segments[at].end as usize];
                at = segment as usize;
                if std::mem::replace(&mut segments[at].entry, step) != NONE {
                    break;
                }
            }
        }
        let mut is_met = vec![false; segments.len()];
        let is_greatest = |&node: &u32| {
            let [segment, step] = cells[node as usize];
            let on_cycle = segments.get(segment as usize).filter(|segment| step >= segment.entry);
            on_cycle
                .is_some_and(|segment| !std::mem::replace(&mut is_met[segment.note as usize], true))
        };
        (0..nodes as u32).rev().filter(is_greatest).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Random, Shape};

    #[test]
    fn a_climb_is_that_of_a_plain_walk() {
        for shape in Shape::ALL {
            let parents = shape.generate(LARGE + 5, 1, 0).unwrap();
            for from in [0, 1, 99_999] {
                let (mut path, up) = (Vec::new(), |node: u32| parents[node as usize]);
                InterleavedWalk::default().climb(parents.len(), up, from, &mut path);
                assert!(
                    std::iter::successors(Some(from), |&node| Some(up(node))
                        .filter(|&up| up != NONE))
                    .eq(path)
                );
            }
        }
    }

    #[test]
    fn a_cover_accepts_what_validation_does() {
        let mut random = Random::new(2, 0);
        for index in 0..3000 {
            let nodes = 1 + random.below(200);
            let mut parents = Shape::ALL[index % 3].generate(nodes, 1, index as u64).unwrap();
            let node = random.below(nodes);
            parents[node] = if parents[node] == NONE { NONE } else { random.below(nodes) as u32 };
            let is_tree = crate::model::validate(&parents).is_ok();
            assert_eq!(InterleavedWalk::default().cover_forest(&parents), is_tree, "{parents:?}");
        }
    }

    #[test]
    fn the_maxima_are_the_nodes_that_come_back_without_passing_a_greater() {
        let mut random = Random::new(1, 0);
        for nodes in (1..400).chain([3000]) {
            let mut next: Vec<u32> = (0..nodes as u32).collect();
            random.shuffle(&mut next);
            (0..nodes % 3 * nodes / 4)
                .for_each(|_| next[random.below(nodes)] = random.below(nodes) as u32);
            let step = |node: u32| next[node as usize];
            let is_greatest = |&node: &u32| {
                std::iter::successors(Some(step(node)), |&at| Some(step(at)))
                    .take(nodes)
                    .find(|&at| at >= node)
                    == Some(node)
            };
            let expected: Vec<u32> = (0..nodes as u32).rev().filter(is_greatest).collect();
            assert_eq!(
                InterleavedWalk::default().cycle_maxima(nodes, step, 0..nodes as u32),
                expected
            );
        }
    }
}
