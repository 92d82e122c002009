//! Codes cliques and bipartite cliques by their nodes, and then the remaining edges as `binomial` does.
//!
//! The word starts with the number of motifs, which costs one bit in a graph that has none.

use super::greedy::{self, Motif};
use super::{Cells, Scheme, allow_edges, get_set, put_set};
use crate::code::Error;
use crate::code::bitstream::{Bits, put_number};
use crate::code::error::require;
use crate::code::graph::MAX_EDGES;
use crate::model::Limits;
use crate::model::edges::sort_keys;

pub(in crate::code) struct Motifs;

fn put_with(motifs: &[Motif], cells: Cells, set: &[u64], word: &mut Vec<u32>) {
    put_number(word, motifs.len());
    let mut covered = Vec::new();
    for motif in motifs {
        put_set(&motif.tails, cells.nodes, word);
        put_set(&motif.heads, cells.nodes, word);
        covered.extend(motif.edges(cells.is_directed).map(|edge| cells.cell(edge)));
    }
    sort_keys(&mut covered);
    let mut passed = 0;
    let rank = |&cell: &u64| {
        let is_covered = covered.get(passed) == Some(&cell);
        passed += usize::from(is_covered);
        (!is_covered).then(|| cell - passed as u64)
    };
    let rest: Vec<u64> = set.iter().filter_map(rank).collect();
    put_set(&rest, cells.count() - covered.len() as u64, word);
}

impl Scheme for Motifs {
    fn put(cells: Cells, set: &[u64], word: &mut Vec<u32>) -> Result<(), Error> {
        let (start, motifs) = (word.len(), greedy::search(cells, set));
        put_with(&[], cells, set, word);
        if !motifs.is_empty() {
            let middle = word.len();
            put_with(&motifs, cells, set, word);
            let is_shorter = word.len() - middle < middle - start;
            word.drain(if is_shorter { start..middle } else { middle..word.len() });
        }
        Ok(())
    }

    fn get(
        cells: Cells,
        limits: &Limits,
        bits: &mut Bits,
        set: &mut Vec<u64>,
    ) -> Result<(), Error> {
        let mut covered = Vec::new();
        for _ in 0..bits.count(MAX_EDGES as usize)? {
            let mut motif = Motif::default();
            get_set(limits, bits, cells.nodes, &mut motif.tails)?;
            get_set(limits, bits, cells.nodes, &mut motif.heads)?;
            allow_edges(limits, covered.len() as u64 + motif.size(cells.is_directed))?;
            let is_apart = motif.tails.iter().all(|tail| motif.heads.binary_search(tail).is_err());
            require(
                is_apart && !motif.tails.is_empty(),
                "a motif's sides are not two sets of nodes",
            )?;
            covered.extend(motif.edges(cells.is_directed).map(|edge| cells.cell(edge)));
        }
        sort_keys(&mut covered);
        require(covered.is_sorted_by(|one, next| one < next), "two motifs have an edge in common")?;
        get_set(limits, bits, cells.count() - covered.len() as u64, set)?;
        let mut passed = 0;
        for cell in set.iter_mut() {
            while covered.get(passed).is_some_and(|&other| other <= *cell + passed as u64) {
                passed += 1;
            }
            *cell += passed as u64;
        }
        set.extend(covered);
        // A stable sort merges the two runs.
        set.sort();
        Ok(())
    }
}
