//! Names the streams inside a block, and compresses them with zstd.
//!
//! A stream is stored as segments, each with a codec of its own. A model cuts a stream where its
//! statistics change. Compressed segments are bounded, so even one huge record is compressed in parallel.

use std::cell::RefCell;

use zstd::bulk::{Compressor, Decompressor};
use zstd::zstd_safe::{CParameter, compress_bound};

use super::BlockError;
use super::entropy::CHANNEL_NAMES;
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::pram::{fork, offsets};

/// The most bytes that a compressed segment holds.
const MAX_SEGMENT: usize = 4 << 20;
/// Shorter segments are stored as they are, since a zstd frame would cost more than it saves.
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
                    id @ FIRST_COLUMN.. => COLUMN_NAMES.get(usize::from(id - FIRST_COLUMN) / 4).copied(),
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
    EDGE_ORDER = 7, "edge order";
    DIRECTIONS = 8, "edge directions";
    EDITS = 9, "edits";
    INSERTIONS = 10, "insertions";
    PART = 11, "parameters";
    DIGITS = 12, "digits";
    LABELS = 13, "labels";
    CLIQUES = 14, "cliques";
    TURNS = 15, "turns";
    EXTENT = 16, "extent";
    CHANGES = 17, "changes";
    REPEATS = 18, "repeats";
    FILES = 19, "list of files";
    OTHER_FILES = 20, "other files";
}

/// Each channel of the entropy stage has two streams, from this id on.
const FIRST_CHANNEL: u8 = 64;

/// Each column of a tokenized block has four streams, from this id on.
const FIRST_COLUMN: u8 = 160;

macro_rules! columns {
    ($($variant:ident, $name:literal;)*) => {
        /// A kind of token in a block of level 1. Its number is part of the format.
        #[derive(Clone, Copy)]
        pub(super) enum Column {
            $($variant,)*
        }

        const COLUMN_NAMES: &[&str] = &[$($name),*];
    };
}

columns! {
    Punctuation, "shape";
    Leaves, "names";
    InnerNodes, "names";
    Templates, "numbers";
    Distances, "repeated numbers";
    FurtherFields, "shape";
    Lines, "lines";
    Words, "words";
    Lemmas, "lemmas";
    Tags, "tags";
    Heads, "heads";
    Relations, "relations";
    Miscellany, "miscellany";
    Comments, "comments";
    Sentences, "comments";
    OtherLines, "lines";
}

impl Stream {
    /// Byte 0, 1 or 2 of a column's symbols.
    pub(super) fn plane(column: Column, byte: usize) -> Self {
        Self(FIRST_COLUMN + 4 * column as u8 + byte as u8)
    }

    /// The texts of a column's tokens.
    pub(super) fn spellings(column: Column) -> Self {
        Self::plane(column, 3)
    }

    pub(super) fn channel(channel: usize, half: usize) -> Self {
        Self(FIRST_CHANNEL + (2 * channel + half) as u8)
    }
}

/// Selects zstd's parameters for a kind of data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// No compression, for bytes that are already dense.
    None,
    /// For comparing candidates on a sample.
    Trial,
    /// For a model's symbols, which have few long repeats.
    Symbols,
    /// A slower search, for small streams such as the strings that a model sees for the first time.
    Texts,
    /// For the byte planes of tokens' symbols, in which a short match costs more than it saves.
    Planes,
    /// For the texts of tokens.
    Spellings,
    /// For the lists of planar code, whose few values make many short matches by chance.
    Lists,
    /// For such lists if front coding saves little, so that the block is still smaller than plain zstd makes it.
    DenseLists,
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

impl Effort {
    /// zstd's level and minimum match length. A length of 0 selects the level's default.
    fn parameters(self) -> Option<(i32, u32)> {
        Some(match self {
            Self::None => return None,
            Self::Trial | Self::Symbols => (1, 0),
            Self::Planes => (1, 6),
            Self::Spellings => (1, 5),
            Self::Lists => (3, 7),
            Self::DenseLists => (5, 7),
            Self::Default => (3, 0),
            Self::Texts => (6, 0),
            Self::Best => (19, 0),
        })
    }
}

/// Writes a zstd frame to the spare capacity of `out`, and returns its length. `None` if the frame is
/// not shorter than the input, or if compression is skipped.
fn compress(bytes: &[u8], effort: Effort, out: &mut Buffer<u8>) -> Option<usize> {
    let (level, least_match) = effort.parameters().filter(|_| bytes.len() >= MIN_COMPRESSED)?;
    #[cfg(test)]
    let bytes = &[&[bytes[0] ^ u8::from(IS_CODEC_WRONG.get())], &bytes[1..]].concat();
    // Growing the buffer forks, and this thread may meanwhile run a task that needs the compressor too.
    let room = out.spare(compress_bound(bytes.len()));
    let len = COMPRESSOR.with_borrow_mut(|compressor| {
        compressor.set_compression_level(level)?;
        compressor.set_parameter(CParameter::MinMatch(least_match))?;
        compressor.compress_to_buffer(bytes, room)
    });
    len.ok().filter(|&len| len < bytes.len())
}

/// The bytes that a segment's data would take.
pub(super) fn packed_len(bytes: &[u8], effort: Effort) -> usize {
    compress(bytes, effort, &mut Buffer::default()).unwrap_or(bytes.len())
}

