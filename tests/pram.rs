//! Each primitive against a plain sequential twin, around its size thresholds.

mod common;

use common::{Random, at_each_thread_count, naive};
use treecode::model::Shape;
use treecode::pram::{self, Error, EulerTour, NONE};

const LENGTHS: [usize; 13] =
    [0, 1, 2, 24, 25, 257, 16_383, 16_384, 16_385, 32_769, 65_536, 65_537, 300_000];

/// Composition of the maps x -> ax + b: associative, but not commutative.
fn compose(first: (u64, u64), then: (u64, u64)) -> (u64, u64) {
    (first.0.wrapping_mul(then.0), first.1.wrapping_mul(then.0).wrapping_add(then.1))
}

fn map_of(seed: u64) -> (u64, u64) {
    (Random(seed).next() | 1, seed)
}

/// Uniform, narrow, wide, constant, sorted and lopsided keys.
fn key_sets(len: usize) -> Vec<Vec<u32>> {
    let mut random = Random(len as u64);
    let mut keys = |key: &dyn Fn(usize, u64) -> u64| {
        (0..len).map(|index| key(index, random.next()) as u32).collect()
    };
    vec![
        keys(&|_, bits| bits % len as u64),
        keys(&|_, bits| bits % 3),
        keys(&|_, bits| bits),
        keys(&|_, _| 77),
        keys(&|index, _| index as u64),
        keys(&|index, bits| if index % 9 == 0 { bits } else { (1 << 20) + bits % 5000 }),
    ]
}

#[test]
fn scans_match_a_running_total() {
    for len in LENGTHS {
        let maps: Vec<_> = (0..len as u64).map(map_of).collect();
        let mut totals = vec![(1, 0)];
        maps.iter().for_each(|&map| totals.push(compose(totals[totals.len() - 1], map)));
        at_each_thread_count(|_| {
            let (mut exclusive, mut inclusive) = (maps.clone(), maps.clone());
            assert_eq!(pram::exclusive_scan(&mut exclusive, (1, 0), compose), totals[len]);
            assert_eq!(pram::inclusive_scan(&mut inclusive, (1, 0), compose), totals[len]);
            assert!(exclusive == totals[..len] && inclusive == totals[1..], "{len}");
            let mut counts = vec![u64::MAX; len];
            assert_eq!(pram::exclusive_sum(&mut counts), (len as u64).wrapping_neg());
            assert!(counts.iter().zip(0u64..).all(|(&sum, index)| sum == index.wrapping_neg()));
        });
    }
}

#[test]
fn compaction_matches_a_filter() {
    for keys in LENGTHS.into_iter().flat_map(key_sets) {
        let odd: Vec<u32> = keys.iter().copied().filter(|key| key % 2 == 1).collect();
        at_each_thread_count(|_| assert!(pram::compact(&keys, |key| key % 2 == 1) == odd));
    }
}

#[test]
fn sorts_match_the_standard_stable_sort() {
    for keys in LENGTHS.into_iter().flat_map(key_sets) {
        let pairs: Vec<[u32; 2]> = keys
            .iter()
            .zip((0..keys.len() as u32).rev())
            .map(|(&key, value)| [key, value])
            .collect();
        let wide: Vec<u64> =
            keys.iter().map(|&key| u64::from(key).wrapping_mul(0x1_0001_0003)).collect();
        let (mut sorted_pairs, mut sorted_wide) = (pairs.clone(), wide.clone());
        sorted_pairs.sort_by_key(|pair| pair[0]);
        sorted_wide.sort_unstable();
        at_each_thread_count(|_| {
            let (mut pairs, mut wide) = (pairs.clone(), wide.clone());
            pram::sort_pairs(&mut pairs);
            pram::sort_keys(&mut wide);
            assert!(pairs == sorted_pairs && wide == sorted_wide, "{}", keys.len());
        });
    }
}

#[test]
fn dominance_counts_match_a_fenwick_tree() {
    for keys in LENGTHS.into_iter().flat_map(key_sets) {
        let mut sorted = keys.clone();
        sorted.sort_unstable();
        let mut sums = vec![0; keys.len() + 1];
        let count = |key: &u32| {
            let rank = sorted.partition_point(|other| other < key);
            let (mut below, mut above, mut count) = (rank, rank + 1, 0);
            while below > 0 {
                count += sums[below];
                below &= below - 1;
            }
            while above < sums.len() {
                sums[above] += 1;
                above += above & above.wrapping_neg();
            }
            count
        };
        let expected: Vec<u32> = keys.iter().map(count).collect();
        at_each_thread_count(|_| assert!(pram::count_smaller_before(&keys).unwrap() == expected));
    }
}

/// Links and ranks of the lists that `order` gives when cut every `list_len` elements.
fn lists(order: &[u32], list_len: usize) -> (Vec<u32>, Vec<u32>) {
    let (mut next, mut ranks) = (vec![NONE; order.len()], vec![0; order.len()]);
    for list in order.chunks(list_len) {
        list.windows(2).for_each(|pair| next[pair[0] as usize] = pair[1]);
        list.iter().rev().zip(0..).for_each(|(&element, rank)| ranks[element as usize] = rank);
    }
    (next, ranks)
}

