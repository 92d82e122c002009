//! Runs the EREW PRAM algorithms of Caminiti, Finocchi and Petreschi (sections 2.3, 3.2 and 3.3) step for step
//! on the primitives of [`pram`].

use std::hint::select_unpredictable;

use super::scheme::{Invalid, Order, Placement, Witness};
use crate::model::ROOT;
use crate::pram::memory::{self, LOOKAHEAD};
use crate::pram::meter::phase;
use crate::pram::scatter::{Scatter, scattered};
use crate::pram::{self, Entry, EulerTour, Exit, compact_indices, offsets, sort_by_key, step};

pub(super) fn encode(order: Order, parents: &[u32], word: &mut [u32]) -> Result<(), Invalid> {
    let mut tour = EulerTour::from_parents(parents).map_err(|_| Invalid)?;
    if word.len() + 2 == parents.len() {
        phase("reroot");
        let root = match order.witness() {
            Witness::GreatestNode => parents.len() as u32 - 1,
            Witness::GreatestLeaf => tour.greatest_unrooted_leaf(),
            Witness::Deepest => tour.centres()[0],
        };
        tour = tour.rerooted(root).map_err(|_| Invalid)?;
    }
    if order.witness() == Witness::Deepest {
        let mut rows = pairs(order, tour, |(x, y), parent| [x, y, parent]);
        sort_by_pair(&mut rows);
        step::fill(word, |place| rows[place][2]);
    } else {
        // Nodes with the same witness form a chain, which postorder already lists by increasing distance.
        let mut rows = pairs(order, tour, |(x, _), parent| [x, parent]);
        pram::sort_pairs(&mut rows);
        step::fill(word, |place| rows[place][1]);
    }
    Ok(())
}

/// Returns `row(pair, parent)` for every node, in postorder. The root's pair is the greatest.
fn pairs<R: bytemuck::Pod + Send>(
    order: Order,
    tour: EulerTour,
    row: impl Fn((u32, u32), u32) -> R + Sync,
) -> Vec<R> {
    phase("fold subtrees");
    // A candidate witness packs a label and a depth, with the primary key in the high half.
    let rotation = if order.witness() == Witness::Deepest { 32 } else { 0 };
    let inner_nodes_count = order.witness() != Witness::GreatestLeaf;
    let candidate = |Entry { node, depth, is_leaf }| {
        let both = (u64::from(node) << 32 | u64::from(depth)).rotate_left(rotation);
        select_unpredictable(is_leaf | inner_nodes_count, both, 0)
    };
    let finish = |Exit::<u64> { node, parent, depth, subtree }| {
        let witness = subtree.rotate_left(rotation);
        row(order.pair(node, (witness >> 32) as u32, witness as u32 - depth), parent)
    };
    let mut rows = memory::zeroed(tour.nodes());
    tour.fold_into_postorder(&mut rows, 0, candidate, u64::max, finish);
    drop(tour);
    phase("sort pairs");
    rows
}

fn sort_by_pair(rows: &mut [[u32; 3]]) {
    let mut spare = memory::zeroed_and_mapped(rows.len());
    sort_by_key(rows, &mut spare, |row| row[1]);
    sort_by_key(rows, &mut spare, |row| row[0]);
}

pub(super) fn decode(order: Order, word: &[u32], parents: &mut [u32]) -> Result<(), Invalid> {
    let nodes = parents.len();
    phase("rightmost");
    let mut ready = ready_times(word, nodes)?;
    let unrooted = word.len() + 2 == nodes;
    let root = if unrooted {
        let greatest_in =
            |range: std::ops::Range<usize>| range.rev().find(|&node| ready[node] == 0);
        order.closing_label(word, || {
            step::reduce(nodes, None, greatest_in, Option::max).unwrap_or(0) as u32
        })
    } else {
        word[nodes - 2]
    };
    ready[root as usize] = nodes as u32 - 1;
    let attach = |places: &[u32], parents: &mut [u32]| {
        phase("attach");
        step::fill(parents, |node| {
            memory::prefetch_via(word, places, node + LOOKAHEAD);
            word.get(places[node] as usize).copied().unwrap_or(root)
        });
        parents[root as usize] = ROOT;
    };
    attach(&places(order.placement(), ready)?, parents);
    if order.placement() != Placement::QueuedByLevel {
        return Ok(());
    }

    // The tree just built is the Deo tree of this word, which has the same nodes on each level.
    let tour = EulerTour::from_parents(parents).map_err(|_| Invalid)?;
    let mut rows = pairs(order, tour, |(level, node), _| [level, node]);
    let mut spare = memory::zeroed_and_mapped(nodes);
    sort_by_key(&mut rows, &mut spare, |row| row[1]);
    sort_by_key(&mut rows, &mut spare, |row| row[0]);
    drop(spare);
    attach(&scattered(nodes, |place| (rows[place][1], place as u32)), parents);
    let [level, last] = rows[nodes - 2];
    let is_centre = nodes == 2 || rows[nodes - 3][0] < level;
    if unrooted && is_centre && last > root {
        parents[root as usize] = last;
        parents[last as usize] = ROOT;
    }
    Ok(())
}

