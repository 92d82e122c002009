//! Stores the tokens of one kind: a symbol for each, split into byte planes, and their spellings.

use std::cell::Cell;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::dictionary::{Dictionary, FIRST, NEW, SHORT, Spelled, Spellings};
use crate::archive::streams::{self, Column, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::bits::print::short_number;
use crate::bits::varint::Malformed;

/// A part has fewer than 2^24 bytes, and so its symbols fit in three.
const PLANES: usize = 3;

#[derive(Default)]
pub(super) struct ColumnWriter {
    pub dictionary: Dictionary,
    pub symbols: Buffer<u32>,
}

impl ColumnWriter {
    pub(super) fn clear(&mut self) {
        self.dictionary.clear();
        self.symbols.clear();
    }

    /// Adds the token that is `span` of the text.
    #[inline(always)]
    pub(super) fn push(&mut self, text: &[u8], span: Range<usize>) {
        let token = self.dictionary.find(text, span);
        self.symbols.push(token.symbol());
    }

    /// Adds a token for each item.
    pub(super) fn extend(&mut self, text: &[u8], items: &[impl Spelled]) {
        cpu::accelerated(
            #[inline(always)]
            || self.dictionary.find_each(text, items, self.symbols.append(items.len())),
        );
    }

    pub(super) fn store(&self, column: Column, out: &mut Buffer<u8>) {
        store_symbols(column, &self.symbols, out);
        streams::put(
            out,
            Stream::spellings(column),
            self.dictionary.spellings(),
            Effort::Spellings,
        );
    }
}

/// Stores the symbols as byte planes, and leaves out the upper planes that are all zeros.
pub(super) fn store_symbols(column: Column, symbols: &[u32], out: &mut Buffer<u8>) {
    let used_bits = symbols.iter().fold(0, |bits, symbol| bits | symbol);
    // A fresh buffer for each plane would cost more in page faults than filling it does.
    thread_local!(static PLANE: Cell<Buffer<u8>> = Cell::default());
    let mut plane = PLANE.take();
    for byte in (0..PLANES).take_while(|&byte| byte == 0 || used_bits >> (8 * byte) != 0) {
        plane.clear();
        cpu::accelerated(
            #[inline(always)]
            || {
                for (bits, symbol) in plane.append(symbols.len()).iter_mut().zip(symbols) {
                    *bits = (symbol >> (8 * byte)) as u8;
                }
            },
        );
        streams::put(out, Stream::plane(column, byte), &plane, Effort::Planes);
    }
    PLANE.set(plane);
}

#[derive(Default)]
pub(super) struct ColumnReader {
    pub spellings: Spellings,
    pub symbols: Vec<u32>,
}

impl ColumnReader {
    pub(super) fn load(&mut self, column: Column, streams: &Streams) -> Result<(), Malformed> {
        let room = &mut self.spellings.text;
        self.symbols.clear();
        self.symbols
            .extend(streams.get(Stream::plane(column, 0), room)?.iter().map(|&low| u32::from(low)));
        for byte in 1..PLANES {
            let plane = streams.get(Stream::plane(column, byte), room)?;
            if !plane.is_empty() && plane.len() != self.symbols.len() {
                return Err(Malformed);
            }
            for (symbol, &bits) in self.symbols.iter_mut().zip(plane) {
                *symbol |= u32::from(bits) << (8 * byte);
            }
        }
        streams.read_into(Stream::spellings(column), room)?;
        self.spellings.index();
        Ok(())
    }

    /// Calls [`load`](Self::load), and replaces each symbol with its token's index, from 0. The
    /// symbol `PREDICTED` becomes `u32::MAX`.
    pub(super) fn load_indices(
        &mut self,
        column: Column,
        streams: &Streams,
    ) -> Result<(), Malformed> {
        self.load(column, streams)?;
        let mut known = 0;
        for symbol in &mut self.symbols {
            let is_new = *symbol == NEW;
            *symbol = select_unpredictable(is_new, known, symbol.wrapping_sub(FIRST));
            known += u32::from(is_new);
        }
        // Readers allocate for each spelling, so unused ones would let a small block take much memory.
        if self.spellings.len() == known as usize { Ok(()) } else { Err(Malformed) }
    }
}

/// A text of known length that is being restored. Short tokens are written as whole vectors, so its
/// buffer extends past that length.
pub(super) struct Restored<'a> {
    room: &'a mut [u8],
    pub len: usize,
}

impl<'a> Restored<'a> {
    /// The room that is needed past the end of the text.
    pub(super) const MARGIN: usize = 4 * SHORT + 1;

    pub(super) fn new(room: &'a mut [u8]) -> Self {
        Self { room, len: 0 }
    }

    /// The next `N` bytes, which the caller fills before it adds to the length.
    #[inline(always)]
    pub(super) fn ahead<const N: usize>(&mut self) -> Result<&mut [u8; N], Malformed> {
        self.room.get_mut(self.len..).and_then(<[u8]>::first_chunk_mut).ok_or(Malformed)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, byte: u8) -> Result<(), Malformed> {
        *self.ahead()? = [byte];
        self.len += 1;
        Ok(())
    }

    /// Appends a number in decimal.
    #[inline(always)]
    pub(super) fn number(&mut self, number: u32) -> Result<(), Malformed> {
        let (digits, len) =
            short_number(Some(number).filter(|&own| own < 100_000_000).ok_or(Malformed)?);
        *self.ahead()? = digits;
        self.len += len;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn extend(&mut self, bytes: &[u8]) -> Result<(), Malformed> {
        self.room
            .get_mut(self.len..self.len + bytes.len())
            .ok_or(Malformed)?
            .copy_from_slice(bytes);
        self.len += bytes.len();
        Ok(())
    }

    /// Appends a span of `source`, which is usually at most `N` bytes long. `source` needs `N` spare bytes.
    #[inline(always)]
    pub(super) fn copy<const N: usize>(
        &mut self,
        source: &Buffer<u8>,
        span: Range<usize>,
    ) -> Result<(), Malformed> {
        let len = span.end - span.start;
        if len > N {
            return self.extend(&source[span]);
        }
        *self.ahead::<N>()? = *source
            .with_leftovers()
            .get(span.start..)
            .and_then(<[u8]>::first_chunk)
            .ok_or(Malformed)?;
        self.len += len;
        Ok(())
    }

    /// Appends the token with this index.
    #[inline(always)]
    pub(super) fn token(&mut self, spellings: &Spellings, index: u32) -> Result<(), Malformed> {
        self.copy::<SHORT>(&spellings.text, spellings.span(index as usize)?)
    }

    /// Appends a copy of fewer than [`SHORT`] earlier bytes.
    #[inline(always)]
    pub(super) fn repeat(&mut self, start: usize, len: usize) -> Result<(), Malformed> {
        let bytes: [u8; SHORT] =
            *self.room.get(start..).and_then(<[u8]>::first_chunk).ok_or(Malformed)?;
        *self.ahead()? = bytes;
        self.len += len;
        Ok(())
    }

    /// Inserts `bytes` at an earlier offset, and shifts what follows.
    #[inline(always)]
    pub(super) fn insert(&mut self, at: usize, bytes: &[u8]) -> Result<(), Malformed> {
        let moved = self.room.get_mut(at..self.len + bytes.len()).ok_or(Malformed)?;
        moved.copy_within(..self.len - at, bytes.len());
        moved[..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
        Ok(())
    }
}
