//! Packs a block's rows of labels into a stream, using the patterns within and between its trees.

mod method;
mod parentheses;

use std::ops::Range;

use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::bits::radix::{Run, Runs};
use crate::bits::varint::Malformed;
use crate::model::Batch;
use crate::pram::step;
pub(crate) use method::Packing;
use parentheses::Parentheses;

/// The packings are tried on this many labels from the end of a block.
const SAMPLE: usize = 8 << 10;
/// This many leading rows are searched for repeats, which `SAMPLE` labels are too few to reveal.
const REPEAT_SAMPLE: usize = 512;

/// Relates the length of each row to the size of its tree.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    /// The number of nodes in each row's tree.
    pub sizes: &'a [usize],
    /// How many fewer labels a row has than its tree has nodes. It is 0 for parent arrays.
    pub omitted: usize,
}

impl Layout<'_> {
    fn lengths(&self) -> impl Iterator<Item = usize> {
        self.sizes.iter().map(|size| size.saturating_sub(self.omitted))
    }

    fn runs(&self) -> Vec<Run> {
        let run = |same: &[usize]| (same[0], same.len() * same[0].saturating_sub(self.omitted));
        self.sizes.chunk_by(|left, right| left == right).map(run).collect()
    }

    /// A symbol is a label plus this, so that the root of a parent array is 0.
    fn shift(&self) -> u32 {
        u32::from(self.omitted == 0)
    }

    /// The number of bytes that the greatest symbol needs.
    fn width(&self) -> usize {
        let greatest = self.sizes.iter().max().map_or(0, |size| size - 1 + self.shift() as usize);
        (greatest | 1).ilog2() as usize / 8 + 1
    }

    fn row_runs(&self) -> impl Iterator<Item = RowRun> {
        let (mut end, shift, omitted) = (0, self.shift(), self.omitted);
        self.runs().into_iter().filter(|&(_, labels)| labels > 0).map(move |(size, labels)| {
            end += labels;
            RowRun {
                labels: end - labels..end,
                row: size - omitted,
                symbols: size as u32 + shift,
                shift,
            }
        })
    }
}

/// Consecutive rows of one length, which are handled as one flat array.
struct RowRun {
    labels: Range<usize>,
    row: usize,
    /// All symbols are below this.
    symbols: u32,
    shift: u32,
}

impl RowRun {
    /// Fills `out` with the symbols of `labels[start..]`. `labels` is the whole run.
    #[inline(always)]
    fn to_symbols(&self, packing: Packing, labels: &[u32], start: usize, out: &mut [u32]) {
        for (symbol, label) in out.iter_mut().zip(&labels[start..]) {
            *symbol = label.wrapping_add(self.shift);
        }
        if packing == Packing::Offsets {
            self.reflect(start, out);
        } else if packing == Packing::Changes {
            let in_first_row = self.row.saturating_sub(start).min(out.len());
            for (symbol, before) in
                out[in_first_row..].iter_mut().zip(&labels[start.saturating_sub(self.row)..])
            {
                *symbol ^= before.wrapping_add(self.shift);
            }
        }
    }

    /// Subtracts each symbol from its place in its row, modulo `symbols`. This is its own inverse.
    #[inline(always)]
    fn reflect(&self, start: usize, symbols: &mut [u32]) {
        let (mut place, mut rest) = (start % self.row, symbols);
        while let Some(part) =
            rest.split_off_mut(..rest.len().min(self.row - place)).filter(|part| !part.is_empty())
        {
            for (symbol, place) in part.iter_mut().zip(place as u32..self.row as u32) {
                *symbol = place.wrapping_sub(*symbol).wrapping_add(if *symbol > place {
                    self.symbols
                } else {
                    0
                });
            }
            place = 0;
        }
    }

