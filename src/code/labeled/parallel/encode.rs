//! Encodes: an Euler tour gives each node its witness, and the chains of nodes with one witness are placed by prefix
//! sums (the paper's Theorem 2). Only the codes that delete level by level then sort.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::code::labeled::scheme::{Invalid, Order, Witness, specialise};
use crate::pram::memory::{self, LOOKAHEAD, Workspace};
use crate::pram::meter::{self, phase};
use crate::pram::scatter::{Scatter, atomic};
use crate::pram::{self, Entry, EulerTour, Exit, fork, step};

/// Marks the distance of a node that the tour enters in an earlier block than it leaves it.
const INHERITED: u32 = 1 << 31;

/// Each node's distance to its witness, in postorder. It borrows the word, which is one or two cells short.
struct Distances<'a> {
    word: &'a [AtomicU32],
    last: [AtomicU32; 2],
}

impl Distances<'_> {
    #[inline(always)]
    fn cell(&self, row: usize) -> &AtomicU32 {
        self.word.get(row).unwrap_or_else(|| &self.last[(row - self.word.len()) % 2])
    }

    #[inline(always)]
    fn get(&self, row: usize) -> u32 {
        self.cell(row).load(Relaxed) & !INHERITED
    }
}

pub(in crate::code::labeled) fn encode(
    order: Order,
    parents: &[u32],
    word: &mut [u32],
    space: &mut Workspace,
) -> Result<(), Invalid> {
    let (nodes, len) = (parents.len(), word.len());
    let mut tour = EulerTour::from_parents_in(parents, space).map_err(|_| Invalid)?;
    if len + 2 == nodes {
        phase("reroot");
        let root = match order.witness() {
            Witness::GreatestNode => nodes as u32 - 1,
            Witness::GreatestLeaf => tour.greatest_unrooted_leaf(),
            Witness::Deepest => tour.reroot_to_find_centres(&mut space.second)[0],
        };
        tour.reroot(root, &mut space.second);
    }

    phase("fold subtrees");
    let rows = &mut space.second.as_chunks_mut().0[..nodes];
    let distances = Distances { word: atomic(word), last: Default::default() };
    specialise!(order as ORDER => find_witnesses(|| ORDER, &tour, rows, &distances));
    let borders = tour.postorder_borders();
    space.first = tour.into_buffer();

    phase("place chains");
    if order != Order::Neville2 {
        place_chains(rows, &distances, &borders, &mut space.first[..nodes]);
    }
    if order.witness() != Witness::Deepest {
        let word = Scatter::new(word);
        step::blocks(nodes, |range| {
            for row in range {
                word.prefetch(rows.get(row + LOOKAHEAD).map_or(0, |later| later[0] as usize));
                let [place, parent] = rows[row];
                if (place as usize) < len {
                    word.write(place as usize, parent);
                }
            }
        });
        return Ok(());
    }

    // The ranks order the nodes within each level, so a stable sort by level finishes the order.
    let ranked = &mut space.first.as_chunks_mut().0[..nodes];
    let scatter = Scatter::new(ranked);
    step::blocks(nodes, |range| {
        scatter.write_all(range.len(), |at| {
            let [rank, parent] = rows[range.start + at];
            (rank, [distances.get(range.start + at), parent])
        });
    });
    drop(scatter);
    phase("sort by level");
    let sorted = pram::sort_by_level(ranked, rows);
    step::fill(word, |place| sorted[place][1]);
    Ok(())
}

/// Fills `rows` with each node's witness and parent, in postorder. For Neville 2, the node stands in place of its witness.
///
/// `order` is a function, so that the tasks are compiled with it as a constant.
fn find_witnesses(
    order: impl Fn() -> Order + Sync,
    tour: &EulerTour,
    rows: &mut [[u32; 2]],
    distances: &Distances,
) {
    // A candidate witness packs a label and a depth, with the primary key in the high half.
    let swap_if_by_depth =
        |both: u64| both.rotate_left(if order().witness() == Witness::Deepest { 32 } else { 0 });
    let candidate = |Entry { node, depth, is_leaf }| {
        let counts = is_leaf | (order().witness() != Witness::GreatestLeaf);
        select_unpredictable(counts, swap_if_by_depth(u64::from(node) << 32 | u64::from(depth)), 0)
    };
    let finish = |exit: Exit<u64>| {
        let best = swap_if_by_depth(exit.subtree);
        let distance = (best as u32 - exit.depth) | (u32::from(exit.is_inherited) * INHERITED);
        distances.cell(exit.place).store(distance, Relaxed);
        [if order() == Order::Neville2 { exit.node } else { (best >> 32) as u32 }, exit.parent]
    };
    tour.fold_into_postorder(rows, 0, candidate, u64::max, finish);
}

/// Replaces each witness in `rows` with the node's rank by witness and distance: the nodes in the chains of all
/// lesser witnesses, plus its distance. `borders` are the first rows of the tour's blocks.
fn place_chains(
    rows: &mut [[u32; 2]],
    distances: &Distances,
    borders: &[usize],
    starts: &mut [u32],
) {
    step::fill(starts, |_| 0);
    let lengths = atomic(starts);
    // Postorder lists a chain upwards, so its last row has its length. Only the block that holds the witness has
    // rows of it that are not inherited.
    let inherited = fork::tasks(borders.len(), |block| {
        let range = borders[block]..borders.get(block + 1).copied().unwrap_or(rows.len());
        meter::charge(range.len());
        let mut inherited: Vec<[u32; 2]> = Vec::new();
        for row in range {
            memory::prefetch(
                lengths,
                rows.get(row + LOOKAHEAD).map_or(0, |later| later[0] as usize),
            );
            let (witness, distance) = (rows[row][0], distances.cell(row).load(Relaxed));
            if distance < INHERITED {
                lengths[witness as usize].store(distance + 1, Relaxed);
            } else {
                inherited.pop_if(|last| last[0] == witness);
                inherited.push([witness, distance - INHERITED + 1]);
            }
        }
        inherited
    });
    // This is the one concurrent write: each block that a chain reaches into offers its length so far.
    fork::tasks(inherited.len(), |block| {
        meter::charge(inherited[block].len());
        for &[witness, len] in &inherited[block] {
            lengths[witness as usize].fetch_max(len, Relaxed);
        }
    });
    pram::exclusive_scan(starts, 0, |left, right| left + right);
    step::blocks_mut(rows, |first, block| {
        for at in 0..block.len() {
            memory::prefetch(
                starts,
                block.get(at + LOOKAHEAD).map_or(0, |later| later[0] as usize),
            );
            block[at][0] = starts[block[at][0] as usize] + distances.get(first + at);
        }
    });
}
