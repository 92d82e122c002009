//! From text to archive.

use super::pieces::{Failure, Piece, PieceWork, Pieces, RecordReader};
use super::pipeline::Flow;
use super::sink::Sink;
use super::{Error, Input, Options, Output, Summary};
use crate::archive::container::{self, Contents, Index};
use crate::archive::{Packer, Settings};
use crate::bits::buffer::Buffer;
use crate::code::{Form, Recoder};
use crate::format::utf16::Encoding;
use crate::format::{self, Chunk, Columns, Dialect, Format, Hints, Notes, Style, Trees, Written};
use crate::model::Batch;

/// Stores a file of trees as an archive, from which [`decode`](super::decode) restores every byte.
///
/// gzip and zstd input is unpacked first, and it is the unpacked bytes that come back.
///
/// # Errors
///
/// At the first bad record, unless `options.keep_going`; and if reading or writing fails.
pub fn encode(input: Input, output: Output, options: &Options) -> Result<Summary, Error> {
    let mut pieces = Pieces::open(input, options)?;
    let origin = pieces.origin();
    if pieces.is_archive() {
        return Err(Error::AlreadyEncoded(origin.name.clone()));
    }
    let mut sink = Sink::open(output, Some(&origin), options.force)?;
    let (mut index, mut summary) = (Index::default(), Summary::default());
    pieces.run(&Encode(options), options, |_, block| {
        // The header waits for the first block, so that bad input writes nothing to a pipe.
        let header = if index.entries.is_empty() { container::header() } else { Vec::new() };
        sink.write(&[header, index.frame(&block.contents)].concat())?;
        sink.write(&block.payload)?;
        block.payload.release();
        summary.records += block.contents.records;
        summary.bad_records += block.contents.bad_records + block.dropped;
        Ok(Flow::Continue(()))
    })?;
    sink.write(&index.to_bytes())?;
    Ok(pieces.summarise(summary, sink.finish()?))
}

struct Encode<'a>(&'a Options);

struct Worker {
    packer: Packer,
    records: RecordReader,
    respelled: Buffer<u8>,
}

#[derive(Default)]
struct Block {
    contents: Contents,
    payload: Buffer<u8>,
    /// Bad records that were left out, since only structure is kept.
    dropped: u64,
}

impl PieceWork for Encode<'_> {
    type Worker = Worker;
    type Output = Block;

    fn worker(&self) -> Worker {
        let strategy = self.0.strategy;
        Worker {
            packer: Packer::new(strategy),
            records: RecordReader::new(strategy),
            respelled: Buffer::default(),
        }
    }

    fn work(&self, worker: &mut Worker, piece: &Piece, block: &mut Block) -> Result<(), Failure> {
        let Options { code, best, keep_going, structure_only, .. } = *self.0;
        let detection;
        let chunk = if structure_only {
            let is_first = matches!(piece, Piece::Text { start, .. } if start.is_first);
            let (format, is_last) =
                worker.records.read_for(piece, keep_going, |chunk, records, recoder| {
                    let (format, text) = (chunk.dialect.format, &mut worker.respelled);
                    let written = self.respell(format, &records.rows, recoder)?;
                    block.dropped = records.bad;
                    text.clear();
                    text.extend(format.syntax().opening(is_first));
                    (0..written.ends.len())
                        .for_each(|index| written.copy_record(index, index as u64, text));
                    text.extend(format.syntax().closing());
                    Some((format, chunk.is_last))
                })?;
            let hints = Hints { format: Some(format), base: Some(0), columns: &Columns::default() };
            detection = format::detect(&worker.respelled, true, &hints)
                .expect("the whole text is there")?;
            let dialect = Dialect { format, base: detection.base, encoding: Encoding::Bytes };
            Chunk {
                dialect,
                text: &worker.respelled,
                preamble: 0,
                context: &detection.context,
                names: &[],
                is_last,
            }
        } else {
            piece.chunk(&mut worker.records.unpacker)?
        };
        block.contents =
            worker.packer.pack(&chunk, Settings { code, best, keep_going }, &mut block.payload)?;
        Ok(())
    }
}

impl Encode<'_> {
    /// Writes what the code keeps of the trees, in treecode's own spelling.
    fn respell(&self, format: Format, rows: &Batch, recoder: &mut Recoder) -> Option<Written> {
        let (form, mut kept, mut word) = (format.form(), Batch::new(), Vec::new());
        for row in rows.iter() {
            match self.0.code {
                Some(code) if !code.keeps_root() && row.len() + form.omitted() > 1 => {
                    word.resize(row.len() + form.omitted() - 2, 0);
                    recoder.recode_row(row, form, Form::Word(code), &mut word).ok()?;
                    recoder
                        .recode_row(&word, Form::Word(code), form, kept.push_row(row.len()))
                        .ok()?;
                }
                _ => {
                    recoder.validate(row, form).ok()?;
                    kept.push(row);
                }
            }
        }
        let (no_names, mut out) = (Notes::default(), Written::default());
        format.syntax().write(
            format,
            Trees { notes: Some(&no_names), ..Trees::bare(&kept) },
            &Style::usual(format, 0),
            &mut out,
        );
        Some(out)
    }
}
