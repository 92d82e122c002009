//! The command's habits: names, pipes, exit codes, and files that appear whole or not at all.
#![cfg(feature = "cli")]

mod common;

use std::io::{Read, Write};
use std::process::Stdio;

use common::cli::{self, Folder};

fn with_trees() -> (Folder, Vec<u8>) {
    let folder = Folder::new();
    folder.ok("generate --nodes 30 --count 40000 --seed 9 -o trees");
    let text = folder.read("trees");
    (folder, text)
}

#[test]
fn default_names_keep_inputs_and_replace_only_on_request() {
    let (folder, text) = with_trees();
    let run = folder.run("encode trees");
    assert!(run.stderr.starts_with("trees: 40,000 records, ") && run.stderr.lines().count() == 1);
    assert_eq!(folder.names(), ["trees", "trees.tc"]);
    assert!(folder.fails("encode trees", 1).contains("pass -f"));
    folder.write("trees", "changed");
    assert!(folder.fails("decode trees.tc", 1).contains("pass -f"));
    assert_eq!(folder.run("decode trees.tc -fq").stderr, "");
    assert!(folder.read("trees") == text);
    assert!(
        folder.fails("convert trees --to deo -f -o ./trees", 1).contains("the output is the input")
    );
    assert!(folder.fails("encode trees.tc", 1).contains("an archive already"));
    assert!(folder.fails("decode trees -o out", 1).contains("not a treecode archive"));
    assert!(folder.run("verify trees.tc").stderr.contains("OK"));
}

#[test]
fn files_pipes_wrappers_and_cpus_give_the_same_archive() {
    let (folder, text) = with_trees();
    let archive = folder.ok("encode trees -o - -j 1");
    let mut gzip = Vec::new();
    for member in text.chunks(1_000_000) {
        let mut encoder = flate2::write::GzEncoder::new(&mut gzip, flate2::Compression::fast());
        encoder.write_all(member).unwrap();
    }
    let (first, second) = text.split_at(text.len() / 2);
    let xz = [first, second].map(|half| liblzma::encode_all(half, 1).unwrap()).concat();
    let bzip2 = [first, &[], second].map(|part| {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        encoder.write_all(part).and_then(|()| encoder.finish()).unwrap()
    });
    let (bzip2, padded) = (bzip2.concat(), [&gzip[..], &[0; 70_000]].concat());
    for (name, packed) in [
        ("xz", &xz),
        ("bzip2", &bzip2),
        ("gzip", &[&padded[..], b"no zeros, and no gzip"].concat()),
    ] {
        let run = folder.pipe("info -", &packed[..packed.len() - 9]);
        assert!(
            run.status == Some(1) && run.stderr.contains(&format!("the {name} data is damaged")),
            "{}",
            run.stderr
        );
    }
    for input in [&text, &gzip, &padded, &xz, &bzip2, &zstd::encode_all(&text[..], 1).unwrap()] {
        folder.write("input", input);
        assert!(folder.ok("encode input -o - -j 3") == archive);
        assert!(folder.pipe("encode -", input).stdout == archive);
    }
    for cpu in ["portable", "avx2"] {
        let on_cpu = |arguments, stdin| {
            let mut command = folder.command(arguments);
            command.env("TREECODE_CPU", cpu);
            cli::run(command, stdin).stdout
        };
        assert!(on_cpu("encode -", &text) == archive && on_cpu("decode -", &archive) == text);
    }
    folder.write("packed.gz", &gzip);
    folder.ok("encode packed.gz");
    folder.ok("decode packed.gz.tc");
    assert!(folder.read("packed") == text);
    folder.write("cut.gz", &gzip[..gzip.len() - 9]);
    assert!(folder.fails("encode cut.gz", 1).contains("gzip data is damaged or cut short"));
}

