//! Folds over all subtrees at once. A subtree is an interval of the tour, so each block can fold with a stack,
//! given the partial folds from earlier blocks for the nodes that are open (entered but not left) at its start.

use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use super::{EulerTour, Levels};
use crate::pram::scatter::scattered;
use crate::pram::step::{self, BLOCK};
use crate::pram::{fork, memory, meter};

/// Describes a node when the tour first enters it.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub node: u32,
    pub depth: u32,
    pub is_leaf: bool,
}

/// Describes a node when the tour leaves it for the last time, with the fold over its subtree.
#[derive(Clone, Copy)]
pub(crate) struct Exit<T> {
    pub node: u32,
    /// Meaningless for the root.
    pub parent: u32,
    pub depth: u32,
    pub subtree: T,
}

impl EulerTour {
    /// The number of nodes in each node's subtree, itself included. Costs as
    /// [`fold_subtrees`](Self::fold_subtrees).
    pub fn subtree_sizes(&self) -> Vec<u32> {
        let mut exits = memory::zeroed(self.nodes());
        let finish = |exit: Exit<u32>| [exit.node, exit.subtree];
        self.fold_into_postorder(&mut exits, 0, |_| 1, |left, right| left + right, finish);
        scattered(exits.len(), |place| (exits[place][0], exits[place][1]))
    }

    /// For each node, `op` folded over `value` of the nodes in its subtree, in preorder.
    ///
    /// `op` must be associative. It need not commute, nor have an identity or an inverse.
    ///
    /// # Cost
    ///
    /// Work O(n), span O(log n). The blocks' totals, held in a balanced tree, are read concurrently.
    ///
    /// # Examples
    ///
    /// ```
    /// use treecode::pram::{EulerTour, NONE};
    ///
    /// let tour = EulerTour::from_parents(&[NONE, 0, 3, 0])?;
    /// assert_eq!(tour.fold_subtrees(|node| node, u32::min), [0, 1, 2, 2]);
    /// # Ok::<(), treecode::pram::Error>(())
    /// ```
    pub fn fold_subtrees<T: Copy + Send + Sync>(
        &self,
        value: impl Fn(u32) -> T + Sync,
        op: impl Fn(T, T) -> T + Sync,
    ) -> Vec<T> {
        let mut exits: Vec<Option<(u32, T)>> = rayon::iter::repeat_n(None, self.nodes()).collect();
        let join = |left: Option<T>, right: Option<T>| match (left, right) {
            (Some(left), Some(right)) => Some(op(left, right)),
            _ => left.or(right),
        };
        let finish = |exit: Exit<Option<T>>| Some((exit.node, exit.subtree?));
        self.fold_into_postorder(&mut exits, None, |entry| Some(value(entry.node)), join, finish);

        let exit = |place: usize| exits[place].expect("every subtree holds its own root");
        let places = scattered(exits.len(), |place| (exit(place).0, place as u32));
        let mut folds: Vec<T> = rayon::iter::repeat_n(exit(0).1, places.len()).collect();
        step::fill(&mut folds, |node| exit(places[node] as usize).1);
        folds
    }

    /// Fills `out` with `finish` of each node's exit, in postorder.
    ///
    /// To avoid branches, `value` and `op` also run on moves that enter no node. Those results are ignored.
    pub(crate) fn fold_into_postorder<T: Copy + Send + Sync, U: Send>(
        &self,
        out: &mut [U],
        identity: T,
        value: impl Fn(Entry) -> T + Sync,
        op: impl Fn(T, T) -> T + Sync,
        finish: impl Fn(Exit<T>) -> U + Sync,
    ) {
        // Leaving the root is the last move, and is handled apart: it arrives at no node.
        let inner = self.moves.len() - 1;
        let value_at = |index: usize, level: i32| {
            let (node, is_leaf) = (self.moves[index].node(), !self.moves[index + 1].is_down());
            value(Entry { node, depth: level as u32, is_leaf })
        };
        let level_after = |block: usize| self.blocks.get(block + 1).map_or(1, |next| next.start);
        let range_of = |block: usize| block * BLOCK..inner.min((block + 1) * BLOCK);

        let summaries = step::blocks(inner, |range| {
            let block = range.start / BLOCK;
            self.summarise(range, level_after(block), identity, value_at, &op)
        });
        let earlier = Earlier::new(self, summaries, identity, &op);

        let exits_before = |block: usize| (block * BLOCK - self.blocks[block].start as usize) / 2;
        let (root_cell, out) = out.split_last_mut().expect("a tour has a node");
        fork::parts(out, self.blocks.len(), exits_before, |block, part| {
            let range = range_of(block);
            meter::charge(range.len());
            let Levels { start, least } = self.blocks[block];
            // For each open node, the fold over its part of this block, up to where its open child was entered.
            let mut stack = vec![identity; (start - least) as usize + range.len() + 2];
            let mut exits = vec![(0u32, 0, identity); part.len() + 1];
            let (mut level, mut top, mut count) = (start, identity, 0);
            for index in range {
                let step = self.moves[index];
                let place = (level - least) as usize + 1;
                stack[place] = top;
                exits[count] = (index as u32, level, top);
                count += usize::from(!step.is_down());
                let merged = op(stack[place - 1], top);
                top = select_unpredictable(step.is_down(), value_at(index, level), merged);
                level += step.descent();
            }
            let mut inherited = Inherited { level: start, source: block, between: identity };
            for (cell, &(index, level, mut subtree)) in part.iter_mut().zip(&exits) {
                if level == inherited.level {
                    subtree = op(earlier.take(&mut inherited), subtree);
                }
                let node = self.moves[index as usize - 1].node();
                let parent = self.moves[index as usize].node();
                *cell = finish(Exit { node, parent, depth: level as u32 - 1, subtree });
            }
        });
        *root_cell =
            finish(Exit { node: self.root(), parent: 0, depth: 0, subtree: earlier.total() });
    }

