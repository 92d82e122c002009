//! Remembers how a walk has found a folder on a disk, and tells whether it has changed since.
//!
//! A look at each file as it is read is not enough. A file that moves from a folder that is yet to be listed into
//! one that has been listed is never seen at all.

use std::fs::{self, DirEntry, Metadata};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::io;
use std::path::Path;

use crate::job::Error;
use crate::job::io::source::{changed, stamp};
use crate::pram::fork;

/// The paths that one task looks at.
const GROUP: usize = 1024;

/// Each path with a digest of its state, which is all that is kept, since there may be millions.
#[derive(Default)]
pub(super) struct Snapshot {
    /// Links count as files.
    files: Vec<(Box<Path>, u64)>,
    folders: Vec<(Box<Path>, u64)>,
}

fn digest(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

/// It covers the names in any order, since the times of a folder are too coarse on some volumes to show every change.
fn folder_digest(metadata: &Metadata, entries: &[DirEntry]) -> u64 {
    let names = entries.iter().map(|entry| digest(entry.file_name()));
    names.fold(digest(stamp(metadata)), u64::wrapping_add)
}

fn folder_changed() -> io::Error {
    io::Error::other("the folder changed while it was read; run again once nothing writes to it")
}

/// Fails at the first path that is gone, or whose digest is no longer the same.
fn check_each(
    seen: &[(Box<Path>, u64)],
    digest_now: fn(&Path) -> io::Result<u64>,
    changed: fn() -> io::Error,
) -> Result<(), Error> {
    use io::ErrorKind::{NotADirectory, NotFound};
    let check = |(path, before): &(Box<Path>, u64)| match digest_now(path) {
        Ok(now) if now == *before => Ok(()),
        Err(error) if !matches!(error.kind(), NotFound | NotADirectory) => {
            Err(Error::io(path)(error))
        }
        _ => Err(Error::io(path)(changed())),
    };
    let groups = Vec::from_iter(seen.chunks(GROUP));
    fork::tasks(groups.len(), |group| groups[group].iter().try_for_each(check))
        .into_iter()
        .collect()
}

impl Snapshot {
    pub(super) fn add_file(&mut self, path: &Path, metadata: &Metadata) {
        self.files.push((path.into(), digest(stamp(metadata))));
    }

    /// The metadata must have been taken before the entries were listed.
    pub(super) fn add_folder(&mut self, path: &Path, metadata: &Metadata, entries: &[DirEntry]) {
        self.folders.push((path.into(), folder_digest(metadata, entries)));
    }

    pub(super) fn check_unchanged(&self) -> Result<(), Error> {
        check_each(&self.files, |path| Ok(digest(stamp(&fs::symlink_metadata(path)?))), changed)?;
        let of_folder = |path: &Path| {
            let entries = fs::read_dir(path)?.collect::<io::Result<Vec<_>>>()?;
            Ok(folder_digest(&fs::metadata(path)?, &entries))
        };
        check_each(&self.folders, of_folder, folder_changed)
    }
}
