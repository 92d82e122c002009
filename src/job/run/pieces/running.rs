//! Runs a job's work on all pieces, and gives their faults and notices a place in the input.

use std::path::Path;

use super::{Kind, Pieces, Text};
use crate::archive::Extent;
use crate::archive::folder::Listing;
use crate::format::{Chunk, Format, Notices, has_no_content};
use crate::job::io::entries::path_of;
use crate::job::run::notices::NoticeLog;
use crate::job::run::pipeline::{self, Flow};
use crate::job::run::stages::{Outcome, PieceStages, Worked};
use crate::job::run::work::{Content, Failure, Piece, PieceWork, Place};
use crate::job::{Error, Options};

/// Watches for a text that has content but no record.
#[derive(Default)]
struct Emptiness {
    has_content: bool,
    is_declared: bool,
}

impl Emptiness {
    /// Takes the next chunk of a text that has had no record. Returns whether it is the last, and the text has content.
    fn ends_with(&mut self, chunk: &Chunk) -> bool {
        self.has_content |= !has_no_content(chunk.text);
        self.is_declared |= chunk.dialect.format.syntax().declares_empty(chunk);
        chunk.is_last && self.has_content
    }
}

/// Takes the results of one input in order.
struct Settler<'a> {
    options: &'a Options,
    name: &'a Path,
    /// The format, if it was guessed.
    guessed: Option<Format>,
    /// What detection has said, until the first chunk comes.
    detected: Notices,
    /// `None` for a shard.
    emptiness: Option<Emptiness>,
    log: NoticeLog,
    lines_before: u64,
    records_before: u64,
    bytes_before: usize,
}

pub(crate) type Settle<'a, O> = &'a mut dyn FnMut(&Place, &mut O) -> Result<Flow, Error>;

impl Settler<'_> {
    /// Reports the failure of a piece that has this many records, or logs its notices.
    fn check(
        &mut self,
        place: &Place,
        failure: Option<Failure>,
        mut notices: Notices,
        records: u64,
    ) -> Result<(), Error> {
        self.records_before = self.records_before.saturating_add(records);
        match failure {
            Some(Failure::Text(fault)) => {
                return Err(with_guess(place.error(fault, 0), self.guessed));
            }
            Some(Failure::Archive(error)) => return Err(Error::archive(self.name)(error)),
            Some(Failure::Unverified) => {
                return Err(Error::Unverified { path: self.name.into(), line: place.line(0) });
            }
            None => notices.0.splice(..0, self.detected.0.drain(..)),
        };
        if let (Some(chunk), Some(emptiness), 0) =
            (place.piece.text(), &mut self.emptiness, self.records_before)
            && emptiness.ends_with(&chunk)
        {
            let cause =
                format!("the file has content, but no record of {}", chunk.dialect.format.name());
            if !self.options.keep_going && !emptiness.is_declared {
                let message = format!("{cause}; name its format with --from, or pass --keep-going");
                // The line is that of the file's start, so none is added later.
                self.bytes_before = 0;
                return Err(Error::Text { path: self.name.into(), line: 1, record: None, message });
            }
            notices.add("empty", 0, || cause);
        }
        if let Some(message) =
            self.options.strategy_notice(|| place.piece.code(self.options.limits))
        {
            notices.add("strategy", 0, || message);
        }
        self.log.add(notices, self.name, self.bytes_before, |offset| place.line(offset));
        Ok(())
    }

    fn take<W: PieceWork>(
        &mut self,
        piece: &Piece,
        worked: &mut Worked<W::Output>,
        settle: Settle<W::Output>,
    ) -> Result<Flow, Error> {
        let Worked { own, lines, listing, files, .. } = worked;
        let members = listing.as_ref().map_or(&[][..], |Listing { members, .. }| members);
        for member in members.iter().filter(|member| member.trees.is_none() && member.offset == 0) {
            self.log.add_skipped(&self.name.join(path_of(&member.entry.path)), &member.entry);
        }
        let mut take =
            |piece, member, Outcome { output, failure, notices }: &mut Outcome<W::Output>| {
                let place = Place {
                    piece,
                    name: self.name,
                    member,
                    lines_before: self.lines_before,
                    records_before: self.records_before,
                };
                self.check(&place, failure.take(), std::mem::take(notices), W::records(output))?;
                settle(&place, output)
            };
        let mut flow = Flow::Continue(());
        match files {
            None => flow = take(piece, members.first(), own)?,
            Some(files) => {
                for (index, piece, outcome) in files {
                    flow = take(piece, members.get(*index), outcome)?;
                }
            }
        }
        (self.lines_before, self.bytes_before) =
            (self.lines_before + *lines, self.bytes_before + piece.weight());
        Ok(flow)
    }
}

