//! Prints labels of up to three digits with AVX-512, sixteen at a time. Each label is spelled in four bytes,
//! from which the leading zeros are squeezed out.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use crate::bits::cpu::{self, avx512};
use crate::bits::word_at;

/// How labels are spelled, each in the four bytes of a lane.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    base: u32,
    /// The separator, in the lane's highest byte.
    separator: u32,
    /// The text that is printed for a root, of at most two bytes.
    root: u32,
}

impl Spelling {
    /// `None` unless the separator is one byte other than zero, and the CPU has the instructions.
    pub(super) fn new(base: u32, root: &[u8], separator: &[u8]) -> Option<Self> {
        let (&[separator @ 1..=u8::MAX], true) = (separator, cpu::has_avx512()) else {
            return None;
        };
        Some(Self { base, separator: u32::from(separator) << 24, root: word_at(root, 0) as u32 })
    }

    /// Prints labels that are below 1000 once the base is added, each with its separator. Returns the bytes written.
    /// `room` needs 64 spare bytes after them.
    #[inline]
    pub(super) fn print(self, labels: &[u32], room: &mut [u8]) -> usize {
        // SAFETY: `new` has found every feature that `avx512!` enables.
        unsafe { print_short(self, labels, room) }
    }
}

avx512! {
    fn print_short(spelling: Spelling, labels: &[u32], room: &mut [u8]) -> usize {
        let all = |value: u32| _mm512_set1_epi32(value as i32);
        let separator = all(spelling.separator);
        let root = _mm512_or_si512(all(spelling.root), separator);
        let mut len = 0;
        for group in labels.chunks(16) {
            let present = _bzhi_u32(!0, group.len() as u32) as u16;
            // SAFETY: the mask admits only elements of `group`.
            let labels = unsafe { _mm512_maskz_loadu_epi32(present, group.as_ptr().cast()) };
            let numbers = _mm512_add_epi32(labels, all(spelling.base));
            // The factors are 2^16 / 10 and 2^16 / 100, rounded up.
            let tens = _mm512_mulhi_epu16(numbers, all(6554));
            let hundreds = _mm512_mulhi_epu16(numbers, all(656));
            let digit = |part, above| {
                _mm512_or_si512(_mm512_sub_epi32(part, _mm512_mullo_epi16(above, all(10))), all(48))
            };
            let nonzero = |part| _mm512_test_epi32_mask(part, part);
            let first = _mm512_maskz_or_epi32(nonzero(hundreds), hundreds, all(48));
            let second = _mm512_maskz_slli_epi32::<8>(nonzero(tens), digit(tens, hundreds));
            let third = _mm512_slli_epi32::<16>(digit(numbers, tens));
            let text = _mm512_or_si512(_mm512_or_si512(first, second), _mm512_or_si512(third, separator));
            let text = _mm512_mask_mov_epi32(text, _mm512_cmpeq_epi32_mask(labels, all(!0)), root);
            let text = _mm512_maskz_mov_epi32(present, text);
            let kept = _mm512_test_epi8_mask(text, text);
            let packed: [u8; 64] = bytemuck::cast(_mm512_maskz_compress_epi8(kept, text));
            room[len..len + 64].copy_from_slice(&packed);
            len += kept.count_ones() as usize;
        }
        len
    }
}
