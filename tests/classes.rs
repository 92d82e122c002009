//! The codes with a class, as formats and in archives; `unique`; and what `generate` draws from.

mod common;

use std::collections::HashMap;

use common::Random;
use common::graphs::{cograph, edge_list, grown_tree, ktree, relabeled, series_parallel};
use common::jobs::{
    self, as_saved, assert_no_stream, convert, forcing, format, from, options, round_trip,
};
use treecode::archive::{self, Reader};
use treecode::code::{Code, Terminals};
use treecode::job::{self, Input, Likeness, Options, Output, Population, Series};
use treecode::model::Shape;

fn parents_line(parents: &[u32]) -> String {
    parents.iter().map(|&parent| (parent as i32).to_string()).collect::<Vec<_>>().join(" ") + "\n"
}

fn generate(
    population: Population,
    nodes: usize,
    count: u64,
    to: &str,
) -> Result<String, job::Error> {
    let (mut series, mut out) = (Series::new(nodes, count), Vec::new());
    series.population = population;
    job::generate(&series, format(to), Output::writer(&mut out), &Options::default())?;
    Ok(String::from_utf8(out).unwrap())
}

/// Each code with a text of records in its class, with shuffled labels, and that text's format.
fn samples() -> Vec<(Code, &'static str, String)> {
    let mut random = Random(1);
    let mut many = |record: fn(usize, &mut Random) -> String| {
        (0..120).map(|index| record(4 + index % 40, &mut random)).collect::<String>()
    };
    let binary = many(|size, random| {
        parents_line(&relabeled(&grown_tree(size, false, random, |_| 2), random))
    });
    let ktrees =
        many(|size, random| edge_list(&ktree(size, 1 + size % 4 % (size - 2), false, random)));
    let renyi = convert(b"2 0 0 1 2\n1 2 1\n", "edges", &from("ktree-renyi")).unwrap();
    let shapes =
        [Code::Dyck, Code::FullBinary, Code::KAry, Code::Unordered, Code::FreeTree, Code::Reduced];
    let mut samples = shapes.map(|code| (code, "parents", binary.clone())).to_vec();
    samples.extend([
        (Code::KTree, "edges", ktrees.clone()),
        (Code::KTreeRooted, "edges", ktrees),
        (Code::KTreeRenyi, "edges", renyi),
        (Code::Cograph, "edges", many(|size, random| edge_list(&cograph(size, 9, random)))),
        (
            Code::SeriesParallel,
            "edges",
            many(|size, random| edge_list(&series_parallel(size, false, random))),
        ),
        (Code::FreeTree, "edges", convert(binary.as_bytes(), "edges", &from("parents")).unwrap()),
        (Code::KTree, "parents", binary),
    ]);
    samples
}

#[test]
fn a_forced_code_holds_the_records_and_the_bytes_come_back() {
    for (code, source, text) in samples() {
        let words = convert(text.as_bytes(), code.name(), &from(source)).unwrap();
        let mut texts = vec![(source, text.clone()), (code.name(), words.clone())];
        for other in
            if source == "edges" { ["sparse6", "edges"] } else { ["prufer-rooted", "dyck"] }
        {
            texts.push((other, convert(text.as_bytes(), other, &from(source)).unwrap()));
        }
        for (source, text) in texts {
            let archive = round_trip(text.as_bytes(), &forcing(code, source));
            assert_no_stream(&archive, &["edits", "text"], (code, source));
            let expected = convert(text.as_bytes(), code.name(), &from(source)).unwrap();
            assert_eq!(convert(&archive, code.name(), &Options::default()).unwrap(), expected);
        }
        let plain = convert(words.as_bytes(), source, &from(code.name())).unwrap();
        if code != Code::KTreeRooted {
            assert_eq!(convert(plain.as_bytes(), code.name(), &from(source)).unwrap(), words);
        }
        for saved in as_saved(&words) {
            assert_eq!(
                convert(&round_trip(&saved, &from(code.name())), source, &Options::default())
                    .unwrap(),
                plain
            );
        }
    }
}

