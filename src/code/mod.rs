//! Converts trees and graphs to codewords and back, as pure functions.
//!
//! # Examples
//!
//! ```
//! use treecode::code::{Code, Coder};
//! use treecode::model::{Graph, ROOT};
//!
//! let mut coder = Coder::default();
//! let word = coder.encode(Code::Prufer, &[3, 3, 3, 4, 5, ROOT])?;
//! assert_eq!(word, [3, 3, 3, 4]);
//! assert_eq!(coder.decode(Code::Prufer, &word)?, [3, 3, 3, 4, 5, ROOT]);
//!
//! let path = Graph::new(3, vec![[0, 1], [1, 2]])?;
//! assert_eq!(coder.encode_graph(Code::Cograph, &path)?, [1, 0, 1, 0, 0]);
//! # Ok::<(), treecode::code::Error>(())
//! ```
// Words must be the same on every platform.
#![cfg_attr(not(test), deny(clippy::float_arithmetic))]

mod batch;
mod bitstream;
mod coder;
mod dandelion;
mod error;
mod form;
mod general;
mod graph;
mod integers;
mod interleaved_walk;
mod labeled;
mod parameters;
mod plane;
mod rank;
mod recode;
mod settings;
mod shape;
mod strategy;
mod table;

pub use batch::{BatchError, decode_batch, decode_graphs, encode_batch, encode_graphs};
pub use coder::Coder;
pub use dandelion::Dandelion;
pub use error::{Error, Obstacle};
pub use integers::{decode_integer, encode_integer};
pub use parameters::{Parameters, Terminals};
pub use rank::{BigUint, rank, unrank};
#[doc(hidden)]
pub use settings::Direction;
pub use table::Code;

pub(crate) use form::Form;
pub(crate) use general::MAX_CELLS;
pub(crate) use graph::{ktree, repetition};
pub(crate) use recode::Recoder;
pub(crate) use settings::{Relabeling, Settings};
pub(crate) use shape::Topologies;
pub use strategy::Strategy;
