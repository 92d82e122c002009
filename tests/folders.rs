//! Folders and tar files are stored whole, come back as they were, and are read as series of records.
#![cfg(all(feature = "cli", unix))]

mod common;

use std::collections::BTreeMap;
use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use common::cli::Folder;
use common::disk::contents;
use common::layout::{self, Block, Segment, varint};
use common::{Random, frozen, jobs};
use treecode::archive::{self, Level, Reader};
use treecode::job::{self, Error, Input, Options, Output};
use treecode::model::Shape;

fn text(folder: &Folder, job: &str) -> String {
    String::from_utf8(folder.ok(job)).unwrap()
}

fn gene(number: usize) -> String {
    format!("((a:{number},b:1):1,g{number}:2);\n")
}

/// Has the folder `in`, with 40 one-tree files and all sorts of others.
fn with_mixed() -> Folder {
    let folder = Folder::new();
    ["in/empty/deeper", "in/genes", "in/.hidden", "in/locked"]
        .iter()
        .for_each(|name| fs::create_dir_all(folder.path(name)).unwrap());
    (0..40).for_each(|number| folder.write(&format!("in/genes/{number:02}.nwk"), gene(number)));
    let mut random = Random(1);
    folder.write("in/noise.bin", Vec::from_iter((0..20_000).map(|_| random.next() as u8)));
    folder.write("in/README", "These trees (see the paper, 2020) are made up.\nash elm\n");
    folder.write("in/pair.txt", "hello world\n");
    for (name, text) in [
        ("COPYRIGHT", "(c) 2024 The authors"),
        ("remark", "(unpublished, do not share)"),
        ("range", "0 1"),
        ("code", "(define (f x) x)"),
    ] {
        folder.write(&format!("in/{name}"), format!("{text}\n"));
    }
    folder.write("in/nothing.nwk", "");
    folder.write("in/.hidden/copy.nwk", gene(0));
    folder.write("in/locked/script", "#!/bin/sh\n");
    fs::write(folder.path("in").join(std::ffi::OsStr::from_bytes(b"caf\xE9 \n")), b"\0\x01").ok();
    symlink("genes/00.nwk", folder.path("in/link.nwk")).unwrap();
    symlink("/no/such/../place", folder.path("in/dangling")).unwrap();
    for (name, mode, time) in [
        ("in/locked/script", 0o751, UNIX_EPOCH - Duration::new(5, 25)),
        ("in/locked", 0o555, UNIX_EPOCH + Duration::new(7, 9)),
    ] {
        let file = File::open(folder.path(name)).unwrap();
        file.set_modified(time)
            .and_then(|()| file.set_permissions(Permissions::from_mode(mode)))
            .unwrap();
    }
    folder
}

#[test]
fn a_folder_comes_back_at_every_level_and_block_size() {
    let folder = with_mixed();
    folder.write("in/large.t", include_bytes!("../datasets/posterior.t"));
    folder.write("in/large.parents", jobs::generate(Shape::Uniform, 20, 2000, "parents"));
    folder.write("in/wide.nwk", jobs::utf16("\u{FEFF}(x,y);\r\n", u16::to_le_bytes));
    folder.write("in/packed.nwk.zst", zstd::encode_all(&b"(p,q);\n"[..], 1).unwrap());
    folder.write("in/cut.nwk", "(a,b);\n((a,b");
    let expected = contents(&folder.path("in"));
    for (number, flags) in ["", "--level 2", "--level 3", "--max-block-size 64K"].iter().enumerate()
    {
        let run = folder.run(&format!("encode in/ --verify -f {flags}"));
        assert!(
            run.stderr.contains(
                "in/cut.nwk:2: note: stored this file as it is, although the file is cut short"
            ),
            "{}",
            run.stderr
        );
        assert!(
            folder.ok(&format!("encode in -j 1 -o - {flags}")) == folder.read("in.tc"),
            "{flags}"
        );
        folder
            .ok(&format!("verify in.tc {flags}").replace("--level 2", "").replace("--level 3", ""));
        folder.ok(&format!("decode in.tc -o out{number}"));
        assert!(contents(&folder.path(&format!("out{number}"))) == expected, "{flags}");
        for name in ["genes/07.nwk", "large.t", "noise.bin", "wide.nwk", "nothing.nwk"] {
            let own = folder.read(&format!("in/{name}"));
            assert!(folder.ok(&format!("decode in.tc --file ./{name} -o -")) == own, "{name}");
            assert!(
                folder.pipe(&format!("decode - --file {name} -o -"), &folder.read("in.tc")).stdout
                    == own,
                "{name}"
            );
        }
    }
    assert!(folder.fails("decode in.tc --file absent", 1).contains("there is no file `absent`"));
    assert!(folder.fails("decode in.tc --file genes", 1).contains("is a folder"));
    assert!(folder.fails("merge in.tc -o merged", 1).contains("cannot be merged"));
    assert!(
        folder.fails("convert in --to newick", 1).contains("in/cut.nwk:2: the file is cut short")
    );
}

