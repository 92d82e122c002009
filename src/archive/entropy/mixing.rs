//! Codes symbols at level 3, as series of binary decisions whose probabilities come from the mixer.

use std::ops::Range;

use super::channel::CHANNELS;
use super::mixer::{Mixer, odds_of};
use super::range::{BitCoder, RangeDecoder, RangeEncoder};
use super::raw::{RawReader, RawWriter};
use super::{Channel, SymbolCoder, mix};
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::varint::Malformed;

/// The number of mixer weight sets per channel.
const SETS: usize = 8;
const MEMORY_BITS: u32 = 18;
/// The match model looks for a new match while the current one is shorter than this many bytes.
const MATCH_BYTES: u32 = 4;

/// Writes or reads uniformly distributed numbers, which bypass the range coder.
pub(crate) trait Raw {
    fn uniform(&mut self, bound: u64, value: u64) -> u64;
}

impl Raw for RawWriter {
    fn uniform(&mut self, bound: u64, value: u64) -> u64 {
        self.put(bound, value);
        value
    }
}

impl Raw for RawReader<'_> {
    fn uniform(&mut self, bound: u64, _: u64) -> u64 {
        self.get(bound)
    }
}

/// The level 3 coder. `B` and `R` decide whether it encodes or decodes.
pub(crate) struct Mixing<B, R> {
    channels: Vec<B>,
    raw: R,
    mixer: Mixer,
    /// For each first context of a choice: the last symbol (bits 0..32), a check (32..48) and a repeat count (48..).
    last_symbols: Vec<u64>,
    /// All texts so far, each with its zero byte, for the match model.
    history: Vec<u8>,
    /// For each hash of four bytes: where they last ended in `history`.
    last_places: Vec<u32>,
    /// For each channel: where its last text starts in `history`.
    last_texts: [usize; CHANNELS],
    is_exhausted: bool,
}

pub(crate) type MixingEncoder = Mixing<RangeEncoder, RawWriter>;
pub(crate) type MixingDecoder<'a> = Mixing<RangeDecoder, RawReader<'a>>;

impl MixingEncoder {
    pub(crate) fn new(text_len: usize) -> Self {
        Self::with(
            (0..CHANNELS).map(|_| RangeEncoder::default()).collect(),
            RawWriter::default(),
            text_len,
        )
    }

    pub(crate) fn finish(self, out: &mut Buffer<u8>) {
        for (channel, encoder) in self.channels.into_iter().enumerate() {
            streams::put(out, Stream::channel(channel, 0), &encoder.finish(), Effort::None);
        }
        streams::put(out, Stream::DIGITS, &self.raw.finish(), Effort::None);
    }
}

impl<'a> MixingDecoder<'a> {
    pub(crate) fn new(
        streams: &'a Streams,
        room: &'a mut Buffer<u8>,
        text_len: usize,
    ) -> Result<Self, Malformed> {
        let channels = (0..CHANNELS)
            .map(|channel| streams.to_vec(Stream::channel(channel, 0)).map(RangeDecoder::new));
        Ok(Self::with(
            channels.collect::<Result<_, _>>()?,
            RawReader::new(streams.get(Stream::DIGITS, room)?),
            text_len,
        ))
    }
}

/// The least symbol of each class. Class 15 has all that are larger.
const CLASS_STARTS: [u32; 17] =
    [0, 1, 2, 3, 4, 6, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 4096];

/// The index in `last_symbols` for a choice's first context, and the check value that identifies that context.
#[inline(always)]
fn slot_of(channel: Channel, context: u32) -> (usize, u64) {
    let key = mix(context, channel as u32);
    (key as usize % (1 << MEMORY_BITS), u64::from(key >> MEMORY_BITS | 1 << 14))
}

/// The symbols that a model expects.
struct Expected<'a, F> {
    /// A bit for each of them; empty if nothing is known.
    likely: &'a [u64],
    /// Maps a value of the nibble to the least symbol that it stands for.
    start: F,
}

/// Counts the set bits of `likely` in a range.
#[inline]
fn count(likely: &[u64], range: Range<u32>) -> u32 {
    let before = |end: u32| {
        let (words, bits) = ((end as usize / 64).min(likely.len()), end % 64);
        let partial =
            likely.get(end as usize / 64).map_or(0, |word| (word & ((1 << bits) - 1)).count_ones());
        likely[..words].iter().map(|word| word.count_ones()).sum::<u32>() + partial
    };
    before(range.end) - before(range.start)
}

