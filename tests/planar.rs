//! The planarity test and the codes of plane maps.

mod common;

use std::collections::HashSet;

use common::graphs::{all_graphs, graph, scrambled};
use common::maps::{self, grid, is_plane, rooted, thinned, triangulation, unrooted};
use common::{Random, all_strings, bits};
use treecode::code::{Code, Coder, Error, Parameters};
use treecode::model::{EmbeddingError, Graph};

const FOR_ANY_MAP: [Code; 4] = [Code::Turan, Code::TuranTight, Code::PlanarMap, Code::Separator];

fn splitting(base_size: usize) -> Coder {
    let mut parameters = Parameters::default();
    parameters.base_size = Some(base_size);
    Coder::default().with_parameters(parameters)
}

fn embedded(mut graph: Graph) -> Graph {
    graph.embed().unwrap();
    assert!(is_plane(&graph));
    graph
}

/// Checks that a connected map comes back with its root; returns its word.
#[track_caller]
fn round_trip(coder: &mut Coder, code: Code, map: &Graph) -> Vec<u32> {
    let word = coder.encode_graph(code, map).unwrap();
    let back = coder.decode_graph(code, &word).unwrap();
    assert!(rooted(&back) == rooted(map) && back.nodes() == map.nodes(), "{code:?}");
    word
}

#[test]
fn the_labeled_planar_and_outerplanar_graphs_have_their_known_counts() {
    // OEIS A066537 and A098000.
    let (mut coder, mut counts) = (Coder::default(), [[0; 7]; 2]);
    for (nodes, mut graph) in
        (0..7).flat_map(|nodes| all_graphs(nodes as u32).map(move |graph| (nodes, graph)))
    {
        counts[1][nodes] += usize::from(coder.encode_graph(Code::Outerplanar, &graph).is_ok());
        match graph.embed() {
            Ok(()) => counts[0][nodes] += usize::from(is_plane(&graph)),
            Err(error) => {
                assert_eq!((error, graph.is_embedded()), (EmbeddingError::NotPlanar, false))
            }
        }
    }
    assert_eq!(counts, [[1, 1, 2, 8, 64, 1023, 32_071], [1, 1, 2, 8, 63, 893, 19_714]]);
}

#[test]
fn any_planar_multigraph_is_embedded_and_one_more_edge_than_a_triangulation_is_not() {
    let random = &mut Random(1);
    for size in (4..300).chain([40_000]) {
        let whole = scrambled(&triangulation(size, random), 0, random);
        for planar in [thinned(&whole, 2 + size % 9, random), maps::map(size, true, random)] {
            embedded(scrambled(&planar, 0, random));
        }
        let has_edge =
            |node: u32| whole.edges().iter().any(|edge| edge.contains(&0) && edge.contains(&node));
        if let Some(far) = (1..size as u32).find(|&node| !has_edge(node)) {
            let mut more = graph(size, &[whole.edges(), &[[0, far]]].concat());
            assert_eq!(more.embed(), Err(EmbeddingError::NotPlanar));
        }
    }
}

#[test]
fn the_rooted_maps_have_tuttes_counts() {
    let mut coder = Coder::default();
    for (edges, count) in [(1, 2), (2, 9), (3, 54), (4, 378), (5, 2916)] {
        // Every walk, whatever its spanning tree.
        let walks = all_strings(2, 4 * edges).map(|walk| [walk, vec![0, 1]].concat());
        let decoded = walks.filter_map(|word| coder.decode_graph(Code::Turan, &word).ok());
        let all: Vec<Graph> = decoded.filter(|map| rooted(map).len() == 2 * edges).collect();
        assert!(all.iter().all(is_plane));
        assert_eq!(all.iter().map(rooted).collect::<HashSet<_>>().len(), count);
        for code in FOR_ANY_MAP {
            let words: HashSet<_> =
                all.iter().map(|map| round_trip(&mut coder, code, map)).collect();
            assert_eq!(words.len(), count, "{code:?}");
        }
    }
}