/// For each node, one more than the place of its rightmost occurrence, or 0 (the paper's Lemma 3).
fn ready_times(word: &[u32], nodes: usize) -> Result<Vec<u32>, Invalid> {
    let mut occurrences = step::tabulate(word.len(), |place| [word[place], place as u32 + 1]);
    pram::sort_pairs(&mut occurrences);
    if occurrences.last().is_some_and(|&[label, _]| label as usize >= nodes) {
        return Err(Invalid);
    }
    let mut ready = memory::zeroed(nodes);
    let scatter = Scatter::new(&mut ready);
    step::blocks(occurrences.len(), |range| {
        let mut rightmost = vec![[0; 2]; range.len()];
        let mut count = 0;
        for index in range {
            rightmost[count] = occurrences[index];
            let next = occurrences.get(index + 1).map_or(ROOT, |next| next[0]);
            count += usize::from(next != occurrences[index][0]);
        }
        for &[label, time] in &rightmost[..count] {
            scatter.write(label as usize, time);
        }
    });
    Ok(ready)
}

/// Each node's place in the order of deletion (the paper's Table 3).
fn places(placement: Placement, mut places: Vec<u32>) -> Result<Vec<u32>, Invalid> {
    // `places` starts as the ready times. A node that cannot be deleted when it is ready gets 0, like a leaf.
    let nodes = places.len();
    if placement == Placement::WhenReadyIfLeast {
        phase("count dominance");
        let lesser_and_earlier = pram::count_smaller_before(&places).map_err(|_| Invalid)?;
        step::blocks_mut(&mut places, |start, block| {
            for (ready, &lesser) in block.iter_mut().zip(&lesser_and_earlier[start..]) {
                // Only the root is ready at the last place, and it always keeps that place.
                *ready *= u32::from((*ready > lesser) | (*ready as usize == nodes - 1));
            }
        });
    }
    phase("place");
    let mut taken = memory::zeroed_and_mapped(nodes);
    let scatter = Scatter::new(&mut taken);
    step::blocks(nodes, |range| {
        let mut placed = vec![0; range.len()];
        let mut count = 0;
        for &place in &places[range] {
            placed[count] = place;
            count += usize::from(place != 0);
        }
        scatter.write_all(count, |at| (placed[at], 1u32));
    });

    let mut unplaced_before =
        step::blocks(nodes, |range| places[range].iter().filter(|&&place| place == 0).count());
    let unplaced = offsets(&mut unplaced_before);
    let queued = matches!(placement, Placement::Queued | Placement::QueuedByLevel);
    let free = if queued {
        pram::exclusive_scan(&mut taken, 0, |left, right| left + right);
        step::tabulate(unplaced, |place| place as u32)
    } else {
        compact_indices(nodes, |place| taken[place] == 0, |place| place as u32)
    };
    step::blocks_mut(&mut places, |start, block| {
        let mut next_free = unplaced_before[start / step::BLOCK];
        for at in 0..block.len() {
            let mut place = block[at];
            let is_unplaced = place == 0;
            if queued {
                memory::prefetch_via(&taken, block, at + LOOKAHEAD);
                place = unplaced as u32 + taken[place as usize];
            }
            block[at] = select_unpredictable(is_unplaced, free[next_free.min(unplaced - 1)], place);
            next_free += usize::from(is_unplaced);
        }
    });
    Ok(places)
}
