//! Runs jobs on whole files: maps the input, cuts it at record ends, processes the chunks on all cores,
//! and writes the results in order.
//!
//! Jobs run in the caller's rayon pool. Their output never depends on the pool's size, on the strategy,
//! or on whether the input is a file or a stream.
//!
//! On Unix, the first job on a file installs a `SIGBUS` handler, so that a mapped file that shrinks
//! gives an error instead of a crash. Other bus errors are passed to the previous handler.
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
mod ending;
mod error;
mod generate;
mod info;
pub(crate) mod io;
mod merge;
mod options;
mod planning;
mod population;
pub(crate) mod run;
mod salvage;
#[cfg(feature = "cli")]
mod sample;
mod shown;
mod summaries;
mod unique;

pub use convert::convert;
pub use decode::{decode, verify};
pub use encode::encode;
pub use ending::Ending;
pub use error::Error;
pub use generate::{Series, generate};
pub use info::{Info, info};
pub use io::shard::Shard;
pub use io::sink::Output;
#[cfg(feature = "cli")]
pub(crate) use io::sink::{SIGNAL_HOOKS, SignalHooks, write_file};
pub use io::source::Input;
pub use merge::{concatenate, merge, merge_inputs};
pub use population::Population;
pub use run::census::{FileInfo, FileKind};
pub use run::select::{Selection, SelectionError};
pub use salvage::{Salvage, salvage};
#[cfg(feature = "cli")]
pub(crate) use sample::read_trees;
pub use shown::shown;
pub use summaries::{
    ConsensusSettings, DistanceSettings, Distances, MatrixFormat, TableFormat, consensus,
    distances, splits, taxa, write_consensus, write_distances, write_splits,
};
pub use unique::{Likeness, unique, unique_as_csv};

pub use options::{Notice, Notify, Options, Progress, Summary};
