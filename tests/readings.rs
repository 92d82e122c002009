//! Files as people have them are read rightly or refused with the cause, and nothing is skipped in silence.

mod common;

use std::sync::{Arc, Mutex};

use common::forms::FORMS;
use common::jobs::{self, as_saved, at_level, convert, options, round_trip};
use common::{Random, on_one_thread};
use treecode::archive::Level;
use treecode::job::{Error, Notice, Options};

fn with_notices(text: &[u8], options: &Options) -> Result<(String, Vec<Notice>), Error> {
    let (notices, mut options) = (Arc::new(Mutex::new(Vec::new())), options.clone());
    let log = notices.clone();
    options.notify = Some(Arc::new(move |notice| log.lock().unwrap().push(notice.clone())));
    let newick = String::from_utf8_lossy(&jobs::convert_bytes(text, "newick", &options)?).into();
    Ok((newick, notices.lock().unwrap().clone()))
}

/// The edges of a path, each with `weight` after it.
fn path(edges: usize, weight: &str) -> String {
    (0..edges).map(|node| format!("{node} {}{weight}\n", node + 1)).collect()
}

/// The Newick, or the error.
fn reading(text: &str, options: &Options) -> String {
    convert(text.as_bytes(), "newick", options).unwrap_or_else(|error| error.to_string())
}

#[test]
fn each_form_is_read_rightly_however_it_is_saved() {
    for form in FORMS {
        for text in as_saved(form.text) {
            let shown = String::from_utf8_lossy(&text);
            let (newick, notices) = with_notices(&text, &Options::default())
                .unwrap_or_else(|error| panic!("{shown:?}: {error}"));
            assert_eq!(newick, form.newick, "{shown:?}");
            // What the target drops is no guess.
            let mut guesses =
                notices.iter().filter(|notice| !notice.message.starts_with("dropped"));
            let is_said = guesses.any(|notice| notice.message.contains(form.notice));
            assert_eq!(is_said, !form.notice.is_empty(), "{shown:?}: {notices:?}");
            assert_eq!(
                convert(&text, "newick", &jobs::from(form.format)).unwrap(),
                form.newick,
                "{shown:?}"
            );
        }
    }
}

#[test]
fn encode_info_and_convert_agree_at_every_level() {
    for (form, level) in FORMS
        .iter()
        .flat_map(|form| [Level::Fast, Level::Small, Level::Best].map(|level| (form, level)))
    {
        let archive = round_trip(form.text.as_bytes(), &at_level(level));
        for input in [form.text.as_bytes(), &archive] {
            let info = jobs::info(input, &Options::default()).unwrap();
            let trees = form.newick.lines().count() as u64;
            assert_eq!(
                (info.format.name(), info.records, info.edges),
                (form.format, trees, info.nodes - trees),
                "{}",
                form.name
            );
            assert_eq!(
                convert(input, "newick", &Options::default()).unwrap(),
                form.newick,
                "{}",
                form.name
            );
        }
        let last =
            jobs::decode(&archive, &options(|options| options.select = "-1".parse().ok())).unwrap();
        let expected = convert(&archive, "parents", &Options::default()).unwrap();
        let selected = convert(&last, "parents", &jobs::from(form.format))
            .unwrap_or_else(|error| panic!("{}: {error}", form.name));
        assert_eq!(selected.lines().next(), expected.lines().last(), "{}", form.name);
    }
}

