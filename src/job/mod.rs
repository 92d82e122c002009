//! Whole-file jobs: map the input, cut it at record ends, run the chunks on all cores, and write the
//! results in order.
//!
//! Jobs run in the caller's rayon pool. Their output never depends on its size, on the strategy, or
//! on whether the input is a file or a stream.
//!
//! On Unix, the first job on a file installs a handler for `SIGBUS`, so that a file that shrinks is an
//! error. It passes on every bus error that is not its own.
//!
//! # Examples
//!
//! ```
//! use treecode::code::Code;
//! use treecode::format::Format;
//! use treecode::job::{self, Input, Options, Output};
//!
//! let mut words = Vec::new();
//! let trees = Input::reader("trees", &b"3 3 3 4 5 -1\n"[..]);
//! job::convert(trees, Format::Code(Code::Prufer), Output::writer(&mut words), &Options::default())?;
//! assert_eq!(words, b"3 3 3 4\n");
//! # Ok::<(), job::Error>(())
//! ```

mod convert;
mod decode;
mod encode;
mod error;
mod excerpts;
mod generate;
mod info;
pub(crate) mod io;
mod merge;
mod population;
mod respell;
mod run;
mod salvage;
#[cfg(feature = "cli")]
mod sample;
mod shard;
mod unique;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use convert::convert;
pub use decode::{decode, verify};
pub use encode::encode;
pub use error::Error;
pub use generate::{Series, generate};
pub use info::{Info, info};
pub use io::sink::Output;
#[cfg(feature = "cli")]
pub(crate) use io::sink::{ON_NAME, write_file};
pub use io::source::Input;
pub use merge::merge;
pub use population::Population;
pub use run::select::{Selection, SelectionError};
pub use salvage::{Salvage, salvage};
#[cfg(feature = "cli")]
pub(crate) use sample::read_trees;
pub use shard::Shard;
pub use unique::{Likeness, unique};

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
    fn effective_level(&self) -> Level {
        match (self.best, self.code) {
            (true, _) => Level::Best,
            (false, Some(_)) => self.level.max(Level::Small),
            (false, None) => self.level,
        }
    }

    fn code_settings(&self) -> Settings {
        Settings {
            strategy: self.strategy,
            parameters: self.parameters.clone(),
            limits: self.limits,
            // A record that is skipped is only counted.
            skips_witnesses: self.keep_going,
        }
    }

    fn check_cancelled(&self) -> Result<(), Error> {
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
