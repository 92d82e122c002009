//! The codes of shapes, against their definitions and known counts.

mod common;

use std::collections::{HashMap, HashSet};

use common::graphs::{grown_tree, relabeled};
use common::jobs::convert;
use common::{Random, all_strings, bits, vectors};
use treecode::code::{Code, Coder, Error, Strategy, decode_batch, encode_batch};
use treecode::job::Options;
use treecode::model::{Batch, ROOT, Shape};

fn children(parents: &[u32], node: u32) -> impl Iterator<Item = u32> {
    (0..).zip(parents).filter(move |(_, parent)| **parent == node).map(|(child, _)| child)
}

/// The walk below `node`, with the children's walks in descending order if `sorts`.
fn walk(parents: &[u32], node: u32, sorts: bool) -> Vec<u32> {
    let mut walks: Vec<_> = children(parents, node)
        .map(|child| [vec![1], walk(parents, child, sorts)].concat())
        .collect();
    if sorts {
        walks.sort_by(|one, other| other.cmp(one));
    }
    [walks.concat(), vec![0]].concat()
}

fn root(parents: &[u32]) -> u32 {
    children(parents, ROOT).next().unwrap()
}

/// The greatest sorted walk from any root, which is the same exactly for isomorphic trees.
fn free_invariant(parents: &[u32]) -> Vec<u32> {
    let from = |start: u32| {
        let (mut moved, mut below, mut node) = (parents.to_vec(), ROOT, start);
        while node != ROOT {
            (below, node) = (node, std::mem::replace(&mut moved[node as usize], below));
        }
        walk(&moved, start, true)
    };
    (0..parents.len() as u32).map(from).max().unwrap()
}

fn ordered_trees(nodes: usize) -> Vec<Vec<u32>> {
    let mut coder = Coder::default();
    all_strings(2, 2 * nodes - 1).filter_map(|word| coder.decode(Code::Dyck, &word).ok()).collect()
}

#[test]
fn the_strings_that_decode_are_as_many_as_the_trees() {
    let catalan = [1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862];
    let a000081 = [1, 1, 2, 4, 9, 20, 48, 115, 286, 719];
    let a000055 = [1, 1, 1, 2, 3, 6, 11, 23, 47, 106];
    let a000669 = [1, 1, 2, 5, 12, 33, 90, 261, 766, 2312];
    let mut coder = Coder::default();
    let codes = [Code::Dyck, Code::FullBinary, Code::Unordered, Code::FreeTree, Code::Reduced];
    for (code, counts) in codes.into_iter().zip([catalan, catalan, a000081, a000055, a000669]) {
        for (index, count) in counts.into_iter().enumerate() {
            let mut words = HashSet::new();
            for word in all_strings(2, 2 * index + 1) {
                let Ok(tree) = coder.decode(code, &word) else { continue };
                let again = coder.encode(code, &tree).unwrap();
                // The paper leaves the order of subtrees of one height open, so any such order decodes.
                assert!(
                    again == word || (code == Code::Reduced && again.len() == word.len()),
                    "{code:?} {word:?}"
                );
                words.insert(again);
            }
            assert_eq!(words.len(), count, "{code:?}, {} bits", 2 * index + 1);
            assert!(
                all_strings(2, 2 * index.min(6)).all(|word| coder.decode(code, &word).is_err())
            );
        }
    }
}

#[test]
fn words_are_equal_exactly_for_isomorphic_trees() {
    let (mut coder, mut random) = (Coder::default(), Random(1));
    let (mut free, mut reduced) = (HashMap::new(), HashMap::new());
    let small = (1..=9).flat_map(ordered_trees);
    let large = (0..600)
        .map(|index| Shape::ALL[index % 7].generate(10 + index % 90, 1, index as u64).unwrap());
    let bushy: Vec<_> = (0..300)
        .map(|size| {
            grown_tree(size, false, &mut random, |random| 2 + random.below(3) * random.below(9))
        })
        .collect();
    for tree in
        small.chain(large).chain(bushy).flat_map(|tree| [relabeled(&tree, &mut random), tree])
    {
        let sorted = walk(&tree, root(&tree), true);
        assert_eq!(coder.encode(Code::Dyck, &tree).unwrap(), walk(&tree, root(&tree), false));
        assert_eq!(coder.encode(Code::Unordered, &tree).unwrap(), sorted);
        if tree.len() < 40 {
            let (word, invariant) =
                (coder.encode(Code::FreeTree, &tree).unwrap(), free_invariant(&tree));
            assert_eq!(free_invariant(&coder.decode(Code::FreeTree, &word).unwrap()), invariant);
            assert_eq!(*free.entry(invariant).or_insert(word.clone()), word);
        }
        let degrees: Vec<_> =
            (0..tree.len() as u32).map(|node| children(&tree, node).count()).collect();
        match coder.encode(Code::Reduced, &tree) {
            Ok(word) => {
                assert!(!degrees.contains(&1));
                assert_eq!(
                    word.len(),
                    2 * degrees.iter().filter(|&&degree| degree == 0).count() - 1
                );
                assert_eq!(walk(&coder.decode(Code::Reduced, &word).unwrap(), 0, true), sorted);
                assert_eq!(*reduced.entry(sorted).or_insert(word.clone()), word);
            }
            Err(Error::OutsideClass(obstacle)) => {
                assert_eq!(degrees[obstacle.nodes()[0] as usize], 1)
            }
            Err(other) => panic!("{other}"),
        }
    }
}

