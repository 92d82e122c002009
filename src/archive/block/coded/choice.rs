//! Chooses the code for a block of graphs, if the user has named none.

use super::{Model, words};
use crate::archive::streams::Effort;
use crate::bits::buffer::Buffer;
use crate::code::{Code, Form, Recoder};
use crate::format::{Chunk, Format, Records};
use crate::model::graph::{edges_in, nodes_in};

/// Codes are tried on a block's last rows, up to this many numbers in all.
const SAMPLE: usize = 1 << 16;

/// The codes that are worth trying, the most promising first.
fn candidates(format: Format, records: &Records, best: bool) -> Vec<Code> {
    let all = |holds: fn(usize, usize) -> bool| {
        records.rows.iter().all(|row| holds(nodes_in(row), edges_in(row).len()))
    };
    let offers = if format.form() == Form::Plane {
        let have_triangles = all(|nodes, edges| edges + 6 == 3 * nodes);
        vec![(Code::Triangulation, have_triangles), (Code::PlanarMap, true), (Code::Turan, true)]
    } else {
        // In an enumeration, each matrix is nearly the one before.
        let are_small = all(|nodes, _| nodes <= 64);
        // `AdjacencyList` and `Motifs` take time for every node, which is wasted on graphs with very few edges.
        let have_edges = all(|nodes, edges| nodes <= 16 * edges + 64);
        vec![
            (Code::AdjacencyList, have_edges),
            (Code::Binomial, true),
            (Code::Matrix, are_small),
            (Code::Motifs, best && have_edges),
        ]
    };
    offers.into_iter().filter_map(|(code, is_offered)| is_offered.then_some(code)).collect()
}

impl Model {
    /// The candidate code that packs the block's last records into the fewest bytes.
    pub(crate) fn choose(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        best: bool,
        recoder: &mut Recoder,
    ) -> Code {
        let (candidates, rows) = (candidates(chunk.dialect.format, records, best), &records.rows);
        let is_sampled = |&index: &usize| {
            rows.values().len() - rows.span(index).start <= SAMPLE
                || best && index + 1 == rows.len()
        };
        let Some(first) = (0..rows.len()).rev().take_while(is_sampled).last() else {
            return candidates[0];
        };
        let mut packed = Buffer::default();
        let bytes = |&code: &Code| {
            self.words.clear();
            let mut append = |index| {
                recoder.append(rows.row(index), Form::Graph, Form::Word(code), &mut self.words)
            };
            if (first..rows.len()).any(|index| append(index).is_err()) {
                return usize::MAX;
            }
            packed.clear();
            words::pack(code, &self.words, &mut self.packer, Effort::Trial, &mut packed);
            packed.len()
        };
        candidates.iter().copied().min_by_key(bytes).unwrap_or(candidates[0])
    }
}
