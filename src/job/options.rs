//! Holds how a job is to run, and what it has done.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::error::Error;
use super::run::select::Selection;
use crate::archive::Level;
use crate::code::{Code, Parameters, Settings, Strategy};
use crate::format::{Columns, Format};
use crate::model::Limits;

/// Told the work done so far and, if known, its total: bytes of input, or trees to generate.
pub type Progress = Arc<dyn Fn(u64, Option<u64>) + Send + Sync>;

/// How a job runs. Each job ignores the options that do not concern it.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The input's format. Without it the format is detected, which a code cannot be.
    pub from: Option<Format>,
    /// Whether labels start at 1 and not at 0. Without it, that is detected.
    pub one_based: Option<bool>,
    /// The columns of a table whose header does not tell.
    pub columns: Columns,
    /// Whether each line of `edges` is directed, from its first node to its second.
    pub directed: bool,
    /// How one tree is spread over threads.
    pub strategy: Strategy,
    /// Whether to store or skip bad records, and not stop at the first.
    pub keep_going: bool,
    /// Whether an existing output file may be replaced.
    pub force: bool,
    /// The records that `decode`, `convert` and `unique` take; all of them without it.
    pub select: Option<Selection>,
    /// The code that `encode` stores trees in. Without it, each block chooses. Formats with names
    /// have a model of their own for the shape, and only check that the trees are in its class.
    pub code: Option<Code>,
    /// What some codes need to know, with nodes labeled as they are in the input.
    pub parameters: Parameters,
    /// How much time `encode` spends on a smaller archive. With a [`code`](Self::code), it is at least
    /// [`Level::Small`].
    pub level: Level,
    /// Whether `encode` works at [`Level::Best`], whatever the [`level`](Self::level).
    pub best: bool,
    /// Whether `encode` keeps only what the code keeps, and not the original bytes.
    pub structure_only: bool,
    /// Whether `encode` decodes each block, and compares it with the input, before it writes it.
    pub verify: bool,
    /// What an input may make the job hold.
    pub limits: Limits,
    /// Called as the job goes on.
    pub progress: Option<Progress>,
    /// Once this is set, the job stops with [`Error::Cancelled`] and leaves no output file.
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Options {
    pub(super) fn effective_level(&self) -> Level {
        match (self.best, self.code) {
            (true, _) => Level::Best,
            (false, Some(_)) => self.level.max(Level::Small),
            (false, None) => self.level,
        }
    }

    pub(super) fn code_settings(&self) -> Settings {
        Settings {
            strategy: self.strategy,
            parameters: self.parameters.clone(),
            limits: self.limits,
            // A record that is skipped is only counted.
            skips_witnesses: self.keep_going,
        }
    }

    pub(super) fn check_cancelled(&self) -> Result<(), Error> {
        let is_set = self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        if is_set { Err(Error::Cancelled) } else { Ok(()) }
    }
}

impl std::fmt::Debug for Options {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut options = formatter.debug_struct("Options");
        options.field("from", &self.from).field("strategy", &self.strategy).finish_non_exhaustive()
    }
}

/// What a job did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Records written, or read if nothing is written.
    pub records: u64,
    /// Bad records, and those outside a code's class, that were stored as text or skipped.
    pub bad_records: u64,
    /// Bytes of input, before any unpacking.
    pub bytes_read: u64,
    /// Bytes of output. For `verify`, those that decoding would write.
    pub bytes_written: u64,
}
