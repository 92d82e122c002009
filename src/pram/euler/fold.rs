//! Folds over all subtrees at once. A subtree is an interval of the tour, so each block can fold with a stack,
//! given the partial folds from earlier blocks for the nodes that are open (entered but not left) at its start.

use std::hint::select_unpredictable;
use std::ops::Range;

use rayon::prelude::*;

use super::levels::Levels;
use super::{EulerTour, Move};
use crate::pram::scatter::scattered;
use crate::pram::step::{self, BLOCK};
use crate::pram::{fork, memory, meter};

/// The most open nodes that are stored for a block, lest a path store all its nodes. A task that needs a deeper one
/// reads that block again. It then has this many nodes to finish, so it rereads only a few blocks.
const KEPT_OPEN: usize = BLOCK / 16;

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
    /// Its place in postorder.
    pub place: usize,
    /// Whether the tour entered it in an earlier block. The root counts as such.
    pub is_inherited: bool,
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
        let value_at = |[step, next]: [Move; 2], level: i32| {
            value(Entry { node: step.node(), depth: level as u32, is_leaf: !next.is_down() })
        };
        let level_after = |block: usize| self.blocks.get(block + 1).map_or(1, |next| next.start);
        let range_of = |block: usize| block * BLOCK..inner.min((block + 1) * BLOCK);

        let summarise = |block: usize| {
            self.summarise(range_of(block), level_after(block), identity, value_at, &op)
        };
        let summaries = step::blocks(inner, |range| {
            let mut summary = summarise(range.start / BLOCK);
            summary.open = summary.open[summary.open.len().saturating_sub(KEPT_OPEN)..].to_vec();
            summary
        });
        let earlier = Earlier::new(self, summaries, identity, &op);

        let exits_before = |block: usize| self.exits_before(block);
        let (root_cell, out) = out.split_last_mut().expect("a tour has a node");
        fork::parts(out, self.blocks.len(), exits_before, |block, part| {
            let range = range_of(block);
            meter::charge(range.len());
            let Levels { start, least, greatest, .. } = self.blocks[block];
            // For each open node, the fold over its part of this block, up to where its open child was entered.
            let mut stack = vec![identity; (greatest - least) as usize + 2];
            let mut exits = vec![(0u32, identity); part.len() + 1];
            let (mut level, mut top, mut count) = (start, identity, 0);
            let moves = &self.moves[range.start..=range.end];
            for (index, pair) in (range.start as u32..).zip(moves.windows(2)) {
                let (step, place) = (pair[0], (level - least) as u32 as usize);
                let [below, own] = &mut stack[place..][..2] else { unreachable!() };
                let merged = op(*below, top);
                (*own, exits[count]) = (top, (index, top));
                count += usize::from(!step.is_down());
                top =
                    select_unpredictable(step.is_down(), value_at([step, pair[1]], level), merged);
                level += step.descent();
            }
            let moves = &self.moves[..];
            let mut inherited =
                Inherited { level: start, source: block, between: identity, redone: None };
            for ((cell, place), &(index, mut subtree)) in
                part.iter_mut().zip(exits_before(block)..).zip(&exits)
            {
                let level = (index - 2 * place as u32) as i32;
                let is_inherited = level == inherited.level;
                if is_inherited {
                    subtree = op(earlier.take(&mut inherited, summarise), subtree);
                }
                let (node, parent) =
                    (moves[index as usize - 1].node(), moves[index as usize].node());
                *cell = finish(Exit {
                    node,
                    parent,
                    depth: level as u32 - 1,
                    subtree,
                    place,
                    is_inherited,
                });
            }
        });
        *root_cell = finish(Exit {
            node: self.root(),
            parent: 0,
            depth: 0,
            subtree: earlier.total(),
            place: inner / 2,
            is_inherited: true,
        });
    }

    fn exits_before(&self, block: usize) -> usize {
        (block * BLOCK - self.blocks[block].start as usize) / 2
    }

    /// For each block, the place in postorder of the first node that it leaves.
    pub(crate) fn postorder_borders(&self) -> Vec<usize> {
        step::tabulate(self.blocks.len(), |block| self.exits_before(block))
    }

    /// Summarises a block by reading it backwards from its end, where `level` nodes are open.
    fn summarise<T: Copy>(
        &self,
        range: Range<usize>,
        mut level: i32,
        identity: T,
        value_at: impl Fn([Move; 2], i32) -> T,
        op: impl Fn(T, T) -> T,
    ) -> Summary<T> {
        let mut least = level;
        let mut total = identity;
        let mut open =
            Vec::with_capacity((level - self.blocks[range.start / BLOCK].least) as usize);
        for pair in self.moves[range.start..=range.end].windows(2).rev() {
            level -= pair[0].descent();
            let value = select_unpredictable(
                pair[0].is_down(),
                value_at([pair[0], pair[1]], level),
                identity,
            );
            total = op(value, total);
            if level < least {
                least = level;
                open.push(total);
            }
        }
        Summary { total, least, open }
    }
}

struct Summary<T> {
    total: T,
    least: i32,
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
    fn take(&self, inherited: &mut Inherited<T>, summarise: impl Fn(usize) -> Summary<T>) -> T {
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
        if std::mem::replace(&mut inherited.source, end) != end {
            inherited.redone = None;
        }
        let mut summary = &self.summaries[end - 1];
        let above_least = (level - summary.least) as usize;
        if above_least > summary.open.len() {
            summary = inherited.redone.get_or_insert_with(|| {
                meter::charge(BLOCK);
                summarise(end - 1)
            });
        }
        (self.op)(summary.open[summary.open.len() - above_least], inherited.between)
    }
}

/// A cursor over the nodes that are open at the start of a block (the inherited nodes), deepest first.
struct Inherited<T> {
    level: i32,
    /// The node at `level` was entered before the block with this index.
    source: usize,
    /// The fold from the start of block `source` to the start of the inheriting block.
    between: T,
    /// The whole summary of the block before `source`, if that was needed.
    redone: Option<Summary<T>>,
}