#[test]
fn a_folder_its_archive_and_its_tar_file_have_the_same_records() {
    let folder = with_mixed();
    folder.write("in/run.t", include_bytes!("../datasets/posterior.t"));
    folder.write("in/z.nex", "#NEXUS\nbegin trees; translate 1 x, 2 y; tree t = (1,2); end;\n");
    let all = String::from_iter((0..40).map(gene))
        + &text(&folder, "convert in/run.t --to newick")
        + "(x,y);\n";
    let lines = Vec::from_iter(all.split_inclusive('\n'));
    folder.ok("encode in");
    folder.ok("encode in --max-block-size 128K -o parts.tc");
    folder.ok("decode in.tc -o in.tar");
    folder.write("in.tar.xz", liblzma::encode_all(&folder.read("in.tar")[..], 0).unwrap());
    for input in [
        "in",
        "in --max-block-size 128K",
        "in.tc",
        "parts.tc",
        "in.tar",
        "in.tar.xz",
        "in.tar.xz --max-block-size 128K",
    ] {
        let run = folder.run(&format!("convert {input} --to newick -q"));
        assert!(
            run.stdout == all.as_bytes()
                && run.stderr.contains("COPYRIGHT: note: skipped this file"),
            "{input}: {}",
            run.stderr
        );
        assert!(
            run.stderr.contains("note: skipped this link")
                && run.stderr.contains("note: skipped this hidden file"),
            "{input}"
        );
        assert_eq!(
            text(&folder, &format!("convert {input} --to newick --select 38:42")),
            lines[38..42].concat(),
            "{input}"
        );
        assert_eq!(
            text(&folder, &format!("convert {input} --to newick --select -2:")),
            lines[lines.len() - 2..].concat(),
            "{input}"
        );
        let info: serde_json::Value =
            serde_json::from_slice(&folder.ok(&format!("info {input} --json"))).unwrap();
        let file = |path: &str| {
            info["files"]
                .as_array()
                .unwrap()
                .iter()
                .find(|file| file["path"] == path)
                .unwrap()
                .clone()
        };
        assert_eq!(
            (&info["records"], &file("run.t")["records"]),
            (&lines.len().into(), &(lines.len() - 41).into()),
            "{input}"
        );
        assert_eq!(
            file("genes/03.nwk"),
            serde_json::json!({"path": "genes/03.nwk", "kind": "file", "bytes": gene(3).len(), "format": "newick", "records": 1})
        );
        assert_eq!(
            (&file("empty/deeper")["kind"], &file("link.nwk")["target"]),
            (&"folder".into(), &"genes/00.nwk".into())
        );
    }
    for name in ["in.tc", "parts.tc"] {
        let mut reader = Reader::new(folder.read(name)).unwrap();
        assert_eq!(reader.text(17).unwrap(), Some(gene(17).as_bytes()));
        let last = reader.annotations(reader.len() - 1).unwrap().unwrap();
        assert_eq!(Vec::from_iter(last.map(|node| node.name.to_vec())), [&b""[..], b"x", b"y"]);
        assert_eq!(text(&folder, &format!("decode {name} --select 3:5 -o -")), gene(3) + &gene(4));
        assert!(folder.ok(&format!("decode {name} --select -1 -o -")) == folder.read("in/z.nex"));
        assert!(
            folder
                .fails(&format!("decode {name} --select 39:41 -o mixed"), 1)
                .contains("holds nexus, and those before it newick")
        );
    }
    folder.ok("encode in.tar.xz");
    let expected = contents(&folder.path("in"));
    fs::rename(folder.path("in"), folder.path("original")).unwrap();
    folder.ok("decode in.tar.xz.tc");
    assert!(contents(&folder.path("in")) == expected);
}

