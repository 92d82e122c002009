//! Batches of trees of one size, which are coded several at a time, against the definitions.

mod common;

use common::{Random, all_strings, naive};
use treecode::code::{Code, Coder, Strategy, decode_batch, encode_batch};
use treecode::model::{Batch, ROOT, Shape, validate};

/// The codes that the unified scheme defines.
fn deletion_codes() -> impl Iterator<Item = Code> {
    Code::ALL[..8].iter().copied()
}

fn check_batch(code: Code, trees: &Batch) {
    let words = encode_batch(code, trees, Strategy::Auto).unwrap();
    let decoded = decode_batch(code, &words, Strategy::Auto).unwrap();
    for ((tree, word), decoded) in trees.iter().zip(words.iter()).zip(decoded.iter()) {
        assert!(word == naive::encode(code, tree), "{code:?} {tree:?}");
        assert!(naive::edges(decoded) == naive::edges(tree), "{code:?} {tree:?}");
        assert_eq!(naive::root(decoded), naive::decoded_root(code, tree, word), "{code:?}");
    }
}

#[test]
fn every_rooted_tree_up_to_seven_nodes_follows_the_definitions() {
    for nodes in 2..=7 {
        let words: Batch = all_strings(nodes, nodes - 1).collect();
        let trees = decode_batch(Code::PruferRooted, &words, Strategy::Auto).unwrap();
        deletion_codes().for_each(|code| check_batch(code, &trees));
    }
}

const SIZES: [usize; 16] = [8, 9, 31, 32, 33, 63, 64, 65, 96, 97, 128, 383, 384, 4095, 4096, 4097];

#[test]
fn so_do_all_shapes_around_each_size_at_which_kernels_change() {
    // Small trees follow large ones too, whose leftovers are still in the tables.
    for nodes in SIZES.into_iter().chain([65, 33, 8]) {
        let shaped = |shape: &Shape| [0, 1].map(|index| shape.generate(nodes, 5, index).unwrap());
        let mut trees: Batch = Shape::ALL.iter().flat_map(shaped).collect();
        trees.push(&Vec::from_iter((1..nodes as u32).chain([ROOT])));
        trees.push(&Vec::from_iter([ROOT].into_iter().chain(0..nodes as u32 - 1)));
        deletion_codes().for_each(|code| check_batch(code, &trees));
    }
}

/// Puts `array` among three trees, and expects the verdict that it gets alone.
fn check_verdict(array: &[u32], lane: usize) {
    let tree = Shape::Uniform.generate(array.len(), 1, 0).unwrap();
    let rows: Batch = (0..4).map(|row| if row == lane { array } else { &tree }).collect();
    for code in deletion_codes() {
        let fault = encode_batch(code, &rows, Strategy::Auto).err();
        let expected = validate(array).err().map(|error| (lane, error.into()));
        assert_eq!(fault.map(|fault| (fault.index, fault.error)), expected, "{code:?} {array:?}");
    }
}

#[test]
fn no_small_array_that_is_no_tree_passes_among_trees() {
    for nodes in 2..=5 {
        for (number, digits) in all_strings(nodes + 2, nodes).enumerate() {
            let array: Vec<u32> = digits.iter().map(|digit| digit.wrapping_sub(1)).collect();
            check_verdict(&array, number % 4);
        }
    }
}

#[test]
fn nor_does_a_larger_tree_with_a_wrong_parent() {
    let mut random = Random(7);
    for nodes in SIZES {
        for round in 0..60 {
            let shape = Shape::ALL[round % Shape::ALL.len()];
            let mut array = shape.generate(nodes, 3, round as u64).unwrap();
            let (node, other) = (random.below(nodes), random.below(nodes) as u32);
            // The high labels equal valid ones in their low 16 bits.
            let wrong = [
                other,
                other,
                node as u32,
                ROOT,
                nodes as u32,
                other + (1 << 16),
                0xFFFF,
                other | 1 << 31,
            ];
            array[node] = wrong[round % wrong.len()];
            check_verdict(&array, random.below(4));
        }
    }
}

#[test]
fn a_coder_reuses_the_memory_of_a_batch_of_mixed_sizes() {
    let sizes = [9; 70].into_iter().chain([2, 100, 100, 100, 100, 100, 9]).chain([3; 33]);
    let trees: Batch = sizes
        .zip(0..)
        .map(|(nodes, index)| Shape::Uniform.generate(nodes, 1, index).unwrap())
        .collect();
    let (mut coder, mut words, mut decoded) = (Coder::default(), Batch::new(), Batch::new());
    for code in deletion_codes().chain([Code::Dandelion, Code::Dyck]) {
        coder.encode_batch_into(code, &trees, &mut words).unwrap();
        coder.decode_batch_into(code, &words, &mut decoded).unwrap();
        assert!(words == trees.iter().map(|tree| coder.encode(code, tree).unwrap()).collect());
        assert!(decoded == words.iter().map(|word| coder.decode(code, word).unwrap()).collect());
        let bad: Batch = [&[ROOT, 0][..], &[1, 0]].into_iter().collect();
        assert_eq!(coder.encode_batch_into(code, &bad, &mut words).unwrap_err().index, 1);
    }
}

#[test]
fn a_label_out_of_range_is_found_in_any_word_of_a_batch() {
    for nodes in SIZES {
        for code in deletion_codes() {
            let word = naive::encode(code, &Shape::Uniform.generate(nodes, 2, 0).unwrap());
            for (lane, label) in [nodes as u32, 1 << 16, 1 << 31, ROOT].into_iter().enumerate() {
                let mut words = vec![word.clone(); 4];
                words[lane][lane * (word.len() - 1) / 3] = label;
                let fault =
                    decode_batch(code, &words.iter().collect(), Strategy::Auto).unwrap_err();
                assert_eq!(fault.index, lane, "{code:?}, {nodes} nodes");
            }
        }
    }
}
