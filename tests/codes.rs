//! The labeled-tree codes against their definitions, in every strategy.

mod common;

use common::{Random, all_strings, at_each_thread_count, naive};
use proptest::prelude::{ProptestConfig, any, proptest};
use proptest::test_runner::RngSeed;
use rayon::prelude::*;
use treecode::code::{Code, Coder, Strategy, decode_batch, encode_batch};
use treecode::model::{Batch, ROOT, Shape, TreeError, validate};

fn check_against_definition(
    code: Code,
    tree: &[u32],
    strategies: impl Fn(&(dyn Fn(Strategy) + Sync)),
) {
    let word = naive::encode(code, tree);
    let (edges, root) = (naive::edges(tree), naive::decoded_root(code, tree, &word));
    strategies(&|strategy| {
        let case = format!("{code:?}, {strategy:?}, {} nodes", tree.len());
        let mut coder = Coder::new(strategy);
        assert!(coder.encode(code, tree).unwrap() == word, "encoding: {case}");
        let decoded = coder.decode(code, &word).unwrap();
        assert_eq!(validate(&decoded), Ok(()), "{case}");
        assert_eq!(naive::root(&decoded), root, "{case}");
        let has = |node: u32, parent| decoded[node as usize] == parent;
        assert!(edges.iter().all(|&(one, other)| has(one, other) || has(other, one)), "{case}");
    });
}

fn each_strategy(check: &(dyn Fn(Strategy) + Sync)) {
    Strategy::ALL.iter().copied().for_each(check);
}

/// The codes that the unified scheme defines.
fn deletion_codes() -> &'static [Code] {
    &Code::ALL[..8]
}

#[test]
fn every_codeword_up_to_seven_nodes_round_trips() {
    deletion_codes().par_iter().for_each(|&code| {
        let mut coders: Vec<_> = Strategy::ALL.iter().map(|&each| Coder::new(each)).collect();
        let omitted = if naive::is_rooted(code) { 1 } else { 2 };
        for nodes in omitted..=7 {
            for word in all_strings(nodes, nodes - omitted) {
                let tree = coders[0].decode(code, &word).unwrap();
                assert_eq!(naive::encode(code, &tree), word, "{code:?}");
                assert_eq!(naive::root(&tree), naive::decoded_root(code, &tree, &word));
                for coder in &mut coders {
                    assert_eq!(coder.decode(code, &word).unwrap(), tree, "{code:?} {coder:?}");
                    assert_eq!(coder.encode(code, &tree).unwrap(), word, "{code:?} {coder:?}");
                }
            }
        }
    });
}

#[test]
fn exactly_cayleys_number_of_small_arrays_are_trees() {
    for nodes in 2..=5 {
        for &code in deletion_codes() {
            each_strategy(&|strategy| {
                let mut coder = Coder::new(strategy);
                let mut trees = 0;
                // The digits stand for the root's mark, each node, and one label too many.
                for digits in all_strings(nodes + 2, nodes) {
                    let parents: Vec<u32> =
                        digits.iter().map(|digit| digit.wrapping_sub(1)).collect();
                    let result = coder.encode(code, &parents);
                    assert_eq!(
                        result.as_ref().err(),
                        validate(&parents).err().map(Into::into).as_ref()
                    );
                    if let Ok(word) = result {
                        assert_eq!(word, naive::encode(code, &parents));
                        trees += 1;
                    }
                }
                assert_eq!(trees, nodes.pow(nodes as u32 - 1), "{code:?} {strategy:?}");
            });
        }
    }
}

