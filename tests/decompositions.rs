//! The codes of cographs and of series-parallel graphs.

mod common;

use std::collections::HashSet;

use common::graphs::{all_graphs, cograph, graph, scrambled, series_parallel, sorted_edges};
use common::{Random, all_strings, bits};
use treecode::code::{Code, Coder, Error, Parameters, Terminals};
use treecode::model::Graph;

fn is_induced_path(graph: &Graph, path: &[u32]) -> bool {
    let are_adjacent = |one: u32, other: u32| {
        graph.edges().iter().any(|&edge| edge == [one, other] || edge == [other, one])
    };
    (0..4).all(|one| {
        (0..one).all(|other| {
            path[one] != path[other] && are_adjacent(path[one], path[other]) == (one == other + 1)
        })
    })
}

/// The least edge list under any labels that keep the first `kept`.
fn least_relabeling(graph: &Graph, kept: usize) -> Vec<[u32; 2]> {
    let free = graph.nodes() - kept;
    let relabeled = |digits: Vec<u32>| {
        let mut labels: Vec<u32> = (0..graph.nodes() as u32).collect();
        digits.iter().enumerate().all(|(place, &digit)| digit as usize <= place).then_some(())?;
        digits
            .iter()
            .enumerate()
            .for_each(|(place, &digit)| labels.swap(kept + place, kept + digit as usize));
        let edges: Vec<_> =
            graph.edges().iter().map(|edge| edge.map(|end| labels[end as usize])).collect();
        Some(sorted_edges(&common::graphs::graph(graph.nodes(), &edges)))
    };
    all_strings(free, free).filter_map(relabeled).min().unwrap()
}

#[test]
fn every_small_graph_gets_a_word_or_an_induced_path() {
    let mut coder = Coder::default();
    for (nodes, a000084) in (1..=6).zip([1, 2, 4, 10, 24, 66]) {
        let mut words = HashSet::new();
        for graph in all_graphs(nodes) {
            match coder.encode_graph(Code::Cograph, &graph) {
                Ok(word) => {
                    assert!(
                        nodes > 5
                            || !all_strings(nodes as usize, 4)
                                .any(|path| is_induced_path(&graph, &path))
                    );
                    assert_eq!(word.len(), 2 * nodes as usize - 1);
                    let decoded = coder.decode_graph(Code::Cograph, &word).unwrap();
                    if words.insert(word) {
                        assert_eq!(least_relabeling(&decoded, 0), least_relabeling(&graph, 0));
                    }
                }
                Err(Error::OutsideClass(obstacle)) => {
                    assert!(is_induced_path(&graph, obstacle.nodes()))
                }
                Err(other) => panic!("{other}"),
            }
        }
        assert_eq!(words.len(), a000084);
    }
}

/// The words of the graphs that the strings of these lengths stand for.
fn canonical_words(
    code: Code,
    lengths: impl Iterator<Item = usize>,
    kept: usize,
) -> HashSet<(usize, Vec<u32>)> {
    let (mut coder, mut random, mut words) = (Coder::default(), Random(1), HashSet::new());
    for word in lengths.flat_map(|len| all_strings(2, len)) {
        let Ok(graph) = coder.decode_graph(code, &word) else { continue };
        let canonical = coder.encode_graph(code, &graph).unwrap();
        assert_eq!(
            coder.encode_graph(code, &scrambled(&graph, kept, &mut random)).unwrap(),
            canonical
        );
        words.insert((graph.edges().len(), canonical));
    }
    words
}

#[test]
fn cographs_have_their_counts() {
    for (nodes, a000084) in (7..=10).zip([180, 522, 1532, 4624]) {
        assert_eq!(canonical_words(Code::Cograph, [2 * nodes - 1].into_iter(), 0).len(), a000084);
    }
}

fn bound(edges: usize) -> usize {
    (25_285 * edges).div_ceil(10_000) - 2
}