impl Pieces<'_> {
    /// Runs `work` on every piece, and `settle` on the results in order. Then gives the notices.
    pub(crate) fn run<W: PieceWork>(
        &mut self,
        work: &W,
        options: &Options,
        mut settle: impl FnMut(&Place, &mut W::Output) -> Result<Flow, Error>,
    ) -> Result<(), Error> {
        self.run_silently(work, options, &mut settle).map(|log| log.report(options))
    }

    /// As [`run`](Self::run), but returns the notices.
    pub(crate) fn run_silently<W: PieceWork>(
        &mut self,
        work: &W,
        options: &Options,
        settle: Settle<W::Output>,
    ) -> Result<NoticeLog, Error> {
        let (origin, starts_file) =
            (self.origin(), self.shard.is_none_or(|shard| shard.start == 0));
        let mut settler = Settler {
            options,
            name: &origin.name,
            guessed: self
                .format()
                .filter(|format| starts_file && options.from.is_none() && !format.has_signature()),
            detected: match &self.kind {
                Kind::Text(text) if starts_file => text.notices.clone(),
                _ => Notices::default(),
            },
            emptiness: self.shard.is_none().then(Emptiness::default),
            log: NoticeLog::default(),
            lines_before: 0,
            records_before: 0,
            bytes_before: 0,
        };
        let (stages, mut census) = (
            PieceStages { work, options, counts_lines: self.source.whole().is_none() },
            self.census.take(),
        );
        let outcome = origin.watching(|| {
            pipeline::run(&stages, self, |piece, worked| {
                options.check_cancelled()?;
                origin.check_unchanged()?;
                if let Some(progress) = &options.progress {
                    progress(origin.bytes_read(), origin.metadata().map(std::fs::Metadata::len));
                }
                if let (Some(census), Content::Block { payload, .. }) =
                    (&mut census, &piece.content)
                {
                    census.add_block(payload, worked.listing.as_ref(), options.limits);
                }
                settler.take::<W>(piece, worked, settle)
            })
        });
        self.census = census;
        outcome.or_else(|error| Err(self.completed(error, settler.bytes_before)?))?;
        origin.watching(|| {
            settler.log.complete(|bytes| self.uncounted_lines(bytes));
            Ok(settler.log)
        })
    }

    /// The lines before the piece that starts after `bytes_before`, if the workers have not counted them.
    fn uncounted_lines(&self, bytes_before: usize) -> u64 {
        let (Kind::Text(Text { dialect, first, .. }), Some(whole)) =
            (&self.kind, self.source.whole())
        else {
            return 0;
        };
        let end = self.shard.map_or(0, |shard| shard.start as usize) + bytes_before;
        dialect.format.syntax().count_lines(&first.chunk(*dialect, whole, true), end)
    }

    /// Gives an error its line in the whole file.
    fn completed(&self, mut error: Error, bytes_before: usize) -> Result<Error, Error> {
        if let Error::Text { line, .. } | Error::Unverified { line, .. } = &mut error {
            *line += self.source.origin.watching(|| Ok(self.uncounted_lines(bytes_before)))?;
        }
        if let (Error::Text { record, .. }, Some(Extent { start: 1.., .. })) =
            (&mut error, self.shard)
        {
            *record = None;
        }
        Ok(error)
    }
}

/// Says which format was guessed, if one of the first few records could not be read.
fn with_guess(mut error: Error, guessed: Option<Format>) -> Error {
    if let (Error::Text { record: Some(..4), message, .. }, Some(format)) = (&mut error, guessed) {
        *message +=
            &format!(" (the format was taken to be {}; --from names another)", format.name());
    }
    error
}
