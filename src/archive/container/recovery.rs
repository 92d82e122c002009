//! Finds the blocks of a damaged archive by their marks and checksums, without its index.

use std::ops::Range;

use super::{FRAME_MARK, Frame, HEADER_LEN, INDEX_MARK, Index, checksum};
use crate::archive::{BlockError, Error, container};

/// What a scan of a damaged archive has found.
pub(crate) struct Recovery {
    /// The blocks whose stored bytes are intact, each once and in the order of their text.
    pub frames: Vec<Frame>,
    /// The first fault that decoding would meet in the stored bytes.
    pub damage: Option<Error>,
    /// Whether the archive's end is missing, so that it may have had more blocks than `totals` counts.
    pub is_end_lost: bool,
    /// The numbers of blocks and of records that the archive is known to have had.
    totals: (u64, u64),
}

fn payload<'a>(frame: &Frame, archive: &'a [u8]) -> Option<&'a [u8]> {
    archive.get(frame.offset as usize + frame.len..usize::try_from(frame.end()).ok()?)
}

/// Returns the first error that sequential decoding would meet. `intact` has the intact frames, sorted by offset.
fn check(archive: &[u8], intact: &[Frame]) -> Result<(), Error> {
    container::check_header(archive)?;
    let (mut index, mut rest) = (Index::default(), &archive[HEADER_LEN..]);
    while let Some(frame) = index.follow(rest)? {
        payload(&frame, archive).ok_or(Error::Truncated { offset: archive.len() as u64 })?;
        let found = intact.binary_search_by_key(&frame.offset, |frame| frame.offset);
        found.map_err(|_| BlockError::PayloadChecksum.in_block(&frame))?;
        rest = &archive[frame.end() as usize..];
    }
    index.check_end(rest)
}

impl Recovery {
    pub(crate) fn find(archive: &[u8]) -> Self {
        let (mut frames, mut last, mut from) = (Vec::new(), None::<Frame>, 0);
        // Real blocks overlap only where bytes are missing, but forged ones could make the scan quadratic.
        // So the bytes spent on failed checksums are limited.
        let mut byte_budget = 16 * archive.len() + (64 << 20);
        while let Some(found) = memchr::memmem::find(&archive[from..], &FRAME_MARK) {
            let offset = from + found;
            from = offset + 1;
            let Ok(frame) = Frame::read(&archive[offset..], offset as u64) else { continue };
            last = last.filter(|last| last.number > frame.number).or(Some(frame));
            let Some(bytes) = payload(&frame, archive).filter(|bytes| bytes.len() <= byte_budget)
            else {
                continue;
            };
            if checksum(bytes) == frame.contents.payload_checksum {
                from = frame.end() as usize;
                frames.push(frame);
            } else {
                byte_budget -= bytes.len();
            }
        }
        let damage = check(archive, &frames).err();
        let mut sorted = frames.clone();
        sorted.sort_by_key(|frame| frame.number);
        sorted.dedup_by_key(|frame| (frame.number, frame.checksum));
        // Different blocks with one number come from archives that were joined end to end.
        if sorted.is_sorted_by(|one, next| one.number < next.number) {
            frames = sorted;
        }
        let listed = Index::read_end(archive)
            .ok()
            .map(|(index, _)| (index.entries.len() as u64, index.records()));
        let seen =
            last.map_or((0, 0), |last| (last.number.saturating_add(1), last.record_range().end));
        let after = last.and_then(|last| archive.get(usize::try_from(last.end()).ok()?..));
        let is_end_lost =
            listed.is_none() && !after.is_some_and(|after| after.starts_with(&INDEX_MARK));
        Self { frames, damage, is_end_lost, totals: seen.max(listed.unwrap_or_default()) }
    }

    pub(crate) fn records(&self) -> u64 {
        self.totals.1
    }

    /// The range of records in each run of lost blocks.
    pub(crate) fn gaps(&self) -> Vec<Range<u64>> {
        let ends = self
            .frames
            .iter()
            .map(|frame| (frame.number.saturating_add(1), frame.record_range().end));
        let starts = self.frames.iter().map(|frame| (frame.number, frame.first_record));
        let pairs = [(0, 0)].into_iter().chain(ends).zip(starts.chain([self.totals]));
        pairs.filter(|(end, start)| end.0 < start.0).map(|(end, start)| end.1..start.1).collect()
    }
}
