//! An input as a series of pieces that can be worked on independently: chunks of a text, or blocks of
//! an archive.

use std::rc::Rc;
use std::sync::Arc;

use super::select::Picks;
use super::source::{Bytes, Origin, Source};
use super::{Error, Input, Options, Summary, pipeline};
use crate::archive::container::{self, Frame, Index};
use crate::archive::{self, Unpacker};
use crate::code::{Code, Recoder, Strategy};
use crate::format::{
    self, Chunk, Cut, Dialect, Family, Fault, Format, Graphs, Hints, Reader, Records, count_lines,
};

/// Bytes past a chunk's target that are read at first, to find a record's end.
const LOOKAHEAD: usize = 16 << 10;

/// Bytes of text to a chunk, and so to a block. A model that learns as it goes gains from more.
fn chunk_len(format: Format, best: bool) -> usize {
    match format.family() {
        _ if format.decoded_code().is_some_and(Code::may_expand) => 64 << 10,
        // A character can be six edges.
        _ if matches!(format, Format::Graph6 | Format::Digraph6) => 256 << 10,
        Family::Labels => 1 << 20,
        Family::Newick if !best => 2 << 20,
        _ => 4 << 20,
    }
}

/// What a chunk of text starts with.
#[derive(Clone)]
pub(super) struct Start {
    pub is_first: bool,
    preamble: usize,
    context: Vec<u8>,
    names: Arc<[u8]>,
}

impl Start {
    fn chunk<'a>(&'a self, dialect: Dialect, text: &'a [u8], is_last: bool) -> Chunk<'a> {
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
    Text { bytes: Bytes, dialect: Dialect, start: Start, is_last: bool },
    Block { frame: Frame, payload: Bytes, names: Arc<[u8]> },
}

impl Piece {
    pub(super) fn weight(&self) -> usize {
        match self {
            Self::Text { bytes, .. } => bytes.len(),
            Self::Block { frame, .. } => frame.contents.text_len as usize,
        }
    }

    /// The lines that end in the first `end` bytes of a text.
    fn count_lines(&self, end: usize) -> u64 {
        let Self::Text { bytes, dialect, start, is_last } = self else { return 0 };
        dialect.format.syntax().count_lines(&start.chunk(*dialect, bytes, *is_last), end)
    }

    pub(super) fn frame(&self) -> Option<&Frame> {
        match self {
            Self::Text { .. } => None,
            Self::Block { frame, .. } => Some(frame),
        }
    }

    pub(super) fn chunk<'a>(
        &'a self,
        unpacker: &'a mut Unpacker,
    ) -> Result<Chunk<'a>, archive::Error> {
        match self {
            Self::Text { bytes, dialect, start, is_last } => {
                Ok(start.chunk(*dialect, bytes, *is_last))
            }
            Self::Block { frame, payload, names } => {
                Ok(Chunk { names, ..unpacker.unpack(frame, payload)? })
            }
        }
    }
}

/// Why a worker could not finish a piece.
pub(super) enum Failure {
    Text(Fault),
    Archive(archive::Error),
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
        let mut reader = Reader::new(options.strategy, options.parameters.clone());
        reader.recoder.coder.is_terse = options.keep_going;
        Self { unpacker: Unpacker::new(options.strategy), reader, is_directed: options.directed }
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
}

struct Staged<'a, W>(&'a W, Strategy);

#[derive(Default)]
struct Worked<O> {
    output: O,
    failure: Option<Failure>,
    lines: u64,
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
    origin: &'a Origin,
    lines_before: u64,
}

impl Place<'_> {
    /// The error for a fault in the piece's record `index`.
    pub(super) fn error(&self, fault: Fault, index: usize) -> Error {
        let (path, message) = (self.origin.name.clone(), fault.message);
        match self.piece {
            Piece::Text { .. } => Error::Text {
                path,
                line: self.lines_before + self.piece.count_lines(fault.offset) + 1,
                message,
            },
            Piece::Block { frame, .. } => {
                Error::Record { path, record: frame.first_record as i64 + index as i64, message }
            }
        }
    }
}

enum Kind {
    Text {
        dialect: Dialect,
        target: usize,
        first: Start,
        next: Option<Start>,
    },
    /// Every block in turn, checked against the index at the end.
    Blocks(Index),
    /// The blocks that hold picked records, found through the index.
    Picked(std::vec::IntoIter<container::Entry>),
}

