//! Takes the next piece off the input.

use super::sizing::{self, Sizing};
use super::{Kind, Pieces, Text};
use crate::archive::{self, Extent, Level, container};
use crate::format::Cut;
use crate::job::Error;
use crate::job::io::source::Source;
use crate::job::run::names::NameRelay;
use crate::job::run::pipeline::Feed;
use crate::job::run::work::{Content, Guess, Piece, Start};
use crate::model::Limits;

/// The bytes past a chunk's target size that are read at first, to find a record's end.
const LOOKAHEAD: usize = 16 << 10;
/// The bytes after a guessed cut that a worker may need to check the guess.
const CHECK_LOOKAHEAD: usize = 64;

impl Text {
    fn target(&mut self, source: &mut Source, start: &Start) -> Result<usize, Error> {
        let sizing = match self.sizing {
            Some(sizing) => sizing,
            None if self.level != Level::Fast => Sizing::modelled(self.dialect.format, self.level),
            None => {
                let head = source.peek(sizing::HEAD)?;
                Sizing::fast(
                    &start.chunk(self.dialect, head, head.len() < sizing::HEAD),
                    self.is_encoding,
                )
            }
        };
        self.sizing = Some(sizing);
        Ok(sizing.target(self.done).min(self.most).max(start.preamble).max(1))
    }

    fn next_chunk(
        &mut self,
        source: &mut Source,
        shard: Option<Extent>,
        limits: Limits,
    ) -> Result<Option<Content>, Error> {
        let Some(start) = self.next.take() else { return Ok(None) };
        let (dialect, syntax) = (self.dialect, self.dialect.format.syntax());
        let target = self.target(source, &start)?;
        let (most, excess) = sizing::reach(limits, target + LOOKAHEAD);
        let mut find = |guesses: bool| {
            source.peek_until(target + LOOKAHEAD, most, |text, is_whole| {
                let ahead = start.chunk(dialect, text, is_whole);
                let cut = if guesses {
                    syntax.guess_cut(&ahead, target)
                } else {
                    syntax.cut(&ahead, target)
                };
                cut.or_else(|| is_whole.then(|| Cut::at(text.len())))
            })
        };
        let may_guess = syntax.scans_to_cut() && self.exact_cuts_due == 0;
        self.exact_cuts_due = self.exact_cuts_due.saturating_sub(1);
        let guessed = if may_guess { find(true)? } else { None };
        let is_guess = guessed.is_some();
        let Some(cut) = guessed.map_or_else(|| find(false), |cut| Ok(Some(cut)))? else {
            let ahead = start.chunk(dialect, source.peek(target)?, false);
            return Ok(Some(Content::Endless {
                lines: syntax.count_lines(&ahead, target),
                excess,
            }));
        };
        let len = cut.len;
        let extent = shard.zip(source.position()).map(|(shard, start)| Extent {
            start,
            end: start + len as u64,
            ..shard
        });
        let lookahead = source.peek(len + CHECK_LOOKAHEAD)?.len() - len;
        self.next = (lookahead > 0).then(|| Start::later(cut.context.clone()));
        self.done += len as u64;
        let is_last = lookahead == 0 && extent.is_none_or(|extent| extent.end == extent.file.0);
        // A text that ends before the target is one chunk, whatever it holds.
        let guess = (is_guess && len >= target).then_some(Guess {
            target,
            cut,
            is_whole: lookahead < CHECK_LOOKAHEAD,
        });
        Ok(Some(Content::Text {
            bytes: source.take_with_lookahead(len, lookahead),
            dialect,
            start,
            is_last,
            extent,
            guess,
        }))
    }
}

impl Feed<Piece> for Pieces<'_> {
    fn next(&mut self) -> Result<Option<Piece>, Error> {
        let Some(content) = self.next_content()? else { return Ok(None) };
        let may_change_names = match &content {
            Content::Text { dialect, .. } => dialect.format.syntax().has_name_directives(),
            Content::Block { frame, .. } => frame.contents.has_directives,
            Content::Stored { .. } | Content::Endless { .. } => false,
        };
        let names = self.names.as_mut().map(|last| NameRelay::after(last, may_change_names));
        Ok(Some(Piece { content, names }))
    }

    fn take_back(&mut self, pieces: Vec<Piece>) {
        let (Kind::Text(text), Some(Piece { content: Content::Text { start, .. }, names })) =
            (&mut self.kind, pieces.first())
        else {
            unreachable!("only the cuts of a text are guessed");
        };
        let taken: Vec<&[u8]> = pieces
            .iter()
            .filter_map(|piece| {
                if let Content::Text { bytes, .. } = &piece.content {
                    Some(&bytes[..])
                } else {
                    None
                }
            })
            .collect();
        self.source.put_back(&taken);
        self.names = names.as_ref().map(|relay| relay.before.clone());
        text.next = Some(start.clone());
        text.done -= taken.iter().map(|bytes| bytes.len() as u64).sum::<u64>();
        // Each wrong guess wastes the work in flight, so the pause in guessing doubles each time.
        text.exact_cuts_due = 1 << text.wrong_guesses.min(20);
        text.wrong_guesses += 1;
    }
}

impl Pieces<'_> {
    pub(crate) fn next_content(&mut self) -> Result<Option<Content>, Error> {
        let origin = self.origin();
        let (source, in_archive) = (&mut self.source, Error::archive(&origin.name));
        match &mut self.kind {
            Kind::Text(text) => {
                let chunk = text.next_chunk(source, self.shard, self.limits)?;
                // A failed mapping reads as zeros, so the I/O error is reported before any work on them.
                origin.check_readable()?;
                Ok(chunk)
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
                frame.check(self.limits).map_err(&in_archive)?;
                source.take(frame.len);
                let len = source.peek(frame.contents.payload_len as usize)?.len();
                if len as u64 != frame.contents.payload_len {
                    return Err(in_archive(archive::Error::Truncated {
                        offset: frame.offset + (frame.len + len) as u64,
                    }));
                }
                Ok(Some(Content::Block { frame, payload: source.take(len) }))
            }
            Kind::SomeBlocks(entries) => {
                let (Some(entry), Some(archive)) = (entries.next(), source.whole()) else {
                    return Ok(None);
                };
                let (frame, payload) = entry.open(archive).map_err(&in_archive)?;
                let len = payload.len();
                source.seek(frame.offset as usize + frame.len);
                Ok(Some(Content::Block { frame, payload: source.take(len) }))
            }
        }
    }
}
