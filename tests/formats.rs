//! The line formats: what they mean, how people spell them, and what is said of bad ones.

mod common;

use common::jobs::{self, as_saved, convert, from, generate, options, round_trip};
use common::{Random, naive};
use treecode::code::Code;
use treecode::job::Options;
use treecode::model::Shape;

const PARENTS: &str = "1 -1 1 2\n-1 0 0 1 3\n3 3 3 -1\n";

/// The formats that keep the labels.
fn label_formats() -> impl Iterator<Item = &'static str> {
    ["parents", "edges", "graph6", "sparse6"]
        .into_iter()
        .chain(common::labeled_codes().map(Code::name))
}

/// The text reads as `expected`, from itself and from its archive, and comes back byte for byte.
#[track_caller]
fn check(text: &[u8], options: &Options, expected: &str) {
    let shown = String::from_utf8_lossy(text);
    assert_eq!(convert(text, "parents", options).unwrap(), expected, "{shown:?}");
    let forced = Options::clone(options);
    for code in [None, Some(Code::Neville2)] {
        let archive = round_trip(
            text,
            &jobs::options(|options| (*options, options.code) = (forced.clone(), code)),
        );
        assert_eq!(
            convert(&archive, "parents", &Options::default()).unwrap(),
            expected,
            "{shown:?}"
        );
    }
}

#[test]
fn parents_read_alike_in_every_spelling() {
    let each_line =
        |spell: &dyn Fn(&str) -> String| PARENTS.lines().map(|line| spell(line) + "\n").collect();
    let mut spellings: Vec<String> =
        [" ", ",", ";", "\t", "|", ", ", "  ", " | "].map(|gap| PARENTS.replace(' ', gap)).into();
    spellings.extend([
        each_line(&|line| format!("[{}]", line.replace(' ', ", "))),
        each_line(&|line| format!("({line}),")),
        each_line(&|line| format!("\"{}\"", line.replace(' ', "\",\""))),
        each_line(&|line| format!("{},,,", line.replace(' ', ","))),
        each_line(&|line| format!("  {line} # a tree, -1 its root")),
        each_line(&|line| format!("{}.0", line.replace(' ', ".000000000000000000e+00 "))),
        format!("# a comment\n{}", PARENTS.replace('\n', "\n\n# 1 2\n,,,\n")),
        format!("Trees of run 7\n\n{PARENTS}"),
        format!("sep=,\nExported 2024-01-02 10:00\nn0,n1,n2,n3\n{}", PARENTS.replace(' ', ",")),
        format!("```text\n{PARENTS}```\n"),
        "1 1 1 2\n0 0 0 1 3\n3 3 3 3\n".into(),
        "2 0 2 3\n0 1 1 2 4\n4 4 4 0\n".into(),
        "01 -1 +1 002\n-1 0 0 1 3\n3 3 3 \u{2212}1\n".into(),
    ]);
    for text in spellings.iter().flat_map(|text| as_saved(text)) {
        check(&text, &Options::default(), PARENTS);
    }
    check(
        b"2 -1 2 3\n2 2 2\n",
        &options(|options| options.one_based = Some(true)),
        "1 -1 1 2\n1 -1 1\n",
    );
    check(b"Caf\xE9 trees\n-1 0\n", &Options::default(), "-1 0\n");
    for empty in ["", "\n", "# nothing\n"] {
        check(empty.as_bytes(), &Options::default(), "");
    }
}

#[test]
fn edges_read_alike_in_every_spelling() {
    let spellings = [
        "0 1\n1 2\n1 3\n\n0\n\n1 0\n",
        "1 3\n2 1\n1 0\n\n\n0\n\n0 1\n\n",
        "source,target\n0,1\n# a comment\n2,1\n3,1\n,\n0,\n,\n1,0\n",
        "1 2\n2 3\n2 4\n\n1\n\n2 1\n",
        "0 1 {}\n1 2 {}\n1 3 {}\n\n0\n\n0 1 {}\n",
        "(0, 1)\n(1, 2)\n(1, 3)\n\n0\n\n(1, 0)\n",
    ];
    for text in spellings.iter().flat_map(|text| as_saved(text)) {
        check(&text, &Options::default(), "1 3 1 -1\n-1\n1 -1\n");
    }
}