#[test]
fn series_parallel_graphs_have_their_counts_within_the_bound() {
    let words = canonical_words(Code::SeriesParallel, 0..=bound(8), 2);
    for (edges, a003430) in (1..=8).zip([1, 2, 5, 15, 48, 167, 602, 2256]) {
        assert_eq!(words.iter().filter(|(count, _)| *count == edges).count(), a003430);
    }
    let mut coder = Coder::default();
    assert_eq!(
        coder.encode_graph(Code::SeriesParallel, &graph(3, &[[0, 2], [2, 1]])).unwrap(),
        bits("000")
    );
    assert_eq!(
        coder.encode_graph(Code::SeriesParallel, &graph(2, &[[0, 1], [0, 1]])).unwrap(),
        bits("001")
    );
}

#[test]
fn series_parallel_graphs_come_back_within_the_bound() {
    let (mut coder, mut random) = (Coder::default(), Random(2));
    // Triple edges in series have the most labelings for their size.
    let triples = |count: u32| {
        let name = |place: u32| if place == count { 1 } else { place + place.min(1) };
        graph(
            count as usize + 1,
            &(0..3 * count).map(|edge| [name(edge / 3), name(edge / 3 + 1)]).collect::<Vec<_>>(),
        )
    };
    let sizes = (0..2000).map(|index| 1 + index % 9).chain(10..400).chain([200_000; 2]);
    let drawn: Vec<_> = sizes
        .enumerate()
        .map(|(index, edges)| series_parallel(edges, index % 2 == 0, &mut random))
        .collect();
    for graph in drawn.into_iter().chain((1..200).map(triples)) {
        let word = coder.encode_graph(Code::SeriesParallel, &graph).unwrap();
        assert!(word.len() <= bound(graph.edges().len()));
        let decoded = coder.decode_graph(Code::SeriesParallel, &word).unwrap();
        assert!(
            coder.encode_graph(Code::SeriesParallel, &scrambled(&decoded, 2, &mut random)).unwrap()
                == word
        );
        if graph.nodes() <= 7 {
            assert_eq!(least_relabeling(&decoded, 2), least_relabeling(&graph, 2));
        }
    }
}

#[test]
fn terminals_are_given_or_found() {
    let encode = |graph: &Graph, terminals| {
        let mut parameters = Parameters::default();
        parameters.terminals = terminals;
        Coder::default().with_parameters(parameters).encode_graph(Code::SeriesParallel, graph)
    };
    let path = graph(3, &[[0, 1], [1, 2]]);
    assert!(encode(&path, Terminals::First).is_err());
    assert_eq!(encode(&path, Terminals::Nodes(2, 0)), Ok(bits("000")));
    assert!(
        encode(&path, Terminals::Nodes(0, 3)).is_err()
            && encode(&path, Terminals::Nodes(1, 1)).is_err()
    );
    for graph in (1..=5).flat_map(all_graphs) {
        let fits = |ends: Vec<u32>| encode(&graph, Terminals::Nodes(ends[0], ends[1])).is_ok();
        assert_eq!(
            encode(&graph, Terminals::Auto).is_ok(),
            all_strings(graph.nodes(), 2).any(fits),
            "{graph:?}"
        );
    }
    let mut random = Random(4);
    for edges in 1..300 {
        let graph = scrambled(&series_parallel(edges, false, &mut random), 0, &mut random);
        assert!(encode(&graph, Terminals::Auto).is_ok());
    }
}

#[test]
fn large_cographs_are_canonical_and_a_stray_edge_is_found() {
    let (mut coder, mut random) = (Coder::default(), Random(3));
    for (nodes, size) in [(100_000, 1), (100_000, 12), (600, 600)] {
        let graph = cograph(nodes, size, &mut random);
        let word = coder.encode_graph(Code::Cograph, &graph).unwrap();
        let decoded = coder.decode_graph(Code::Cograph, &word).unwrap();
        assert_eq!((decoded.nodes(), decoded.edges().len()), (nodes, graph.edges().len()));
        assert!(coder.encode_graph(Code::Cograph, &decoded).unwrap() == word);
        let tail = (0..3)
            .map(|step| [if step == 0 { 0 } else { nodes as u32 + step - 1 }, nodes as u32 + step]);
        let spoilt =
            Graph::new(nodes + 3, graph.edges().iter().copied().chain(tail).collect()).unwrap();
        let Err(Error::OutsideClass(obstacle)) = coder.encode_graph(Code::Cograph, &spoilt) else {
            panic!()
        };
        assert!(is_induced_path(&spoilt, obstacle.nodes()));
    }
}
