//! Packs a chunk of text into a block's payload, with the model that suits it.

use super::front_coding::{self, FrontCoder};
use super::payload::{Kind, Payload, begin, original};
use super::settings::BlockSettings;
use super::tokenized::Tokenizer;
use super::{coded, labeled};
use crate::archive::container::{Contents, checksum};
use crate::archive::streams::{self, Effort, Stream};
use crate::archive::{BlockError, Level, text};
use crate::bits::buffer::Buffer;
use crate::code::{Code, Form, Recoder};
use crate::format::{Chunk, Family, Fault, Notices, Reader, Records, Tally, Unfit};
use crate::model::Batch;

/// Texts this short are tried as plain text too, since a model's fixed costs may outweigh its gain.
const SHORT_TEXT: usize = 4 << 10;

/// Whether plain zstd is worth trying after a model has packed the text into `modelled` bytes. It is if the text
/// is too short to sample, if a sample compresses nearly as well, or if a passage near the end also occurs earlier.
fn zstd_may_beat_model(text: &[u8], modelled: usize) -> bool {
    const SAMPLE: usize = 32 << 10;
    const PROBE: usize = 1 << 10;
    let Some(sample) = text.get(text.len() / 2..).and_then(|half| half.get(..SAMPLE)) else {
        return true;
    };
    let sampled = streams::packed_len(sample, Effort::Trial);
    let repeats = || {
        memchr::memmem::find(&text[..text.len() - PROBE], &text[text.len() - PROBE..][..PROBE / 2])
            .is_some()
    };
    5 * modelled as u64 * SAMPLE as u64 > 4 * sampled as u64 * text.len() as u64 || repeats()
}

/// A cheaper [`zstd_may_beat_model`] for level 1: whether zstd has a better ratio on a small sample than
/// the tokenizer had on the whole text.
fn zstd_may_beat_tokens(text: &[u8], tokenized: usize) -> bool {
    const PLACES: usize = 4;
    const EACH: usize = 4 << 10;
    /// A text that shrinks by this factor is mostly repeats. A sample misses those, and zstd is fast on them.
    const REPETITIVE: usize = 40;
    if text.len() < PLACES * EACH || tokenized < text.len() / REPETITIVE {
        return true;
    }
    let sample =
        Vec::from_iter((0..PLACES).map(|place| &text[text.len() / PLACES * place..][..EACH]))
            .concat();
    tokenized as u64 * sample.len() as u64
        > streams::packed_len(&sample, Effort::Trial) as u64 * text.len() as u64
}

/// Swaps the candidate into `payload` if it is smaller. An empty buffer counts as absent.
fn keep_smaller(payload: &mut Buffer<u8>, candidate: &mut Buffer<u8>) {
    if !candidate.is_empty() && (candidate.len() < payload.len() || payload.is_empty()) {
        std::mem::swap(candidate, payload);
    }
}

