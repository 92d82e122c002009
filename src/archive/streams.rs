//! The streams inside a block, and their entropy stage.
//!
//! A stream is stored as segments, each with a codec of its own. A model cuts a stream where its
//! statistics change, and no segment is large, so one huge record is compressed in parallel too.

use std::cell::RefCell;

use zstd::bulk::{Compressor, Decompressor};

use super::Flaw;
use super::entropy::CHANNEL_NAMES;
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::pram::fork;

/// The most bytes that a compressed segment holds.
const MAX_SEGMENT: usize = 4 << 20;
/// Shorter texts do not repay a zstd frame.
const MIN_COMPRESSED: usize = 24;

const STORED: u8 = 0;
const ZSTD: u8 = 1;

/// A stream's id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stream(u8);

macro_rules! streams {
    ($($constant:ident = $id:literal, $name:literal;)*) => {
        impl Stream {
            $(pub(super) const $constant: Self = Self($id);)*

            /// `None` for an unknown id.
            fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($id => Some($name),)*
                    id => CHANNEL_NAMES.get(usize::from(id.checked_sub(FIRST_CHANNEL)? / 2)).copied(),
                }
            }
        }
    };
}

streams! {
    TEXT = 0, "text";
    CONTEXT = 1, "context";
    PARAMETERS = 2, "parameters";
    SIZES = 3, "sizes";
    STRUCTURE = 4, "structure";
    ROOTS = 5, "roots";
    LAYOUTS = 6, "layouts";
    CHILDREN = 7, "edge order";
    DIRECTIONS = 8, "edge directions";
    EDITS = 9, "edits";
    INSERTIONS = 10, "insertions";
    PART = 11, "parameters";
    DIGITS = 12, "digits";
    LABELS = 13, "labels";
    CLIQUES = 14, "cliques";
    TURNS = 15, "turns";
    EXTENT = 16, "extent";
}

/// Each channel of the entropy stage has two streams, from this id on.
const FIRST_CHANNEL: u8 = 64;

impl Stream {
    pub(super) fn channel(channel: usize, half: usize) -> Self {
        Self(FIRST_CHANNEL + (2 * channel + half) as u8)
    }
}

/// How hard the entropy stage works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// The bytes are as dense as they will get.
    None,
    /// For comparing candidates on a sample.
    Trial,
    /// For a model's symbols, which have few long repeats.
    Symbols,
    /// For the texts that a model has met for the first time, which are few.
    Texts,
    Default,
    Best,
}

thread_local! {
    static COMPRESSOR: RefCell<Compressor<'static>> = RefCell::default();
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::default();
}

#[cfg(test)]
thread_local! {
    /// Makes this thread's codec get one bit of each stream wrong.
    pub(crate) static IS_CODEC_WRONG: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// `None` if that does not make the bytes shorter.
pub(super) fn compress(bytes: &[u8], effort: Effort) -> Option<Vec<u8>> {
    let level = match effort {
        Effort::None => return None,
        _ if bytes.len() < MIN_COMPRESSED => return None,
        Effort::Trial | Effort::Symbols => 1,
        Effort::Texts => 6,
        Effort::Default => 3,
        Effort::Best => 19,
    };
    #[cfg(test)]
    let bytes = &[&[bytes[0] ^ u8::from(IS_CODEC_WRONG.get())], &bytes[1..]].concat();
    let packed = COMPRESSOR.with_borrow_mut(|compressor| {
        compressor.set_compression_level(level)?;
        compressor.compress(bytes)
    });
    packed.ok().filter(|packed| packed.len() < bytes.len())
}

/// Appends `bytes` to a stream of the payload `out`.
pub(super) fn put(out: &mut Buffer<u8>, stream: Stream, bytes: &[u8], effort: Effort) {
    let segment_len = if effort == Effort::None { bytes.len().max(1) } else { MAX_SEGMENT };
    let segments: Vec<&[u8]> = bytes.chunks(segment_len).collect();
    let packed = fork::tasks(segments.len(), |index| compress(segments[index], effort));
    for (segment, packed) in segments.into_iter().zip(packed) {
        let mut head = vec![stream.0, if packed.is_some() { ZSTD } else { STORED }];
        varint::put(&mut head, segment.len() as u64);
        packed.iter().for_each(|packed| varint::put(&mut head, packed.len() as u64));
        out.extend(&head);
        out.extend(packed.as_deref().unwrap_or(segment));
    }
}

#[derive(Clone)]
pub(super) struct Segment<'a> {
    stream: Stream,
    pub name: &'static str,
    pub stored: &'a [u8],
    codec: u8,
    len: usize,
}

impl Segment<'_> {
    /// Fills `out`, which has the segment's length.
    fn decode(&self, out: &mut [u8]) -> Result<(), Malformed> {
        if self.codec == STORED {
            out.copy_from_slice(self.stored);
            return Ok(());
        }
        let len = DECOMPRESSOR.with_borrow_mut(|zstd| zstd.decompress_to_buffer(self.stored, out));
        len.ok().filter(|&len| len == self.len).map(drop).ok_or(Malformed)
    }
}

/// The segments of a payload.
pub(super) struct Streams<'a>(pub Vec<Segment<'a>>);

impl<'a> Streams<'a> {
    pub(super) fn parse(mut cursor: Cursor<'a>) -> Result<Self, Flaw> {
        let mut segments = Vec::new();
        while !cursor.is_empty() {
            let (id, codec, len) = (cursor.byte()?, cursor.byte()?, cursor.size()?);
            let name = Stream(id).name().ok_or(Flaw::Unknown("stream", id))?;
            let stored = match codec {
                STORED => cursor.take(len)?,
                ZSTD if len <= MAX_SEGMENT => cursor.bytes()?,
                ZSTD => return Err(Flaw::Malformed),
                _ => return Err(Flaw::Unknown("stream codec", codec)),
            };
            segments.push(Segment { stream: Stream(id), name, stored, codec, len });
        }
        Ok(Self(segments))
    }

    /// The decoded bytes of all.
    pub(super) fn len(&self) -> u64 {
        self.0.iter().map(|segment| segment.len as u64).sum()
    }

    /// The bytes of a stream, which are none if it is absent. `room` holds them if they need decoding.
    pub(super) fn get<'b>(
        &self,
        stream: Stream,
        room: &'b mut Buffer<u8>,
    ) -> Result<&'b [u8], Malformed>
    where
        'a: 'b,
    {
        let segments: Vec<&Segment> =
            self.0.iter().filter(|segment| segment.stream == stream).collect();
        if let [only] = segments[..]
            && only.codec == STORED
        {
            return Ok(only.stored);
        }
        room.clear();
        // A few at a time, so that memory is taken only as fast as real data fills it.
        for round in segments.chunks(2 * fork::threads()) {
            let mut starts: Vec<usize> = round.iter().map(|segment| segment.len).collect();
            let total = crate::pram::step::offsets(&mut starts);
            let outcomes = fork::parts(
                room.append(total),
                round.len(),
                |index| starts[index],
                |index, part| round[index].decode(part),
            );
            outcomes.into_iter().collect::<Result<(), _>>()?;
        }
        Ok(room)
    }

    /// The segments from each one of the part stream to the next.
    pub(super) fn parts(&self) -> Vec<Self> {
        let runs = self.0.chunk_by(|_, next| next.stream != Stream::PART);
        runs.filter(|run| run[0].stream == Stream::PART).map(|run| Self(run.to_vec())).collect()
    }

    pub(super) fn to_vec(&self, stream: Stream) -> Result<Vec<u8>, Malformed> {
        self.get(stream, &mut Buffer::default()).map(Vec::from)
    }
}
