//! The AVX-512 twin of the table of short labels: sixteen at a time, each in four bytes, from which
//! the leading zeros are squeezed out.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::Printer;
use crate::bits::cpu::{self, avx512};

/// Returns the bytes written; `None` if the labels, the separator or the CPU do not suit.
#[inline]
pub(super) fn print(
    printer: &Printer,
    labels: &[u32],
    bound: usize,
    room: &mut [u8],
) -> Option<usize> {
    let suits = bound < 1000
        && labels.len() >= 8
        && printer.separator.len == 1
        && printer.separator.bytes != 0;
    // SAFETY: the CPU has every feature that `avx512!` enables.
    (suits && cpu::has_avx512()).then(|| unsafe { print_short(printer, labels, room) })
}

avx512! {
    fn print_short(printer: &Printer, labels: &[u32], room: &mut [u8]) -> usize {
        let all = |value: u32| _mm512_set1_epi32(value as i32);
        let separator = all((printer.separator.bytes as u32) << 24);
        let root = _mm512_or_si512(all(printer.root.bytes as u32), separator);
        let mut len = 0;
        for group in labels.chunks(16) {
            let present = _bzhi_u32(!0, group.len() as u32) as u16;
            // SAFETY: the mask admits only elements of `group`.
            let labels = unsafe { _mm512_maskz_loadu_epi32(present, group.as_ptr().cast()) };
            let numbers = _mm512_add_epi32(labels, all(printer.base));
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
