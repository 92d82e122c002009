//! Builds a tour: orders the arcs around their nodes, links each to the next, and ranks that list.

use std::hint::select_unpredictable;

use super::{EulerTour, Move};
use crate::pram::groups::{self, Sweep};
use crate::pram::memory::{self, LOOKAHEAD, Workspace};
use crate::pram::scatter::{Scatter, scattered};
use crate::pram::sublists::Sublists;
use crate::pram::{
    Error, MAX_NODES, NONE, check_len, compact_indices, count_ends, meter, sort_by_key, step,
};

/// Links the arcs of a parent array. Arc 2v goes down into v, and arc 2v + 1 up out of it.
///
/// Key p + 1 stands for the children of p, which come in decreasing order, and key 0 for the root. A key's state is
/// the arc that follows the next child.
struct Linker<'a> {
    successors: Scatter<'a, u32>,
    first_arc: std::sync::OnceLock<u32>,
}

impl Sweep for Linker<'_> {
    const VISIT: Option<groups::Visit<Self>> = Some(|linker, children| {
        children.iter().for_each(|&[next, down]| linker.successors.write(down as usize + 1, next));
    });

    fn first_state(&self, key: u32) -> u32 {
        (2 * key).wrapping_sub(1)
    }

    fn finish(&self, first_key: usize, states: &[u32]) {
        for (key, &arc) in (first_key..).zip(states) {
            match key.checked_sub(1) {
                Some(node) => self.successors.write(2 * node, arc),
                None => _ = self.first_arc.set(arc),
            }
        }
    }
}

impl EulerTour {
    /// The tour of a parent array, in which the root has [`NONE`]. Children are visited in
    /// increasing order.
    ///
    /// # Cost
    ///
    /// One partition by parent and one list ranking: work O(n), span O(log² n), 8 bytes of scratch a node.
    /// A node's parent is read by the tasks of both steps.
    ///
    /// # Errors
    ///
    /// If the array is not a tree: a parent is out of range, there is not exactly one root, or there is a cycle.
    pub fn from_parents(parents: &[u32]) -> Result<Self, Error> {
        Self::from_parents_in(parents, &mut Workspace::default())
    }

    /// The tour takes the first buffer of `space`, and leaves the second with two cells for each node.
    pub(crate) fn from_parents_in(parents: &[u32], space: &mut Workspace) -> Result<Self, Error> {
        meter::phase("link arcs");
        let nodes = parents.len();
        check_len(nodes, MAX_NODES)?;
        match count_ends(parents)? {
            1 => {}
            found => return Err(Error::RootCount { found }),
        }
        // The buffers change places when the root moves, so both get room for the log.
        let room = Sublists::log_len(2 * nodes);
        let arcs = &mut memory::mapped(&mut space.first, room)[..2 * nodes];
        let spare = &mut memory::mapped(&mut space.second, room)[..2 * nodes];
        let child = |index: usize| {
            let node = nodes - 1 - index;
            [parents[node].wrapping_add(1), 2 * node as u32]
        };
        let linker = Linker { successors: Scatter::new(arcs), first_arc: Default::default() };
        groups::sweep(nodes + 1, child, spare.as_chunks_mut().0, &linker);
        let first_arc = linker.first_arc.into_inner().expect("the root has a key");

        meter::phase("rank list");
        let sublists = Sublists::rank(arcs, &[first_arc], &mut space.second)?;
        meter::phase("lay out tour");
        let moves = Scatter::new(bytemuck::cast_slice_mut(arcs));
        sublists.for_each(|piece, after| {
            write_moves(piece, parents, &moves, 2 * nodes - after - piece.len())
        });
        drop(moves);
        Ok(Self::from_buffer(std::mem::take(&mut space.first), 2 * nodes))
    }

