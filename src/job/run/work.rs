//! Defines a piece of the input (a chunk of text or a block of an archive), and the work that a job does on it.

use std::path::Path;

use super::names::NameRelay;
use crate::archive::container::Frame;
use crate::archive::folder::{Member, Reading};
use crate::archive::{self, BlockUnpacker, Extent};
use crate::code::{Code, Recoder};
use crate::format::{Chunk, Cut, Dialect, Fault, Format, Notices, Reader, Records, quoted};
use crate::job::io::source::Bytes;
use crate::job::{Error, Options};
use crate::model::{Excess, Limits};
use crate::pram::fork;

/// The state that a reader needs at the start of a chunk of text.
#[derive(Clone)]
pub(crate) struct Start {
    pub is_first: bool,
    pub preamble: usize,
    pub context: Vec<u8>,
}

impl Start {
    /// The start of a chunk that is not the first.
    pub(crate) fn later(context: Vec<u8>) -> Self {
        Self { is_first: false, preamble: 0, context }
    }

    pub(crate) fn chunk<'a>(
        &'a self,
        dialect: Dialect,
        text: &'a [u8],
        is_last: bool,
    ) -> Chunk<'a> {
        Chunk {
            dialect,
            text,
            preamble: self.preamble,
            context: &self.context,
            names: &[],
            is_last,
        }
    }
}

/// A chunk's end that was guessed without scanning the text before it. A worker checks the guess.
pub(crate) struct Guess {
    pub target: usize,
    pub cut: Cut,
    /// Whether the chunk with its lookahead is all that is left of the input.
    pub is_whole: bool,
}

pub(crate) enum Content {
    Text {
        bytes: Bytes,
        dialect: Dialect,
        start: Start,
        is_last: bool,
        extent: Option<Extent>,
        guess: Option<Guess>,
    },
    Block {
        frame: Frame,
        payload: Bytes,
    },
    /// A file out of a block that several share. The frame has the file's own records.
    Stored {
        frame: Frame,
        reading: Reading,
        text: Vec<u8>,
    },
    /// A record that does not end within the size limit. `lines` is the number of the chunk's lines before it.
    Endless {
        lines: u64,
        excess: Excess,
    },
}

pub(crate) struct Piece {
    pub content: Content,
    /// The piece's link in the chain of label names, if the job needs those.
    pub names: Option<NameRelay>,
}

impl Piece {
    pub(crate) fn weight(&self) -> usize {
        match &self.content {
            Content::Text { bytes, .. } => bytes.len(),
            Content::Block { frame, .. } => frame.contents.text_len as usize,
            Content::Stored { text, .. } => text.len(),
            Content::Endless { .. } => 0,
        }
    }

    /// The number of lines that end in the first `end` bytes of a text.
    pub(super) fn count_lines(&self, end: usize) -> u64 {
        match &self.content {
            Content::Text { bytes, dialect, start, is_last, .. } => {
                dialect.format.syntax().count_lines(&start.chunk(*dialect, bytes, *is_last), end)
            }
            Content::Block { .. } | Content::Stored { .. } => 0,
            &Content::Endless { lines, .. } => lines,
        }
    }

    /// The number of records in a text that start before the fault.
    #[cold]
    fn count_records(&self, fault: &Fault) -> u64 {
        let Content::Text { bytes, dialect, start, is_last, .. } = &self.content else { return 0 };
        if fault.offset <= start.preamble {
            return 0;
        }
        let before = Reader::default().read_for(
            &start.chunk(*dialect, bytes, *is_last),
            true,
            |records, recoder| {
                records.are_valid(recoder).then_some(())?;
                Some(records.spans.iter().filter(|span| span.start < fault.offset).count())
            },
        );
        before.unwrap_or(0) as u64
    }

    /// The piece's text, unless it is a block of an archive.
    pub(crate) fn text(&self) -> Option<Chunk<'_>> {
        let Content::Text { bytes, dialect, start, is_last, .. } = &self.content else {
            return None;
        };
        Some(start.chunk(*dialect, bytes, *is_last))
    }

    /// The code whose words the piece holds, unless it is a block of labeled trees.
    pub(super) fn code(&self, limits: Limits) -> Option<Code> {
        match &self.content {
            Content::Block { payload, .. } => archive::code_of(payload, limits),
            _ => self.text()?.dialect.format.code(),
        }
    }

    pub(crate) fn frame(&self) -> Option<&Frame> {
        if let Content::Block { frame, .. } | Content::Stored { frame, .. } = &self.content {
            Some(frame)
        } else {
            None
        }
    }

    /// Whether a scan from the piece's start confirms its guessed end. True if the end was not guessed.
    pub(super) fn is_well_cut(&self) -> bool {
        let Content::Text { bytes, dialect, start, guess: Some(guess), .. } = &self.content else {
            return true;
        };
        let ahead = start.chunk(*dialect, bytes.with_lookahead(), guess.is_whole);
        match fork::alone_if(true, || dialect.format.syntax().cut(&ahead, guess.target)) {
            // After the last chunk, no context matters.
            cut if guess.is_whole && bytes.len() == ahead.text.len() => {
                cut.is_none_or(|cut| cut.len == bytes.len())
            }
            cut => cut.as_ref() == Some(&guess.cut),
        }
    }

    pub(crate) fn chunk<'a>(
        &'a self,
        unpacker: &'a mut BlockUnpacker,
    ) -> Result<Chunk<'a>, Failure> {
        fork::alone_if(self.names.as_ref().is_some_and(NameRelay::is_awaited), || {
            let chunk = match &self.content {
                Content::Text { bytes, dialect, start, is_last, .. } => {
                    start.chunk(*dialect, bytes, *is_last)
                }
                Content::Block { frame, payload } => unpacker.unpack(frame, payload)?,
                Content::Stored { reading, text, .. } => reading.chunk(text),
                &Content::Endless { excess, .. } => return Err(Fault::over_limit(0, excess).into()),
            };
            Ok(Chunk {
                names: self.names.as_ref().map_or(&[], |names| names.pass_on(&chunk)),
                ..chunk
            })
        })
    }
}

