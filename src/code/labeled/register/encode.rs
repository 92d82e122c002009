//! Encodes in one register. Pointer jumping gives each node's ancestors, transposing those sets gives
//! the descendants and so the witnesses, and an all-pairs comparison gives the order of deletion.

use std::arch::x86_64::*;

use super::lanes::*;
use crate::bits::cpu::avx512;
use crate::code::labeled::scheme::{Invalid, Order, Witness};
use crate::model::ROOT;

struct Tree<const P: usize> {
    nodes: Set,
    parents: Lanes,
    /// Each node's ancestors, itself included.
    ancestors: [Lanes; P],
    depths: Lanes,
}

/// Each node's ancestor 1, 2, 4, ... steps up, or the root.
type Jumps = [Lanes; 7];

avx512! {
    pub(super) fn encode<const P: usize>(
        order: Order,
        parents: &[u32],
        word: &mut [u32],
    ) -> Result<(), Invalid> {
        let nodes = first(parents.len());
        let labels = load::<P>(parents);
        let root = _mm512_cmpeq_epi8_mask(labels, splat(ROOT));
        let strays = _mm512_cmpge_epu8_mask(labels, splat(parents.len() as u32));
        // The root, and lanes without a node, are their own parents.
        let labels = _mm512_mask_mov_epi8(IOTA, nodes & !root, labels);
        let (mut ancestors, mut jumps) = (singletons::<P>(IOTA), [labels; 7]);
        let rounds = (8 * P).ilog2() as usize;
        for round in 0..rounds {
            for plane in &mut ancestors {
                *plane = _mm512_or_si512(*plane, read(*plane, jumps[round]));
            }
            jumps[round + 1] = read(jumps[round], jumps[round]);
        }
        let rootless = _mm512_mask_cmpneq_epi8_mask(nodes, jumps[rounds], splat(root.trailing_zeros()));
        if strays != root || !root.is_power_of_two() || rootless != 0 {
            return Err(Invalid);
        }
        let depths = _mm512_sub_epi8(sizes(ancestors), splat(1));
        let mut tree = Tree { nodes, parents: labels, ancestors, depths };
        if word.len() + 2 == parents.len() {
            let root = implied_root(order, &tree, &jumps, root);
            reroot(&mut tree, &jumps, root);
        }

        let witness = witnesses(order, &tree);
        let distance = _mm512_sub_epi8(read(tree.depths, witness), tree.depths);
        let (x, y) = order.pair(IOTA, witness, distance);
        let (x, none) = (_mm512_mask_mov_epi8(splat(63), nodes, x), [splat(0); P]);
        let places = match order {
            // Nodes with the same witness have the distances 0, 1, 2, ..., so the distance is an offset.
            Order::Prufer | Order::Neville3 => _mm512_add_epi8(sizes(smaller(x, none)), y),
            Order::Neville2 => sizes(smaller::<P>(x, lanes_before())),
            Order::Deo => sizes(smaller(x, smaller(y, none))),
        };
        store::<P>(read(tree.parents, last_places::<P>(places, nodes)), word);
        Ok(())
    }

    /// In each lane, the ancestor of `node` that is `steps` levels above it.
    fn climb<const P: usize>(jumps: &Jumps, mut node: Lanes, steps: Lanes) -> Lanes {
        for bit in 0..(8 * P).ilog2() {
            node = _mm512_mask_permutexvar_epi8(node, with_bit(steps, bit), node, jumps[bit as usize]);
        }
        node
    }

    fn childless<const P: usize>(tree: &Tree<P>) -> Set {
        tree.nodes & _mm512_movepi8_mask(last_places::<P>(tree.parents, tree.nodes))
    }

    fn witnesses<const P: usize>(order: Order, tree: &Tree<P>) -> Lanes {
        let mut descendants = transpose(tree.ancestors);
        match order.witness() {
            Witness::GreatestNode => {}
            Witness::GreatestLeaf => prefer(&mut descendants, childless(tree)),
            Witness::Deepest => {
                for bit in (0..(8 * P).ilog2()).rev() {
                    prefer(&mut descendants, with_bit(tree.depths, bit));
                }
            }
        }
        greatest(descendants)
    }

    /// Narrows each set to its members in `preferred`, if it has any.
    fn prefer<const P: usize>(sets: &mut [Lanes; P], preferred: Set) {
        let preferred = _mm512_set1_epi64(preferred as i64);
        for set in sets {
            let has_any = _mm512_test_epi64_mask(*set, preferred);
            *set = _mm512_mask_and_epi64(*set, has_any, *set, preferred);
        }
    }

    /// Finds a lane of `among` with the greatest value, and broadcasts its index to all lanes.
    fn place_of_maximum<const P: usize>(values: Lanes, mut among: Set) -> Lanes {
        for bit in (0..(8 * P).ilog2()).rev() {
            let higher = with_bit(values, bit) & among;
            among = std::hint::select_unpredictable(higher != 0, higher, among);
        }
        splat(among.trailing_zeros())
    }

    /// The root that an unrooted code implies, in every lane.
    fn implied_root<const P: usize>(order: Order, tree: &Tree<P>, jumps: &Jumps, root: Set) -> Lanes {
        match order.witness() {
            Witness::GreatestNode => splat(63 - tree.nodes.leading_zeros()),
            Witness::GreatestLeaf => {
                let root_is_leaf = _mm512_cmpeq_epi8_mask(tree.depths, splat(1)).count_ones() == 1;
                splat(63 - (childless(tree) | (root * Set::from(root_is_leaf))).leading_zeros())
            }
            Witness::Deepest => {
                // The deepest node ends a longest path, whose middle is among its ancestors.
                let deepest = place_of_maximum::<P>(tree.depths, tree.nodes);
                let distances = sizes(paths_to(tree, deepest));
                let diameter = read(distances, place_of_maximum::<P>(distances, tree.nodes));
                climb::<P>(jumps, deepest, _mm512_avg_epu8(diameter, splat(0)))
            }
        }
    }

    /// Each node's path to `end`, without the topmost node on it.
    fn paths_to<const P: usize>(tree: &Tree<P>, end: Lanes) -> [Lanes; P] {
        let mut paths = tree.ancestors;
        for plane in &mut paths {
            *plane = _mm512_maskz_mov_epi8(tree.nodes, _mm512_xor_si512(*plane, read(*plane, end)));
        }
        paths
    }

    fn reroot<const P: usize>(tree: &mut Tree<P>, jumps: &Jumps, root: Lanes) {
        let above_root = climb::<P>(jumps, root, IOTA);
        let paths = paths_to(tree, root);
        let mut descents = paths;
        for (descent, ancestors) in descents.iter_mut().zip(tree.ancestors) {
            *descent = _mm512_andnot_si512(ancestors, *descent);
        }
        let steps = sizes(descents);
        let tops = _mm512_mask_permutexvar_epi8(IOTA, tree.nodes, steps, above_root);
        let on_path = _mm512_mask_cmpeq_epi8_mask(tree.nodes, tops, IOTA);
        let towards_root = _mm512_subs_epu8(steps, splat(1));
        tree.parents = _mm512_mask_permutexvar_epi8(tree.parents, on_path, towards_root, above_root);
        tree.depths = sizes(paths);
        tree.ancestors = singletons(tops);
        for (ancestors, path) in tree.ancestors.iter_mut().zip(paths) {
            *ancestors = _mm512_or_si512(*ancestors, path);
        }
    }
}
