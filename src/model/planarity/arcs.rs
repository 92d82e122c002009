//! Sorts each node's neighbours, so that the embedding does not depend on the order of the edge list.

use std::ops::Range;

use crate::model::graph::{AHEAD, LARGE};
use crate::pram::{NONE, fork, memory, step};

/// The most parallel tasks. Each task reads all the edges, so more would not help.
const MAX_TASKS: usize = 8;

#[derive(Default)]
pub(super) struct Arcs {
    /// The concatenated adjacency lists. An entry has the neighbour in its high half, and the dart to it in its low.
    pub list: Vec<u64>,
    /// For each node: its depth-first number ([`NONE`] until the search sets it), and its start and end in `list`.
    pub nodes: Vec<[u32; 3]>,
    cursors: Vec<u32>,
}

/// Fills and sorts the lists of the nodes in `own`. `cursors` holds their starts, and one dummy cell for all others.
fn fill(own: Range<usize>, cursors: &mut [u32], ends: &[u32], list: &mut [u64]) {
    let (cell, mut spare) = (|node: u32| (node as usize).wrapping_sub(own.start).min(own.len()), 0);
    cursors[own.len()] = list.len() as u32;
    for (dart, &node) in ends.iter().enumerate() {
        if ends.len() >= LARGE
            && let Some(&later) = ends.get(dart + 2 * AHEAD)
        {
            memory::prefetch(cursors, cell(later));
            memory::prefetch(list, cursors[cell(ends[dart + AHEAD])] as usize);
        }
        let place = cursors[cell(node)] as usize;
        cursors[cell(node)] += u32::from(place < list.len());
        *list.get_mut(place).unwrap_or(&mut spare) = u64::from(ends[dart ^ 1]) << 32 | dart as u64;
    }
    let mut start = 0;
    for &end in &cursors[..own.len()] {
        list[std::mem::replace(&mut start, end as usize)..end as usize].sort_unstable();
    }
}

impl Arcs {
    pub(super) fn build(&mut self, count: usize, edges: &[[u32; 2]]) {
        let (Self { list, nodes, cursors }, ends) = (self, edges.as_flattened());
        memory::resize(cursors, count + 1);
        cursors.fill(0);
        ends.iter().for_each(|&node| cursors[node as usize] += 1);
        memory::resize(nodes, count);
        let mut end = 0;
        for (node, cursor) in nodes.iter_mut().zip(cursors.iter_mut()) {
            let start = end;
            end += std::mem::replace(cursor, start);
            *node = [NONE, start, end];
        }
        memory::resize(list, ends.len());
        let tasks = fork::free_cores().min(MAX_TASKS).min(count / step::BLOCK);
        if tasks < 2 {
            return fill(0..count, cursors, ends, list);
        }
        let first = |task: usize| count * task / tasks;
        fork::parts(
            &mut list[..],
            tasks,
            |task| cursors[first(task)] as usize,
            |task, list| {
                let own = first(task)..first(task + 1);
                let starts = cursors[own.start..=own.end].iter();
                let mut cursors: Vec<u32> =
                    starts.map(|start| start.wrapping_sub(cursors[own.start])).collect();
                fill(own, &mut cursors, ends, list);
            },
        );
    }
}