    fn undo_changes(&self, cells: &mut [u32]) {
        const LANES: usize = 8;
        let mut done = self.row;
        // A loop for each short row would be slow, so the vectors cross row boundaries.
        while (LANES..step::BLOCK).contains(&self.row) && done + LANES <= cells.len() {
            let (before, rest) = cells.split_at_mut(done);
            let before = &before[done - self.row..][..LANES];
            rest[..LANES].iter_mut().zip(before).for_each(|(cell, before)| *cell ^= before);
            done += LANES;
        }
        while done < cells.len() {
            let (before, rest) = cells.split_at_mut(done);
            let (before, len) = (&before[done - self.row..], rest.len().min(self.row));
            step::blocks_mut(&mut rest[..len], |start, block| {
                block.iter_mut().zip(&before[start..]).for_each(|(cell, before)| *cell ^= before);
            });
            done += len;
        }
    }

    /// Turns the run's symbols into labels, unless one is out of range.
    fn restore(&self, packing: Packing, cells: &mut [u32]) -> Result<(), Malformed> {
        if packing == Packing::Changes {
            self.undo_changes(cells);
        }
        let in_range = step::blocks_mut(cells, |start, block| {
            cpu::accelerated(
                #[inline(always)]
                || {
                    if packing == Packing::Offsets {
                        self.reflect(start, block);
                    }
                    block.iter_mut().fold(0, |greatest, cell| {
                        greatest.max(std::mem::replace(cell, cell.wrapping_sub(self.shift)))
                    }) < self.symbols
                },
            )
        });
        if in_range.contains(&false) { Err(Malformed) } else { Ok(()) }
    }
}

#[derive(Default)]
pub(crate) struct RowPacker {
    runs: Runs,
    parentheses: Parentheses,
    symbols: Buffer<u32>,
    bytes: Buffer<u8>,
}

