//! Computes the Dandelion code of one huge tree on the primitives of [`pram`], with r = 0 and x = 1.

use std::sync::atomic::Ordering::Relaxed;

use crate::pram::memory::{self, LOOKAHEAD, Workspace};
use crate::pram::meter::{self, phase};
use crate::pram::scatter::{Scatter, atomic};
use crate::pram::step::{self, BLOCK};
use crate::pram::{self, EulerTour, Exit, compact_indices, compact_indices_into, fork, offsets};

/// Marks a node of the path from x to the root.
const ON_PATH: u32 = 1 << 31;

/// Returns whether `parents` is a tree.
pub(in crate::code) fn encode(parents: &[u32], word: &mut [u32]) -> bool {
    let (nodes, mut space) = (parents.len(), Workspace::default());
    let Ok(mut tour) = EulerTour::from_parents_in(parents, &mut space) else { return false };
    phase("reroot");
    tour.reroot(0, &mut space.second);
    phase("fold subtrees");
    let rows = &mut space.second.as_chunks_mut().0[..nodes];
    let finish = |exit: Exit<bool>| [exit.node | (u32::from(exit.subtree) * ON_PATH), exit.parent];
    tour.fold_into_postorder(
        rows,
        false,
        |entry| entry.node == 1,
        |left, right| left | right,
        finish,
    );

    phase("break path");
    let (rows, mut spare) = (&rows[..nodes - 1], tour.into_buffer());
    let links = Scatter::new(word);
    step::blocks(rows.len(), |range| {
        for row in range {
            links.prefetch(rows.get(row + LOOKAHEAD).map_or(0, |later| later[0] as usize));
            if let Some(cell) = ((rows[row][0] & !ON_PATH) as usize).checked_sub(2) {
                links.write(cell, rows[row][1]);
            }
        }
    });
    drop(links);
    // Backwards, postorder lists the path from a child of the root down to x.
    let (path, maxima) = spare.split_at_mut(nodes);
    let node_at = |index: usize| rows[rows.len() - 1 - index][0];
    let path = compact_indices_into(
        rows.len(),
        path,
        |index| node_at(index) >= ON_PATH,
        |index| node_at(index) & !ON_PATH,
    );
    let maxima = &mut maxima[..path.len()];
    step::copy(path, maxima);
    pram::inclusive_scan(maxima, 0, u32::max);
    // Each new maximum starts a cycle, which ends above the next one, or above x.
    let links = Scatter::new(word);
    step::blocks(path.len() - 1, |range| {
        for end in range.filter(|&end| maxima[end + 1] > maxima[end] || end + 2 == path.len()) {
            links.write(maxima[end] as usize - 2, path[end]);
        }
    });
    true
}

/// Joins the cycles of `links` into a path from x to the root. Nodes 0 and 1 must both link to 0.
pub(super) fn join_cycles(links: &mut [u32]) {
    phase("contract cycles");
    let maxima = cycle_maxima(links);
    phase("join cycles");
    // The first maximum is the root. Each takes the link of the one before it, and x that of the last.
    let taken = step::tabulate(maxima.len(), |index| links[maxima[index] as usize]);
    let scatter = Scatter::new(links);
    step::blocks(taken.len(), |range| {
        let taker = |index: usize| maxima.get(index + 1).copied().unwrap_or(1);
        scatter.write_all(range.len(), |at| (taker(range.start + at), taken[range.start + at]));
    });
}

/// The greatest node of each cycle, in increasing order, by random-mate contraction (Miller and Reif, 1985).
///
/// In each round, a node that throws tails drops out if its successor throws heads, and whoever links to it skips it.
/// So a quarter drops out, until each cycle is a loop. Expected work O(n), span O(log² n). A node may be read by many.
fn cycle_maxima(links: &[u32]) -> Vec<u32> {
    // For each node, its successor, and the greatest node from itself up to just before that.
    let mut stretches = step::tabulate(links.len(), |node| [links[node], node as u32]);
    let mut marks: Vec<u8> = memory::zeroed_and_mapped(links.len());
    let is_maximum = atomic(&mut marks);
    let mut remaining =
        step::blocks(links.len(), |range| Vec::from_iter(range.start as u32..range.end as u32));
    for round in 1u64.. {
        let is_heads = |node: u32| {
            let mixed = (round << 32 | u64::from(node)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            (mixed ^ mixed >> 32).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 63 == 1
        };
        let blocks = remaining.len();
        let skips = fork::parts(
            &mut remaining[..],
            blocks,
            |block| block,
            |_, own| {
                let nodes = &mut own[0];
                meter::charge(nodes.len());
                let (mut skips, mut kept, mut candidates) = (vec![[0; 3]; nodes.len()], 0, 0);
                // Keep the nodes that stay, and list those whose successor throws tails and so may drop out.
                for at in 0..nodes.len() {
                    let node = nodes[at];
                    let [next, greatest] = stretches[node as usize];
                    if next == node {
                        is_maximum[greatest as usize].store(1, Relaxed);
                        continue;
                    }
                    let next_is_heads = is_heads(next);
                    (nodes[kept], skips[candidates]) = (node, [node, next, greatest]);
                    kept += usize::from(is_heads(node) | !next_is_heads);
                    candidates += usize::from(!next_is_heads);
                }
                nodes.truncate(kept);
                // Of those, list the ones whose successor does drop out, with their longer stretches.
                let mut skipping = 0;
                for at in 0..candidates {
                    memory::prefetch(
                        &stretches,
                        skips.get(at + LOOKAHEAD).map_or(0, |later| later[1] as usize),
                    );
                    let [node, next, greatest] = skips[at];
                    let [beyond, further] = stretches[next as usize];
                    skips[skipping] = [node, beyond, greatest.max(further)];
                    skipping += usize::from(is_heads(beyond));
                }
                skips[..skipping].to_vec()
            },
        );
        let mut counts = fork::parts(
            &mut stretches[..],
            blocks,
            |block| block * BLOCK,
            |block, own| {
                meter::charge(skips[block].len());
                for &[node, next, greatest] in &skips[block] {
                    own[node as usize % BLOCK] = [next, greatest];
                }
                remaining[block].len()
            },
        );
        if offsets(&mut counts) == 0 {
            break;
        }
    }
    compact_indices(links.len(), |node| marks[node] == 1, |node| node as u32)
}
