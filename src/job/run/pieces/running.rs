//! Runs a job's work on all pieces, and gives their faults and notices a place in the input.

use super::{Kind, Pieces, Text};
use crate::archive::Extent;
use crate::format::{Chunk, Format, has_no_content};
use crate::job::run::notices::NoticeLog;
use crate::job::run::pipeline::{self, Flow};
use crate::job::run::work::{Failure, PieceStages, PieceWork, Place};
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

impl Pieces<'_> {
    /// Runs `work` on every piece, and `settle` on the results in order. Then gives the notices.
    pub(crate) fn run<W: PieceWork>(
        &mut self,
        work: &W,
        options: &Options,
        settle: impl FnMut(&Place, &mut W::Output) -> Result<Flow, Error>,
    ) -> Result<(), Error> {
        let log = self.run_silently(work, options, settle)?;
        self.source.origin.watching(|| {
            log.report(self.source.name(), options, |bytes| self.uncounted_lines(bytes));
            Ok(())
        })
    }

    /// As [`run`](Self::run), but returns the notices.
    pub(super) fn run_silently<W: PieceWork>(
        &mut self,
        work: &W,
        options: &Options,
        mut settle: impl FnMut(&Place, &mut W::Output) -> Result<Flow, Error>,
    ) -> Result<NoticeLog, Error> {
        let (origin, mut lines_before, mut records_before) = (self.origin(), 0, 0u64);
        let (counts_lines, mut bytes_before) = (self.source.whole().is_none(), 0);
        let (mut log, mut emptiness) = (NoticeLog::default(), Emptiness::default());
        let is_whole_file = self.shard.is_none();
        let starts_file = self.shard.is_none_or(|shard| shard.start == 0);
        let mut detected = match &self.kind {
            Kind::Text(text) if starts_file => Some(text.notices.clone()),
            _ => None,
        };
        let guessed = self
            .format()
            .filter(|format| starts_file && options.from.is_none() && !format.has_signature());
        let stages = PieceStages { work, strategy: options.strategy, counts_lines };
        let outcome = origin.watching(|| {
            pipeline::run(&stages, self, |piece, worked| {
                let place = Place { piece, origin: &origin, lines_before, records_before };
                options.check_cancelled()?;
                origin.check_unchanged()?;
                records_before = records_before.saturating_add(W::records(&worked.output));
                lines_before += worked.lines;
                if let Some(progress) = &options.progress {
                    progress(origin.bytes_read(), origin.metadata().map(std::fs::Metadata::len));
                }
                match worked.failure.take() {
                    Some(Failure::Text(fault)) => {
                        return Err(with_guess(place.error(fault, 0), guessed));
                    }
                    Some(Failure::Archive(error)) => {
                        return Err(Error::archive(&origin.name)(error));
                    }
                    Some(Failure::Unverified) => {
                        return Err(Error::Unverified {
                            path: origin.name.clone(),
                            line: place.line(0),
                        });
                    }
                    None => {}
                }
                if let Some(chunk) = piece.text() {
                    let mut notices = detected.take().unwrap_or_default();
                    notices.0.append(&mut worked.notices.0);
                    if records_before == 0 && is_whole_file && emptiness.ends_with(&chunk) {
                        let cause = format!(
                            "the file has content, but no record of {}",
                            chunk.dialect.format.name()
                        );
                        if !options.keep_going && !emptiness.is_declared {
                            let message = format!(
                                "{cause}; name its format with --from, or pass --keep-going"
                            );
                            // The line is that of the file's start, so none is added below.
                            bytes_before = 0;
                            return Err(Error::Text {
                                path: origin.name.clone(),
                                line: 1,
                                record: None,
                                message,
                            });
                        }
                        notices.add("empty", 0, || cause);
                    }
                    log.add(notices, bytes_before, |offset| {
                        place.line(offset.min(chunk.text.len()))
                    });
                }
                settle(&place, &mut worked.output).inspect(|_| bytes_before += piece.weight())
            })
        });
        outcome.map(|()| log).or_else(|error| Err(self.completed(error, bytes_before)?))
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
