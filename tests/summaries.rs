//! Tests what the summaries refuse and say, and that their output depends only on the trees. The Python tests compare
//! their numbers with the definitions and with other programs.

mod common;

use std::fmt::Write;
use std::sync::{Arc, Mutex};

use common::jobs::{self, options};
use treecode::job::{self, ConsensusSettings, DistanceSettings, Error, MatrixFormat, TableFormat};
use treecode::summary::{Heights, Method, Metric};
use treecode::{Format, Input, Options, Output, Strategy};

#[derive(Clone, Copy, Debug)]
enum Job<'a> {
    Splits(f64),
    Consensus(Method, Option<Heights>, Format),
    Onto(&'a str),
    Distances(Metric),
    Against(&'a str),
    SharedTaxa,
}

const MAJORITY: Job = Job::Consensus(Method::Majority, None, Format::Newick);
const EACH_KIND: [Job; 3] = [Job::Splits(0.0), MAJORITY, Job::Distances(Metric::Rf)];

fn run(job: Job, input: Input, options: &Options) -> Result<String, Error> {
    let (mut text, mut tree, mut matrix) =
        <(Vec<u8>, ConsensusSettings, DistanceSettings)>::default();
    let (output, mut to) = (Output::writer(&mut text), Format::Newick);
    match job {
        Job::Splits(_) => {}
        Job::Consensus(method, heights, format) => {
            (tree.method, tree.heights, to) = (method, heights, format)
        }
        Job::Onto(given) => tree.onto = Some(Input::reader("given", given.as_bytes())),
        Job::Distances(metric) => matrix.metric = metric,
        Job::Against(given) => matrix.against = Some(Input::reader("given", given.as_bytes())),
        Job::SharedTaxa => matrix.shared_taxa = true,
    }
    match job {
        Job::Splits(least) => job::write_splits(input, least, TableFormat::Tsv, output, options),
        Job::Consensus(..) | Job::Onto(_) => job::write_consensus(input, tree, to, output, options),
        _ => job::write_distances(input, matrix, MatrixFormat::Tsv, output, options),
    }?;
    Ok(String::from_utf8(text).unwrap())
}

/// The output, or else the error, and then the notices.
fn outcome(job: Job, text: impl AsRef<[u8]>, set: impl FnOnce(&mut Options)) -> (String, String) {
    let (said, mut options) = (Arc::new(Mutex::new(String::new())), options(set));
    let log = said.clone();
    options.notify =
        Some(Arc::new(move |notice| writeln!(log.lock().unwrap(), "{notice}").unwrap()));
    let output = run(job, Input::reader("in", text.as_ref()), &options)
        .unwrap_or_else(|error| error.to_string());
    (output, said.lock().unwrap().clone())
}

#[track_caller]
fn assert_refused(job: Job, text: &str, set: impl FnOnce(&mut Options), start: &str) {
    let (message, _) = outcome(job, text, set);
    assert!(message.starts_with(start), "{job:?}: {message}");
}

#[test]
fn trees_that_do_not_fit_together_are_refused_by_file_tree_and_cause() {
    for (second, cause) in [
        ("(a,b,(c,e));", "has the taxon `e`, which the first tree taken from in lacks"),
        ("(a,b,(c,d,e));", "has the taxon `e`"),
        ("(a,b,d);", "lacks the taxon `c`"),
        ("(a,b,(c,c));", "has the taxon `c` twice"),
        ("(a,b,(c,d,));", "has a tip without a name"),
        ("[&R] (a,b,(c,d));", "is marked as rooted, but an earlier tree of in has no rooting mark"),
    ] {
        let text = format!("(a,b,(c,d));\n\n{second}\n");
        for job in EACH_KIND {
            assert_refused(job, &text, |_| {}, &format!("in:3: tree 1 (counted from 0) {cause}"));
            let archive = jobs::encode(text.as_bytes(), &Options::default()).unwrap();
            assert!(
                outcome(job, archive, |_| {})
                    .0
                    .starts_with(&format!("in: record 1: the tree {cause}"))
            );
            let first = |options: &mut Options| options.select = Some("0".parse().unwrap());
            assert_eq!(outcome(job, &text, first).0, outcome(job, "(a,b,(c,d));", |_| {}).0);
        }
    }
}

#[test]
fn each_setting_refuses_the_trees_that_it_cannot_use() {
    let (rooted, weighted) =
        (|own: &mut Options| own.rooted = Some(true), |own: &mut Options| own.weighted = true);
    let (tree, heights) =
        ("(a:1,b:1,(c:1,d:1));", Job::Consensus(Method::Mcc, Some(Heights::Mean), Format::Newick));
    let at_first = |cause: &str| format!("in:1: tree 0 (counted from 0) {cause}");
    assert_refused(
        Job::Distances(Metric::Kf),
        tree,
        |_| {},
        &at_first("has no length on a branch above `c`"),
    );
    assert_refused(
        Job::Distances(Metric::WeightedRf),
        "(a:1,b:NA);",
        |_| {},
        &at_first("has no length on the branch of `b`"),
    );
    assert_refused(heights, tree, rooted, &at_first("has no length"));
    assert_refused(
        heights,
        "(a:1,b:1);",
        |_| {},
        &at_first("is taken as unrooted, but --heights needs a root"),
    );
    assert_refused(
        Job::Consensus(Method::Hipstr, None, Format::Newick),
        tree,
        rooted,
        &at_first("has a polytomy"),
    );
    assert_refused(MAJORITY, "(a:1e101,b:1);", |_| {}, &at_first("has a branch length of 1e101"));
    assert_refused(
        MAJORITY,
        "[&W -1] (a,b);",
        weighted,
        &at_first("has a weight that is no number"),
    );
    assert_refused(MAJORITY, "[&W 0] (a,b);", weighted, "in: it has no tree with a weight above 0");
    assert_refused(Job::Onto("(a,b,c);(a,c,b);"), "(a,b,c);", |_| {}, "given: it has 2 trees");
    assert_refused(
        Job::Onto("(a,b,x);"),
        "(a,b,c);",
        |_| {},
        &at_first("has the taxon `c`, which the first tree taken from given"),
    );
    assert_refused(
        Job::Against("[&U] (a,b,c);"),
        "[&R] (a,b,c);",
        |_| {},
        &at_first("is marked as rooted, but"),
    );
    for job in EACH_KIND {
        assert_refused(
            job,
            tree,
            |own| own.select = Some("1:".parse().unwrap()),
            "in: no tree is left after --select",
        );
    }
    let runs = [("long", "(a,b);(a,b);"), ("short", "(a,b);")]
        .map(|(name, text)| Input::reader(name, text.as_bytes()));
    let error = run(
        MAJORITY,
        Input::several(runs),
        &options(|own| own.select = Some("1:".parse().unwrap())),
    );
    assert!(error.unwrap_err().to_string().starts_with("short: no tree is left"));
}

#[test]
fn the_rooting_comes_from_the_option_or_the_marks_and_is_said() {
    let matrix = |mark: &str, rooted| {
        outcome(
            Job::Distances(Metric::Rf),
            format!("{mark}((a,b),(c,d));{mark}(a,(b,(c,d)));"),
            |own| own.rooted = rooted,
        )
    };
    for (mark, option, distance, words) in [
        ("", None, 0, "unrooted, since they have no mark"),
        ("[&R]", None, 2, "rooted, as they are marked"),
        ("[&U]", None, 0, "unrooted, as they are marked"),
        ("[&R]", Some(false), 0, "unrooted\n"),
        ("[&U]", Some(true), 2, "rooted\n"),
    ] {
        let (found, said) = matrix(mark, option);
        assert_eq!(found, format!("0\t{distance}\n{distance}\t0\n"));
        assert!(said.starts_with(&format!("in: note: took the trees as {words}")), "{said}");
    }
    assert_eq!(outcome(Job::Against("(a,(b,(c,d)));"), "[&R] ((a,b),(c,d));", |_| {}).0, "2\n");
}

#[test]
fn what_is_left_out_is_said() {
    let said = |job, text| outcome(job, text, |_| {}).1;
    assert!(said(MAJORITY, "[&W 2] (a,b,c);").contains("--weighted uses that"));
    assert!(said(MAJORITY, "(a:1,b:1,c:1);(a,b,c);").contains("some branches have no length"));
    assert!(said(MAJORITY, "(a:-1,b:1,c:1);").contains("negative length"));
    assert!(said(Job::SharedTaxa, "(a,b,(c,d));(a,b,(c,e));").contains("share too few taxa"));
    assert!(
        outcome(MAJORITY, "[&W 0] (a,b); (a,b);", |own| own.weighted = true).1.contains("weight 0")
    );
    let skipping = |text| outcome(MAJORITY, text, |own| own.keep_going = true).0;
    assert_eq!(skipping("(a,b,(c,d));(a,b));(a,b,(c,d));"), "(a,b,(c,d)1);\n");
    assert!(skipping("(a,b,(c,d));(a,b,c);").contains("lacks the taxon"));
}

#[test]
fn weights_that_add_up_to_a_half_are_no_majority() {
    let text = "[&W 0.1] (a,b,(c,d)); [&W 0.4] (a,b,(c,d)); [&W 0.5] (a,c,(b,d));";
    assert_eq!(outcome(MAJORITY, text, |own| own.weighted = true).0, "(a,b,c,d);\n");
}

#[test]
fn names_stay_the_same_taxa_and_stay_text() {
    let text = "(A,Big_elm,('=x','a,\"b')); (A,'Big elm',('a,\"b','=x'));";
    let rooted = |own: &mut Options| own.rooted = Some(true);
    assert_eq!(outcome(MAJORITY, text, rooted).0, "(('=x','a,\"b')1,A,Big_elm);\n");
    assert!(
        outcome(Job::Splits(0.0), text, rooted)
            .0
            .ends_with("\n1\tNA\tNA\tNA\tNA\t\"'=x','a,\"\"b'\"\n")
    );
}

#[test]
fn the_smallest_trees_and_other_formats_are_summarised() {
    let majority = |text| outcome(MAJORITY, text, |_| {}).0;
    assert_eq!(majority("(a:1,b:2);"), "(a:0,b:3);\n");
    assert_eq!(majority("[&R] (a:1,b:2):5;"), "(a:1,b:2);\n");
    assert!(majority("((a:1));").contains("has only one tip"));
    let xml = jobs::convert(b"[&R] ((a,b),c);", "phyloxml", &Options::default()).unwrap();
    assert_eq!(majority(&xml), "((a,b)1,c);\n");
    assert_eq!(
        majority("id,parent,length\nd,x,1\nx,r,2\nr,,\nb,r,3\nc,x,4\na,r,5\n"),
        "(a:5,b:3,(c:4,d:1)1:2);\n"
    );
    assert_eq!(majority("a x 1\nx b 2\nx y 3\ny c 4\ny d 5\n"), "(a:1,b:2,(c:4,d:5)1:3);\n");
    assert_eq!(
        outcome(MAJORITY, "4 4 5 5\n", |own| own.from = Some(jobs::format("prufer"))).0,
        "(0,1,(2,3)1);\n"
    );
}

/// Binary trees that pair up taxa in a fixed order, after a few random swaps, so that some clades are common and many rare.
fn sample(taxa: usize, trees: usize) -> String {
    let (mut state, mut text) = (1u64, String::new());
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    };
    for _ in 0..trees {
        let mut parts = Vec::from_iter((0..taxa).map(|taxon| format!("t{taxon}")));
        (0..taxa / 12).for_each(|_| parts.swap(below(taxa), below(taxa)));
        while parts.len() > 1 {
            let mut join = |pair: &[String]| match pair {
                [left, right] => format!("({left}:0.{},{right}:0.{})", below(999), below(999)),
                _ => pair[0].clone(),
            };
            parts = parts.chunks(2).map(&mut join).collect();
        }
        writeln!(text, "{};", parts[0]).unwrap();
    }
    text
}