/// Lists the records that `code` cannot encode. `None` if a row is invalid.
fn outside_class(
    chunk: &Chunk,
    records: &Records,
    code: Code,
    recoder: &mut Recoder,
) -> Option<Unfit> {
    let mut word = Batch::new();
    records.sift(chunk, recoder, |recoder, row| {
        word.clear();
        recoder.append(row, records.form, Form::Word(code), &mut word)
    })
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
        chunk: &Chunk,
        records: &Records,
        recoder: &mut Recoder,
        settings: BlockSettings,
        payload: &mut Buffer<u8>,
    ) -> Option<(bool, Unfit)> {
        let (format, effort, text) = (chunk.dialect.format, settings.effort(), chunk.text);
        let forced = settings.code.filter(|code| !code.is_for_labeled_trees());
        if format.has_names() {
            return self.pack_named(chunk, records, recoder, forced, settings, payload);
        }
        if let Some(code) = settings.code.filter(|&code| !format.follows_from(code)) {
            let unfit = outside_class(chunk, records, code, recoder)?;
            let own_choice = BlockSettings { code: None, words: None, ..settings };
            return self
                .pack(chunk, records, recoder, own_choice, payload)
                .map(|(tries_zstd, _)| (tries_zstd, unfit));
        }
        let are_graphs = records.form == Form::Graph;
        let code = match format.decoded_code() {
            Some(own) => settings.code.or(Some(own)),
            None if are_graphs => settings
                .code
                .or_else(|| Some(self.coded.choose(chunk, records, settings.is_best(), recoder))),
            None => forced,
        };
        let (unmodelled, unfit) = if let Some(code) = code {
            begin(Kind::Coded, chunk, are_graphs, effort, payload);
            let left_out = self.coded.pack(chunk, records, code, settings, recoder, payload)?;
            (
                left_out.unmodelled,
                if settings.code.is_some() { left_out.unfit } else { Unfit::new() },
            )
        } else {
            begin(Kind::Labeled, chunk, are_graphs, effort, payload);
            (Some(self.labeled.pack(chunk, records, recoder, settings, payload)?), Unfit::new())
        };
        let Some(unmodelled) = unmodelled else {
            payload.clear();
            return Some((true, unfit));
        };
        let tries_zstd = || {
            unmodelled > text.len() / 8
                || text.len() < SHORT_TEXT
                || are_graphs && zstd_may_beat_model(text, payload.len())
        };
        Some((settings.code.is_none() && tries_zstd(), unfit))
    }

    /// Packs a format with names by its own model. A forced code only checks that the trees are in its class,
    /// except in Newick: that may hold bare shapes, so the code is tried too and the smaller payload is kept.
    fn pack_named(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        recoder: &mut Recoder,
        forced: Option<Code>,
        settings: BlockSettings,
        payload: &mut Buffer<u8>,
    ) -> Option<(bool, Unfit)> {
        let (format, effort) = (chunk.dialect.format, settings.effort());
        if !format.properties().is_nested {
            records.are_valid(recoder).then_some(())?;
        }
        begin(Kind::Named, chunk, records.form == Form::Graph, effort, payload);
        let is_modelled = settings.level != Level::Fast || format.family() != Family::Markup;
        if !is_modelled
            || !text::pack(format.family(), chunk.text, &records.marks, settings.is_best(), payload)
        {
            payload.clear();
        }
        let unfit = match forced {
            None => Unfit::new(),
            Some(code) if format.properties().has_bare_shapes => {
                begin(Kind::Coded, chunk, false, effort, &mut self.spare);
                let left_out =
                    self.coded.pack(chunk, records, code, settings, recoder, &mut self.spare)?;
                left_out.unmodelled.inspect(|_| keep_smaller(payload, &mut self.spare));
                left_out.unfit
            }
            Some(code) => outside_class(chunk, records, code, recoder)?,
        };
        Some((payload.is_empty() || zstd_may_beat_model(chunk.text, payload.len()), unfit))
    }
}

/// The counts that come from reading a chunk.
#[derive(Clone, Copy)]
struct Counts {
    tally: Tally,
    bad_records: u64,
    /// The records that a forced code refused. They are kept as text.
    unfit: u64,
}

/// Turns chunks into payloads, reusing its memory.
pub(crate) struct BlockPacker {
    reader: Reader,
    models: Models,
    tokenizer: Tokenizer,
    front_coder: FrontCoder,
    candidate: Buffer<u8>,
}

impl BlockPacker {
    pub(crate) fn new(reader: Reader) -> Self {
        let coded =
            coded::Model::new(reader.recoder.settings().strategy, reader.recoder.settings().limits);
        let (tokenizer, front_coder, candidate) = Default::default();
        Self {
            reader,
            models: Models { coded, ..Models::default() },
            tokenizer,
            front_coder,
            candidate,
        }
    }

    /// What the reader skipped or guessed in the last chunk.
    pub(crate) fn notices(&mut self) -> &mut Notices {
        &mut self.reader.notices
    }

