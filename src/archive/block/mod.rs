//! Turns a chunk of text into a block and back. Each kind of block has a file or a folder here, except
//! the models for formats with names, which are in [`text`](super::text).

mod coded;
mod edits;
pub(super) mod front_coding;
mod labeled;
pub(super) mod packer;
mod packing;
pub(super) mod payload;
pub(super) mod settings;
mod tokenized;
pub(super) mod unpacker;