#[test]
fn bad_input_leaves_no_output_and_keeps_the_old_one() {
    let (folder, text) = with_trees();
    folder.write("bad", [&text[..], b"-1 -1\n"].concat());
    assert!(folder.fails("encode bad", 1).starts_with("bad:40001: there are two roots"));
    folder.fails("convert bad --to prufer -f -o trees", 1);
    assert!(folder.read("trees") == text);
    assert!(folder.fails("encode absent", 1).starts_with("absent: "));

    let run = folder.run("encode bad --keep-going -q");
    assert_eq!((run.status, &*run.stderr), (Some(0), "bad: 1 bad record stored verbatim\n"));
    assert!(folder.ok("decode bad.tc -o -") == folder.read("bad"));
    let archive = folder.read("bad.tc");
    folder.write("cut.tc", &archive[..archive.len() / 2]);
    for command in ["decode cut.tc", "decode cut.tc --select 0", "verify cut.tc", "info cut.tc"] {
        assert!(
            folder.fails(command, 1).starts_with("cut.tc: the archive is cut short"),
            "{command}"
        );
    }
}

#[test]
fn one_bad_input_does_not_stop_the_others() {
    let folder = Folder::new();
    folder.write("bad", "-1 -1\n");
    folder.write("good", "-1 0\n");
    assert_eq!(folder.run("encode bad good").status, Some(1));
    assert_eq!(folder.names(), ["bad", "good", "good.tc"]);
}

#[test]
fn selection_reads_only_the_blocks_that_it_needs() {
    let (folder, text) = with_trees();
    let mut archive = folder.ok("encode trees -o -");
    archive[1000] ^= 1;
    folder.write("damaged.tc", archive);
    let last = folder.ok("decode damaged.tc --select -2: -o -");
    assert!(text.ends_with(&last) && last.iter().filter(|&&byte| byte == b'\n').count() == 2);
    assert!(folder.fails("decode damaged.tc --select 0", 1).contains("block 0"));
}

#[test]
fn bad_usage_exits_with_two() {
    let folder = Folder::new();
    let usages = [
        "",
        "encode",
        "encode a b -o c",
        "encode a --code huffman",
        "encode a -j 0",
        "decode a",
        "decode a.tc --select 1:2:0",
        "convert a",
        "convert a --to parents --base 2",
        "generate --nodes 0",
    ];
    for usage in usages {
        assert!(!folder.fails(usage, 2).is_empty());
    }
}

#[test]
fn info_counts_texts_and_archives() {
    let (folder, text) = with_trees();
    folder.ok("encode trees");
    for name in ["trees", "trees.tc"] {
        let info: serde_json::Value =
            serde_json::from_slice(&folder.ok(&format!("info {name} --json"))).unwrap();
        assert_eq!(
            (&info["format"], &info["records"], &info["nodes"]),
            (&"parents".into(), &40_000.into(), &1_200_000.into())
        );
        assert_eq!(
            (&info["bytes"], &info["text_bytes"]),
            (&folder.read(name).len().into(), &text.len().into())
        );
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut command = Folder::new().command("generate --nodes 50 --count 1000000000000");
    let mut child =
        command.current_dir(".").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
#[cfg(unix)]
fn devices_links_and_permissions_are_respected() {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    let (folder, text) = with_trees();
    assert!(
        std::process::Command::new("mkfifo").arg(folder.path("fifo")).status().unwrap().success()
    );
    std::thread::scope(|scope| {
        scope.spawn(|| folder.ok("convert trees --to parents -o fifo"));
        assert!(folder.read("fifo") == text);
    });
    assert!(folder.path("fifo").metadata().unwrap().file_type().is_fifo());

    folder.write("target", "old");
    symlink("target", folder.path("link")).unwrap();
    std::fs::set_permissions(folder.path("trees"), PermissionsExt::from_mode(0o600)).unwrap();
    folder.ok("encode trees -f -o link");
    assert!(folder.path("link").is_symlink() && folder.ok("decode target -o -") == text);
    assert_eq!(folder.path("target").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
