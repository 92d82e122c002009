//! The formats with names: what they mean, how they convert, and what is said of bad ones.

mod common;

use common::jobs::{self, as_saved, convert, from, generate, options, round_trip};
use treecode::job::Options;
use treecode::model::Shape;

const SENTENCE: &str = "# text = I don't\n1\tI\tI\tPRON\t_\t_\t2\tnsubj\t_\t_\n2-3\tdon't\t_\t_\t_\t_\t_\t_\t_\t_\n\
    2\tdo\tdo\tAUX\t_\t_\t0\troot\t_\t_\n2.1\tknow\t_\tVERB\t_\t_\t_\t_\t2:x\t_\n3\tn't\tnot\tPART\t_\t_\t2\tneg\t_\t_\n\n";

fn converted(text: &str, to: &str) -> String {
    convert(text.as_bytes(), to, &Options::default()).unwrap()
}

#[test]
fn each_dialect_is_detected_and_read_however_it_is_saved() {
    let sentences = SENTENCE.repeat(2);
    let cases = [
        ("newick", "(a:1,(b:2e-3,c)95:-0.0)r;\n(,);\n", "(a:1,(b:2e-3,c)95:-0.0)r;\n(,);\n"),
        (
            "newick",
            "[one; (two]\n[&R] ( 'a,;(b''' [&x={1,2},[y]] : [&r=1] 1.0 ,\nb_c\n)\n;\n",
            "('a,;(b''':1.0,b_c);\n",
        ),
        ("newick", "(A:1[&&NHX:S=x:D=Y],O'Hara,two words);\n", "(A:1,'O''Hara','two words');\n"),
        (
            "newick",
            "((a)#H1:::0.8,#H1:2::0.2);, with -loglik 2 (best; so far)\n(a,b)\n",
            "((a)#H1:::0.8,#H1:2::0.2);\n(a,b);\n",
        ),
        ("newick", "  2  1\n\n(a #1,b:0.1 #2)$1;\n", "('a #1',b:0.1)$1;\n"),
        ("newick", "# trees\nfirst = (1,2);\n80(3,4);(5,6);\n", "(1,2);\n(3,4);\n(5,6);\n"),
        ("newick", "Tree 1 (ML):\n(a,b);, (c,d);\n'#e';\n", "(a,b);\n(c,d);\n'#e';\n"),
        (
            "nexus",
            "#NEXUS\nbegin trees;\ntranslate 1 A*02, 2 H3N2(2009), 3 Homo sapiens;\ntree t=(1,2,3);\n",
            "(A*02,'H3N2(2009)','Homo sapiens');\n",
        ),
        (
            "nexus",
            "#NEXUS\nbegin taxa;title one;taxlabels A B;end;\nbegin taxa;title two;taxlabels C D;end;\nbegin trees;link taxa = One;\ntree t=(1,2);\nend;\n",
            "(A,B);\n",
        ),
        (
            "table",
            "name,employee_id,manager_id\nroot,1,<NA>\n# a comment, too\n#general,2,1\n",
            "(#general)root;\n",
        ),
        ("table", "parent,child\n0,1\n0,2\n", "(1,2)0;\n"),
        ("table", "id;parent;length\n1;;NULL\n2;1;0,5\n", "(2:0.5)1;\n"),
        ("table", "\"id\" \"parent\"\n\"1\" 10 NA\n\"2\" 20 10\n", "(20)10;\n"),
        ("table", "1 1 0.5 0 0 1 -1.0e+00 # soma\n2 3 1 0 0 1 1.000000\n", "(2)1;\n"),
        ("table", "1,1,0.5,0,0,1,-1,9\n2,3,1.5,0,0,1,1,9\n", "(2)1;\n"),
        (
            "parents",
            "Parent array per node\nTrees of order 4 (seed 1);\n-1 0 0 1\n",
            "((3)1,2)0;\n",
        ),
        ("parents", "(-1,)\n(-1, 0)\n", "0;\n(1)0;\n"),
        ("newick", "(0,1,2);\n", "(0,1,2);\n"),
        ("newick", "Gorilla:16;\n", "Gorilla:16;\n"),
        (
            "nexus",
            "#nexus\nbegin data; matrix a 'x;y'; tree; end;\nBEGIN TREES;\nTRANSLATE 1 'a b', 2 c_d;\n\
             TREE * 'it''s=' [&W 1] = [&U] (1:1,2)1;\nEND;\nbegin trees;\nutree t=(1,2);\nendblock;\n",
            "('a b':1,c_d)1;\n(1,2);\n",
        ),
        (
            "nexus",
            "#NEXUS\nbegin taxa;\ntaxlabels a b;\nend;\nbegin trees;\ntree t = (2,1);\n",
            "(b,a);\n",
        ),
        ("conllu", &sentences, "(I,'n''t')do;\n(I,'n''t')do;\n"),
        (
            "brackets",
            "( (S (NP (PRP I))\n     (, ,) (VP see it)) )\n\n(X y)\n",
            "((((I)PRP)NP,(',')',',(see,it)VP)S);\n(y)X;\n",
        ),
        ("brackets", "{a{b c}{\\{}}\n{1{2}}\n", "('b c','{')a;\n(2)1;\n"),
        (
            "table",
            "Name,ID,Parent ID,length\n\"x, \"\"y\"\"\",7,9,0.5\nroot,9,,\nz,3,NA,\nw,4,7.0,2\n",
            "((w:2)'x, \"y\"':0.5)root;\nz;\n",
        ),
        ("table", "A title\nnode\tparent\na\ta\nb\ta\n", "(b)a;\n"),
        ("table", "child;parent\nb;a\nc;a\n", "(b,c)a;\n"),
        ("table", "# a neuron\n1 1 0.5 0 0 2 -1\n 3 3 1 1 1 1 2\n2  3 0 0 1 1 1\n", "((3)2)1;\n"),
        ("table", "5\t|\t1\t|\tgenus\t|\n1\t|\t1\t|\tno \"rank\t|\n", "(5)1;\n"),
    ];
    for (format, text, expected) in cases {
        for text in as_saved(text) {
            let shown = String::from_utf8_lossy(&text);
            let archive = round_trip(&text, &Options::default());
            assert_eq!(
                jobs::info(&text, &Options::default()).unwrap().format.name(),
                format,
                "{shown:?}"
            );
            for input in [&text, &archive] {
                assert_eq!(
                    convert(input, "newick", &Options::default()).unwrap(),
                    expected,
                    "{shown:?}"
                );
            }
        }
    }
}

