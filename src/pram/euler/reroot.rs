//! Moves the root of a tour. The tour is a circuit, so it is enough to rotate it and to reverse the direction
//! of the moves along the path between the two roots.

use super::levels::Levels;
use super::{EulerTour, Move};
use crate::pram::step::{self, BLOCK};
use crate::pram::{Error, exclusive_scan, memory};

impl EulerTour {
    /// The tour of the same tree from another root.
    ///
    /// # Errors
    ///
    /// If `root` is not a node.
    pub fn rerooted(&self, root: u32) -> Result<Self, Error> {
        if root as usize >= self.nodes() {
            return Err(Error::OutOfRange { value: root, len: self.nodes() });
        }
        Ok(self.rerooted_at_move(self.entry_of(root), Vec::new()))
    }

    /// Moves the root to one of the nodes. The tour and `spare` exchange their memory.
    pub(crate) fn reroot(&mut self, root: u32, spare: &mut Vec<u32>) {
        self.reroot_at_move(self.entry_of(root), spare);
    }

    pub(super) fn reroot_at_move(&mut self, entry: usize, spare: &mut Vec<u32>) {
        if entry > 0 {
            let rerooted = self.rerooted_at_move(entry, std::mem::take(spare));
            *spare = std::mem::replace(self, rerooted).into_buffer();
        }
    }

    fn entry_of(&self, root: u32) -> usize {
        let wanted = Move::new(root, true).0;
        let moves: &[u32] = bytemuck::cast_slice(&self.moves);
        let find = |range: std::ops::Range<usize>| {
            let block = &moves[range.clone()];
            block.contains(&wanted).then(|| range.into_iter().find(|&at| moves[at] == wanted))?
        };
        step::reduce(moves.len(), None, find, Option::or).unwrap_or(0)
    }

    /// Reroots at the node that move `entry` goes down into, in the memory of `buffer`.
    pub(super) fn rerooted_at_move(&self, entry: usize, mut buffer: Vec<u32>) -> Self {
        let last = self.moves.len() - 1;
        let moves: &mut [Move] = bytemuck::cast_slice_mut(memory::scratch(&mut buffer, last + 1));
        moves[0] = self.moves[entry];
        moves[last] = Move::OUT_OF_ROOT;
        let (after, before) = moves[1..last].split_at_mut(last - 1 - entry);
        copy_turning(&self.moves[entry + 1..last], after, Side::After);
        copy_turning(&self.moves[1..=entry], before, Side::Before);
        Self::from_buffer(buffer, last + 1)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Before,
    After,
}

/// Copies the moves on one side of the new root's entry. Read away from that entry, the moves on the
/// path to the old root are those that reach a level never reached before; they change direction.
fn copy_turning(from: &[Move], to: &mut [Move], side: Side) {
    let sign = if side == Side::After { 1 } else { -1 };
    let advance = |(level, least): (i32, i32), step: &Move| {
        let level = level + sign * step.descent();
        (level, least.min(level))
    };
    let blocks = from.len().div_ceil(BLOCK);
    let outwards = |block: usize| if side == Side::After { block } else { blocks - 1 - block };
    let summaries = step::blocks(from.len(), |range| {
        let Levels { end, least, .. } = Levels::of(bytemuck::cast_slice(&from[range]));
        if side == Side::After { (end, least) } else { (-end, least - end) }
    });
    let mut carries = summaries.clone();
    step::fill(&mut carries, |block| summaries[outwards(block)]);
    exclusive_scan(&mut carries, (0, 0), |near, far| (near.0 + far.0, near.1.min(near.0 + far.1)));
    step::blocks_mut(to, |start, block| {
        let mut state = carries[outwards(start / BLOCK)];
        if state.0 + summaries[start / BLOCK].1 >= state.1 {
            return block.copy_from_slice(&from[start..start + block.len()]);
        }
        let cells = from[start..start + block.len()].iter().zip(block);
        let copy = |(step, cell): (&Move, &mut Move)| {
            let least = state.1;
            state = advance(state, step);
            *cell = Move(step.0 ^ u32::from(state.1 < least));
        };
        match side {
            Side::After => cells.for_each(copy),
            Side::Before => cells.rev().for_each(copy),
        }
    });
}
