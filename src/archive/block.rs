//! A block's payload: which model made it, of what kind of text, and then that model's streams.

use std::sync::Arc;

use super::container::{Contents, Frame, checksum};
use super::streams::{self, Effort, Stream, Streams};
use super::{Error, Extent, Flaw, coded, labeled, model};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor};
use crate::code::{Code, Form, Recoder, Strategy};
use crate::format::utf16::Encoding;
use crate::format::{
    Chunk, Dialect, Family, Fault, Format, Graphs, Reader, Records, Unfit, Written,
};
use crate::model::Batch;

/// Texts this short are tried as plain text too, since a model's fixed costs may outweigh its gain.
const SHORT_TEXT: usize = 4 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The text as it is.
    Text = 0,
    Labeled = 1,
    /// The model of the format's family.
    Named = 2,
    Coded = 3,
}

/// The flags of a payload, beside the base.
const IS_LAST: u8 = 2;
const HAS_GRAPHS: u8 = 4;
const HAS_ARCS: u8 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    /// `None` lets each block choose.
    pub code: Option<Code>,
    /// The words in that code from which the chunk was printed, if they are known.
    pub words: Option<&'a Batch>,
    /// If the chunk is of a shard.
    pub extent: Option<Extent>,
    pub best: bool,
    pub keep_going: bool,
}

impl Settings<'_> {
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

/// Starts a payload.
fn begin(
    kind: Kind,
    (chunk, records): (&Chunk, &Records),
    effort: Effort,
    payload: &mut Buffer<u8>,
) {
    let Dialect { format, base, encoding, has_arcs, .. } = chunk.dialect;
    let flags = base as u8
        | (u8::from(chunk.is_last) * IS_LAST)
        | (u8::from(records.form == Form::Graph) * HAS_GRAPHS)
        | (u8::from(has_arcs) * HAS_ARCS);
    let mut head = vec![kind as u8, format.id(), flags, encoding as u8];
    varint::put(&mut head, chunk.preamble as u64);
    payload.clear();
    payload.extend(&head);
    streams::put(payload, Stream::CONTEXT, chunk.context, effort);
}

/// Takes the candidate if it is the smaller. An empty payload is none.
fn keep_smaller(payload: &mut Buffer<u8>, candidate: &mut Buffer<u8>) {
    if !candidate.is_empty() && (candidate.len() < payload.len() || payload.is_empty()) {
        std::mem::swap(candidate, payload);
    }
}

#[derive(Default)]
struct Models {
    labeled: labeled::Model,
    coded: coded::Model,
    spare: Buffer<u8>,
}

impl Models {
    /// Returns whether plain text may be smaller, and the records that a forced code refuses.
    /// `None` if a row is invalid.
    fn pack(
        &mut self,
        read @ (chunk, records): (&Chunk, &Records),
        recoder: &mut Recoder,
        settings: Settings,
        payload: &mut Buffer<u8>,
    ) -> Option<(bool, Unfit)> {
        let (format, effort, text) = (chunk.dialect.format, settings.effort(), chunk.text);
        let forced = settings.code.filter(|code| !code.is_for_labeled_trees());
        if format.family() != Family::Labels {
            return self.pack_named(read, recoder, (forced, settings), payload);
        }
        let are_graphs = records.form == Form::Graph;
        let code = match format.decoded_code() {
            Some(own) => settings.code.or(Some(own)),
            None if are_graphs => {
                settings.code.or_else(|| Some(self.coded.choose(read, settings.best, recoder)))
            }
            None => forced,
        };
        let (unmodelled, unfit) = if let Some(code) = code {
            begin(Kind::Coded, read, effort, payload);
            let shortfall = self.coded.pack(read, (code, settings), recoder, payload)?;
            (
                shortfall.unmodelled,
                if settings.code.is_some() { shortfall.unfit } else { Unfit::new() },
            )
        } else {
            begin(Kind::Labeled, read, effort, payload);
            (Some(self.labeled.pack(read, recoder, settings, payload)?), Unfit::new())
        };
        let Some(unmodelled) = unmodelled else {
            payload.clear();
            return Some((true, unfit));
        };
        let is_doubtful = || {
            unmodelled > text.len() / 8
                || text.len() < SHORT_TEXT
                || are_graphs && may_lose_to_zstd(text, payload.len())
        };
        Some((settings.code.is_none() && is_doubtful(), unfit))
    }

    /// These formats have a model of their own, and a forced code tells only which trees are in its
    /// class. But Newick without names is nothing but shapes.
    fn pack_named(
        &mut self,
        read @ (chunk, records): (&Chunk, &Records),
        recoder: &mut Recoder,
        (forced, settings): (Option<Code>, Settings),
        payload: &mut Buffer<u8>,
    ) -> Option<(bool, Unfit)> {
        let (format, effort) = (chunk.dialect.format, settings.effort());
        // The other formats' syntax allows nothing but trees.
        if format == Format::Conllu {
            records.rows.iter().try_for_each(|row| recoder.validate(row, Form::Rooted)).ok()?;
        }
        begin(Kind::Named, read, effort, payload);
        if !model::pack(format.family(), chunk.text, &records.marks, settings.best, payload) {
            payload.clear();
        }
        let unfit = match forced {
            None => Unfit::new(),
            Some(code) if format == Format::Newick => {
                begin(Kind::Coded, read, effort, &mut self.spare);
                let shortfall =
                    self.coded.pack(read, (code, settings), recoder, &mut self.spare)?;
                shortfall.unmodelled.inspect(|_| keep_smaller(payload, &mut self.spare));
                shortfall.unfit
            }
            Some(code) => {
                let mut words = Batch::new();
                records.sift(chunk, recoder, |recoder, row| {
                    recoder.append(row, records.form, Form::Word(code), &mut words)
                })?
            }
        };
        Some((payload.is_empty() || may_lose_to_zstd(chunk.text, payload.len()), unfit))
    }
}