#[test]
fn many_copies_of_a_form_are_cut_into_blocks_and_read_alike() {
    let repeatable = [
        "column.csv",
        "column.tsv",
        "printed.txt",
        "lines.nwk",
        "maps.nwk",
        "wrapped.nex",
        "series.edges",
        "pairs.txt",
        "escaped.mrg",
        "square.txt",
        "plus.conllup",
        "trees.xml",
        "trees.jsonl",
        "array.json",
    ];
    for name in repeatable {
        let form = FORMS.iter().find(|form| form.name == name).unwrap();
        let text =
            format!("{}{}", form.text, if name == "series.edges" { "\n" } else { "" }).repeat(300);
        for level in [Level::Fast, Level::Small] {
            let mut small = at_level(level);
            small.limits.block_bytes = 1 << 13;
            let archive = round_trip(text.as_bytes(), &small);
            assert!(jobs::info(&archive, &small).unwrap().blocks > 3, "{name}");
            for input in [text.as_bytes(), &archive] {
                assert!(
                    convert(input, "newick", &small).unwrap() == form.newick.repeat(300),
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn a_file_that_would_be_misread_is_refused_at_its_line() {
    let trees = |translation: &str| {
        format!("#NEXUS\nbegin trees;\ntranslate {translation};\ntree t = (1,2);\n")
    };
    let cases = [
        ("(a,b);\n\"((c,d),e);\"\n".into(), "in:2: `\"((c,d),e);\"` has a tree inside other text"),
        ("x,\"(a,b);\"\ny,\"a,b),c);\"\n".into(), "in:2: `a,b),c);` is no whole tree"),
        ("#NEXUS\nbegin tree;\ntree t = (a,b);\nend;\n".into(), "in:1: the file has content, but no record of nexus"),
        ("#0 1\n".into(), "in:1: the file has content, but no record"),
        (trees("1 a,\n2 b\n3 c"), "in:5: a comma is missing in TRANSLATE before `3`"),
        (trees("1 a 2 b, 3 c"), "in:3: a comma is missing in TRANSLATE before `2`"),
        (trees("x 'a' y 'b'"), "in:3: a comma is missing in TRANSLATE before `y`"),
        (trees("1 a, 2, b"), "in:3: the entry `2` of TRANSLATE needs both"),
        ("id,name,parent\n1,a,\n2,b,c,1\n".into(), "in:3: the row has 4 cells, but the header has 3"),
        ("id,name,parent\n1,a,\n2,1\n3,c,1\n".into(), "in:3: the row has 2 cells, but the header has 3"),
        ("b,a\nid,parent\na,\n".into(), "in:1: this row of the table stands above its header"),
        ("id | parent\n---+---\n1 |\n(2 rows)\n".into(), "in:4: the footer counts 2 rows, but 1 stand"),
        ("4 3\n0 1\n1 2\n1 3\n".into(), "in:1: `4 3` may count the nodes and edges, or may be an edge itself; pass --header"),
        ("0 1 7\n1 2 7\n2 3 7\n".into(), "in:1: the rows may be edges between columns 1 and 2 with weights in column 3, or an index"),
        ("a b 1.5\nb c 2\nc a 3\n".into(), "in:3: the graph is not a tree: this edge closes a cycle"),
        ("a b 1.5\nb c 2\nc d\nc e 1\n".into(), "in:3: the row has 2 cells, but the other edges have 3"),
        ("a b 1.5\nb c 2\nc d x\n".into(), "in:3: the weight `x` is not a number"),
        ("p edge 3 3\ne 1 2\ne 1 3\n".into(), "in:1: this line counts 3 edges, but 2 follow"),
        ("p edge 3 2\ne 1 2\ne 1 4\n".into(), "in:3: node 4 is outside the 3 that the file counts"),
        ("(S (N a))\n<s>(S (N b))</s>\n".into(), "in:2: `<s>(S (N b))</s>` has a tree inside markup"),
        ("# global.columns = ID HEAD\n1\t0\n\n# global.columns = HEAD ID\n0\t1\n".into(), "in:4: global.columns lists other columns"),
        ("{\"children\":[]}\n{\"children\":[1]}\n".into(), "in:2: a child must be an object"),
        ("{\"children\":[\n{\"name\":\"a\",\n\"name\":\"b\"}]}".into(), "in:3: the object has the key `name` twice"),
        ("[{\"id\":1,\"parent\":null}]".into(), "in:1: this object has no `children`"),
        ("[{\"children\":[]},\n".into(), "in:1: the file is cut short"),
        ("<!DOCTYPE x [<!ENTITY e \"a\">]>\n<phyloxml><phylogeny>\n<clade><name>&e;</name></clade></phylogeny></phyloxml>".into(), "in:3: the entity `e` is none of XML's own"),
        ("<phyloxml><phylogeny>\n<clade>\n</phylogeny></phyloxml>".into(), "in:3: this is not well-formed XML"),
        ("<phyloxml>\n<phylogeny><clade/></phylogeny>\n".into(), "in:2: the file is cut short"),
        ("{\"id\":1,\"parent\":null}\n{\"id\":2,\"parent\":1}\n".into(), "in:1: this object has no `children`"),
        ("{\"tree\":{\"children\":[]},\n\"root\":{}}".into(), "in:2: the object has two trees"),
        ("[{'id': 1, 'parent': nan, 'name': 'a'}]".into(), "in:1: this is a dictionary as Python prints it"),
        ("{1: [2], 2: [1]}".into(), "in:1: this is a dictionary as Python prints it"),
        ("[(0, 1)]\n[(0, 1)\n[(0, 1)]\n".into(), "in:2: the list that starts here is never closed"),
        (path(100, " 0.5") + "3 #x 1\n#x y 1\n", "in:102: this line was taken for a comment, but `#x` is a node"),
        ("id,parent\n1,\n2,1\nTotal,\n".into(), "in:4: the last row looks like a footer"),
        (">a\nACGT\n".into(), "in:1: this is FASTA"),
        ("PK\x03\x04xl/workbook.xml".into(), "in:1: this is an Excel spreadsheet"),
    ];
    for (text, expected) in cases {
        let text: String = text;
        let messages = [
            reading(&text, &Options::default()),
            jobs::encode(text.as_bytes(), &Options::default())
                .map_or_else(|error| error.to_string(), |_| String::new()),
        ];
        assert!(
            messages.iter().all(|message| message.starts_with(expected)),
            "{text:?}: {messages:?}"
        );
    }
    assert!(
        reading("1 2 3 4\n", &Options::default())
            .ends_with("(the format was taken to be parents; --from names another)")
    );
}

#[test]
fn trees_on_one_line_after_a_comment_are_no_cells_of_a_table() {
    for comment in ["[&R] ", "[&W 0.5] ", "[a b]", "[x] [y]\t"] {
        for end in ["", " ", "\r\n"] {
            assert_eq!(
                reading(&format!("{comment}(a,b); (c,d);{end}"), &Options::default()),
                "(a,b);\n(c,d);\n"
            );
        }
    }
}

#[test]
fn each_flag_chooses_its_reading() {
    let header = |has_header| options(|options| options.columns.has_header = Some(has_header));
    assert_eq!(reading("4 3\n0 1\n1 2\n1 3\n", &header(true)), "((2,3)1)0;\n");
    assert_eq!(reading("4 3\n0 1\n1 2\n1 3\n", &header(false)), "(((0,2)1)3)4;\n");
    let ends = |from: Option<&str>, parent: &str, id: &str| {
        options(|options| {
            (options.from, options.columns.parent, options.columns.id) =
                (from.map(jobs::format), Some(parent.into()), Some(id.into()))
        })
    };
    assert_eq!(reading("0 1 7\n1 2 7\n2 3 7\n", &ends(Some("edges"), "1", "2")), "(((3)2)1)0;\n");
    assert_eq!(reading("0 1 7\n1 2 7\n2 3 7\n", &ends(Some("edges"), "2", "3")), "(1,2,3)7;\n");
    assert_eq!(reading("#a b\n#a #c\n#c d\n", &ends(None, "1", "2")), "(b,(d)#c)#a;\n");
    assert_eq!(reading("0 1\n1 2\n", &ends(None, "1", "2")), "((2)1)0;\n");
    let base = |one_based| options(|options| options.one_based = Some(one_based));
    assert_eq!(reading("id,parent\n1,0\n2,0\n", &base(false)), "(1,2)0;\n");
    assert_eq!(reading("node,parent\n1,0\n2,0\n", &base(true)), "1;\n2;\n");
    assert_eq!(jobs::info(b"0 1\n0 5\n", &base(false)).unwrap().nodes, 6);
    let trees = "old\tnew\n(a,b);\t(c,d);\n(e,f);\t(g,h);\n";
    for column in ["2", "New"] {
        assert_eq!(
            reading(trees, &options(|options| options.columns.tree = Some(column.into()))),
            "(c,d);\n(g,h);\n"
        );
    }
    let cost = options(|options| options.columns.length = Some("time".into()));
    assert_eq!(reading("a b {'weight': 1, 'time': 2}\n", &cost), "(b:2)a;\n");
    assert_eq!(reading("from,to,weight,time\na,b,1,2\n", &cost), "(b:2)a;\n");
    assert!(reading("from,to,weight\na,b,1\n", &cost).contains("no column or attribute `time`"));
}

#[test]
fn records_longer_than_detection_looks_are_told_apart() {
    let info = jobs::info(
        [path(5000, " 0.5"), path(6000, " 2.5")].join("\n").as_bytes(),
        &Options::default(),
    )
    .unwrap();
    assert_eq!((info.records, info.nodes), (2, 11_002));
    let info =
        jobs::info((path(50_000, "") + "7 900000\n").as_bytes(), &Options::default()).unwrap();
    assert_eq!((info.records, info.nodes), (1, 50_002));
}

#[test]
fn the_lengths_of_an_edge_list_belong_to_the_tree_that_an_archive_gives() {
    let archive = round_trip(b"a b 0.5\nb c 2\n", &Options::default());
    let mut reader = treecode::archive::Reader::new(&archive[..]).unwrap();
    assert_eq!(reader.tree(0).unwrap().unwrap(), [treecode::model::ROOT, 0, 1]);
    let lengths = reader.annotations(0).unwrap().unwrap().map(|node| node.length);
    assert_eq!(Vec::from_iter(lengths), [None, Some(0.5), Some(2.0)]);
}

#[test]
fn a_notice_comes_once_with_its_first_line_and_its_count() {
    let text = "(a,b);\n".repeat(200_000) + &"title\n(a,b);\n".repeat(200_000);
    let (_, notices) = with_notices(text.as_bytes(), &Options::default()).unwrap();
    let expected =
        "in:200001: note: skipped `title`, which is no part of a tree (and 199999 more like it)";
    assert_eq!(Vec::from_iter(notices.iter().map(Notice::to_string)), [expected]);
}

#[test]
fn json_and_phyloxml_spell_any_name_and_length() {
    let tree = b"('<a> & \"b\"\\':.5,caf\xE9:+01.,c:nan,'':-1E-3);";
    for format in ["json", "phyloxml"] {
        let written = jobs::convert_bytes(tree, format, &Options::default()).unwrap();
        assert_eq!(
            convert(&written, "newick", &Options::default()).unwrap(),
            "('<a> & \"b\"\\':0.5,café:1,c,:-1E-3);\n"
        );
    }
    let written = convert(b"('a\x01\n':1);", "json", &Options::default()).unwrap();
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&written).unwrap()["children"][0]["name"],
        "a\x01\n"
    );
}

fn damaged(text: &str, random: &mut Random) -> String {
    const DELIMITERS: &str = ",;\t |\"'()";
    let mut lines = Vec::from_iter(text.lines().map(String::from));
    let (index, other) = (random.below(lines.len()), random.below(lines.len()));
    let places = Vec::from_iter(
        lines[index].match_indices(|letter| DELIMITERS.contains(letter)).map(|(at, _)| at),
    );
    let at = places.get(random.below(places.len().max(1))).copied();
    let delimiter = &DELIMITERS[random.below(DELIMITERS.len())..][..1];
    match (random.below(8), at) {
        (0, _) => _ = lines.remove(index),
        (1, _) => lines.insert(other, lines[index].clone()),
        (2, _) => lines.swap(index, other),
        (3, Some(at)) => _ = lines[index].remove(at),
        (4, Some(at)) => lines[index].replace_range(at..=at, delimiter),
        (5, Some(at)) => lines[index].insert_str(at, delimiter),
        (6, Some(at)) => lines[index].truncate(at),
        _ => lines[index].insert_str(0, ["x", "#", "x "][random.below(3)]),
    }
    lines.join("\n") + "\n"
}

/// A line looks like data if it has one of the names. It is in a record if one of its names is in the output.
#[test]
fn after_any_damage_each_line_of_data_is_in_a_record_or_is_reported() {
    let names = ["qa", "qb", "qc", "qd", "qe", "qf"];
    // A NEXUS file names its taxa apart from its trees, which need not use them all.
    let forms = FORMS.iter().filter(|form| form.text.contains("qa") && form.format != "nexus");
    let (mut random, mut accepted, mut silent) = (Random(13), 0, Vec::new());
    on_one_thread(|| {
        for form in forms.flat_map(|form| std::iter::repeat_n(form, 400)) {
            let text = damaged(form.text, &mut random);
            let (newick, notices) = match with_notices(text.as_bytes(), &Options::default()) {
                Ok(read) => read,
                Err(Error::Text { line, .. }) if line as usize <= text.lines().count() => continue,
                Err(error) => panic!("{text:?}: {error}"),
            };
            accepted += 1;
            let is_lost = |line: &&str| {
                names.iter().any(|name| line.contains(name))
                    && !names.iter().any(|name| line.contains(name) && newick.contains(name))
            };
            let skipped: u64 = notices
                .iter()
                .filter(|notice| notice.message.contains("skipped"))
                .map(|notice| notice.count)
                .sum();
            // These two notices are about a whole column or key, and not about single lines.
            let has_lost_field = notices.iter().any(|notice| {
                ["no FORM", "only a node's name"].iter().any(|words| notice.message.contains(words))
            });
            if text.lines().filter(is_lost).count() as u64 > skipped && !has_lost_field {
                silent.push(format!("{text:?} gives {newick:?}"));
            }
        }
    });
    silent.sort();
    silent.dedup();
    assert!(silent.is_empty() && accepted > 3000, "{accepted} accepted:\n{}", silent.join("\n"));
}
