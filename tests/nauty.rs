//! Checks the formats of nauty, and planarity, against nauty itself.
#![cfg(feature = "cli")]

mod common;

use std::process::Command;

use common::jobs::{self, convert, convert_bytes, generate, round_trip};
use treecode::job::Options;
use treecode::model::Shape;

fn nauty(line: &str, stdin: &[u8]) -> Vec<u8> {
    let mut words = line.split(' ');
    let mut command = Command::new(format!("nauty-{}", words.next().unwrap()));
    command.arg("-q").args(words);
    let run = common::cli::run(command, stdin);
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stdout
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn our_lines_are_those_that_nauty_writes() {
    for nodes in (1..=34).chain([62, 63, 64, 65, 300]) {
        let sparse = generate(Shape::Uniform, nodes, 40, "sparse6");
        let dense = generate(Shape::Uniform, nodes, 40, "graph6");
        assert!(nauty("copyg -g", sparse.as_bytes()) == dense.as_bytes(), "{nodes}");
        assert!(nauty("copyg -s", dense.as_bytes()) == sparse.as_bytes(), "{nodes}");
        let incremental = nauty("copyg -i", sparse.as_bytes());
        assert!(
            convert(&incremental, "sparse6", &Options::default()).unwrap() == sparse,
            "{nodes}"
        );
    }
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn an_enumeration_is_smaller_than_zstd_makes_it() {
    let sparse = nauty("gentreeg 19", b"");
    let incremental = nauty("copyg -i", &sparse);
    for text in [&sparse, &nauty("gentreeg -p 19", b""), &incremental] {
        let archive = round_trip(text, &Options::default());
        assert!(archive.len() < zstd::bulk::compress(text, 3).unwrap().len());
        // OEIS A000055.
        assert_eq!(jobs::info(&archive, &Options::default()).unwrap().records, 317_955);
        assert!(convert(&archive, "sparse6", &Options::default()).unwrap().as_bytes() == sparse);
    }
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn the_trees_among_all_graphs_are_found() {
    let options = jobs::options(|options| options.keep_going = true);
    let graphs = nauty("geng 8", b"");
    for text in [nauty("copyg -s", &graphs), nauty("copyg -i", &graphs), graphs] {
        assert_eq!(
            convert(&round_trip(&text, &options), "prufer", &options).unwrap().lines().count(),
            23
        );
        assert_eq!(jobs::info(&text, &Options::default()).unwrap().records, 12_346);
    }
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn graphs_are_written_as_nauty_writes_them() {
    let dense =
        [nauty("geng 4", b""), nauty("geng 8", b""), nauty("genrang -g -P1/9 -S1 16 2000", b"")]
            .concat();
    let sparse = nauty("copyg -s", &dense);
    assert!(convert(&dense, "sparse6", &Options::default()).unwrap().as_bytes() == sparse);
    assert!(
        convert(&nauty("copyg -i", &dense), "graph6", &Options::default()).unwrap().as_bytes()
            == dense
    );
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn the_cographs_among_all_graphs_are_found_whatever_their_labels() {
    let options = jobs::options(|options| options.keep_going = true);
    let graphs = nauty("geng 8", b"");
    let words = convert(&graphs, "cograph", &options).unwrap();
    assert!(words.lines().map(str::len).eq([15; 522]));
    assert_eq!(convert(&nauty("ranlabg -S1", &graphs), "cograph", &options).unwrap(), words);
    let decoded = convert(words.as_bytes(), "graph6", &jobs::from("cograph")).unwrap();
    let lines = String::from_utf8(graphs).unwrap();
    let accepted = lines
        .split_inclusive('\n')
        .filter(|line| convert(line.as_bytes(), "cograph", &Options::default()).is_ok());
    assert_eq!(
        nauty("labelg", decoded.as_bytes()),
        nauty("labelg", accepted.collect::<String>().as_bytes())
    );
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn the_planar_graphs_are_those_of_planarg_and_come_back() {
    let options = jobs::options(|options| options.keep_going = true);
    let back =
        |words: &[u8], code: &str| convert_bytes(words, "graph6", &jobs::from(code)).unwrap();
    let graphs: Vec<u8> = (1..=8).flat_map(|nodes| nauty(&format!("geng {nodes}"), b"")).collect();
    let graphs = nauty("ranlabg -S1", &graphs);
    let planar = nauty("planarg", &graphs);
    for code in ["turan", "turan-tight", "planar-map", "separator", "planar-code"] {
        let words = convert_bytes(&graphs, code, &options).unwrap();
        assert!(nauty("labelg", &back(&words, code)) == nauty("labelg", &planar), "{code}");
    }
    let connected = nauty("geng -c 8", b"");
    // OEIS A003094, A111563 and A000109.
    for (code, count) in [("turan", 5974), ("outerplanar", 777), ("triangulation", 14)] {
        let words = convert(&connected, code, &options).unwrap();
        let labeled = String::from_utf8(nauty("labelg", &back(words.as_bytes(), code))).unwrap();
        assert_eq!(labeled.lines().collect::<std::collections::HashSet<_>>().len(), count);
        assert_eq!(words.lines().count(), count);
    }
    let embedded = nauty("planarg -p", &graphs);
    assert!(back(&embedded, "planar-code") == planar);
    assert!(convert_bytes(&embedded, "planar-code", &options).unwrap() == embedded);
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn planarg_agrees_on_larger_graphs_and_on_those_with_loops_and_parallel_edges() {
    let options = jobs::options(|options| options.keep_going = true);
    for kind in [
        "-e24 18 3000",
        "-e62 55 3000",
        "-e170 300 200",
        "-r3 -m3 -l2 12 3000",
        "-r4 -m4 -l2 7 3000",
    ] {
        let graphs = nauty(&format!("genrang -S1 {kind}"), b"");
        let planar = nauty("planarg", &graphs);
        assert!(!planar.is_empty() && planar != graphs, "{kind}");
        for maps in
            [convert_bytes(&graphs, "planar-code", &options).unwrap(), nauty("planarg -p", &graphs)]
        {
            let back = convert_bytes(&maps, "sparse6", &Options::default()).unwrap();
            assert!(back == convert_bytes(&planar, "sparse6", &options).unwrap(), "{kind}");
        }
    }
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn any_nauty_file_comes_back_and_is_smaller_than_zstd_makes_it() {
    let dense = nauty("geng 8", b"");
    let directed = nauty("directg", &nauty("geng 5", b""));
    let loops = nauty("genrang -S1 -z -P1/5 -l1 70 50", b"");
    let plane = nauty("planarg -p", &dense);
    for text in [
        &dense,
        &nauty("copyg -i", &dense),
        &directed,
        &loops,
        &plane,
        &nauty("genrang -S1 -r4 -m4 -l2 99 99", b""),
    ] {
        assert!(
            round_trip(text, &Options::default()).len()
                < zstd::bulk::compress(text, 3).unwrap().len()
        );
    }
    for text in [&directed, &loops] {
        let edges = convert(text, "edges", &Options::default()).unwrap();
        assert!(
            convert(edges.as_bytes(), "digraph6", &jobs::from("edges")).unwrap().as_bytes()
                == *text
        );
    }
    let symmetric = nauty("copyg -z", &dense);
    assert!(convert_bytes(&dense, "digraph6", &Options::default()).unwrap() == symmetric);
    for (to, flag) in [("graph6", "copyg -g"), ("sparse6", "copyg -s")] {
        let underlying = nauty(flag, &nauty("underlyingg", &directed));
        assert!(convert_bytes(&directed, to, &Options::default()).unwrap() == underlying);
    }
}

#[test]
#[ignore = "needs nauty; scripts/test runs it where that is installed"]
fn the_planar_classes_have_their_counts_and_come_back_isomorphic() {
    let (graphs, skipping) =
        (nauty("geng -c 8", b""), jobs::options(|options| options.keep_going = true));
    // OEIS A003094, A021103 and A000944.
    for (code, class, count) in
        [("planar", "-c 8", 5974), ("biconnected", "-C 8", 2893), ("polyhedron", "-C -d3 8", 257)]
    {
        let words = convert(&graphs, code, &skipping).unwrap();
        let back = convert(words.as_bytes(), "graph6", &jobs::from(code)).unwrap();
        let canonical = |graphs: &[u8]| {
            std::collections::BTreeSet::from_iter(
                String::from_utf8(nauty("labelg", graphs)).unwrap().lines().map(String::from),
            )
        };
        let (found, members) = (
            canonical(back.as_bytes()),
            canonical(&nauty("planarg", &nauty(&format!("geng {class}"), b""))),
        );
        assert_eq!((words.lines().count(), found.len()), (count, count));
        assert!(found.is_subset(&members), "{code}");
    }
}
