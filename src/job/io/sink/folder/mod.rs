//! Builds an output folder in a hidden one, and gives it its name once it is complete and synced.
//!
//! Symbolic links are made last, so nothing can be written through one, even where names ignore case.

mod files;
mod scaffold;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use files::{FileSlot, SET_ID_BITS};

use super::temporary::announce;
use crate::archive::folder::{Admitted, Entry, EntryKind, Member};
use crate::job::Error;
use crate::job::io::attributes::{is_refusal, set_mode_and_time};
use crate::job::io::entries::{path_of, time_of};
use files::{FileRange, Ledger, NewFile, OpenFile};
use scaffold::{OWNER_DOES_ALL, Scaffold, make_folder};

pub(crate) struct StagedFolder {
    /// The folders and links, which get their attributes or are made at the end.
    later: Vec<Entry>,
    /// The latest file that comes in parts, and the bytes that it has been given.
    in_parts: Option<(Arc<OpenFile>, u64)>,
    ledger: Arc<Ledger>,
    /// Open from the start, so that the sync reports a failure of any write.
    #[cfg(target_os = "linux")]
    volume: File,
    scaffold: Scaffold,
}

impl StagedFolder {
    pub(super) fn new(name: PathBuf, destination: PathBuf, replace: bool) -> Result<Self, Error> {
        let scaffold = Scaffold::new(name, destination, replace)?;
        Ok(Self {
            later: Vec::new(),
            in_parts: None,
            ledger: Arc::default(),
            #[cfg(target_os = "linux")]
            volume: File::open(&scaffold.top).map_err(Error::io(&scaffold.name))?,
            scaffold,
        })
    }

    fn end_parts(&mut self) -> Result<(), Error> {
        self.in_parts.take().map_or(Ok(()), |(file, _)| file.release(&self.ledger))
    }

    /// The name in messages of a stored path, and where it is being built.
    fn name_and_path(&self, stored: &[u8]) -> (PathBuf, PathBuf) {
        let path = path_of(stored);
        (self.scaffold.name.join(&path), self.scaffold.top.join(path))
    }

    /// Makes the folders that a member needs. Returns a slot if it is a file.
    pub(crate) fn place(
        &mut self,
        member: &Member,
        admitted: &Admitted,
    ) -> Result<Option<FileSlot>, Error> {
        let entry = &member.entry;
        for &len in &admitted.new_folders {
            let (name, path) = self.name_and_path(&entry.path[..len]);
            make_folder(&path).map_err(Error::io(&name))?;
        }
        if !admitted.is_continued {
            self.end_parts()?;
        }
        if entry.kind != EntryKind::File {
            self.later.push(entry.clone());
            return Ok(None);
        }
        let (name, path) = self.name_and_path(&entry.path);
        let new = NewFile::new(name, path, entry);
        let range = match self.in_parts.take() {
            None if member.len as u64 == entry.size => FileRange::Whole(new),
            open => {
                let (file, offset) = open.map_or_else(|| new.create().map(|file| (file, 0)), Ok)?;
                self.in_parts = Some((file.clone(), offset + member.len as u64));
                FileRange::Part(file, offset)
            }
        };
        Ok(Some(FileSlot::new(range, member.len, &self.ledger)))
    }

    /// Makes a link, or gives a folder its mode and time.
    fn complete(&self, entry: &Entry) -> Result<(), Error> {
        let (name, path) = self.name_and_path(&entry.path);
        let has_attributes = match &entry.kind {
            EntryKind::HardLink(target) => {
                announce(&path);
                fs::hard_link(self.name_and_path(target).1, path).map(|()| true)
            }
            EntryKind::Link(target) => {
                announce(&path);
                make_link(&path_of(target), &path, entry)
            }
            // The top folder must stay writable until it has been moved.
            _ if entry.path.is_empty() => set_folder_attributes(&path, entry, OWNER_DOES_ALL),
            _ => set_folder_attributes(&path, entry, 0),
        };
        self.ledger.note_attributes(&name, has_attributes.map_err(Error::io(&name))?);
        Ok(())
    }