#[test]
fn a_selection_applies_to_each_input() {
    let folder = Folder::new();
    fs::create_dir(folder.path("dir")).unwrap();
    let run = |first: usize| String::from_iter((first..first + 4).map(gene));
    folder.write("a", run(0));
    folder.write("b", run(4));
    folder.write("c.zst", zstd::encode_all(run(8).as_bytes(), 1).unwrap());
    folder.write("dir/1.nwk", run(12));
    folder.write("dir/1.nwk.zst", zstd::encode_all(run(12).as_bytes(), 1).unwrap());
    folder.ok("encode b");
    let joined =
        folder.pipe("convert a b.tc c.zst dir - a --select 50%: --to newick", run(16).as_bytes());
    assert_eq!(
        String::from_utf8(joined.stdout).unwrap(),
        String::from_iter([2, 3, 6, 7, 10, 11, 14, 15, 18, 19, 2, 3].map(gene))
    );
    assert!(
        joined.stderr.contains("dir/1.nwk.zst: note: skipped this, since a file of its name"),
        "{}",
        joined.stderr
    );
    assert_eq!(
        text(&folder, "unique a b a --by topology --select 1"),
        "2\t((a,b),g1);\n1\t((a,b),g5);\n"
    );
    let info: serde_json::Value =
        serde_json::from_slice(&folder.ok("info a b.tc dir --select 1: --json")).unwrap();
    assert_eq!([&info["records"], &info["nodes"], &info["files"][1]["records"]], [9, 45, 4]);
    folder.write("bad", "(a,b);\n(a,b));\n");
    assert!(folder.fails("convert a bad b --to newick -o out", 1).starts_with("bad:2: "));
    assert!(
        folder.fails("convert a absent --to newick -o out", 1).starts_with("absent: No such file")
    );
    assert!(
        folder
            .fails("convert a b --select 4 --to newick -o out", 1)
            .starts_with("a: record 4: there is no such record")
    );
    folder.write("dir/own", run(0));
    for job in [
        "convert a b --to newick -f -o b",
        "convert dir --to newick -f -o dir/1.nwk",
        "encode dir -f -o dir/own",
    ] {
        assert!(folder.fails(job, 1).contains("the output is the input"), "{job}");
    }
}

#[test]
fn an_archive_is_no_more_open_than_the_files_in_it() {
    let folder = Folder::new();
    fs::create_dir(folder.path("in")).unwrap();
    folder.write("in/secret.nwk", gene(1));
    for (top, file, expected) in
        [(0o755, 0o644, 0o644), (0o755, 0o600, 0o600), (0o750, 0o644, 0o640), (0o744, 0o644, 0o600)]
    {
        fs::set_permissions(folder.path("in"), Permissions::from_mode(top)).unwrap();
        fs::set_permissions(folder.path("in/secret.nwk"), Permissions::from_mode(file)).unwrap();
        for job in ["encode in -f -o out", "convert in --to nexus -f -o out"] {
            folder.ok(job);
            assert_eq!(fs::metadata(folder.path("out")).unwrap().mode() & 0o777, expected, "{job}");
        }
    }
}

#[test]
fn a_folder_is_replaced_only_if_nothing_in_it_would_be_lost() {
    let folder = with_mixed();
    folder.ok("encode in");
    let expected = contents(&folder.path("in"));
    assert!(folder.fails("decode in.tc", 1).contains("pass -f"));
    folder.write("in/genes/new.nwk", gene(99));
    assert!(
        folder
            .fails("decode in.tc -f", 1)
            .starts_with("in/genes/new.nwk: this is not in the archive")
    );
    fs::rename(folder.path("in/genes/new.nwk"), folder.path("in/genes/00.nwk")).unwrap();
    folder.ok("decode in.tc -f");
    assert!(contents(&folder.path("in")) == expected && folder.names() == ["in", "in.tc"]);
    fs::create_dir(folder.path("empty")).unwrap();
    folder.ok("decode in.tc -o empty");
    assert!(contents(&folder.path("empty")) == expected);
}