#[test]
fn nauty_lines_read_alike_in_every_spelling() {
    // A path and a star on four nodes. The last sparse6 line has padding that looks like an edge.
    let spellings = [
        "Ch\nCs\n",
        ":Cdv\n:Ccf\n",
        ">>graph6<<Ch\nCs\n",
        ">>sparse6<<\n:Cdv\nCs\n",
        "All trees on 4 nodes\n:Cdv\n# and\n\n:Ccf\n",
        ":Cdv\n;oKV\n",
    ];
    for text in spellings.iter().flat_map(|text| as_saved(text)) {
        check(&text, &Options::default(), "1 2 3 -1\n3 0 0 -1\n");
    }
    check(b":Cdv\n;\n:@\n", &Options::default(), "1 2 3 -1\n1 2 3 -1\n-1\n");
}

#[test]
fn codewords_are_read_and_written() {
    assert_eq!(
        convert(b"-1 0\n3 3 3 4 5 -1\n", "prufer", &Options::default()).unwrap(),
        "-\n3 3 3 4\n"
    );
    assert_eq!(convert(b"-1\n", "deo-rooted", &Options::default()).unwrap(), "-\n");
    for text in as_saved("-\n[3, 3, 3, 4]\n[]\n") {
        check(&text, &from("prufer"), "1 -1\n3 3 3 4 5 -1\n1 -1\n");
    }
    let mut one_based = from("prufer-rooted");
    one_based.one_based = Some(true);
    check(b"3 3\n", &one_based, "2 2 -1\n");
}

#[test]
fn an_unrooted_tree_gets_the_root_of_its_code() {
    let path = b"4 1\n1 2\n2 3\n3 0\n";
    let converted = |to| convert(path, to, &Options::default()).unwrap();
    assert_eq!(converted("parents"), "3 4 1 2 -1\n");
    assert_eq!(converted("neville2-rooted"), "3 1 2 2\n");
    assert_eq!(converted("prufer-rooted"), "3 2 1 4\n");
    assert_eq!(
        convert(converted("neville2").as_bytes(), "parents", &from("neville2")).unwrap(),
        "3 2 -1 2 1\n"
    );
}

#[test]
fn every_format_converts_to_every_other_and_is_stored_in_every_code() {
    let shapes =
        [(Shape::Uniform, 2), (Shape::Uniform, 16), (Shape::Recursive, 63), (Shape::Broom, 300)];
    let text = |to: &str| shapes.map(|(shape, nodes)| generate(shape, nodes, 4, to)).concat();
    let edges_of = |parents: &str| -> Vec<_> {
        let labels = |line: &str| {
            line.split(' ').map(|label| label.parse::<i32>().unwrap() as u32).collect::<Vec<_>>()
        };
        parents.lines().map(|line| naive::edges(&labels(line))).collect()
    };
    let expected = edges_of(&text("parents"));
    for source in label_formats() {
        let text = text(source);
        for target in label_formats() {
            let converted = convert(text.as_bytes(), target, &from(source)).unwrap();
            let back = convert(converted.as_bytes(), "parents", &from(target)).unwrap();
            assert!(edges_of(&back) == expected, "{source} to {target}");
        }
        for code in common::labeled_codes().map(Some).chain([None]) {
            let mut options = from(source);
            options.code = code;
            let streams =
                jobs::info(&round_trip(text.as_bytes(), &options), &options).unwrap().streams;
            assert!(streams.iter().all(|&(name, _)| name != "edits"), "{source} in {code:?}");
        }
    }
}

#[test]
fn edge_lists_in_any_order_need_no_text_stored() {
    for nodes in [40, 70_000] {
        let tree = Shape::Uniform.generate(nodes, 1, 0).unwrap();
        let sorted: Vec<[u32; 2]> = naive::edges(&tree).into_iter().map(Into::into).collect();
        let upwards: Vec<[u32; 2]> = (0..)
            .zip(&tree)
            .filter(|&(_, &parent)| parent != u32::MAX)
            .map(|(node, &parent)| [node, parent])
            .collect();
        let (mut shuffled, mut random) = (upwards.clone(), Random(1));
        random.shuffle(&mut shuffled);
        let mut mixed = shuffled.clone();
        mixed.iter_mut().for_each(|edge| random.shuffle(edge));
        let listing = |edges: &Vec<[u32; 2]>| {
            edges.iter().map(|[one, other]| format!("{one}\t{other}\r\n")).collect::<String>()
                + "\r\n"
        };
        let text: String = [&sorted, &upwards, &shuffled, &mixed, &sorted].map(listing).concat();
        let archive = round_trip(text.as_bytes(), &Options::default());
        let streams = jobs::info(&archive, &Options::default()).unwrap().streams;
        assert!(streams.iter().all(|&(name, _)| name != "edits" && name != "text"), "{streams:?}");
    }
}

