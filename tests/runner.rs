//! Guessed cuts, positioned writes and jobs side by side change no byte of the output.

mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use common::jobs::{self, at_level, round_trip};
use common::samples::{NEXUS_END, enumeration, posterior};
use common::{at_each_thread_count, layout};
use treecode::archive::Level;
use treecode::format::Format;
use treecode::job::{self, Input, Options, Output};

/// Texts in which most places that look like the end of a record are none, each with its records.
fn misleading_texts() -> Vec<(&'static str, Vec<u8>, u64)> {
    let nexus = "#NEXUS begin trees; translate 1 'a);\n', 2 b;\n tree t = (1[);\n],2);\n end;\n";
    let newick =
        ["(a,b);\n".repeat(300), "('a;\n(b,c);\n',d[;\n(e,f);\n]);\n".repeat(100)].concat();
    vec![
        ("newick", newick.repeat(8).into(), 3200),
        ("nexus", nexus.repeat(500).into(), 500),
        ("brackets", "(S\n(NP it)\n(VP is)\n)\n".repeat(1500).into(), 1500),
        (
            "planar-code",
            [&b"\0\0\x02\0\x02\0\0\0\x01\0\0".repeat(900)[..], &enumeration("planar-code", 7)]
                .concat(),
            1620,
        ),
    ]
}

#[test]
fn a_wrong_guess_of_a_cut_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, out) = (folder.path().join("in"), folder.path().join("out"));
    for (format, text, records) in misleading_texts() {
        std::fs::write(&path, &text).unwrap();
        let mut options = jobs::from(format);
        let converted = jobs::convert_bytes(&text, "dot", &options).unwrap();
        (options.limits.block_bytes, options.force) = (16_000, true);
        let archive = round_trip(&text, &options);
        let info = jobs::info(&archive, &options).unwrap();
        assert!(info.records == records && info.blocks > 8, "{format}: {info:?}");
        at_each_thread_count(|_| {
            assert!(jobs::encode(&text, &options).unwrap() == archive, "{format}");
            job::encode(Input::path(&path), Output::path(&out), &options).unwrap();
            assert!(std::fs::read(&out).unwrap() == archive, "{format}");
            job::convert(Input::path(&path), Format::Dot, Output::path(&out), &options).unwrap();
            assert!(std::fs::read(&out).unwrap() == converted, "{format}");
        });
    }
}

#[test]
fn the_guess_of_a_cut_reads_only_a_little_ahead() {
    let unlikely_end = format!("tree t = ({}a):0.{};\n", "a,".repeat(1 << 17), "1".repeat(70));
    let nexus = "#NEXUS begin trees;\n".to_owned() + &unlikely_end.repeat(100);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for text in ["(S (NP it) (VP is)) ".repeat(1_300_000), nexus] {
        let (read, cancel) = (Arc::new(AtomicU64::new(0)), Arc::new(AtomicBool::new(false)));
        let mut options = Options::default();
        options.cancel = Some(cancel.clone());
        let seen = read.clone();
        options.progress = Some(Arc::new(move |done, _| {
            seen.store(done, Relaxed);
            cancel.store(true, Relaxed);
        }));
        one_thread.install(|| jobs::encode(text.as_bytes(), &options)).ok();
        assert!((1..text.len() as u64 / 2).contains(&read.load(Relaxed)), "{read:?}");
    }
}

#[test]
fn a_file_gets_the_bytes_that_a_stream_does() {
    let (header, trees) = posterior(5, 1200);
    let text = header + &trees.concat() + NEXUS_END;
    let out = tempfile::NamedTempFile::new().unwrap();
    for (to, selection) in
        [("nexus", "0:"), ("nexus", "3::7"), ("newick", "95:1105"), ("npy", "1::2")]
    {
        let options = jobs::options(|options| {
            (options.select, options.limits.block_bytes, options.force) =
                (selection.parse().ok(), 80_000, true);
        });
        let expected = jobs::convert_bytes(text.as_bytes(), to, &options).unwrap();
        at_each_thread_count(|_| {
            let summary = job::convert(
                Input::reader("in", text.as_bytes()),
                jobs::format(to),
                Output::path(out.path()),
                &options,
            );
            assert_eq!(summary.unwrap().bytes_written, expected.len() as u64);
            assert!(std::fs::read(out.path()).unwrap() == expected, "{to} {selection}");
        });
    }
}

/// A NEXUS file, in parts.
struct Nexus {
    header: String,
    trees: Vec<String>,
    end: String,
}

/// Files of many sizes, each with names of its own. Some give them in a TAXA block, and some not at all.
fn joined_files() -> Vec<Nexus> {
    let file = |(number, trees): (usize, usize)| {
        let header = match number % 3 {
            0 => format!(
                "#NEXUS\nbegin taxa; taxlabels a{number} b{number}; end;\n{}begin trees;\n",
                "begin notes; end;\n".repeat(100 * (number % 2))
            ),
            1 => "#nexus\nbegin trees;\n".into(),
            _ => format!(
                "#NEXUS\n[run {number}]\nbegin trees; translate 1 a{number}, 2 b{number};\n"
            ),
        };
        let trees =
            (0..trees).map(|tree| format!("tree t{tree} = (1:{number},2:{tree});\n")).collect();
        Nexus { header, trees, end: format!("end;\n[that was file {number}]\n") }
    };
    [3, 1, 90, 1, 1, 40, 2, 200, 7, 19, 20, 21, 1].into_iter().enumerate().map(file).collect()
}

