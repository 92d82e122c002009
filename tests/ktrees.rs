//! The Dandelion code, the codes of k-trees, and ranks.

mod common;

use std::collections::HashSet;

use common::graphs::{all_graphs, graph, ktree, sorted_edges};
use common::{Random, all_strings, naive, vectors};
use serde_json::from_value;
use treecode::code::{
    BigUint, Code, Coder, Dandelion, Parameters, Strategy, decode_graphs, encode_graphs, rank,
    unrank,
};
use treecode::model::{Graph, ROOT, Shape};

fn graph_of(vector: &serde_json::Value) -> Graph {
    Graph::new(
        from_value(vector["n"].clone()).unwrap(),
        from_value(vector["edges"].clone()).unwrap(),
    )
    .unwrap()
}

#[test]
fn dandelion_matches_the_vectors() {
    let mut coder = Coder::default();
    for vector in vectors("dandelion") {
        let (tree, word) =
            (graph_of(&vector), from_value::<Vec<u32>>(vector["code"].clone()).unwrap());
        assert_eq!(coder.encode_graph(Code::Dandelion, &tree).unwrap(), word);
        assert_eq!(
            sorted_edges(&coder.decode_graph(Code::Dandelion, &word).unwrap()),
            sorted_edges(&tree)
        );
    }
}

#[test]
fn dandelion_gets_the_same_results_and_errors_in_parallel() {
    let (mut alone, mut parallel) = (Coder::new(Strategy::Sequential), Coder::new(Strategy::Pram));
    let large = 100_000;
    let small_arrays = (2..=5).flat_map(|nodes| all_strings(nodes + 2, nodes));
    let mut arrays: Vec<Vec<u32>> = small_arrays
        .map(|digits| digits.iter().map(|digit| digit.wrapping_sub(1)).collect())
        .collect();
    arrays.extend(Shape::ALL.iter().map(|shape| shape.generate(large, 4, 0).unwrap()));
    let mut words: Vec<_> = (2..=7).flat_map(|nodes| all_strings(nodes, nodes - 2)).collect();
    // Only loops, cycles of two, and a single cycle.
    let links: [fn(u32) -> u32; 3] = [|node| node, |node| node ^ 1, |node| 2 + (node - 1) % 99_998];
    words.extend(links.map(|link| (2..large as u32).map(link).collect()));
    for array in arrays {
        let word = alone.encode(Code::Dandelion, &array);
        assert!(parallel.encode(Code::Dandelion, &array) == word, "{} nodes", array.len());
        words.extend(word);
    }
    for word in words {
        let tree = alone.decode(Code::Dandelion, &word).unwrap();
        assert!(parallel.decode(Code::Dandelion, &word).unwrap() == tree, "{} nodes", tree.len());
        assert!(parallel.encode(Code::Dandelion, &tree).unwrap() == word, "{} nodes", tree.len());
    }
}

#[test]
fn dandelion_is_a_bijection_for_any_r_and_x() {
    let mut coder = Coder::default();
    for (nodes, word) in (2..=7)
        .flat_map(|nodes| all_strings(nodes, nodes - 2).map(move |word| (nodes as u32, word)))
    {
        let tree = coder.decode(Code::Dandelion, &word).unwrap();
        assert_eq!(coder.encode(Code::Dandelion, &tree).unwrap(), word);
        for (r, x) in (0..nodes)
            .flat_map(|r| (0..nodes).map(move |x| (r, x)))
            .filter(|(r, x)| r != x && nodes < 7)
        {
            let pairs: Vec<_> = word
                .iter()
                .zip(1..)
                .map(|(&parent, label)| (parent, if parent == r { 0 } else { label }))
                .collect();
            let (parents, labels) = Dandelion::new(r, x).decode(&pairs).unwrap();
            assert_eq!(parents[r as usize], ROOT);
            assert_eq!(Dandelion::new(r, x).encode(&parents, &labels).unwrap(), pairs);
        }
    }
    for &shape in Shape::ALL {
        let tree = shape.generate(150_000, 1, 0).unwrap();
        let word = coder.encode(Code::Dandelion, &tree).unwrap();
        assert!(
            naive::edges(&coder.decode(Code::Dandelion, &word).unwrap()) == naive::edges(&tree)
        );
    }
}

