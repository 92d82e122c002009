//! Implements the archive format: checksummed blocks that decode independently, and an index. `docs/format.md`
//! specifies it. [`job::encode`](crate::job::encode) writes archives, and [`Reader`] takes single
//! records out of one.
// Floating point is denied so that every platform decodes alike. The encoder's size estimates opt out locally.
#![cfg_attr(not(test), deny(clippy::float_arithmetic))]

mod block;
pub(crate) mod container;
mod entropy;
mod error;
pub(crate) mod folder;
mod level;
mod reader;
mod streams;
mod text;

pub(crate) use block::front_coding::is_enumeration;
pub(crate) use block::packer::BlockPacker;
pub(crate) use block::payload::{code_of, ends_file, provenance, stream_sizes};
pub(crate) use block::settings::BlockSettings;
pub(crate) use block::unpacker::BlockUnpacker;
pub(crate) use container::extent::Extent;
pub(crate) use container::recovery::Recovery;
pub use level::Level;
pub use reader::{Annotation, Reader};
#[cfg(test)]
pub(crate) use streams::IS_CODEC_WRONG;

use error::BlockError;
pub use error::Error;
