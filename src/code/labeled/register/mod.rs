//! The scheme inside one AVX-512 register, for trees of up to 64 nodes: a byte lane is a processor
//! of the PRAM, and a byte permutation is one parallel read.
//!
//! `P` is the number of bytes in a set of nodes: 4 for up to 32 nodes, else 8.
#![allow(unsafe_code)]

mod decode;
mod encode;
mod lanes;

use super::scheme::{Invalid, Order};
use crate::bits::cpu;

/// `None` if the tree or the CPU does not suit.
#[inline]
pub(super) fn encode(order: Order, tree: &[u32], word: &mut [u32]) -> Option<Result<(), Invalid>> {
    let kernel = if tree.len() <= 32 { encode::encode::<4> } else { encode::encode::<8> };
    // SAFETY: the CPU has every feature that `avx512!` enables.
    (tree.len() <= 64 && cpu::has_avx512()).then(|| unsafe { kernel(order, tree, word) })
}

/// `None` if the tree or the CPU does not suit.
#[inline]
pub(super) fn decode(order: Order, word: &[u32], tree: &mut [u32]) -> Option<Result<(), Invalid>> {
    let kernel = if tree.len() <= 32 { decode::decode::<4> } else { decode::decode::<8> };
    // SAFETY: the CPU has every feature that `avx512!` enables.
    (tree.len() <= 64 && cpu::has_avx512()).then(|| unsafe { kernel(order, word, tree) })
}
