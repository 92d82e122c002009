//! Maps and directed graphs in files: planar code, digraph6, and their codes in archives.

mod common;

use common::Random;
use common::graphs::{edge_list, scrambled};
use common::jobs::{
    self, as_saved, assert_no_stream, convert, convert_bytes, forcing, from, options, round_trip,
};
use common::maps::{self, triangulation, unrooted};
use treecode::archive::Reader;
use treecode::code::{Code, Coder};
use treecode::job::Options;
use treecode::model::Graph;

const HEADER: &[u8] = b">>planar_code<<";

/// Each list starts anywhere.
fn planar_code(map: &Graph, width: usize, is_big: bool, random: &mut Random) -> Vec<u8> {
    let mut entries = vec![map.nodes() as u32];
    for node in 0..map.nodes() as u32 {
        let start = entries.len();
        entries.extend(
            map.darts_around(node).map(|dart| map.edges().as_flattened()[dart as usize ^ 1] + 1),
        );
        let turn = random.below((entries.len() - start).max(1));
        entries[start..].rotate_left(turn);
        entries.push(0);
    }
    let bytes = |entry: u32| {
        if is_big {
            entry.to_be_bytes()[4 - width..].to_vec()
        } else {
            entry.to_le_bytes()[..width].to_vec()
        }
    };
    std::iter::repeat_n(0, width - 1).chain(entries.into_iter().flat_map(bytes)).collect()
}

fn embedded(graph: &Graph, random: &mut Random) -> Graph {
    let mut graph = scrambled(graph, 0, random);
    graph.embed().unwrap();
    graph
}

fn first_graph(file: &[u8]) -> Graph {
    Reader::new(round_trip(file, &Options::default())).unwrap().graph(0).unwrap().unwrap()
}

#[test]
fn every_width_and_byte_order_is_read() {
    let random = &mut Random(1);
    for nodes in [4, 255, 256, 257, 1024, 65_536] {
        let map = embedded(&triangulation(nodes, random), random);
        let read = |file: &[u8]| convert_bytes(file, "sparse6", &Options::default()).unwrap();
        let expected = read(edge_list(&map).as_bytes());
        for width in [1, 2, 4].into_iter().filter(|width| nodes < 1 << (8 * width)) {
            for (header, is_big) in [("", true), ("", false), (" be", true), (" le", false)] {
                let record = planar_code(&map, width, is_big, random);
                let file =
                    [format!(">>planar_code{header}<<").as_bytes(), &record, &record].concat();
                assert!(
                    read(&round_trip(&file, &Options::default())) == expected.repeat(2),
                    "{nodes} {width}"
                );
                assert!(
                    convert_bytes(&record, "sparse6", &from("planar-code")).unwrap() == expected
                );
            }
        }
    }
}

#[test]
fn parallel_edges_are_paired_into_the_same_map_wherever_the_lists_start() {
    let random = &mut Random(2);
    for size in (1..1200).map(|index| 1 + index % 24) {
        let map = maps::map(size, false, random);
        let file = [HEADER, &planar_code(&map, 1, true, random)].concat();
        let read = first_graph(&file);
        assert!(maps::is_plane(&read));
        // Where the lists leave a choice, the words tell which map was meant.
        let word = Coder::default().encode_graph(Code::PlanarMap, &map).unwrap();
        let line: String = word.iter().map(u32::to_string).collect();
        let written = convert_bytes(line.as_bytes(), "planar-code", &from("planar-map")).unwrap();
        assert!(unrooted(&first_graph(&written)) == unrooted(&map));
        let again = convert_bytes(&file, "planar-code", &Options::default()).unwrap();
        assert!(unrooted(&first_graph(&again)) == unrooted(&read));
        let with_loops = planar_code(&maps::map(size, true, random), 1, true, random);
        assert!(maps::is_plane(&first_graph(&[HEADER, &with_loops].concat())));
    }
}

#[test]
fn a_bad_map_is_named_by_its_number() {
    let cases: [(&[u8], &str); 5] = [
        (b"\x02\x03\0\x01\0", "node 1 has the neighbour 3, but there are 2 nodes"),
        (b"\x02\x02\0\0", "nodes 1 and 2 do not list each other equally often"),
        (b"\x01\x01\0", "a loop at node 1 has only one end"),
        (b"\x04\x02\x03\x04\0\x01\x03\x04\0\x01\x02\x04\0\x01\x02\x03\0", "the edges cross"),
        (b"\x03\x02\0\x01", "the file is cut short"),
    ];
    for (record, cause) in cases {
        let file = [HEADER, &b"\x02\x02\0\x01\0".repeat(300_000), HEADER, record].concat();
        let error = jobs::encode(&file, &Options::default()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("in:300001: {cause}")), "{error}");
    }
    let file = [HEADER, cases[0].0, b"\x01\0", cases[4].0].concat();
    let keep_going = options(|options| options.keep_going = true);
    assert_eq!(convert(&round_trip(&file, &keep_going), "graph6", &keep_going).unwrap(), "@\n");
}

