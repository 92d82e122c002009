//! The scheme inside one AVX-512 register, for trees of up to 64 nodes: a byte lane is a processor
//! of the PRAM, and a byte permutation is one parallel read.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array::from_fn;

use bytemuck::cast;

use super::scheme::{Invalid, Order, Placement, Witness};
use crate::bits::cpu;
use crate::model::ROOT;

/// One byte for each node, or for each place in a word.
type Lanes = __m512i;
/// One bit for each.
type Set = u64;

macro_rules! vector_code {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx512bw,avx512cd,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg")]
        #[target_feature(enable = "gfni,bmi1,bmi2,lzcnt,popcnt")]
        #[inline]
        $function
    )*};
}

/// `None` if the tree or the CPU does not suit.
#[inline]
pub(super) fn encode(
    order: Order,
    parents: &[u32],
    word: &mut [u32],
) -> Option<Result<(), Invalid>> {
    // SAFETY: the CPU has every feature that `vector_code` enables.
    (parents.len() <= 64 && cpu::has_avx512()).then(|| unsafe {
        if parents.len() <= 32 {
            encode_in::<4>(order, parents, word)
        } else {
            encode_in::<8>(order, parents, word)
        }
    })
}

/// `None` if the tree or the CPU does not suit.
#[inline]
pub(super) fn decode(
    order: Order,
    word: &[u32],
    parents: &mut [u32],
) -> Option<Result<(), Invalid>> {
    // SAFETY: the CPU has every feature that `vector_code` enables.
    (parents.len() <= 64 && cpu::has_avx512()).then(|| unsafe {
        if parents.len() <= 32 {
            decode_in::<4>(order, word, parents)
        } else {
            decode_in::<8>(order, word, parents)
        }
    })
}

#[inline(always)]
fn lanes(byte: impl Fn(usize) -> usize) -> Lanes {
    cast::<[u8; 64], _>(from_fn(|lane| byte(lane) as u8))
}

#[inline(always)]
fn iota() -> Lanes {
    lanes(|lane| lane)
}

/// A tree of at most `8 * P` nodes, with each node's ancestors (itself included) as `P` planes of
/// eight bits.
struct Ancestry<const P: usize> {
    planes: [Lanes; P],
    depths: Lanes,
    /// Each node's ancestor 1, 2, 4, ... steps up, or the root.
    jumps: [Lanes; 6],
    /// Where all those steps together end.
    tops: Lanes,
}