    /// Fails if a slot has not been filled. Returns the name of a file, if there is one, whose mode or time could not be set.
    pub(crate) fn commit(mut self) -> Result<Option<PathBuf>, Error> {
        let name = &self.scaffold.name.clone();
        self.end_parts()?;
        self.ledger.check_filled().map_err(Error::io(name))?;
        let (mut folders, mut links): (Vec<_>, Vec<_>) = std::mem::take(&mut self.later)
            .into_iter()
            .partition(|entry| entry.kind == EntryKind::Folder);
        links.sort_by_key(|entry| matches!(entry.kind, EntryKind::Link(_)));
        links.iter().try_for_each(|entry| self.complete(entry))?;
        let old_names = self.scaffold.check_nothing_is_lost()?;
        // Each folder comes before those above it. Of several entries for one folder, the last counts.
        folders.reverse();
        folders.sort_by(|one, other| other.path.cmp(&one.path));
        folders.dedup_by(|one, other| one.path == other.path);
        folders.iter().try_for_each(|entry| self.complete(entry))?;
        #[cfg(target_os = "linux")]
        super::syncing::sync_volume(&self.volume).map_err(Error::io(name))?;
        let finish = |path: &Path| {
            let top = folders.last().filter(|entry| entry.path.is_empty());
            let are_set = top.map_or(Ok(true), |top| set_folder_attributes(path, top, 0));
            are_set.map(|are_set| self.ledger.note_attributes(name, are_set))
        };
        self.scaffold.commit(&old_names, finish).map_err(Error::io(name))?;
        Ok(self.ledger.lacks_attributes.get().cloned())
    }
}

/// Returns whether they were set.
fn set_folder_attributes(path: &Path, entry: &Entry, further_bits: u32) -> io::Result<bool> {
    match File::open(path) {
        Err(error) if is_refusal(&error) => Ok(false),
        opened => set_mode_and_time(&opened?, entry.mode | further_bits, time_of(entry)),
    }
}

/// Returns whether the link has got its time.
#[cfg(unix)]
fn make_link(target: &Path, path: &Path, entry: &Entry) -> io::Result<bool> {
    use crate::job::io::attributes::where_allowed;
    use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, utimensat};
    std::os::unix::fs::symlink(target, path)?;
    let time = Timespec { tv_sec: entry.modified.0, tv_nsec: entry.modified.1 as _ };
    let times = Timestamps { last_access: time, last_modification: time };
    where_allowed(utimensat(CWD, path, &times, AtFlags::SYMLINK_NOFOLLOW).map_err(Into::into))
}

#[cfg(windows)]
fn make_link(target: &Path, path: &Path, _: &Entry) -> io::Result<bool> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    let is_to_folder = super::staged::folder_of(path).join(target).is_dir();
    if is_to_folder { symlink_dir(target, path) } else { symlink_file(target, path) }
        .map(|()| false)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Starts a folder with a slot for the first three bytes of a file.
    fn with_slot(above: &Path, size: u64) -> (StagedFolder, FileSlot) {
        let mut folder = StagedFolder::new("out".into(), above.join("out"), true).unwrap();
        let entry = Entry { path: b"a".into(), mode: 0o644, size, ..Entry::UNKNOWN_FILE };
        let slot = folder.place(&Member { len: 3, ..Member::whole(entry) }, &Admitted::default());
        (folder, slot.unwrap().unwrap())
    }

    #[test]
    fn a_slot_must_be_filled_with_the_length_that_was_reserved() {
        for size in [3, 9] {
            let above = tempfile::tempdir().unwrap();
            for piece in [&b"ab"[..], b"abcd"] {
                let (folder, slot) = with_slot(above.path(), size);
                let message = slot.fill(piece).unwrap_err().to_string();
                assert!(message.contains("but 3 were reserved"), "{message}");
                assert!(folder.commit().unwrap_err().to_string().contains("never written"));
            }
            let (folder, slot) = with_slot(above.path(), size);
            slot.fill(b"abc").and_then(|()| folder.commit()).unwrap();
            assert_eq!(fs::read(above.path().join("out/a")).unwrap(), b"abc");
        }
    }
}