#[test]
fn output_depends_neither_on_threads_nor_on_memory_nor_on_the_container() {
    let first = |text: &str, trees| String::from_iter(text.lines().take(trees));
    let (many, huge) = (sample(64, 6000), sample(20_000, 3));
    let (few, five) = (first(&many, 300), first(&many, 5));
    let mut cases =
        vec![(Job::Splits(0.05), &many), (Job::Against(&five), &many), (Job::Splits(0.0), &few)];
    cases.extend([
        (Job::Consensus(Method::Majority, Some(Heights::CommonAncestor), Format::Nexus), &many),
        (Job::SharedTaxa, &five),
    ]);
    cases.extend(Method::ALL.iter().flat_map(|&method| {
        [&few, &huge].map(|text| (Job::Consensus(method, None, Format::Newick), text))
    }));
    cases.extend(
        Metric::ALL
            .iter()
            .flat_map(|&metric| [&few, &huge].map(|text| (Job::Distances(metric), text))),
    );
    for (job, text) in cases {
        let summarise = |threads, bytes: &[u8], set: &(dyn Fn(&mut Options) + Sync)| {
            let mut options = options(set);
            options.rooted = Some(!matches!(job, Job::Splits(_) | Job::Distances(Metric::Kf)));
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| run(job, Input::reader("in", bytes), &options)).unwrap()
        };
        let expected = summarise(1, text.as_bytes(), &|own| own.strategy = Strategy::Sequential);
        // With this limit the many trees are read again for each scan, and their lengths go to a temporary file.
        assert!(
            expected == summarise(3, text.as_bytes(), &|own| own.limits.block_bytes = 4 << 20),
            "{job:?}"
        );
        let archive = jobs::encode(text.as_bytes(), &Options::default()).unwrap();
        assert!(
            expected == summarise(7, &archive, &|own| own.strategy = Strategy::Pram),
            "{job:?}"
        );
    }
}

