//! A block's payload: which model made it, of what kind of text, and then that model's streams.

use super::container::{Contents, Frame, checksum};
use super::streams::{self, Effort, Stream, Streams};
use super::{Error, Flaw, labeled, model};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor};
use crate::code::{Code, Form, Recoder, Strategy};
use crate::format::utf16::Encoding;
use crate::format::{Chunk, Dialect, Family, Fault, Format, Reader, Written};

/// Texts this short are tried as plain text too, since a model's fixed costs may outweigh its gain.
const SHORT_TEXT: usize = 4 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The text as it is.
    Text = 0,
    Labeled = 1,
    /// The model of the format's family.
    Named = 2,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    /// `None` lets each block choose.
    pub code: Option<Code>,
    pub best: bool,
    pub keep_going: bool,
}

impl Settings {
    pub(super) fn effort(self) -> Effort {
        if self.best { Effort::Best } else { Effort::Default }
    }
}

/// The length and checksum of a text as it was in the file.
fn original(text: &[u8], encoding: Encoding, wide: &mut Buffer<u8>) -> (u64, u32) {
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

/// Whether plain compression is worth trying beside a model that made `modelled` bytes of the text.
/// It is if a sample compresses nearly as well, or if the text repeats itself from afar.
fn may_lose_to_zstd(text: &[u8], modelled: usize) -> bool {
    const SAMPLE: usize = 32 << 10;
    const PROBE: usize = 1 << 10;
    let Some(sample) = text.get(text.len() / 2..).and_then(|half| half.get(..SAMPLE)) else {
        return true;
    };
    let sampled = streams::compress(sample, Effort::Trial).map_or(SAMPLE, |packed| packed.len());
    let repeats = || {
        memchr::memmem::find(&text[..text.len() - PROBE], &text[text.len() - PROBE..][..PROBE / 2])
            .is_some()
    };
    modelled as f64 / text.len() as f64 > 0.8 * sampled as f64 / SAMPLE as f64 || repeats()
}

/// Turns chunks into payloads, reusing its memory.
#[derive(Default)]
pub(crate) struct Packer {
    pub reader: Reader,
    labeled: labeled::Model,
    spare: Buffer<u8>,
}

impl Packer {
    pub(crate) fn new(strategy: Strategy) -> Self {
        Self { reader: Reader::new(strategy), ..Self::default() }
    }

    pub(crate) fn pack(
        &mut self,
        chunk: &Chunk,
        settings: Settings,
        payload: &mut Buffer<u8>,
    ) -> Result<Contents, Fault> {
        let start = |kind: Kind, payload: &mut Buffer<u8>| {
            let Dialect { format, base, encoding } = chunk.dialect;
            let mut head = vec![
                kind as u8,
                format.id(),
                base as u8 | u8::from(chunk.is_last) << 1,
                encoding as u8,
            ];
            varint::put(&mut head, chunk.preamble as u64);
            payload.clear();
            payload.extend(&head);
            streams::put(payload, Stream::CONTEXT, chunk.context, settings.effort());
        };
        let (text, family) = (chunk.text, chunk.dialect.format.family());
        let is_doubtful =
            self.reader.read_for(chunk, settings.keep_going, |records, recoder| {
                if family == Family::Labels {
                    start(Kind::Labeled, payload);
                    let unmodelled =
                        self.labeled.pack((chunk, records), recoder, settings, payload)?;
                    return Some(
                        settings.code.is_none()
                            && (unmodelled > text.len() / 8 || text.len() < SHORT_TEXT),
                    );
                }
                // The other formats' syntax allows nothing but trees.
                if family == Family::Conllu {
                    records
                        .rows
                        .iter()
                        .try_for_each(|row| recoder.validate(row, Form::Rooted))
                        .ok()?;
                }
                start(Kind::Named, payload);
                if !model::pack(family, text, &records.marks, settings.best, payload) {
                    payload.clear();
                }
                Some(payload.is_empty() || may_lose_to_zstd(text, payload.len()))
            })?;
        if is_doubtful {
            start(Kind::Text, &mut self.spare);
            streams::put(&mut self.spare, Stream::TEXT, chunk.text, settings.effort());
            if self.spare.len() < payload.len() || payload.is_empty() {
                std::mem::swap(&mut self.spare, payload);
            }
        }
        let records = &self.reader.records;
        let (text_len, text_checksum) =
            original(chunk.text, chunk.dialect.encoding, &mut self.spare);
        Ok(Contents {
            records: records.len() as u64,
            frames_selections: records.frames_selections(),
            bad_records: records.bad,
            nodes: records.nodes(chunk.dialect.format),
            text_len,
            payload_len: payload.len() as u64,
            text_checksum,
            payload_checksum: checksum(payload),
        })
    }
}

struct Payload<'a> {
    kind: Kind,
    dialect: Dialect,
    is_last: bool,
    preamble: usize,
    streams: Streams<'a>,
}

