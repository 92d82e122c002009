//! Reads and writes what surrounds the blocks: the file header, a frame before each block, and the index.

pub(super) mod extent;
pub(super) mod recovery;

use std::ops::Range;

use super::{BlockError, Error};
use crate::bits::varint::{self, Cursor, Malformed};
use crate::model::Limits;
use crate::pram::fork;

pub(crate) const MAGIC: [u8; 8] = *b"\x89TREE\r\n\x1A";
const VERSION: u8 = 1;
pub(crate) const HEADER_LEN: usize = MAGIC.len() + 2;
pub(super) const FRAME_MARK: [u8; 4] = *b"\x89BLK";
pub(crate) const INDEX_MARK: [u8; 4] = *b"\x89IDX";
const END_MARK: [u8; 4] = *b"\x89END";
/// The index's length, its checksum and the end mark.
const TRAILER_LEN: usize = 16;
/// A mark, seven numbers and three checksums.
pub(crate) const MAX_FRAME_LEN: usize = 4 + 7 * 10 + 3 * 4;

pub(crate) fn header() -> Vec<u8> {
    [&MAGIC[..], &[VERSION, !VERSION]].concat()
}

/// Whether a file with this start was meant as an archive, even if its magic is damaged or cut.
pub(crate) fn is_archive(head: &[u8]) -> bool {
    let wrong = head.iter().zip(MAGIC).filter(|&(&byte, expected)| byte != expected).count();
    !head.is_empty() && wrong <= usize::from(head.len() >= MAGIC.len())
}

pub(crate) fn check_header(head: &[u8]) -> Result<(), Error> {
    match head.get(..HEADER_LEN) {
        _ if !head.is_empty() && !is_archive(head) => Err(Error::NotAnArchive),
        None => Err(Error::Truncated { offset: head.len() as u64 }),
        Some(found) if found == header() => Ok(()),
        Some(&[ref magic @ .., id, check]) if magic == MAGIC && check == !id => {
            Err(Error::Newer { what: "format version", id })
        }
        Some(_) => Err(Error::damaged(0, "the file header is wrong")),
    }
}

/// CRC-32. Large inputs are hashed in parallel.
pub(super) fn checksum(bytes: &[u8]) -> u32 {
    const TASK: usize = 4 << 20;
    let parts = fork::tasks(bytes.len().div_ceil(TASK), |task| {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&bytes[task * TASK..bytes.len().min((task + 1) * TASK)]);
        hasher
    });
    let whole = parts.into_iter().reduce(|mut whole, part| {
        whole.combine(&part);
        whole
    });
    whole.unwrap_or_default().finalize()
}

/// The checksum of some bytes and then `more`.
pub(super) fn extended_checksum(checksum: u32, more: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(checksum);
    hasher.update(more);
    hasher.finalize()
}

/// Packs a block's record count and its `has_directives` flag into one number.
fn flagged(records: u64, has_directives: bool) -> u64 {
    2 * records + u64::from(has_directives)
}

/// The fields of a frame that do not depend on the block's position in the archive.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Contents {
    pub records: u64,
    /// Whether a selection needs the block even if none of its records is selected, as with a NEXUS header.
    pub has_directives: bool,
    pub bad_records: u64,
    pub nodes: u64,
    pub text_len: u64,
    pub payload_len: u64,
    pub(super) text_checksum: u32,
    pub(super) payload_checksum: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub offset: u64,
    pub number: u64,
    pub first_record: u64,
    pub contents: Contents,
    /// The length of the frame itself, without the payload.
    pub len: usize,
    pub(super) checksum: u32,
}

impl BlockError {
    pub(crate) fn in_block(self, frame: &Frame) -> Error {
        let cause = match self {
            Self::Unknown(what, id) => return Error::Newer { what, id },
            Self::OverLimit(excess) => return frame.over_limit(excess),
            Self::Malformed => "is malformed",
            Self::PayloadChecksum => "fails its checksum",
            Self::TextChecksum => "does not restore the text that was encoded",
        };
        let (number, first, records) = (frame.number, frame.first_record, frame.contents.records);
        Error::damaged(
            frame.offset,
            format!("block {number} ({records} records from record {first}) {cause}"),
        )
    }
}

