//! `treecode bench`: its files, and the work and span that it counts.
#![cfg(feature = "cli")]

mod common;

use common::cli::Folder;

fn rows(folder: &Folder, name: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8(folder.read(name)).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
}

#[test]
fn a_run_writes_tables_plots_and_a_self_contained_report() {
    let folder = Folder::new();
    let plan = "bench --out . --sizes 20,6e4 --shapes broom --codes deo --batch-nodes 1000 --thread-counts 3 --repeats 2 --model-sizes 1000";
    let table = String::from_utf8(folder.ok(plan)).unwrap();
    assert!(table.lines().next().unwrap().ends_with("efficiency  serial fraction"));
    assert_eq!(folder.names().len(), 12);
    // Small trees: two directions. Large: three strategies of those and seven primitives, strong and weak.
    let timings = rows(&folder, "timings.csv");
    assert_eq!(timings.len(), 2 * (2 + 2 * (6 + 7)));
    for pair in timings.chunks(2) {
        let number = |row: usize, column: usize| pair[row][column].parse::<f64>().unwrap();
        assert_eq!((number(0, 4), number(1, 4)), (1.0, 3.0));
        assert_eq!(number(1, 5) / number(0, 5), if pair[0][0] == "weak" { 3.0 } else { 1.0 });
        assert!((number(1, 10) / number(0, 10) - number(1, 11)).abs() < 0.006);
    }
    let report = String::from_utf8(folder.read("report.html")).unwrap();
    assert_eq!(report.matches("<svg").count(), 7);
    assert!(
        report.contains(env!("CARGO_PKG_VERSION"))
            && !report.contains("src=")
            && !report.contains("href=")
    );
    assert!(folder.fails(plan, 1).contains("pass -f"));
}

#[test]
#[cfg(unix)]
fn a_file_name_stays_text() {
    let (folder, name) = (Folder::new(), "=<b>&\"x");
    folder.write(name, "-1 0 0\n-1\n1 -1\n");
    folder.ok(&format!("bench {name} --out lab --repeats 1 --model-sizes"));
    for page in ["lab/report.html", "lab/throughput.svg"] {
        let page = String::from_utf8(folder.read(page)).unwrap();
        assert!(page.contains("=&lt;b&gt;&amp;&quot;x") && !page.contains("<b>"));
    }
    assert_eq!(rows(&folder, "lab/timings.csv")[0][1], "\"'=<b>&\"\"x\"");
    folder.write("bad", "-1 -1\n");
    assert!(folder.fails("bench bad --out other", 1).starts_with("bad:1: "));
}

#[test]
fn work_is_linear_and_span_barely_grows() {
    let folder = Folder::new();
    folder.ok("bench --out . --sizes 2 --batch-nodes 2 --repeats 1 --model-sizes 2e5,16e5");
    let counts = rows(&folder, "work-span.csv");
    assert_eq!(counts.len(), 3 * 2 * 15);
    for shape in counts.chunks(30) {
        for (small, large) in shape[..15].iter().zip(&shape[15..]) {
            let growth = |column: usize| {
                large[column].parse::<f64>().unwrap() / small[column].parse::<f64>().unwrap()
            };
            assert!((6.0..10.0).contains(&growth(3)) && growth(4) < 2.5, "{small:?} {large:?}");
            let [work, span, outside, predicted] =
                [7, 8, 9, 10].map(|column| large[column].parse::<f64>().unwrap());
            assert!(0.0 < span && span < work && outside <= span / work + 0.01, "{large:?}");
            assert!((predicted - 2.0 * work / (work + span)).abs() < 0.02, "{large:?}");
        }
    }
}

#[test]
fn a_run_says_when_its_code_has_no_parallel_form() {
    let folder = Folder::new();
    folder.write("trees", "-1 0 0\n");
    let says = |arguments: &str| {
        let run = folder.command(arguments).output().unwrap();
        assert!(run.status.success(), "{arguments}");
        String::from_utf8(run.stderr).unwrap().contains("has no parallel form")
    };
    for (code, lacks) in
        [("cograph", true), ("unordered", true), ("k-ary", false), ("dandelion", false)]
    {
        for job in [
            format!("convert trees --to {code} -f -o words"),
            format!("convert words --from {code} --to edges"),
            format!("encode trees --code {code} -f -o trees.tc"),
            format!("unique trees --by {code}"),
            "decode trees.tc -o -".into(),
            format!("generate --nodes 3 --count 1 --shape star --to {code}"),
        ] {
            assert!(!says(&job), "{job}");
            assert_eq!(says(&format!("{job} --strategy pram")), lacks, "{job}");
        }
    }
}
