//! Builds an output folder in a hidden one beside it, and gives it its name once it is complete and synced.
//!
//! Symbolic links are made last, so nothing can be written through one, even where names ignore case.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::placing::write_at;
use super::staged::folder_of;
use super::syncing::{close, sync, sync_names};
use super::temporary::{announce, with_name};
use crate::archive::folder::{Admitted, Entry, EntryKind, Member};
use crate::job::Error;
use crate::job::io::attributes::{set_mode_and_time, where_allowed};
use crate::job::io::entries::{path_of, time_of};

/// Owners are not stored, so these bits would make a file run as whoever has decoded it.
pub(crate) const SET_ID_BITS: u32 = 0o6000;

/// A file that is being written. Whoever writes its last part finishes it.
struct OpenFile {
    file: File,
    mode: u32,
    modified: Option<SystemTime>,
}

impl OpenFile {
    fn create(path: &Path, entry: &Entry) -> io::Result<Self> {
        announce(path);
        Ok(Self {
            file: File::create_new(path)?,
            mode: entry.mode & !SET_ID_BITS,
            modified: time_of(entry),
        })
    }

    fn finish(self) -> io::Result<()> {
        set_mode_and_time(&self.file, self.mode, self.modified)?;
        // Linux syncs all the files with one call at the end.
        if !cfg!(target_os = "linux") {
            sync(&self.file)?;
        }
        close(self.file)
    }
}

/// Where the bytes of a member go. Any thread may write them.
pub(crate) struct FileSlot {
    /// The file's name in messages.
    name: PathBuf,
    target: Target,
}

enum Target {
    Whole(PathBuf, Entry),
    Part(Arc<OpenFile>, u64),
}

impl FileSlot {
    pub(crate) fn fill(self, bytes: &[u8]) -> Result<(), Error> {
        let opened = match self.target {
            Target::Whole(path, entry) => {
                OpenFile::create(&path, &entry).map(|file| (Arc::new(file), 0))
            }
            Target::Part(file, offset) => Ok((file, offset)),
        };
        let write = |(file, offset): (Arc<OpenFile>, u64)| {
            write_at(&file.file, bytes, offset)?;
            Arc::into_inner(file).map_or(Ok(()), OpenFile::finish)
        };
        opened.and_then(write).map_err(Error::io(&self.name))
    }
}

/// A hidden folder that is removed, with all that is in it, when this is dropped.
struct Scaffold(PathBuf);

impl Drop for Scaffold {
    fn drop(&mut self) {
        #[cfg(unix)]
        if fs::remove_dir_all(&self.0).is_err() {
            // Nothing can be removed from a read-only folder.
            let mut folders = vec![self.0.clone()];
            while let Some(folder) = folders.pop() {
                fs::set_permissions(&folder, std::os::unix::fs::PermissionsExt::from_mode(0o700))
                    .ok();
                let entries = fs::read_dir(&folder).into_iter().flatten().flatten();
                folders.extend(
                    entries
                        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()))
                        .map(|entry| entry.path()),
                );
            }
        }
        fs::remove_dir_all(&self.0).ok();
    }
}

pub(crate) struct StagedFolder {
    /// The output as the user has named it, and where that leads.
    name: PathBuf,
    destination: PathBuf,
    replace: bool,
    /// The new folder, inside the scaffold.
    top: PathBuf,
    /// The folders and links, which get their attributes or are made at the end.
    later: Vec<Entry>,
    /// The latest file that comes in parts, and the bytes that it has been given.
    in_parts: Option<(Arc<OpenFile>, u64)>,
    scaffold: Scaffold,
}

fn is_empty_folder(path: &Path) -> bool {
    fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none())
}

fn make_folder(path: &Path) -> io::Result<()> {
    announce(path);
    fs::create_dir(path)
}

impl StagedFolder {
    pub(super) fn new(name: PathBuf, destination: PathBuf, replace: bool) -> Result<Self, Error> {
        // A name such as `.` cannot be renamed to.
        let destination = fs::canonicalize(&destination).unwrap_or(destination);
        if !replace && fs::symlink_metadata(&name).is_ok() && !is_empty_folder(&destination) {
            return Err(Error::OutputExists(name));
        }
        if std::env::current_dir().is_ok_and(|here| here.starts_with(&destination)) {
            return Err(Error::request(
                &name,
                "the output replaces this folder, and so cannot be the current one; name a new folder with -o",
            ));
        }
        let private = |path: &Path| {
            let builder = &mut fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
            builder.create(path).map(|()| Scaffold(path.into()))
        };
        let (scaffold, mut as_file) =
            with_name(folder_of(&destination), private).map_err(Error::io(&name))?;
        as_file.disable_cleanup(true);
        let top = scaffold.0.join("new");
        make_folder(&top).map_err(Error::io(&name))?;
        // An archive made from a tar file may have no mode for its top folder.
        if let Some(old) = fs::metadata(&destination)
            .ok()
            .filter(|old| old.is_dir() && !old.permissions().readonly())
        {
            where_allowed(fs::set_permissions(&top, old.permissions()))
                .map_err(Error::io(&name))?;
        }
        Ok(Self { name, destination, replace, top, later: Vec::new(), in_parts: None, scaffold })
    }

    fn end_parts(&mut self) -> Result<(), Error> {
        let last = self.in_parts.take().and_then(|(file, _)| Arc::into_inner(file));
        last.map_or(Ok(()), OpenFile::finish).map_err(Error::io(&self.name))
    }