impl Frame {
    /// Reads the frame that `bytes` start with, at `offset` in the archive.
    pub(crate) fn read(bytes: &[u8], offset: u64) -> Result<Self, Error> {
        let mut cursor = Cursor(bytes);
        let mut fields = || -> Result<Self, Malformed> {
            let mark = cursor.fixed()?;
            let (number, first_record) = (cursor.number()?, cursor.number()?);
            let mut size = || cursor.size().map(|size| size as u64);
            let (flagged, bad_records, nodes, text_len, payload_len) =
                (size()?, size()?, size()?, size()?, size()?);
            let mut word = || cursor.fixed().map(u32::from_le_bytes);
            let (text_checksum, payload_checksum, stated) = (word()?, word()?, word()?);
            let contents = Contents {
                records: flagged / 2,
                has_directives: flagged % 2 == 1,
                bad_records,
                nodes,
                text_len,
                payload_len,
                text_checksum,
                payload_checksum,
            };
            let len = bytes.len() - cursor.0.len();
            let intact = mark == FRAME_MARK && stated == checksum(&bytes[..len - 4]);
            intact
                .then_some(Self { offset, number, first_record, contents, len, checksum: stated })
                .ok_or(Malformed)
        };
        fields().map_err(|Malformed| {
            match bytes.ends_with(&END_MARK) || bytes.len() >= MAX_FRAME_LEN {
                true => Error::damaged(offset, "a block's frame fails its checksum"),
                false => Error::Truncated { offset: offset + bytes.len() as u64 },
            }
        })
    }

    pub(crate) fn record_range(&self) -> Range<u64> {
        self.first_record..self.first_record.saturating_add(self.contents.records)
    }

    pub(crate) fn end(&self) -> u64 {
        self.offset.saturating_add(self.len as u64 + self.contents.payload_len)
    }

    /// Fails if the lengths that it states are over the limits.
    pub(crate) fn check(&self, limits: Limits) -> Result<(), Error> {
        let Contents { text_len, payload_len, .. } = self.contents;
        limits.check_block(text_len.max(payload_len)).map_err(|excess| self.over_limit(excess))
    }

    pub(super) fn over_limit(&self, cause: impl ToString) -> Error {
        Error::OverLimit { offset: self.offset, cause: cause.to_string() }
    }

    /// The error for a block whose files would not make a sound folder.
    pub(crate) fn refused(&self, cause: String) -> Error {
        Error::BadPath { offset: self.offset, cause }
    }

    pub(crate) fn malformed(&self) -> Error {
        BlockError::Malformed.in_block(self)
    }

    pub(crate) fn entry(&self) -> Entry {
        let Self {
            offset,
            first_record,
            checksum,
            contents: Contents { records, has_directives, .. },
            ..
        } = *self;
        Entry { offset, len: self.end() - offset, first_record, records, has_directives, checksum }
    }
}

/// Where a block lies, according to the index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub offset: u64,
    pub len: u64,
    pub first_record: u64,
    pub records: u64,
    pub has_directives: bool,
    checksum: u32,
}

impl Entry {
    pub(crate) fn record_range(&self) -> Range<u64> {
        self.first_record..self.first_record.saturating_add(self.records)
    }

    /// The frame and the payload of the block.
    pub(crate) fn open<'a>(&self, archive: &'a [u8]) -> Result<(Frame, &'a [u8]), Error> {
        let bytes = &archive[self.offset as usize..];
        let frame = Frame::read(bytes, self.offset)?;
        let stated = (frame.checksum, frame.first_record, frame.contents.records, frame.end());
        if stated != (self.checksum, self.first_record, self.records, self.offset + self.len) {
            return Err(Error::damaged(self.offset, "this is not the block that the index lists"));
        }
        Ok((frame, &bytes[frame.len..self.len as usize]))
    }
}

/// The blocks of an archive, as far as it has been written or read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Index {
    pub entries: Vec<Entry>,
}

impl Index {
    /// Where the next frame, or the index, starts.
    pub(crate) fn end(&self) -> u64 {
        self.entries.last().map_or(HEADER_LEN as u64, |last| last.offset.saturating_add(last.len))
    }

    pub(crate) fn records(&self) -> u64 {
        self.entries.last().map_or(0, |last| last.record_range().end)
    }

