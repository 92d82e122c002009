//! Decodes: finds when each node is ready, turns that into its place in the order of deletion (the paper's Table 3),
//! and reads its parent from that place of the word.

use std::hint::select_unpredictable;

use super::{levels, prufer};
use crate::code::labeled::ready::{RankedBits, mark_ready};
use crate::code::labeled::scheme::{Invalid, Order, Placement};
use crate::model::ROOT;
use crate::pram::groups::{self, Sweep};
use crate::pram::memory::{self, LOOKAHEAD, Workspace};
use crate::pram::meter::phase;
use crate::pram::scatter::Scatter;
use crate::pram::{compact_indices_into, offsets, step};

pub(in crate::code::labeled) fn decode(
    order: Order,
    word: &[u32],
    cells: &mut [u32],
    space: &mut Workspace,
) -> Result<(), Invalid> {
    let nodes = cells.len();
    phase("rightmost");
    if step::any(word, |label, _| label >= nodes as u32) {
        return Err(Invalid);
    }
    let spare = memory::mapped(&mut space.first, 2 * nodes);
    let occurrence = |place: usize| [word[place], place as u32 + 1];
    groups::sweep(
        nodes,
        occurrence,
        &mut spare.as_chunks_mut().0[..word.len()],
        &Rightmost(Scatter::new(cells)),
    );
    let unrooted = word.len() + 2 == nodes;
    let root = if unrooted {
        let greatest_in =
            |range: std::ops::Range<usize>| range.rev().find(|&node| cells[node] == 0);
        order.closing_label(word, || {
            step::reduce(nodes, None, greatest_in, Option::max).unwrap_or(0) as u32
        })
    } else {
        word[nodes - 2]
    };
    cells[root as usize] = nodes as u32 - 1;

    phase("place");
    let marks =
        bytemuck::cast_slice_mut(memory::mapped(&mut space.second, nodes.div_ceil(32) * 8 + 8));
    step::fill(marks, |_| 0);
    mark_ready::<true>(cells, marks);
    let attach = |block: &mut [u32]| {
        for at in 0..block.len() {
            memory::prefetch_via(word, block, at + LOOKAHEAD);
            block[at] = word.get(block[at] as usize).copied().unwrap_or(root);
        }
    };
    match order.placement() {
        Placement::WhenReadyIfLeast => prufer::place(word, root, cells, marks, spare, attach),
        Placement::WhenReady => {
            let free =
                compact_indices_into(nodes, spare, |place| marks[place] == 0, |place| place as u32);
            let leaf_place = |leaf: usize| free[leaf.min(free.len() - 1)];
            place_leaves_in_order(cells, leaf_place, |ready| ready, attach);
        }
        Placement::Queued => {
            let (ready_times, inner) = RankedBits::in_parallel(marks);
            let inner_place = |ready: u32| nodes as u32 - inner + ready_times.before(ready);
            place_leaves_in_order(cells, |leaf| leaf as u32, inner_place, attach);
        }
        Placement::QueuedByLevel => {
            let level_starts = levels::starts(marks, &mut spare[..nodes]);
            let has_two_centres = unrooted && marks[nodes - 2] == 1;
            phase("sort by level");
            let rows = spare.as_chunks_mut().0;
            step::fill(rows, |node| [level_starts.before(cells[node]), node as u32]);
            let sorted = crate::pram::sort_by_level(
                rows,
                memory::mapped(&mut space.second, 2 * nodes).as_chunks_mut().0,
            );
            let parents = Scatter::new(cells);
            let parent =
                |place: usize| (sorted[place][1], word.get(place).copied().unwrap_or(root));
            step::blocks(nodes, |range| {
                parents.write_all(range.len(), |at| parent(range.start + at))
            });
            drop(parents);
            let last = sorted[nodes - 2][1];
            if has_two_centres && last > root {
                (cells[root as usize], cells[last as usize]) = (last, ROOT);
                return Ok(());
            }
        }
    }
    cells[root as usize] = ROOT;
    Ok(())
}

/// Gives each node one more than the place of its rightmost occurrence, or 0 (the paper's Lemma 3).
struct Rightmost<'a>(Scatter<'a, u32>);

impl Sweep for Rightmost<'_> {
    const VISIT: Option<groups::Visit<Self>> = None;

    fn first_state(&self, _: u32) -> u32 {
        0
    }

    fn finish(&self, first_node: usize, ready: &[u32]) {
        self.0.write_run(first_node, ready.iter().copied());
    }
}

/// Replaces ready times with places, and passes each block on to `attach`. `leaf_place` gets a leaf's rank among leaves.
fn place_leaves_in_order(
    cells: &mut [u32],
    leaf_place: impl Fn(usize) -> u32 + Sync,
    inner_place: impl Fn(u32) -> u32 + Sync,
    attach: impl Fn(&mut [u32]) + Sync,
) {
    let mut leaves_before =
        step::blocks(cells.len(), |range| cells[range].iter().filter(|&&ready| ready == 0).count());
    offsets(&mut leaves_before);
    step::blocks_mut(cells, |start, block| {
        let mut leaf = leaves_before[start / step::BLOCK];
        for cell in block.iter_mut() {
            let is_leaf = *cell == 0;
            *cell = select_unpredictable(is_leaf, leaf_place(leaf), inner_place(*cell));
            leaf += usize::from(is_leaf);
        }
        attach(block);
    });
}
