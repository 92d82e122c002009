//! Tests `polyhedron`, `biconnected` and `planar` against known counts and naive tests of connectivity.

mod common;

use std::collections::HashSet;

use common::graphs::scrambled;
use common::maps::{self, grid, rooted, thinned, triangulation};
use common::{Random, jobs};
use treecode::code::{Code, Coder, Error};
use treecode::model::Graph;

/// The distinct rooted maps among all words of up to `bits` bits, counted by their edges. Each word is that of its map.
fn count_words(code: Code, bits: usize, most_edges: usize) -> Vec<usize> {
    let (mut coder, mut found) = (Coder::default(), vec![HashSet::new(); most_edges + 1]);
    for (len, number) in
        (1..=bits).flat_map(|len| (0..1u32 << len).map(move |number| (len, number)))
    {
        let word = Vec::from_iter((0..len).map(|place| number >> place & 1));
        let Ok(map) = coder.decode_graph(code, &word) else { continue };
        assert!(
            maps::is_plane(&map) && coder.encode_graph(code, &map).as_ref() == Ok(&word),
            "{word:?}"
        );
        if let Some(own) = found.get_mut(map.edges().len()) {
            assert!(own.insert(rooted(&map)), "{word:?}");
        }
    }
    found[1..].iter().map(HashSet::len).collect()
}

#[test]
fn the_words_are_the_rooted_maps_that_tutte_counts() {
    assert_eq!(count_words(Code::Biconnected, 20, 7), [2, 1, 2, 6, 22, 91, 408]);
    assert_eq!(count_words(Code::Polyhedron, 21, 11), [0, 0, 0, 0, 0, 1, 0, 4, 6, 24, 66]);
}

fn is_connected_without(graph: &Graph, removed: &[u32]) -> bool {
    let mut reached =
        HashSet::<u32>::from_iter((0..graph.nodes() as u32).find(|node| !removed.contains(node)));
    let leads_on = |reached: &HashSet<u32>, [from, to]: [u32; 2]| {
        reached.contains(&from) && !reached.contains(&to) && !removed.contains(&to)
    };
    while let Some([_, new]) = graph
        .edges()
        .iter()
        .flat_map(|&[one, other]| [[one, other], [other, one]])
        .find(|&edge| leads_on(&reached, edge))
    {
        reached.insert(new);
    }
    reached.len() + removed.len() == graph.nodes()
}

/// The least number of nodes, up to three, whose removal disconnects the graph.
fn connectivity(graph: &Graph) -> usize {
    let nodes = 0..graph.nodes() as u32;
    let pairs = nodes.clone().flat_map(|one| (0..one).map(move |other| vec![one, other]));
    let mut sets = [vec![]].into_iter().chain(nodes.map(|node| vec![node])).chain(pairs);
    sets.find(|set| !is_connected_without(graph, set)).map_or(3, |set| set.len())
}

