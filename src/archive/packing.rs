//! Rows of labels as a stream: the stage that works across a block's trees.

use std::collections::HashSet;

use super::Flaw;
use super::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::bits::radix::{Run, Runs};
use crate::bits::varint::Malformed;
use crate::model::{Batch, ROOT};
use crate::pram::step;

/// Labels on which the packings are tried.
const SAMPLE: usize = 8 << 10;
/// Rows that are searched for repeats, which a sample is too short to show.
const REPEAT_SAMPLE: usize = 512;

/// All but `Radix` are split into planes of bytes, which go through the entropy stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    /// Digits in the radix of the tree's size: the counting bound, for trees without a pattern.
    Radix = 0,
    Plain = 1,
    /// Exclusive or with the row before: for enumerations.
    Changes = 2,
    /// Distance back from the label's own place: for trees that are numbered in traversal order.
    Offsets = 3,
}

impl Packing {
    pub(super) fn from_id(id: u8) -> Result<Self, Flaw> {
        let all = [Self::Radix, Self::Plain, Self::Changes, Self::Offsets];
        all.get(usize::from(id)).copied().ok_or(Flaw::Unknown("packing", id))
    }
}

/// How rows belong to trees.
#[derive(Clone, Copy)]
pub(super) struct Layout<'a> {
    /// The number of nodes in each row's tree.
    pub sizes: &'a [usize],
    /// How many fewer labels a row has. Rows that omit none are parent arrays.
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

    /// The bytes in the greatest label.
    fn width(&self) -> usize {
        let greatest = self.sizes.iter().max().map_or(0, |size| size - 1);
        (greatest | 1).ilog2() as usize / 8 + 1
    }
}

#[derive(Default)]
pub(super) struct Packer {
    runs: Runs,
    symbols: Buffer<u32>,
    bytes: Buffer<u8>,
}

impl Packer {
    /// The packing that promises the fewest bytes. `Radix` is priced as `radix_layout` would take.
    pub(super) fn choose(&mut self, rows: &Batch, layout: Layout, radix_layout: Layout) -> Packing {
        let total = rows.values().len();
        let mut first = rows.len();
        while first > 0 && total - rows.span(first - 1).end < SAMPLE {
            first -= 1;
        }
        let sampled = total.min(SAMPLE);
        let mut best = (self.runs.packed_len(&radix_layout.runs()) as f64, Packing::Radix);
        for packing in [Packing::Plain, Packing::Changes, Packing::Offsets] {
            self.symbols.clear();
            for index in first..rows.len() {
                let skipped = (total - sampled).saturating_sub(rows.span(index).start);
                let out = self.symbols.append(rows.row(index).len() - skipped);
                to_symbols(packing, rows, layout, index, skipped, out);
            }
            let bytes = self.trial(layout.width()) as f64 * total as f64 / sampled.max(1) as f64;
            if bytes < best.0 {
                best = (bytes, packing);
            }
        }
        if best.1 != Packing::Plain && sampled < total && has_repeats(rows) {
            self.transform(Packing::Plain, rows, layout);
            if (self.trial(layout.width()) as f64) < best.0 {
                return Packing::Plain;
            }
        }
        best.1
    }

    fn trial(&mut self, width: usize) -> usize {
        let plane_len = |plane| {
            let bytes = self.plane(plane);
            streams::compress(bytes, Effort::Trial).map_or(bytes.len(), |packed| packed.len())
        };
        (0..width).map(plane_len).sum()
    }

