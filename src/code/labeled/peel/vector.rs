//! Lists leaves and computes prefix sums with AVX-512, for 16-bit labels. Both return `None` on other CPUs.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use crate::bits::cpu::{self, avx512, byte_table};

/// Writes the leaves to `queue` and returns their number. A leaf has zero in the low half of its first word.
#[inline]
pub(super) fn list_leaves(nodes: &[[u32; 2]], queue: &mut [u16]) -> Option<usize> {
    // SAFETY: the CPU has every feature that `avx512!` enables.
    cpu::has_avx512().then(|| unsafe { compress_leaves(nodes, queue) })
}

#[inline]
pub(super) fn exclusive_sums(counts: &mut [u16]) -> Option<()> {
    // SAFETY: the CPU has every feature that `avx512!` enables.
    cpu::has_avx512().then(|| unsafe { sum_counts(counts) })
}

avx512! {
    fn compress_leaves(nodes: &[[u32; 2]], queue: &mut [u16]) -> usize {
        let (groups, rest) = nodes.as_chunks::<16>();
        let mut labels = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        let mut tail = 0;
        for &group in groups {
            let [low, high] = bytemuck::cast(group);
            let children = _mm512_permutex2var_epi8(low, byte_table!(|at| at / 2 * 8 + at % 2), high);
            let leaves = _mm256_cmpeq_epi16_mask(_mm512_castsi512_si256(children), _mm256_setzero_si256());
            let listed: [u16; 16] = bytemuck::cast(_mm256_maskz_compress_epi16(leaves, labels));
            queue[tail..tail + 16].copy_from_slice(&listed);
            tail += leaves.count_ones() as usize;
            labels = _mm256_add_epi16(labels, _mm256_set1_epi16(16));
        }
        for (node, label) in rest.iter().zip(16 * groups.len()..) {
            queue[tail] = label as u16;
            tail += usize::from(node[0] as u16 == 0);
        }
        tail
    }

    fn sum_counts(counts: &mut [u16]) {
        let mut carry = _mm512_setzero_si512();
        for group in counts.chunks_mut(32) {
            let present = _bzhi_u32(!0, group.len() as u32);
            // SAFETY: the mask admits only elements of `group`.
            let own = unsafe { _mm512_maskz_loadu_epi16(present, group.as_ptr().cast()) };
            let mut sums = _mm512_add_epi16(own, _mm512_bslli_epi128::<2>(own));
            sums = _mm512_add_epi16(sums, _mm512_bslli_epi128::<4>(sums));
            sums = _mm512_add_epi16(sums, _mm512_bslli_epi128::<8>(sums));
            // Add each even quarter's total to the quarter after it, then the lower half's total to the upper half.
            let quarter_ends = byte_table!(|at| at / 32 * 32 + 14 + at % 2);
            sums = _mm512_mask_add_epi16(sums, 0xFF00_FF00, sums, _mm512_permutexvar_epi8(quarter_ends, sums));
            let spread = |sums, from| _mm512_permutexvar_epi16(_mm512_set1_epi16(from), sums);
            sums = _mm512_mask_add_epi16(sums, 0xFFFF_0000, sums, spread(sums, 15));
            let before = _mm512_add_epi16(carry, _mm512_sub_epi16(sums, own));
            // SAFETY: the mask admits only elements of `group`.
            unsafe { _mm512_mask_storeu_epi16(group.as_mut_ptr().cast(), present, before) };
            carry = _mm512_add_epi16(carry, spread(sums, 31));
        }
    }
}
