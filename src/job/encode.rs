//! Encodes a text as an archive.

use super::io::sink::{Sink, Slot};
use super::respell::respell;
use super::run::pieces::Pieces;
use super::run::pipeline::Flow;
use super::run::work::{Content, Failure, Piece, PieceWork, RecordReader};
use super::{Error, Input, Options, Output, Summary};
use crate::archive::container::{self, Contents, Frame, Index};
use crate::archive::{BlockPacker, BlockSettings};
use crate::bits::buffer::Buffer;
use crate::code::{Code, Parameters};
use crate::format::utf16::Encoding;
use crate::format::{self, Chunk, Columns, Dialect, Format, Graphs, Hints, Notices, Reader};
use crate::model::Batch;

/// Stores a file of trees or graphs as an archive, from which [`decode`](super::decode) restores every byte.
///
/// gzip, zstd, xz and bzip2 input is unpacked first, and it is the unpacked bytes that come back.
///
/// # Errors
///
/// At the first bad record, unless `options.keep_going`; and if reading or writing fails.
///
/// # Examples
///
/// ```
/// use treecode::job::{self, Input, Options, Output};
///
/// let (text, mut options) = ("((a:1,b:1):2,c:3);\n".repeat(1000), Options::default());
/// options.verify = true;
/// let (mut archive, mut last) = (Vec::new(), Vec::new());
/// job::encode(Input::reader("trees", text.as_bytes()), Output::writer(&mut archive), &options)?;
///
/// options.select = Some("-1".parse()?);
/// job::decode(Input::reader("trees.tc", &archive[..]), Output::writer(&mut last), &options)?;
/// assert_eq!(last, b"((a:1,b:1):2,c:3);\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn encode(input: Input, output: Output, options: &Options) -> Result<Summary, Error> {
    let has_class = options.code.is_some_and(|code| !code.is_for_labeled_trees());
    let mut pieces =
        Pieces::open(input, options, if has_class { Graphs::Always } else { Graphs::Never })?;
    if options.code.is_none() {
        pieces.allow_expected_graphs();
    }
    pieces.size_for(options.effective_level());
    let origin = pieces.origin();
    if pieces.is_archive() {
        return Err(Error::AlreadyEncoded(origin.name.clone()));
    }
    if options.structure_only && pieces.format().is_some_and(|format| format.properties().is_array)
    {
        let message = "an array is nothing but structure; drop --structure-only, or convert it to a code first";
        return Err(Error::request(&origin.name, message));
    }
    let mut sink = Sink::open(output, Some(&origin), options.force)?;
    let (mut index, mut summary) = (Index::default(), Summary::default());
    pieces.run(&Encode(options), options, |_, block| {
        // The header is written with the first block, so that bad input writes nothing to a pipe.
        let header = if index.entries.is_empty() { container::header() } else { Vec::new() };
        sink.write(&[header, index.frame(&block.contents)].concat())?;
        block.slot = sink.place(&block.payload)?;
        summary.records += block.contents.records;
        summary.bad_records += block.contents.bad_records + block.refused;
        Ok(Flow::Continue(()))
    })?;
    if index.entries.is_empty() {
        sink.write(&container::header())?;
    }
    sink.write(&index.to_bytes())?;
    Ok(pieces.summarise(summary, sink.finish()?))
}

struct Encode<'a>(&'a Options);

struct Worker {
    packer: BlockPacker,
    records: RecordReader,
    checker: RecordReader,
    respelled: Buffer<u8>,
    words: Batch,
}

#[derive(Default)]
struct Block {
    contents: Contents,
    payload: Buffer<u8>,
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
        block.slot.fill(&block.payload).map(|()| block.payload.release())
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
            let hints = Hints { format: Some(dialect.format), base: Some(0), columns };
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
            (structure_only && code.is_some_and(Code::keeps_embedding)).then_some(&worker.words);
        let extent = if let Content::Text { extent, .. } = piece.content { extent } else { None };
        let settings =
            BlockSettings { code, words, extent, level: self.0.effective_level(), keep_going };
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
    /// Whether the block decodes to `text`, with the records that its frame will state.
    fn restores(
        &self,
        text: &[u8],
        RecordReader { unpacker, reader, .. }: &mut RecordReader,
    ) -> bool {
        Frame::read(&Index::default().frame(&self.contents), 0).is_ok_and(|frame| {
            let chunk = unpacker.unpack(&frame, &self.payload);
            chunk
                .is_ok_and(|chunk| chunk.text == text && frame.read_records(&chunk, reader).is_ok())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::{IS_CODEC_WRONG, Level};

    #[test]
    fn a_wrong_stream_codec_cannot_pass_silently() {
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let lines =
            ["3 3 3 4 5 -1\n1 -1 0\n", "((a:1,b:2):1,c:3);\n", "(S (NP it) (VP is))\n", "Cl\n"];
        for (line, level) in
            lines.into_iter().flat_map(|line| [(line, Level::Fast), (line, Level::Small)])
        {
            // A text that only repeats itself would leave no stream long enough for the codec.
            let text: String =
                (0..3000).map(|count| line.replace(['a', 'i'], &format!("x{count}"))).collect();
            let encoded = |is_wrong, verify| {
                let (mut archive, options) =
                    (Vec::new(), Options { verify, level, ..Options::default() });
                one_thread.install(|| {
                    IS_CODEC_WRONG.set(is_wrong);
                    encode(
                        Input::reader("in", text.as_bytes()),
                        Output::writer(&mut archive),
                        &options,
                    )
                })?;
                Ok(archive)
            };
            assert_eq!(encoded(false, true).unwrap(), encoded(false, false).unwrap());
            assert!(
                matches!(encoded(true, true), Err(Error::Unverified { line: 1, .. })),
                "{line}"
            );
            let archive = encoded(true, false).unwrap();
            let outcome =
                crate::job::verify(Input::reader("in", &archive[..]), &Options::default());
            assert!(matches!(outcome, Err(Error::Archive { .. })), "{line}");
        }
    }
}
