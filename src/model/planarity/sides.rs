//! Decides on which side of the tree each back edge passes.
//!
//! The back edges that are still open form a stack of *conflict pairs*. A pair has two intervals of edges,
//! which must go on opposite sides.

use super::Forest;
use crate::pram::memory;

/// A list of back edges on one side, linked from the highest return point to the lowest. 0 stands for no edge.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Interval {
    low: u32,
    high: u32,
}

/// The state of the test for one edge.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct EdgeState {
    /// The edge that this edge's side is relative to, or 0 for none.
    reference: u32,
    /// 1 if the edge is on the side opposite to `reference`. Without a reference, 1 means left.
    flips: u32,
    /// The back edge by which this edge reaches its lowpoint.
    lowest: u32,
    /// The height of the stack of pairs when the traversal reached this edge.
    bottom: u32,
}

#[derive(Default)]
pub(super) struct Sides {
    notes: Vec<EdgeState>,
    pairs: Vec<[Interval; 2]>,
    chain: Vec<u32>,
}

impl Sides {
    pub(super) fn is_left(&self, edge: u32) -> bool {
        self.notes[edge as usize].flips == 1
    }

    /// Chooses a side for every edge. Returns false if that is impossible, and so the graph is not planar.
    pub(super) fn choose(&mut self, forest: &Forest, path: &mut Vec<[u32; 2]>) -> bool {
        memory::resize(&mut self.notes, forest.edges.len());
        self.notes.fill(EdgeState::default());
        self.pairs.clear();
        let is_planar = forest.walk(path, |number, is_done| {
            let edge = &forest.edges[number as usize];
            if is_done {
                self.close(forest, number);
            } else {
                self.notes[number as usize].bottom = self.pairs.len() as u32;
                if edge.is_in_tree() {
                    return true;
                }
                self.notes[number as usize].lowest = number;
                self.pairs.push([Interval::default(), Interval { low: number, high: number }]);
            }
            if edge.low >= edge.source {
                return true;
            }
            let entry = forest.entries[edge.source as usize];
            if forest.leaving[forest.span(edge.source).start as usize] as u32 != number {
                return self.constrain(forest, number, entry);
            }
            self.notes[entry as usize].lowest = self.notes[number as usize].lowest;
            true
        });
        if is_planar {
            self.resolve();
        }
        is_planar
    }

    /// Appends lower edges to an interval.
    fn extend(&mut self, interval: &mut Interval, lower: Interval) {
        if lower.high == 0 {
            return;
        }
        match interval.high {
            0 => interval.high = lower.high,
            _ => self.notes[interval.low as usize].reference = lower.high,
        }
        interval.low = lower.low;
    }

    /// Merges the back edges of `edge`, and those of its earlier siblings that conflict with them, into one pair.
    /// Returns false if the constraints contradict each other.
    fn constrain(&mut self, forest: &Forest, edge: u32, entry: u32) -> bool {
        let low = |edge: u32| forest.edges[edge as usize].low;
        let [mut elder, mut own] = [Interval::default(); 2];
        while self.pairs.len() > self.notes[edge as usize].bottom as usize
            && let Some([one, other]) = self.pairs.pop()
        {
            if one.high != 0 && other.high != 0 {
                return false;
            }
            let interval = if one.high != 0 { one } else { other };
            if low(interval.low) > low(entry) {
                self.extend(&mut own, interval);
            } else {
                self.notes[interval.low as usize].reference = self.notes[entry as usize].lowest;
            }
        }
        let crosses = |interval: Interval| interval.high != 0 && low(interval.high) > low(edge);
        while let Some([one, other]) = self.pairs.pop_if(|pair| pair.iter().copied().any(crosses)) {
            let [crossing, other] = if crosses(other) { [other, one] } else { [one, other] };
            if crosses(other) {
                return false;
            }
            self.extend(&mut own, other);
            self.extend(&mut elder, crossing);
        }
        self.pairs.extend(Some([elder, own]).filter(|_| elder.high | own.high != 0));
        true
    }

    /// Finishes a tree edge: drops the back edges that end at its source, and gives it the side of the highest
    /// back edge that remains.
    fn close(&mut self, forest: &Forest, edge: u32) {
        let (low, node) =
            (|edge: u32| forest.edges[edge as usize].low, forest.edges[edge as usize].source);
        let is_over = |pair: &mut [Interval; 2]| {
            pair.iter().all(|interval| interval.low == 0 || low(interval.low) == node)
        };
        while let Some([left, _]) = self.pairs.pop_if(is_over) {
            self.notes[left.low as usize].flips = 1;
        }
        let Some(pair) = self.pairs.last_mut() else { return };
        for side in 0..2 {
            let (other, interval) = (pair[1 - side].low, &mut pair[side]);
            while interval.high != 0 && low(interval.high) == node {
                interval.high = self.notes[interval.high as usize].reference;
            }
            if interval.high == 0 && interval.low != 0 {
                let note = &mut self.notes[std::mem::take(&mut interval.low) as usize];
                (note.reference, note.flips) = (other, 1);
            }
        }
        if low(edge) < node {
            let [left, right] = pair.map(|interval| interval.high);
            let is_left = left != 0 && (right == 0 || low(left) > low(right));
            self.notes[edge as usize].reference = if is_left { left } else { right };
        }
    }

    /// Turns the relative sides into absolute ones, by following the chains of references.
    fn resolve(&mut self) {
        for mut edge in 1..self.notes.len() as u32 {
            while self.notes[edge as usize].reference != 0 {
                self.chain.push(edge);
                edge = std::mem::take(&mut self.notes[edge as usize].reference);
            }
            let mut flips = self.notes[edge as usize].flips;
            while let Some(edge) = self.chain.pop() {
                flips ^= self.notes[edge as usize].flips;
                self.notes[edge as usize].flips = flips;
            }
        }
    }
}