#[test]
fn an_order_of_darts_is_an_embedding_exactly_for_tuttes_maps() {
    let is_permutation = |next: &Vec<usize>| next.iter().collect::<HashSet<_>>().len() == 6;
    let orders =
        all_strings(6, 6).map(|digits| digits.iter().map(|&digit| digit as usize).collect());
    let maps = orders.filter(is_permutation).filter_map(|next| maps::of_rotation(&next));
    assert_eq!(
        maps.map(|map| rooted(&map)).filter(|darts| darts.len() == 6).collect::<HashSet<_>>().len(),
        54
    );
    for darts in [&[0][..], &[0, 0], &[0, 2], &[0, 1, 1]] {
        assert_eq!(graph(2, &[[0, 1]]).with_embedding(darts), Err(EmbeddingError::NoPermutation));
    }
}

#[test]
fn the_bijections_have_one_word_for_each_rooted_map_and_no_other() {
    // The rooted triangulations, maps and simple outerplanar maps (OEIS A000260, A000168, A064062).
    let cases: [(Code, usize, &[usize]); 3] = [
        (Code::Triangulation, 21, &[0, 0, 0, 1, 0, 0, 1, 0, 0, 3, 0, 0, 13, 0, 0, 68, 0, 0, 399]),
        (Code::PlanarMap, 18, &[1, 2, 9, 54]),
        (Code::Outerplanar, 15, &[0, 1, 1, 3, 13, 67, 381]),
    ];
    for (code, longest, expected) in cases {
        let (mut coder, mut counts, mut map) = (Coder::default(), vec![0; 99], Graph::default());
        for word in (1..=longest).flat_map(|len| all_strings(2, len)) {
            if coder.decode_graph_into(code, &word, &mut map).is_err() {
                continue;
            }
            let has_lone = map.nodes() > 1
                && (0..map.nodes() as u32).any(|node| map.darts_around(node).count() == 0);
            assert!(is_plane(&map) && coder.encode_graph(code, &map) == Ok(word));
            if rooted(&map).len() == 2 * map.edges().len() && !has_lone {
                counts[if code == Code::Outerplanar { map.nodes() } else { map.edges().len() }] +=
                    1;
            }
        }
        assert_eq!(&counts[..expected.len()], expected, "{code:?}");
    }
}

#[test]
fn maps_come_back_at_any_base_size() {
    let random = &mut Random(2);
    for size in (3..160).chain([3000]) {
        let mut coder = splitting(1 + size % 40);
        let triangles = embedded(scrambled(&triangulation(size, random), 0, random));
        round_trip(&mut coder, Code::Triangulation, &triangles);
        for map in
            [maps::map(size, true, random), embedded(grid(2 + size % 7, 2 + size / 7)), triangles]
        {
            FOR_ANY_MAP.into_iter().for_each(|code| drop(round_trip(&mut coder, code, &map)));
        }
    }
}

#[test]
fn components_and_lone_nodes_come_back() {
    let (random, mut coder) = (&mut Random(3), splitting(5));
    for size in 2..70 {
        let outer = thinned(&maps::outerplanar(size, size % 5 == 0, random), 2 + size % 4, random);
        let word = coder.encode_graph(Code::Outerplanar, &scrambled(&outer, 0, random)).unwrap();
        let map = coder.decode_graph(Code::Outerplanar, &word).unwrap();
        assert!(word.len() <= 3 * size && map.edges().len() == outer.edges().len());
        let map = embedded(map);
        for code in FOR_ANY_MAP.into_iter().chain([Code::Outerplanar]) {
            let word = coder.encode_graph(code, &map).unwrap();
            assert!(
                unrooted(&coder.decode_graph(code, &word).unwrap()) == unrooted(&map),
                "{code:?}"
            );
        }
    }
    for (code, nodes) in
        FOR_ANY_MAP.into_iter().flat_map(|code| [0, 1, 3].map(|nodes| (code, nodes)))
    {
        round_trip(&mut coder, code, &graph(nodes, &[]));
    }
}

#[test]
fn separator_carries_directions_and_labels() {
    let random = &mut Random(4);
    for size in (3..60).chain([2500]) {
        for map in [maps::map(size, true, random), embedded(triangulation(size, random))] {
            let mut labels =
                |count: usize, bound| (0..count).map(|_| random.below(bound) as u32).collect();
            let (nodes, edges) =
                (labels(map.nodes(), 1 << (size % 33)), labels(map.edges().len() * (size % 2), 5));
            round_trip(
                &mut splitting(8),
                Code::Separator,
                &map.directed().with_labels(nodes, edges).unwrap(),
            );
        }
    }
    assert!(graph(2, &[]).with_labels(vec![1], Vec::new()).is_err());
}

