//! Places the nodes of a Prüfer word. In increasing order, each node takes the place at which it is ready if that
//! is still free, and otherwise the first free place.
//!
//! The paper decides that for each node by dominance counting, which takes more than linear work. Here the counts are
//! taken only at the borders of runs of nodes. They give each run its first free place, and it goes on from there.

use crate::pram::{RUN, RunCounts, compact_indices_into, fork, meter, step};

/// The mark of a place that a node of an earlier run has filled.
const TAKEN: u8 = 2;
/// The mark of a place at which a node of the run that reaches it is ready. A node of a later run comes too late.
const CONTESTED: u8 = 1;

/// Replaces the ready times in `cells` with places, and passes each run on to `attach`. `marks` has 1 at each ready time.
pub(super) fn place(
    word: &[u32],
    root: u32,
    cells: &mut [u32],
    marks: &mut [u8],
    spare: &mut [u32],
    attach: impl Fn(&mut [u32]) + Sync,
) {
    let (nodes, runs) = (cells.len(), cells.len().div_ceil(RUN));
    let marks = &mut marks[..nodes];
    // The node that is ready at a place, if that has a mark.
    let owner =
        |place: usize| word.get(place.wrapping_sub(1)).map_or(root, |&label| label) as usize;

    let counts = RunCounts::new(cells, nodes);
    let first_free = fork::tasks(runs, |run| {
        // Earlier runs fill every place up to t if more than t of their nodes are ready by t.
        let filled = counts.before(run).take_while(|&(time, ready)| ready > time).last();
        let Some((time, ready)) = filled else { return 0 };
        let mut waiting = ready - time;
        let free = (time + 1..nodes).find(|&place| {
            waiting = waiting + usize::from((marks[place] == 1) & (owner(place) < run * RUN)) - 1;
            waiting == 0
        });
        meter::charge(free.unwrap_or(nodes) - time);
        free.unwrap_or(nodes)
    });
    drop(counts);

    step::blocks_mut(marks, |start, block| {
        let mut run = first_free.partition_point(|&free| free <= start) - 1;
        let (mut from, end) = (start, start + block.len());
        while from < end {
            let to = first_free.get(run + 1).map_or(end, |&next| next.min(end));
            for (mark, place) in block[from - start..to - start].iter_mut().zip(from..) {
                let own_run = owner(place) / RUN;
                *mark *= u8::from(own_run == run) * CONTESTED + u8::from(own_run < run) * TAKEN;
            }
            (from, run) = (to, run + 1);
        }
    });
    let free =
        compact_indices_into(nodes, spare, |place| marks[place] != TAKEN, |place| place as u32);

    fork::parts(
        cells,
        runs,
        |run| run * RUN,
        |run, cells| {
            meter::charge(cells.len());
            let mut head = free.partition_point(|&place| (place as usize) < first_free[run]);
            for (cell, node) in cells.iter_mut().zip(run * RUN..) {
                while marks[free[head] as usize] == CONTESTED && owner(free[head] as usize) < node {
                    head += 1;
                }
                let (ready, first) = (*cell, free[head]);
                *cell = ready.max(first);
                head += usize::from(ready <= first);
            }
            attach(cells);
        },
    );
}