/// Why a worker could not finish a piece.
pub(crate) enum Failure {
    Text(Fault),
    Archive(archive::Error),
    Unverified,
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Text(fault)
    }
}

impl From<archive::Error> for Failure {
    fn from(error: archive::Error) -> Self {
        Self::Archive(error)
    }
}

/// A worker that reads the records of pieces.
pub(crate) struct RecordReader {
    pub unpacker: BlockUnpacker,
    pub reader: Reader,
    is_directed: bool,
}

impl RecordReader {
    pub(crate) fn new(options: &Options) -> Self {
        Self::for_target(options, None)
    }

    /// A reader for records that will be written in the format `target`.
    pub(crate) fn for_target(options: &Options, target: Option<Format>) -> Self {
        let mut reader = Reader::new(options.code_settings(), target);
        reader.records.keeps_formulas = options.keep_formulas;
        Self {
            unpacker: BlockUnpacker::new(options.strategy, options.limits),
            reader,
            is_directed: options.directed,
        }
    }

    pub(crate) fn take_notices(&mut self) -> Notices {
        std::mem::take(&mut self.reader.notices)
    }

    /// As [`Reader::read_for`], except that bad records in an archive are no error: `encode` has accepted them.
    pub(crate) fn read_for<R>(
        &mut self,
        piece: &Piece,
        keep_going: bool,
        mut job: impl FnMut(&Chunk, &Records, &mut Recoder) -> Option<R>,
    ) -> Result<R, Failure> {
        let mut chunk = piece.chunk(&mut self.unpacker)?;
        let Some(frame) = piece.frame() else {
            return Ok(self
                .reader
                .read_for(&chunk, keep_going, |records, recoder| job(&chunk, records, recoder))?);
        };
        // A block with bad records is not reread as directed graphs, since those records might then be valid.
        chunk.dialect.has_arcs |= self.is_directed
            && chunk.dialect.format.properties().orders_edges
            && frame.contents.bad_records == 0;
        frame.read_records(&mut chunk, &mut self.reader)?;
        // These were given when the text was encoded.
        self.reader.notices.0.clear();
        Ok(job(&chunk, &self.reader.records, &mut self.reader.recoder)
            .ok_or_else(|| frame.malformed())?)
    }
}

/// What a job does with each piece.
pub(crate) trait PieceWork: Sync {
    type Worker: Send + 'static;
    type Output: Default + Send + 'static;

    fn worker(&self) -> Self::Worker;
    fn work(
        &self,
        worker: &mut Self::Worker,
        piece: &Piece,
        output: &mut Self::Output,
    ) -> Result<(), Failure>;

    /// Whether the files in a shared block of an archive are worked on one by one, each as a piece.
    fn opens_files(&self) -> bool {
        true
    }

    /// Takes from the worker what it skipped or guessed in its last piece.
    fn notices(_worker: &mut Self::Worker) -> Notices {
        Notices::default()
    }

    /// Writes a result that has been given its place in the output.
    fn deliver(&self, _output: &mut Self::Output) -> Result<(), Error> {
        Ok(())
    }

    /// The number of records in the piece that a result comes from.
    fn records(output: &Self::Output) -> u64;
}

/// Where a piece lies in the input.
pub(crate) struct Place<'a> {
    pub piece: &'a Piece,
    pub name: &'a Path,
    /// The file that the piece is, or is a part of, in the archive of a folder.
    pub member: Option<&'a Member>,
    pub lines_before: u64,
    pub records_before: u64,
}

impl Place<'_> {
    /// The line of an offset in the piece; 0 in an archive.
    pub(crate) fn line(&self, offset: usize) -> u64 {
        let offset = offset.min(self.piece.weight());
        if self.piece.frame().is_some() {
            0
        } else {
            self.lines_before + self.piece.count_lines(offset) + 1
        }
    }

    /// The number of the piece's first record in its file or archive.
    pub(crate) fn first_record(&self) -> u64 {
        self.piece.frame().map_or(self.records_before, |frame| frame.first_record)
    }

    /// The error for a fault in the piece's record `index`.
    pub(crate) fn error(&self, fault: Fault, index: usize) -> Error {
        // Counting records would parse the oversized record again.
        let record =
            (!fault.is_over_limit).then(|| self.records_before + self.piece.count_records(&fault));
        let (path, message) = (self.name.to_owned(), fault.to_string());
        match &self.piece.content {
            Content::Text { .. } | Content::Endless { .. } => {
                Error::Text { path, line: self.line(fault.offset), record, message }
            }
            Content::Block { frame, .. } | Content::Stored { frame, .. } => {
                let message = match self.member {
                    Some(member) => format!("in {}: {message}", quoted(&member.entry.path)),
                    None => message,
                };
                Error::Record { path, record: frame.first_record as i64 + index as i64, message }
            }
        }
    }
}