#[test]
fn a_bad_record_is_named_with_line_cause_and_remedy() {
    let cases: [(&str, Option<&str>, &str); 25] = [
        ("-1 0\n\n-1 2 1\n", None, "in:3: there is a cycle through node 1; mend"),
        ("-1 0\r\n-1 -1 0\r\n", None, "in:2: there are two roots, nodes 0 and 1; mend"),
        ("-1 0\r-1 0 7\r", None, "in:2: label 7 is outside 0..=2; mend"),
        ("-1 1 3\n", None, "in:1: label 3 is outside 0..=2; if labels start at 1, pass --base 1"),
        ("1 2 0 0\n", Some("parents"), "in:1: "),
        ("-1 0\n1 2 0\n", None, "in:2: no node is the root"),
        ("0 1 1\n0 0 2\n0 1 2\n", None, "in:2: there are two roots, nodes 1 and 2"),
        (
            "2 0 2\n",
            None,
            "in:1: these parents are trees both if labels start at 0 and if they start at 1; pass --base",
        ),
        ("-1 0 x 1\n", None, "in:1: `x` is not a number"),
        ("NA 0 0\n-1 0 0\n", None, "in:1: `NA` is not a number"),
        ("-1 0\ntitle\n", None, "in:2: `title` is not a number"),
        ("from,to\nabout 0,1\n1,2\n", None, "in:2: `about` is not a number"),
        ("#REF!,-1,1\n-1,0,0\n", None, "in:1: `#REF!` is not a number"),
        ("-1,0,#N/A\n", None, "in:1: `#N/A` is not a number"),
        ("-1,0,,1\n", None, "in:1: field 3 is empty"),
        ("-1 0 0.5\n", None, "in:1: `0.5` is not written as a whole number"),
        ("-1 0 -2\n", None, "in:1: label `-2` is outside"),
        ("-1 0 4294967295\n", None, "in:1: label `4294967295` is outside"),
        (
            "0 0\n4 1\n",
            Some("prufer"),
            "in:2: label 4 is outside 0..=3; if labels start at 1, pass --base 1",
        ),
        ("0 1\n1 2\n2 0\n", None, "in:3: the graph is not a tree: there is a cycle"),
        ("0 1\n1 2\n3 9\n", None, "in:3: label 9 is outside 0..=3"),
        ("Ch\n&B?\n", None, "in:2: a digraph6 line of 3 nodes has 2 characters of edges"),
        (
            "Dh\nCh\n",
            None,
            "in:1: a graph6 line of 5 nodes has 2 characters of edges, but this has 1",
        ),
        (";oN\n", None, "in:1: an incremental line has no graph before it"),
        (
            "Dear reader,\nhello.\n",
            None,
            "in:1: `Dear reader,` starts no format that treecode knows",
        ),
    ];
    for (text, format, expected) in cases {
        let options = format.map_or_else(Options::default, from);
        let text = text.as_bytes();
        let mut errors =
            vec![jobs::encode(text, &options).err(), convert(text, "deo", &options).err()];
        // `info` counts graphs as well as trees.
        if !expected.contains("not a tree") && !expected.contains("label 9") {
            errors.push(jobs::info(text, &options).err());
        }
        for error in errors {
            let message = error.map(|error| error.to_string()).unwrap_or_default();
            assert!(
                message.starts_with(expected) && message.contains("; "),
                "{expected} <> {message}"
            );
        }
    }
    let lone = convert(b"-1 0\n-1\n", "prufer", &Options::default()).unwrap_err().to_string();
    assert_eq!(lone, "in:2: a tree of one node has no prufer codeword; use prufer-rooted");
}

#[test]
fn the_first_fault_is_found_however_deep_in_the_file() {
    let good = generate(Shape::Uniform, 30, 40_000, "parents").replace('\n', "\r\n");
    let text = format!("{good}-1 2 1\n-1 x\n{good}-1 -1\n");
    common::at_each_thread_count(|_| {
        let message = jobs::encode(text.as_bytes(), &Options::default()).unwrap_err().to_string();
        assert!(message.starts_with("in:40001: there is a cycle"), "{message}");
    });
    let keep_going = options(|options| options.keep_going = true);
    let archive = round_trip(text.as_bytes(), &keep_going);
    for input in [text.as_bytes(), &archive] {
        let info = jobs::info(input, &keep_going).unwrap();
        assert_eq!((info.records, info.bad_records, info.nodes), (80_000, 3, 2_400_000));
        assert!(
            convert(input, "parents", &keep_going).unwrap() == good.replace('\r', "").repeat(2)
        );
    }
}
