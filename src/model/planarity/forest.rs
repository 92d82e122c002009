//! Stores the depth-first forest with the lowpoints of its edges, and traverses it in nesting order.

use crate::pram::memory;

/// An edge as the search has directed it, between depth-first numbers. Edge number 0 stands for no edge.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Edge {
    pub source: u32,
    pub target: u32,
    /// The dart of the input graph that runs from `source` to `target`.
    pub dart: u32,
    /// The two lowpoints: the lowest nodes that back edges return to by way of this edge, or else its source.
    pub low: u32,
    pub second_low: u32,
}

impl Edge {
    pub(super) fn is_in_tree(&self) -> bool {
        self.target > self.source
    }

    /// The nesting depth. Of two edges that leave a node on the same side, the one with the greater lies inside.
    pub(super) fn nesting(&self) -> u64 {
        2 * u64::from(self.low) + u64::from(self.second_low < self.source)
    }

    /// Merges in the lowpoints of an edge that leaves this edge's target.
    pub(super) fn absorb(&mut self, above: Self) {
        let (least, other) = (self.low.min(above.low), self.low.max(above.low));
        let seconds = self.second_low.min(above.second_low);
        (self.low, self.second_low) =
            (least, if least == other { seconds } else { seconds.min(other) });
    }
}

/// The depth-first forest, with its back edges.
#[derive(Default)]
pub(super) struct Forest {
    pub edges: Vec<Edge>,
    /// For each node, the tree edge from its parent, or 0 for a root.
    pub entries: Vec<u32>,
    /// Where each node's outgoing edges start in `leaving`.
    pub starts: Vec<u32>,
    /// The outgoing edges, grouped by node. An entry has a sort key in its high half, and the edge's number in its low.
    pub leaving: Vec<u64>,
}

impl Forest {
    pub(super) fn span(&self, node: u32) -> std::ops::Range<u32> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    /// Sorts each node's outgoing edges by nesting depth, the outermost first.
    pub(super) fn sort(&mut self) {
        let Self { edges, entries, starts, leaving } = self;
        memory::reset(starts, entries.len() + 2, 0);
        edges[1..].iter().for_each(|edge| starts[edge.source as usize + 2] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        memory::resize(leaving, edges.len() - 1);
        for (edge, number) in edges[1..].iter().zip(1..) {
            let place = &mut starts[edge.source as usize + 1];
            leaving[*place as usize] = edge.nesting() << 32 | number;
            *place += 1;
        }
        for span in starts[..=entries.len()].windows(2) {
            leaving[span[0] as usize..span[1] as usize].sort_unstable();
        }
    }

    /// Calls `visit` with each edge's number in depth-first order, and for a tree edge again, with true,
    /// on the way back. Stops if it returns false.
    #[inline]
    pub(super) fn walk(
        &self,
        path: &mut Vec<[u32; 2]>,
        mut visit: impl FnMut(u32, bool) -> bool,
    ) -> bool {
        path.clear();
        for root in (0..).zip(&self.entries).filter(|(_, entry)| **entry == 0).map(|(root, _)| root)
        {
            let mut rest = self.span(root);
            loop {
                if let Some(place) = rest.next() {
                    let number = self.leaving[place as usize] as u32;
                    if !visit(number, false) {
                        return false;
                    }
                    let edge = &self.edges[number as usize];
                    if edge.is_in_tree() {
                        path.push([rest.start, rest.end]);
                        rest = self.span(edge.target);
                    }
                } else if let Some([start, end]) = path.pop() {
                    rest = start..end;
                    if !visit(self.leaving[start as usize - 1] as u32, true) {
                        return false;
                    }
                } else {
                    break;
                }
            }
        }
        true
    }
}
