//! Shards of a file, and merged archives.
#![cfg(feature = "cli")]

mod common;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use common::jobs::{self, convert, convert_bytes, format, generate, options};
use treecode::archive::Reader;
use treecode::job::{self, Error, Input, Options, Output, Shard};
use treecode::model::Shape;

fn written(folder: &Path, name: &str, bytes: &[u8]) -> PathBuf {
    std::fs::write(folder.join(name), bytes).unwrap();
    folder.join(name)
}

fn parts(file: &Path, count: usize, options: &Options) -> Result<Vec<PathBuf>, Error> {
    let shards = Shard::plan(file, count, options)?;
    let part = |(index, shard): (usize, Shard)| {
        assert_eq!(Shard::nth(file, index, count, options).unwrap(), shard);
        let (path, mut archive) = (file.with_extension(format!("{index}-of-{count}")), Vec::new());
        job::encode(Input::shard(file, shard), Output::writer(&mut archive), options)?;
        std::fs::write(&path, archive).unwrap();
        Ok(path)
    };
    shards.into_iter().enumerate().map(part).collect()
}

fn merge(parts: &[PathBuf]) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    job::merge(parts, Output::writer(&mut out), &Options::default()).map(|_| out)
}

fn nexus(taxa: [&str; 2], trees: usize) -> String {
    let trees = "tree t = [a;\n(comment);\n] (1:1.5,2);\n".repeat(trees);
    format!("#NEXUS\nbegin trees;\ntranslate 1 {}, 2 {};\n{trees}end;\n", taxa[0], taxa[1])
}

fn samples() -> Vec<Vec<u8>> {
    let trees = generate(Shape::Uniform, 20, 300, "parents");
    let formats = [
        "parents",
        "edges",
        "sparse6",
        "digraph6",
        "planar-code",
        "conllu",
        "brackets",
        "table",
        "npy",
    ];
    let mut files = formats
        .map(|to| convert_bytes(trees.as_bytes(), to, &Options::default()).unwrap())
        .to_vec();
    let texts = [
        "('a;\n(b',c)[x;\n(y,z);\n];\n".repeat(200),
        nexus(["A", "B"], 200),
        format!(":Bc\n{}", ";\n".repeat(99)),
        "-1\n".into(),
        String::new(),
    ];
    files.extend(texts.map(String::into_bytes));
    files.extend([
        jobs::utf16(&trees, u16::to_le_bytes),
        format!("\u{FEFF}my trees\r\n{}", trees.replace('\n', "\r\n")).into(),
    ]);
    files
}

#[test]
fn merged_shards_are_the_file_in_any_order() {
    let (folder, plain) = (tempfile::tempdir().unwrap(), Options::default());
    for bytes in samples() {
        let (file, expected) =
            (written(folder.path(), "trees", &bytes), convert(&bytes, "newick", &plain).unwrap());
        for count in [1, 2, 7, 40] {
            let mut parts = parts(&file, count, &plain).unwrap();
            let archive = merge(&parts).unwrap();
            parts.reverse();
            assert!(
                merge(&parts).unwrap() == archive
                    && jobs::decode(&archive, &plain).unwrap() == bytes
            );
            assert_eq!(convert(&archive, "newick", &plain).unwrap(), expected);
            let last = options(|options| options.select = "-1:".parse().ok());
            let selected = jobs::decode(&archive, &last).unwrap();
            assert_eq!(
                convert(&selected, "newick", &plain).unwrap(),
                convert(&bytes, "newick", &last).unwrap()
            );

            // Shards of a text and of an archive convert to the parts of the whole.
            for source in [file.clone(), written(folder.path(), "archive", &archive)] {
                let mut joined = Vec::new();
                for shard in Shard::plan(&source, count, &plain).unwrap() {
                    job::convert(
                        Input::shard(&source, shard),
                        format("newick"),
                        Output::writer(&mut joined),
                        &plain,
                    )
                    .unwrap();
                }
                assert!(joined == expected.as_bytes());
            }
        }
    }
}

