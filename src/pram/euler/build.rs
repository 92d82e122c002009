//! Builds a tour: sorts the arcs around their nodes, links each to the next, and ranks that list.

use super::{EulerTour, Move};
use crate::pram::memory::{self, LOOKAHEAD};
use crate::pram::scatter::{Scatter, scattered};
use crate::pram::sublists::{Link, Sublists};
use crate::pram::{
    Error, MAX_NODES, NONE, check_len, compact_indices, count_ends, meter, sort_by_key, step,
};

/// An arc of the tour: its successor, and the move that list ranking records for it.
type Arc = [u32; 2];

impl Link for Arc {
    fn next(self) -> u32 {
        self[0]
    }

    fn entry(self, _: u32) -> u32 {
        self[1]
    }
}

impl EulerTour {
    /// The tour of a parent array, in which the root has [`NONE`]. Children are visited in
    /// increasing order.
    ///
    /// # Cost
    ///
    /// One radix sort and one list ranking: work O(n), span O(log² n), 24 bytes of scratch a node.
    /// Neighbours in the sorted order read each other.
    ///
    /// # Errors
    ///
    /// If the array is not a tree: a parent is out of range, there is not exactly one root, or there is a cycle.
    pub fn from_parents(parents: &[u32]) -> Result<Self, Error> {
        meter::phase("sort by parent");
        let nodes = parents.len();
        check_len(nodes, MAX_NODES)?;
        match count_ends(parents)? {
            1 => {}
            found => return Err(Error::RootCount { found }),
        }
        let mut families =
            step::tabulate(nodes, |node| [parents[node].wrapping_add(1), node as u32]);
        let mut arcs = memory::zeroed_and_mapped(2 * nodes);
        sort_by_key(&mut families, &mut arcs[..nodes], |member| member[0]);
        let root = families[0][1];

        meter::phase("link arcs");
        // Arc 2v goes down from v to its first child, and arc 2v + 1 up out of v. At a leaf, 2v leads to 2v + 1.
        step::fill(&mut arcs, |index| [index as u32 | 1; 2]);
        let scatter = Scatter::new(&mut arcs);
        scatter.write(2 * root as usize + 1, [NONE, Move::OUT_OF_ROOT.0]);
        step::blocks(nodes - 1, |range| {
            for index in range.start + 1..range.end + 1 {
                let [family, child] = families[index];
                let parent = family - 1;
                if let Some(ahead) = families.get(index + LOOKAHEAD) {
                    scatter.prefetch(2 * ahead[1] as usize + 1);
                }
                let [next_family, sibling] = families.get(index + 1).copied().unwrap_or_default();
                let next = std::hint::select_unpredictable(
                    next_family == family,
                    2 * sibling,
                    2 * parent + 1,
                );
                scatter.write(2 * child as usize + 1, [next, Move::new(parent, false).0]);
                if families[index - 1][0] != family {
                    scatter.write(2 * parent as usize, [2 * child, Move::new(parent, true).0]);
                }
            }
        });
        drop(scatter);
        drop(families);
        Ok(Self::from_moves(bytemuck::cast_vec(in_list_order(arcs, 2 * root)?)))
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
    in_list_order(arcs, first_arcs[root as usize])
}

/// Ranks a single list, and returns each element's [`Link::entry`] in list order.
fn in_list_order<L: Link + bytemuck::Pod>(links: Vec<L>, head: u32) -> Result<Vec<u32>, Error> {
    meter::phase("rank list");
    let len = links.len();
    let sublists = Sublists::rank(&links, &[head])?;
    let mut entries: Vec<u32> = bytemuck::cast_vec(links);
    entries.truncate(len);
    entries.shrink_to_fit();
    let scatter = Scatter::new(&mut entries);
    sublists.for_each(|piece, after| {
        for (&entry, place) in piece.iter().zip(len - after - piece.len()..) {
            scatter.write(place, entry);
        }
    });
    drop(scatter);
    Ok(entries)
}