pub(super) struct Pieces<'a> {
    source: Source<'a>,
    kind: Kind,
    /// For a job that needs the names of an archive's labels: those in force after the last block.
    names: Option<Arc<[u8]>>,
}

impl<'a> Pieces<'a> {
    /// Opens a text or an archive.
    pub(super) fn open(input: Input<'a>, options: &Options, graphs: Graphs) -> Result<Self, Error> {
        let mut source = Source::open(input, options.from.is_some_and(Format::is_binary))?;
        if container::is_archive(source.peek(container::HEADER_LEN)?) {
            return Self::of_archive(source);
        }
        let hints = Hints {
            format: options.from,
            base: options.one_based.map(u32::from),
            columns: &options.columns,
        };
        let detected = source.peek_until(1 << 20, |head, is_whole| {
            let verdict = format::detect(head, is_whole, &hints)?;
            Some(verdict.map_err(|fault| (count_lines(&head[..fault.offset]) + 1, fault.message)))
        })?;
        let format::Detection { format, base, preamble, context } = detected
            .map_err(|(line, message)| Error::Text { path: source.name().into(), line, message })?;
        let has_arcs = options.directed && format == Format::Edges;
        let dialect = Dialect { format, base, encoding: source.encoding, graphs, has_arcs };
        let first = Start { is_first: true, preamble, context, names: Arc::default() };
        let target = chunk_len(format, options.best);
        Ok(Self {
            source,
            kind: Kind::Text { dialect, target, next: Some(first.clone()), first },
            names: None,
        })
    }

    /// From now on, a nauty file may have graphs that are no trees.
    pub(super) fn allow_nauty_graphs(&mut self) {
        if let Kind::Text { dialect, .. } = &mut self.kind
            && dialect.format.is_nauty()
        {
            dialect.graphs = Graphs::IfNeeded;
        }
    }

    pub(super) fn open_archive(input: Input<'a>) -> Result<Self, Error> {
        Self::of_archive(Source::open(input, true)?)
    }

    fn of_archive(mut source: Source<'a>) -> Result<Self, Error> {
        let checked = container::check_header(source.peek(container::HEADER_LEN)?);
        checked.map_err(Error::archive(source.name()))?;
        Ok(Self { source, kind: Kind::Blocks(Index::default()), names: None })
    }

    pub(super) fn origin(&self) -> Rc<Origin> {
        self.source.origin.clone()
    }

    pub(super) fn is_archive(&self) -> bool {
        !matches!(self.kind, Kind::Text { .. })
    }

    /// Works out the selection, and from now on leaves out the blocks that it does not need.
    pub(super) fn select(&mut self, options: &Options) -> Result<Picks, Error> {
        let Some(selection) = options.select else { return Ok(Picks::ALL) };
        if selection.needs_total() {
            self.source.spool()?;
        }
        let (total, index) = match self.source.whole() {
            Some(archive) if self.is_archive() => {
                let index = Index::read(archive).map_err(Error::archive(self.source.name()))?;
                (index.records(), Some(index))
            }
            _ if selection.needs_total() => (self.count_records(options)?, None),
            _ => return Ok(selection.resolve(0)),
        };
        let picks = selection.resolve(total);
        if let Some(Index { mut entries }) = index {
            entries.retain(|entry| {
                picks.within(entry.record_range()).len() > 0 || entry.frames_selections
            });
            self.kind = Kind::Picked(entries.into_iter());
        }
        Ok(picks)
    }

    /// Fails if a single record was asked for, and `written` shows that it does not exist.
    pub(super) fn check_selected(&self, options: &Options, written: u64) -> Result<(), Error> {
        match options.select.and_then(|selection| selection.single()) {
            Some(record) if written == 0 => {
                let message =
                    "there is no such record; `treecode info` counts them, and the first is 0"
                        .into();
                Err(Error::Record { path: self.source.name().into(), record, message })
            }
            _ => Ok(()),
        }
    }

    /// Reads the text once, and goes back to its start.
    fn count_records(&mut self, options: &Options) -> Result<u64, Error> {
        let total = super::info::survey(self, options)?.records;
        self.source.seek(0);
        if let Kind::Text { first, next, .. } = &mut self.kind {
            *next = Some(first.clone());
        }
        Ok(total)
    }

    /// From now on, gives each block the names that earlier blocks have defined.
    pub(super) fn follow_names(&mut self) {
        self.names = Some(Arc::default());
    }

