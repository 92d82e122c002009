//! A folder that changes while it is encoded is an error.
#![cfg(all(feature = "cli", unix))]

mod common;

use std::fs;
use std::process::Command;
use std::sync::{Arc, Once};

use common::cli::Folder;
use treecode::job::{self, Error, Input, Options, Output};

/// Encodes a folder, and runs `script` in it after `a` has been read and before `z` is listed.
fn encode_during(script: &'static str) -> (Folder, Result<(), Error>) {
    let folder = Folder::new();
    for name in ["in/a/empty", "in/z"] {
        fs::create_dir_all(folder.path(name)).unwrap();
    }
    for name in ["in/a/1.nwk", "in/a/2.nwk", "in/y.nwk", "in/z/3.nwk"] {
        folder.write(name, "(a,b);\n");
    }
    std::os::unix::fs::symlink("1.nwk", folder.path("in/a/link")).unwrap();
    // The walk pauses at a large file, until all before it are done.
    folder.write("in/large", vec![0; 3 << 20]);
    let (top, once, mut options) = (folder.path("in"), Once::new(), Options::default());
    options.verify = true;
    options.progress = Some(Arc::new(move |_, _| {
        once.call_once(|| {
            let status = Command::new("sh").args(["-ec", script]).current_dir(&top).status();
            assert!(status.unwrap().success(), "{script}");
        });
    }));
    let outcome =
        job::encode(Input::path(folder.path("in")), Output::path(folder.path("out")), &options);
    (folder, outcome.map(drop))
}

#[test]
fn a_folder_that_changes_is_an_error_and_leaves_no_archive() {
    for (script, culprit) in [
        ("mv z/3.nwk a", "in/a: the folder"),
        ("mv a/1.nwk z", "in/a/1.nwk: the file"),
        ("mv a/1.nwk a/t; mv a/2.nwk a/1.nwk; mv a/t a/2.nwk", "in/a/1.nwk: the file"),
        ("mv z a", "in: the folder"),
        ("echo > new", "in: the folder"),
        ("echo > a/empty/new", "in/a/empty: the folder"),
        ("touch -r a ../time; mkdir a/new; touch -r ../time a", "in/a: the folder"),
        ("rm a/2.nwk", "in/a/2.nwk: the file"),
        ("rm y.nwk", "in: the folder"),
        ("rm large", "in/large: the file"),
        ("rmdir a/empty", "in/a: the folder"),
        ("echo '(c,d);' >> a/1.nwk", "in/a/1.nwk: the file"),
        (
            "touch -r a/1.nwk ../time; echo '(c,d);' > a/1.nwk; touch -r ../time a/1.nwk",
            "in/a/1.nwk: the file",
        ),
        ("printf x 1<> large", "in/large: the file"),
        ("chmod 700 a/2.nwk", "in/a/2.nwk: the file"),
        ("rm a/link; ln -s 2.nwk a/link", "in/a/link: the file"),
    ] {
        let (folder, outcome) = encode_during(script);
        let message = outcome.expect_err(script).to_string();
        assert!(message.contains(&format!("/{culprit} changed while")), "{script}: {message}");
        assert!(!folder.path("out").exists(), "{script}");
    }
}

#[test]
fn reading_a_folder_or_writing_its_archive_into_it_is_no_change() {
    let (folder, outcome) = encode_during("cat a/1.nwk large > ../copy; ls -R > ../list");
    outcome.unwrap();
    folder.ok("encode in -o in/a/own.tc");
    let inside = fs::File::create(folder.path("in/z/own.tc")).unwrap();
    assert!(folder.command("encode in -q -o -").stdout(inside).status().unwrap().success());
    assert!(folder.ok("decode in/z/own.tc --file a/own.tc -o -") == folder.read("in/a/own.tc"));
}
