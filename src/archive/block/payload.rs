//! Writes and parses a block's payload: a header that names the model and the text's dialect, then the streams.

use crate::archive::container::{Frame, checksum};
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::archive::{BlockError, Error, Extent};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor};
use crate::code::Code;
use crate::format::utf16::Encoding;
use crate::format::{Chunk, Dialect, Format, Grammar, Graphs};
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
/// The upper four bits hold the version of the grammar.
const GRAMMAR_SHIFT: u8 = 4;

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

pub(crate) fn dialect_flags(Dialect { base, graphs, has_arcs, grammar, .. }: Dialect) -> u8 {
    base as u8
        | (u8::from(graphs == Graphs::Always) * HAS_GRAPHS)
        | (u8::from(has_arcs) * HAS_ARCS)
        | (grammar as u8) << GRAMMAR_SHIFT
}

pub(crate) fn dialect_of(format: u8, flags: u8, encoding: u8) -> Result<Dialect, BlockError> {
    let dialect = Dialect {
        format: Format::from_id(format).ok_or(BlockError::Unknown("format", format))?,
        base: u32::from(flags & 1),
        grammar: Grammar::from_id(flags >> GRAMMAR_SHIFT)
            .ok_or(BlockError::Unknown("grammar", flags >> GRAMMAR_SHIFT))?,
        encoding: Encoding::from_id(encoding).ok_or(BlockError::Unknown("encoding", encoding))?,
        graphs: if flags & HAS_GRAPHS != 0 { Graphs::Always } else { Graphs::Never },
        has_arcs: flags & HAS_ARCS != 0,
    };
    if dialect.has_arcs && !dialect.format.properties().orders_edges {
        return Err(BlockError::Malformed);
    }
    Ok(dialect)
}

/// Starts a payload.
pub(crate) fn begin(
    kind: Kind,
    chunk: &Chunk,
    are_graphs: bool,
    effort: Effort,
    payload: &mut Buffer<u8>,
) {
    let Dialect { format, encoding, .. } = chunk.dialect;
    let graphs = if are_graphs { Graphs::Always } else { Graphs::Never };
    let flags =
        dialect_flags(Dialect { graphs, ..chunk.dialect }) | (u8::from(chunk.is_last) * IS_LAST);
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
    /// The streams that are there only in the archive of a folder.
    pub folder: Streams<'a>,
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
        let kind = *kinds.get(usize::from(kind)).ok_or(BlockError::Unknown("block kind", kind))?;
        let (dialect, preamble, mut streams) =
            (dialect_of(format, flags, encoding)?, cursor.size()?, Streams::parse(cursor)?);
        limits.check_block(streams.len().max(bytes.len() as u64))?;
        Ok(Self {
            kind,
            dialect,
            is_last: flags & IS_LAST != 0,
            preamble,
            folder: streams.split_off_folder(),
            streams,
        })
    }
}

/// The code of a coded block. `None` for any other, and for a damaged one.
pub(crate) fn code_of(payload: &[u8], limits: Limits) -> Option<Code> {
    let payload =
        Payload::parse(payload, limits).ok().filter(|payload| payload.kind == Kind::Coded)?;
    Code::from_id(*payload.streams.to_vec(Stream::PARAMETERS).ok()?.first()?)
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

/// Whether a payload seems to hold the end of its file. Its checksum is not verified.
pub(crate) fn ends_file(payload: &[u8], limits: Limits) -> bool {
    Payload::parse(payload, limits).is_ok_and(|payload| payload.is_last)
}

/// The name and stored length of each segment in a block that has been checked.
pub(crate) fn stream_sizes(payload: &[u8], limits: Limits) -> Vec<(&'static str, u64)> {
    let segments = Payload::parse(payload, limits)
        .into_iter()
        .flat_map(|payload| payload.streams.0.into_iter().chain(payload.folder.0));
    segments.map(|segment| (segment.name, segment.stored.len() as u64)).collect()
}
