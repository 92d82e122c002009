//! Entropy-codes the symbols that the block models produce.
//!
//! A model is written once, against [`SymbolCoder`], so its encoder and decoder cannot disagree. It codes each symbol
//! on a channel, with contexts that help to predict it. At level 2 a channel is a pair of byte streams for zstd. At
//! level 3 it is a range coder driven by context mixing.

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
