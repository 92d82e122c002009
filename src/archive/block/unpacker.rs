//! Restores a block's text from its payload.

use super::front_coding::FrontCoder;
use super::payload::{Kind, Payload, original};
use super::tokenized::Detokenizer;
use super::{coded, labeled};
use crate::archive::container::Frame;
use crate::archive::streams::Stream;
use crate::archive::{BlockError, Error, text};
use crate::bits::buffer::Buffer;
use crate::code::{Recoder, Strategy};
use crate::format::{Check, Chunk, Grammar, Reader, Written};
use crate::model::Limits;

/// Turns payloads back into text, reusing its memory.
#[derive(Default)]
pub(crate) struct BlockUnpacker {
    recoder: Recoder,
    labeled: labeled::Model,
    coded: coded::Model,
    tokens: Detokenizer,
    front_coder: FrontCoder,
    restored: Written,
    wide: Buffer<u8>,
    context: Vec<u8>,
}

impl BlockUnpacker {
    pub(crate) fn new(strategy: Strategy, limits: Limits) -> Self {
        Self {
            recoder: Recoder::plain(strategy, limits),
            coded: coded::Model::new(strategy, limits),
            ..Self::default()
        }
    }

    /// The block's text, once both of its checksums have been verified.
    pub(crate) fn unpack(&mut self, frame: &Frame, payload: &[u8]) -> Result<Chunk<'_>, Error> {
        let payload = Payload::open(frame, payload, self.recoder.settings().limits)?;
        self.restore(frame, payload).map_err(|error| error.in_block(frame))
    }

    /// Unpacks the block only if it may have directives that give labels their names, as NEXUS's TRANSLATE does.
    pub(crate) fn unpack_directives(
        &mut self,
        frame: &Frame,
        payload: &[u8],
    ) -> Result<Option<Chunk<'_>>, Error> {
        let payload = Payload::open(frame, payload, self.recoder.settings().limits)?;
        let has_any =
            frame.contents.has_directives && payload.dialect.format.syntax().has_name_directives();
        has_any
            .then(|| self.restore(frame, payload).map_err(|error| error.in_block(frame)))
            .transpose()
    }

    fn restore(&mut self, frame: &Frame, payload: Payload) -> Result<Chunk<'_>, BlockError> {
        let Payload { kind, dialect, is_last, preamble, streams, folder } = payload;
        self.restored.clear();
        match kind {
            Kind::Text => self.restored.text.extend(streams.get(Stream::TEXT, &mut self.wide)?),
            Kind::Named => text::unpack(
                dialect.format.family(),
                &streams,
                2 * frame.contents.text_len as usize,
                &mut self.restored.text,
            )?,
            Kind::Tokenized => {
                let limit = 2 * frame.contents.text_len as usize;
                self.tokens.unpack(
                    dialect.format.family(),
                    &streams,
                    limit,
                    &mut self.restored.text,
                )?
            }
            Kind::FrontCoded => self.front_coder.unpack(&streams, &mut self.restored.text)?,
            Kind::Coded => self.coded.unpack(&streams, dialect, &mut self.restored)?,
            Kind::Labeled
                if dialect.format.has_names()
                    || dialect.format.decoded_code().is_some()
                    || dialect.format.form().is_graph() =>
            {
                return Err(BlockError::Malformed);
            }
            Kind::Labeled => {
                self.labeled.unpack(&streams, dialect, &mut self.recoder, &mut self.restored)?
            }
        }
        if !folder.0.is_empty() {
            self.restored.text.extend(folder.get(Stream::OTHER_FILES, &mut self.wide)?);
        }
        let text = &self.restored.text[..];
        if original(text, dialect.encoding, &mut self.wide)
            != (frame.contents.text_len, frame.contents.text_checksum)
        {
            return Err(BlockError::TextChecksum);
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

    /// Takes `buffer` for the next text, unless it has a buffer already. Idle workers then need not hold one.
    pub(crate) fn lend(&mut self, buffer: &mut Buffer<u8>) {
        if self.restored.text.with_leftovers().is_empty() {
            std::mem::swap(&mut self.restored.text, buffer);
        }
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
    /// Reads the records of the block's text, which must be as many as the frame says. If the block states no grammar,
    /// the chunk gets the latest that gives this count.
    pub(crate) fn read_records(&self, chunk: &mut Chunk, reader: &mut Reader) -> Result<(), Error> {
        use {Check::*, Grammar::*};
        let has_bad_records = self.contents.bad_records > 0;
        let attempts: &[_] = match (chunk.dialect.grammar, has_bad_records) {
            // Today's grammar comes first, so that its corrections reach old archives.
            (Unstated, false) => &[(Grammar::CURRENT, Syntax), (V2, Syntax), (V1, SkipBad)],
            // It might here find as many records as were counted, but not the same ones.
            (Unstated, true) => &[(V2, SkipBad), (V1, SkipBad)],
            (stated, false) => &[(stated, Syntax)],
            (stated, true) => &[(stated, SkipBad)],
        };
        for &(grammar, check) in attempts {
            chunk.dialect.grammar = grammar;
            match reader.read(chunk, check) {
                Ok(()) if reader.records.len() as u64 == self.contents.records => return Ok(()),
                Err(fault) if fault.is_over_limit => return Err(self.over_limit(fault.to_string())),
                _ => {}
            }
        }
        Err(self.malformed())
    }
}
