//! Packs the chunks of a text into blocks, and writes blocks as an archive.

use super::respell::respell;
use crate::archive::container::{self, Contents, Frame, Index};
use crate::archive::{BlockPacker, BlockSettings};
use crate::bits::buffer::Buffer;
use crate::code::{Code, Parameters};
use crate::format::utf16::Encoding;
use crate::format::{self, Chunk, Columns, Dialect, Format, Hints, Notices, Reader};
use crate::job::io::sink::{Sink, Slot};
use crate::job::run::work::{Content, Failure, Piece, PieceWork, RecordReader};
use crate::job::{Error, Options, Summary};
use crate::model::Batch;

pub(super) struct ArchiveWriter<'a> {
    pub sink: Sink<'a>,
    index: Index,
    pub summary: Summary,
}

impl<'a> ArchiveWriter<'a> {
    pub(super) fn new(sink: Sink<'a>) -> Self {
        Self { sink, index: Index::default(), summary: Summary::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.index.entries.is_empty()
    }

    /// Writes the block's frame, and gives its payload a place.
    pub(super) fn add(&mut self, block: &mut Block) -> Result<(), Error> {
        // The header is written with the first block, so that bad input writes nothing to a pipe.
        let header = if self.is_empty() { container::header() } else { Vec::new() };
        self.sink.write(&[header, self.index.frame(&block.contents)].concat())?;
        block.slot = self.sink.place(&block.payload)?;
        self.summary.records += block.contents.records;
        self.summary.bad_records += block.contents.bad_records + block.refused;
        Ok(())
    }

    pub(super) fn finish(mut self, bytes_read: u64) -> Result<Summary, Error> {
        if self.is_empty() {
            self.sink.write(&container::header())?;
        }
        self.sink.write(&self.index.to_bytes())?;
        Ok(Summary { bytes_read, bytes_written: self.sink.finish()?, ..self.summary })
    }
}

pub(super) struct Encode<'a>(pub &'a Options);

pub(super) struct Worker {
    packer: BlockPacker,
    records: RecordReader,
    checker: RecordReader,
    respelled: Buffer<u8>,
    words: Batch,
}

#[derive(Default)]
pub(super) struct Block {
    pub contents: Contents,
    pub payload: Buffer<u8>,
    slot: Slot,
    /// The bad records that the frame does not count: those outside the code's class, and those that
    /// were left out since only structure is kept.
    refused: u64,
}

impl PieceWork for Encode<'_> {
    type Worker = Worker;
    type Output = Block;

    fn worker(&self) -> Worker {
        let (target, mut settings) = (self.0.code.map(Format::Code), self.0.code_settings());
        if self.0.structure_only {
            // A respelled record has the default terminals and labels, so the user's parameters do not apply.
            settings.parameters = Parameters::default();
        }
        Worker {
            packer: BlockPacker::new(Reader::new(settings, target)),
            records: RecordReader::for_target(self.0, target),
            checker: RecordReader::new(self.0),
            respelled: Buffer::default(),
            words: Batch::new(),
        }
    }

    fn deliver(&self, block: &mut Block) -> Result<(), Error> {
        block.deliver()
    }

    fn notices(worker: &mut Self::Worker) -> Notices {
        let mut notices = worker.records.take_notices();
        notices.0.append(&mut worker.packer.notices().0);
        notices
    }

    fn records(out: &Block) -> u64 {
        out.contents.records
    }

    fn work(&self, worker: &mut Worker, piece: &Piece, block: &mut Block) -> Result<(), Failure> {
        let Options { code, keep_going, structure_only, .. } = *self.0;
        let detection;
        let mut dropped = 0;
        let chunk = if structure_only {
            let is_first = matches!(&piece.content, Content::Text { start, .. } if start.is_first);
            let (dialect, is_last, unfit) =
                worker.records.read_for(piece, keep_going, |chunk, records, recoder| {
                    dropped = records.bad;
                    let unfit = respell(
                        chunk,
                        records,
                        code,
                        recoder,
                        is_first,
                        &mut worker.respelled,
                        &mut worker.words,
                    )?;
                    Some((
                        Dialect {
                            format: chunk.dialect.format.public(),
                            ..chunk.dialect.as_read(records.form)
                        },
                        chunk.is_last,
                        unfit,
                    ))
                })?;
            dropped += unfit.len() as u64;
            if let Some((_, fault)) = unfit.into_iter().next().filter(|_| !keep_going) {
                return Err(fault.into());
            }
            let columns = &Columns {
                has_header: (!dialect.format.has_names()).then_some(false),
                ..Columns::default()
            };
            let hints =
                Hints { format: Some(dialect.format), base: Some(0), nodes: self.0.nodes, columns };
            detection = format::detect(&worker.respelled, true, &hints)
                .expect("the whole text is there")?;
            Chunk {
                dialect: Dialect { base: detection.base, encoding: Encoding::Bytes, ..dialect },
                text: &worker.respelled,
                preamble: 0,
                context: &detection.context,
                names: &[],
                is_last,
            }
        } else {
            piece.chunk(&mut worker.records.unpacker)?
        };
        // Faults in the user's text were reported above, so the respelled text need not stop at any.
        let keep_going = keep_going || structure_only;
        // If the format drops the embedding, coding the text again would find a different one, and so
        // need other words and stored labels. Pass on the words that it was made from.
        let words =
            (structure_only && code.is_some_and(Code::needs_embedding)).then_some(&worker.words);
        let extent = if let Content::Text { extent, .. } = piece.content { extent } else { None };
        let release_text = &|| {
            if let Content::Text { bytes, .. } = &piece.content {
                bytes.release();
            }
        };
        let level = self.0.effective_level();
        let settings = BlockSettings { code, words, extent, level, keep_going, release_text };
        let (contents, unfit) = worker.packer.pack(&chunk, settings, &mut block.payload)?;
        if structure_only {
            worker.packer.notices().0.clear();
        }
        (block.contents, block.refused) = (contents, if structure_only { dropped } else { unfit });
        if self.0.verify && !block.restores(chunk.text, &mut worker.checker) {
            return Err(Failure::Unverified);
        }
        Ok(())
    }
}

impl Block {
    pub(super) fn deliver(&mut self) -> Result<(), Error> {
        self.slot.fill(&self.payload).map(|()| self.payload.release())
    }

    /// Whether the block decodes to `text`, with the records that its frame will state.
    fn restores(
        &self,
        text: &[u8],
        RecordReader { unpacker, reader, .. }: &mut RecordReader,
    ) -> bool {
        Frame::read(&Index::default().frame(&self.contents), 0).is_ok_and(|frame| {
            let chunk = unpacker.unpack(&frame, &self.payload);
            chunk.is_ok_and(|mut chunk| {
                chunk.text == text && frame.read_records(&mut chunk, reader).is_ok()
            })
        })
    }
}
