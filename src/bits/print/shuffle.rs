//! Prints labels of one or two digits with AVX2 or NEON. Each label is spelled in four bytes, and a
//! byte shuffle squeezes out the leading zeros and the padding.
#![allow(unsafe_code)]

use bytemuck::must_cast;

use crate::bits::cpu;

/// Shuffle patterns for four labels, indexed by the mask of those with two digits. Each lists the bytes to keep.
static SHUFFLES: [[u64; 2]; 16] = {
    let (mut shuffles, mut wide) = ([[0u8; 16]; 16], 0);
    while wide < 16 {
        let (mut byte, mut len) = (0, 0);
        while byte < 16 {
            if byte % 4 == 1 || byte % 4 == 2 || byte % 4 == 0 && wide >> (byte / 4) & 1 == 1 {
                shuffles[wide][len] = byte as u8;
                len += 1;
            }
            byte += 1;
        }
        wide += 1;
    }
    // The compiler would load an array of bytes one by one.
    must_cast(shuffles)
};

/// The length of four labels and their separators, where `wide` is the mask of those with two digits.
#[inline(always)]
fn text_len(wide: usize) -> usize {
    8 + wide.count_ones() as usize
}

/// How labels are spelled. Each fills the lowest three bytes of a lane: its tens, its ones and the separator.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    base: u32,
    /// The lane of the label 00.
    zero: u32,
    /// The lane of the root's parent.
    root: u32,
}

impl Spelling {
    /// `None` unless the separator is one byte, and the CPU has the instructions.
    pub(super) fn new(base: u32, root: &[u8], separator: &[u8]) -> Option<Self> {
        let (&[separator], true) = (separator, cpu::has_vectors()) else { return None };
        let lane = |tens, ones| u32::from_le_bytes([tens, ones, separator, 0]);
        let root = match *root {
            [ones] => lane(b'0', ones),
            [tens, ones] => lane(tens, ones),
            _ => return None,
        };
        Some(Self { base, zero: lane(b'0', b'0'), root })
    }

    /// Prints labels that are below 100 once the base is added, each with its separator. Returns the bytes written.
    #[inline]
    pub(super) fn print(self, groups: &[[u32; 8]], room: &mut [u8]) -> usize {
        // SAFETY: `new` has found that the CPU has the instructions.
        unsafe { self.print_groups(groups, room) }
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,popcnt")]
    fn print_groups(self, groups: &[[u32; 8]], room: &mut [u8]) -> usize {
        use std::arch::x86_64::*;
        let (all, mut len) = (|value: u32| _mm256_set1_epi32(value as i32), 0);
        for &group in groups {
            let numbers = _mm256_add_epi32(must_cast(group), all(self.base));
            let tens = _mm256_mulhi_epu16(numbers, all(6554));
            let ones = _mm256_sub_epi32(numbers, _mm256_mullo_epi16(tens, all(10)));
            let digits = _mm256_or_si256(tens, _mm256_slli_epi32::<8>(ones));
            let is_root = _mm256_cmpeq_epi32(must_cast(group), all(!0));
            let lanes = _mm256_or_si256(digits, all(self.zero));
            let lanes = _mm256_blendv_epi8(lanes, all(self.root), is_root);
            let is_narrow = _mm256_slli_epi32::<24>(_mm256_cmpeq_epi8(lanes, all(self.zero)));
            let wide = !_mm256_movemask_ps(_mm256_castsi256_ps(is_narrow)) as usize;
            let halves: [__m128i; 2] = must_cast(lanes);
            let (out, mut end) = (&mut room[len..len + 32], 0);
            for (half, wide) in halves.into_iter().zip([wide % 16, wide / 16 % 16]) {
                let text = _mm_shuffle_epi8(half, must_cast(SHUFFLES[wide]));
                out[end..end + 16].copy_from_slice(bytemuck::bytes_of(&text));
                end += text_len(wide);
            }
            len += end;
        }
        len
    }

    #[cfg(target_arch = "aarch64")]
    #[target_feature(enable = "neon")]
    fn print_groups(self, groups: &[[u32; 8]], room: &mut [u8]) -> usize {
        use std::arch::aarch64::*;
        let (all, mut len) = (|value: u32| vdupq_n_u32(value), 0);
        for &four in groups.as_flattened().as_chunks::<4>().0 {
            let numbers = vaddq_u32(must_cast(four), all(self.base));
            let tens = vshrq_n_u32::<16>(vmulq_n_u32(numbers, 6554));
            let digits = vorrq_u32(tens, vshlq_n_u32::<8>(vmlsq_n_u32(numbers, tens, 10)));
            let is_root = vceqq_u32(must_cast(four), all(!0));
            let lanes = vbslq_u32(is_root, all(self.root), vorrq_u32(digits, all(self.zero)));
            let is_wide = vtstq_u32(veorq_u32(lanes, all(self.zero)), all(0xFF));
            let wide = vaddvq_u32(vandq_u32(is_wide, must_cast([1u32, 2, 4, 8]))) as usize;
            let text = vqtbl1q_u8(must_cast(lanes), must_cast(SHUFFLES[wide % 16]));
            room[len..len + 16].copy_from_slice(bytemuck::bytes_of(&text));
            len += text_len(wide);
        }
        len
    }
}
