//! Codes the fields of Newick nodes, such as `:0.0123` or `[&rate=1.5e-3]`.
//!
//! A field becomes a *template*, which is its text with the digits after the first significant one
//! blanked, and the number that those digits make. Templates are few, and the numbers are stored as
//! raw bits. A field that repeats an earlier one is stored as its distance from that.

use std::borrow::Cow;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::column::{ColumnReader, ColumnWriter, Restored, store_symbols};
use super::dictionary::{Key, SHORT, Spelled, TinyKey};
use crate::archive::streams::{self, Column, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::bits::parse::join_digits;
use crate::bits::print::eight_digits;
use crate::bits::scan::{Scanner, below, padded, padded_before, with_scanner};
use crate::bits::varint::Malformed;

/// Stands in a template for a digit.
const BLANK: u8 = 1;
/// The most digits whose number fits in 64 bits.
const MAX_DIGITS: usize = 19;
/// Entry n is the number of bits in which a number of n digits is stored.
const BITS: [u8; SHORT] = {
    let (mut bits, mut digits) = ([0; SHORT], 1);
    while digits <= MAX_DIGITS {
        bits[digits] = 10u64.pow(digits as u32).ilog2() as u8 + 1;
        digits += 1;
    }
    bits
};
/// A field with fewer blanked digits is cheaper to store again than to refer back to.
const MIN_DIGITS_TO_REFER_BACK: u8 = 4;
const RECENT_BITS: u32 = 13;

#[derive(Default)]
pub(super) struct FieldWriter {
    /// One symbol for each field that is not a repeat.
    templates: ColumnWriter,
    /// For each field: 0, or how many fields back is the one that it repeats. Entry 0 is a sentinel.
    distances: Buffer<u32>,
    digits: Buffer<u8>,
    /// The bits that do not fill a byte of `digits` yet. `held` counts them.
    pending: u64,
    held: usize,
    /// Where each field starts in the text, and its length, which is 0 if it is not worth referring back to.
    /// Entry 0 is a sentinel.
    history: Buffer<[u32; 2]>,
    /// The layouts of the fields that are being added, repeats left out.
    layouts: Buffer<FieldLayout>,
    /// For each hash of a field, its last index in `history`. The top byte holds more hash bits, as a check.
    recent: Vec<u32>,
    last_distance: usize,
}

/// Where a field is in the text, and where its blanked digits are in it.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct FieldLayout {
    start: u32,
    len: u16,
    first_blank: u8,
    blanks: u8,
}

impl FieldLayout {
    /// Lays out the first field of `span`, which is not empty and starts with `bytes`. The field is the whole span,
    /// unless that is long or has more digits than one template can stand for.
    #[inline(always)]
    fn of(scanner: impl Scanner, bytes: &[u8; SHORT], span: Range<u32>) -> Self {
        let mut len = span.end - span.start;
        if len >= SHORT as u32 {
            // A long text is cut after a number and a space, or after a key, so that each number stays whole.
            let after_number =
                scanner.any_of(bytes, b" ") & scanner.between(bytes, b'0', b'9') << 1;
            let ends = if after_number == 0 {
                scanner.any_of(bytes, b"={ ")
            } else {
                after_number & after_number.wrapping_neg()
            };
            len = (ends & u32::MAX >> 1).checked_ilog2().map_or(SHORT as u32 - 1, |last| last + 1);
        }
        let digits = scanner.between(bytes, b'0', b'9') & ((1 << len) - 1);
        let nonzero = digits & !scanner.any_of(bytes, b"0");
        let mut fraction = scanner.any_of(bytes, b".") << 1 & digits;
        fraction &= fraction.wrapping_neg();
        if fraction & digits << 2 & digits << 3 & digits << 4 != 0 {
            // Three digits before the point would make too many templates.
            (len, fraction) = (fraction.trailing_zeros() - 1, 0);
        }
        let first_blank =
            (nonzero.trailing_zeros() + 1).max(fraction.trailing_zeros() % 32).min(len);
        let mut blanks = (digits >> first_blank).trailing_ones();
        if blanks > MAX_DIGITS as u32 {
            (blanks, len) = (MAX_DIGITS as u32, first_blank + MAX_DIGITS as u32);
        }
        // Three or more trailing zeros are taken for padding, and stay in the template.
        let significant = 32 - (nonzero >> first_blank & ((1 << blanks) - 1)).leading_zeros();
        blanks = select_unpredictable(blanks - significant > 2, significant, blanks);
        Self {
            start: span.start,
            len: len as u16,
            first_blank: first_blank as u8,
            blanks: blanks as u8,
        }
    }