    /// The tour of the tree with these edges on the nodes `0..=edges.len()`, rooted at `root`.
    /// Children are visited in the cyclic order of the edges, starting after the edge to the parent.
    ///
    /// # Cost
    ///
    /// One radix sort and one list ranking: work O(n), span O(log² n), 32 bytes of scratch a node.
    /// An edge is read by both of its arcs, and neighbours in the sorted order read each other.
    ///
    /// # Errors
    ///
    /// If a node is out of range, or the edges close a cycle and so leave the tree unconnected.
    pub fn from_edges(edges: &[[u32; 2]], root: u32) -> Result<Self, Error> {
        let nodes = edges.len() + 1;
        check_len(nodes, MAX_NODES)?;
        // Arc i leaves ends[i]; arc i ^ 1 is its reverse.
        let ends = edges.as_flattened();
        let greatest_in =
            |range: std::ops::Range<usize>| ends[range].iter().fold(0, |a, &b| b.max(a));
        let greatest = step::reduce(ends.len(), 0, greatest_in, u32::max).max(root);
        if greatest as usize >= nodes {
            return Err(Error::OutOfRange { value: greatest, len: nodes });
        }
        let order = if edges.is_empty() { Vec::new() } else { circuit(ends, root)? };

        let places = scattered(order.len(), |place| (order[place], place as u32));
        Ok(Self::from_moves(step::tabulate(2 * nodes, |index| {
            if let Some(&ahead) = order.get(index + LOOKAHEAD) {
                memory::prefetch(&places, ahead as usize);
                memory::prefetch(ends, ahead as usize);
            }
            match index.checked_sub(1).map(|place| order.get(place)) {
                None => Move::new(root, true),
                Some(None) => Move::OUT_OF_ROOT,
                Some(Some(&arc)) => {
                    let reverse = arc as usize ^ 1;
                    Move::new(ends[reverse], places[reverse] as usize >= index)
                }
            }
        })))
    }
}

/// The arcs in the order of a walk from `root` that leaves each node by the edge after the one it
/// came in on.
fn circuit(ends: &[u32], root: u32) -> Result<Vec<u32>, Error> {
    let mut around = step::tabulate(ends.len(), |index| [ends[index], index as u32]);
    sort_by_key(&mut around, &mut memory::zeroed_and_mapped(ends.len()), |arc| arc[0]);
    let is_first = |index: usize| index == 0 || around[index - 1][0] != around[index][0];
    let first_arcs = compact_indices(around.len(), is_first, |index| around[index][1]);
    if first_arcs.len() <= ends.len() / 2 {
        return Err(Error::Cycle);
    }
    let arcs = scattered(around.len(), |index| {
        let [node, out] = around[index];
        let next = match around.get(index + 1) {
            Some(&[same, next]) if same == node => next,
            _ if node == root => NONE,
            _ => first_arcs[node as usize],
        };
        (out ^ 1, next)
    });
    drop(around);
    let (mut order, mut log) = (arcs, Vec::new());
    let sublists = Sublists::rank(&order, &[first_arcs[root as usize]], &mut log)?;
    let scatter = Scatter::new(&mut order);
    sublists.for_each(|piece, after| {
        scatter.write_run(ends.len() - after - piece.len(), piece.iter().copied())
    });
    drop(scatter);
    Ok(order)
}

/// Writes the moves of consecutive arcs, from the place `start` of the tour on.
///
/// An arc up arrives at a parent. The next arc names that if it goes up too, which spares most cache misses.
#[inline(always)]
fn write_moves(arcs: &[u32], parents: &[u32], moves: &Scatter<Move>, start: usize) {
    let Some(&last) = arcs.last() else { return };
    let looked_up = |arc: u32, next: u32| ((arc & !next & 1).wrapping_neg() & (arc >> 1)) as usize;
    let pairs = || arcs.iter().zip(&arcs[1..]).map(|(&arc, &next)| (arc, next));
    (start..start + arcs.len()).step_by(16).for_each(|place| moves.prefetch(place));
    memory::prefetch(parents, last as usize / 2);
    pairs().for_each(|(arc, next)| memory::prefetch(parents, looked_up(arc, next)));
    let move_of = |(arc, next): (u32, u32)| {
        let parent = select_unpredictable(next & 1 == 1, next >> 1, parents[looked_up(arc, next)]);
        Move(select_unpredictable(arc & 1 == 1, parent << 1, arc | 1))
    };
    moves.write_run(start, pairs().map(move_of));
    moves.write(start + arcs.len() - 1, move_of((last, 0)));
}
