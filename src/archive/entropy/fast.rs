//! Codes symbols at level 2, where each channel is two byte streams that zstd compresses.

use super::channel::CHANNELS;
use super::raw::{RawReader, RawWriter};
use super::{Channel, SymbolCoder};
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor, Malformed};

/// A symbol below this takes one byte in the first stream. A larger one continues in the second stream.
const DIRECT: u32 = 192;
/// This many symbols from `DIRECT` up take one byte in the second stream. Still larger ones take a varint there.
const NEAR: u32 = 63 * 256;
const MEMORY_BITS: u32 = 16;

/// The last symbol in each context.
struct Memory(Box<[u32; 1 << MEMORY_BITS]>);

impl Memory {
    fn new() -> Self {
        Self(bytemuck::zeroed_box())
    }

    #[inline(always)]
    fn last(&mut self, channel: Channel, context: u32) -> &mut u32 {
        let key = context.wrapping_add((channel as u32).wrapping_mul(0x0123_4567));
        &mut self.0[(key.wrapping_mul(0x9E37_79B1) >> (32 - MEMORY_BITS)) as usize]
    }
}

pub(crate) struct FastEncoder {
    streams: [[Vec<u8>; 2]; CHANNELS],
    raw: RawWriter,
    memory: Memory,
}

impl FastEncoder {
    pub(crate) fn new() -> Self {
        Self {
            streams: std::array::from_fn(|_| Default::default()),
            raw: RawWriter::default(),
            memory: Memory::new(),
        }
    }

    pub(crate) fn finish(self, out: &mut Buffer<u8>) {
        for (channel, [first, second]) in self.streams.iter().enumerate() {
            streams::put(out, Stream::channel(channel, 0), first, Effort::Symbols);
            // A channel that carries texts uses only its second stream.
            streams::put(
                out,
                Stream::channel(channel, 1),
                second,
                if first.is_empty() { Effort::Texts } else { Effort::Symbols },
            );
        }
        streams::put(out, Stream::DIGITS, &self.raw.finish(), Effort::None);
    }
}

impl SymbolCoder for FastEncoder {
    const DECODES: bool = false;
    const MIXES: bool = false;

    #[inline(always)]
    fn value<const N: usize>(&mut self, channel: Channel, _: [u32; N], value: u32) -> u32 {
        let [first, second] = &mut self.streams[channel as usize];
        match value.checked_sub(DIRECT) {
            None => first.push(value as u8),
            Some(beyond @ ..NEAR) => {
                first.push((DIRECT + beyond / 256) as u8);
                second.push(beyond as u8);
            }
            Some(beyond) => {
                first.push(u8::MAX);
                varint::put(second, (beyond - NEAR).into());
            }
        }
        value
    }

    #[inline(always)]
    fn choice_among<const N: usize>(
        &mut self,
        channel: Channel,
        contexts: [u32; N],
        _: &[u64],
        value: u32,
    ) -> u32 {
        let last = std::mem::replace(self.memory.last(channel, contexts[0]), value);
        self.value(channel, [], std::hint::select_unpredictable(last == value, 0, value + 1));
        value
    }

    fn suggest(&mut self, channel: Channel, context: u32, value: u32) {
        *self.memory.last(channel, context) = value;
    }

    #[inline(always)]
    fn uniform(&mut self, bound: u64, value: u64) -> u64 {
        self.raw.put(bound, value);
        value
    }

    fn text(&mut self, channel: Channel, _: u32, text: &[u8], out: &mut Vec<u8>) {
        let stream = &mut self.streams[channel as usize][1];
        stream.extend_from_slice(text);
        stream.push(0);
        out.extend_from_slice(text);
    }
}

/// Buffers for the decompressed streams that a [`FastDecoder`] reads.
pub(crate) struct Decoded(Vec<Buffer<u8>>);

pub(crate) struct FastDecoder<'a> {
    streams: [[Cursor<'a>; 2]; CHANNELS],
    raw: RawReader<'a>,
    memory: Memory,
    is_exhausted: bool,
}

impl<'a> FastDecoder<'a> {
    pub(crate) fn room() -> Decoded {
        Decoded(vec![Buffer::default(); 2 * CHANNELS + 1])
    }

    pub(crate) fn new(streams: &'a Streams, room: &'a mut Decoded) -> Result<Self, Malformed> {
        let mut cursors = [[Cursor(&[]); 2]; CHANNELS];
        let (digits, rooms) = room.0.split_last_mut().ok_or(Malformed)?;
        for (index, (cursor, room)) in cursors.as_flattened_mut().iter_mut().zip(rooms).enumerate()
        {
            *cursor = Cursor(streams.get(Stream::channel(index / 2, index % 2), room)?);
        }
        Ok(Self {
            streams: cursors,
            raw: RawReader::new(streams.get(Stream::DIGITS, digits)?),
            memory: Memory::new(),
            is_exhausted: false,
        })
    }
}

impl SymbolCoder for FastDecoder<'_> {
    const DECODES: bool = true;
    const MIXES: bool = false;

    #[inline(always)]
    fn value<const N: usize>(&mut self, channel: Channel, _: [u32; N], _: u32) -> u32 {
        let [first, second] = &mut self.streams[channel as usize];
        let value = first.byte().map(u32::from).and_then(|byte| match byte {
            ..DIRECT => Ok(byte),
            255 => Ok((second.number()? as u32).saturating_add(DIRECT + NEAR).min(u32::MAX - 1)),
            _ => Ok(DIRECT + (byte - DIRECT) * 256 + u32::from(second.byte()?)),
        });
        value.unwrap_or_else(|Malformed| {
            self.is_exhausted = true;
            0
        })
    }

    #[inline(always)]
    fn choice_among<const N: usize>(
        &mut self,
        channel: Channel,
        contexts: [u32; N],
        _: &[u64],
        _: u32,
    ) -> u32 {
        let symbol = self.value(channel, [], 0);
        let last = self.memory.last(channel, contexts[0]);
        *last = std::hint::select_unpredictable(symbol == 0, *last, symbol.wrapping_sub(1));
        *last
    }

    fn suggest(&mut self, channel: Channel, context: u32, value: u32) {
        *self.memory.last(channel, context) = value;
    }

    #[inline(always)]
    fn uniform(&mut self, bound: u64, _: u64) -> u64 {
        self.raw.get(bound)
    }

    fn text(&mut self, channel: Channel, _: u32, _: &[u8], out: &mut Vec<u8>) {
        let stream = &mut self.streams[channel as usize][1];
        match memchr::memchr(0, stream.0).and_then(|len| stream.take(len + 1).ok()) {
            Some([text @ .., _]) => out.extend_from_slice(text),
            _ => self.is_exhausted = true,
        }
    }

    #[inline(always)]
    fn is_exhausted(&self) -> bool {
        self.is_exhausted
    }
}