    /// Summarises a block by reading it backwards from its end, where `level` nodes are open.
    fn summarise<T: Copy>(
        &self,
        range: Range<usize>,
        mut level: i32,
        identity: T,
        value_at: impl Fn(usize, i32) -> T,
        op: impl Fn(T, T) -> T,
    ) -> Summary<T> {
        let mut least = level;
        let mut summary = Summary { total: identity, end_level: level, open: Vec::new() };
        for index in range.rev() {
            let step = self.moves[index];
            level -= step.descent();
            let value = select_unpredictable(step.is_down(), value_at(index, level), identity);
            summary.total = op(value, summary.total);
            if level < least {
                least = level;
                summary.open.push(summary.total);
            }
        }
        summary
    }
}

struct Summary<T> {
    total: T,
    end_level: i32,
    /// For the nodes that the block enters and leaves open, deepest first: the fold from the node's
    /// entry to the end of the block.
    open: Vec<T>,
}

/// The blocks' summaries, and a balanced tree over them for range queries. Each node of that tree holds the
/// least level and the fold of its blocks.
struct Earlier<'a, T, F> {
    summaries: Vec<Summary<T>>,
    rows: Vec<Vec<(i32, T)>>,
    op: &'a F,
}

impl<'a, T: Copy + Send + Sync, F: Fn(T, T) -> T + Sync> Earlier<'a, T, F> {
    fn new(tour: &EulerTour, summaries: Vec<Summary<T>>, identity: T, op: &'a F) -> Self {
        let row_of = |len: usize, cell: &(dyn Fn(usize) -> (i32, T) + Sync)| {
            let mut row = vec![(0, identity); len];
            step::fill(&mut row, cell);
            row
        };
        let leaf = |block: usize| (tour.blocks[block].least, summaries[block].total);
        let mut rows = vec![row_of(summaries.len(), &leaf)];
        while let Some(row) = rows.last().filter(|row| row.len() > 1) {
            let parent = |index: usize| {
                let left = row[2 * index];
                let right = row.get(2 * index + 1).copied().unwrap_or((i32::MAX, identity));
                (left.0.min(right.0), op(left.1, right.1))
            };
            rows.push(row_of(row.len().div_ceil(2), &parent));
        }
        Self { summaries, rows, op }
    }

    fn total(&self) -> T {
        self.rows[self.rows.len() - 1][0].1
    }

    /// Returns the fold of the deepest inherited node from its entry to the block's start, and moves on to its parent.
    fn take(&self, inherited: &mut Inherited<T>) -> T {
        let level = inherited.level;
        inherited.level -= 1;
        let mut skip = |(least, total): (i32, T)| {
            let misses = least >= level;
            if misses {
                inherited.between = (self.op)(total, inherited.between);
            }
            misses
        };
        // The node was entered in the last block that dips below its level. Block 0 always does.
        let (mut row, mut end) = (0, inherited.source);
        while skip(self.rows[row][end - 1]) {
            end -= 1;
            row += end.trailing_zeros() as usize;
            end >>= end.trailing_zeros();
        }
        for row in self.rows[..row].iter().rev() {
            end *= 2;
            end -= usize::from(skip(row[end - 1]));
        }
        inherited.source = end;
        let summary = &self.summaries[end - 1];
        (self.op)(summary.open[(summary.end_level - level) as usize], inherited.between)
    }
}

/// A cursor over the nodes that are open at the start of a block (the inherited nodes), deepest first.
struct Inherited<T> {
    level: i32,
    /// The node at `level` was entered before the block with this index.
    source: usize,
    /// The fold from the start of block `source` to the start of the inheriting block.
    between: T,
}
