//! Reads the bytes of an input, and writes those of an output.

pub(crate) mod array;
pub(crate) mod attributes;
pub(crate) mod entries;
pub(crate) mod folder;
pub(crate) mod shard;
pub(crate) mod sink;
pub(crate) mod source;