#[test]
fn the_vectors_match() {
    let labels = |value: &serde_json::Value| -> Vec<u32> {
        value.as_array().unwrap().iter().map(|label| label.as_i64().unwrap() as u32).collect()
    };
    for line in include_str!("data/labeled.jsonl").lines() {
        let vector: serde_json::Value = serde_json::from_str(line).unwrap();
        let tree = labels(&vector["parents"]);
        for &code in deletion_codes() {
            assert_eq!(naive::encode(code, &tree), labels(&vector[code.name()]));
            check_against_definition(code, &tree, each_strategy);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn small_trees_follow_the_definitions(nodes in 2..140usize, shape in 0..7usize, seed in any::<u64>()) {
        let tree = Shape::ALL[shape].generate(nodes, seed, 0).unwrap();
        for &code in deletion_codes() {
            check_against_definition(code, &tree, each_strategy);
        }
    }
}

#[test]
fn trees_around_every_size_threshold_follow_the_definitions() {
    for nodes in [
        31, 32, 33, 63, 64, 65, 256, 257, 383, 384, 4096, 4097, 8191, 8192, 8193, 16_385, 32_769,
        65_535, 65_537, 140_000,
    ] {
        for &shape in Shape::ALL {
            let tree = shape.generate(nodes, 2, 0).unwrap();
            for &code in deletion_codes() {
                check_against_definition(code, &tree, |check| {
                    at_each_thread_count(|_| each_strategy(check));
                });
            }
        }
    }
}

#[test]
fn a_path_and_a_star_of_ten_million_nodes_round_trip() {
    for shape in [Shape::Path, Shape::Star] {
        let tree = shape.generate(10_000_000, 3, 0).unwrap();
        for code in [Code::PruferRooted, Code::Neville2Rooted] {
            let word = Coder::new(Strategy::Sequential).encode(code, &tree).unwrap();
            for mut coder in [Strategy::Auto, Strategy::Pram].map(Coder::new) {
                assert!(coder.encode(code, &tree).unwrap() == word, "{shape:?} {code:?} {coder:?}");
                assert!(coder.decode(code, &word).unwrap() == tree, "{shape:?} {code:?} {coder:?}");
            }
        }
    }
}

#[test]
fn damage_to_a_tree_or_a_word_of_any_size_is_named() {
    let mut random = Random(4);
    for nodes in [20, 32, 64, 65, 1000, 70_000, 600_000] {
        for shape in [Shape::Uniform, Shape::Path] {
            let tree = shape.generate(nodes, 4, 0).unwrap();
            let root = naive::root(&tree) as usize;
            let inner = loop {
                let node = random.below(nodes);
                if node != root && tree[node] as usize != root {
                    break node;
                }
            };
            let parent = tree[inner] as usize;
            let damages = [
                (inner, ROOT),
                (root, inner as u32),
                (inner, inner as u32),
                (parent, inner as u32),
                (inner, nodes as u32),
                (inner, 256),
                (inner, ROOT - 1),
                (inner, 1 << 16 | 1 << 31),
            ];
            for (node, label) in damages {
                let mut damaged = tree.clone();
                damaged[node] = label;
                let Err(expected) = validate(&damaged) else {
                    assert_eq!(label, 256);
                    continue;
                };
                for code in [Code::Prufer, Code::Neville3, Code::Deo, Code::Neville2Rooted] {
                    each_strategy(&|strategy| {
                        let found = Coder::new(strategy).encode(code, &damaged).err();
                        assert_eq!(found, Some(expected.clone().into()), "{code:?} {strategy:?}");
                    });
                }
            }
        }
        for label in [nodes as u32, ROOT, 1 << 30] {
            let mut word = vec![0; nodes - 2];
            word[random.below(nodes - 2)] = label;
            each_strategy(&|strategy| {
                let found = Coder::new(strategy).decode(Code::Prufer, &word).err();
                assert_eq!(found, Some(TreeError::LabelOutOfRange { label, nodes }.into()));
            });
        }
    }
}

#[test]
fn faults_are_told_apart() {
    assert_eq!(validate(&[]), Err(TreeError::TooSmall { nodes: 0, least: 1 }));
    assert_eq!(validate(&[1, 0]), Err(TreeError::NoRoot));
    assert_eq!(validate(&[ROOT, 0, ROOT]), Err(TreeError::TwoRoots { first: 0, second: 2 }));
    assert_eq!(validate(&[ROOT, 2, 3, 2]), Err(TreeError::Cycle { node: 2 }));
    assert_eq!(validate(&[ROOT, 2]), Err(TreeError::LabelOutOfRange { label: 2, nodes: 2 }));
    let lone = Coder::default().encode(Code::Prufer, &[ROOT]);
    assert_eq!(lone, Err(TreeError::TooSmall { nodes: 1, least: 2 }.into()));
}

#[test]
fn batches_equal_single_calls_and_name_the_first_bad_row() {
    let tree = |index| Shape::Uniform.generate(2 + index as usize % 90, 5, index).unwrap();
    let mut trees: Vec<_> = (0..9000).map(tree).collect();
    let batch: Batch = trees.iter().collect();
    let words: Batch = trees.iter().map(|tree| naive::encode(Code::DeoRooted, tree)).collect();
    trees[8000][0] = 0;
    trees[4000] = vec![ROOT, ROOT];
    let damaged: Batch = trees.iter().collect();
    at_each_thread_count(|_| {
        assert!(encode_batch(Code::DeoRooted, &batch, Strategy::Auto).unwrap() == words);
        assert!(decode_batch(Code::DeoRooted, &words, Strategy::Auto).unwrap() == batch);
        assert_eq!(encode_batch(Code::Deo, &damaged, Strategy::Auto).unwrap_err().index, 4000);
    });
}

#[test]
fn uniform_trees_are_equally_likely() {
    let mut counts = std::collections::HashMap::new();
    for index in 0..62_500 {
        *counts.entry(Shape::Uniform.generate(5, 6, index).unwrap()).or_insert(0.0) += 1.0;
    }
    assert_eq!(counts.len(), 625);
    let chi_square: f64 = counts.values().map(|count: &f64| (count - 100.0).powi(2) / 100.0).sum();
    // With 624 degrees of freedom, the mean is 624 and the standard deviation 35.
    assert!((480.0..770.0).contains(&chi_square), "{chi_square}");
}

#[test]
fn shapes_have_their_degrees() {
    let degrees = |shape: Shape| {
        let tree = shape.generate(8, 7, 0).unwrap();
        let mut degrees: Vec<_> = naive::neighbours(&tree).iter().map(|set| set.len()).collect();
        degrees.sort_unstable();
        degrees
    };
    assert_eq!(degrees(Shape::Path), [1, 1, 2, 2, 2, 2, 2, 2]);
    assert_eq!(degrees(Shape::Star), [1, 1, 1, 1, 1, 1, 1, 7]);
    assert_eq!(degrees(Shape::Binary), [1, 1, 1, 1, 2, 2, 3, 3]);
    assert_eq!(degrees(Shape::Caterpillar), [1, 1, 1, 1, 2, 2, 3, 3]);
    assert_eq!(degrees(Shape::Broom), [1, 1, 1, 1, 1, 2, 2, 5]);
    let recursive = Shape::Recursive.generate(50, 7, 0).unwrap();
    assert!((1..50).all(|node| recursive[node] < node as u32));
}
