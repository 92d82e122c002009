//! Defines the options of a job and the summary that it returns.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::error::Error;
use super::run::select::Selection;
use crate::archive::Level;
use crate::code::{Code, Parameters, Settings, Strategy};
use crate::format::{Columns, Format, Hints};
use crate::job::shown::shown;
use crate::model::Limits;

/// A callback that gets the work done so far and, if known, the total: bytes of input, or trees to generate.
pub type Progress = Arc<dyn Fn(u64, Option<u64>) + Send + Sync>;

/// A callback that gets each [`Notice`] of a job.
pub type Notify = Arc<dyn Fn(&Notice) + Send + Sync>;

/// Something that a job has skipped, guessed or dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// The file that it is about.
    pub path: PathBuf,
    /// The line of the first such case, counted from 1. It is 0 if the case has no line, as in an archive.
    pub line: u64,
    /// What was done there and, after a semicolon, any way to override it.
    pub message: String,
    /// The number of such cases, or 1 if they were not counted.
    pub count: u64,
    /// Whether it tells only what is to be expected, such as that an unrooted code drops the root.
    pub is_routine: bool,
}

impl Notice {
    pub(super) fn about(path: &Path, message: String) -> Self {
        Self { path: path.into(), line: 0, message, count: 1, is_routine: false }
    }
}

impl std::fmt::Display for Notice {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let line = if self.line > 0 { format!(":{}", self.line) } else { String::new() };
        write!(formatter, "{}{line}: note: {}", shown(&self.path), self.message)?;
        if self.count > 1 {
            write!(formatter, " (and {} more like it)", self.count - 1)
        } else {
            Ok(())
        }
    }
}

/// How a job runs. Each job ignores the options that do not concern it.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The input's format. If `None`, it is detected. Codes cannot be detected, and must be named.
    pub from: Option<Format>,
    /// Whether labels start at 1 instead of 0. If `None`, this is detected.
    pub one_based: Option<bool>,
    /// The number of nodes in each tree of [`Format::Rank`], which its text does not give.
    pub nodes: Option<usize>,
    /// The names of the leaves 0, 1 and so on of `phylo2vec` and `ola`, each spelled as in Newick. `convert` numbers the
    /// leaves by them, and names the leaves of vectors. Without them, names are numbered as [`taxa`](super::taxa) lists them.
    pub taxa: Option<Vec<Vec<u8>>>,
    /// Which columns of a table to read, where its header does not identify them.
    pub columns: Columns,
    /// Whether each line of `edges` is directed, from its first node to its second.
    pub directed: bool,
    /// How one tree is spread over threads.
    pub strategy: Strategy,
    /// Whether to store or skip bad records, and not stop at the first.
    pub keep_going: bool,
    /// Whether an existing output file may be replaced.
    pub force: bool,
    /// The records that a job takes from each input; all of them without it. `encode` always takes all.
    pub select: Option<Selection>,
    /// The one file that `decode` takes out of the archive of a folder, by its path there.
    pub file: Option<PathBuf>,
    /// Whether `convert` writes the comments of trees, nodes and branches into Newick. NEXUS always gets them.
    pub annotations: bool,
    /// Whether cells that a spreadsheet would run as formulas are written and read as they are. If not, they are guarded
    /// with an apostrophe, which comes off when the table is read.
    pub keep_formulas: bool,
    /// Whether a summary takes its trees as rooted. If `None`, their marks decide, and trees without marks are unrooted.
    pub rooted: Option<bool>,
    /// Whether `splits` and `consensus` weigh each tree by its mark, such as `[&W 0.25]`.
    pub weighted: bool,
    /// Whether a summary takes each named node with one child for a taxon, on a branch of length 0. In the trees of
    /// RevBayes it always does.
    pub sampled_ancestors: bool,
    /// The code that `encode` stores trees in. If `None`, each block chooses. Formats with names store
    /// the shape in their own way, so for them this only checks that the trees are in the code's class.
    pub code: Option<Code>,
    /// The parameters of the codes that take any, with nodes labeled as they are in the input.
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
    /// Limits on the sizes of records and blocks, which bound the job's memory.
    pub limits: Limits,
    /// Called as the job goes on.
    pub progress: Option<Progress>,
    /// Called once for each kind of thing that was skipped, guessed or dropped, after the input has been read.
    pub notify: Option<Notify>,
    /// Once this is set, the job stops with [`Error::Cancelled`] and leaves no output file.
    pub cancel: Option<Arc<AtomicBool>>,
    /// Cuts texts into chunks of about this size, so that tests cross many cuts. Not part of the stable interface.
    #[doc(hidden)]
    pub chunk_bytes: Option<usize>,
}

impl Options {
    pub(super) fn effective_level(&self) -> Level {
        match (self.best, self.code) {
            (true, _) => Level::Best,
            (false, Some(_)) => self.level.max(Level::Small),
            (false, None) => self.level,
        }
    }

    /// The most text that a chunk should have, if each of its bytes takes `expansion` bytes of memory.
    pub(super) fn most_text(&self, expansion: u64) -> u64 {
        (self.limits.block_bytes / expansion)
            .min(self.chunk_bytes.map_or(u64::MAX, |bytes| bytes as u64))
            .max(1)
    }

    pub(super) fn code_settings(&self) -> Settings {
        Settings {
            strategy: self.strategy,
            parameters: self.parameters.clone(),
            limits: self.limits,
            // A skipped record is only counted, so no witness of its fault is needed.
            skips_witnesses: self.keep_going,
        }
    }

    /// What to say if a parallel strategy was asked for, and this code has none.
    pub(super) fn strategy_notice(&self, code: impl FnOnce() -> Option<Code>) -> Option<String> {
        let code = (self.strategy == Strategy::Pram)
            .then(code)?
            .filter(|code| !code.has_parallel_form())?;
        Some(format!(
            "{} has no parallel form, so even with --strategy pram all or most of each record is coded on one thread",
            code.name()
        ))
    }

    /// Gives that notice for the code of a job's output.
    pub(super) fn check_strategy(&self, output: &Path, code: Option<Code>) {
        self.strategy_notice(|| code)
            .into_iter()
            .for_each(|message| self.say(Notice::about(output, message)));
    }

    pub(super) fn say(&self, notice: Notice) {
        self.notify.iter().for_each(|notify| notify(&notice));
    }

    /// Fails if a single record of this input was asked for, and `found` shows that it does not exist.
    pub(super) fn check_selected(&self, input: &Path, found: u64) -> Result<(), Error> {
        match self.select.and_then(|selection| selection.single()) {
            Some(record) if found == 0 => {
                let message =
                    "there is no such record; `treecode info` counts them, and the first is 0"
                        .into();
                Err(Error::Record { path: input.into(), record, message })
            }
            _ => Ok(()),
        }
    }

    pub(super) fn hints(&self) -> Hints<'_> {
        Hints {
            format: self.from,
            base: self.one_based.map(u32::from),
            nodes: self.nodes,
            columns: &self.columns,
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
