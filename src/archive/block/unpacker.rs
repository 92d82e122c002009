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
use crate::format::{Check, Chunk, Reader, Written};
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
    /// Reads the records of the block's text, which must be as many as the frame says.
    pub(crate) fn read_records(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Error> {
        let check = if self.contents.bad_records == 0 { Check::Syntax } else { Check::SkipBad };
        let mut read = |check, is_legacy| {
            reader.is_legacy = is_legacy;
            let outcome = reader.read(chunk, check);
            reader.is_legacy = false;
            match outcome {
                Err(fault) if fault.is_over_limit => Err(self.over_limit(fault.to_string())),
                _ => Ok(outcome.is_ok() && reader.records.len() as u64 == self.contents.records),
            }
        };
        // The first release skipped some text that is now a bad record, and refused some that is now read.
        if read(check, false)? || read(Check::SkipBad, true)? {
            Ok(())
        } else {
            Err(self.malformed())
        }
    }
}
