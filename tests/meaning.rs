//! A conversion keeps what its target can hold, and names what it cannot.

mod common;

use std::sync::{Arc, Mutex};

use common::jobs;
use treecode::job::Options;

#[track_caller]
fn convert(text: &str, to: &str) -> String {
    jobs::convert(text.as_bytes(), to, &Options::default()).unwrap()
}

fn nexus(taxlabels: &str, translate: &str, tree: &str) -> String {
    let translate =
        if translate.is_empty() { String::new() } else { format!("translate {translate};") };
    format!(
        "#NEXUS\nbegin taxa; taxlabels {taxlabels}; end;\nbegin trees; {translate} tree t = {tree}; end;\n"
    )
}

#[test]
fn the_names_of_nexus_are_resolved_by_the_standard() {
    let cases = [
        (["Ash Elm Oak", "", "(ash,ELM,Oak)"], "(Ash,Elm,Oak)"),
        (["Ash Elm Oak", "a ASH, B elm, c Oak", "(A,b,oak)"], "(Ash,Elm,Oak)"),
        (["'Big ash' Elm", "", "(big_ASH,Elm)"], "('Big ash',Elm)"),
        (["'Big ash' Elm", "", "(Big_ash,Elm)"], "(Big_ash,Elm)"),
        (["ash Ash", "", "(Ash,ash)"], "(Ash,ash)"),
        (["A[x]B C[x][y]D [z]E F[z] G", "", "(1,2,3,4,5)"], "(AB,CD,E,F,G)"),
        (["AB C", "1[x]0 A[x]B, 2 C", "(10,2)"], "(AB,C)"),
        (["Ash 99 Oak", "", "((1,99),3)"], "((Ash,99),Oak)"),
        (["Ash 99 Oak", "", "((3,2)1,1)"], "((Oak,99)1,Ash)"),
        (["2 3 1", "", "((1,2),3)"], "((1,2),3)"),
    ];
    for ([taxlabels, translate, tree], expected) in cases {
        assert_eq!(convert(&nexus(taxlabels, translate, tree), "newick"), format!("{expected};\n"));
    }
}

/// The output, and the messages of the notices that are not routine.
#[track_caller]
fn with_notices(input: &[u8], to: &str, set: impl FnOnce(&mut Options)) -> (String, Vec<String>) {
    let (said, mut options) = (Arc::new(Mutex::new(Vec::new())), jobs::options(set));
    let log = said.clone();
    options.notify = Some(Arc::new(move |notice| {
        log.lock().unwrap().extend((!notice.is_routine).then(|| notice.message.clone()))
    }));
    let output = jobs::convert(input, to, &options).unwrap();
    (output, said.lock().unwrap().clone())
}

const ANNOTATED: &str = "#NEXUS\nbegin trees; translate a Oak, b 'Big ash', c Yew;\n\
    tree * best-one [&lnP=-3] = [&R] [&W 1/5] ([&x]b[&rate=1]:[&y={1,\n2}]0.5[97],[z](a,a_b-c)95/100:2)[&p=1];\n\
    utree next = (a,,A_B-C);\nend;\n";

#[test]
fn nexus_has_a_translate_table_unless_a_tree_lacks_a_taxon_and_names_can_replace_it() {
    let trees = |text| {
        convert(text, "nexus").split_once("BEGIN TREES;").unwrap().1.replace(['\n', '\t'], "")
    };
    assert_eq!(
        trees("(a,b);(b,a);"),
        "TRANSLATE1 a,2 b;TREE tree0 = (1,2);TREE tree1 = (2,1);END;"
    );
    assert_eq!(trees("(a,b);(b,c);"), "TREE tree0 = (a,b);TREE tree1 = (b,c);END;");
    assert_eq!(
        trees("(a,b);(b,1);"),
        "TRANSLATE1 a,2 b,3 1;TREE tree0 = (1,2);TREE tree1 = (2,3);END;"
    );
}

