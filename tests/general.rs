//! The codes for any graph.

mod common;

use common::Random;
use common::graphs::{all_graphs, graph, random_graph, sorted_edges, with_bicliques};
use treecode::code::{Code, Coder};
use treecode::model::Graph;

const CODES: [Code; 4] = [Code::Matrix, Code::Binomial, Code::AdjacencyList, Code::Motifs];

/// Checks that the graph comes back with its labels and directions; returns its bits.
#[track_caller]
fn round_trip(code: Code, graph: &Graph) -> f64 {
    let contents = |graph: &Graph| {
        let mut edges =
            if graph.is_directed() { graph.edges().to_vec() } else { sorted_edges(graph) };
        edges.sort_unstable();
        (graph.nodes(), graph.is_directed(), edges)
    };
    let mut coder = Coder::default();
    let word = coder.encode_graph(code, graph).unwrap();
    assert!(contents(&coder.decode_graph(code, &word).unwrap()) == contents(graph), "{code:?}");
    word.len() as f64
}

#[test]
fn every_small_graph_and_any_multigraph_comes_back() {
    let random = &mut Random(1);
    let multigraphs = (0..1500).map(|index| {
        let (nodes, edges) = (1 + random.below(40), random.below(1 << (index % 10)));
        let graph = Graph::new(
            nodes,
            (0..edges).map(|_| [0; 2].map(|_| random.below(nodes) as u32)).collect(),
        );
        if index % 3 == 0 { graph.unwrap().directed() } else { graph.unwrap() }
    });
    for graph in (0..6).flat_map(all_graphs).chain(multigraphs).chain([graph(0, &[]).directed()]) {
        CODES.iter().for_each(|&code| assert!(round_trip(code, &graph) > 0.0));
    }
}

#[test]
fn a_matrix_is_in_the_order_of_graph6() {
    let word = Coder::default().encode_graph(Code::Matrix, &graph(4, &[[2, 0], [1, 3]])).unwrap();
    assert_eq!(word, common::bits(concat!("01101", "00", "010010", "1")));
}

#[test]
fn random_graphs_take_their_entropy() {
    let random = &mut Random(2);
    for (is_directed, cells) in [(false, 499_500.0), (true, 999_000.0)] {
        for density in [0.001f64, 0.01, 0.1, 0.3, 0.5, 0.9] {
            let graph = random_graph(1000, (density * cells) as usize, is_directed, random);
            let entropy =
                -cells * (density * density.log2() + (1.0 - density) * (1.0 - density).log2());
            let [matrix, binomial, lists, motifs] = CODES.map(|code| round_trip(code, &graph));
            assert!(matrix < cells + 20.0 && binomial < 1.01 * entropy, "{density}: {binomial}");
            assert!(lists < entropy + 8000.0 && motifs <= binomial + 1.0, "{density}: {lists}");
        }
    }
}

#[test]
fn planted_motifs_are_found() {
    let random = &mut Random(3);
    for (edges, side, is_directed) in
        [(0, 8, false), (5000, 10, false), (25_000, 30, true), (150_000, 60, false)]
    {
        let background = random_graph(1000, edges, is_directed, random);
        let graph = with_bicliques(&background, 5, side, random);
        // Each member takes about log2(en / side) bits.
        let members = 10.0 * side as f64 * (std::f64::consts::E * 1000.0 / side as f64).log2();
        let bits = round_trip(Code::Motifs, &graph);
        assert!(
            bits < round_trip(Code::Binomial, &background) + members + 200.0,
            "{edges}: {bits}"
        );
        assert!(bits < round_trip(Code::Binomial, &graph));
    }
    let clique = (0..40).flat_map(|one| (0..one).map(move |other| [20 * other, 20 * one]));
    let edges: Vec<_> = clique.clone().chain(clique.map(|[one, other]| [other, one])).collect();
    for graph in [graph(1000, &edges[..780]), graph(1000, &edges).directed()] {
        assert!(round_trip(Code::Motifs, &graph) < 300.0);
    }
}

#[test]
fn a_sparse_graph_needs_no_matrix_and_a_mesh_is_foreseen() {
    let sparse = random_graph(1_000_000, 1000, true, &mut Random(4));
    assert!(CODES[1..].iter().all(|&code| round_trip(code, &sparse) < 50_000.0));
    assert!(
        Coder::default()
            .encode_graph(Code::Matrix, &sparse)
            .unwrap_err()
            .to_string()
            .contains("use binomial")
    );
    assert!(round_trip(Code::AdjacencyList, &common::maps::grid(100, 100)) < 15_000.0);
}

#[test]
fn a_word_that_is_cut_or_goes_on_is_refused_and_damage_does_no_harm() {
    let (random, mut coder) = (&mut Random(5), Coder::default());
    let planted = with_bicliques(&random_graph(40, 30, false, random), 1, 8, random);
    for graph in [planted, common::maps::grid(6, 6), common::maps::map(30, true, random).directed()]
    {
        for code in CODES {
            let mut word = coder.encode_graph(code, &graph).unwrap();
            assert!(coder.decode_graph(code, &[&word[..], &[0]].concat()).is_err());
            for place in 0..word.len() {
                assert!(coder.decode_graph(code, &word[..place]).is_err(), "{code:?}");
                word[place] ^= 1;
                if let Ok(other) = coder.decode_graph(code, &word) {
                    assert!(Graph::new(other.nodes(), other.edges().to_vec()).is_ok());
                }
                word[place] ^= 1;
            }
        }
    }
}
