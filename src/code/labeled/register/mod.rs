//! Codes trees of up to 64 nodes inside one AVX-512 register. A byte lane acts as a processor of
//! the PRAM, and a byte permutation as one parallel read.
//!
//! `P` is the number of bytes in a set of nodes: 4 for up to 32 nodes, else 8.
#![allow(unsafe_code)]

mod decode;
mod encode;
mod lanes;

use super::scheme::{Invalid, Order};
use crate::bits::cpu;

/// Whether the CPU has AVX-512, and a tree of this size fits in a register.
#[inline]
pub(super) fn suits(nodes: usize) -> bool {
    nodes <= 64 && cpu::has_avx512()
}

/// Encodes the tree, or returns `None` if it is too large or the CPU lacks AVX-512.
#[inline]
pub(super) fn encode(order: Order, tree: &[u32], word: &mut [u32]) -> Option<Result<(), Invalid>> {
    // Never inlined, or each part of the crate that inlines `encode` would compile the kernels again.
    #[inline(never)]
    unsafe fn run(order: Order, tree: &[u32], word: &mut [u32]) -> Result<(), Invalid> {
        let kernel = if tree.len() <= 32 { encode::encode::<4> } else { encode::encode::<8> };
        // SAFETY: the caller has checked the CPU.
        unsafe { kernel(order, tree, word) }
    }
    // SAFETY: the CPU has every feature that `avx512!` enables.
    suits(tree.len()).then(|| unsafe { run(order, tree, word) })
}

/// Decodes the word, or returns `None` if the tree is too large or the CPU lacks AVX-512.
#[inline]
pub(super) fn decode(order: Order, word: &[u32], tree: &mut [u32]) -> Option<Result<(), Invalid>> {
    #[inline(never)]
    unsafe fn run(order: Order, word: &[u32], tree: &mut [u32]) -> Result<(), Invalid> {
        let kernel = if tree.len() <= 32 { decode::decode::<4> } else { decode::decode::<8> };
        // SAFETY: the caller has checked the CPU.
        unsafe { kernel(order, word, tree) }
    }
    // SAFETY: the CPU has every feature that `avx512!` enables.
    suits(tree.len()).then(|| unsafe { run(order, word, tree) })
}
