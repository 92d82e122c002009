//! Defines the errors of jobs.

use std::io;
use std::path::PathBuf;

use super::shown::shown;
use crate::archive;

/// Why a job failed. Each message gives the place, the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A record of a text is bad, or does not fit the target format.
    #[error("{}:{line}: {message}", shown(.path))]
    #[non_exhaustive]
    Text {
        /// The input.
        path: PathBuf,
        /// The line, counted from 1. In a binary format each record is a line.
        line: u64,
        /// The number of records before it. `None` if the fault is not in a record, the record is over
        /// a limit, or earlier records are in another shard.
        record: Option<u64>,
        /// The cause, and after a semicolon the remedy.
        message: String,
    },
    /// A record of an archive or a generated series is absent, or does not fit the target format.
    #[error("{}: record {record}: {message}", shown(.path))]
    #[non_exhaustive]
    Record {
        /// The input, or for a generated series the output.
        path: PathBuf,
        /// The record, counted from 0; or if negative, from the end.
        record: i64,
        /// The cause, and after a semicolon the remedy.
        message: String,
    },
    /// An archive cannot be read.
    #[error("{}: {error}", shown(.path))]
    #[non_exhaustive]
    Archive {
        /// The archive.
        path: PathBuf,
        /// What is wrong with it.
        error: archive::Error,
    },
    /// Reading or writing failed.
    #[error("{}: {error}", shown(.path))]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        error: io::Error,
    },
    /// The output exists, and may not be replaced.
    #[error("{}: the file exists; pass -f to replace it", shown(.0))]
    OutputExists(PathBuf),
    /// Writing the output would destroy the input.
    #[error("{}: the output is the input; name another with -o", shown(.0))]
    OutputIsInput(PathBuf),
    /// The output is binary, and would go to a terminal.
    #[error("{}: this is a terminal, and the output is binary; name a file with -o", shown(.0))]
    OutputIsTerminal(PathBuf),
    /// The input of `encode` is an archive.
    #[error("{}: this is an archive already; `treecode decode` restores its text", shown(.0))]
    AlreadyEncoded(PathBuf),
    /// What was asked cannot be done with this file.
    #[error("{}: {message}", shown(.path))]
    #[non_exhaustive]
    Request {
        /// The file.
        path: PathBuf,
        /// The cause, and after a semicolon the remedy.
        message: String,
    },
    /// [`Options::verify`](super::Options::verify) has found a block that does not restore its text.
    #[error("{}:{line}: the block from here on does not decode to its text, by a fault in treecode; keep the original, and please report it", shown(.path))]
    #[non_exhaustive]
    Unverified {
        /// The input.
        path: PathBuf,
        /// The block's first line, counted from 1.
        line: u64,
    },
    /// [`Options::cancel`](super::Options::cancel) was set.
    #[error("the job was cancelled")]
    Cancelled,
    /// The trees asked of `generate` cannot exist. The text says why.
    #[error("{0}")]
    Generate(String),
}

impl Error {
    /// Whether the reader of the output has closed the pipe, which usually need not be reported.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Io { error, .. } if error.kind() == io::ErrorKind::BrokenPipe)
    }

    pub(super) fn request(path: &std::path::Path, message: impl Into<String>) -> Self {
        Self::Request { path: path.into(), message: message.into() }
    }

    pub(super) fn io(path: &std::path::Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::Io { path: path.into(), error }
    }

    pub(super) fn archive(path: &std::path::Path) -> impl Fn(archive::Error) -> Self {
        move |error| Self::Archive { path: path.into(), error }
    }
}
