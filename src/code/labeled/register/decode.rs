//! Decodes in one register by the paper's Table 3. The compress and expand instructions fill the free places.

use std::arch::x86_64::*;

use super::lanes::*;
use crate::bits::cpu::{avx512, byte_table};
use crate::code::labeled::scheme::{Invalid, Order, Placement};
use crate::model::ROOT;

avx512! {
    pub(super) fn decode<const P: usize>(
        order: Order,
        word: &[u32],
        parents: &mut [u32],
    ) -> Result<(), Invalid> {
        let count = parents.len();
        let labels = load::<P>(word);
        if _mm512_cmpge_epu8_mask(labels, splat(count as u32)) != 0 {
            return Err(Invalid);
        }
        let ready = _mm512_add_epi8(last_places::<P>(labels, first(word.len())), splat(1));
        let unrooted = word.len() + 2 == count;
        let root = if unrooted {
            let absent = _mm512_mask_testn_epi8_mask(first(count), ready, ready);
            order.closing_label(word, || 63 - absent.leading_zeros())
        } else {
            word[count - 2]
        };
        let ready = _mm512_mask_mov_epi8(ready, 1 << root, splat(count as u32 - 1));
        let labels = _mm512_mask_mov_epi8(splat(root), first(word.len()), labels);
        let inner = _mm512_test_epi8_mask(ready, ready);
        let leaves = count as u32 - inner.count_ones();
        let mut new_root = root;
        let places = match order.placement() {
            Placement::WhenReady => place_when_ready(inner, ready, labels),
            Placement::WhenReadyIfLeast => {
                let least = _mm512_cmpgt_epu8_mask(ready, count_smaller_before::<P>(ready));
                place_when_ready(least | 1 << root, ready, labels)
            }
            Placement::Queued => {
                let queued = read(members_before(places_of(inner, ready, labels)), ready);
                _mm512_mask_expand_epi8(_mm512_add_epi8(queued, splat(leaves)), !inner, IOTA)
            }
            Placement::QueuedByLevel => {
                let ready_places = places_of(inner, ready, labels);
                // A level consists of the nodes that become ready while the one below is deleted.
                let (mut level_starts, mut start): (Set, u32) = (0, 0);
                while (start as usize) < count {
                    level_starts |= 1 << start;
                    start = leaves + (ready_places & first(start as usize + 1)).count_ones();
                }
                let levels = read(members_before(level_starts), ready);
                let levels = _mm512_mask_mov_epi8(splat(63), first(count), levels);
                let places = sizes(smaller::<P>(levels, lanes_before()));
                let two_centres = unrooted & (level_starts >> (count - 2) == 0b11);
                let last = _mm512_cmpeq_epi8_mask(places, splat(count as u32 - 2));
                new_root = root.max(last.trailing_zeros() * u32::from(two_centres));
                places
            }
        };
        let tree = _mm512_mask_mov_epi8(read(labels, places), 1 << root, splat(new_root));
        store::<P>(_mm512_mask_mov_epi8(tree, 1 << new_root, splat(ROOT)), parents);
        Ok(())
    }

    /// The places at which a node of `set` is ready.
    fn places_of(set: Set, ready: Lanes, labels: Lanes) -> Set {
        let times = read(_mm512_maskz_mov_epi8(set, ready), labels);
        _mm512_cmpeq_epi8_mask(times, byte_table!(|place| place + 1)) << 1
    }

    /// Places the nodes of `set` where they are ready, and the others in the free places in increasing order.
    fn place_when_ready(set: Set, ready: Lanes, labels: Lanes) -> Lanes {
        let free = _mm512_maskz_compress_epi8(!places_of(set, ready, labels), IOTA);
        _mm512_mask_expand_epi8(ready, !set, free)
    }

    fn count_smaller_before<const P: usize>(values: Lanes) -> Lanes {
        let mut sets = smaller(values, [splat(0); P]);
        for (set, before) in sets.iter_mut().zip(lanes_before::<P>()) {
            *set = _mm512_and_si512(*set, before);
        }
        sizes(sets)
    }

    /// For each lane, how many members of `set` lie before it.
    fn members_before(set: Set) -> Lanes {
        let bytes = _mm512_set1_epi64(set as i64);
        let sums = _mm512_popcnt_epi8(bytes);
        let sums = _mm512_add_epi8(sums, _mm512_slli_epi64::<8>(sums));
        let sums = _mm512_add_epi8(sums, _mm512_slli_epi64::<16>(sums));
        let sums = _mm512_slli_epi64::<8>(_mm512_add_epi8(sums, _mm512_slli_epi64::<32>(sums)));
        let own_byte = |table| _mm512_shuffle_epi8(table, byte_table!(|lane| lane / 8));
        let within = _mm512_popcnt_epi8(_mm512_and_si512(own_byte(bytes), BITS_BELOW));
        _mm512_add_epi8(own_byte(sums), within)
    }
}