    fn push(&mut self, len: u64, flagged: u64, checksum: u32) {
        self.entries.push(Entry {
            offset: self.end(),
            len,
            first_record: self.records(),
            records: flagged / 2,
            has_directives: flagged % 2 == 1,
            checksum,
        });
    }

    /// Adds a block; returns the frame to write before its payload.
    pub(crate) fn frame(&mut self, contents: &Contents) -> Vec<u8> {
        let Contents { bad_records, nodes, text_len, payload_len, .. } = *contents;
        let records = flagged(contents.records, contents.has_directives);
        let mut frame = FRAME_MARK.to_vec();
        for number in [
            self.entries.len() as u64,
            self.records(),
            records,
            bad_records,
            nodes,
            text_len,
            payload_len,
        ] {
            varint::put(&mut frame, number);
        }
        frame.extend(contents.text_checksum.to_le_bytes());
        frame.extend(contents.payload_checksum.to_le_bytes());
        let checksum = checksum(&frame);
        frame.extend(checksum.to_le_bytes());
        self.push(frame.len() as u64 + payload_len, records, checksum);
        frame
    }

    /// Reads the next frame from the start of `bytes`, unless the index starts there.
    pub(crate) fn follow(&mut self, bytes: &[u8]) -> Result<Option<Frame>, Error> {
        if bytes.starts_with(&INDEX_MARK) {
            return Ok(None);
        }
        let frame = Frame::read(bytes, self.end())?;
        let due = self.entries.len() as u64;
        if (frame.number, frame.first_record) != (due, self.records()) {
            return Err(Error::damaged(
                frame.offset,
                format!("block {} stands where block {due} belongs", frame.number),
            ));
        }
        self.entries.push(frame.entry());
        Ok(Some(frame))
    }

    /// The index and the trailer.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = INDEX_MARK.to_vec();
        for entry in &self.entries {
            varint::put(&mut bytes, entry.len);
            varint::put(&mut bytes, flagged(entry.records, entry.has_directives));
            bytes.extend(entry.checksum.to_le_bytes());
        }
        bytes.extend((bytes.len() as u64).to_le_bytes());
        bytes.extend(checksum(&bytes).to_le_bytes());
        bytes.extend(END_MARK);
        bytes
    }

    /// Checks that `rest`, all that follows the blocks, is their index.
    pub(crate) fn check_end(&self, rest: &[u8]) -> Result<(), Error> {
        let expected = self.to_bytes();
        if rest == expected {
            Ok(())
        } else if expected.starts_with(rest) {
            Err(Error::Truncated { offset: self.end() + rest.len() as u64 })
        } else if rest.starts_with(&expected) {
            Err(Error::damaged(self.end() + expected.len() as u64, "other bytes follow its end"))
        } else {
            Err(Error::damaged(self.end(), "the index does not list the blocks before it"))
        }
    }

    /// Reads the index from the end of a whole archive.
    pub(crate) fn read(archive: &[u8]) -> Result<Self, Error> {
        check_header(archive)?;
        let (index, start) = Self::read_end(archive)?;
        if index.end() != start {
            return Err(Error::damaged(start, "the index does not list the blocks before it"));
        }
        Ok(index)
    }

    /// Reads the index and its offset, without checking the bytes before it.
    pub(super) fn read_end(archive: &[u8]) -> Result<(Self, u64), Error> {
        let Some((body, trailer)) = archive
            .split_last_chunk::<TRAILER_LEN>()
            .filter(|(_, trailer)| trailer.ends_with(&END_MARK))
        else {
            return Err(Error::Truncated { offset: archive.len() as u64 });
        };
        let parse = || -> Result<_, Malformed> {
            let len = usize::try_from(u64::from_le_bytes(Cursor(trailer).fixed()?))
                .map_err(|_| Malformed)?;
            let start = body.len().checked_sub(len).ok_or(Malformed)?;
            let (mut cursor, mut index) = (Cursor(&body[start..]), Self::default());
            cursor.take(INDEX_MARK.len())?;
            while !cursor.is_empty() {
                index.push(cursor.number()?, cursor.number()?, u32::from_le_bytes(cursor.fixed()?));
            }
            let intact = index.to_bytes() == archive[start..];
            intact.then_some((index, start as u64)).ok_or(Malformed)
        };
        parse()
            .map_err(|Malformed| Error::damaged(body.len() as u64, "the index fails its checksum"))
    }
}