impl RowPacker {
    /// The packing with the smallest estimated size, and that size in bytes.
    #[cfg_attr(
        not(test),
        expect(
            clippy::float_arithmetic,
            reason = "IEEE fixes these estimates, and no decoder needs them"
        )
    )]
    pub(crate) fn choose(&mut self, rows: &Batch, layout: Layout) -> (Packing, f64) {
        let total = rows.values().len();
        let sampled = total.min(SAMPLE);
        // Parent arrays have no radix packing, but their codewords do, which sets the size to beat.
        let as_words = Layout { omitted: layout.omitted.max(1), ..layout };
        let mut best = (Packing::Radix, self.runs.packed_len(&as_words.runs()) as f64);
        for packing in [Packing::Plain, Packing::Changes, Packing::Offsets] {
            self.transform(packing, rows, layout, total - sampled);
            let bytes = self.trial(layout.width()) as f64 * total as f64 / sampled.max(1) as f64;
            // A gain under 3% is within the sample's error, and radix packing is the fastest.
            if bytes < best.1 * if best.0 == Packing::Radix { 0.97 } else { 1.0 } {
                best = (packing, bytes);
            }
        }
        if best.0 != Packing::Plain
            && best.1 > (total / 32) as f64
            && sampled < total
            && has_repeats(rows)
        {
            self.transform(Packing::Plain, rows, layout, 0);
            let bytes = self.trial(layout.width()) as f64;
            if bytes < best.1 {
                best = (Packing::Plain, bytes);
            }
        }
        best
    }

    fn trial(&mut self, width: usize) -> usize {
        let plane_len = |plane| {
            let bytes = self.plane(plane);
            streams::packed_len(bytes, Effort::Trial)
        };
        (0..width).map(plane_len).sum()
    }

    /// Makes the symbols of all labels from `from` on.
    fn transform(&mut self, packing: Packing, rows: &Batch, layout: Layout, from: usize) {
        self.symbols.clear();
        self.symbols.spare(rows.values().len() - from);
        for run in layout.row_runs().filter(|run| run.labels.end > from) {
            let (labels, skipped) =
                (&rows.values()[run.labels.clone()], from.saturating_sub(run.labels.start));
            step::blocks_mut(self.symbols.append(labels.len() - skipped), |start, out| {
                cpu::accelerated(
                    #[inline(always)]
                    || run.to_symbols(packing, labels, skipped + start, out),
                );
            });
        }
    }

    fn plane(&mut self, plane: usize) -> &[u8] {
        self.bytes.clear();
        step::blocks_mut(self.bytes.append(self.symbols.len()), |start, block| {
            for (byte, symbol) in block.iter_mut().zip(&self.symbols[start..]) {
                *byte = (symbol >> (8 * plane)) as u8;
            }
        });
        &self.bytes
    }

    pub(crate) fn pack(
        &mut self,
        packing: Packing,
        rows: &Batch,
        layout: Layout,
        stream: Stream,
        effort: Effort,
        out: &mut Buffer<u8>,
    ) {
        if packing == Packing::Radix {
            return streams::put(
                out,
                stream,
                self.pack_digits(&layout.runs(), rows.values()),
                Effort::None,
            );
        }
        self.transform(packing, rows, layout, 0);
        (0..layout.width()).for_each(|plane| streams::put(out, stream, self.plane(plane), effort));
        self.symbols.release();
    }

    /// Packs only the shapes. `None` unless all rows are trees that are numbered in the same traversal order.
    pub(crate) fn pack_shapes(&mut self, rows: &Batch) -> Option<(Packing, &[u8])> {
        let packing = [Packing::Parentheses, Packing::Postorder, Packing::Levels]
            .into_iter()
            .find(|&packing| {
                self.bytes.clear();
                self.parentheses.pack(packing, rows, &mut self.bytes)
            })?;
        Some((packing, &self.bytes))
    }

    pub(crate) fn pack_digits(&mut self, runs: &[Run], digits: &[u32]) -> &[u8] {
        self.bytes.clear();
        self.runs.pack(runs, digits, &mut self.bytes);
        &self.bytes
    }

    /// Frees the buffers that a huge row has left.
    pub(crate) fn release(&mut self) {
        self.symbols.release();
        self.bytes.release();
    }

    pub(crate) fn unpack_digits(
        &mut self,
        runs: &[Run],
        bytes: &[u8],
        digits: &mut [u32],
    ) -> Result<(), Malformed> {
        self.runs.unpack(runs, bytes, digits)
    }

    /// Fills `rows`. On success every label is in range, or is `ROOT` in a parent array.
    pub(crate) fn unpack(
        &mut self,
        packing: Packing,
        streams: &Streams,
        stream: Stream,
        layout: Layout,
        rows: &mut Batch,
    ) -> Result<(), Malformed> {
        let bytes = streams.get(stream, &mut self.bytes)?;
        match (packing, layout.omitted) {
            (Packing::Radix, 1..) | (Packing::Plain | Packing::Changes | Packing::Offsets, _) => {}
            (Packing::Radix, 0) | (_, 1..) => return Err(Malformed),
            (_, 0) => return self.parentheses.unpack(packing, layout.sizes, bytes, rows),
        }
        let total = layout
            .lengths()
            .try_fold(0, usize::checked_add)
            .filter(|&total| total / 8 <= bytes.len())
            .ok_or(Malformed)?;
        if packing == Packing::Radix {
            rows.reshape(layout.lengths());
            return self.runs.unpack(&layout.runs(), bytes, rows.values_mut());
        }
        if bytes.len() != total * layout.width() {
            return Err(Malformed);
        }
        rows.reshape(layout.lengths());
        step::blocks_mut(rows.values_mut(), |start, block| {
            block.iter_mut().zip(&bytes[start..]).for_each(|(symbol, &byte)| *symbol = byte.into());
            for plane in 1..layout.width() {
                let bytes = &bytes[plane * total + start..];
                block
                    .iter_mut()
                    .zip(bytes)
                    .for_each(|(symbol, &byte)| *symbol |= u32::from(byte) << (8 * plane));
            }
        });
        layout
            .row_runs()
            .try_for_each(|run| run.restore(packing, &mut rows.values_mut()[run.labels.clone()]))
    }
}

/// Whether more than 1 in 128 of the leading rows seem to be repeats, judged by their first and last eight labels.
fn has_repeats(rows: &Batch) -> bool {
    let fingerprint = |row: &[u32]| {
        let ends = row.iter().take(8).chain(row.iter().rev().take(8));
        ends.fold(0u64, |hash, &label| hash.rotate_left(7) ^ u64::from(label))
    };
    let sampled = rows.len().min(REPEAT_SAMPLE);
    let mut distinct: Vec<u64> = rows.iter().take(sampled).map(fingerprint).collect();
    distinct.sort_unstable();
    distinct.dedup();
    (sampled - distinct.len()) * 128 > sampled
}