#[test]
fn regular_trees_have_the_fuss_catalan_counts() {
    let mut coder = Coder::default();
    // With 13 nodes: 12 forks of one child, 6 of two, 4 of three, 3 of four, 2 of six, or 1 of twelve.
    let trees: Vec<_> = all_strings(2, 13)
        .filter_map(|word| Some((coder.decode(Code::KAry, &word).ok()?, word)))
        .collect();
    assert_eq!(trees.len(), 1 + 132 + 55 + 22 + 6 + 1);
    for (tree, word) in trees {
        let forks: Vec<u32> = (0..13).map(|node| u32::from(tree.contains(&node))).collect();
        assert_eq!((&coder.encode(Code::KAry, &tree).unwrap(), &forks), (&word, &word));
    }
    let refusal =
        |code| Coder::default().encode(code, &[ROOT, 0, 0, 2, 2, 2]).unwrap_err().to_string();
    assert_eq!(refusal(Code::FullBinary), "the tree is not full binary: node 2 has 3 children");
    assert_eq!(
        refusal(Code::KAry),
        "the tree is not k-ary: node 2 has 3 children, but the root 0 has 2"
    );
}

#[test]
fn reduced_trees_match_the_vectors_and_the_paper() {
    for vector in vectors("reduced") {
        let (newick, word) =
            (vector["newick"].as_str().unwrap(), vector["reduced"].as_str().unwrap());
        assert_eq!(
            convert(newick.as_bytes(), "reduced", &Options::default()).unwrap().trim(),
            word
        );
    }
    let mut coder = Coder::default();
    let printed = coder
        .decode(Code::Reduced, &bits("111111001001001110010010011110010100101010010010100"))
        .unwrap();
    let canonical = bits("111101001110010010011110010100101010010011100100100");
    assert_eq!(coder.encode(Code::Reduced, &printed).unwrap(), canonical);
    assert!(coder.decode(Code::Reduced, &bits("111010000")).is_err());
}

#[test]
fn what_is_no_tree_is_refused_by_every_code() {
    let mut coder = Coder::default();
    let rows = (0..=5).flat_map(|nodes| all_strings(nodes + 2, nodes));
    for row in rows.map(|row| row.iter().map(|label| label.wrapping_sub(1)).collect::<Vec<_>>()) {
        let Err(fault) = treecode::model::validate(&row) else { continue };
        for &code in Code::ALL.iter().filter(|_| row.len() > 1) {
            assert_eq!(coder.encode(code, &row), Err(fault.clone().into()), "{code:?} {row:?}");
        }
    }
    assert!(
        Code::ALL
            .iter()
            .all(|&code| coder.encode(code, &[]).is_err() && coder.decode(code, &[7; 3]).is_err())
    );
}

#[test]
fn the_tour_and_the_walk_agree_on_huge_trees_of_every_shape() {
    let trees: Batch = Shape::ALL
        .iter()
        .flat_map(|shape| [1, 2, 70, 150_000].map(|nodes| shape.generate(nodes, 2, 0).unwrap()))
        .collect();
    let words = encode_batch(Code::Dyck, &trees, Strategy::Sequential).unwrap();
    let decoded = decode_batch(Code::Dyck, &words, Strategy::Sequential).unwrap();
    common::at_each_thread_count(|_| {
        assert!(encode_batch(Code::Dyck, &trees, Strategy::Pram).unwrap() == words);
        assert!(decode_batch(Code::Dyck, &words, Strategy::Pram).unwrap() == decoded);
    });
    assert!(encode_batch(Code::Dyck, &decoded, Strategy::Auto).unwrap() == words);
    let mut tour = Coder::new(Strategy::Pram);
    assert_eq!(all_strings(2, 11).filter(|word| tour.decode(Code::Dyck, word).is_ok()).count(), 42);
}

#[test]
fn regular_trees_get_the_same_results_and_errors_in_parallel() {
    let (mut alone, mut parallel) = (Coder::new(Strategy::Sequential), Coder::new(Strategy::Pram));
    let mut random = Random(5);
    let mut trees: Vec<_> = (1..=7).flat_map(ordered_trees).collect();
    let arities: [fn(&mut Random) -> usize; 4] = [|_| 1, |_| 2, |_| 5, |_| 40_000];
    for arity in arities {
        for is_deep in [false, true] {
            let mut tree = relabeled(&grown_tree(70_000, is_deep, &mut random, arity), &mut random);
            trees.push(tree.clone());
            // A leaf that moves changes the degrees, though seldom the number of forks.
            let forks: HashSet<u32> = tree.iter().copied().collect();
            let leaf = (0..tree.len()).find(|&node| !forks.contains(&(node as u32))).unwrap();
            tree[leaf] = root(&tree);
            trees.push(tree);
        }
    }
    for code in [Code::FullBinary, Code::KAry] {
        let mut words: Vec<_> = (1..=11).flat_map(|len| all_strings(2, len)).collect();
        for tree in &trees {
            let word = alone.encode(code, tree);
            assert!(parallel.encode(code, tree) == word, "{code:?}, {} nodes", tree.len());
            words.extend(
                word.into_iter().flat_map(|word| [word.iter().rev().copied().collect(), word]),
            );
        }
        for word in words {
            assert!(parallel.decode(code, &word) == alone.decode(code, &word), "{code:?}");
        }
    }
}

#[test]
fn deep_and_wide_trees_need_no_stack() {
    let (mut coder, mut random) = (Coder::default(), Random(3));
    for tree in [
        grown_tree(300_001, true, &mut random, |_| 2),
        grown_tree(2, true, &mut random, |_| 300_000),
    ] {
        for code in [Code::KAry, Code::Unordered, Code::FreeTree, Code::Reduced] {
            let word = coder.encode(code, &tree).unwrap();
            let decoded = coder.decode(code, &word).unwrap();
            let again = if code == Code::KAry { decoded } else { relabeled(&decoded, &mut random) };
            assert!(coder.encode(code, &again).unwrap() == word, "{code:?}");
        }
    }
}