#[test]
fn structure_only_keeps_the_words_and_nothing_else() {
    let last_is_root = "4 0\n4 3\n3 1\n3 2\n\n".repeat(3);
    for (code, source, text) in
        samples().into_iter().chain([(Code::Reduced, "edges", last_is_root)])
    {
        let mut options = forcing(code, source);
        options.structure_only = true;
        let archive = jobs::encode(text.as_bytes(), &options).unwrap();
        assert_no_stream(&archive, &["labels", "edge order", "edits"], code);
        let words = |text: &[u8]| convert(text, code.name(), &from(source)).unwrap();
        assert_eq!(
            words(&jobs::decode(&archive, &options).unwrap()),
            words(text.as_bytes()),
            "{code:?}"
        );
    }
}

#[test]
fn shapes_and_ktrees_take_their_bounds_in_an_archive() {
    for source in ["parents", "newick"] {
        let mut options = forcing(Code::Dyck, source);
        options.structure_only = true;
        let archive =
            jobs::encode(jobs::generate(Shape::Uniform, 100, 2000, source).as_bytes(), &options)
                .unwrap();
        assert!(8 * archive.len() < 2000 * 201, "{source}: {}", archive.len());
    }
    let archive = round_trip(
        generate(Population::KTrees(3), 50, 1000, "edges").unwrap().as_bytes(),
        &forcing(Code::KTree, "edges"),
    );
    // There are C(50, 3) 142^45 of them.
    assert!(
        8.0 * (archive.len() as f64) < 1.02 * 1000.0 * (19_600f64.log2() + 45.0 * 142f64.log2())
    );
}

#[test]
fn labels_that_follow_from_the_shape_cost_nothing() {
    let preorder = convert(
        jobs::generate(Shape::Uniform, 100, 500, "dyck").as_bytes(),
        "parents",
        &from("dyck"),
    )
    .unwrap();
    let trees = preorder
        .lines()
        .map(|line| line.split(' ').map(|label| label.parse::<i32>().unwrap()).collect::<Vec<_>>());
    let renumbered = |key: fn(&[i32], usize) -> i32| {
        let line = |tree: Vec<i32>| {
            let mut order: Vec<usize> = (0..tree.len()).collect();
            order.sort_by_key(|&node| key(&tree, node));
            let place = |node: i32| {
                order
                    .iter()
                    .position(|&other| other as i32 == node)
                    .map_or(u32::MAX, |place| place as u32)
            };
            parents_line(&order.iter().map(|&node| place(tree[node])).collect::<Vec<_>>())
        };
        trees.clone().map(line).collect::<String>()
    };
    let depth = |tree: &[i32], node: usize| {
        std::iter::successors(Some(node), |&node| usize::try_from(tree[node]).ok()).count() as i32
    };
    for text in [renumbered(|_, node| -(node as i32)), renumbered(depth), preorder.clone()] {
        assert!(round_trip(text.as_bytes(), &Options::default()).len() < 500 * 25 + 200);
    }
}

#[test]
fn a_record_outside_the_class_is_named_or_kept() {
    let cases = [
        (
            "((a,b),c);\n((a),c);\n",
            "newick",
            Code::Reduced,
            "in:2: the tree is not reduced: node 1 has one child, counting from 0 in preorder; ",
        ),
        (
            "(S (A a) b)\n",
            "brackets",
            Code::FullBinary,
            "in:1: the tree is not full binary: node 1 has one child",
        ),
        (
            "0 1 1\n0 1\n",
            "parents",
            Code::Reduced,
            "in:2: the tree is not reduced: node 1 has one child; ",
        ),
        (
            "1 2\n\n1 2\n2 3\n3 4\n",
            "edges",
            Code::Cograph,
            "in:3: the graph is not a cograph: 1-2-3-4 is an induced path of four nodes; ",
        ),
        ("A_\nC~\n", "graph6", Code::SeriesParallel, "in:2: the graph is not series-parallel"),
        (
            "A_\nBw\n",
            "graph6",
            Code::Dyck,
            "in:2: the graph is not a tree: it has 3 nodes and 3 edges; ",
        ),
    ];
    for (text, source, code, message) in cases {
        for structure_only in [false, true] {
            let mut options = forcing(code, source);
            options.structure_only = structure_only;
            for error in [
                jobs::encode(text.as_bytes(), &options).unwrap_err(),
                convert(text.as_bytes(), code.name(), &options).unwrap_err(),
            ] {
                assert!(error.to_string().starts_with(message), "{error}");
            }
            options.keep_going = true;
            let summary = job::encode(
                Input::reader("in", text.as_bytes()),
                Output::writer(std::io::sink()),
                &options,
            )
            .unwrap();
            assert_eq!(summary.bad_records, 1, "{text}");
        }
        round_trip(
            text.as_bytes(),
            &options(|options| (options.code, options.keep_going) = (Some(code), true)),
        );
    }
}

