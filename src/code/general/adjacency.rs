//! Codes a graph as each node's sorted adjacency list and its length. An undirected edge is listed
//! once, at its greater end.
//!
//! The first bit selects the model. *Uniform* takes every list of a given length as equally likely, which
//! costs about log2(n/k) + 1.44 bits for each of k entries. *Local* learns the gaps, and predicts that a
//! row is the previous row shifted by one column, as in a mesh. The encoder tries both on a sample.

use std::ops::Range;

use super::{Cells, Scheme, allow_edges};
use crate::code::Error;
use crate::code::bitstream::adaptive::{Flags, Numbers};
use crate::code::bitstream::range::{Decoder, Encoder};
use crate::code::bitstream::{Bits, TOO_LARGE, subset};
use crate::code::error::require;
use crate::model::Limits;

/// The local model is tried only from this many edges on, since fewer are too few to learn from.
const LEAST_LOCAL: usize = 64;
/// The number of edges on which the two models are compared.
const SAMPLE: usize = 1 << 13;

pub(in crate::code) struct Lists;

#[derive(Default)]
struct Models {
    lengths: Numbers,
    /// Models of whether an entry equals its prediction. The context is whether the last prediction was right.
    hits: [Flags; 2],
    was_hit: bool,
    is_above: Flags,
    distances: Numbers,
    gaps: Numbers,
    /// The columns of the current row, and of the last row that was not empty.
    list: Vec<u64>,
    before: Vec<u64>,
    row_before: u64,
}

impl Models {
    fn predicted(&self, row: u64, place: usize) -> Option<u64> {
        self.before.get(place).map(|column| column + row - self.row_before)
    }

    fn put_local(&mut self, out: &mut Encoder, row: u64) {
        for (place, &column) in self.list.iter().enumerate() {
            if let Some(predicted) = self.predicted(row, place) {
                self.hits[usize::from(self.was_hit)].put(out, column == predicted);
                self.was_hit = column == predicted;
                if self.was_hit {
                    continue;
                }
            }
            if place == 0 {
                self.is_above.put(out, column > row);
                self.distances.put(out, column.abs_diff(row));
            } else {
                self.gaps.put(out, column - self.list[place - 1] - 1);
            }
        }
    }

    fn get_local(
        &mut self,
        input: &mut Decoder,
        row: u64,
        len: usize,
        bound: u64,
    ) -> Result<(), Error> {
        for place in 0..len {
            let predicted = self.predicted(row, place).filter(|_| {
                self.was_hit = self.hits[usize::from(self.was_hit)].get(input);
                self.was_hit
            });
            let column = match (predicted, self.list.last()) {
                (Some(column), _) => column,
                (_, Some(last)) => last + 1 + self.gaps.get(input)?,
                _ if self.is_above.get(input) => row + self.distances.get(input)?,
                _ => row.wrapping_sub(self.distances.get(input)?),
            };
            require(column < bound && self.list.last() < Some(&column), TOO_LARGE)?;
            self.list.push(column);
        }
        Ok(())
    }

    fn end_row(&mut self, row: u64) {
        if !self.list.is_empty() {
            std::mem::swap(&mut self.list, &mut self.before);
            self.list.clear();
            self.row_before = row;
        }
    }
}

/// Writes the lists of `rows`. `set` has exactly the cells of those rows.
fn put_lists(cells: Cells, rows: Range<u64>, mut set: &[u64], is_local: bool, word: &mut Vec<u32>) {
    word.push(is_local.into());
    let (mut out, mut models) = (Encoder::new(word), Models::default());
    for row in rows {
        let (start, end) = (cells.row_start(row), cells.row_start(row + 1));
        models.list.extend(set.iter().take_while(|&&cell| cell < end).map(|cell| cell - start));
        set = &set[models.list.len()..];
        models.lengths.put(&mut out, models.list.len() as u64);
        if is_local {
            models.put_local(&mut out, row)
        } else {
            subset::put(&mut out, &models.list, end - start)
        }
        models.end_row(row);
    }
    out.finish();
}

impl Scheme for Lists {
    fn put(cells: Cells, set: &[u64], word: &mut Vec<u32>) -> Result<(), Error> {
        let start = word.len();
        let is_local = set.len() >= LEAST_LOCAL && {
            let middle = &set[set.len().saturating_sub(SAMPLE) / 2..][..set.len().min(SAMPLE)];
            let rows = cells.row_of(middle[0])..cells.row_of(middle[middle.len() - 1]) + 1;
            let place = |row: u64| set.partition_point(|&cell| cell < cells.row_start(row));
            let sample = &set[place(rows.start)..place(rows.end)];
            let [uniform, local] = [false, true].map(|is_local| {
                put_lists(cells, rows.clone(), sample, is_local, word);
                word.drain(start..).len()
            });
            local < uniform
        };
        super::reserve_for(set, cells.count(), word);
        put_lists(cells, 0..cells.nodes, set, is_local, word);
        Ok(())
    }

    fn get(
        cells: Cells,
        limits: &Limits,
        bits: &mut Bits,
        set: &mut Vec<u64>,
    ) -> Result<(), Error> {
        let is_local = bits.flag()?;
        let (mut input, mut models) = (Decoder::new(*bits), Models::default());
        for row in 0..cells.nodes {
            let (start, len) = (cells.row_start(row), models.lengths.get(&mut input)?);
            let bound = cells.row_start(row + 1) - start;
            require(len <= bound, TOO_LARGE)?;
            allow_edges(limits, set.len() as u64 + len)?;
            if is_local {
                models.get_local(&mut input, row, len as usize, bound)?;
            } else {
                subset::get(&mut input, len as usize, bound, &mut models.list)?;
            }
            set.extend(models.list.iter().map(|column| start + column));
            models.end_row(row);
        }
        *bits = input.finish()?;
        Ok(())
    }
}