#[test]
fn a_graph_is_taken_exactly_if_it_is_connected_enough_and_else_gets_a_witness() {
    let (mut coder, random, mut seen) = (Coder::default(), &mut Random(1), [0; 4]);
    for round in 0..1500 {
        let mut graph = scrambled(
            &thinned(&triangulation(4 + round % 13, random), 3 + round % 9, random),
            0,
            random,
        );
        graph.embed().unwrap();
        let connectivity = connectivity(&graph);
        seen[connectivity] += 1;
        for (code, needed) in [(Code::Biconnected, 2), (Code::Polyhedron, 3)] {
            match coder.encode_graph(code, &graph) {
                Ok(word) => {
                    assert!(connectivity >= needed, "{code:?} {graph:?}");
                    assert_eq!(rooted(&coder.decode_graph(code, &word).unwrap()), rooted(&graph));
                }
                Err(Error::OutsideClass(obstacle)) => {
                    assert!(connectivity < needed, "{code:?} {graph:?}: {obstacle}");
                    let witness = obstacle.nodes();
                    assert!(
                        connectivity == 0
                            || witness.len() == connectivity
                                && !is_connected_without(&graph, witness),
                        "{obstacle}"
                    );
                }
                Err(error) => panic!("{error}"),
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

#[test]
fn loops_and_parallel_edges_are_refused_where_the_class_has_none() {
    let refusal = |code, edges: &[[u32; 2]]| {
        Coder::default()
            .encode_graph(code, &Graph::new(4, edges.into()).unwrap())
            .err()
            .map(|error| error.to_string())
    };
    let k4 = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
    for code in [Code::Polyhedron, Code::Biconnected, Code::Planar] {
        assert_eq!(refusal(code, &k4), None);
        assert!(
            refusal(code, &[&k4[..], &[[2, 2]]].concat()).unwrap().contains("node 2 has a loop")
        );
        let doubled = refusal(code, &[&k4[..], &[[1, 3]]].concat());
        assert_eq!(
            doubled.is_some_and(|message| message.contains("two edges join")),
            code != Code::Biconnected
        );
        assert!(refusal(code, &[]).is_some() == (code != Code::Planar));
    }
}

/// A ring of `rim` nodes, with a hub or with a second ring.
fn wheel_or_prism(rim: u32, is_prism: bool) -> Graph {
    let ring = |first: u32| (0..rim).map(move |node| [first + node, first + (node + 1) % rim]);
    let spokes = (0..rim).map(|node| [node, rim + node * u32::from(is_prism)]);
    let edges = ring(0).chain(spokes).chain(ring(rim).filter(|_| is_prism));
    Graph::new(if is_prism { 2 * rim } else { rim + 1 } as usize, edges.collect()).unwrap()
}

#[test]
fn large_graphs_reach_the_bounds_without_recursion() {
    let (mut coder, random) = (Coder::default(), &mut Random(2));
    for graph in [
        triangulation(30_000, random),
        grid(173, 173),
        grid(15_000, 2),
        wheel_or_prism(30_000, false),
        wheel_or_prism(150_000, true),
    ] {
        let mut graph = scrambled(&graph, 0, random);
        graph.embed().unwrap();
        for (code, bits_an_edge) in [(Code::Polyhedron, 2.0), (Code::Biconnected, 2.756)] {
            let word = coder.encode_graph(code, &graph).unwrap();
            assert!(word.len() as f64 <= bits_an_edge * graph.edges().len() as f64, "{code:?}");
            assert!(
                rooted(&coder.decode_graph(code, &word).unwrap()) == rooted(&graph),
                "{code:?}"
            );
        }
    }
}

#[test]
fn planar_is_within_both_of_its_bounds_and_gives_back_the_graph() {
    let (mut coder, random, mut completed) = (Coder::default(), &mut Random(3), 0);
    for round in 0..400 {
        let whole = if round % 3 == 0 {
            grid(2 + round / 9, 7)
        } else {
            triangulation(if round < 12 { 20_000 } else { 3 + round }, random)
        };
        let kept = whole.edges().iter().copied().filter(|_| random.below(12) <= round % 12);
        let graph = scrambled(&Graph::new(whole.nodes(), kept.collect()).unwrap(), 0, random);
        let word = coder.encode_graph(Code::Planar, &graph).unwrap();
        assert!(word.len() <= 1 + coder.encode_graph(Code::PlanarMap, &graph).unwrap().len());
        assert!(word.len() as f64 <= 6.245 * graph.nodes() as f64 + 50.0);
        assert!(!coder.decode_graph(Code::Planar, &word).unwrap().is_embedded());
        completed += word[0];
        // An archive relabels the decoded graph, and needs edits unless that gives the original.
        let text = common::graphs::edge_list(&graph);
        let archive = jobs::encode(text.as_bytes(), &jobs::forcing(Code::Planar, "edges")).unwrap();
        assert!(jobs::decode(&archive, &Default::default()).unwrap() == text.as_bytes());
        let plain = jobs::convert(text.as_bytes(), "sparse6", &jobs::from("edges")).unwrap();
        let archive =
            jobs::encode(plain.as_bytes(), &jobs::forcing(Code::Planar, "sparse6")).unwrap();
        jobs::assert_no_stream(&archive, &["text", "edits", "insertions"], round);
    }
    assert!(completed > 100);
}
