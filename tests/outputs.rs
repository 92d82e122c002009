//! An output file is made as zstd makes it: with its input's attributes, and through links.
#![cfg(all(feature = "cli", unix))]

mod common;

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::time::{Duration, SystemTime};

use common::cli::{self, Folder};

fn with_file(folder: &Folder, name: &str, mode: u32, seconds: u64) {
    folder.write(name, "(a,b);\n");
    let file = File::open(folder.path(name)).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH + Duration::new(seconds, 123)).unwrap();
    file.set_permissions(Permissions::from_mode(mode)).unwrap();
}

fn mode_and_time(folder: &Folder, name: &str) -> (u32, i64) {
    let metadata = fs::metadata(folder.path(name)).unwrap();
    (metadata.mode() & 0o7777, metadata.mtime())
}

#[test]
fn an_output_keeps_the_mode_and_time_of_its_input() {
    for mode in [0o600, 0o640, 0o444, 0o666, 0o755] {
        let folder = Folder::new();
        with_file(&folder, "in", mode, 1_000_000);
        for job in [
            "encode in -o a",
            "decode a -o b",
            "convert a --to nexus -o c",
            "unique b --by topology -o d",
        ] {
            folder.ok(job);
            assert_eq!(mode_and_time(&folder, &job[job.len() - 1..]), (mode, 1_000_000), "{job}");
        }
    }
}

#[test]
fn several_inputs_give_the_strictest_mode_and_the_latest_time() {
    let folder = Folder::new();
    with_file(&folder, "open", 0o644, 2_000);
    with_file(&folder, "secret", 0o600, 1_000);
    folder.ok("encode open secret");
    for job in [
        "merge open.tc secret.tc",
        "merge secret.tc open.tc",
        "convert open secret --to nexus",
        "unique secret.tc open --by topology",
    ] {
        folder.ok(&format!("{job} -f -o out"));
        assert_eq!(mode_and_time(&folder, "out"), (0o600, 2_000), "{job}");
    }
}

#[test]
fn the_owner_and_group_are_kept_or_else_the_group_loses_its_bits() {
    let folder = Folder::new();
    with_file(&folder, "in", 0o664, 1_000);
    if chown(folder.path("in"), Some(4321), Some(8765)).is_err() {
        return eprintln!("skipped: only root can give a file away");
    }
    let status = |name| {
        fs::metadata(folder.path(name))
            .map(|own| (own.uid(), own.gid(), own.mode() & 0o777))
            .unwrap()
    };
    folder.ok("encode in -o by-root");
    assert_eq!(status("by-root"), (4321, 8765, 0o664));

    // The other user may not be able to reach the program where it was built.
    fs::set_permissions(folder.path(""), Permissions::from_mode(0o777)).unwrap();
    let mut copy = std::process::Command::new("cp");
    assert!(
        copy.arg(env!("CARGO_BIN_EXE_treecode"))
            .arg(folder.path("program"))
            .status()
            .unwrap()
            .success()
    );
    let mut command = std::process::Command::new(folder.path("program"));
    command
        .args(["encode", "in", "-o", "by-other"])
        .current_dir(folder.path(""))
        .uid(5555)
        .gid(5555);
    assert_eq!(cli::run(command, b"").status, Some(0));
    assert_eq!(status("by-other"), (5555, 5555, 0o604));
}

#[test]
fn force_writes_through_a_dangling_link() {
    let folder = Folder::new();
    folder.write("in", "(a,b);\n");
    fs::create_dir(folder.path("sub")).unwrap();
    symlink("sub/next", folder.path("out")).unwrap();
    symlink("target", folder.path("sub/next")).unwrap();
    assert!(folder.fails("convert in --to newick -o out", 1).contains("the file exists"));
    folder.ok("convert in --to newick -f -o out");
    assert!(folder.path("out").is_symlink() && folder.path("sub/next").is_symlink());
    assert_eq!(folder.read("sub/target"), b"(a,b);\n");
    symlink("loop", folder.path("loop")).unwrap();
    assert!(folder.fails("convert in --to newick -f -o loop", 1).contains("circle"));
}

#[test]
fn a_named_descriptor_shares_its_place_with_the_shell() {
    let folder = Folder::new();
    folder.write("in", "(a,b);\n");
    symlink("/dev/stdout", folder.path("link")).unwrap();
    for name in ["/dev/stdout", "/dev/fd/1", "link"] {
        let script =
            format!("(echo before; \"$0\" convert in --to newick -o {name}; echo after) > out");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_treecode")]).current_dir(folder.path(""));
        assert_eq!(cli::run(shell, b"").status, Some(0));
        assert_eq!(folder.read("out"), b"before\n(a,b);\nafter\n", "{name}");
    }
}

#[test]
fn merge_reads_standard_input_by_its_own_name() {
    let folder = Folder::new();
    folder.write("in", "(a,b);\n");
    folder.ok("encode in");
    assert_eq!(folder.pipe("merge in.tc - -o out", &folder.read("in.tc")).status, Some(0));
    assert_eq!(folder.ok("decode out -o -"), b"(a,b);\n(a,b);\n");
    assert!(folder.pipe("merge - -o bad", b"junk").stderr.starts_with("<stdin>: "));
}