/// Turns chunks into payloads, reusing its memory.
pub(crate) struct Packer {
    reader: Reader,
    models: Models,
}

impl Packer {
    pub(crate) fn new(reader: Reader) -> Self {
        let coded = coded::Model::new(reader.recoder.coder.strategy());
        Self { reader, models: Models { coded, ..Models::default() } }
    }

    /// Also returns how many records a forced code refused. They are kept as text.
    pub(crate) fn pack(
        &mut self,
        chunk: &Chunk,
        settings: Settings,
        payload: &mut Buffer<u8>,
    ) -> Result<(Contents, u64), Fault> {
        let (is_doubtful, mut unfit) =
            self.reader.read_for(chunk, settings.keep_going, |records, recoder| {
                self.models.pack((chunk, records), recoder, settings, payload)
            })?;
        if !unfit.is_empty() && !settings.keep_going {
            return Err(unfit.swap_remove(0).1);
        }
        let (records, spare) = (&self.reader.records, &mut self.models.spare);
        if is_doubtful {
            begin(Kind::Text, (chunk, records), settings.effort(), spare);
            streams::put(spare, Stream::TEXT, chunk.text, settings.effort());
            keep_smaller(payload, spare);
        }
        if let Some(extent) = settings.extent {
            streams::put(payload, Stream::EXTENT, &extent.to_bytes(), Effort::None);
        }
        let (text_len, text_checksum) = original(chunk.text, chunk.dialect.encoding, spare);
        let contents = Contents {
            records: records.len() as u64,
            frames_selections: records.frames_selections(),
            bad_records: records.bad,
            nodes: records.nodes(),
            text_len,
            payload_len: payload.len() as u64,
            text_checksum,
            payload_checksum: checksum(payload),
        };
        Ok((contents, unfit.len() as u64))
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
        let kinds = [Kind::Text, Kind::Labeled, Kind::Named, Kind::Coded];
        Ok(Self {
            kind: *kinds.get(usize::from(kind)).ok_or(Flaw::Unknown("block kind", kind))?,
            dialect: Dialect {
                format: Format::from_id(format).ok_or(Flaw::Unknown("format", format))?,
                base: Some(flags)
                    .filter(|&flags| flags < 2 * HAS_ARCS)
                    .ok_or(Flaw::Unknown("flag set", flags))? as u32
                    & 1,
                encoding: Encoding::from_id(encoding).ok_or(Flaw::Unknown("encoding", encoding))?,
                graphs: if flags & HAS_GRAPHS != 0 { Graphs::Always } else { Graphs::Never },
                has_arcs: flags & HAS_ARCS != 0,
            },
            is_last: flags & IS_LAST != 0,
            preamble: cursor.size()?,
            streams: Streams::parse(cursor)?,
        })
    }
}

/// The kind of a block's text, and if it is of a shard its place.
pub(crate) fn provenance(
    frame: &Frame,
    payload: &[u8],
) -> Result<(Dialect, Option<Extent>), Error> {
    let read = || {
        let Payload { dialect, streams, .. } = Payload::parse(frame, payload)?;
        let bytes = streams.to_vec(Stream::EXTENT)?;
        Ok((dialect, (!bytes.is_empty()).then(|| Extent::from_bytes(Cursor(&bytes))).transpose()?))
    };
    read().map_err(|flaw: Flaw| flaw.in_block(frame))
}

/// The directives that give labels their names after a block, from those before it.
pub(crate) fn names_after(
    frame: &Frame,
    payload: &[u8],
    names: &Arc<[u8]>,
) -> Result<Arc<[u8]>, Error> {
    if !frame.contents.frames_selections {
        return Ok(names.clone());
    }
    // In a merged archive, another file may follow.
    if payload.get(2).is_some_and(|flags| flags & IS_LAST != 0) {
        return Ok(Arc::default());
    }
    let mut unpacker = Unpacker::default();
    let whole = Chunk { names, is_last: true, ..unpacker.unpack(frame, payload)? };
    Ok(whole.dialect.format.syntax().cut(&whole, usize::MAX).unwrap_or_default().names)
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
    coded: coded::Model,
    restored: Written,
    wide: Buffer<u8>,
    context: Vec<u8>,
}

impl Unpacker {
    pub(crate) fn new(strategy: Strategy) -> Self {
        Self {
            recoder: Recoder::new(strategy),
            coded: coded::Model::new(strategy),
            ..Self::default()
        }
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
            Kind::Coded => self.coded.unpack(&streams, dialect, &mut self.restored)?,
            Kind::Labeled
                if dialect.format.family() != Family::Labels
                    || dialect.format.decoded_code().is_some()
                    || dialect.format.form().is_graph() =>
            {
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