#[test]
fn ranks_match_a_sequential_walk() {
    for len in LENGTHS {
        for order in [Random(1).permutation(len), (0..len as u32).collect()] {
            for list_len in [1, 2, 700, usize::MAX] {
                let (next, ranks) = lists(&order, list_len);
                at_each_thread_count(|_| {
                    assert!(pram::rank_lists(&next).unwrap() == ranks, "{len}")
                });
            }
        }
    }
}

#[test]
fn what_is_not_a_set_of_lists_is_refused() {
    for len in [4, 300, 100_000] {
        let order = Random(2).permutation(len);
        let (next, _) = lists(&order, len / 2);
        let relinked = |element: u32, to: u32| {
            let mut next = next.clone();
            next[element as usize] = to;
            pram::rank_lists(&next).err()
        };
        at_each_thread_count(|_| {
            assert_eq!(relinked(order[len - 1], order[len / 2]), Some(Error::Cycle));
            assert_eq!(relinked(order[0], order[0]), Some(Error::Cycle));
            assert_eq!(relinked(order[len - 1], order[1]), Some(Error::SharedSuccessor));
            let value = len as u32;
            assert_eq!(relinked(order[0], value), Some(Error::OutOfRange { value, len }));
        });
    }
}

struct Traversal {
    parents: Vec<u32>,
    depths: Vec<u32>,
    preorder: Vec<u32>,
    sizes: Vec<u32>,
    folds: Vec<(u64, u64)>,
}

/// Depth-first search, taking neighbours in increasing order.
fn traverse(tree: &[u32], root: u32) -> Traversal {
    let (neighbours, nodes) = (naive::neighbours(tree), tree.len());
    let (mut parents, mut depths, mut preorder) =
        (vec![NONE; nodes], vec![0; nodes], vec![0; nodes]);
    let (mut stack, mut visited) = (vec![root as usize], Vec::new());
    while let Some(node) = stack.pop() {
        preorder[node] = visited.len() as u32;
        visited.push(node);
        for &child in neighbours[node].iter().rev() {
            if child != parents[node] {
                (parents[child as usize], depths[child as usize]) = (node as u32, depths[node] + 1);
                stack.push(child as usize);
            }
        }
    }
    let (mut sizes, mut folds) = (vec![1; nodes], vec![(1, 0); nodes]);
    for &node in visited.iter().rev() {
        folds[node] = compose(map_of(node as u64), folds[node]);
        if let Some(parent) = Some(parents[node] as usize).filter(|&parent| parent < nodes) {
            sizes[parent] += sizes[node];
            folds[parent] = compose(folds[node], folds[parent]);
        }
    }
    Traversal { parents, depths, preorder, sizes, folds }
}

#[test]
fn tours_match_a_depth_first_search() {
    for nodes in [1, 2, 3, 10, 129, 8191, 8192, 8193, 16_385, 100_000] {
        for &shape in Shape::ALL {
            let tree = shape.generate(nodes, 3, 0).unwrap();
            let mut random = Random(3);
            let (root, other_root) = (naive::root(&tree), random.below(nodes) as u32);
            let (expected, moved) = (traverse(&tree, root), traverse(&tree, other_root));
            let centres = naive::centres(&tree);
            let mut edges: Vec<[u32; 2]> =
                naive::edges(&tree).into_iter().map(Into::into).collect();
            random.shuffle(&mut edges);
            edges.iter_mut().for_each(|edge| random.shuffle(edge));
            at_each_thread_count(|_| {
                let case = format!("{shape:?}, {nodes} nodes");
                let tour = EulerTour::from_parents(&tree).unwrap();
                assert!(tour.preorder() == expected.preorder, "{case}");
                let folds = tour.fold_subtrees(|node| map_of(node.into()), compose);
                assert!(folds == expected.folds, "{case}");
                let rerooted = tour.rerooted(other_root).unwrap();
                let from_edges = EulerTour::from_edges(&edges, other_root).unwrap();
                for (tour, expected) in
                    [(tour, &expected), (rerooted, &moved), (from_edges, &moved)]
                {
                    assert_eq!(
                        (tour.nodes(), tour.root()),
                        (nodes, naive::root(&expected.parents))
                    );
                    assert!(tour.parents() == expected.parents, "{case}");
                    assert!(tour.depths() == expected.depths, "{case}");
                    assert!(tour.subtree_sizes() == expected.sizes, "{case}");
                    assert_eq!(tour.centres(), centres, "{case}");
                }
            });
        }
    }
}

#[test]
fn what_is_not_a_tree_has_no_tour() {
    let from_parents = |parents: &[u32]| EulerTour::from_parents(parents).err();
    assert_eq!(from_parents(&[]), Some(Error::RootCount { found: 0 }));
    assert_eq!(from_parents(&[NONE, NONE]), Some(Error::RootCount { found: 2 }));
    assert_eq!(from_parents(&[NONE, 2, 1]), Some(Error::Cycle));
    assert_eq!(from_parents(&[NONE, 2]), Some(Error::OutOfRange { value: 2, len: 2 }));
    // Of all lists of three edges on four nodes, the trees are Cayley's 16 in 3! orders and 2^3 directions.
    let is_tree = |ends: &Vec<u32>| EulerTour::from_edges(ends.as_chunks().0, 1).is_ok();
    assert_eq!(common::all_strings(4, 6).filter(is_tree).count(), 16 * 6 * 8);
    assert_eq!(
        EulerTour::from_edges(&[[0, 2]], 0).err(),
        Some(Error::OutOfRange { value: 2, len: 2 })
    );
}
