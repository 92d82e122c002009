//! An input as a series of pieces that can be worked on independently: chunks of a text, or blocks of
//! an archive.

use std::rc::Rc;
use std::sync::Arc;

use super::select::Picks;
use super::source::{Origin, Source};
use super::work::{Failure, Piece, PieceWork, Place, Staged, Start};
use super::{Error, Input, Options, Shard, Summary, pipeline};
use crate::archive::container::{self, Index};
use crate::archive::{self, Extent};
use crate::code::Code;
use crate::format::{self, Cut, Dialect, Family, Format, Graphs, Hints, count_lines};

/// Bytes that planning passes at a time, so that their pages are given back.
const STRIDE: u64 = 16 << 20;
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
    /// If only a shard is read: its place in the file.
    shard: Option<Extent>,
}

impl<'a> Pieces<'a> {
    /// Opens a text or an archive.
    pub(super) fn open(
        mut input: Input<'a>,
        options: &Options,
        graphs: Graphs,
    ) -> Result<Self, Error> {
        let shard = input.shard.take();
        Self::open_whole(input, options, graphs)?.narrowed(shard)
    }

    fn open_whole(input: Input<'a>, options: &Options, graphs: Graphs) -> Result<Self, Error> {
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
        let format::Detection { format, base, preamble, context } =
            detected.map_err(|(line, message)| Error::Text {
                path: source.name().into(),
                line,
                record: None,
                message,
            })?;
        let has_arcs = options.directed && format == Format::Edges;
        let dialect = Dialect { format, base, encoding: source.encoding, graphs, has_arcs };
        let first = Start { is_first: true, preamble, context, names: Arc::default() };
        let target = chunk_len(format, options.best);
        Ok(Self {
            source,
            kind: Kind::Text { dialect, target, next: Some(first.clone()), first },
            names: None,
            shard: None,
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

    pub(super) fn open_archive(mut input: Input<'a>) -> Result<Self, Error> {
        let shard = input.shard.take();
        Self::of_archive(Source::open(input, true)?)?.narrowed(shard)
    }

    fn of_archive(mut source: Source<'a>) -> Result<Self, Error> {
        let checked = container::check_header(source.peek(container::HEADER_LEN)?);
        checked.map_err(Error::archive(source.name()))?;
        Ok(Self { source, kind: Kind::Blocks(Index::default()), names: None, shard: None })
    }

    fn index(&self) -> Result<Option<Index>, Error> {
        let archive = self.source.whole().filter(|_| self.is_archive());
        archive.map(Index::read).transpose().map_err(Error::archive(self.source.name()))
    }

    fn narrowed(mut self, shard: Option<Shard>) -> Result<Self, Error> {
        let origin = self.origin();
        let len = origin.metadata().map_or(0, std::fs::Metadata::len);
        let Some(Shard { bytes, context }) = shard.filter(|shard| shard.bytes != (0..len)) else {
            return Ok(self);
        };
        let misfit =
            || Error::request(&origin.name, "the shard does not fit the file; plan it again");
        let whole =
            self.source.whole().or(bytes.is_empty().then_some(&[])).filter(|_| bytes.end <= len);
        self.shard = Some(Extent {
            start: bytes.start,
            end: bytes.end,
            ..Extent::whole(whole.ok_or_else(misfit)?)
        });
        let mut entries = self.index()?.unwrap_or_default().entries;
        match &mut self.kind {
            Kind::Text { next, .. } if bytes.is_empty() => *next = None,
            Kind::Text { next, .. } => {
                if bytes.start > 0 {
                    *next = Some(Start::from_bytes(&context).ok_or_else(misfit)?);
                }
                self.source.confine(bytes.start as usize..bytes.end as usize);
            }
            kind => {
                entries.retain(|entry| bytes.contains(&entry.offset));
                *kind = Kind::Picked(entries.into_iter());
            }
        }
        Ok(self)
    }

    /// Moves to the first place at or after `target` where a shard can start. Returns it with that
    /// shard's context, unless it is the end.
    pub(super) fn skip_to(
        &mut self,
        target: u64,
        options: &Options,
    ) -> Result<Option<(u64, Vec<u8>)>, Error> {
        if matches!(self.kind, Kind::Blocks(_)) {
            self.kind = Kind::Picked(self.index()?.unwrap_or_default().entries.into_iter());
        }
        while let Some(position) = self.source.position() {
            options.check_cancelled()?;
            match &mut self.kind {
                Kind::Text { next: Some(start), .. } if position >= target => {
                    return Ok(Some((position, start.to_bytes())));
                }
                Kind::Text { next: Some(_), target: step, .. } => {
                    *step = (target - position).min(STRIDE) as usize
                }
                Kind::Picked(entries) => {
                    let later = entries.as_slice().partition_point(|entry| entry.offset < target);
                    return Ok(entries
                        .as_slice()
                        .get(later)
                        .map(|entry| (entry.offset, Vec::new())));
                }
                _ => break,
            }
            self.next()?;
        }
        Ok(None)
    }

    /// The format of a text.
    pub(super) fn format(&self) -> Option<Format> {
        if let Kind::Text { dialect, .. } = self.kind { Some(dialect.format) } else { None }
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
        if self.shard.is_some() {
            return Err(Error::request(
                self.source.name(),
                "records are selected from a whole file, not from a shard",
            ));
        }
        if selection.needs_total() {
            self.source.spool()?;
        }
        let (total, index) = match self.index()? {
            Some(index) => (index.records(), Some(index)),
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
    pub(super) fn follow_names(&mut self) -> Result<(), Error> {
        let mut names = Arc::default();
        if let (Some(shard), Some(archive)) = (self.shard, self.source.whole()) {
            let entries = self.index()?.unwrap_or_default().entries;
            for entry in
                entries.iter().filter(|entry| entry.frames_selections && entry.offset < shard.start)
            {
                let after = entry
                    .open(archive)
                    .and_then(|(frame, payload)| archive::names_after(&frame, payload, &names));
                names = after.map_err(Error::archive(self.source.name()))?;
            }
        }
        self.names = Some(names);
        Ok(())
    }

    pub(super) fn next(&mut self) -> Result<Option<Piece>, Error> {
        let mut piece = self.next_bare()?;
        if let (Some(Piece::Block { frame, payload, names }), Some(in_force)) =
            (&mut piece, &mut self.names)
        {
            *names = in_force.clone();
            // A damaged block is reported in its turn, by the worker that unpacks it.
            *in_force = archive::names_after(frame, payload, names).unwrap_or_default();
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
                let extent = self.shard.zip(source.position()).map(|(shard, start)| Extent {
                    start,
                    end: start + len as u64,
                    ..shard
                });
                let bytes = source.take(len);
                let has_more = !source.peek(1)?.is_empty();
                *next = has_more.then_some(Start { is_first: false, preamble: 0, context, names });
                let is_last = !has_more && extent.is_none_or(|extent| extent.end == extent.file.0);
                Ok(Some(Piece::Text { bytes, dialect, start, is_last, extent }))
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
        let (origin, mut lines_before, mut records_before) = (self.origin(), 0, 0);
        let mut outcome = pipeline::run(
            &Staged(work, options.strategy),
            || self.next(),
            |piece, worked| {
                let place = Place { piece: &piece, origin: &origin, lines_before, records_before };
                options.check_cancelled()?;
                records_before += W::records(&worked.output);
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
        if let Err(Error::Text { line, record, .. }) = &mut outcome
            && let (Some(Extent { start: skipped @ 1.., .. }), Some(whole)) =
                (self.shard, self.source.whole())
            && let Kind::Text { dialect, first, .. } = &self.kind
        {
            *line += dialect
                .format
                .syntax()
                .count_lines(&first.chunk(*dialect, whole, true), skipped as usize);
            *record = None;
        }
        // A file that changed explains any other fault.
        origin.check_unchanged().and(outcome)
    }

    /// Completes the summary of a job whose output is finished.
    pub(super) fn summarise(&self, summary: Summary, bytes_written: u64) -> Summary {
        let in_shard = self.shard.map(|shard| shard.end.saturating_sub(shard.start));
        Summary {
            bytes_read: in_shard.unwrap_or(self.source.origin.bytes_read()),
            bytes_written,
            ..summary
        }
    }
}