/// An archive of empty files, folders and links, written from `docs/format.md`.
fn forged(entries: &[(&str, u8, &str)]) -> Vec<u8> {
    let bytes = |text: &str| [varint(text.len() as u64), text.into()].concat();
    let mut listing = [vec![1], varint(entries.len() as u64)].concat();
    entries.iter().for_each(|(path, ..)| listing.extend([vec![0], bytes(path)].concat()));
    for &(_, kind, target) in entries {
        let rest = [vec![0, 0, 0], vec![], bytes(target), bytes(target)];
        listing.extend([&[kind][..], &varint(0o755), &rest[usize::from(kind)]].concat());
    }
    listing.extend(vec![0; 3 * entries.len()]);
    layout::write(&[Block {
        head: [0, 1, 0, 0],
        segments: vec![Segment { stream: 19, bytes: listing, packed: None }],
        ..Block::default()
    }])
}

#[test]
fn a_path_that_leaves_the_folder_is_refused() {
    let folder = Folder::new();
    let outside = folder.path("outside").into_os_string().into_string().unwrap();
    fs::create_dir(&outside).unwrap();
    folder.write("outside/old", "old");
    folder.write("in.tc", forged(&[("a/b", 0, ""), ("c", 2, "a"), ("d", 3, "a/b")]));
    folder.ok("decode in.tc -o good");
    assert!(folder.path("good/c/b").is_file() && folder.path("good/d").is_file());
    let absolute = format!("{outside}/new");
    let cases: [(&[_], _); 9] = [
        (&[("../../outside/new", 0, "")], "has `..` in it"),
        (&[("a/../../../outside/new", 1, "")], "has `..` in it"),
        (&[(&absolute[..], 0, "")], "is absolute"),
        (&[("a", 2, &outside[..]), ("a/new", 0, "")], "leads through a link"),
        (&[("a", 2, &absolute[..]), ("a", 0, "")], "occurs twice"),
        (&[("a/new", 0, ""), ("a", 2, &outside[..])], "occurs twice"),
        (&[("a", 2, &outside[..]), ("b", 3, "a/old")], "is a hard link to no file"),
        (&[("b", 3, "../../outside/old")], "has `..` in it"),
        (&[("", 2, &outside[..])], "is that of the top folder"),
    ];
    for (case, (entries, cause)) in cases.into_iter().enumerate() {
        folder.write("in.tc", forged(entries));
        for job in ["decode in.tc -o out", "decode in.tc -o out.tar", "verify in.tc"] {
            assert!(folder.fails(job, 1).contains(cause), "{job}: {entries:?}");
        }
        let said = folder.run(&format!("decode in.tc --salvage -o saved{case}")).stderr;
        let cause = if cause.contains("hard link") { "hard link" } else { cause };
        assert!(said.contains(cause), "{entries:?}: {said}");
        assert_eq!(fs::read_dir(&outside).unwrap().count(), 1);
    }
}

