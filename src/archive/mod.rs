//! The archive: checksummed blocks that decode independently, and an index. `docs/format.md`
//! specifies it. [`job::encode`](crate::job::encode) writes archives, and [`Reader`] takes single
//! records out of one.
// Decoding must be the same on every platform. The encoder's estimates are excepted where they stand.
#![cfg_attr(not(test), deny(clippy::float_arithmetic))]

mod block;
pub(crate) mod container;
mod entropy;
mod level;
mod reader;
mod streams;
mod text;

pub(crate) use block::front_coding::is_enumeration;
pub(crate) use block::packer::{Packer, Settings};
pub(crate) use block::payload::{provenance, stream_sizes};
pub(crate) use block::unpacker::Unpacker;
pub(crate) use container::extent::Extent;
pub(crate) use container::recovery::Remains;
pub use level::Level;
pub use reader::{Annotation, Reader};
#[cfg(test)]
pub(crate) use streams::IS_CODEC_WRONG;

use crate::bits::varint::Malformed;
use crate::model::Excess;

/// Why an archive cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes do not start as an archive does.
    #[error("this is not a treecode archive; `treecode encode` makes one")]
    NotAnArchive,
    /// The archive ends before its index does.
    #[error(
        "the archive is cut short at byte {offset}; copy it again, or decode it with --salvage"
    )]
    #[non_exhaustive]
    Truncated {
        /// The length of the archive.
        offset: u64,
    },
    /// A checksum does not match, or a field is impossible.
    #[error(
        "the archive is damaged at byte {offset}: {cause}; restore it from a copy, or decode it with --salvage"
    )]
    #[non_exhaustive]
    Damaged {
        /// Where the damaged header, block or index starts.
        offset: u64,
        /// What is wrong there.
        cause: String,
    },
    /// A record was asked for as a tree, but is some other graph.
    #[error("record {record} is a graph, and not a tree")]
    #[non_exhaustive]
    NotATree {
        /// The record, counted from 0.
        record: u64,
    },
    /// A block is larger than the [limits](crate::model::Limits) allow.
    #[error("at byte {offset} of the archive, {cause}")]
    #[non_exhaustive]
    OverLimit {
        /// Where the block starts.
        offset: u64,
        /// The size and the limit, and after a semicolon the remedy.
        cause: String,
    },
    /// The archive uses something that this version does not know.
    #[error(
        "the archive was made by a newer treecode ({what} {id} is unknown); upgrade to read it"
    )]
    #[non_exhaustive]
    Newer {
        /// The kind of field.
        what: &'static str,
        /// Its value.
        id: u8,
    },
}

impl Error {
    fn damaged(offset: u64, cause: impl Into<String>) -> Self {
        Self::Damaged { offset, cause: cause.into() }
    }
}

/// Why a block cannot be unpacked, before it is known where the block lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Flaw {
    Malformed,
    Unknown(&'static str, u8),
    /// The checksum of the stored bytes.
    Stored,
    /// The checksum of the original bytes.
    Restored,
    OverLimit(Excess),
}

impl From<Excess> for Flaw {
    fn from(excess: Excess) -> Self {
        Self::OverLimit(excess)
    }
}

impl From<Malformed> for Flaw {
    fn from(_: Malformed) -> Self {
        Self::Malformed
    }
}

impl Flaw {
    fn in_block(self, frame: &container::Frame) -> Error {
        let cause = match self {
            Self::Unknown(what, id) => return Error::Newer { what, id },
            Self::OverLimit(excess) => return frame.over_limit(excess),
            Self::Malformed => "is malformed",
            Self::Stored => "fails its checksum",
            Self::Restored => "does not restore the text that was encoded",
        };
        let (number, first, records) = (frame.number, frame.first_record, frame.contents.records);
        Error::damaged(
            frame.offset,
            format!("block {number} ({records} records from record {first}) {cause}"),
        )
    }
}