/// Appends `bytes` to a stream of the payload `out`.
pub(super) fn put(out: &mut Buffer<u8>, stream: Stream, bytes: &[u8], effort: Effort) {
    if effort == Effort::None || bytes.len() <= MAX_SEGMENT {
        return put_segment(out, stream, bytes, effort);
    }
    let segments: Vec<&[u8]> = bytes.chunks(MAX_SEGMENT).collect();
    out.concatenate(&fork::tasks(segments.len(), |index| {
        let mut segment = Buffer::default();
        put_segment(&mut segment, stream, segments[index], effort);
        segment
    }));
}

fn put_segment(out: &mut Buffer<u8>, stream: Stream, bytes: &[u8], effort: Effort) {
    if bytes.is_empty() {
        return;
    }
    let packed_len = compress(bytes, effort, out);
    let mut head = vec![stream.0, if packed_len.is_some() { ZSTD } else { STORED }];
    varint::put(&mut head, bytes.len() as u64);
    let Some(len) = packed_len else {
        return [&head[..], bytes].into_iter().for_each(|part| out.extend(part));
    };
    varint::put(&mut head, len as u64);
    // zstd's bound on a frame's length leaves room for the segment's header.
    let segment = out.append(head.len() + len);
    segment.copy_within(..len, head.len());
    segment[..head.len()].copy_from_slice(&head);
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
    pub(super) fn parse(mut cursor: Cursor<'a>) -> Result<Self, BlockError> {
        let mut segments = Vec::new();
        while !cursor.is_empty() {
            let (id, codec, len) = (cursor.byte()?, cursor.byte()?, cursor.size()?);
            let name = Stream(id).name().ok_or(BlockError::Unknown("stream", id))?;
            let stored = match codec {
                STORED => cursor.take(len)?,
                ZSTD if len <= MAX_SEGMENT => cursor.bytes()?,
                ZSTD => return Err(BlockError::Malformed),
                _ => return Err(BlockError::Unknown("stream codec", codec)),
            };
            segments.push(Segment { stream: Stream(id), name, stored, codec, len });
        }
        Ok(Self(segments))
    }

    /// Takes out the streams that only a folder's blocks have.
    pub(super) fn split_off_folder(&mut self) -> Self {
        Self(
            self.0
                .extract_if(.., |segment| {
                    [Stream::FILES, Stream::OTHER_FILES].contains(&segment.stream)
                })
                .collect(),
        )
    }

    /// The total decoded length of all segments.
    pub(super) fn len(&self) -> u64 {
        self.0.iter().map(|segment| segment.len as u64).sum()
    }

    /// The bytes of a stream; empty if it is absent. `room` is the scratch buffer if they need decoding.
    pub(super) fn get<'b>(
        &self,
        stream: Stream,
        room: &'b mut Buffer<u8>,
    ) -> Result<&'b [u8], Malformed>
    where
        'a: 'b,
    {
        let segments = self.segments(stream);
        if let [only] = segments[..]
            && only.codec == STORED
        {
            return Ok(only.stored);
        }
        Self::decode(&segments, room)?;
        Ok(room)
    }

    /// Replaces the contents of `room` with the bytes of a stream.
    pub(super) fn read_into(&self, stream: Stream, room: &mut Buffer<u8>) -> Result<(), Malformed> {
        Self::decode(&self.segments(stream), room)
    }

    fn segments(&self, stream: Stream) -> Vec<&Segment<'a>> {
        self.0.iter().filter(|segment| segment.stream == stream).collect()
    }

    fn decode(segments: &[&Segment], room: &mut Buffer<u8>) -> Result<(), Malformed> {
        room.clear();
        // Decode a few segments at a time, so that forged lengths cannot cause one huge allocation.
        for round in segments.chunks(2 * fork::threads()) {
            let mut starts: Vec<usize> = round.iter().map(|segment| segment.len).collect();
            let total = offsets(&mut starts);
            let outcomes = fork::parts(
                room.append(total),
                round.len(),
                |index| starts[index],
                |index, part| round[index].decode(part),
            );
            outcomes.into_iter().collect::<Result<(), _>>()?;
        }
        Ok(())
    }

    /// Splits the segments into parts. Each segment of the `PART` stream starts a part.
    pub(super) fn parts(&self) -> Vec<Self> {
        let runs = self.0.chunk_by(|_, next| next.stream != Stream::PART);
        runs.filter(|run| run[0].stream == Stream::PART).map(|run| Self(run.to_vec())).collect()
    }

    pub(super) fn to_vec(&self, stream: Stream) -> Result<Vec<u8>, Malformed> {
        self.get(stream, &mut Buffer::default()).map(Vec::from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each buffer is full and large, so it grows by a parallel copy, during which its thread takes up other tasks.
    #[test]
    fn a_thread_may_compress_for_another_task_while_its_own_buffer_grows() {
        let (text, old) = (b"abc".repeat(1 << 18), vec![0; 4 << 20]);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(8).build().unwrap();
        let lengths = pool.install(|| {
            fork::tasks(1000, |_| {
                let mut out = Buffer::default();
                out.extend(&old);
                compress(&text, Effort::Trial, &mut out)
            })
        });
        assert_eq!(lengths, [Some(packed_len(&text, Effort::Trial)); 1000]);
    }
}