    #[inline(always)]
    fn blanked(self) -> Range<usize> {
        self.first_blank.into()..usize::from(self.first_blank) + usize::from(self.blanks)
    }

    /// The number that the blanked digits make.
    #[inline(always)]
    fn number(self, text: &[u8]) -> u64 {
        /// For each number of digits, masks for their values at the end of three words.
        static MASKS: [[u64; 3]; SHORT] = {
            let (mut masks, mut digits) = ([[0u8; 24]; SHORT], 1);
            while digits <= MAX_DIGITS {
                masks[digits] = masks[digits - 1];
                masks[digits][24 - digits] = 15;
                digits += 1;
            }
            bytemuck::must_cast(masks)
        };
        let end = self.start as usize + usize::from(self.first_blank + self.blanks);
        let words: [u64; 3] = bytemuck::must_cast(padded_before::<24>(text, end));
        let masks = &MASKS[usize::from(self.blanks) % SHORT];
        let join = |word: usize| u64::from(join_digits(u64::from_le(words[word] & masks[word])));
        match self.blanks {
            ..=8 => join(2),
            _ => (join(0) * 100_000_000 + join(1)) * 100_000_000 + join(2),
        }
    }
}

/// A field's token is its template.
impl Spelled for FieldLayout {
    #[inline(always)]
    fn len(self) -> usize {
        self.len.into()
    }

    #[inline(always)]
    fn tiny_key(self, text: &[u8]) -> Option<TinyKey> {
        let start = self.start as usize;
        Some(
            TinyKey::of_span(text, start..start + self.len())?
                .without(self.blanked())
                .tagged(self.len as u8),
        )
    }

    #[inline(always)]
    fn key(self, text: &[u8]) -> Option<Key> {
        let start = self.start as usize;
        Some(Key::of_span(text, start..start + self.len())?.filled(self.blanked(), BLANK))
    }

    fn spelling(self, text: &[u8]) -> Cow<'_, [u8]> {
        let mut template = text[self.start as usize..][..self.len()].to_vec();
        template[self.blanked()].fill(BLANK);
        template.into()
    }
}

impl FieldWriter {
    pub(super) fn clear(&mut self) {
        self.templates.clear();
        self.distances.clear();
        self.digits.clear();
        self.history.clear();
        self.history.push([0, 0]);
        self.distances.push(0);
        self.recent.clear();
        self.recent.resize(1 << RECENT_BITS, 0);
        (self.pending, self.held, self.last_distance) = (0, 0, 1);
    }

    /// Adds the fields of some spans of the text. If a span is split into several fields, `further` is called
    /// with the start of each after the first.
    pub(super) fn extend(&mut self, text: &[u8], spans: &[[u32; 2]], further: impl FnMut(u32)) {
        with_scanner!(|scanner| self.find_repeats(scanner, text, spans, further));
        self.templates.extend(text, &self.layouts);
        cpu::accelerated(
            #[inline(always)]
            || self.put_numbers(text),
        );
    }

    /// Lists the distances of all fields, and the layouts of those that are not repeats.
    #[inline(always)]
    fn find_repeats(
        &mut self,
        scanner: impl Scanner,
        text: &[u8],
        spans: &[[u32; 2]],
        mut further: impl FnMut(u32),
    ) {
        // No field is empty.
        let most = spans
            .first()
            .zip(spans.last())
            .map_or(0, |(first, last)| (last[1] - first[0]) as usize);
        let first = self.history.len();
        self.layouts.clear();
        let (layouts, history) = (self.layouts.spare(most), self.history.with_room(most));
        let distances = &mut self.distances.with_room(most)[..first + most];
        let (history, recent) =
            (&mut history[..first + most], &mut self.recent[..1 << RECENT_BITS]);
        let (mut place, mut new, mut distance) = (first, 0, self.last_distance);
        for &[mut start, end] in spans {
            let (mut bytes, len) = (padded::<SHORT>(text, start as usize), end - start);
            // The middle digits are hashed, since many fields share their first and last ones.
            let middle =
                u64::from_le_bytes(padded(text, (start + len.saturating_sub(12)) as usize));
            let hash = (middle << (64 - 8 * len.clamp(1, 8))).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let (slot, check) = (
                &mut recent[(hash >> (64 - RECENT_BITS)) as usize],
                (hash >> 16) as u32 & 0xFF00_0000,
            );
            // Try the last distance first: in an MCMC sample, most branch lengths repeat at the same distance.
            let is_repeat = is_same(scanner, text, history[place - distance], &bytes, len) || {
                let hashed = (*slot ^ check) as usize;
                let is_found =
                    hashed < place && is_same(scanner, text, history[hashed], &bytes, len);
                distance = if is_found { place - hashed } else { distance };
                is_found
            };
            *slot = check | place as u32;
            if is_repeat {
                (history[place], distances[place]) = ([start, len], distance as u32);
                place += 1;
                continue;
            }
            loop {
                let layout = FieldLayout::of(scanner, &bytes, start..end);
                let len = u32::from(layout.len);
                history[place] =
                    [start, if layout.blanks >= MIN_DIGITS_TO_REFER_BACK { len } else { 0 }];
                (layouts[new], distances[place]) = (layout, 0);
                (place, new, start) = (place + 1, new + 1, start + len);
                if start == end {
                    break;
                }
                further(start);
                bytes = padded(text, start as usize);
            }
        }
        self.layouts.advance(new);
        self.distances.advance(place - first);
        self.history.advance(place - first);
        self.last_distance = distance;
    }

