//! Implements the parser's `classify` and `extract` with AVX-512.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{Classes, Tokens, WINDOW_ROOM, is_blank, is_mark, windows};
use crate::bits::cpu::{self, avx512, byte_table};

/// Parses a line with AVX-512. The outer `None` means that the CPU lacks it, the inner that the parser gave up.
#[inline]
pub(super) fn short_line(text: &[u8], out: &mut [u32]) -> Option<Option<usize>> {
    // SAFETY: the CPU has every feature that `avx512!` enables.
    cpu::has_avx512().then(|| unsafe { read_line(text, out) })
}

avx512! {
    fn read_line(text: &[u8], out: &mut [u32]) -> Option<usize> {
        windows(text, out, |text| classify(text), |text, tokens, out| extract(text, tokens, out))
    }

    fn window(text: &[u8]) -> __m512i {
        // SAFETY: the mask admits only bytes of `text`.
        unsafe { _mm512_maskz_loadu_epi8(_bzhi_u64(!0, text.len().min(64) as u32), text.as_ptr().cast()) }
    }

    fn classify(text: &[u8]) -> Classes {
        let bytes = window(text);
        // The table holds each byte of the class at the index of its low six bits. Its other entries cannot match.
        let among = |table| _mm512_cmpeq_epi8_mask(_mm512_permutexvar_epi8(bytes, table), bytes);
        Classes {
            digits: _mm512_cmplt_epu8_mask(_mm512_sub_epi8(bytes, _mm512_set1_epi8(48)), _mm512_set1_epi8(10)),
            minuses: _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(b'-' as i8)),
            blanks: among(byte_table!(|low| if is_blank(low as u8) { low } else { low ^ 1 })),
            marks: among(byte_table!(|low| match (is_mark(low as u8), is_mark(low as u8 + 64)) {
                (true, _) => low,
                (_, true) => low + 64,
                _ => low ^ 1,
            })),
        }
    }

    fn extract(text: &[u8], tokens: &Tokens, out: &mut [u32; WINDOW_ROOM]) {
        let digits = _mm512_and_si512(window(text), _mm512_set1_epi8(15));
        let starts = _mm512_maskz_compress_epi8(tokens.starts, byte_table!(|at| at));
        let ends = _mm512_maskz_compress_epi8(tokens.ends, byte_table!(|at| at));
        let roots = _pext_u64(tokens.negative, tokens.starts);
        // Gives each number a slot, right-aligned, and joins its digits four at a time.
        let fours = |slots: __m512i, first: usize, distances: __m512i| {
            let slots = _mm512_add_epi8(slots, _mm512_set1_epi8(first as i8));
            let places = _mm512_sub_epi8(_mm512_permutexvar_epi8(slots, ends), distances);
            let inside = _mm512_cmpge_epi8_mask(places, _mm512_permutexvar_epi8(slots, starts));
            let aligned = _mm512_maskz_permutexvar_epi8(inside, places, digits);
            let pairs = _mm512_maddubs_epi16(aligned, _mm512_set1_epi16(1 << 8 | 10));
            _mm512_madd_epi16(pairs, _mm512_set1_epi32(1 << 16 | 100))
        };
        if tokens.long {
            let groups = (tokens.ends.count_ones() as usize).div_ceil(8);
            for (index, group) in out.as_chunks_mut::<8>().0.iter_mut().enumerate().take(groups) {
                let halves = fours(byte_table!(|at| at / 8), 8 * index, byte_table!(|at| 7 - at % 8));
                let high = _mm512_mul_epu32(halves, _mm512_set1_epi64(10_000));
                let values = _mm512_cvtepi64_epi32(_mm512_add_epi64(high, _mm512_srli_epi64::<32>(halves)));
                *group = bytemuck::cast(_mm256_mask_set1_epi32(values, (roots >> (8 * index)) as u8, -1));
            }
        } else {
            for (index, group) in out.as_chunks_mut::<16>().0.iter_mut().enumerate() {
                let values = fours(byte_table!(|at| at / 4), 16 * index, byte_table!(|at| 3 - at % 4));
                *group = bytemuck::cast(_mm512_mask_set1_epi32(values, (roots >> (16 * index)) as u16, -1));
            }
        }
    }
}