#[test]
fn dropping_rare_splits_loses_no_frequent_one() {
    // The later trees have other common clades, which are dropped or unseen at first.
    let (early, late) = (
        sample(128, 2000),
        sample(128, 4000).replace("t1:", "x:").replace("t63:", "t1:").replace("x:", "t63:"),
    );
    let table = |least| {
        let runs = [&early, &late].map(|run| Input::reader("in", run.as_bytes()));
        job::splits(Input::several(runs), least, &Options::default()).unwrap()
    };
    let (mut all, frequent) = (table(0.0), table(0.03));
    assert!(all.splits.len() > 120_000, "fewer splits are not pruned");
    all.splits.retain(|split| split.frequency >= 0.03);
    assert!(all.splits.len() > 40 && all == frequent);
    let majority = job::consensus(
        Input::reader("in", (early + &late).as_bytes()),
        ConsensusSettings::default(),
        &Options::default(),
    );
    let mut supports = Vec::from_iter(
        majority.unwrap().nodes[1..]
            .iter()
            .filter(|node| node.taxon.is_none())
            .map(|node| node.support),
    );
    supports.sort_by(|one, other| other.total_cmp(one));
    assert!(
        supports.iter().eq(all
            .splits
            .iter()
            .map(|split| &split.frequency)
            .filter(|&&frequency| frequency > 0.5))
    );
}

#[test]
fn a_deep_ladder_is_its_own_consensus() {
    let taxa = 100_000;
    let rungs = String::from_iter((1..taxa).map(|taxon| format!(",t{taxon:06})1")));
    let ladder = format!("{}t000000{};\n", "(".repeat(taxa - 1), rungs.strip_suffix('1').unwrap());
    for &method in Method::ALL {
        let job = Job::Consensus(method, None, Format::Newick);
        assert!(outcome(job, ladder.repeat(2), |own| own.rooted = Some(true)).0 == ladder);
    }
}

#[test]
fn a_file_that_grows_between_two_scans_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("run.nwk"), sample(64, 6000));
    let mut options = options(|own| own.limits.block_bytes = 4 << 20);
    // The notice about this title comes at the end of the first scan.
    let (own, longer) = (path.clone(), text.repeat(2));
    std::fs::write(&path, format!("Run one\n{text}")).unwrap();
    options.notify = Some(Arc::new(move |_| std::fs::write(&own, &longer).unwrap()));
    let error =
        run(Job::Consensus(Method::Mcc, None, Format::Newick), Input::path(&path), &options)
            .unwrap_err();
    assert!(error.to_string().contains("the file changed while it was read"), "{error}");
}