/// The files that have a selected tree, without their other trees.
fn excerpt(files: &[Nexus], is_selected: impl Fn(usize) -> bool) -> Vec<String> {
    let mut records = 0..;
    let own = |file: &Nexus| {
        let trees: String =
            file.trees.iter().filter(|_| is_selected(records.next().unwrap())).cloned().collect();
        (!trees.is_empty()).then(|| [&*file.header, &trees, &file.end].concat())
    };
    files.iter().filter_map(own).collect()
}

#[test]
fn a_selection_from_joined_files_has_only_their_own_directives_and_names() {
    let files = joined_files();
    let (text, count) = (
        excerpt(&files, |_| true).concat(),
        files.iter().map(|file| file.trees.len()).sum::<usize>(),
    );
    let path = tempfile::NamedTempFile::new().unwrap();
    for (level, block_bytes) in [(Level::Fast, 2400), (Level::Small, 4400), (Level::Fast, 1 << 30)]
    {
        let mut options = at_level(level);
        options.limits.block_bytes = block_bytes;
        let archive = round_trip(text.as_bytes(), &options);
        std::fs::write(&path, &archive).unwrap();
        let mut reader = treecode::archive::Reader::new(&archive).unwrap();
        let singles = (0..count)
            .rev()
            .filter(|record| record % 7 < 3 || *record < 6)
            .map(|record| (record, count));
        for (start, step) in singles.chain([(0, 1), (2, 50), (4, 131), (95, 300)]) {
            let expected =
                excerpt(&files, |record| record >= start && (record - start) % step == 0);
            let options =
                jobs::options(|options| options.select = format!("{start}::{step}").parse().ok());
            let (mut decoded, mut converted) = (Vec::new(), Vec::new());
            job::decode(Input::path(path.path()), Output::writer(&mut decoded), &options).unwrap();
            assert_eq!(String::from_utf8(decoded).unwrap(), expected.concat(), "{start}::{step}");
            assert!(jobs::decode(&archive, &options).unwrap() == expected.concat().as_bytes());

            let apart: String = expected
                .iter()
                .map(|file| jobs::convert(file.as_bytes(), "newick", &Options::default()).unwrap())
                .collect();
            job::convert(
                Input::path(path.path()),
                Format::Newick,
                Output::writer(&mut converted),
                &options,
            )
            .unwrap();
            assert_eq!(String::from_utf8(converted).unwrap(), apart, "{start}::{step}");
            let first_leaf =
                reader.annotations(start as u64).unwrap().unwrap().nth(1).unwrap().name.to_vec();
            assert!(apart.as_bytes()[1..].starts_with(&[&first_leaf[..], b":"].concat()));
        }
    }
}

#[test]
fn a_selection_from_joined_files_reads_no_block_of_the_others() {
    let files = joined_files();
    let options = jobs::options(|options| options.limits.block_bytes = 2400);
    let blocks =
        layout::parse(&round_trip(excerpt(&files, |_| true).concat().as_bytes(), &options));
    // The eighth file has the records 138 to 337.
    let (mut parts, mut first) = (layout::parts(&blocks), 0);
    for (block, part) in blocks.iter().zip(&mut parts[1..]) {
        let end = first + block.records / 2;
        if ![138, 250, 338].iter().any(|record| (first..=end).contains(record)) {
            *part.last_mut().unwrap() ^= 1;
        }
        first = end;
    }
    let (path, mut decoded) = (tempfile::NamedTempFile::new().unwrap(), Vec::new());
    std::fs::write(&path, parts.concat()).unwrap();
    assert!(job::verify(Input::path(path.path()), &Options::default()).is_err());
    let options = jobs::options(|options| options.select = "250".parse().ok());
    job::decode(Input::path(path.path()), Output::writer(&mut decoded), &options).unwrap();
    assert!(decoded == excerpt(&files, |record| record == 250).concat().as_bytes());
}

#[cfg(feature = "cli")]
#[test]
fn many_files_are_encoded_as_one_is_and_reported_in_order() {
    let folder = common::cli::Folder::new();
    let text = |file: usize| {
        format!("(a:{file},b){};\n", if file == 7 { "(" } else { "" }).repeat(1 + 997 * file % 3000)
    };
    let names = Vec::from_iter((0..20).map(|file| format!("f{file}")));
    names.iter().enumerate().for_each(|(file, name)| folder.write(name, text(file)));
    let run = folder.run(&format!("encode -j 3 --from newick {} absent", names.join(" ")));
    assert_eq!(run.status, Some(1));
    assert!(
        run.stderr
            .lines()
            .map(|line| line.split(':').next().unwrap())
            .eq(names.iter().map(|name| &name[..]).chain(["absent"]))
    );
    for (file, name) in names.iter().enumerate() {
        let alone = jobs::encode(text(file).as_bytes(), &jobs::from("newick")).ok();
        assert!(std::fs::read(folder.path(&format!("{name}.tc"))).ok() == alone, "{name}");
    }
    // Here the second input is the first one's output.
    std::fs::remove_file(folder.path("f1.tc")).unwrap();
    assert!(
        folder.run("encode -j 3 f1 f1.tc").stderr.contains("f1.tc: this is an archive already")
    );
    assert!(folder.fails("encode f1 --level 4", 2).contains("give 1, 2 or 3"));
    assert!(folder.ok("encode f1 --level 3 -o -") == folder.ok("encode f1 --best -o -"));
}
