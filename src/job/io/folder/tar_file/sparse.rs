//! Lists the regions of a file that a tar file stores. All between them is zeros.

use std::ops::Range;

use super::header::{BLOCK, length};

/// The most regions of one file, which then take 64 MiB.
const MAX_REGIONS: usize = 1 << 22;
/// The bytes of an offset, and of a length, in the layout of GNU.
const FIELD: usize = 12;

#[derive(Default)]
pub(super) struct Regions {
    /// In ascending order.
    ranges: Vec<Range<u64>>,
    /// The offset of a region whose length has yet to come.
    start: Option<u64>,
}

impl Regions {
    /// Those of a file without holes.
    pub(super) fn whole(size: u64) -> Self {
        Self { ranges: std::iter::once(0..size).collect(), start: None }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ranges.is_empty() && self.start.is_none()
    }

    /// Takes an offset and a length by turns. `None` if regions overlap, or are too many.
    pub(super) fn push(&mut self, number: u64) -> Option<()> {
        let end_before = self.ranges.last().map_or(0, |last| last.end);
        match self.start.take() {
            Some(start) => self.ranges.push(start..start.checked_add(number)?),
            None if number < end_before || self.ranges.len() == MAX_REGIONS => return None,
            None => self.start = Some(number),
        }
        Some(())
    }

    /// Takes pairs of fields in the layout of GNU. Returns the flag after them, which says that a block of more follows.
    pub(super) fn push_fields(&mut self, fields: &[u8]) -> Option<bool> {
        let pairs = fields.chunks_exact(2 * FIELD);
        let has_more = *pairs.remainder().first()? != 0;
        for pair in pairs {
            if pair[FIELD] == 0 {
                return Some(false);
            }
            pair.chunks(FIELD).try_for_each(|field| self.push(length(field)?))?;
        }
        Some(has_more)
    }

    /// The regions, if they lie in a file of this size, and fit into this many blocks. Each starts a block of its own.
    pub(super) fn within(self, size: u64, blocks: u64) -> Option<Vec<Range<u64>>> {
        let needed =
            self.ranges.iter().map(|range| (range.end - range.start).div_ceil(BLOCK as u64));
        let fit = self.start.is_none()
            && self.ranges.last().is_none_or(|last| last.end <= size)
            && needed.sum::<u64>() <= blocks;
        fit.then_some(self.ranges)
    }
}