#[test]
fn words_read_as_people_write_them_and_bad_ones_are_explained() {
    for text in [
        "10100",
        "1 0 1 0 0",
        "[1, 0, 1, 0, 0]",
        "\"10100\",,",
        "'10100",
        "my words\n10100 # a cherry",
    ] {
        round_trip(text.as_bytes(), &from("dyck"));
        assert_eq!(
            convert(text.as_bytes(), "parents", &from("dyck")).unwrap(),
            "-1 0 0\n",
            "{text}"
        );
    }
    for (text, code, cause) in [
        ("0\n1.01E+04", "dyck", "in:2: `.01E+04` is not made of 0 and 1"),
        ("1010", "dyck", "in:1: this is no codeword: it does not have one more 0 than 1s"),
        ("1011000", "unordered", "not in descending order"),
        ("2 1 0", "ktree", "its clique is not k nodes in increasing order"),
        ("2000000000", "ktree-renyi", "more edges than the limit"),
    ] {
        let error = convert(text.as_bytes(), "edges", &from(code)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn graphs_pass_between_the_formats_that_list_edges() {
    let (plain, text) = (Options::default(), "0 1\n0 2\n1 2\n3\n\n0\n1\n\n");
    assert_eq!(convert(text.as_bytes(), "graph6", &plain).unwrap(), "Cw\nA?\n");
    assert_eq!(convert(b"Cw\nA?\n", "edges", &plain).unwrap(), text);
    assert_eq!(convert(b"0\n1\n", "cograph", &plain).unwrap(), "000\n");
    assert!(convert(b"A_\nBw\n", "dot", &plain).unwrap().ends_with("  0 -- 2;\n  1 -- 2;\n}\n"));
    assert!(
        convert(b"0 1\n0 1\n", "graph6", &plain)
            .unwrap_err()
            .to_string()
            .contains("two edges join nodes 0 and 1")
    );
    assert!(
        convert(b"0 1\n1 0\n0 1999999999\n", "sparse6", &plain)
            .unwrap_err()
            .to_string()
            .contains("may be isolated")
    );
    assert!(
        convert(b"0 1\n1 2\n2 0\n2\n", "sparse6", &plain)
            .unwrap_err()
            .to_string()
            .contains("node 2 stands alone")
    );
    let info = jobs::info(text.as_bytes(), &plain).unwrap();
    assert_eq!((info.records, info.nodes, info.edges, info.leaves), (2, 6, 3, 3));

    let mut reader =
        Reader::new(round_trip(b"A_\nBw\n", &forcing(Code::Cograph, "graph6"))).unwrap();
    assert_eq!(reader.tree(0), Ok(Some(&[1, u32::MAX][..])));
    assert!(matches!(reader.tree(1), Err(archive::Error::NotATree { record: 1, .. })));
    assert_eq!(reader.graph(1).unwrap().unwrap().edges().len(), 3);
}

#[test]
fn terminals_are_labels_of_the_file() {
    let mut options = forcing(Code::SeriesParallel, "edges");
    options.parameters.terminals = Terminals::Nodes(1, 3);
    assert_eq!(convert(b"1 2\n2 3\n", "series-parallel", &options).unwrap(), "000\n");
    assert_no_stream(&round_trip(b"1 2\n2 3\n\n", &options), &["edits", "text"], "terminals");
}

fn unique(text: &str, by: Likeness, options: &Options) -> String {
    let mut out = Vec::new();
    job::unique(Input::reader("in", text.as_bytes()), by, Output::writer(&mut out), options)
        .unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn topologies_respect_names_and_nothing_else() {
    let trees = "(a,(b,(c_d,e)));\n((e:1,'c d':2)x:3,(b,a));\n(((a,b)),(c_d,e))r;\n((a,e),(b,c_d));\n(a,b,('c_d',e));\n";
    let rooted = unique(trees, Likeness::Topology, &Options::default());
    assert_eq!(
        rooted,
        "2\t((a,b),(c_d,e));\n1\t(((c_d,e),b),a);\n1\t((a,e),(b,c_d));\n1\t(('c_d',e),a,b);\n"
    );
    let counts = |text: String| {
        text.lines().map(|line| line.split('\t').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(counts(unique(trees, Likeness::UnrootedTopology, &Options::default())), ["4", "1"]);
    let burnt_in = options(|options| options.select = "3:".parse().ok());
    assert_eq!(counts(unique(trees, Likeness::Topology, &burnt_in)), ["1", "1"]);
    assert_eq!(
        unique("(a,b);\n(b)a;\n((b,a));\n", Likeness::UnrootedTopology, &Options::default()),
        "3\t(b)a;\n"
    );
}

#[test]
fn all_labeled_trees_fall_into_the_known_classes() {
    let all = generate(Population::All, 8, u64::MAX, "parents").unwrap();
    let expected = unique(&all, Likeness::Code(Code::FreeTree), &Options::default());
    let counts: Vec<usize> =
        expected.lines().map(|line| line.split('\t').next().unwrap().parse().unwrap()).collect();
    // A class has 8! members over its symmetries. One tree has none, and the star has 7!.
    assert_eq!(
        (counts.len(), counts.iter().sum(), counts[0], counts[22]),
        (23, 8usize.pow(6), 40_320, 8)
    );
    assert!(counts.is_sorted_by(|one, next| one >= next));
    common::at_each_thread_count(|_| {
        assert_eq!(unique(&all, Likeness::Code(Code::FreeTree), &Options::default()), expected)
    });
    assert_eq!(generate(Population::All, 3, 9, "prufer").unwrap(), "0\n1\n2\n");
    assert_eq!(generate(Population::All, 1, 9, "parents").unwrap(), "-1\n");
}

#[test]
fn draws_are_uniform() {
    // There are 70 2-trees of five nodes, and 12 trees with these degrees.
    for (population, nodes, size) in
        [(Population::KTrees(2), 5, 70), (Population::Degrees(vec![3, 1, 2, 1, 2, 1]), 6, 12)]
    {
        let (text, mut counts) =
            (generate(population, nodes, 400 * size, "graph6").unwrap(), HashMap::new());
        text.lines().for_each(|line| *counts.entry(line).or_insert(0) += 1);
        assert_eq!(counts.len() as u64, size);
        assert!(counts.values().all(|count| (320..480).contains(count)), "{counts:?}");
    }
    assert_eq!(generate(Population::Degrees(vec![1, 3, 1, 1]), 4, 1, "prufer").unwrap(), "1 1\n");
    assert_eq!(generate(Population::KTrees(2), 3, 1, "graph6").unwrap(), "Bw\n");
    for population in [
        Population::KTrees(0),
        Population::KTrees(3),
        Population::Degrees(vec![1, 1, 1]),
        Population::Degrees(vec![0, 2, 2]),
    ] {
        assert!(generate(population, 3, 1, "edges").is_err());
    }
    assert!(
        generate(Population::KTrees(2), 5, 1, "parents")
            .unwrap_err()
            .to_string()
            .contains("not a tree")
    );
}
