//! Looks at folders on a disk, and runs scripts that need tools or rights.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::cli::{self, Folder, Run};

/// The mode with its type, the time, and the bytes or the link's target, of all that is in a folder.
pub fn contents(top: &Path) -> BTreeMap<PathBuf, (u32, [i64; 2], Vec<u8>)> {
    let (mut found, mut open) = (BTreeMap::new(), vec![top.to_owned()]);
    while let Some(path) = open.pop() {
        let metadata = fs::symlink_metadata(&path).unwrap();
        if metadata.is_dir() {
            open.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        }
        let bytes = fs::read_link(&path)
            .map(|target| target.as_os_str().as_bytes().into())
            .or_else(|_| fs::read(&path));
        let time = [metadata.mtime(), metadata.mtime_nsec()];
        found.insert(
            path.strip_prefix(top).unwrap().into(),
            (metadata.mode(), time, bytes.unwrap_or_default()),
        );
    }
    found
}

/// Runs a script in the folder, up to its first failure. `$TREECODE` is the program.
pub fn script(folder: &Folder, text: &str) -> Run {
    let mut command = Command::new("sh");
    command.args(["-ec", text]).current_dir(folder.path(""));
    command.env("TREECODE", env!("CARGO_BIN_EXE_treecode")).env("LC_ALL", "C");
    cli::run(command, b"")
}

#[track_caller]
pub fn script_ok(folder: &Folder, text: &str) {
    let run = script(folder, text);
    assert_eq!(run.status, Some(0), "{text}: {}", run.stderr);
}

/// Whether a script fails here. If so, it says that the test skips what needs it.
pub fn lacks(probe: &str) -> bool {
    let fails = script(&Folder::new(), probe).status != Some(0);
    if fails {
        // The harness would hide what `eprintln` prints.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        let line = format!("skipped: in {test}, what needs `{probe}`\n");
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    fails
}