impl<B: BitCoder, R: Raw> Mixing<B, R> {
    fn with(channels: Vec<B>, raw: R, text_len: usize) -> Self {
        Self {
            channels,
            raw,
            mixer: Mixer::new(text_len, CHANNELS * SETS),
            last_symbols: vec![0; 1 << MEMORY_BITS],
            history: Vec::new(),
            last_places: vec![0; 1 << MEMORY_BITS],
            last_texts: [0; CHANNELS],
            is_exhausted: false,
        }
    }

    /// Codes up to four bits, without a set of likely symbols.
    #[inline(always)]
    fn nibble<const N: usize>(
        &mut self,
        channel: Channel,
        set: usize,
        hashes: [u32; N],
        bits: u32,
        nibble: u32,
    ) -> u32 {
        self.nibble_among(
            channel,
            set,
            hashes,
            bits,
            nibble,
            Expected { likely: &[], start: |_| 0 },
        )
    }

    /// Codes up to four bits. The number of likely symbols on each side of a decision is an extra input to the mixer.
    #[inline(always)]
    fn nibble_among<const N: usize>(
        &mut self,
        channel: Channel,
        set: usize,
        hashes: [u32; N],
        bits: u32,
        nibble: u32,
        Expected { likely, start }: Expected<impl Fn(u32) -> u32>,
    ) -> u32 {
        let (buckets, coder) = (self.mixer.open(hashes), &mut self.channels[channel as usize]);
        let mut node = 1;
        for place in (0..bits).rev() {
            let hint = if likely.is_empty() {
                0
            } else {
                let [low, middle, high] =
                    [0, 1, 2].map(|half| start(((2 * node + half) << place) - (1 << bits)));
                odds_of(count(likely, middle..high), count(likely, low..middle))
            };
            let set = channel as usize * SETS + set;
            node = 2 * node
                + u32::from(self.mixer.code(
                    coder,
                    &buckets,
                    node as usize,
                    set,
                    hint,
                    (nibble >> place) & 1 == 1,
                ));
        }
        self.is_exhausted |= coder.is_exhausted();
        node - (1 << bits)
    }

    /// Codes a byte as two nibbles.
    pub(crate) fn byte<const N: usize>(
        &mut self,
        channel: Channel,
        contexts: [u32; N],
        byte: u8,
    ) -> u8 {
        let seeds: [u32; N] = std::array::from_fn(|input| {
            mix(contexts[input], (channel as usize * SETS + input) as u32)
        });
        let high = self.nibble(channel, 0, seeds, 4, u32::from(byte >> 4));
        let seeds = seeds.map(|seed| mix(seed, high));
        (high << 4 | self.nibble(channel, 1, seeds, 4, u32::from(byte & 15))) as u8
    }

    /// Codes a symbol's class, then its offset within the class, a nibble at a time.
    #[inline]
    fn number<const N: usize>(
        &mut self,
        channel: Channel,
        contexts: [u32; N],
        likely: &[u64],
        value: u32,
    ) -> u32 {
        let seeds: [u32; N] = std::array::from_fn(|input| {
            mix(contexts[input], (channel as usize * SETS + input) as u32)
        });
        let class = CLASS_STARTS[..16].partition_point(|&start| start <= value) as u32 - 1;
        let class = self.nibble_among(
            channel,
            0,
            seeds,
            4,
            class,
            Expected { likely, start: |class| CLASS_STARTS[class as usize] },
        );
        let mut start = CLASS_STARTS[class as usize];
        let mut bits = match class {
            15 => {
                let octave = (value.max(4096).ilog2() - 12).min(15);
                let octave =
                    self.nibble(channel, 1, seeds.map(|seed| mix(seed, u32::MAX)), 4, octave);
                start <<= octave;
                if octave == 15 { 32 } else { 12 + octave }
            }
            _ => (CLASS_STARTS[class as usize + 1] - start).ilog2(),
        };
        for set in [2, 3].into_iter().chain([4; 6]) {
            if bits == 0 {
                break;
            }
            let (hashes, width) =
                (seeds.map(|seed| mix(seed.wrapping_add(bits), start)), bits.min(4));
            bits -= width;
            let nibble = (value.wrapping_sub(start) >> bits) % (1 << width);
            let likely = if class < 15 { likely } else { &[] };
            start = start.wrapping_add(
                self.nibble_among(
                    channel,
                    set,
                    hashes,
                    width,
                    nibble,
                    Expected { likely, start: |nibble| start + (nibble << bits) },
                ) << bits,
            );
        }
        start.min(u32::MAX - 1)
    }
}

impl<B: BitCoder, R: Raw> SymbolCoder for Mixing<B, R> {
    const DECODES: bool = B::DECODES;
    const MIXES: bool = true;

    fn value<const N: usize>(&mut self, channel: Channel, contexts: [u32; N], value: u32) -> u32 {
        self.number(channel, contexts, &[], value)
    }

