//! One piece of an input, and what a job does with it.

use std::sync::Arc;

use super::source::{Bytes, Origin};
use super::{Error, Options, pipeline};
use crate::archive::container::Frame;
use crate::archive::{self, Extent, Unpacker};
use crate::bits::varint::{self, Cursor};
use crate::code::{Recoder, Strategy};
use crate::format::{Chunk, Dialect, Fault, Format, Reader, Records};
use crate::model::Excess;

/// What a chunk of text starts with.
#[derive(Clone)]
pub(super) struct Start {
    pub is_first: bool,
    pub preamble: usize,
    pub context: Vec<u8>,
    pub names: Arc<[u8]>,
}

impl Start {
    /// For a chunk that is not the first.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        varint::put_bytes(&mut bytes, &self.context);
        [&bytes[..], &self.names].concat()
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let mut cursor = Cursor(bytes);
        let context = cursor.bytes().ok()?.into();
        Some(Self { is_first: false, preamble: 0, context, names: cursor.0.into() })
    }

    pub(super) fn chunk<'a>(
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
            names: &self.names,
            is_last,
        }
    }
}

pub(super) enum Piece {
    Text {
        bytes: Bytes,
        dialect: Dialect,
        start: Start,
        is_last: bool,
        extent: Option<Extent>,
    },
    Block {
        frame: Frame,
        payload: Bytes,
        names: Arc<[u8]>,
    },
    /// A record that does not end within the limit, after so many lines.
    Endless {
        lines: u64,
        excess: Excess,
    },
}

impl Piece {
    pub(super) fn weight(&self) -> usize {
        match self {
            Self::Text { bytes, .. } => bytes.len(),
            Self::Block { frame, .. } => frame.contents.text_len as usize,
            Self::Endless { .. } => 0,
        }
    }

    /// The lines that end in the first `end` bytes of a text.
    fn count_lines(&self, end: usize) -> u64 {
        match self {
            Self::Text { bytes, dialect, start, is_last, .. } => {
                dialect.format.syntax().count_lines(&start.chunk(*dialect, bytes, *is_last), end)
            }
            Self::Block { .. } => 0,
            &Self::Endless { lines, .. } => lines,
        }
    }

    /// The records of a text that start before a fault.
    #[cold]
    fn count_records(&self, fault: &Fault) -> u64 {
        let Self::Text { bytes, dialect, start, is_last, .. } = self else { return 0 };
        if fault.offset <= start.preamble {
            return 0;
        }
        let before = Reader::default().read_for(
            &start.chunk(*dialect, bytes, *is_last),
            true,
            |records, recoder| {
                records.rows.iter().try_for_each(|row| recoder.validate(row, records.form)).ok()?;
                Some(records.spans.iter().filter(|span| span.start < fault.offset).count())
            },
        );
        before.unwrap_or(0) as u64
    }

    pub(super) fn frame(&self) -> Option<&Frame> {
        if let Self::Block { frame, .. } = self { Some(frame) } else { None }
    }

    pub(super) fn chunk<'a>(&'a self, unpacker: &'a mut Unpacker) -> Result<Chunk<'a>, Failure> {
        match self {
            Self::Text { bytes, dialect, start, is_last, .. } => {
                Ok(start.chunk(*dialect, bytes, *is_last))
            }
            Self::Block { frame, payload, names } => {
                Ok(Chunk { names, ..unpacker.unpack(frame, payload)? })
            }
            &Self::Endless { excess, .. } => Err(Fault::over_limit(0, excess).into()),
        }
    }
}

/// Why a worker could not finish a piece.
pub(super) enum Failure {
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
pub(super) struct RecordReader {
    pub unpacker: Unpacker,
    pub reader: Reader,
    is_directed: bool,
}

impl RecordReader {
    pub(super) fn new(options: &Options) -> Self {
        let mut reader = Reader::new(options.strategy, options.parameters.clone(), options.limits);
        reader.recoder.coder.is_terse = options.keep_going;
        Self {
            unpacker: Unpacker::new(options.strategy, options.limits),
            reader,
            is_directed: options.directed,
        }
    }

    /// For records that will be written in `target`.
    pub(super) fn aimed(options: &Options, target: Option<Format>) -> Self {
        let mut this = Self::new(options);
        this.reader.target = target;
        this
    }

    /// As [`Reader::read_for`]. The bad records of an archive were accepted when it was made.
    pub(super) fn read_for<R>(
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
        // Read as graphs, bad records might no longer be bad.
        chunk.dialect.has_arcs |= self.is_directed
            && chunk.dialect.format == Format::Edges
            && frame.contents.bad_records == 0;
        frame.read_records(&chunk, &mut self.reader)?;
        Ok(job(&chunk, &self.reader.records, &mut self.reader.recoder)
            .ok_or_else(|| frame.malformed())?)
    }
}

/// What a job does with each piece.
pub(super) trait PieceWork: Sync {
    type Worker: Send;
    type Output: Default + Send;

    fn worker(&self) -> Self::Worker;
    fn work(
        &self,
        worker: &mut Self::Worker,
        piece: &Piece,
        output: &mut Self::Output,
    ) -> Result<(), Failure>;

    /// The records of the piece that a result comes from.
    fn records(output: &Self::Output) -> u64;
}

pub(super) struct Staged<'a, W>(pub &'a W, pub Strategy);

#[derive(Default)]
pub(super) struct Worked<O> {
    pub output: O,
    pub failure: Option<Failure>,
    pub lines: u64,
}

impl<W: PieceWork> pipeline::Stages for Staged<'_, W> {
    type Input = Piece;
    type Worker = W::Worker;
    type Output = Worked<W::Output>;

    fn strategy(&self) -> Strategy {
        self.1
    }

    fn worker(&self) -> W::Worker {
        self.0.worker()
    }

    fn weight(piece: &Piece) -> usize {
        piece.weight()
    }

    fn work(&self, worker: &mut W::Worker, piece: &Piece, worked: &mut Self::Output) {
        worked.failure = self.0.work(worker, piece, &mut worked.output).err();
        worked.lines = piece.count_lines(piece.weight());
    }
}

/// Where a piece lies in the input.
pub(super) struct Place<'a> {
    pub piece: &'a Piece,
    pub origin: &'a Origin,
    pub lines_before: u64,
    pub records_before: u64,
}

impl Place<'_> {
    /// The error for a fault in the piece's record `index`.
    pub(super) fn error(&self, fault: Fault, index: usize) -> Error {
        // Counting would read again what was too large to read.
        let record =
            (!fault.is_over_limit).then(|| self.records_before + self.piece.count_records(&fault));
        let (path, message) = (self.origin.name.clone(), fault.message);
        match self.piece {
            Piece::Text { .. } | Piece::Endless { .. } => Error::Text {
                path,
                line: self.lines_before + self.piece.count_lines(fault.offset) + 1,
                record,
                message,
            },
            Piece::Block { frame, .. } => {
                Error::Record { path, record: frame.first_record as i64 + index as i64, message }
            }
        }
    }
}
