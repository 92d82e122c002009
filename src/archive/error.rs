//! Says why an archive or a block cannot be read.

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
    #[error("{}, or decode it with --salvage", self.without_salvage_advice())]
    #[non_exhaustive]
    Truncated {
        /// The length of the archive.
        offset: u64,
    },
    /// A checksum does not match, or a field is impossible.
    #[error("{}, or decode it with --salvage", self.without_salvage_advice())]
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
        /// The size and the limit, then a semicolon and the remedy.
        cause: String,
    },
    /// A stored path leads outside the archive's folder, or is there twice.
    #[error(
        "at byte {offset} of the archive, {cause}; treecode makes no such archive, so do not trust this one"
    )]
    #[non_exhaustive]
    BadPath {
        /// Where the block starts.
        offset: u64,
        /// The path, and what is wrong with it.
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
    /// The message without the advice to use `--salvage`. It is not part of the stable interface.
    #[doc(hidden)]
    pub fn without_salvage_advice(&self) -> String {
        match self {
            Self::Truncated { offset } => {
                format!("the archive is cut short at byte {offset}; copy it again")
            }
            Self::Damaged { offset, cause } => {
                format!("the archive is damaged at byte {offset}: {cause}; restore it from a copy")
            }
            other => other.to_string(),
        }
    }

    pub(super) fn damaged(offset: u64, cause: impl Into<String>) -> Self {
        Self::Damaged { offset, cause: cause.into() }
    }
}

/// Why a block cannot be unpacked. `in_block`, in `container`, adds the block's position and makes an [`Error`] of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BlockError {
    Malformed,
    Unknown(&'static str, u8),
    /// The payload fails its checksum.
    PayloadChecksum,
    /// The restored text does not have the original's length and checksum.
    TextChecksum,
    OverLimit(Excess),
}

impl From<Excess> for BlockError {
    fn from(excess: Excess) -> Self {
        Self::OverLimit(excess)
    }
}

impl From<Malformed> for BlockError {
    fn from(_: Malformed) -> Self {
        Self::Malformed
    }
}
