//! Numbers the cells of an adjacency matrix, row by row.

use crate::code::Error;
use crate::code::bitstream::{Bits, put_number};
use crate::model::Graph;
use crate::pram::MAX_NODES;

/// The layout of a matrix. Row v of an undirected graph has the nodes before v, which is the order
/// of graph6. The diagonal is included only if the graph has loops.
#[derive(Clone, Copy)]
pub(in crate::code) struct Cells {
    pub nodes: u64,
    pub is_directed: bool,
    has_loops: bool,
}

impl Cells {
    pub(super) fn of(graph: &Graph) -> Self {
        let has_loops = graph.edges.iter().fold(false, |any, edge| any | (edge[0] == edge[1]));
        Self { nodes: graph.nodes as u64, is_directed: graph.is_directed, has_loops }
    }

    pub(super) fn put(self, word: &mut Vec<u32>) {
        put_number(word, self.nodes as usize);
        word.extend([self.is_directed, self.has_loops].map(u32::from));
    }

    pub(super) fn get(bits: &mut Bits) -> Result<Self, Error> {
        let nodes = bits.number(MAX_NODES)? as u64;
        Ok(Self { nodes, is_directed: bits.flag()?, has_loops: bits.flag()? })
    }

    pub(super) fn count(self) -> u64 {
        self.row_start(self.nodes)
    }

    #[inline]
    pub(super) fn row_start(self, row: u64) -> u64 {
        let others = if self.is_directed {
            row * self.nodes.saturating_sub(1)
        } else {
            row * row.saturating_sub(1) / 2
        };
        others + if self.has_loops { row } else { 0 }
    }

    #[inline]
    pub(super) fn cell(self, [from, to]: [u32; 2]) -> u64 {
        let (row, column) =
            if self.is_directed { (from, to) } else { (from.max(to), from.min(to)) };
        self.row_start(row.into()) + u64::from(column - u32::from(column > row && !self.has_loops))
    }

    pub(super) fn row_of(self, cell: u64) -> u64 {
        if self.is_directed {
            return cell / self.row_start(1);
        }
        (8 * u128::from(cell) + 1).isqrt().div_ceil(2) as u64 - u64::from(self.has_loops)
    }

    /// Converts sorted cell numbers to edges.
    pub(super) fn edges(self, cells: &[u64]) -> impl Iterator<Item = [u32; 2]> {
        let (mut row, mut start, mut end) = (0, 0, self.row_start(1));
        cells.iter().map(move |&cell| {
            while cell >= end {
                row = if cell - end > 16 * (end - start + 1) { self.row_of(cell) } else { row + 1 };
                (start, end) = (self.row_start(row), self.row_start(row + 1));
            }
            let column = cell - start;
            let column = column + u64::from(column >= row && !self.has_loops);
            (if self.is_directed { [row, column] } else { [column, row] }).map(|node| node as u32)
        })
    }
}