#[test]
fn a_merge_misses_no_shard() {
    let (folder, plain) = (tempfile::tempdir().unwrap(), Options::default());
    let [own, other] = [("a", "-1 0 0\n"), ("b", "-1 0 1\n")].map(|(name, line)| {
        parts(&written(folder.path(), name, line.repeat(90).as_bytes()), 3, &plain).unwrap()
    });
    let cases: [(&[&PathBuf], &str); 5] = [
        (&[&own[1], &own[2]], "but byte 0 is due"),
        (&[&own[0], &own[2]], "but byte 217 is due"),
        (&[&own[0], &own[1]], "the shards end at byte"),
        (&[&own[0], &own[1], &own[1], &own[2]], "is due"),
        (&[&own[0], &other[1], &own[2]], "a shard of another file"),
    ];
    for (parts, cause) in cases {
        let error =
            merge(&parts.iter().copied().cloned().collect::<Vec<_>>()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(jobs::info(&merge(&[own, other].concat()).unwrap(), &plain).unwrap().records, 180);
}

#[test]
fn separate_files_merge_and_keep_their_own_names() {
    let (folder, plain) = (tempfile::tempdir().unwrap(), Options::default());
    let archive = |name: &str, text: &str| {
        written(folder.path(), name, &jobs::encode(text.as_bytes(), &plain).unwrap())
    };
    let texts = [nexus(["A", "B"], 2), nexus(["C", "'D d'"], 1)];
    let merged =
        merge(&[archive("a", &texts[0]), archive("e", ""), archive("b", &texts[1])]).unwrap();
    assert!(jobs::decode(&merged, &plain).unwrap() == texts.concat().as_bytes());
    let mut reader = Reader::new(&merged).unwrap();
    for (record, names) in [(2, ["", "C", "D d"]), (0, ["", "A", "B"])] {
        let annotations = reader.annotations(record).unwrap().unwrap();
        let expected = names.map(str::as_bytes).into_iter().zip([None, Some(1.5), None]);
        assert!(annotations.map(|own| (own.name, own.length)).eq(expected));
    }
    for (other, cause) in [("(a,b);\n", "holds newick"), ("0 1 1\n", "labels from 1")] {
        let error = merge(&[archive("a", "-1 0\n"), archive("b", other)]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let mut damaged = merged.clone();
    damaged[45] ^= 1;
    assert!(matches!(
        merge(&[written(folder.path(), "bad", &damaged)]),
        Err(Error::Archive { .. })
    ));
    let inputs = [archive("a", "-1\n"), archive("b", "-1\n")];
    let forced = options(|options| options.force = true);
    assert!(matches!(
        job::merge(&inputs, Output::path(&inputs[1]), &forced),
        Err(Error::OutputIsInput(_))
    ));
}

#[test]
fn a_fault_has_its_line_in_the_whole_file_and_its_record() {
    let (folder, plain) = (tempfile::tempdir().unwrap(), Options::default());
    let text = format!("{}-1 7\n-1\n", "# a tree\n-1 0 0\n".repeat(200_000));
    let file = written(folder.path(), "trees", text.as_bytes());
    assert!(matches!(
        parts(&file, 3, &plain),
        Err(Error::Text { line: 400_001, record: None, .. })
    ));
    assert!(matches!(
        parts(&file, 1, &plain),
        Err(Error::Text { line: 400_001, record: Some(200_000), .. })
    ));
}

#[test]
fn a_cancelled_job_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let cancelled = options(|options| options.cancel = Some(Arc::new(AtomicBool::new(true))));
    let outcome = job::encode(
        Input::reader("in", &b"-1\n"[..]),
        Output::path(folder.path().join("out")),
        &cancelled,
    );
    assert!(
        matches!(outcome, Err(Error::Cancelled)) && folder.path().read_dir().unwrap().count() == 0
    );
}

#[test]
fn the_command_encodes_shards_and_merges_them() {
    let (folder, text) = (tempfile::tempdir().unwrap(), nexus(["A", "B"], 50));
    written(folder.path(), "t", text.as_bytes());
    let run = |line: &str| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_treecode"));
        command.current_dir(&folder).args(line.split(' '));
        common::cli::run(command, b"")
    };
    let lines =
        ["encode t --shard 0/2", "encode t --shard 1/2", "merge t.1-of-2.tc t.0-of-2.tc -o t.tc"];
    assert_eq!(lines.map(|line| run(line).status), [Some(0); 3]);
    assert!(run("decode t.tc -o -").stdout == text.as_bytes());
    assert_eq!(
        ["encode t --shard 2/2", "merge t.0-of-2.tc -o half"].map(|line| run(line).status),
        [Some(2), Some(1)]
    );
    assert!(!folder.path().join("half").exists());
}
