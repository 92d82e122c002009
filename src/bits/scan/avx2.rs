//! Implements the scanner for x86-64 CPUs with AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::must_cast;

use super::Scanner;
use crate::bits::cpu;

/// A value of this type proves that the CPU has AVX2, BMI, LZCNT and POPCNT.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Scanner for Avx2 {
    #[inline(always)]
    fn detect() -> Option<Self> {
        cpu::has_vectors().then_some(Self(()))
    }

    #[inline(always)]
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { cpu::with_avx2(kernel) }
    }

    #[inline(always)]
    fn any_of<const N: usize>(self, bytes: &[u8; 32], set: &[u8; N]) -> u32 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let mut hits = _mm256_setzero_si256();
            for &member in set {
                let same = _mm256_cmpeq_epi8(must_cast(*bytes), _mm256_set1_epi8(member as i8));
                hits = _mm256_or_si256(hits, same);
            }
            _mm256_movemask_epi8(hits) as u32
        }
    }

    #[inline(always)]
    fn between(self, bytes: &[u8; 32], least: u8, greatest: u8) -> u32 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let offsets = _mm256_sub_epi8(must_cast(*bytes), _mm256_set1_epi8(least as i8));
            let capped = _mm256_min_epu8(offsets, _mm256_set1_epi8((greatest - least) as i8));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(offsets, capped)) as u32
        }
    }

    #[inline(always)]
    fn digit_values(self, bytes: &[u8; 32]) -> [u8; 32] {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let values = _mm256_sub_epi8(must_cast(*bytes), _mm256_set1_epi8(b'0' as i8));
            let are_digits =
                _mm256_cmpeq_epi8(values, _mm256_min_epu8(values, _mm256_set1_epi8(9)));
            must_cast(_mm256_and_si256(values, are_digits))
        }
    }

    #[inline(always)]
    fn differences(self, one: &[u8; 32], other: &[u8; 32]) -> u32 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            !_mm256_movemask_epi8(_mm256_cmpeq_epi8(must_cast(*one), must_cast(*other))) as u32
        }
    }
}
