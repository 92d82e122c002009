//! Implements the PRAM's basic operations on the 64 byte lanes of a register.
//!
//! A set of nodes for each lane is stored as `P` registers, called *planes*. Plane i has the bits
//! of nodes 8i to 8i + 7.

use std::arch::x86_64::*;

use crate::bits::cpu::{avx512, byte_table};
use crate::model::ROOT;

/// One byte for each node, or for each place in a word.
pub(super) type Lanes = __m512i;
/// A set of nodes or places, with one bit for each lane.
pub(super) type Set = u64;

pub(super) const IOTA: Lanes = byte_table!(|lane| lane);

/// In lane v, the bit that stands for node v within its plane.
pub(super) const OWN_BIT: Lanes = byte_table!(|lane| 1 << (lane % 8));
/// In lane v, all bits below the one that stands for node v.
pub(super) const BITS_BELOW: Lanes = byte_table!(|lane| (1 << (lane % 8)) - 1);

avx512! {
    pub(super) fn first(count: usize) -> Set {
        _bzhi_u64(!0, count as u32)
    }

    pub(super) fn splat(value: u32) -> Lanes {
        _mm512_set1_epi8(value as i8)
    }

    pub(super) fn read(table: Lanes, indices: Lanes) -> Lanes {
        _mm512_permutexvar_epi8(indices, table)
    }

    pub(super) fn with_bit(values: Lanes, bit: u32) -> Set {
        _mm512_test_epi8_mask(values, splat(1 << bit))
    }

    /// The size of each lane's set.
    pub(super) fn sizes<const P: usize>(planes: [Lanes; P]) -> Lanes {
        let mut sizes = splat(0);
        for plane in planes {
            sizes = _mm512_add_epi8(sizes, _mm512_popcnt_epi8(plane));
        }
        sizes
    }

    /// Packs the labels into bytes. [`ROOT`] becomes 255, and every other label above 63 a byte in `64..255`.
    pub(super) fn load<const P: usize>(labels: &[u32]) -> Lanes {
        let mut quarters = [splat(0); 4];
        for (index, quarter) in quarters.iter_mut().enumerate().take(P / 2) {
            let mask = (first(labels.len()) >> (16 * index)) as u16;
            let from = labels.as_ptr().wrapping_add(16 * index);
            // SAFETY: the mask admits only elements of `labels`.
            *quarter = unsafe { _mm512_maskz_loadu_epi32(mask, from.cast()) };
        }
        let [a, b, c, d] = quarters;
        let packed = _mm512_packs_epi16(_mm512_packs_epi32(a, b), _mm512_packs_epi32(c, d));
        _mm512_permutexvar_epi32(_mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15), packed)
    }

    /// The inverse of [`load`].
    pub(super) fn store<const P: usize>(bytes: Lanes, labels: &mut [u32]) {
        const { assert!(ROOT as i32 == -1) };
        let quarters: [__m128i; 4] = bytemuck::cast(bytes);
        for (index, &quarter) in quarters.iter().enumerate().take(P / 2) {
            let mask = (first(labels.len()) >> (16 * index)) as u16;
            let to = labels.as_mut_ptr().wrapping_add(16 * index);
            // SAFETY: the mask admits only elements of `labels`.
            unsafe { _mm512_mask_storeu_epi32(to.cast(), mask, _mm512_cvtepi8_epi32(quarter)) };
        }
    }

    /// In each lane, the set that holds only that lane's value in `nodes`.
    pub(super) fn singletons<const P: usize>(nodes: Lanes) -> [Lanes; P] {
        let mut planes = [OWN_BIT; P];
        for (index, plane) in planes.iter_mut().enumerate() {
            *plane = read(_mm512_maskz_mov_epi8(0xFF << (8 * index), OWN_BIT), nodes);
        }
        planes
    }

    /// In each lane, the set of lanes before it.
    pub(super) fn lanes_before<const P: usize>() -> [Lanes; P] {
        let mut planes = [BITS_BELOW; P];
        for (index, plane) in planes.iter_mut().enumerate() {
            let within = _mm512_maskz_mov_epi8(0xFF << (8 * index), BITS_BELOW);
            *plane = _mm512_mask_mov_epi8(within, !0xFF << (8 * index), splat(255));
        }
        planes
    }

    /// In each lane, the set of lanes with a smaller value, plus those of `ties` with an equal value. Its
    /// size is the lane's place in sorted order. All pairs of lanes are compared at once, one bit at a time.
    pub(super) fn smaller<const P: usize>(values: Lanes, mut ties: [Lanes; P]) -> [Lanes; P] {
        for bit in 0..(8 * P).ilog2() {
            let set = with_bit(values, bit);
            let (own, all) = (_mm512_movm_epi8(set), _mm512_set1_epi64(set as i64));
            for (index, plane) in ties.iter_mut().enumerate() {
                let others = _mm512_shuffle_epi8(all, splat(index as u32));
                // Where the two values differ in this bit, it decides. Otherwise the result of the lower bits stands.
                *plane = _mm512_ternarylogic_epi32::<0xB2>(*plane, others, own);
            }
        }
        ties
    }

    /// For each node, the lanes whose set holds it, as a [`Set`] in a 64-bit lane.
    pub(super) fn transpose<const P: usize>(mut planes: [Lanes; P]) -> [Lanes; P] {
        for plane in &mut planes {
            let reversed = _mm512_shuffle_epi8(*plane, byte_table!(|lane| (lane % 16) ^ 7));
            let blocks = _mm512_gf2p8affine_epi64_epi8::<0>(OWN_BIT, reversed);
            *plane = read(blocks, byte_table!(|lane| lane % 8 * 8 + lane / 8));
        }
        planes
    }

    /// The greatest member of each transposed set, or -1.
    pub(super) fn greatest<const P: usize>(sets: [Lanes; P]) -> Lanes {
        let mut zeros = splat(64);
        for (plane, sets) in sets.into_iter().enumerate() {
            let (lanes, low_bytes) = (0xFF << (8 * plane), byte_table!(|lane| lane % 8 * 8));
            zeros = _mm512_mask_permutexvar_epi8(zeros, lanes, low_bytes, _mm512_lzcnt_epi64(sets));
        }
        _mm512_sub_epi8(splat(63), zeros)
    }

    /// For each node, the last lane of `among` whose label is that node, or -1.
    pub(super) fn last_places<const P: usize>(labels: Lanes, among: Set) -> Lanes {
        let mut planes = singletons::<P>(labels);
        for plane in &mut planes {
            *plane = _mm512_maskz_mov_epi8(among, *plane);
        }
        greatest(transpose(planes))
    }
}