#[test]
fn the_papers_tree_of_fifteen_nodes_has_its_word() {
    let word = [
        (3, 2),
        (2, 1),
        (6, 3),
        (5, 4),
        (10, 3),
        (1, 2),
        (10, 3),
        (6, 4),
        (9, 2),
        (1, 3),
        (8, 1),
        (3, 3),
        (0, 0),
    ];
    let (parents, labels) = Dandelion::new(0, 1).decode(&word).unwrap();
    let edges: Vec<[u32; 2]> = naive::edges(&parents).into_iter().map(Into::into).collect();
    assert_eq!(edges, sorted_edges(&graph_of(&vectors("dandelion")[0])));
    assert_eq!(Dandelion::new(0, 1).encode(&parents, &labels).unwrap(), word);
}

/// The first vector is the paper's 3-tree of eleven nodes.
#[test]
fn ktree_matches_the_vectors() {
    let (mut graphs, mut words) = (Vec::new(), Vec::new());
    for vector in vectors("ktree") {
        let pairs: Vec<[u32; 2]> = from_value(vector["pairs"].clone()).unwrap();
        let clique: Vec<u32> = from_value(vector["q"].clone()).unwrap();
        words.push([&[clique.len() as u32], &clique[..], pairs.as_flattened()].concat());
        graphs.push(graph_of(&vector));
    }
    let words = words.iter().collect();
    assert_eq!(
        encode_graphs(Code::KTree, &graphs, Strategy::Auto, &Parameters::default()).unwrap(),
        words
    );
    let decoded = decode_graphs(Code::KTree, &words, Strategy::Auto).unwrap();
    assert!(decoded.iter().map(sorted_edges).eq(graphs.iter().map(sorted_edges)));
}

/// By definition: a clique of k nodes, or a k-tree and a node joined to such a clique in it.
fn is_ktree(edges: &[[u32; 2]], nodes: &[u32], k: usize) -> bool {
    let are_adjacent = |one: u32, other: u32| edges.contains(&[one.min(other), one.max(other)]);
    let is_clique = |set: &[u32]| {
        set.len() == k
            && set
                .iter()
                .all(|&one| set.iter().all(|&other| one == other || are_adjacent(one, other)))
    };
    let is_leaf = |&&node: &&u32| {
        is_clique(
            &nodes.iter().copied().filter(|&other| are_adjacent(node, other)).collect::<Vec<_>>(),
        )
    };
    let without = |leaf: &u32| {
        is_ktree(edges, &nodes.iter().copied().filter(|node| node != leaf).collect::<Vec<_>>(), k)
    };
    is_clique(nodes) || nodes.iter().find(is_leaf).is_some_and(without)
}

#[test]
fn exactly_the_ktrees_are_accepted() {
    let mut coder = Coder::default();
    for graph in (1..=6).flat_map(all_graphs) {
        let nodes: Vec<u32> = (0..graph.nodes() as u32).collect();
        let k = (1..nodes.len().saturating_sub(1)).find(|&k| is_ktree(graph.edges(), &nodes, k));
        assert_eq!(
            coder.encode_graph(Code::KTree, &graph).ok().map(|word| word[0] as usize),
            k,
            "{graph:?}"
        );
    }
    let mut refusal = |nodes, edges: &[[u32; 2]]| {
        coder.encode_graph(Code::KTree, &graph(nodes, edges)).unwrap_err().to_string()
    };
    assert!(refusal(4, &[[0, 1], [1, 2], [2, 3], [3, 0]]).contains("4 nodes and 4 edges"));
    assert!(refusal(4, &[[0, 1], [1, 0], [2, 3]]).contains("two edges join nodes 0 and 1"));
    assert!(refusal(3, &[[0, 1], [2, 2]]).contains("node 2 has a loop"));
}

