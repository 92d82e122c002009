//! Codes edge directions and labels. They follow each component's word, in the decoder's order of nodes and edges.

use super::map::Map;
use crate::code::Error;
use crate::code::bitstream::range::{Decoder, Encoder};
use crate::code::bitstream::{Bits, put_number};
use crate::model::Graph;

#[derive(Default)]
pub(super) struct Extras {
    pub has_directions: bool,
    /// For nodes and for edges: one more than the greatest label, or 0 if there are none.
    radices: [u64; 2],
}

impl Extras {
    /// Finds which directions and labels the graph has, and writes a header that tells the decoder.
    pub(super) fn announce(graph: &Graph, word: &mut Vec<u32>) -> Self {
        word.push(graph.is_directed.into());
        let radices = [&graph.node_labels, &graph.edge_labels].map(|labels| {
            let greatest = labels.iter().max().map(|&label| label as usize);
            word.push(greatest.is_some().into());
            greatest
                .inspect(|&greatest| put_number(word, greatest))
                .map_or(0, |label| label as u64 + 1)
        });
        Self { has_directions: graph.is_directed, radices }
    }

    pub(super) fn announced(bits: &mut Bits) -> Result<Self, Error> {
        let mut this = Self { has_directions: bits.flag()?, ..Self::default() };
        for radix in &mut this.radices {
            *radix = if bits.flag()? { bits.number(u32::MAX as usize)? as u64 + 1 } else { 0 };
        }
        Ok(this)
    }

    /// Writes the directions and labels of one component. `nodes` and `darts` give the input's node
    /// and dart for each of the component's nodes and even darts.
    pub(super) fn put(&self, graph: &Graph, nodes: &[u32], darts: &[u32], word: &mut Vec<u32>) {
        if self.has_directions {
            word.extend(darts.iter().map(|dart| dart & 1));
        }
        let ([node_radix, edge_radix], mut out) = (self.radices, Encoder::new(word));
        for &node in nodes.iter().take_while(|_| node_radix > 0) {
            out.uniform(graph.node_labels[node as usize].into(), node_radix);
        }
        for &dart in darts.iter().take_while(|_| edge_radix > 0) {
            out.uniform(graph.edge_labels[dart as usize / 2].into(), edge_radix);
        }
        out.finish();
    }

    /// Reads one component's directions and labels. Appends the labels to the graph's, and returns the directions.
    pub(super) fn get<'a>(
        &self,
        bits: &mut Bits<'a>,
        map: &Map,
        graph: &mut Graph,
    ) -> Result<&'a [u32], Error> {
        let directions = bits.take(if self.has_directions { map.edges() } else { 0 })?;
        if self.radices != [0, 0] {
            let mut input = Decoder::new(*bits);
            let kinds =
                [(&mut graph.node_labels, map.nodes()), (&mut graph.edge_labels, map.edges())];
            for ((labels, count), radix) in kinds.into_iter().zip(self.radices) {
                labels.extend(
                    (0..if radix > 0 { count } else { 0 }).map(|_| input.uniform(radix) as u32),
                );
            }
            *bits = input.finish()?;
        }
        Ok(directions)
    }
}