#[test]
fn a_selection_of_maps_keeps_the_header() {
    let random = &mut Random(3);
    let map = embedded(&triangulation(300, random), random);
    let records: Vec<_> = (0..400).map(|_| planar_code(&map, 2, false, random)).collect();
    let archive = round_trip(&[HEADER, &records.concat()].concat(), &Options::default());
    assert_no_stream(&archive, &["text"], "maps");
    let last = jobs::decode(&archive, &options(|options| options.select = "-1:".parse().ok()));
    assert!(last.unwrap() == [HEADER, &records[399]].concat());
}

#[test]
fn each_code_holds_the_records_of_each_format() {
    let random = &mut Random(4);
    let mut many = |graph: fn(usize, &mut Random) -> Graph| {
        (0..60)
            .map(|index| edge_list(&scrambled(&graph(3 + index, random), 0, random)))
            .collect::<String>()
    };
    let (triangles, outer) = (
        many(|size, random| triangulation(size + 1, random)),
        many(|size, random| maps::thinned(&maps::outerplanar(size, false, random), 3, random)),
    );
    for &code in Code::ALL
        .iter()
        .skip_while(|&&code| code != Code::Outerplanar)
        .take_while(|&&code| code != Code::Degrees)
    {
        let needs_triangles =
            matches!(code, Code::Triangulation | Code::Polyhedron | Code::Biconnected);
        let text = if needs_triangles { &triangles } else { &outer };
        let words = convert(text.as_bytes(), code.name(), &from("edges")).unwrap();
        let maps = convert_bytes(words.as_bytes(), "planar-code", &from(code.name())).unwrap();
        let mut files = vec![
            ("edges", text.clone().into_bytes()),
            (code.name(), words.clone().into_bytes()),
            ("planar-code", maps),
        ];
        files.extend(
            ["graph6", "sparse6", "digraph6"]
                .map(|to| (to, convert_bytes(text.as_bytes(), to, &from("edges")).unwrap())),
        );
        for ((source, file), directed) in files.iter().zip([false; 9]).chain([(&files[0], true)]) {
            let mut options = forcing(code, source);
            options.directed = directed;
            let archive = round_trip(file, &options);
            if *source != "planar-code" {
                assert_no_stream(&archive, &["edits", "text"], (code, source));
            }
            options.structure_only = true;
            let small = jobs::encode(file, &options).unwrap();
            let drop_embeddings =
                [Code::Matrix, Code::Binomial, Code::AdjacencyList, Code::Motifs, Code::Planar];
            if *source == "planar-code" && drop_embeddings.contains(&code) {
                // No decoder may depend on the embedding that one version finds, so a code of maps holds these.
                assert!((22..=25).contains(&common::layout::parse(&small)[0].stream(2)[0]));
            } else {
                assert_no_stream(
                    &small,
                    &["labels", "edge order", "turns", "edge directions", "text"],
                    (code, source),
                );
            }
            let edges = |file: &[u8]| {
                convert(file, "sparse6", &options)
                    .map(|lines| jobs::info(lines.as_bytes(), &from("sparse6")).unwrap().edges)
            };
            assert_eq!(
                edges(&jobs::decode(&small, &options).unwrap()).unwrap(),
                edges(file).unwrap()
            );
        }
        assert_eq!(convert(&files[4].1, code.name(), &from("sparse6")).unwrap(), words, "{code:?}");
    }
}

#[test]
fn directions_pass_through_the_formats_and_codes_that_have_them() {
    let (plain, directed) = (Options::default(), options(|options| options.directed = true));
    let (line, edges) = ("&BPO\n", "0 1\n1 2\n2 1\n\n");
    for saved in as_saved(&format!(">>digraph6<<{line}")) {
        assert_eq!(convert(&round_trip(&saved, &plain), "edges", &plain).unwrap(), edges);
    }
    assert_eq!(convert(edges.as_bytes(), "digraph6", &plain).unwrap(), line);
    assert_eq!(
        convert(&round_trip(edges.as_bytes(), &directed), "digraph6", &plain).unwrap(),
        line
    );
    for code in ["matrix", "binomial", "adjacency-list", "motifs", "separator"] {
        let word = convert(edges.as_bytes(), code, &directed).unwrap();
        assert_eq!(convert(word.as_bytes(), "digraph6", &from(code)).unwrap(), line, "{code}");
    }
    assert!(convert(line.as_bytes(), "dot", &plain).unwrap().ends_with("  2 -> 1;\n}\n"));
    let tree = convert(b"1 -1 1\n", "digraph6", &plain).unwrap();
    assert_eq!(convert(tree.as_bytes(), "parents", &plain).unwrap(), "1 -1 1\n");
    assert_eq!(convert(&round_trip(b"1 0\n1 2\n", &plain), "digraph6", &plain).unwrap(), tree);
    assert!(
        convert(b"0 1\n0 1\n", "digraph6", &plain)
            .unwrap_err()
            .to_string()
            .contains("parallel edges")
    );
}