#[test]
fn large_triangulations_take_their_bounds() {
    let random = &mut Random(5);
    for graph in [triangulation(50_000, random), grid(224, 224), grid(2500, 20)] {
        let (graph, mut coder) = (embedded(scrambled(&graph, 0, random)), Coder::default());
        let (nodes, edges) = (graph.nodes() as f64, graph.edges().len() as f64);
        let bounds = [
            (Code::Turan, 4.0 * edges + 2.0),
            (Code::TuranTight, 3.802 * edges),
            (Code::PlanarMap, 3.586 * edges),
            (Code::Triangulation, 3.246 * nodes),
            (Code::Separator, 3.6 * nodes),
        ];
        for (code, bound) in bounds {
            let len = round_trip(&mut coder, code, &graph).len();
            assert!(len as f64 <= bound, "{code:?}: {len} bits for {nodes} nodes");
        }
        let word = coder.encode_graph(Code::Separator, &graph).unwrap();
        assert!(
            word.len()
                > round_trip(&mut splitting(usize::MAX), Code::Separator, &graph).len() + 1000
        );
        common::at_each_thread_count(|_| {
            assert!(round_trip(&mut Coder::default(), Code::Separator, &graph) == word)
        });
    }
}

#[test]
fn a_long_path_and_a_star_need_no_recursion() {
    for edge in [|node: u32| [node - 1, node], |node: u32| [0, node]] {
        let (tree, mut coder) =
            (Graph::new(200_000, (1..200_000).map(edge).collect()).unwrap(), Coder::default());
        for code in FOR_ANY_MAP.into_iter().chain([Code::Outerplanar]) {
            let word = coder.encode_graph(code, &tree).unwrap();
            assert_eq!(coder.decode(code, &word).unwrap().len(), 200_000);
        }
    }
}

#[test]
fn the_walk_of_the_survey_decodes() {
    let steps = "dd((ud)((u((ud)d))(ud)d)uu)u".chars().chain(['u']);
    let word: String = steps.map(|step| format!("{:02b}", "du()".find(step).unwrap())).collect();
    let map = Coder::default().decode_graph(Code::Turan, &bits(&word)).unwrap();
    assert!((map.nodes(), map.edges().len()) == (8, 14) && is_plane(&map));
}

#[test]
fn a_refusal_gives_its_reason() {
    let complete = |nodes: u32| all_graphs(nodes).last().unwrap();
    let cases = [
        (Code::Turan, complete(5), "the graph is not planar"),
        (Code::Triangulation, complete(5), "the graph is not planar"),
        (Code::Triangulation, graph(3, &[[0, 1]]), "it has 3 and 1"),
        (Code::Triangulation, graph(3, &[[0, 1], [1, 2], [2, 1]]), "two edges join nodes 1 and 2"),
        (Code::Outerplanar, complete(4), "the graph is not outerplanar"),
        (Code::Outerplanar, graph(2, &[[1, 1]]), "node 1 has a loop"),
        (Code::Outerplanar, embedded(complete(4)), "no face has all nodes"),
    ];
    for (code, graph, reason) in cases {
        let error = Coder::default().encode_graph(code, &graph).unwrap_err();
        assert!(
            matches!(error, Error::OutsideClass(_)) && error.to_string().contains(reason),
            "{error}"
        );
    }
}

#[test]
fn a_damaged_word_is_refused_or_is_some_plane_map() {
    let (random, mut coder) = (&mut Random(6), splitting(6));
    for size in 3..45 {
        let (triangles, outer) =
            (triangulation(size, random), maps::outerplanar(size, false, random));
        let any = maps::map(size, true, random);
        let samples = [
            (Code::Triangulation, &triangles),
            (Code::Separator, &triangles),
            (Code::Outerplanar, &outer),
        ];
        for (code, graph) in samples.into_iter().chain(FOR_ANY_MAP.map(|code| (code, &any))) {
            let word = coder.encode_graph(code, graph).unwrap();
            for place in 0..word.len() {
                let mut damaged = word.clone();
                damaged[place] ^= 1;
                for word in [&damaged[..], &word[..place]] {
                    assert!(
                        coder.decode_graph(code, word).ok().is_none_or(|map| is_plane(&map)),
                        "{code:?}"
                    );
                }
            }
        }
    }
}
