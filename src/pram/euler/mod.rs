//! Computes depths, orders and subtree folds by the Euler tour technique (Tarjan and Vishkin, 1985).

mod build;
mod centres;
pub(super) mod fold;
mod levels;
mod reroot;

use bytemuck::{Pod, Zeroable};

use self::levels::Levels;
use super::scatter::Scatter;
use super::step::{self, BLOCK};
use super::{NONE, compact_indices, exclusive_scan, memory};

/// A walk around a rooted tree, down and up each edge once, laid out as an array.
///
/// On it, questions about depths and subtrees are prefix sums and range folds. It takes 8 bytes a
/// node. Unless a method says otherwise, it has work O(n) and span O(log n), and its only concurrent
/// reads are of the moves on either side of a block's border.
///
/// # Examples
///
/// ```
/// use treecode::pram::{EulerTour, NONE};
///
/// let tour = EulerTour::from_parents(&[NONE, 0, 3, 0])?;
/// assert_eq!(tour.depths(), [0, 1, 2, 1]);
/// assert_eq!(tour.preorder(), [0, 1, 3, 2]);
/// assert_eq!(tour.subtree_sizes(), [4, 1, 1, 2]);
/// assert_eq!(tour.centres(), [0, 3]);
/// # Ok::<(), treecode::pram::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EulerTour {
    /// The first move comes down into the root and the last goes up out of it.
    moves: Vec<Move>,
    /// For each block of moves, its levels.
    blocks: Vec<Levels>,
}

/// The node that a move arrives at, and its direction.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
struct Move(u32);

impl Move {
    const OUT_OF_ROOT: Self = Self::new(NONE, false);

    const fn new(node: u32, down: bool) -> Self {
        Self(node << 1 | down as u32)
    }

    fn node(self) -> u32 {
        self.0 >> 1
    }

    fn is_down(self) -> bool {
        self.0 & 1 == 1
    }

    /// The change in the number of open nodes.
    fn descent(self) -> i32 {
        (self.0 & 1) as i32 * 2 - 1
    }
}

impl EulerTour {
    fn from_moves(moves: Vec<Move>) -> Self {
        let mut blocks =
            step::blocks(moves.len(), |range| Levels::of(bytemuck::cast_slice(&moves[range])));
        let mut starts = step::tabulate(blocks.len(), |block| blocks[block].end);
        exclusive_scan(&mut starts, 0, |left, right| left + right);
        step::blocks_mut(&mut blocks, |first, blocks| {
            for (block, &start) in blocks.iter_mut().zip(&starts[first..]) {
                *block = block.from(start);
            }
        });
        Self { moves, blocks }
    }

    fn from_buffer(mut buffer: Vec<u32>, len: usize) -> Self {
        buffer.truncate(len);
        Self::from_moves(bytemuck::cast_vec(buffer))
    }

    /// Gives up the tour's memory for another use.
    pub(crate) fn into_buffer(self) -> Vec<u32> {
        bytemuck::cast_vec(self.moves)
    }

    /// The number of nodes. Work and span O(1).
    pub fn nodes(&self) -> usize {
        self.moves.len() / 2
    }

    /// The root. Work and span O(1).
    pub fn root(&self) -> u32 {
        self.moves[0].node()
    }

    /// Each node's parent, with [`NONE`] for the root.
    pub fn parents(&self) -> Vec<u32> {
        self.per_node(|index, _| index.checked_sub(1).map_or(NONE, |from| self.moves[from].node()))
    }

    /// Each node's distance from the root.
    pub fn depths(&self) -> Vec<u32> {
        self.per_node(|_, depth| depth as u32)
    }

    /// Each node's place in preorder.
    pub fn preorder(&self) -> Vec<u32> {
        self.per_node(|index, depth| ((index + depth as usize) / 2) as u32)
    }

    /// Fills `directions` with 1 for each move down and 0 for each move up, but for the first, and
    /// `order` with the nodes in preorder.
    pub(crate) fn walk(&self, directions: &mut [u32], order: &mut Vec<u32>) {
        step::fill(directions, |index| self.moves[index + 1].is_down().into());
        *order = self.in_preorder(|node, _| node);
    }

    /// `value(node, is_leaf)` of each node, in preorder.
    pub(crate) fn in_preorder(&self, value: impl Fn(u32, bool) -> u32 + Sync) -> Vec<u32> {
        let value_at =
            |index: usize| value(self.moves[index].node(), !self.moves[index + 1].is_down());
        compact_indices(self.moves.len() - 1, |index| self.moves[index].is_down(), value_at)
    }

    /// Gives each node `value(index, depth)` of the move down into it.
    fn per_node(&self, value: impl Fn(usize, i32) -> u32 + Sync) -> Vec<u32> {
        let mut values = memory::zeroed_and_mapped(self.nodes());
        let scatter = Scatter::new(&mut values);
        step::blocks(self.moves.len(), |range| {
            let mut level = self.blocks[range.start / BLOCK].start;
            let mut entries = vec![(0, 0); range.len()];
            let mut count = 0;
            for index in range {
                let step = self.moves[index];
                entries[count] = (step.node(), value(index, level));
                count += usize::from(step.is_down());
                level += step.descent();
            }
            scatter.write_all(count, |entry| entries[entry]);
        });
        values
    }
}
