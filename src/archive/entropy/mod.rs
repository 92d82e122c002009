//! The entropy stage of the models for named trees.
//!
//! A model is written once, against [`SymbolCoder`], and so cannot encode otherwise than it decodes. It
//! sends each symbol down a channel, with contexts that help to predict it. At level 2 a
//! channel is a stream of bytes for zstd; at level 3, a range coder that mixes the contexts.

mod channel;
mod fast;
mod mixer;
mod mixing;
mod range;
mod raw;
mod symbols;

pub(super) use fast::{FastDecoder, FastEncoder};
pub(super) use mixing::{Mixing, MixingDecoder, MixingEncoder, Raw};
pub(super) use range::BitCoder;
pub(super) use symbols::{SymbolCoder, hash, mix};

pub(super) use channel::{CHANNEL_NAMES, Channel};