#[test]
fn nexus_lists_its_taxa_and_keeps_names_marks_and_annotations() {
    let (text, said) = with_notices(ANNOTATED.as_bytes(), "nexus", |_| {});
    let expected = "#NEXUS\nBEGIN TAXA;\n\tDIMENSIONS NTAX=5;\n\tTAXLABELS\n\t\tOak\n\t\tBig_ash\n\t\tYew\n\t\t'a_b-c'\n\t\t'A_B-C'\n\t;\nEND;\n\
        BEGIN TREES;\n\
        \tTREE * 'best-one' = [&lnP=-3] [&R] [&W 0.2] (Big_ash[&x][&rate=1]:[&y={1, 2}]0.5[97],(Oak,'a_b-c')'95/100'[z]:2)[&p=1];\n\
        \tTREE next = [&U] (Oak,,'A_B-C');\nEND;\n";
    assert_eq!(text, expected);
    assert!(
        said.len() == 2
            && said[0].contains("a tip has no name")
            && said[1].contains("differ only in case"),
        "{said:?}"
    );
    assert_eq!(convert(&text, "nexus"), text);
    for mark in "-/+*<>`".chars() {
        assert!(
            convert(&format!("(a{mark}b,c);"), "nexus").contains(&format!("1 'a{mark}b',")),
            "{mark}"
        );
    }
    let numeric = "((3,1),(4,2));\n((1,2),(3,tree));\n";
    assert_eq!(convert(&convert(numeric, "nexus"), "newick"), numeric);
}

#[test]
fn the_taxa_of_a_long_file_are_numbered_alike_however_it_is_cut() {
    let text = String::from_iter((0..30_000).map(|tree| {
        format!("((t{}:1,t{}_x:2),'t{} x');\n", tree / 7, tree / 11, tree / 13 + 5000)
    }));
    let thinned = |options: &mut Options| options.select = "10%::3".parse().ok();
    let expected = with_notices(text.as_bytes(), "nexus", thinned).0;
    let archive = jobs::encode(
        text.as_bytes(),
        &jobs::options(|options| options.limits.block_bytes = 1 << 18),
    )
    .unwrap();
    common::at_each_thread_count(|_| {
        assert!(with_notices(&archive, "nexus", thinned).0 == expected)
    });
    assert!(
        convert(&expected, "newick")
            == with_notices(text.as_bytes(), "newick", thinned)
                .0
                .replace('\'', "")
                .replace(' ', "_")
    );
}

#[test]
fn each_loss_is_named_once() {
    let sentence = "# text = Hi\n1\tHi\thi\tINTJ\t_\t_\t0\troot\t_\t_\n\n";
    let twice = ANNOTATED.repeat(2);
    let cases: [(&str, &str, &[&str]); 12] = [
        ("(a_b,'a b',c);", "nexus", &["two tips of one tree"]),
        ("(a,b); [lnL=-3]\n", "nexus", &["comments that stand before no tree"]),
        (
            "#NEXUS [ID: 1]\nbegin trees; [x] tree t = (a,b); end;",
            "nexus",
            &["comments between statements"],
        ),
        (
            &twice,
            "newick",
            &["names of trees", "annotations and comments; --annotations", "weights", "rooting"],
        ),
        (
            &twice,
            "brackets",
            &["branch lengths", "names of trees", "annotations", "weights", "rooting"],
        ),
        (&twice, "prufer", &["names, lengths and annotations"]),
        ("(,(,));\n", "parents", &[]),
        ("(a:1,b:2);\n", "table", &[]),
        ("(a:1:90,b:2 #1);\n", "json", &["fields after branch lengths", "marks on branches"]),
        (
            "#NEXUS\nbegin data; matrix a A; end; begin trees; tree t = (a,b); end;",
            "nexus",
            &["the block `data`"],
        ),
        (sentence, "newick", &["comments of sentences", "all columns but FORM and HEAD"]),
        (sentence, "conllu", &[]),
    ];
    for (text, to, losses) in cases {
        for input in [text.as_bytes(), &jobs::encode(text.as_bytes(), &Options::default()).unwrap()]
        {
            let said = with_notices(input, to, |_| {}).1;
            let is_said = |loss: &&str| said.iter().any(|message| message.contains(loss));
            assert!(said.len() == losses.len() && losses.iter().all(is_said), "{to}: {said:?}");
        }
    }
}

