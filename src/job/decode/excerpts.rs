//! Keeps the directives, such as headers and TRANSLATE tables, that selected records need.
//!
//! A record needs all the directives of its file. If the text is several files joined, those of files without a
//! selected record are dropped. A new file begins at the first start mark, such as `#NEXUS`, after a record.

use std::ops::Range;

use crate::bits::buffer::Buffer;

/// A file's start mark in an excerpt, which is the selected records of a block with its directives.
#[derive(Clone, Copy)]
pub(super) struct FileStart {
    /// Its byte offset in the excerpt.
    pub place: usize,
    /// The records before it in the archive.
    pub records_before: u64,
    /// The selected records before it in the excerpt.
    pub selected_before: u64,
}

/// Removes the files without a selected record from a series of excerpts.
#[derive(Default)]
pub(super) struct FileFilter {
    /// The number of records before the current file.
    records_before: u64,
    is_selected: bool,
    /// The current file's text, held back until the file is known to have a selected record.
    held: Vec<u8>,
}

impl FileFilter {
    /// Filters the next excerpt, which has `selected` records. Drops the files that end without a selected record, and
    /// holds back an unfinished file that has none yet. Returns text held back earlier that is now needed.
    pub(super) fn filter(
        &mut self,
        text: &mut Buffer<u8>,
        starts: &[FileStart],
        selected: u64,
    ) -> Vec<u8> {
        let (mut released, mut kept) = (Vec::new(), 0);
        let (mut from, mut selected_before) = (0, 0);
        let mut keep = |part: Range<usize>, text: &mut Buffer<u8>| {
            if part.start != kept {
                text.copy_within(part.clone(), kept);
            }
            kept += part.len();
        };
        for start in starts.iter().map(Some).chain([None]) {
            if start.is_some_and(|start| start.records_before == self.records_before) {
                continue;
            }
            let (end, selected) =
                start.map_or((text.len(), selected), |start| (start.place, start.selected_before));
            self.is_selected |= selected > std::mem::replace(&mut selected_before, selected);
            let part = std::mem::replace(&mut from, end)..end;
            if self.is_selected {
                released.append(&mut self.held);
                keep(part, text);
            } else if start.is_none() {
                self.held.extend_from_slice(&text[part]);
            }
            if let Some(start) = start {
                *self = Self { records_before: start.records_before, ..Self::default() };
            }
        }
        text.truncate(kept);
        released
    }

    /// The directives of the last file, if it has no selected record.
    pub(super) fn into_held(self) -> Vec<u8> {
        self.held
    }
}
