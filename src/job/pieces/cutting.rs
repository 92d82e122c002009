//! Takes the next piece off the input.

use std::sync::Arc;

use super::{Kind, Pieces};
use crate::archive::{self, Extent, container};
use crate::code::Code;
use crate::format::{Cut, Family, Format};
use crate::job::work::{Piece, Start};
use crate::job::{Error, Options};
use crate::model::{Excess, Limits};

/// Bytes past a chunk's target that are read at first, to find a record's end.
const LOOKAHEAD: usize = 16 << 10;

/// Bytes of text to a chunk, and so to a block. A model that learns as it goes gains from more.
pub(super) fn chunk_len(format: Format, options: &Options) -> usize {
    let usual = match format.family() {
        _ if format.decoded_code().is_some_and(Code::may_expand) => 64 << 10,
        // A character can be six edges.
        _ if matches!(format, Format::Graph6 | Format::Digraph6) => 256 << 10,
        Family::Labels => 1 << 20,
        Family::Newick if !options.best => 2 << 20,
        _ => 4 << 20,
    };
    (options.limits.block_bytes / 8).clamp(1, usual) as usize
}

/// How far to look for the end of a record that starts within `start` bytes, and what is wrong if it has none.
pub(super) fn reach(limits: Limits, start: usize) -> (usize, Excess) {
    let Limits { record_bytes, block_bytes, .. } = limits;
    let (limit, excess): (_, fn(_, _) -> _) = if record_bytes <= block_bytes {
        (record_bytes, Excess::Record)
    } else {
        (block_bytes, Excess::Block)
    };
    (
        start.saturating_add(limit.try_into().unwrap_or(usize::MAX)),
        excess(limit.saturating_add(1), limit),
    )
}

impl Pieces<'_> {
    /// From now on, gives each block the names that earlier blocks have defined.
    pub(in crate::job) fn follow_names(&mut self) -> Result<(), Error> {
        let mut names = Arc::default();
        if let (Some(shard), Some(archive)) = (self.shard, self.source.whole()) {
            let entries = self.index()?.unwrap_or_default().entries;
            for entry in
                entries.iter().filter(|entry| entry.frames_selections && entry.offset < shard.start)
            {
                let after = entry.open(archive).and_then(|(frame, payload)| {
                    archive::names_after(&frame, payload, &names, self.limits)
                });
                names = after.map_err(Error::archive(self.source.name()))?;
            }
        }
        self.names = Some(names);
        Ok(())
    }

    pub(in crate::job) fn next(&mut self) -> Result<Option<Piece>, Error> {
        let mut piece = self.next_bare()?;
        if let (Some(Piece::Block { frame, payload, names }), Some(in_force)) =
            (&mut piece, &mut self.names)
        {
            *names = in_force.clone();
            // A damaged block is reported in its turn, by the worker that unpacks it.
            *in_force =
                archive::names_after(frame, payload, names, self.limits).unwrap_or_default();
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
                let (most, excess) = reach(self.limits, target + LOOKAHEAD);
                let cut = source.peek_until(target + LOOKAHEAD, most, |text, is_whole| {
                    let cut =
                        dialect.format.syntax().cut(&start.chunk(dialect, text, is_whole), target);
                    cut.or_else(|| is_whole.then(|| Cut::at(text.len())))
                })?;
                // What the zeros of a failed mapping make is not worth working on.
                origin.check_unchanged()?;
                let Some(Cut { len, context, names }) = cut else {
                    let ahead = start.chunk(dialect, source.peek(target)?, false);
                    let lines = dialect.format.syntax().count_lines(&ahead, target);
                    return Ok(Some(Piece::Endless { lines, excess }));
                };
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
                frame.check(self.limits).map_err(&in_archive)?;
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
}