    #[inline(always)]
    fn put_numbers(&mut self, text: &[u8]) {
        let digits = self.digits.spare(8 * self.layouts.len() + 16);
        let (mut pending, mut bit) = (self.pending, self.held);
        let mut put = |number: u64, width: usize| {
            pending |= number << (bit % 8);
            digits[bit / 8..][..8].copy_from_slice(&pending.to_le_bytes());
            pending >>= (bit % 8 + width) & 56;
            bit += width;
        };
        for layout in self.layouts.iter() {
            match (layout.number(text), usize::from(BITS[usize::from(layout.blanks) % SHORT])) {
                (number, width @ ..=56) => put(number, width),
                (number, width) => {
                    put(number & u64::from(u32::MAX), 32);
                    put(number >> 32, width - 32);
                }
            }
        }
        self.digits.advance(bit / 8);
        (self.pending, self.held) = (pending, bit % 8);
    }

    pub(super) fn store(&mut self, out: &mut Buffer<u8>) {
        self.digits.extend(&[self.pending as u8][..usize::from(self.held > 0)]);
        store_symbols(Column::Templates, &self.templates.symbols, out);
        // If templates are many, they are the free text of comments, so they get zstd's default level.
        streams::put(
            out,
            Stream::spellings(Column::Templates),
            self.templates.dictionary.spellings(),
            Effort::Default,
        );
        store_symbols(Column::Distances, &self.distances[1..], out);
        streams::put(out, Stream::DIGITS, &self.digits, Effort::None);
    }
}

/// Whether an earlier field equals the first `len` of `bytes`.
#[inline(always)]
fn is_same(
    scanner: impl Scanner,
    text: &[u8],
    [start, own_len]: [u32; 2],
    bytes: &[u8; SHORT],
    len: u32,
) -> bool {
    (own_len == len)
        & (scanner.differences(&padded(text, start as usize), bytes).trailing_zeros() >= len)
}

/// A template, laid out for printing.
#[derive(Clone, Copy)]
struct Template {
    /// The template's text, with `0` for each blank.
    text: [u8; SHORT],
    /// The 16 bytes of `text` from `tail_start`, which is the first blank, or the 16th from last if there are more.
    tail: [u64; 2],
    tail_start: u8,
    len: u8,
    blanks: u8,
    /// The bits in which each of its numbers is stored.
    bits: u8,
    mask: u64,
    /// The power of ten that pads a number with trailing zeros to 8 or 16 digits.
    scale: u64,
}

impl Template {
    fn new(spelling: &[u8]) -> Result<Self, Malformed> {
        let start = spelling.iter().position(|&byte| byte == BLANK).unwrap_or(0);
        let blanks = spelling[start..].iter().take_while(|&&byte| byte == BLANK).count();
        if spelling.is_empty() || spelling.len() >= SHORT || blanks > MAX_DIGITS {
            return Err(Malformed);
        }
        let mut text = padded::<SHORT>(spelling, 0);
        text[start..start + blanks].fill(b'0');
        let tail_start = start + blanks.saturating_sub(16);
        Ok(Self {
            text,
            tail: bytemuck::must_cast(padded::<16>(&text, tail_start)),
            tail_start: tail_start as u8,
            len: spelling.len() as u8,
            blanks: blanks as u8,
            bits: BITS[blanks],
            mask: below(BITS[blanks].into()),
            scale: 10u64
                .pow(if blanks <= 8 { 8 - blanks } else { 16usize.saturating_sub(blanks) } as u32),
        })
    }

