//! Splits an input into pieces that can be worked on independently: chunks of a text, or blocks of an archive.

mod cutting;
mod running;
mod selecting;
mod sharding;
mod sizing;

use std::rc::Rc;
use std::sync::Arc;

use super::census::Census;
use super::names::Names;
use super::work::Start;
use crate::archive::container::{self, Index};
use crate::archive::folder::Listing;
use crate::archive::{self, Extent, Level, Recovery};
use crate::format::{self, Dialect, Format, Graphs, Notices, count_lines};
use crate::job::io::folder::is_tar;
use crate::job::io::source::{Origin, Source};
use crate::job::{Error, Input, Options, Shard, Summary};
use crate::model::Limits;
use sizing::Sizing;

/// The bytes that format detection may read, in addition to one record of the largest size allowed.
pub(crate) const DETECTION: usize = 64 << 20;

/// The state of cutting a text into chunks.
struct Text {
    dialect: Dialect,
    first: Start,
    /// What detection has skipped or guessed, at offsets in the first chunk.
    notices: Notices,
    next: Option<Start>,
    /// The bytes before the next chunk.
    done: u64,
    level: Level,
    is_encoding: bool,
    /// `None` until the first chunk is cut.
    sizing: Option<Sizing>,
    /// An upper bound on the target size of a chunk.
    most: usize,
    wrong_guesses: u32,
    /// How many more cuts must be found by scanning before guessing resumes.
    exact_cuts_due: usize,
}

enum Kind {
    Text(Text),
    /// Every block in turn, checked against the index at the end.
    Blocks(Index),
    /// The blocks that hold picked records, found through the index.
    SomeBlocks(std::vec::IntoIter<container::Entry>),
}

pub(crate) struct Pieces<'a> {
    source: Source<'a>,
    kind: Kind,
    /// The label names in force after the latest piece, if the job needs them.
    names: Option<Names>,
    /// The label names in force at the start of a shard of a text.
    first_names: Arc<[u8]>,
    /// If only a shard is read: its place in the file.
    shard: Option<Extent>,
    /// For a damaged archive: an index of the blocks that were found intact.
    recovered_index: Option<Index>,
    limits: Limits,
    /// If it is there, a run adds the blocks and files of an archive to it.
    pub census: Option<Census>,
}

impl<'a> Pieces<'a> {
    fn new(source: Source<'a>, kind: Kind, options: &Options) -> Self {
        Self {
            source,
            kind,
            names: None,
            first_names: Arc::default(),
            shard: None,
            recovered_index: None,
            limits: options.limits,
            census: None,
        }
    }

    /// Opens a text or an archive.
    pub(crate) fn open(
        mut input: Input<'a>,
        options: &Options,
        graphs: Graphs,
    ) -> Result<Self, Error> {
        let shard = input.shard.take();
        let mut source = Source::open(input, options.limits)?;
        if is_tar(&mut source)? {
            return Err(Error::request(
                source.name(),
                "this is a tar file, which only a job on a whole folder takes",
            ));
        }
        Self::of_source(source, shard, options, graphs)
    }

    /// As [`open`](Self::open), for an input that has been opened and unpacked.
    pub(crate) fn of_source(
        source: Source<'a>,
        shard: Option<Shard>,
        options: &Options,
        graphs: Graphs,
    ) -> Result<Self, Error> {
        let source = source.transcoded(options.from.is_some_and(Format::is_binary))?;
        source.origin.clone().watching(|| Self::of_any(source, options, graphs)?.narrowed(shard))
    }

    fn of_any(mut source: Source<'a>, options: &Options, graphs: Graphs) -> Result<Self, Error> {
        if container::is_archive(source.peek(container::HEADER_LEN)?) {
            return Self::of_archive(source, options);
        }
        let hints = options.hints();
        let (most, excess) = sizing::reach(options.limits, DETECTION);
        let detected = source.peek_until(1 << 20, most, |head, is_whole| {
            let verdict = format::detect(head, is_whole, &hints)?;
            Some(
                verdict
                    .map_err(|fault| (count_lines(&head[..fault.offset]) + 1, fault.to_string())),
            )
        })?;
        let format::Detection { format, base, preamble, context, notices } = detected
            .unwrap_or_else(|| Err((1, excess.to_string())))
            .map_err(|(line, message)| Error::Text {
                path: source.name().into(),
                line,
                record: None,
                message,
            })?;
        let dialect = Dialect {
            encoding: source.encoding,
            ..Dialect::new(format, base, graphs, options.directed)
        };
        // A selection counts the graphs that are no trees, as it does in their archive.
        let counts_graphs =
            graphs == Graphs::Never && options.keep_going && options.select.is_some();
        let dialect = if counts_graphs { dialect.with_expected_graphs() } else { dialect };
        let first = Start { is_first: true, preamble, context };
        let text = Text {
            dialect,
            next: Some(first.clone()),
            first,
            notices,
            done: 0,
            level: Level::Fast,
            is_encoding: false,
            sizing: None,
            most: options.most_text(format.expansion()).try_into().unwrap_or(usize::MAX),
            wrong_guesses: 0,
            exact_cuts_due: 0,
        };
        Ok(Self::new(source, Kind::Text(text), options))
    }

    /// Sizes the chunks of a text for encoding at this level.
    pub(crate) fn size_for(&mut self, level: Level) {
        if let Kind::Text(text) = &mut self.kind {
            (text.level, text.is_encoding) = (level, true);
        }
    }