#[test]
fn all_words_give_as_many_different_ktrees_as_the_formulas_say() {
    let mut coder = Coder::default();
    for (nodes, k) in (3..=7).flat_map(|nodes| (1..nodes - 1).map(move |k| (nodes, k))) {
        let radix: usize = k * (nodes - k) + 1;
        let cliques: Vec<_> = all_strings(nodes, k)
            .filter(|clique| clique.is_sorted_by(|one, next| one < next))
            .collect();
        let pair = |digit: &u32| {
            digit.checked_sub(1).map_or([0, 0], |rest| [rest / k as u32 + 1, rest % k as u32 + 1])
        };
        let rooted = if nodes < 7 { &cliques[..] } else { &cliques[1..2] };
        for (code, cliques, pairs) in [
            (Code::KTree, &cliques[..], nodes - k - 2),
            (Code::KTreeRenyi, &[vec![]], nodes - k - 1),
            (Code::KTreeRooted, rooted, nodes - k - 1),
        ] {
            let mut found = HashSet::new();
            for (clique, digits) in cliques
                .iter()
                .flat_map(|clique| all_strings(radix, pairs).map(move |digits| (clique, digits)))
            {
                let word = [vec![k as u32], clique.clone(), digits.iter().flat_map(pair).collect()]
                    .concat();
                let graph = coder.decode_graph(code, &word).unwrap();
                assert_eq!(coder.encode_graph(code, &graph).unwrap(), word);
                found.insert((
                    sorted_edges(&graph),
                    if code == Code::KTreeRooted { graph.root().to_vec() } else { vec![] },
                ));
            }
            assert_eq!(
                found.len(),
                cliques.len() * radix.pow(pairs as u32),
                "{code:?}, n {nodes}, k {k}"
            );
        }
    }
}

#[test]
fn large_ktrees_come_back_from_any_root() {
    let mut random = Random(1);
    for (nodes, k, is_deep) in
        [(150_000, 2, true), (150_000, 3, false), (300, 40, false), (300, 298, true)]
    {
        let graph = ktree(nodes, k, is_deep, &mut random);
        let word = Coder::default().encode_graph(Code::KTree, &graph).unwrap();
        let decoded = Coder::default().decode_graph(Code::KTree, &word).unwrap();
        assert!(sorted_edges(&decoded) == sorted_edges(&graph));
        let mut parameters = Parameters::default();
        parameters.root_clique =
            Some(if k == 2 { graph.edges()[0].to_vec() } else { decoded.root().to_vec() });
        let mut coder = Coder::default().with_parameters(parameters.clone());
        let word = coder.encode_graph(Code::KTreeRooted, &graph).unwrap();
        let rooted = coder.decode_graph(Code::KTreeRooted, &word).unwrap();
        assert!(sorted_edges(&rooted) == sorted_edges(&graph));
        assert!(parameters.root_clique.unwrap().iter().all(|node| rooted.root().contains(node)));
    }
}

#[test]
fn a_rank_is_the_prufer_word_as_a_number() {
    for nodes in (1..40).chain([1000]) {
        let tree = Shape::Uniform.generate(nodes, 1, 0).unwrap();
        let word =
            if nodes == 1 { vec![] } else { Coder::default().encode(Code::Prufer, &tree).unwrap() };
        let number = word.iter().fold(BigUint::ZERO, |number, &digit| number * nodes + digit);
        assert_eq!(rank(&tree).unwrap(), number);
        assert_eq!(naive::edges(&unrank(nodes, &number).unwrap()), naive::edges(&tree));
        assert!(unrank(nodes, &BigUint::from(nodes).pow(word.len() as u32)).is_err());
    }
}
