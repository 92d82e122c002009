//! Tokenizes bracketed trees. Any text is a series of three tokens: the phrases that open, a leaf, and
//! the brackets that close with the blanks after them, as in `(NP (`, `NN tree` and `)) `.

use super::column::{ColumnReader, ColumnWriter, Restored};
use super::newick::STRIP;
use crate::archive::streams::{Column, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::bits::scan::{Carry, Scanner, Window, list_places, padded_before, with_scanner};
use crate::bits::varint::Malformed;

const COLUMNS: [Column; 3] = [Column::InnerNodes, Column::Leaves, Column::Punctuation];

#[derive(Default)]
pub(super) struct Writer([ColumnWriter; 3]);

impl Writer {
    pub(super) fn pack(&mut self, text: &[u8], out: &mut Buffer<u8>) {
        self.0.iter_mut().for_each(ColumnWriter::clear);
        with_scanner!(|scanner| self.tokenize(scanner, text));
        self.0.iter().zip(COLUMNS).for_each(|(writer, column)| writer.store(column, out));
    }

    #[inline(always)]
    fn tokenize(&mut self, scanner: impl Scanner, text: &[u8]) {
        let [openings, leaves, closings] = &mut self.0;
        let (mut in_run, mut after_run) = (Carry::default(), Carry::default());
        // The start and the end of each run of closing brackets.
        let (mut runs, mut start) = (Buffer::default(), 0);
        let (mut opening_spans, mut leaf_spans) = (Buffer::default(), Buffer::default());
        for strip in (0..=text.len()).step_by(STRIP) {
            for at in (strip..(strip + STRIP).min(text.len() + 1)).step_by(64) {
                let window = Window::at(scanner, text, at);
                let closing = in_run.extend(window.any_of(b")}"), window.between(b'\t', b' '));
                list_places(closing ^ after_run.advance(closing), at, &mut runs);
            }
            if strip + STRIP > text.len() {
                runs.extend(&[text.len() as u32; 2]);
            }
            let items = runs.as_chunks::<2>().0;
            opening_spans.clear();
            leaf_spans.clear();
            let spans =
                opening_spans.append(items.len()).iter_mut().zip(leaf_spans.append(items.len()));
            for ((opening, leaf), &[close, end]) in spans.zip(items) {
                let middle = leaf_start(scanner, text, start as usize, close as usize) as u32;
                (*opening, *leaf, start) = ([start, middle], [middle, close], end);
            }
            openings.extend(text, &opening_spans);
            leaves.extend(text, &leaf_spans);
            closings.extend(text, items);
            runs.drop_front(runs.len() / 2 * 2);
        }
    }
}

/// The place after the last opening bracket in `start..end`, or else `start`.
#[inline(always)]
fn leaf_start(scanner: impl Scanner, text: &[u8], start: usize, end: usize) -> usize {
    match scanner.any_of(&padded_before(text, end), b"({") {
        0 => memchr::memrchr2(b'(', b'{', &text[start..end]).map_or(start, |at| start + at + 1),
        nearby => start.max(end - nearby.leading_zeros() as usize),
    }
}

#[derive(Default)]
pub(super) struct Reader([ColumnReader; 3]);

impl Reader {
    /// Returns the length of the text, which it writes to `room`.
    pub(super) fn unpack(
        &mut self,
        streams: &Streams,
        room: &mut [u8],
    ) -> Result<usize, Malformed> {
        for (reader, column) in self.0.iter_mut().zip(COLUMNS) {
            reader.load_indices(column, streams)?;
        }
        let [openings, leaves, closings] = &self.0;
        let items = openings.symbols.iter().zip(&leaves.symbols).zip(&closings.symbols);
        cpu::accelerated(
            #[inline(always)]
            || {
                let mut out = Restored::new(room);
                for ((&opening, &leaf), &closing) in items {
                    out.token(&openings.spellings, opening)?;
                    out.token(&leaves.spellings, leaf)?;
                    out.token(&closings.spellings, closing)?;
                }
                Ok(out.len)
            },
        )
    }
}