#[test]
fn newick_keeps_annotations_on_request() {
    let text = "[&U] [&W 0.5] ((a[&&NHX:S=x]:0.1,b:[&r=2]0.2):0.5[97],c)[&p=1];\n";
    assert_eq!(
        with_notices(text.as_bytes(), "newick", |options| options.annotations = true),
        (text.into(), Vec::new())
    );
    assert_eq!(convert(text, "newick"), "((a:0.1,b:0.2):0.5,c);\n");
    assert_eq!(
        with_notices(convert(text, "nexus").as_bytes(), "newick", |options| options.annotations =
            true)
        .0,
        text
    );
}

#[test]
fn a_name_is_the_same_taxon_after_a_trip_through_a_table() {
    let text = "((Big_ash:1,'Big elm':1):1,'odd_name':2,NULL,-a,'''=b');\n";
    let table = convert(text, "table");
    assert_eq!((convert(&table, "newick"), convert(&table, "table")), (text.into(), table));
    assert_eq!(convert("id,parent,name\n1,,gene_1\n", "newick"), "'gene_1';\n");
}

#[test]
fn a_format_converts_to_itself_without_loss() {
    let sentence = "# sent_id = 1\n1-2\tdu\t_\t_\t_\t_\t_\t_\t_\t_\n1\tde\tde\tADP\t_\t_\t2\tcase\t_\t_\n2\tle\tle\tDET\t_\tA=B\t0\troot\t_\tx\n\n";
    let plus = "# global.columns = ID FORM HEAD MWE\n# text = a\n1\ta\t0\t*\n\n1\tb\t0\t1\n\n";
    let json = "{\"id\": 1,\"size\": [2],\"children\": [{\"label\": \"a\"}]}\n";
    for (text, format) in [(sentence, "conllu"), (plus, "conllu"), (json, "json")] {
        for saved in jobs::as_saved(text) {
            assert_eq!(
                with_notices(&saved, format, |_| {}).0.replace(" \n", "\n"),
                text,
                "{saved:?}"
            );
        }
    }
    let table = "floor;parent;id;note\n3;;E7;\"a, b\"\n2;E7;E12;=1+1\n";
    let expected = "id,parent,name,length,floor,note\nE7,,E7,,3,\"a, b\"\nE12,E7,E12,,2,'=1+1\n";
    assert_eq!(convert(table, "table"), expected);
    assert_eq!(
        with_notices(
            &jobs::encode(table.as_bytes(), &Options::default()).unwrap(),
            "table",
            |_| {}
        )
        .0,
        expected
    );
    let xml = "<phyloxml><phylogeny rooted=\"false\"><clade><confidence>9</confidence></clade></phylogeny></phyloxml>";
    assert!(convert(xml, "phyloxml").contains(&xml[10..xml.len() - 11]));
}

#[test]
fn penn_writes_what_brackets_reads() {
    assert_eq!(
        convert("( (S\n  (NP I)\n  (VP see (NP it))))\n", "penn"),
        "( (S (NP I) (VP see (NP it))))\n"
    );
    for tree in
        ["{a}", "{}", "{{a}{b}}", "{a{}{b}}", "{S{:-)}{\\\\}}", "{SYM{\\\\}}", "{a{(}{b{c}}}"]
    {
        let penn = jobs::convert(tree.as_bytes(), "penn", &jobs::from("brackets")).unwrap();
        assert_eq!(
            jobs::convert(penn.repeat(2).as_bytes(), "brackets", &jobs::from("penn")).unwrap(),
            format!("{tree}\n{tree}\n"),
            "{penn}"
        );
    }
}

#[test]
fn a_selection_from_a_trace_keeps_its_header_and_whole_rows() {
    let row = |step: usize| format!("{step}\t-9.5\t((a[&index=1]:0.{step},b:1):1,c:2);\t0.15\r\n");
    let header = "Iteration\tPosterior\tpsi\trate\r\n";
    let text = header.to_owned() + &String::from_iter((0..900).map(row));
    let options = jobs::options(|options| {
        (options.select, options.limits.block_bytes) = ("-2:".parse().ok(), 1 << 16)
    });
    let archive = common::laws::levels_agree(text.as_bytes(), &options).unwrap();
    assert_eq!(
        String::from_utf8(jobs::decode(&archive, &options).unwrap()).unwrap(),
        [header, &row(898), &row(899)].concat()
    );
}
