//! Writes and parses a block's payload: a header that names the model and the text's dialect, then the streams.

use crate::archive::container::{Frame, checksum};
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::archive::{BlockError, Error, Extent};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor};
use crate::format::utf16::Encoding;
use crate::format::{Chunk, Dialect, Format, Graphs};
use crate::model::Limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The text as it is.
    Text = 0,
    Labeled = 1,
    /// A format with names, packed by the model for its family.
    Named = 2,
    Coded = 3,
    Tokenized = 4,
    FrontCoded = 5,
}

/// The bits of a payload's flags. The lowest bit holds the base.
const IS_LAST: u8 = 2;
const HAS_GRAPHS: u8 = 4;
const HAS_ARCS: u8 = 8;

/// The length and checksum of a text as it was in the file.
pub(crate) fn original(text: &[u8], encoding: Encoding, wide: &mut Buffer<u8>) -> (u64, u32) {
    wide.clear();
    let bytes = match encoding {
        Encoding::Bytes => text,
        _ => {
            encoding.widen(text, wide);
            wide
        }
    };
    (bytes.len() as u64, checksum(bytes))
}

/// Starts a payload.
pub(crate) fn begin(
    kind: Kind,
    chunk: &Chunk,
    are_graphs: bool,
    effort: Effort,
    payload: &mut Buffer<u8>,
) {
    let Dialect { format, base, encoding, has_arcs, .. } = chunk.dialect;
    let flags = base as u8
        | (u8::from(chunk.is_last) * IS_LAST)
        | (u8::from(are_graphs) * HAS_GRAPHS)
        | (u8::from(has_arcs) * HAS_ARCS);
    let mut head = vec![kind as u8, format.id(), flags, encoding as u8];
    varint::put(&mut head, chunk.preamble as u64);
    payload.clear();
    payload.extend(&head);
    streams::put(payload, Stream::CONTEXT, chunk.context, effort);
}

pub(crate) struct Payload<'a> {
    pub kind: Kind,
    pub dialect: Dialect,
    pub is_last: bool,
    pub preamble: usize,
    pub streams: Streams<'a>,
}

impl<'a> Payload<'a> {
    /// Parses a payload after verifying its checksum, and checks the sizes that it states against the limits.
    pub(crate) fn open(frame: &Frame, bytes: &'a [u8], limits: Limits) -> Result<Self, Error> {
        frame.check(limits)?;
        let is_intact = checksum(bytes) == frame.contents.payload_checksum;
        let payload =
            if is_intact { Self::parse(bytes, limits) } else { Err(BlockError::PayloadChecksum) };
        payload.map_err(|error| error.in_block(frame))
    }

    pub(crate) fn parse(bytes: &'a [u8], limits: Limits) -> Result<Self, BlockError> {
        let mut cursor = Cursor(bytes);
        let [kind, format, flags, encoding] = cursor.fixed()?;
        let kinds = [
            Kind::Text,
            Kind::Labeled,
            Kind::Named,
            Kind::Coded,
            Kind::Tokenized,
            Kind::FrontCoded,
        ];
        let payload = Self {
            kind: *kinds.get(usize::from(kind)).ok_or(BlockError::Unknown("block kind", kind))?,
            dialect: Dialect {
                format: Format::from_id(format).ok_or(BlockError::Unknown("format", format))?,
                base: Some(flags)
                    .filter(|&flags| flags < 2 * HAS_ARCS)
                    .ok_or(BlockError::Unknown("flag set", flags))? as u32
                    & 1,
                encoding: Encoding::from_id(encoding)
                    .ok_or(BlockError::Unknown("encoding", encoding))?,
                graphs: if flags & HAS_GRAPHS != 0 { Graphs::Always } else { Graphs::Never },
                has_arcs: flags & HAS_ARCS != 0,
            },
            is_last: flags & IS_LAST != 0,
            preamble: cursor.size()?,
            streams: Streams::parse(cursor)?,
        };
        if payload.dialect.has_arcs && !payload.dialect.format.properties().orders_edges {
            return Err(BlockError::Malformed);
        }
        limits.check_block(payload.streams.len().max(bytes.len() as u64))?;
        Ok(payload)
    }
}

/// The dialect of a block's text, and its extent if the block belongs to a shard.
pub(crate) fn provenance(
    frame: &Frame,
    payload: &[u8],
    limits: Limits,
) -> Result<(Dialect, Option<Extent>), Error> {
    let Payload { dialect, streams, .. } = Payload::open(frame, payload, limits)?;
    let read = || {
        let bytes = streams.to_vec(Stream::EXTENT)?;
        Ok((dialect, (!bytes.is_empty()).then(|| Extent::from_bytes(Cursor(&bytes))).transpose()?))
    };
    read().map_err(|error: BlockError| error.in_block(frame))
}

/// The name and stored length of each segment in a block.
pub(crate) fn stream_sizes(
    frame: &Frame,
    payload: &[u8],
    limits: Limits,
) -> Result<Vec<(&'static str, u64)>, Error> {
    let segments = Payload::open(frame, payload, limits)?.streams.0;
    Ok(segments.iter().map(|segment| (segment.name, segment.stored.len() as u64)).collect())
}