    fn transform(&mut self, packing: Packing, rows: &Batch, layout: Layout) {
        self.symbols.clear();
        cpu::accelerated(
            #[inline(always)]
            || {
                for (index, len) in rows.lengths().enumerate() {
                    step::blocks_mut(self.symbols.append(len), |start, out| {
                        to_symbols(packing, rows, layout, index, start, out);
                    });
                }
            },
        );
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

    pub(super) fn pack(
        &mut self,
        packing: Packing,
        rows: &Batch,
        layout: Layout,
        (stream, effort): (Stream, Effort),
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
        self.transform(packing, rows, layout);
        (0..layout.width()).for_each(|plane| streams::put(out, stream, self.plane(plane), effort));
        self.symbols.release();
    }

    pub(super) fn pack_digits(&mut self, runs: &[Run], digits: &[u32]) -> &[u8] {
        self.bytes.clear();
        self.runs.pack(runs, digits, &mut self.bytes);
        &self.bytes
    }

    pub(super) fn unpack_digits(
        &mut self,
        runs: &[Run],
        bytes: &[u8],
        digits: &mut [u32],
    ) -> Result<(), Malformed> {
        self.runs.unpack(runs, bytes, digits)
    }

    /// Every label of `rows` comes out in range, or as [`ROOT`] in a parent array.
    pub(super) fn unpack(
        &mut self,
        packing: Packing,
        (streams, stream): (&Streams, Stream),
        layout: Layout,
        rows: &mut Batch,
    ) -> Result<(), Malformed> {
        let bytes = streams.get(stream, &mut self.bytes)?;
        let total = layout
            .lengths()
            .try_fold(0, usize::checked_add)
            .filter(|&total| total / 8 <= bytes.len())
            .ok_or(Malformed)?;
        if packing == Packing::Radix && layout.omitted > 0 {
            rows.reshape(layout.lengths());
            return self.runs.unpack(&layout.runs(), bytes, rows.values_mut());
        }
        if packing == Packing::Radix || bytes.len() != total * layout.width() {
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
        let (mut previous, mut in_range): (&[u32], _) = (&[], true);
        cpu::accelerated(
            #[inline(always)]
            || {
                for (row, &size) in rows.rows_mut().zip(layout.sizes) {
                    let previous_row =
                        Some(previous).filter(|previous| previous.len() == row.len());
                    let restore = |start, block: &mut [u32]| {
                        from_symbols(
                            packing,
                            previous_row,
                            size as u32,
                            layout.omitted == 0,
                            start,
                            block,
                        )
                    };
                    in_range &= match row.len() {
                        0..=step::BLOCK => restore(0, row),
                        _ => !step::blocks_mut(row, restore).contains(&false),
                    };
                    previous = row;
                }
            },
        );
        in_range.then_some(()).ok_or(Malformed)
    }
}

/// In a stream, a root is its own parent.
#[inline(always)]
fn stored(label: u32, place: u32) -> u32 {
    if label == ROOT { place } else { label }
}

/// The symbols of row `index`, from place `start`.
#[inline(always)]
fn to_symbols(
    packing: Packing,
    rows: &Batch,
    layout: Layout,
    index: usize,
    start: usize,
    out: &mut [u32],
) {
    let row = rows.row(index);
    let places = start as u32..(start + out.len()) as u32;
    let cells = out.iter_mut().zip(&row[start..]).zip(places);
    let previous = index
        .checked_sub(1)
        .map(|before| rows.row(before))
        .filter(|previous| previous.len() == row.len());
    match (packing, previous) {
        (Packing::Changes, Some(previous)) => {
            for (((symbol, &label), place), &before) in cells.zip(&previous[start..]) {
                *symbol = stored(label, place) ^ stored(before, place);
            }
        }
        (Packing::Offsets, _) => {
            let size = layout.sizes[index] as u32;
            cells.for_each(|((symbol, &label), place)| {
                *symbol = reflect(stored(label, place), place, size)
            });
        }
        _ => cells.for_each(|((symbol, &label), place)| *symbol = stored(label, place)),
    }
}

/// `place - value` modulo `size`, which is its own inverse.
#[inline(always)]
fn reflect(value: u32, place: u32, size: u32) -> u32 {
    place.wrapping_sub(value).wrapping_add(if value > place { size } else { 0 })
}

/// Returns whether all labels are in range.
#[inline(always)]
fn from_symbols(
    packing: Packing,
    previous: Option<&[u32]>,
    size: u32,
    are_parents: bool,
    start: usize,
    block: &mut [u32],
) -> bool {
    let places = start as u32..(start + block.len()) as u32;
    let mut in_range = true;
    let mut finish = |label: u32, place: u32| {
        in_range &= label < size;
        if are_parents & (label == place) { ROOT } else { label }
    };
    let cells = block.iter_mut().zip(places);
    match (packing, previous) {
        (Packing::Changes, Some(previous)) => {
            for ((cell, place), &before) in cells.zip(&previous[start..]) {
                *cell = finish(*cell ^ stored(before, place), place);
            }
        }
        (Packing::Offsets, _) => {
            cells.for_each(|(cell, place)| *cell = finish(reflect(*cell, place, size), place))
        }
        _ => cells.for_each(|(cell, place)| *cell = finish(*cell, place)),
    }
    in_range
}

/// Whether some of the first rows start and end alike.
fn has_repeats(rows: &Batch) -> bool {
    let fingerprint = |row: &[u32]| {
        let ends = row.iter().take(8).chain(row.iter().rev().take(8));
        ends.fold(0u64, |hash, &label| hash.rotate_left(7) ^ u64::from(label))
    };
    let sampled = rows.len().min(REPEAT_SAMPLE);
    let distinct: HashSet<u64> = rows.iter().take(sampled).map(fingerprint).collect();
    (sampled - distinct.len()) * 128 > sampled
}
