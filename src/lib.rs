//! A parallel batch engine for tree codes, modelled on EREW PRAM algorithms.
//!
//! | Module | Use it to |
//! |---|---|
//! | [`job`] | encode, decode, convert and generate whole files on all cores |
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