    /// Makes the folders that a member needs. Returns a slot if it is a file.
    pub(crate) fn place(
        &mut self,
        member: &Member,
        admitted: &Admitted,
    ) -> Result<Option<FileSlot>, Error> {
        let (entry, path) = (&member.entry, path_of(&member.entry.path));
        let name = self.name.join(&path);
        for &len in &admitted.new_folders {
            make_folder(&self.top.join(path_of(&entry.path[..len]))).map_err(Error::io(&name))?;
        }
        if !admitted.is_continued {
            self.end_parts()?;
        }
        let target = match &mut self.in_parts {
            _ if entry.kind != EntryKind::File => {
                self.later.push(entry.clone());
                return Ok(None);
            }
            None if member.len as u64 == entry.size => {
                Target::Whole(self.top.join(path), entry.clone())
            }
            in_parts => {
                let (file, offset) = match in_parts.take() {
                    Some(open) => open,
                    None => (
                        Arc::new(
                            OpenFile::create(&self.top.join(path), entry)
                                .map_err(Error::io(&name))?,
                        ),
                        0,
                    ),
                };
                *in_parts = Some((file.clone(), offset + member.len as u64));
                Target::Part(file, offset)
            }
        };
        Ok(Some(FileSlot { name, target }))
    }

    /// Fails if the folder that is to be replaced has anything that the new one lacks.
    fn check_nothing_is_lost(&self) -> Result<(), Error> {
        let mut folders = Vec::from_iter(self.destination.is_dir().then(PathBuf::new));
        while let Some(folder) = folders.pop() {
            let name = self.name.join(&folder);
            for entry in fs::read_dir(self.destination.join(&folder)).map_err(Error::io(&name))? {
                let entry = entry.map_err(Error::io(&name))?;
                let path = folder.join(entry.file_name());
                if fs::symlink_metadata(self.top.join(&path)).is_err() {
                    let message = "this is not in the archive, and would be lost; move it away, or name a new folder with -o";
                    return Err(Error::request(&self.name.join(path), message));
                }
                folders
                    .extend(entry.file_type().map_err(Error::io(&name))?.is_dir().then_some(path));
            }
        }
        Ok(())
    }

    /// Makes a link, or gives a folder its mode and time.
    fn complete(&self, entry: &Entry) -> io::Result<()> {
        let path = self.top.join(path_of(&entry.path));
        match &entry.kind {
            EntryKind::HardLink(target) => {
                announce(&path);
                fs::hard_link(self.top.join(path_of(target)), path)
            }
            EntryKind::Link(target) => {
                announce(&path);
                make_link(&path_of(target), &path, entry)
            }
            // The top folder must stay writable until it has been moved.
            _ => set_folder_attributes(&path, entry, if entry.path.is_empty() { 0o700 } else { 0 }),
        }
    }

    fn move_into_place(&self) -> io::Result<()> {
        let Self { top, destination, .. } = self;
        let refusal = match fs::rename(top, destination) {
            Err(error) if fs::symlink_metadata(destination).is_ok() => error,
            outcome => return outcome,
        };
        if !self.replace && !is_empty_folder(destination) {
            return Err(refusal);
        }
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{CWD, RenameFlags, renameat_with};
            if renameat_with(CWD, top, CWD, destination, RenameFlags::EXCHANGE).is_ok() {
                return Ok(());
            }
        }
        let old = self.scaffold.0.join("old");
        fs::rename(destination, &old)?;
        fs::rename(top, destination).inspect_err(|_| _ = fs::rename(&old, destination))
    }

    /// All slots must have been filled.
    pub(crate) fn commit(mut self) -> Result<(), Error> {
        self.end_parts()?;
        // Links come before the times of folders, and each folder before those above it.
        self.later.sort_by_key(|entry| match entry.kind {
            EntryKind::HardLink(_) => (0, Reverse(0)),
            EntryKind::Link(_) => (1, Reverse(0)),
            _ => (2, Reverse(entry.path.len())),
        });
        let (links, folders) = self
            .later
            .split_at(self.later.partition_point(|entry| entry.kind != EntryKind::Folder));
        let complete = |entry| {
            self.complete(entry)
                .map_err(|error| Error::io(&self.name.join(path_of(&entry.path)))(error))
        };
        links.iter().try_for_each(complete)?;
        self.check_nothing_is_lost()?;
        folders.iter().try_for_each(complete)?;
        let finish = || {
            #[cfg(target_os = "linux")]
            super::syncing::sync_volume(&File::open(&self.top)?)?;
            self.move_into_place()?;
            if let Some(top) = folders.last().filter(|entry| entry.path.is_empty()) {
                set_folder_attributes(&self.destination, top, 0)?;
            }
            sync_names(folder_of(&self.destination))
        };
        finish().map_err(Error::io(&self.name))
    }
}

fn set_folder_attributes(path: &Path, entry: &Entry, further_bits: u32) -> io::Result<()> {
    where_allowed(File::open(path).and_then(|folder| {
        set_mode_and_time(&folder, entry.mode | further_bits, time_of(entry)).map(drop)
    }))
    .map(drop)
}

#[cfg(unix)]
fn make_link(target: &Path, path: &Path, entry: &Entry) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, utimensat};
    std::os::unix::fs::symlink(target, path)?;
    let time = Timespec { tv_sec: entry.modified.0, tv_nsec: entry.modified.1 as _ };
    let times = Timestamps { last_access: time, last_modification: time };
    where_allowed(utimensat(CWD, path, &times, AtFlags::SYMLINK_NOFOLLOW).map_err(Into::into))
        .map(drop)
}

#[cfg(windows)]
fn make_link(target: &Path, path: &Path, _: &Entry) -> io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    if folder_of(path).join(target).is_dir() {
        symlink_dir(target, path)
    } else {
        symlink_file(target, path)
    }
}
