//! Implements the scanner for 64-bit ARM CPUs, with NEON.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::must_cast;

use super::Scanner;
use crate::bits::cpu;

/// A value of this type proves that the CPU has NEON.
#[derive(Clone, Copy)]
pub(crate) struct Neon(());

impl Neon {
    /// NEON has no move-mask instruction, so each byte is masked to its own bit and neighbours are added pairwise.
    #[inline(always)]
    fn mask(self, low: uint8x16_t, high: uint8x16_t) -> u32 {
        let weights: uint8x16_t = must_cast([0x8040_2010_0804_0201u64; 2]);
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe {
            let pairs = vpaddq_u8(vandq_u8(low, weights), vandq_u8(high, weights));
            let fours = vpaddq_u8(pairs, pairs);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
        }
    }
}

impl Scanner for Neon {
    #[inline(always)]
    fn detect() -> Option<Self> {
        cpu::has_vectors().then_some(Self(()))
    }

    #[inline(always)]
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    #[inline(always)]
    fn any_of<const N: usize>(self, bytes: &[u8; 32], set: &[u8; N]) -> u32 {
        let [low, high]: [uint8x16_t; 2] = must_cast(*bytes);
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe {
            let (mut low_hits, mut high_hits) = (vdupq_n_u8(0), vdupq_n_u8(0));
            for &member in set {
                low_hits = vorrq_u8(low_hits, vceqq_u8(low, vdupq_n_u8(member)));
                high_hits = vorrq_u8(high_hits, vceqq_u8(high, vdupq_n_u8(member)));
            }
            self.mask(low_hits, high_hits)
        }
    }

    #[inline(always)]
    fn between(self, bytes: &[u8; 32], least: u8, greatest: u8) -> u32 {
        let [low, high]: [uint8x16_t; 2] = must_cast(*bytes);
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe {
            let (least, width) = (vdupq_n_u8(least), vdupq_n_u8(greatest - least));
            self.mask(vcleq_u8(vsubq_u8(low, least), width), vcleq_u8(vsubq_u8(high, least), width))
        }
    }

    #[inline(always)]
    fn digit_values(self, bytes: &[u8; 32]) -> [u8; 32] {
        // SAFETY: `self` proves that the CPU has NEON.
        must_cast(must_cast::<_, [uint8x16_t; 2]>(*bytes).map(|half| unsafe {
            let values = vsubq_u8(half, vdupq_n_u8(b'0'));
            vandq_u8(values, vcleq_u8(values, vdupq_n_u8(9)))
        }))
    }

    #[inline(always)]
    fn differences(self, one: &[u8; 32], other: &[u8; 32]) -> u32 {
        let [one, other]: [[uint8x16_t; 2]; 2] = must_cast([*one, *other]);
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe { !self.mask(vceqq_u8(one[0], other[0]), vceqq_u8(one[1], other[1])) }
    }
}