    /// If the first context has been seen before, starts by coding whether its last symbol repeats.
    fn choice_among<const N: usize>(
        &mut self,
        channel: Channel,
        contexts: [u32; N],
        likely: &[u64],
        value: u32,
    ) -> u32 {
        let (slot, check) = slot_of(channel, contexts[0]);
        let memory = self.last_symbols[slot];
        let (last, repeats) = (memory as u32, (memory >> 48) as u32);
        let is_likely =
            likely.get(last as usize / 64).is_none_or(|word| (word >> (last % 64)) & 1 == 1);
        let is_repeat = (memory >> 32) & 0xFFFF == check && is_likely && {
            // The first input uses the repeat count as its context, which pools all contexts with that count.
            let context = |input: usize| {
                if input == 0 && N > 1 { repeats } else { mix(contexts[input], last) }
            };
            let hashes: [u32; N] = std::array::from_fn(|input| {
                mix(context(input), !((channel as usize * SETS + input) as u32))
            });
            self.nibble(channel, 5 + repeats.min(2) as usize, hashes, 1, u32::from(value == last))
                == 1
        };
        let value = if is_repeat { last } else { self.number(channel, contexts, likely, value) };
        let repeats = if is_repeat { (repeats + 1).min(15) } else { 0 };
        self.last_symbols[slot] = u64::from(repeats) << 48 | check << 32 | u64::from(value);
        value
    }

    fn suggest(&mut self, channel: Channel, context: u32, value: u32) {
        let (slot, check) = slot_of(channel, context);
        if self.last_symbols[slot] << 16 != (check << 32 | u64::from(value)) << 16 {
            self.last_symbols[slot] = check << 32 | u64::from(value);
        }
    }

    fn uniform(&mut self, bound: u64, value: u64) -> u64 {
        self.raw.uniform(bound, value)
    }

    fn text(&mut self, channel: Channel, context: u32, text: &[u8], out: &mut Vec<u8>) {
        let start = self.history.len();
        // Until a longer match is found, the text is expected to start as the channel's last one did.
        let (mut source, mut matched) =
            (std::mem::replace(&mut self.last_texts[channel as usize], start), 0u32);
        let (mut recent, mut word) = (0u64, 0);
        while !self.is_exhausted {
            let byte = u32::from(text.get(self.history.len() - start).copied().unwrap_or(0));
            let expected = self.history.get(source).copied();
            let by_match =
                mix(expected.map_or(256, u32::from), matched.min(12) << 8 | channel as u32);
            let contexts = [
                by_match,
                mix(recent as u8 as u32, channel as u32),
                recent as u16 as u32,
                recent as u32 & 0xFF_FFFF,
                mix(word, (recent >> 24) as u16 as u32 & 0x6060),
                mix(recent as u8 as u32, context),
            ];
            // In a long match, one binary decision (is it the predicted byte?) usually replaces eight.
            let byte = match expected.filter(|_| matched >= 8) {
                Some(expected)
                    if self.nibble(
                        channel,
                        7,
                        [!by_match, mix(contexts[3], expected.into())],
                        1,
                        u32::from(byte == u32::from(expected)),
                    ) == 1 =>
                {
                    expected
                }
                _ => {
                    let hashes = |high: u32| -> [u32; 6] {
                        std::array::from_fn(|input| mix(contexts[input], high << 3 | input as u32))
                    };
                    let set = 2 * matched.min(2) as usize;
                    let high = self.nibble(channel, set, hashes(16), 4, byte >> 4);
                    (high << 4 | self.nibble(channel, set + 1, hashes(high), 4, byte & 15)) as u8
                }
            };
            self.history.push(byte);
            if byte == 0 {
                return out.extend_from_slice(&self.history[start..self.history.len() - 1]);
            }
            recent = recent << 8 | u64::from(byte);
            word = if byte.is_ascii_alphanumeric() || !byte.is_ascii() {
                mix(word, byte.into())
            } else {
                byte.into()
            };
            (source, matched) = (source + 1, if expected == Some(byte) { matched + 1 } else { 0 });
            let last_place =
                &mut self.last_places[mix(recent as u32, 0) as usize % (1 << MEMORY_BITS)];
            if matched < MATCH_BYTES && *last_place > 0 {
                source = *last_place as usize;
                let agreeing = self.history[..source].iter().rev().zip(self.history.iter().rev());
                matched = agreeing.take(12).take_while(|(then, now)| then == now).count() as u32;
            }
            *last_place = self.history.len() as u32;
        }
    }

    fn is_exhausted(&self) -> bool {
        self.is_exhausted
    }
}