    fn next(&mut self) -> Result<Option<Piece>, Error> {
        let mut piece = self.next_bare()?;
        if let (Some(Piece::Block { frame, payload, names }), Some(in_force)) =
            (&mut piece, &mut self.names)
        {
            *names = in_force.clone();
            // A damaged block is reported in its turn, by the worker that unpacks it.
            if frame.contents.frames_selections
                && !archive::is_last(payload)
                && let Ok(chunk) = Unpacker::default().unpack(frame, payload)
            {
                let whole = Chunk { names, is_last: true, ..chunk };
                *in_force =
                    chunk.dialect.format.syntax().cut(&whole, usize::MAX).unwrap_or_default().names;
            }
        }
        Ok(piece)
    }

    fn next_bare(&mut self) -> Result<Option<Piece>, Error> {
        let origin = self.origin();
        let (source, in_archive) = (&mut self.source, Error::archive(&origin.name));
        match &mut self.kind {
            &mut Kind::Text { dialect, target, ref mut next, .. } => {
                let Some(start) = next.take() else { return Ok(None) };
                let target = target.max(start.preamble);
                let Cut { len, context, names } =
                    source.peek_until(target + LOOKAHEAD, |text, is_whole| {
                        let cut = dialect
                            .format
                            .syntax()
                            .cut(&start.chunk(dialect, text, is_whole), target);
                        cut.or_else(|| is_whole.then(|| Cut::at(text.len())))
                    })?;
                let bytes = source.take(len);
                let is_last = source.peek(1)?.is_empty();
                *next =
                    (!is_last).then_some(Start { is_first: false, preamble: 0, context, names });
                Ok(Some(Piece::Text { bytes, dialect, start, is_last }))
            }
            Kind::Blocks(index) => {
                if index.entries.is_empty() {
                    source.take(container::HEADER_LEN);
                }
                let Some(frame) =
                    index.follow(source.peek(container::MAX_FRAME_LEN)?).map_err(&in_archive)?
                else {
                    let len = index.to_bytes().len();
                    index.check_end(source.peek(len + 1)?).map_err(&in_archive)?;
                    source.take(len);
                    return Ok(None);
                };
                source.take(frame.len);
                let len = source.peek(frame.contents.payload_len as usize)?.len();
                if len as u64 != frame.contents.payload_len {
                    return Err(in_archive(archive::Error::Truncated {
                        offset: frame.offset + (frame.len + len) as u64,
                    }));
                }
                Ok(Some(Piece::Block { frame, payload: source.take(len), names: Arc::default() }))
            }
            Kind::Picked(entries) => {
                let (Some(entry), Some(archive)) = (entries.next(), source.whole()) else {
                    return Ok(None);
                };
                let (frame, payload) = entry.open(archive).map_err(&in_archive)?;
                let len = payload.len();
                source.seek(frame.offset as usize + frame.len);
                Ok(Some(Piece::Block { frame, payload: source.take(len), names: Arc::default() }))
            }
        }
    }

    /// Runs `work` on every piece, and `drain` on the results in order.
    pub(super) fn run<W: PieceWork>(
        &mut self,
        work: &W,
        options: &Options,
        mut drain: impl FnMut(&Place, &mut W::Output) -> Result<pipeline::Flow, Error>,
    ) -> Result<(), Error> {
        let (origin, mut lines_before) = (self.origin(), 0);
        let outcome = pipeline::run(
            &Staged(work, options.strategy),
            || self.next(),
            |piece, worked| {
                let place = Place { piece: &piece, origin: &origin, lines_before };
                lines_before += worked.lines;
                if let Some(progress) = &options.progress {
                    progress(origin.bytes_read(), origin.metadata().map(std::fs::Metadata::len));
                }
                match worked.failure.take() {
                    Some(Failure::Text(fault)) => Err(place.error(fault, 0)),
                    Some(Failure::Archive(error)) => Err(Error::archive(&origin.name)(error)),
                    None => drain(&place, &mut worked.output),
                }
            },
        );
        // A file that changed explains any other fault.
        origin.check_unchanged().and(outcome)
    }

    /// Completes the summary of a job whose output is finished.
    pub(super) fn summarise(&self, summary: Summary, bytes_written: u64) -> Summary {
        Summary { bytes_read: self.source.origin.bytes_read(), bytes_written, ..summary }
    }
}
