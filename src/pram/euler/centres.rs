//! Finds the nodes at which unrooted codes root a tree: a centre, or the greatest leaf.

use std::ops::Range;

use super::EulerTour;
use super::levels::Levels;
use crate::pram::step::{self, BLOCK};

impl EulerTour {
    /// The one or two nodes whose greatest distance to any node is least, in increasing order.
    pub fn centres(&self) -> Vec<u32> {
        self.rerooted_at_move(self.deepest().0, Vec::new()).middle_of_deepest_path()
    }

    /// As [`centres`](Self::centres), with `spare` for its scratch memory. It leaves the tour at some other root.
    pub(crate) fn reroot_to_find_centres(&mut self, spare: &mut Vec<u32>) -> Vec<u32> {
        self.reroot_at_move(self.deepest().0, spare);
        self.middle_of_deepest_path()
    }

    /// A deepest node ends a longest path. If the root was one too, this is the middle of such a path.
    fn middle_of_deepest_path(&self) -> Vec<u32> {
        let (deepest, diameter) = self.deepest();
        let ancestor = |depth: i32| {
            let reaches = |block: &Levels| (block.least..block.greatest).contains(&depth);
            let entry = |index, own| if index <= deepest && own == depth { index } else { 0 };
            self.moves[self.max_over_entries(reaches, entry)].node()
        };
        let mut centres = vec![ancestor(diameter / 2)];
        if diameter % 2 == 1 {
            centres.push(ancestor(diameter / 2 + 1));
            centres.sort_unstable();
        }
        centres
    }

    /// The greatest node that has at most one neighbour.
    pub(crate) fn greatest_unrooted_leaf(&self) -> u32 {
        let greatest_in = |range: Range<usize>| {
            let pairs = self.moves[range.clone()].iter().zip(&self.moves[range.start + 1..]);
            pairs.fold(0, |greatest, (step, next)| {
                greatest.max(step.node() * (step.0 & !next.0 & 1))
            })
        };
        let leaf = step::reduce(self.moves.len() - 1, 0, greatest_in, u32::max);
        let into_last_child = self.max_over_entries(
            |block| block.least <= 1,
            |index, depth| if depth == 1 { index } else { 0 },
        );
        if into_last_child <= 1 { leaf.max(self.root()) } else { leaf }
    }

    /// The move into a deepest node, and its depth.
    fn deepest(&self) -> (usize, i32) {
        let greatest_in = |range: Range<usize>| {
            self.blocks[range].iter().fold(0, |level, block| block.greatest.max(level))
        };
        let level = step::reduce(self.blocks.len(), 0, greatest_in, i32::max);
        let entry = |index, depth| if depth + 1 == level { index } else { 0 };
        (self.max_over_entries(|block| block.greatest == level, entry), level - 1)
    }

    /// The greatest `score(index, depth)` among the moves down into a node, in the blocks that are `wanted`.
    fn max_over_entries(
        &self,
        wanted: impl Fn(&Levels) -> bool + Sync,
        score: impl Fn(usize, i32) -> usize + Sync,
    ) -> usize {
        let best_in = |range: Range<usize>| {
            let block = &self.blocks[range.start / BLOCK];
            let mut level = block.start;
            if wanted(block) { range } else { 0..0 }.fold(0, |best, index| {
                let step = self.moves[index];
                let candidate = score(index, level);
                level += step.descent();
                best.max(std::hint::select_unpredictable(step.is_down(), candidate, 0))
            })
        };
        step::reduce(self.moves.len() - 1, 0, best_in, usize::max)
    }
}