vector_code! {
    fn first(count: usize) -> Set {
        _bzhi_u64(!0, count as u32)
    }

    fn splat(value: u32) -> Lanes {
        _mm512_set1_epi8(value as i8)
    }

    fn read(table: Lanes, indices: Lanes) -> Lanes {
        _mm512_permutexvar_epi8(indices, table)
    }

    fn lane(table: Lanes, index: u32) -> u32 {
        _mm_cvtsi128_si32(_mm512_castsi512_si128(read(table, splat(index)))) as u32 & 0xFF
    }

    /// The labels as bytes, with those that are [`ROOT`] and those that are not below `nodes`.
    fn load<const P: usize>(labels: &[u32], nodes: usize) -> (Lanes, Set, Set) {
        let present = first(labels.len());
        let quarter = |index: usize| {
            let mask = (present >> (16 * index)) as u16;
            // SAFETY: the mask admits only elements of `labels`.
            unsafe { _mm512_maskz_loadu_epi32(mask, labels.as_ptr().wrapping_add(16 * index).cast()) }
        };
        // Saturation keeps -1 apart from every other label, and those above 63 out of range.
        let half = |index: usize| match 4 * index < P {
            true => _mm512_packs_epi32(quarter(2 * index), quarter(2 * index + 1)),
            false => _mm512_setzero_si512(),
        };
        let in_order = cast::<[u32; 16], _>(from_fn(|at| (at % 4 * 4 + at / 4) as u32));
        let bytes = _mm512_permutexvar_epi32(in_order, _mm512_packs_epi16(half(0), half(1)));
        let roots = _mm512_cmpeq_epi8_mask(bytes, splat(ROOT));
        (bytes, roots, _mm512_cmpge_epu8_mask(bytes, splat(nodes as u32)))
    }

    /// Byte -1 becomes [`ROOT`].
    fn store<const P: usize>(bytes: Lanes, labels: &mut [u32]) {
        let present = first(labels.len());
        for (index, quarter) in cast::<_, [__m128i; 4]>(bytes).into_iter().enumerate().take(P / 2) {
            let (mask, to) = ((present >> (16 * index)) as u16, labels.as_mut_ptr().wrapping_add(16 * index));
            // SAFETY: the mask admits only elements of `labels`.
            unsafe { _mm512_mask_storeu_epi32(to.cast(), mask, _mm512_cvtepi8_epi32(quarter)) };
        }
    }

    fn count_bits<const P: usize>(planes: [Lanes; P]) -> Lanes {
        planes.into_iter().fold(splat(0), |sum, plane| _mm512_add_epi8(sum, _mm512_popcnt_epi8(plane)))
    }

    /// Pointer jumping. The root, and lanes without a node, are their own parents.
    fn ancestry<const P: usize>(parents: Lanes) -> Ancestry<P> {
        let mut planes: [Lanes; P] =
            from_fn(|plane| lanes(|node| usize::from(node / 8 == plane) << (node % 8)));
        let (mut jumps, mut tops) = ([parents; 6], parents);
        for jump in jumps.iter_mut().take((8 * P).ilog2() as usize) {
            *jump = tops;
            planes = from_fn(|plane| _mm512_or_si512(planes[plane], read(planes[plane], tops)));
            tops = read(tops, tops);
        }
        Ancestry { planes, depths: _mm512_sub_epi8(count_bits(planes), splat(1)), jumps, tops }
    }

    /// In each lane, the ancestor of `node` that many steps up.
    fn climb<const P: usize>(tree: &Ancestry<P>, node: Lanes, steps: Lanes) -> Lanes {
        tree.jumps.iter().enumerate().take((8 * P).ilog2() as usize).fold(node, |node, (bit, &jump)| {
            _mm512_mask_permutexvar_epi8(node, _mm512_test_epi8_mask(steps, splat(1 << bit)), node, jump)
        })
    }

    /// Each node's descendants, itself included, as a [`Set`]: the transpose of the ancestors.
    fn descendants<const P: usize>(tree: &Ancestry<P>) -> [Lanes; P] {
        let unit_rows = lanes(|lane| 1 << (lane % 8));
        from_fn(|plane| {
            let reversed = _mm512_shuffle_epi8(tree.planes[plane], lanes(|lane| (lane % 16) ^ 7));
            let blocks = _mm512_gf2p8affine_epi64_epi8::<0>(unit_rows, reversed);
            read(blocks, lanes(|lane| lane % 8 * 8 + lane / 8))
        })
    }

    /// The greatest member of each node's set.
    fn greatest<const P: usize>(sets: [Lanes; P]) -> Lanes {
        let zeros = sets.into_iter().enumerate().fold(splat(0), |zeros, (plane, sets)| {
            let low_bytes = lanes(|lane| lane % 8 * 8);
            _mm512_mask_permutexvar_epi8(zeros, 0xFF << (8 * plane), low_bytes, _mm512_lzcnt_epi64(sets))
        });
        _mm512_sub_epi8(splat(63), zeros)
    }

    /// The greatest of the small numbers in `values`, and the lanes of `among` that have it.
    fn maximum(values: Lanes, mut among: Set) -> (u32, Set) {
        for bit in (0..6).rev() {
            let higher = _mm512_test_epi8_mask(values, splat(1 << bit)) & among;
            among = std::hint::select_unpredictable(higher != 0, higher, among);
        }
        (lane(values, among.trailing_zeros()), among)
    }

    /// The nodes that are nobody's parent.
    fn childless<const P: usize>(tree: &Ancestry<P>, nodes: Set) -> Set {
        let sets = descendants(tree);
        (0..P).fold(0, |leaves, plane| {
            let selves = cast::<[u64; 8], _>(from_fn(|at| 1 << (8 * plane + at)));
            leaves | Set::from(_mm512_cmpeq_epi64_mask(sets[plane], selves)) << (8 * plane)
        }) & nodes
    }

    /// The root that an unrooted code implies, in every lane.
    fn implied_root<const P: usize>(order: Order, tree: &Ancestry<P>, root: Set, nodes: Set) -> Lanes {
        match order.witness() {
            Witness::GreatestNode => splat(nodes.ilog2()),
            Witness::GreatestLeaf => {
                let root_is_leaf = _mm512_cmpeq_epi8_mask(tree.depths, splat(1)).count_ones() == 1;
                splat((childless(tree, nodes) | root * Set::from(root_is_leaf) | 1).ilog2())
            }
            Witness::Deepest => {
                // The deepest node ends a longest path, whose middle is among its ancestors.
                let deepest = splat(maximum(tree.depths, nodes).1.trailing_zeros());
                let apart = from_fn(|at| _mm512_xor_si512(tree.planes[at], read(tree.planes[at], deepest)));
                climb(tree, deepest, splat(maximum(count_bits::<P>(apart), nodes).0 / 2))
            }
        }
    }

    /// The parents once the path from `root` to the present root is reversed.
    fn rerooted<const P: usize>(tree: &Ancestry<P>, root: Lanes, nodes: Set) -> Lanes {
        let steps = _mm512_sub_epi8(read(tree.depths, root), tree.depths);
        let path = climb(tree, root, iota());
        let on_path = _mm512_mask_cmpeq_epi8_mask(nodes, read(path, steps), iota());
        _mm512_mask_permutexvar_epi8(tree.jumps[0], on_path, _mm512_subs_epu8(steps, splat(1)), path)
    }

    fn witnesses<const P: usize>(order: Order, tree: &Ancestry<P>, nodes: Set) -> Lanes {
        let mut sets = descendants(tree);
        // Narrows each set to its members in `preferred`, if it has any.
        let mut prefer = |preferred: Set| {
            let preferred = _mm512_set1_epi64(preferred as i64);
            for set in &mut sets {
                *set = _mm512_mask_and_epi64(*set, _mm512_test_epi64_mask(*set, preferred), *set, preferred);
            }
        };
        match order.witness() {
            Witness::GreatestNode => {}
            Witness::GreatestLeaf => prefer(childless(tree, nodes)),
            Witness::Deepest => {
                for bit in (0..(8 * P).ilog2()).rev() {
                    prefer(_mm512_test_epi8_mask(tree.depths, splat(1 << bit)));
                }
            }
        }
        greatest(sets)
    }

    /// Each node's place when sorted by the pairs, which are distinct: it counts the smaller ones.
    fn ranks<const P: usize>((x, y): (Lanes, Lanes), count: usize) -> Lanes {
        let x = _mm512_mask_mov_epi8(splat(64), first(count), x);
        let keys = |half: usize| {
            _mm512_permutex2var_epi8(y, lanes(|lane| lane % 2 * 64 + 32 * half + lane / 2), x)
        };
        let keys = [keys(0), keys(1)];
        let mut smaller = [splat(0); 2];
        // Each key is compared with two others at a time, in both arrangements.
        let swapped = keys.map(|keys| _mm512_rol_epi32::<16>(keys));
        let mut smaller_swapped = [splat(0); 2];
        let stored = cast::<_, [i32; 32]>(keys);
        for &two in std::hint::black_box(&stored).iter().take(4 * P) {
            let others = _mm512_set1_epi32(two);
            for half in 0..P / 4 {
                let below = |keys| _mm512_srli_epi16::<15>(_mm512_sub_epi16(others, keys));
                smaller[half] = _mm512_add_epi16(smaller[half], below(keys[half]));
                smaller_swapped[half] = _mm512_add_epi16(smaller_swapped[half], below(swapped[half]));
            }
        }
        let total = |half: usize| _mm512_add_epi16(smaller[half], _mm512_rol_epi32::<16>(smaller_swapped[half]));
        _mm512_permutex2var_epi8(total(0), lanes(|lane| 2 * lane), total(1))
    }

    fn encode_in<const P: usize>(order: Order, parents: &[u32], word: &mut [u32]) -> Result<(), Invalid> {
        let nodes = first(parents.len());
        let (labels, root, strays) = load::<P>(parents, parents.len());
        let mut tree = ancestry::<P>(_mm512_mask_mov_epi8(iota(), nodes & !root, labels));
        let rootless = _mm512_mask_cmpneq_epi8_mask(nodes, tree.tops, splat(root.trailing_zeros()));
        if strays != root || !root.is_power_of_two() || rootless != 0 {
            return Err(Invalid);
        }
        if word.len() + 2 == parents.len() {
            tree = ancestry(rerooted(&tree, implied_root(order, &tree, root, nodes), nodes));
        }
        let witness = witnesses(order, &tree, nodes);
        let distance = _mm512_sub_epi8(read(tree.depths, witness), tree.depths);
        let places = ranks::<P>(order.pair(iota(), witness, distance), parents.len());
        let (places, labels) = (cast::<_, [u8; 64]>(places), cast::<_, [u8; 64]>(tree.jumps[0]));
        for (&place, &parent) in places.iter().zip(&labels).take(parents.len()) {
            if let Some(label) = word.get_mut(usize::from(place)) {
                *label = parent.into();
            }
        }
        Ok(())
    }

    /// For each lane of `values`, how many of the lanes that `weights` picks, in `0..8 * P`, hold
    /// less. `weights(i)` is the set of lanes for which lane `i` counts.
    fn count_smaller<const P: usize>(values: &[u8; 64], than: Lanes, counts_for: impl Fn(usize) -> Set) -> Lanes {
        let mut counts = [splat(0); 4];
        for (index, &value) in values.iter().enumerate().take(8 * P) {
            let smaller = _mm512_mask_cmplt_epu8_mask(counts_for(index), splat(value.into()), than);
            counts[index % 4] = _mm512_mask_add_epi8(counts[index % 4], smaller, counts[index % 4], splat(1));
        }
        _mm512_add_epi8(_mm512_add_epi8(counts[0], counts[1]), _mm512_add_epi8(counts[2], counts[3]))
    }

    /// For each lane, how many members of `set` lie before it.
    fn members_before(set: Set) -> Lanes {
        let bytes = _mm512_set1_epi64(set as i64);
        let sums = _mm512_popcnt_epi8(bytes);
        let sums = _mm512_add_epi8(sums, _mm512_slli_epi64::<8>(sums));
        let sums = _mm512_add_epi8(sums, _mm512_slli_epi64::<16>(sums));
        let sums = _mm512_slli_epi64::<8>(_mm512_add_epi8(sums, _mm512_slli_epi64::<32>(sums)));
        let own_byte = |table| _mm512_shuffle_epi8(table, lanes(|lane| lane / 8));
        let within = _mm512_and_si512(own_byte(bytes), lanes(|lane| (1 << (lane % 8)) - 1));
        _mm512_add_epi8(own_byte(sums), _mm512_popcnt_epi8(within))
    }

    fn decode_in<const P: usize>(order: Order, word: &[u32], parents: &mut [u32]) -> Result<(), Invalid> {
        let (count, nodes) = (parents.len(), first(parents.len()));
        let (labels, _, strays) = load::<P>(word, count);
        if strays != 0 {
            return Err(Invalid);
        }
        let mut times = [0u8; 64];
        for (&label, time) in word.iter().zip(1..) {
            times[label as usize % 64] = time;
        }
        let ready: Lanes = cast(times);
        let unrooted = word.len() + 2 == count;
        let root = if unrooted {
            order.closing_label(word, || _mm512_mask_testn_epi8_mask(nodes, ready, ready).ilog2())
        } else {
            word[count - 2]
        };
        let ready = _mm512_mask_mov_epi8(ready, 1 << root, splat(count as u32 - 1));
        let labels = _mm512_mask_mov_epi8(splat(root), first(word.len()), labels);
        let inner = _mm512_test_epi8_mask(ready, ready);
        // The places at which one of `set` is ready.
        let places_of = |set: Set| {
            let times = read(_mm512_maskz_mov_epi8(set, ready), labels);
            _mm512_cmpeq_epi8_mask(times, lanes(|place| place + 1)) << 1
        };
        let fill = |places: Lanes, placed: Set, taken: Set| {
            _mm512_mask_expand_epi8(places, !placed, _mm512_maskz_compress_epi8(!taken, iota()))
        };
        let leaves = count as u32 - inner.count_ones();
        let mut new_root = root;
        let places = match order.placement() {
            Placement::WhenReady => fill(ready, inner, places_of(inner)),
            Placement::WhenReadyIfLeast => {
                let lesser = count_smaller::<P>(&cast(ready), ready, |node| !1 << node);
                let placed = _mm512_cmpgt_epu8_mask(ready, lesser) | 1 << root;
                fill(ready, placed, places_of(placed))
            }
            Placement::Queued => {
                let queued = _mm512_add_epi8(read(members_before(places_of(inner)), ready), splat(leaves));
                _mm512_mask_expand_epi8(queued, !inner, iota())
            }
            Placement::QueuedByLevel => {
                let ready_places = places_of(inner);
                // A level consists of the nodes that become ready while the one below is deleted.
                let (mut level_starts, mut start): (Set, u32) = (0, 0);
                while (start as usize) < count {
                    level_starts |= 1 << start;
                    start = leaves + (ready_places & first(start as usize + 1)).count_ones();
                }
                let places = ranks::<P>((read(members_before(level_starts), ready), iota()), count);
                if unrooted && level_starts >> (count - 2) == 0b11 {
                    let last = _mm512_mask_cmpeq_epi8_mask(nodes, places, splat(count as u32 - 2));
                    new_root = root.max(last.trailing_zeros());
                }
                places
            }
        };
        let tree = _mm512_mask_mov_epi8(read(labels, places), 1 << root, splat(new_root));
        store::<P>(_mm512_mask_mov_epi8(tree, 1 << new_root, splat(ROOT)), parents);
        Ok(())
    }
}