    /// Fills `payload`. Returns the frame's fields, and how many records a forced code refused and left as text.
    pub(crate) fn pack(
        &mut self,
        chunk: &Chunk,
        settings: BlockSettings,
        payload: &mut Buffer<u8>,
    ) -> Result<(Contents, u64), Fault> {
        let has_tokens = Tokenizer::takes(chunk.dialect.format.family());
        let may_front_code =
            settings.code.is_none() && settings.level != Level::Small && front_coding::takes(chunk);
        let is_enumeration = may_front_code && front_coding::is_enumeration(chunk);
        let (counts, tries_text) = match settings.level {
            Level::Fast if settings.code.is_none() && (has_tokens || is_enumeration) => {
                self.pack_fast(chunk, settings, payload)?
            }
            _ => self.pack_modelled(chunk, settings, payload)?,
        };
        let (Counts { tally, bad_records, unfit }, spare) = (counts, &mut self.candidate);
        let limits = self.reader.recoder.settings().limits;
        if settings.is_best()
            && (is_enumeration || may_front_code && tally.are_graphs && tally.records > 1)
        {
            begin(Kind::FrontCoded, chunk, tally.are_graphs, settings.effort(), spare);
            self.front_coder.pack(chunk, true, spare);
            keep_smaller(payload, spare);
        }
        if Payload::parse(payload, limits).is_err() {
            payload.clear();
        }
        if tries_text || payload.is_empty() {
            begin(Kind::Text, chunk, tally.are_graphs, settings.effort(), spare);
            streams::put(spare, Stream::TEXT, chunk.text, settings.effort());
            keep_smaller(payload, spare);
        }
        if let Some(extent) = settings.extent {
            streams::put(payload, Stream::EXTENT, &extent.to_bytes(), Effort::None);
        }
        let (text_len, text_checksum) = original(chunk.text, chunk.dialect.encoding, spare);
        let checked = limits
            .check_block(text_len)
            .map_err(BlockError::from)
            .and(Payload::parse(payload, limits));
        if let Err(BlockError::OverLimit(excess)) = checked {
            return Err(Fault::over_limit(0, excess));
        }
        let contents = Contents {
            records: tally.records,
            has_directives: tally.has_directives,
            bad_records,
            nodes: tally.nodes,
            text_len,
            payload_len: payload.len() as u64,
            text_checksum,
            payload_checksum: checksum(payload),
        };
        Ok((contents, unfit))
    }

    /// Fills `payload` with a block that has no text, to which a folder's listing can be added.
    pub(crate) fn pack_nothing(payload: &mut Buffer<u8>) -> Contents {
        payload.clear();
        // The kind, the first format, the flags, the encoding and the preamble.
        payload.extend(&[Kind::Text as u8, 1, 0, 0, 0]);
        Contents { payload_checksum: checksum(payload), ..Contents::default() }
    }

    /// Tokenizes or front-codes the raw text; its records are only checked and counted. Also returns whether
    /// plain text may be smaller.
    fn pack_fast(
        &mut self,
        chunk: &Chunk,
        settings: BlockSettings,
        payload: &mut Buffer<u8>,
    ) -> Result<(Counts, bool), Fault> {
        let (tally, bad_records) = match self.reader.tally(chunk) {
            Some(tally) => (tally, 0),
            None => self.reader.read_for(chunk, settings.keep_going, |records, recoder| {
                records.are_valid(recoder).then_some(())?;
                Some((records.tally(), records.bad))
            })?,
        };
        let (family, text) = (chunk.dialect.format.family(), chunk.text);
        let mut tries_zstd = text.len() < SHORT_TEXT;
        if Tokenizer::takes(family) {
            begin(Kind::Tokenized, chunk, tally.are_graphs, settings.effort(), payload);
            if !self.tokenizer.pack(family, text, payload) {
                payload.clear();
            }
            tries_zstd |= zstd_may_beat_tokens(text, payload.len());
        } else {
            begin(Kind::FrontCoded, chunk, tally.are_graphs, settings.effort(), payload);
            self.front_coder.pack(chunk, false, payload);
        }
        Ok((Counts { tally, bad_records, unfit: 0 }, tries_zstd))
    }

    /// Parses the records and packs them with a model. Also returns whether plain text may be smaller.
    fn pack_modelled(
        &mut self,
        chunk: &Chunk,
        settings: BlockSettings,
        payload: &mut Buffer<u8>,
    ) -> Result<(Counts, bool), Fault> {
        let (tries_zstd, mut unfit) =
            self.reader.read_for(chunk, settings.keep_going, |records, recoder| {
                self.models.pack(chunk, records, recoder, settings, payload)
            })?;
        if !unfit.is_empty() && !settings.keep_going {
            return Err(unfit.swap_remove(0).1);
        }
        let records = &self.reader.records;
        Ok((
            Counts { tally: records.tally(), bad_records: records.bad, unfit: unfit.len() as u64 },
            tries_zstd,
        ))
    }
}
