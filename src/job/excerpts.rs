//! Keeps the directives that selected records need.
//!
//! Those are all the directives of a file. Where files have been joined, they are those of the files
//! with a selected record. A file starts at the first mark of one, such as `#NEXUS`, after a record.

use std::ops::Range;

use crate::bits::buffer::Buffer;

/// A mark of a file's start in the excerpt of a block.
#[derive(Clone, Copy)]
pub(super) struct FileStart {
    /// In the excerpt's text.
    pub place: usize,
    /// The records before it in the archive.
    pub records_before: u64,
    /// The selected records before it in the excerpt.
    pub selected_before: u64,
}

#[derive(Default)]
pub(super) struct FileFilter {
    /// The records before the present file.
    records_before: u64,
    is_selected: bool,
    /// The present file's text, until it is known to have a selected record.
    held: Vec<u8>,
}

impl FileFilter {
    /// Drops what is not needed from the next excerpt, which has so many selected records, and holds back
    /// what may not be. Returns the text that was held back before and is needed now.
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
