//! Stores, translates and counts large collections of trees, on all cores.
//!
//! This stores some Newick trees in an archive, and takes one of them out again:
//!
//! ```
//! use treecode::{Input, Options, Output, Reader};
//!
//! let trees = "((a:1,b:1):2,c:3);\n(a:3,(b:1,c:1):2);\n";
//! let mut archive = Vec::new();
//! let input = Input::reader("trees", trees.as_bytes());
//! treecode::encode(input, Output::writer(&mut archive), &Options::default())?;
//!
//! let mut reader = Reader::new(archive)?;
//! assert_eq!(reader.text(1)?, Some(&b"(a:3,(b:1,c:1):2);\n"[..]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The main types and functions are here at the root, and the folder `examples` has whole programs. The rest
//! is in these modules:
//!
//! | Module | Use it to |
//! |---|---|
//! | [`job`] | encode, decode, convert, summarise and generate whole files on all cores |
//! | [`summary`] | read the splits and the consensus of a sample of phylogenies, which [`job`] computes |
//! | [`archive`] | take single records out of an archive |
//! | [`format`](mod@format) | name a text format |
//! | [`code`] | turn trees into codewords and back, one at a time or in batches |
//! | [`model`] | hold, validate and generate trees |
//! | [`pram`] | run prefix sums, list ranking, Euler tours, radix sorts and dominance counts |
//!
//! Everything parallel runs in the caller's rayon pool. Bad input gives a typed error, never a panic.

pub mod archive;
mod bits;
pub mod code;
pub mod format;
pub mod job;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod lab;
pub mod model;
pub mod pram;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod process;
pub mod summary;

pub use archive::Reader;
pub use code::{Code, Coder, Strategy, decode_batch, encode_batch};
pub use format::Format;
pub use job::{Input, Options, Output, convert, decode, encode};
pub use model::{Batch, ROOT};