#[test]
fn nodes_are_numbered_as_each_format_says() {
    assert_eq!(converted("((a,b),c);", "parents"), "-1 0 1 1 0\n");
    assert_eq!(converted("(S (A x) y)", "parents"), "-1 0 1 0\n");
    assert_eq!(converted(SENTENCE, "parents"), "1 -1 1\n");
    assert_eq!(converted("id,parent\n5,8\n1,\n8,\n2,1\n", "parents"), "-1 0\n1 -1\n");
    assert_eq!(converted("((a,b),c);", "prufer"), "1 1 0\n");
    assert_eq!(jobs::info(b"((a,b),c);(d);", &Options::default()).unwrap().leaves, 4);
    assert_eq!(jobs::info(b"0 1\n1 2\n", &Options::default()).unwrap().leaves, 2);
}

#[test]
fn columns_can_be_named_or_numbered() {
    for (text, id, parent) in [("boss,who\n,x\nx,y\n", "Who", "boss"), ("-1,7\n7,3\n", "2", "1")] {
        let options = options(|options| {
            (options.columns.id, options.columns.parent) = (Some(id.into()), Some(parent.into()))
        });
        let archive = round_trip(text.as_bytes(), &options);
        assert_eq!(convert(&archive, "parents", &Options::default()).unwrap(), "-1 0\n");
    }
    assert!(
        convert(b"colour,who\nred,x\n", "parents", &from("table"))
            .unwrap_err()
            .to_string()
            .contains("--id-column")
    );
}

#[test]
fn names_stay_text_in_every_target() {
    let tree = "('=1+2':0.5,'<b>&\"\\{':1e-3)'a_b';\n";
    assert_eq!(
        converted(tree, "dot"),
        "digraph tree0 {\n  0 [label=\"a_b\"];\n  1 [label=\"=1+2\"];\n  0 -> 1 [label=\"0.5\"];\n  \
         2 [label=\"<b>&amp;\\\"\\\\{\"];\n  0 -> 2 [label=\"1e-3\"];\n}\n"
    );
    assert_eq!(
        converted(tree, "table"),
        "id,parent,name,length\n0_0,,\"a_b\",\n0_1,0_0,'=1+2,0.5\n0_2,0_0,\"<b>&\"\"\\{\",1e-3\n"
    );
    assert_eq!(converted(&converted(tree, "nexus"), "newick"), tree);
    for through in ["brackets", "conllu"] {
        assert_eq!(converted(&converted(tree, through), "newick"), "('=1+2','<b>&\"\\{')'a_b';\n");
    }
    assert_eq!(converted("2 2 -1\n", "newick"), "(0,1)2;\n");
    assert_eq!(
        convert(b"(caf\xE9,b);", "dot", &Options::default()).unwrap().matches("caf&#233;").count(),
        1
    );
}

#[test]
fn deep_and_wide_trees_pass_through_every_format() {
    for shape in [Shape::Path, Shape::Star, Shape::Uniform] {
        let expected = generate(shape, 200_000, 2, "newick");
        for format in ["newick", "nexus", "brackets", "conllu", "table", "phyloxml", "json"] {
            let archive =
                round_trip(generate(shape, 200_000, 2, format).as_bytes(), &Options::default());
            assert!(
                convert(&archive, "newick", &Options::default()).unwrap() == expected,
                "{shape:?} {format}"
            );
        }
    }
}