    #[inline(always)]
    fn print(&self, number: u64, out: &mut Restored) -> Result<(), Malformed> {
        const EIGHT: u64 = 100_000_000;
        let (room, start) = (out.ahead::<{ 2 * SHORT }>()?, usize::from(self.tail_start) % SHORT);
        room[..SHORT].copy_from_slice(&self.text);
        let mut scaled = number.wrapping_mul(self.scale);
        if self.blanks > 16 {
            let leading = eight_digits((number / (EIGHT * EIGHT)) as u32);
            (1..=usize::from(self.blanks) - 16)
                .for_each(|place| room[start - place] = leading[8 - place]);
            scaled = number % (EIGHT * EIGHT);
        }
        // The digits that scaling has added are zeros, and leave the text after the blanks as it is.
        let mut put = |word: usize, digits: u64| {
            let values = u64::from_ne_bytes(eight_digits(digits as u32)) & 0x0F0F_0F0F_0F0F_0F0F;
            room[start + 8 * word..][..8]
                .copy_from_slice(&(values | self.tail[word]).to_ne_bytes());
        };
        if self.blanks <= 8 {
            put(0, scaled % EIGHT);
        } else {
            put(0, scaled / EIGHT % EIGHT);
            put(1, scaled % EIGHT);
        }
        out.len += usize::from(self.len);
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct FieldReader {
    column: ColumnReader,
    distances: ColumnReader,
    templates: Vec<Template>,
    digits: Buffer<u8>,
    history: Buffer<[u32; 2]>,
}

impl FieldReader {
    /// Loads the streams of the fields, for a text of at most `limit` bytes.
    pub(super) fn load(&mut self, streams: &Streams, limit: usize) -> Result<(), Malformed> {
        self.column.load_indices(Column::Templates, streams)?;
        // Templates are distinct and each occurs in the text. At most 2^16 of them are shorter than three bytes.
        if self.column.spellings.len() > (1 << 16) + limit / 3 {
            return Err(Malformed);
        }
        self.distances.load(Column::Distances, streams)?;
        self.templates.clear();
        for spelling in self.column.spellings.iter() {
            self.templates.push(Template::new(spelling)?);
        }
        streams.read_into(Stream::DIGITS, &mut self.digits)?;
        self.digits.extend(&[0; 16]);
        Ok(())
    }

    pub(super) fn printer(&mut self) -> FieldPrinter<'_> {
        let distances = &self.distances.symbols[..];
        FieldPrinter {
            history: &mut self.history.spare(distances.len())[..distances.len()],
            distances,
            indices: self.column.symbols.iter(),
            templates: &self.templates,
            digits: &self.digits,
            place: 0,
            bit: 0,
        }
    }
}

/// Prints one field after another.
pub(super) struct FieldPrinter<'a> {
    distances: &'a [u32],
    /// Where each field starts in the text, and its length.
    history: &'a mut [[u32; 2]],
    indices: std::slice::Iter<'a, u32>,
    templates: &'a [Template],
    digits: &'a [u8],
    place: usize,
    bit: usize,
}

impl FieldPrinter<'_> {
    #[inline(always)]
    pub(super) fn print_next(&mut self, out: &mut Restored) -> Result<(), Malformed> {
        let start = out.len;
        match *self.distances.get(self.place).ok_or(Malformed)? as usize {
            0 => {
                let template = self
                    .indices
                    .next()
                    .and_then(|&index| self.templates.get(index as usize))
                    .ok_or(Malformed)?;
                let bytes = self
                    .digits
                    .get(self.bit / 8..)
                    .and_then(<[u8]>::first_chunk)
                    .ok_or(Malformed)?;
                template.print(
                    (u128::from_le_bytes(*bytes) >> (self.bit % 8)) as u64 & template.mask,
                    out,
                )?;
                self.bit += usize::from(template.bits);
            }
            distance => {
                let [start, len] =
                    self.history[self.place.checked_sub(distance).ok_or(Malformed)?];
                out.repeat(start as usize, len as usize)?;
            }
        }
        self.history[self.place] = [start as u32, (out.len - start) as u32];
        self.place += 1;
        Ok(())
    }
}