impl<'a> Payload<'a> {
    fn parse(frame: &Frame, bytes: &'a [u8]) -> Result<Self, Flaw> {
        if checksum(bytes) != frame.contents.payload_checksum {
            return Err(Flaw::Stored);
        }
        let mut cursor = Cursor(bytes);
        let [kind, format, flags, encoding] = cursor.fixed()?;
        let kinds = [Kind::Text, Kind::Labeled, Kind::Named];
        Ok(Self {
            kind: *kinds.get(usize::from(kind)).ok_or(Flaw::Unknown("block kind", kind))?,
            dialect: Dialect {
                format: Format::from_id(format).ok_or(Flaw::Unknown("format", format))?,
                base: Some(flags)
                    .filter(|&flags| flags < 4)
                    .ok_or(Flaw::Unknown("flag set", flags))? as u32
                    & 1,
                encoding: Encoding::from_id(encoding).ok_or(Flaw::Unknown("encoding", encoding))?,
            },
            is_last: flags & 2 != 0,
            preamble: cursor.size()?,
            streams: Streams::parse(cursor)?,
        })
    }
}

/// Whether a payload says that its text ends the file. Nothing has been verified.
pub(crate) fn is_last(payload: &[u8]) -> bool {
    payload.get(2).is_some_and(|flags| flags & 2 != 0)
}

/// The name and stored length of each segment in a block.
pub(crate) fn stream_sizes(
    frame: &Frame,
    payload: &[u8],
) -> Result<Vec<(&'static str, u64)>, Error> {
    let segments = Payload::parse(frame, payload).map_err(|flaw| flaw.in_block(frame))?.streams.0;
    Ok(segments.iter().map(|segment| (segment.name, segment.stored.len() as u64)).collect())
}

/// Turns payloads back into text, reusing its memory.
#[derive(Default)]
pub(crate) struct Unpacker {
    recoder: Recoder,
    labeled: labeled::Model,
    restored: Written,
    wide: Buffer<u8>,
    context: Vec<u8>,
}

impl Unpacker {
    pub(crate) fn new(strategy: Strategy) -> Self {
        Self { recoder: Recoder::new(strategy), ..Self::default() }
    }

    /// The block's text, once both of its checksums have been verified.
    pub(crate) fn unpack(&mut self, frame: &Frame, payload: &[u8]) -> Result<Chunk<'_>, Error> {
        self.restore(frame, payload).map_err(|flaw| flaw.in_block(frame))
    }

    fn restore(&mut self, frame: &Frame, payload: &[u8]) -> Result<Chunk<'_>, Flaw> {
        let Payload { kind, dialect, is_last, preamble, streams } = Payload::parse(frame, payload)?;
        self.restored.clear();
        match kind {
            Kind::Text => self.restored.text.extend(streams.get(Stream::TEXT, &mut self.wide)?),
            Kind::Named => model::unpack(
                dialect.format.family(),
                &streams,
                2 * frame.contents.text_len as usize,
                &mut self.restored.text,
            )?,
            Kind::Labeled if dialect.format.family() != Family::Labels => {
                return Err(Flaw::Malformed);
            }
            Kind::Labeled => {
                self.labeled.unpack(&streams, dialect, &mut self.recoder, &mut self.restored)?
            }
        }
        let text = &self.restored.text[..];
        if original(text, dialect.encoding, &mut self.wide)
            != (frame.contents.text_len, frame.contents.text_checksum)
        {
            return Err(Flaw::Restored);
        }
        self.context = streams.to_vec(Stream::CONTEXT)?;
        Ok(Chunk {
            dialect,
            text,
            preamble: preamble.min(text.len()),
            context: &self.context,
            names: &[],
            is_last,
        })
    }

    /// Hands over the original bytes of the block last unpacked, in exchange for a used buffer.
    pub(crate) fn swap_original(&mut self, buffer: &mut Buffer<u8>) {
        std::mem::swap(
            if self.wide.is_empty() { &mut self.restored.text } else { &mut self.wide },
            buffer,
        );
    }
}

impl Frame {
    /// Reads the records of the block's text, which must be as many as the frame says.
    pub(crate) fn read_records(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Error> {
        use crate::format::Check;
        let check = if self.contents.bad_records == 0 { Check::Syntax } else { Check::SkipBad };
        match reader.read(chunk, check) {
            Ok(()) if reader.records.len() as u64 == self.contents.records => Ok(()),
            _ => Err(self.malformed()),
        }
    }

    pub(crate) fn malformed(&self) -> Error {
        Flaw::Malformed.in_block(self)
    }
}