#[test]
fn structure_only_keeps_the_shapes() {
    let options = options(|options| options.structure_only = true);
    for format in ["newick", "nexus", "brackets", "conllu", "table", "phyloxml", "json"] {
        let text = converted("(a:1,(b,c)d);\ne;\n", format);
        let stripped =
            jobs::decode(&jobs::encode(text.as_bytes(), &options).unwrap(), &options).unwrap();
        assert_eq!(jobs::info(&stripped, &Options::default()).unwrap().format.name(), format);
        assert_eq!(convert(&stripped, "parents", &Options::default()).unwrap(), "-1 0 0 2 2\n-1\n");
        assert!(!convert(&stripped, "newick", &Options::default()).unwrap().contains(['a', ':']));
    }
}

#[test]
fn a_bad_record_is_named_and_can_be_kept() {
    let word = |id: &str, head: &str| format!("{id}\tw\tw\tX\t_\t_\t{head}\tdep\t_\t_\n");
    let cut = "the file is cut short";
    let cases = [
        ("(a,b);\n(a,\nb(c,d));\n".into(), 3, "a comma is missing between `b` and `(`"),
        ("(a,b);\n(a,b));\n".into(), 2, "this `)` closes nothing"),
        ("(a,b);\n((a,b);\n".into(), 2, "the tree ends with a `(` still open"),
        ("(a,b);\n(a,b)\n(c,d);\n".into(), 3, "a tree starts before the last has ended"),
        ("(a,b);\na,(b,c);\n".into(), 2, "a comma stands outside"),
        (
            "(aaaaaaaaaaaa:1.25,b:1.25);\n(a:1.25,\nb:1.2x);\n".into(),
            3,
            "the branch length `1.2x` is not a number",
        ),
        ("(a,b);\n(a,\n(b:0.".into(), 2, cut),
        ("(a,b);\n(a,\n'b,c);\n".into(), 3, cut),
        ("#NEXUS\nbegin trees;\ntree a = (a,b);\ntree b = (a,b)".into(), 4, cut),
        ("#NEXUS\nbegin trees;\ntree a = (a,b);\ntre".into(), 4, cut),
        (
            "#NEXUS\nbegin trees;\ntree a = (a,b);\ntree b (a,b);\nend;".into(),
            4,
            "the TREE statement has no `=`",
        ),
        (
            "#NEXUS\nbegin trees;\ntree a = (a,b);\nend\nbegin trees;\n".into(),
            4,
            "this statement lacks its `;`",
        ),
        (
            word("1", "0") + "\n" + &word("1", "0") + &word("2", "3") + "\n",
            4,
            "HEAD 3 is outside the sentence's 2 words",
        ),
        (
            word("1", "0") + "\n" + &word("1", "0") + &word("3", "1") + "\n",
            4,
            "word 3 stands where word 2 belongs",
        ),
        (
            word("1", "0") + "\n" + &word("1", "0") + &word("2", "0") + "\n",
            3,
            "there are two roots, nodes 1 and 2",
        ),
        (word("1", "0") + "\n" + &word("1", "_") + "\n", 3, "the HEAD is `_`"),
        (word("1", "0") + "\n" + &word("1", "0") + "2\tw\t", 3, cut),
        ("(S (A x))\n(S (A x)\n".into(), 2, cut),
        ("(a,b);\n(a:{0,0.1},b:{1,x});\n".into(), 2, "`{1,x}` is no SIMMAP map"),
        ("(a,b);\n('a,b);\n(c,d);\n".into(), 2, "the quoted word that starts here is never closed"),
        (
            "#NEXUS\nbegin trees;\ntranslate 1 A\ntree a = (1,2);\ntree b = (1,2);\n".into(),
            3,
            "this statement lacks its `;`",
        ),
        ("#NEXUS\nbegin trees;\ntree a = (a,b);\nend;\nbegin taxa;\ntaxlabels a".into(), 6, cut),
        ("#NEXUS\nbegin trees;\ntree a = (a,b);\nend;\n[open\nbegin trees;\n".into(), 5, cut),
        (
            "#NEXUS\nbegin trees;\ntree a = (a,b);\n(a,b);\n".into(),
            4,
            "this tree is in no TREE statement",
        ),
        ("1 1 0.5 0 0 1 -1\n2 3 1 0 0 1".into(), 2, cut),
        ("id,parent\n1,\n3".into(), 3, cut),
        ("(S (A x))\n)\n".into(), 2, "this `)` closes nothing"),
        ("id,parent\n1,\n2,1\n2,1\n".into(), 4, "the id `2` has a row already"),
        ("id,parent\n1,\n2,7\n".into(), 3, "the parent `7` has no row"),
        ("id,parent\n1,\n2,3\n3,2\n".into(), 3, "this row is its own ancestor"),
    ];
    let keep_going = options(|options| options.keep_going = true);
    for (text, line, cause) in cases {
        let text: String = text;
        let message = jobs::encode(text.as_bytes(), &Options::default()).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("in:{line}: {cause}")) && message.contains("--keep-going"),
            "{text:?}: {message}"
        );
        let info =
            jobs::info(&round_trip(text.as_bytes(), &keep_going), &Options::default()).unwrap();
        // Reading goes on at a whole tree that the bad one has swallowed.
        let records = 1 + u64::from(text.ends_with("\n(c,d);\n"));
        assert_eq!((info.records, info.bad_records), (records, 1), "{text:?}");
    }
}