    /// From now on, accepts graphs that are not trees, if the format usually holds graphs.
    pub(crate) fn allow_expected_graphs(&mut self) {
        if let Kind::Text(Text { dialect, .. }) = &mut self.kind {
            *dialect = dialect.with_expected_graphs();
        }
    }

    /// From now on, gives each piece the names that earlier ones have defined.
    pub(crate) fn follow_names(&mut self) -> Result<(), Error> {
        let mut names = self.first_names.clone();
        if let (Some(shard), Some(archive), Some(index)) =
            (self.shard, self.source.whole(), self.index()?)
        {
            let block = index.entries.partition_point(|entry| entry.offset < shard.start);
            let found = archive::Reader::new(archive)
                .and_then(|reader| reader.with_limits(self.limits).names_before(block));
            names = found.map_err(Error::archive(self.source.name()))?;
        }
        self.names = Some(Names::known(names));
        Ok(())
    }

    pub(crate) fn open_archive(mut input: Input<'a>, options: &Options) -> Result<Self, Error> {
        let shard = input.shard.take();
        Self::of_archive(Source::open(input, options.limits)?, options)?.narrowed(shard)
    }

    /// Opens the undamaged blocks of an archive.
    pub(crate) fn open_damaged(
        input: Input<'a>,
        options: &Options,
    ) -> Result<(Self, Recovery), Error> {
        let is_shard = input.shard.is_some();
        let mut source = Source::open(input, options.limits)?;
        if is_shard {
            return Err(Error::request(source.name(), "a whole archive is salvaged, not a shard"));
        }
        source.spool()?;
        let recovery = Recovery::find(source.whole().unwrap_or_default());
        if recovery.records() == 0 && recovery.damage == Some(archive::Error::NotAnArchive) {
            return Err(Error::archive(source.name())(archive::Error::NotAnArchive));
        }
        let entries: Vec<_> = recovery.frames.iter().map(container::Frame::entry).collect();
        let pieces = Self::new(source, Kind::SomeBlocks(entries.clone().into_iter()), options);
        Ok((Self { recovered_index: Some(Index { entries }), ..pieces }, recovery))
    }

    fn of_archive(mut source: Source<'a>, options: &Options) -> Result<Self, Error> {
        let checked = container::check_header(source.peek(container::HEADER_LEN)?);
        checked.map_err(Error::archive(source.name()))?;
        Ok(Self::new(source, Kind::Blocks(Index::default()), options))
    }

    fn index(&self) -> Result<Option<Index>, Error> {
        if self.recovered_index.is_some() {
            return Ok(self.recovered_index.clone());
        }
        let archive = self.source.whole().filter(|_| self.is_archive());
        archive.map(Index::read).transpose().map_err(Error::archive(self.source.name()))
    }

    /// The first payload of an archive that has not been read yet, with the few bytes after it. Nothing is checked.
    fn first_payload(&mut self) -> Result<(&[u8], &[u8]), Error> {
        let (limits, start) = (self.limits, container::HEADER_LEN);
        let head =
            self.source.peek(start + container::MAX_FRAME_LEN)?.get(start..).unwrap_or_default();
        let Some(frame) = container::Frame::read(head, start as u64)
            .ok()
            .filter(|frame| frame.check(limits).is_ok())
        else {
            return Ok((&[], &[]));
        };
        let bytes = self
            .source
            .peek(frame.end() as usize + container::INDEX_MARK.len())?
            .get(start + frame.len..)
            .unwrap_or_default();
        Ok(bytes.split_at(bytes.len().min(frame.contents.payload_len as usize)))
    }

    /// Whether the input is the archive of a folder. Nothing may have been read yet.
    pub(crate) fn is_folder(&mut self) -> Result<bool, Error> {
        let limits = self.limits;
        Ok(match (&self.kind, self.source.whole()) {
            (Kind::Text(_), _) => false,
            (Kind::SomeBlocks(entries), Some(archive)) => {
                let first = entries.as_slice().first().and_then(|entry| entry.open(archive).ok());
                first.is_some_and(|(_, payload)| Listing::is_in(payload, limits))
            }
            _ => Listing::is_in(self.first_payload()?.0, limits),
        })
    }

    /// Whether the records all come from one file, as far as that matters to tables: an archive
    /// of several has a block for each. Nothing may have been read yet.
    pub(crate) fn is_one_file(&mut self) -> Result<bool, Error> {
        if !matches!(self.kind, Kind::Blocks(_)) {
            return Ok(!self.is_archive());
        }
        let (limits, (payload, after)) = (self.limits, self.first_payload()?);
        Ok(!Listing::is_in(payload, limits)
            && (after == container::INDEX_MARK || !archive::ends_file(payload, limits)))
    }

    /// The format of a text.
    pub(crate) fn format(&self) -> Option<Format> {
        if let Kind::Text(Text { dialect, .. }) = self.kind { Some(dialect.format) } else { None }
    }

    pub(crate) fn origin(&self) -> Rc<Origin> {
        self.source.origin.clone()
    }

    pub(crate) fn is_archive(&self) -> bool {
        !matches!(self.kind, Kind::Text(_))
    }

    pub(crate) fn is_shard(&self) -> bool {
        self.shard.is_some()
    }

    /// The bytes of the input so far, before any unpacking; or all those of a shard.
    pub(crate) fn bytes_read(&self) -> u64 {
        self.shard
            .map_or(self.source.origin.bytes_read(), |shard| shard.end.saturating_sub(shard.start))
    }

    /// Completes the summary of a job whose output is finished.
    pub(crate) fn summarise(&self, summary: Summary, bytes_written: u64) -> Summary {
        Summary { bytes_read: self.bytes_read(), bytes_written, ..summary }
    }
}
