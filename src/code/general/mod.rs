//! Codes any graph, directed or not, and keeps its labels.
//!
//! A word has the matrix's size and kind, the set of its [cells](Cells) that have an edge, and the
//! multiplicities of parallel edges. The codes differ only in how they write the set.

pub(super) mod adjacency;
mod cells;
mod greedy;
pub(super) mod motifs;

use super::bitstream::range::{Decoder, Encoder};
use super::bitstream::{Bits, TOO_LARGE, put_number, subset, width};
use super::error::require;
use super::graph::MAX_EDGES;
use super::{Error, Settings};
use crate::model::{Graph, Limits, edges};
use crate::pram::memory;
use cells::Cells;

/// The most cells that `matrix` writes.
pub(crate) const MAX_CELLS: u64 = 1 << 30;

#[derive(Default)]
pub(super) struct Scratch {
    set: Vec<u64>,
    /// The places in `set` of the cells with parallel edges, and how many edges each has beyond two.
    repeated: Vec<u64>,
    excess: Vec<usize>,
}

/// A way to write a set of cells.
pub(super) trait Scheme {
    fn put(cells: Cells, set: &[u64], word: &mut Vec<u32>) -> Result<(), Error>;

    /// Fills the empty `set` in increasing order.
    fn get(cells: Cells, limits: &Limits, bits: &mut Bits, set: &mut Vec<u64>)
    -> Result<(), Error>;
}

fn reserve_for(set: &[u64], bound: u64, word: &mut Vec<u32>) {
    memory::reserve(word, set.len() * (width(bound / (set.len() as u64 + 1)) as usize + 3));
}

/// Writes the size of a set, and then the set, taking all sets of that size as equally likely.
fn put_set(set: &[u64], bound: u64, word: &mut Vec<u32>) {
    put_number(word, set.len());
    reserve_for(set, bound, word);
    let mut out = Encoder::new(word);
    subset::put(&mut out, set, bound);
    out.finish();
}

/// Checks a number of edges against the limits. Call it before allocating memory for them.
#[inline]
fn allow_edges(limits: &Limits, edges: u64) -> Result<(), Error> {
    require(edges <= MAX_EDGES, TOO_LARGE)?;
    Ok(limits.check_edges(edges)?)
}

fn get_set(limits: &Limits, bits: &mut Bits, bound: u64, set: &mut Vec<u64>) -> Result<(), Error> {
    let count = bits.number(bound.min(MAX_EDGES) as usize)?;
    allow_edges(limits, count as u64)?;
    if count > 0 {
        let mut input = Decoder::new(*bits);
        subset::get(&mut input, count, bound, set)?;
        *bits = input.finish()?;
    }
    Ok(())
}

pub(super) fn encode<S: Scheme>(
    scratch: &mut Scratch,
    graph: &Graph,
    word: &mut Vec<u32>,
) -> Result<(), Error> {
    super::graph::check_edges(graph)?;
    Graph::check_isolated_nodes(graph.nodes as u64, graph.edges.len())?;
    let (Scratch { set, repeated, excess }, cells) = (scratch, Cells::of(graph));
    memory::clear_for(set, graph.edges.len());
    set.extend(graph.edges.iter().map(|&edge| cells.cell(edge)));
    repeated.clear();
    excess.clear();
    if !set.is_sorted_by(|one, next| one < next) {
        edges::sort_keys(set);
        for (place, same) in (0..).zip(set.chunk_by(u64::eq)).filter(|(_, same)| same.len() > 1) {
            repeated.push(place);
            excess.push(same.len() - 2);
        }
        set.dedup();
    }
    cells.put(word);
    S::put(cells, set, word)?;
    put_set(repeated, set.len() as u64, word);
    excess.iter().for_each(|&excess| put_number(word, excess));
    Ok(())
}

pub(super) fn decode<S: Scheme>(
    scratch: &mut Scratch,
    settings: &Settings,
    word: &[u32],
    graph: &mut Graph,
) -> Result<(), Error> {
    let (Scratch { set, repeated, excess }, mut bits) = (scratch, Bits(word));
    let cells = Cells::get(&mut bits)?;
    set.clear();
    repeated.clear();
    excess.clear();
    S::get(cells, &settings.limits, &mut bits, set)?;
    get_set(&settings.limits, &mut bits, set.len() as u64, repeated)?;
    let mut edges = set.len();
    for _ in 0..repeated.len() {
        excess.push(bits.number(MAX_EDGES as usize)?);
        edges += excess[excess.len() - 1] + 1;
        allow_edges(&settings.limits, edges as u64)?;
    }
    bits.finish()?;
    Graph::check_isolated_nodes(cells.nodes, edges)?;
    if !repeated.is_empty() {
        for (&place, &excess) in repeated.iter().zip(&*excess) {
            set.extend(std::iter::repeat_n(set[place as usize], excess + 1));
        }
        edges::sort_keys(set);
    }
    graph.reset(cells.nodes as usize);
    graph.is_directed = cells.is_directed;
    graph.edges.extend(cells.edges(set));
    Ok(())
}

/// The `matrix` code, which writes one bit for each cell.
pub(super) struct Matrix;

impl Scheme for Matrix {
    fn put(cells: Cells, set: &[u64], word: &mut Vec<u32>) -> Result<(), Error> {
        if cells.count() > MAX_CELLS {
            let reason = format!(
                "matrix is limited to {MAX_CELLS} cells, but {} nodes have more",
                cells.nodes
            );
            return Err(Error::beyond(reason, "use binomial"));
        }
        let start = word.len();
        word.resize(start + cells.count() as usize, 0);
        set.iter().for_each(|&cell| word[start + cell as usize] = 1);
        Ok(())
    }

    fn get(
        cells: Cells,
        limits: &Limits,
        bits: &mut Bits,
        set: &mut Vec<u64>,
    ) -> Result<(), Error> {
        require(cells.count() <= MAX_CELLS, TOO_LARGE)?;
        let matrix = bits.take(cells.count() as usize)?;
        let edges = matrix.iter().sum::<u32>();
        allow_edges(limits, edges.into())?;
        set.resize(edges as usize + 1, 0);
        let mut len = 0;
        for (cell, &bit) in (0..).zip(matrix) {
            set[len] = cell;
            len += bit as usize;
        }
        set.pop();
        Ok(())
    }
}

/// The `binomial` code. It writes the number of edges, which gives the density, and then their cells.
pub(super) struct Binomial;

impl Scheme for Binomial {
    fn put(cells: Cells, set: &[u64], word: &mut Vec<u32>) -> Result<(), Error> {
        put_set(set, cells.count(), word);
        Ok(())
    }

    fn get(
        cells: Cells,
        limits: &Limits,
        bits: &mut Bits,
        set: &mut Vec<u64>,
    ) -> Result<(), Error> {
        get_set(limits, bits, cells.count(), set)
    }
}
