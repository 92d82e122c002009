//! Records which byte range of its input file a shard's block holds, so that a merge can order shards and find gaps.

use super::checksum;
use crate::bits::varint::{self, Cursor, Malformed};

/// A file is identified by its length and the checksum of this many bytes at each end.
const SAMPLE: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Extent {
    /// The file's length, and the checksum of its two ends.
    pub file: (u64, u32),
    pub start: u64,
    pub end: u64,
}

impl Extent {
    pub(crate) fn whole(file: &[u8]) -> Self {
        let (len, sample) = (file.len() as u64, file.len().min(SAMPLE));
        let ends = [&file[..sample], &file[file.len() - sample..]].concat();
        Self { file: (len, checksum(&ends)), start: 0, end: len }
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let mut bytes = self.file.1.to_le_bytes().to_vec();
        [self.file.0, self.start, self.end]
            .into_iter()
            .for_each(|number| varint::put(&mut bytes, number));
        bytes
    }

    pub(crate) fn from_bytes(mut cursor: Cursor) -> Result<Self, Malformed> {
        let checksum = u32::from_le_bytes(cursor.fixed()?);
        Ok(Self {
            file: (cursor.number()?, checksum),
            start: cursor.number()?,
            end: cursor.number()?,
        })
    }
}
