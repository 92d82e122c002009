//! Computes the rooted Prüfer code of small trees, with each set of nodes held in a 64-bit mask.
//!
//! Each deletion depends on the previous one, so several trees are interleaved to keep the CPU busy.

use crate::bits::cpu;
use crate::bits::scan::{Plain, Window, below};
use crate::model::ROOT;

/// The number of trees that are coded together.
pub(crate) const LANES: usize = 4;
const MAX_NODES: usize = 64;

/// Whether this is the fastest kernel for trees of this size.
pub(crate) fn suits(nodes: usize) -> bool {
    #[cfg(target_arch = "x86_64")]
    if cpu::has_avx512() {
        return false;
    }
    (2..=MAX_NODES).contains(&nodes)
}

/// Encodes [`LANES`] concatenated parent arrays of equal size. Returns whether all of them are trees.
pub(crate) fn encode(trees: &[u32], words: &mut [u32]) -> bool {
    cpu::accelerated(
        #[inline(always)]
        || encode_in_step(trees, words),
    )
}

#[inline(always)]
fn encode_in_step(trees: &[u32], words: &mut [u32]) -> bool {
    /// A dummy node. It is the root's parent, and the leaf that a lane picks when it has none.
    const NOWHERE: u8 = MAX_NODES as u8;
    let nodes = trees.len() / LANES;
    let (mut parents, mut children) = ([[NOWHERE; MAX_NODES + 1]; LANES], [[0u8; 256]; LANES]);
    let (mut leaves, mut are_trees) = ([0u64; LANES], true);
    for (lane, tree) in trees.chunks_exact(nodes).enumerate() {
        let (mut greatest, mut roots) = (0, 0);
        for (own, &parent) in parents[lane].iter_mut().zip(tree) {
            *own = parent.min(NOWHERE.into()) as u8;
            greatest = greatest.max(parent.wrapping_add(1));
            roots += u32::from(parent == ROOT);
        }
        are_trees &= roots == 1 && greatest as usize <= nodes;
    }
    for node in 0..nodes.min(MAX_NODES) {
        for (children, parents) in children.iter_mut().zip(&parents) {
            children[usize::from(parents[node])] += 1;
        }
    }
    for (leaves, children) in leaves.iter_mut().zip(&children) {
        *leaves = Window::at(Plain, children, 0).any_of(b"\0") & below(nodes);
    }
    let mut steps = [[0u8; LANES]; MAX_NODES];
    for step in &mut steps[..nodes - 1] {
        for lane in 0..LANES {
            let parent = parents[lane][leaves[lane].trailing_zeros() as usize];
            step[lane] = parent;
            let left = &mut children[lane][usize::from(parent)];
            *left = left.wrapping_sub(1);
            leaves[lane] = leaves[lane] & leaves[lane].wrapping_sub(1)
                | u64::from(*left == 0) << (parent % 64);
            // This keeps the compiler from moving the lanes into one vector, which is slower.
            std::hint::black_box(());
        }
    }
    for (lane, (word, children)) in words.chunks_exact_mut(nodes - 1).zip(&children).enumerate() {
        word.iter_mut().zip(&steps).for_each(|(label, step)| *label = step[lane % LANES].into());
        // If there is a cycle, the root gets deleted or the leaves run out, and either changes this count.
        are_trees &= children[usize::from(NOWHERE)] == 1;
    }
    are_trees
}

/// Decodes [`LANES`] concatenated words of equal length. Returns whether all their labels are in range.
pub(crate) fn decode(words: &[u32], trees: &mut [u32]) -> bool {
    cpu::accelerated(
        #[inline(always)]
        || decode_in_step(words, trees),
    )
}

#[inline(always)]
fn decode_in_step(words: &[u32], trees: &mut [u32]) -> bool {
    let nodes = (trees.len() / LANES).min(MAX_NODES);
    if words.iter().fold(0, |greatest, &label| greatest.max(label)) as usize >= nodes {
        return false;
    }
    let words: [&[u32]; LANES] =
        std::array::from_fn(|lane| &words[lane * (nodes - 1)..][..nodes - 1]);
    // For each place in a word, the nodes that occur there or later, and so are not yet leaves.
    let (mut inner_nodes, mut named) = ([[0u64; LANES]; MAX_NODES], [0u64; LANES]);
    for place in (0..nodes - 1).rev() {
        for lane in 0..LANES {
            named[lane] |= 1u64.wrapping_shl(words[lane][place]);
        }
        inner_nodes[place] = named;
    }
    let (mut parents, mut deleted) = ([[ROOT; MAX_NODES]; LANES], [0u64; LANES]);
    for place in 0..nodes - 1 {
        // A CPU may hold back loads until it knows where earlier stores go, so all loads come first.
        let (inner, labels) = (inner_nodes[place], words.map(|word| word[place]));
        for lane in 0..LANES {
            let leaf = (deleted[lane] | inner[lane]).trailing_ones() as usize % MAX_NODES;
            parents[lane][leaf] = labels[lane];
            deleted[lane] |= 1 << leaf;
        }
    }
    for (tree, parents) in trees.chunks_exact_mut(nodes).zip(&parents) {
        tree.copy_from_slice(&parents[..nodes]);
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{Code, Coder};

    fn check(tree: &[u32], lane: usize) {
        let (nodes, mut expected) = (tree.len(), vec![0; tree.len() - 1]);
        let is_tree =
            Coder::default().encode_slice(Code::PruferRooted, tree, &mut expected).is_ok();
        let mut trees = Vec::from_iter([ROOT].into_iter().chain(0..nodes as u32 - 1)).repeat(LANES);
        trees[lane * nodes..][..nodes].copy_from_slice(tree);
        let mut words = vec![0; LANES * (nodes - 1)];
        assert_eq!(encode(&trees, &mut words), is_tree, "{tree:?}");
        assert!(!is_tree || words[lane * (nodes - 1)..][..nodes - 1] == expected, "{tree:?}");
        if is_tree {
            let mut decoded = vec![0; trees.len()];
            assert!(decode(&words, &mut decoded) && decoded == trees, "{tree:?}");
            words[lane * (nodes - 1)] = nodes as u32;
            assert!(!decode(&words, &mut decoded));
        }
    }

    #[test]
    fn every_small_array_gets_the_verdict_and_the_word_of_the_general_kernel() {
        for nodes in 2..=5u32 {
            for number in 0..(nodes + 2).pow(nodes) {
                let label = |place| (number / (nodes + 2).pow(place) % (nodes + 2)).wrapping_sub(1);
                check(&Vec::from_iter((0..nodes).map(label)), number as usize % LANES);
            }
        }
    }

    #[test]
    fn so_does_a_path_of_the_greatest_size_with_any_one_parent_changed() {
        for (node, parent) in (0..MAX_NODES)
            .flat_map(|node| (0..66).chain([256, ROOT]).map(move |parent| (node, parent)))
        {
            let mut path = Vec::from_iter((1..MAX_NODES as u32).chain([ROOT]));
            path[node] = parent;
            check(&path, node % LANES);
        }
    }
}