#[test]
fn a_tar_file_that_is_cut_or_leaves_its_folder_is_refused() {
    let tar_of = |path: &str| {
        let (mut builder, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
        header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
        header.set_size(7);
        header.set_mode(0o644);
        header.set_cksum();
        builder.append(&header, &b"(a,b);\n"[..]).and_then(|()| builder.into_inner()).unwrap()
    };
    let (good, options) = (tar_of("./a.nwk"), Options::default());
    assert_eq!(
        jobs::convert(&[tar_of("b.nwk"), good.clone()].concat(), "newick", &options).unwrap(),
        "(a,b);\n(a,b);\n"
    );
    let cases = [
        (good[..515].to_vec(), "cut short"),
        (good[..1024].to_vec(), "cut short"),
        (tar_of("../a.nwk"), "has `..` in it"),
        (tar_of("/a.nwk"), "is absolute"),
    ];
    for (tar, cause) in cases {
        for error in
            [jobs::encode(&tar, &options).unwrap_err(), jobs::info(&tar, &options).unwrap_err()]
        {
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}

#[test]
fn a_salvage_gives_the_files_of_every_other_block() {
    let folder = with_mixed();
    folder.ok("encode in --max-block-size 128K");
    let (parts, expected) =
        (layout::parts(&layout::parse(&folder.read("in.tc"))), contents(&folder.path("in")));
    let mut times_lost = BTreeMap::new();
    for block in 1..parts.len() - 1 {
        let mut damaged = parts.clone();
        *damaged[block].last_mut().unwrap() ^= 1;
        folder.write("damaged.tc", damaged.concat());
        assert!(folder.fails("decode damaged.tc -o none", 1).contains("fails its checksum"));
        let run = folder.run(&format!("decode damaged.tc --salvage -o out{block}"));
        let found = contents(&folder.path(&format!("out{block}")));
        for (path, own) in
            expected.iter().filter(|(path, _)| !folder.path("in").join(path).is_dir())
        {
            let is_partial =
                run.stderr.contains(&format!("{}: note: this file has only", path.display()));
            assert!(
                run.status == Some(1)
                    && found.get(path).is_none_or(|found| (found == own) != is_partial),
                "{path:?}: {}",
                run.stderr
            );
            *times_lost.entry(path).or_insert(0) += usize::from(found.get(path) != Some(own));
        }
    }
    let parts_of_noise = times_lost.remove(&PathBuf::from("noise.bin"));
    assert!(
        parts_of_noise == Some(10) && times_lost.values().all(|&count| count == 1),
        "{times_lost:?}"
    );
}

/// The type, path, mode, time, link and bytes of each member.
fn members(tar: &[u8]) -> Vec<String> {
    let describe = |member: std::io::Result<tar::Entry<&[u8]>>| {
        let (mut member, mut bytes) = (member.unwrap(), Vec::new());
        member.read_to_end(&mut bytes).unwrap();
        let (header, path) =
            (member.header(), PathBuf::from_iter(member.path().unwrap().components()));
        format!(
            "{:?}",
            (
                header.entry_type(),
                path,
                header.mode().unwrap(),
                header.mtime().unwrap(),
                member.link_name().unwrap(),
                bytes
            )
        )
    };
    tar::Archive::new(tar).entries().unwrap().map(describe).collect()
}

#[test]
fn the_frozen_folders_still_open() {
    let samples = frozen::folders();
    let kinds =
        samples.iter().flat_map(|sample| layout::parse(&sample.archive)).map(|block| block.head[0]);
    assert_eq!(std::collections::BTreeSet::from_iter(kinds), [0, 2, 4].into());
    for sample in samples {
        let options = Options::default();
        assert_eq!(
            members(&jobs::decode(&sample.archive, &options).unwrap()),
            members(&sample.text),
            "{}",
            sample.name
        );
        assert_eq!(
            jobs::convert(&sample.archive, "newick", &options).unwrap(),
            jobs::convert(&sample.text, "newick", &options).unwrap()
        );
    }
}

#[test]
fn every_bit_flip_and_every_cut_of_a_folder_is_reported() {
    let sample = frozen::folders().into_iter().min_by_key(|sample| sample.archive.len()).unwrap();
    let (archive, folder) = (&sample.archive, Folder::new());
    let flipped = |bit: usize| {
        Vec::from_iter(
            archive
                .iter()
                .enumerate()
                .map(|(at, byte)| byte ^ u8::from(at == bit / 8) << (bit % 8)),
        )
    };
    let cuts = (0..archive.len()).map(|len| archive[..len].to_vec());
    common::on_one_thread(|| {
        for (round, damaged) in cuts.chain((0..8 * archive.len()).map(flipped)).enumerate() {
            let output = if round % 64 == 0 {
                Output::path(folder.path("out"))
            } else {
                Output::writer(std::io::sink())
            };
            let outcome =
                job::decode(Input::reader("in", &damaged[..]), output, &Options::default());
            assert!(matches!(outcome, Err(Error::Archive { .. })), "{outcome:?}");
        }
    });
    assert!(folder.names().is_empty());
    let error = jobs::decode(&forged(&[("..", 1, "")]), &jobs::at_level(Level::Fast)).unwrap_err();
    assert!(matches!(error, Error::Archive { error: archive::Error::BadPath { .. }, .. }));
}
