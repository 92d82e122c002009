//! Keeps a new folder hidden while it is built, and then puts it in the place of the old one.
//!
//! The scaffold lies beside the destination, so that one rename does that. A mount point cannot be renamed, and nor can
//! a folder whose parent is read-only. There the scaffold lies inside, and the entries are moved one by one.

use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::job::Error;
use crate::job::io::attributes::{metadata_if_any, mode_of, where_allowed};
use crate::job::io::sink::staged::folder_of;
use crate::job::io::sink::syncing::sync_names;
use crate::job::io::sink::temporary::{announce, hold_signals, with_name};
use crate::job::shown::shown;

/// The folder that mkfs leaves in a new volume. It does not make that volume less empty.
const LOST_AND_FOUND: &str = "lost+found";
const OWNER_WRITES: u32 = 0o200;
pub(super) const OWNER_DOES_ALL: u32 = 0o700;

/// A hidden folder that is removed, with all that is in it, when this is dropped.
pub(super) struct Scaffold {
    /// The output as the user has named it, and where that leads.
    pub name: PathBuf,
    destination: PathBuf,
    replace: bool,
    /// `None` before it is made, and once it is removed or must stay.
    path: Option<PathBuf>,
    is_inside: bool,
    /// The new folder, inside the scaffold.
    pub top: PathBuf,
    /// The mode that a read-only destination must get back.
    locked_mode: Option<u32>,
}

pub(super) fn make_folder(path: &Path) -> io::Result<()> {
    announce(path);
    fs::create_dir(path)
}

fn make_hidden_folder(above: &Path) -> io::Result<PathBuf> {
    let private = |path: &Path| {
        let builder = &mut fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(builder, OWNER_DOES_ALL);
        builder.create(path)
    };
    let ((), mut as_file) = with_name(above, private)?;
    as_file.disable_cleanup(true);
    Ok(as_file.to_path_buf())
}

/// Sets the mode of a folder where that is allowed.
fn set_mode(folder: &Path, mode: u32) -> io::Result<()> {
    #[cfg(unix)]
    let outcome = fs::set_permissions(folder, std::os::unix::fs::PermissionsExt::from_mode(mode));
    #[cfg(not(unix))]
    let outcome = Ok(drop((folder, mode)));
    where_allowed(outcome).map(drop)
}

/// The mode of a folder that its owner may not write to.
fn locked_mode(metadata: &Metadata) -> Option<u32> {
    Some(mode_of(metadata)).filter(|mode| metadata.is_dir() && mode & OWNER_WRITES == 0)
}

fn names_in(folder: &Path) -> io::Result<Vec<OsString>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect()
}

#[cfg(unix)]
fn is_mount_point(folder: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    // A folder that is mounted from elsewhere on the same volume, as in a container, has the device of its parent.
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};
        let found = statx(CWD, folder, AtFlags::empty(), StatxFlags::empty());
        if found.is_ok_and(|found| found.stx_attributes.contains(StatxAttributes::MOUNT_ROOT)) {
            return Ok(true);
        }
    }
    Ok(fs::metadata(folder)?.dev() != fs::metadata(folder_of(folder))?.dev())
}

#[cfg(not(unix))]
fn is_mount_point(_: &Path) -> io::Result<bool> {
    Ok(false)
}

/// Renames an entry, even a read-only folder, which cannot get another parent as it is.
fn move_entry(from: &Path, to: &Path) -> io::Result<()> {
    let Some(mode) = locked_mode(&fs::symlink_metadata(from)?) else { return fs::rename(from, to) };
    set_mode(from, mode | OWNER_WRITES)?;
    let outcome = fs::rename(from, to);
    let relocked = set_mode(if outcome.is_ok() { to } else { from }, mode);
    outcome.and(relocked)
}

/// Removes a folder with all that is in it, even with read-only folders.
fn remove_all(top: &Path) -> io::Result<()> {
    match fs::remove_dir_all(top) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {}
        outcome => return outcome,
    }
    let mut folders = vec![top.to_owned()];
    while let Some(folder) = folders.pop() {
        set_mode(&folder, OWNER_DOES_ALL)?;
        for entry in fs::read_dir(&folder)? {
            let entry = entry?;
            folders.extend(entry.file_type()?.is_dir().then(|| entry.path()));
        }
    }
    fs::remove_dir_all(top)
}

impl Scaffold {
    pub(super) fn new(name: PathBuf, destination: PathBuf, replace: bool) -> Result<Self, Error> {
        let failed = Error::io(&name);
        // A name such as `.` cannot be renamed to.
        let destination = match fs::canonicalize(&destination) {
            Err(error) if error.kind() == ErrorKind::NotFound => destination,
            outcome => outcome.map_err(&failed)?,
        };
        let old = metadata_if_any(&destination).map_err(&failed)?.filter(Metadata::is_dir);
        let is_mounted = old.is_some() && is_mount_point(&destination).map_err(&failed)?;
        if !replace && metadata_if_any(&name).map_err(&failed)?.is_some() {
            let names =
                old.as_ref().map(|_| names_in(&destination)).transpose().map_err(&failed)?;
            if names
                .is_none_or(|names| names.iter().any(|own| !is_mounted || own != LOST_AND_FOUND))
            {
                return Err(Error::OutputExists(name.clone()));
            }
        }
        let is_replaced =
            |here: PathBuf| here.starts_with(&destination) && !(is_mounted && here == destination);
        if std::env::current_dir().is_ok_and(is_replaced) {
            return Err(Error::request(
                &name,
                "the output replaces this folder, and so cannot be the current one; name a new folder with -o",
            ));
        }
        let mut scaffold = Self {
            name: name.clone(),
            destination,
            replace,
            path: None,
            is_inside: is_mounted,
            top: PathBuf::new(),
            locked_mode: old.as_ref().and_then(locked_mode),
        };
        scaffold.build(old.as_ref()).map_err(failed)?;
        Ok(scaffold)
    }

    /// Makes the scaffold, and the new folder in it. `old` describes the folder that is at the destination.
    fn build(&mut self, old: Option<&Metadata>) -> io::Result<()> {
        let beside = (!self.is_inside).then(|| make_hidden_folder(folder_of(&self.destination)));
        let is_denied = |error: &io::Error| {
            matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
        };
        let path = match beside {
            Some(outcome) if old.is_none() || !outcome.as_ref().is_err_and(is_denied) => outcome?,
            _ => {
                self.is_inside = true;
                self.unlock().and_then(|()| make_hidden_folder(&self.destination))?
            }
        };
        self.top = self.path.insert(path).join("new");
        make_folder(&self.top)?;
        // An archive made from a tar file may have no mode for its top folder.
        old.map_or(Ok(()), |old| set_mode(&self.top, mode_of(old) | OWNER_DOES_ALL))
    }

    fn unlock(&self) -> io::Result<()> {
        self.locked_mode.map_or(Ok(()), |mode| set_mode(&self.destination, mode | OWNER_WRITES))
    }

    fn relock(&mut self) -> io::Result<()> {
        self.locked_mode.take().map_or(Ok(()), |mode| set_mode(&self.destination, mode))
    }

    /// The names in the destination that have to give way.
    fn old_names(&self) -> io::Result<Vec<OsString>> {
        if !metadata_if_any(&self.destination)?.is_some_and(|old| old.is_dir()) {
            return Ok(Vec::new());
        }
        let mut names = names_in(&self.destination)?;
        if self.is_inside {
            let is_restored = metadata_if_any(&self.top.join(LOST_AND_FOUND))?.is_some();
            let own = self.path.as_deref().and_then(Path::file_name);
            names.retain(|name| Some(&**name) != own && (is_restored || name != LOST_AND_FOUND));
        }
        Ok(names)
    }

    /// Fails if the destination has anything that may not be replaced. Returns the names in it that will be.
    pub(super) fn check_nothing_is_lost(&self) -> Result<Vec<OsString>, Error> {
        let old_names = self.old_names().map_err(Error::io(&self.name))?;
        // Each old path, and whether the new folder has a folder above it, and not a link or a file.
        let mut paths = Vec::from_iter(old_names.iter().map(|name| (PathBuf::from(name), true)));
        while let Some((path, has_parent)) = paths.pop() {
            let (name, old) = (self.name.join(&path), self.destination.join(&path));
            let failed = Error::io(&name);
            let is_folder = fs::symlink_metadata(&old).map_err(&failed)?.is_dir();
            if !self.replace && (!is_folder || path != Path::new(LOST_AND_FOUND)) {
                return Err(Error::OutputExists(self.name.clone()));
            }
            let new = has_parent.then(|| metadata_if_any(&self.top.join(&path))).transpose();
            let Some(new) = new.map_err(&failed)?.flatten() else {
                let message = "this is not in the archive, and would be lost; move it away, or name a new folder with -o";
                return Err(Error::request(&name, message));
            };
            if is_folder {
                let names = names_in(&old).map_err(&failed)?;
                paths.extend(names.iter().map(|name| (path.join(name), new.is_dir())));
            }
        }
        Ok(old_names)
    }

    /// Makes all the moves, or takes back those that were made.
    fn move_all(&mut self, moves: &[(PathBuf, PathBuf)]) -> io::Result<()> {
        for (done, (from, to)) in moves.iter().enumerate() {
            let Err(error) = move_entry(from, to) else { continue };
            // A move that has failed only in setting a mode has been made.
            let made = &moves
                [..done + usize::from(metadata_if_any(from).is_ok_and(|left| left.is_none()))];
            if made.iter().rev().try_for_each(|(from, to)| move_entry(to, from)).is_ok() {
                return Err(error);
            }
            let kept = self.path.take().unwrap_or_default().join("old");
            return Err(io::Error::new(
                error.kind(),
                format!("{error}; what could not be moved back is in {}", shown(&kept)),
            ));
        }
        Ok(())
    }

    /// Replaces the destination as a whole. What was there goes to `old`.
    fn swap_folders(&mut self, old: PathBuf) -> io::Result<()> {
        use ErrorKind::{AlreadyExists, DirectoryNotEmpty, NotADirectory, PermissionDenied};
        let (top, destination) = (self.top.clone(), self.destination.clone());
        let taken = match fs::rename(&top, &destination) {
            // Windows denies a rename onto any folder.
            Err(error)
                if matches!(error.kind(), AlreadyExists | DirectoryNotEmpty | NotADirectory)
                    || cfg!(windows) && error.kind() == PermissionDenied =>
            {
                error
            }
            outcome => return outcome,
        };
        if !self.replace && !names_in(&destination).is_ok_and(|names| names.is_empty()) {
            return Err(taken);
        }
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{CWD, RenameFlags, renameat_with};
            self.unlock()?;
            match renameat_with(CWD, &top, CWD, &destination, RenameFlags::EXCHANGE) {
                Err(error) if crate::job::io::attributes::is_refusal(&error.into()) => {}
                // A signal handler removes the paths below `top`, and must not follow them through an old link.
                outcome => return outcome.map_err(Into::into).and_then(|()| fs::rename(top, old)),
            }
        }
        self.move_all(&[(destination.clone(), old), (top, destination)])
    }

    /// Replaces the entries of the destination. Those that were there go into `old`.
    fn swap_entries(&mut self, old_names: &[OsString], old: PathBuf) -> io::Result<()> {
        fs::create_dir(&old)?;
        let mut moves = Vec::from_iter(
            old_names.iter().map(|name| (self.destination.join(name), old.join(name))),
        );
        let new_names = names_in(&self.top)?;
        moves.extend(
            new_names.iter().map(|name| (self.top.join(name), self.destination.join(name))),
        );
        self.move_all(&moves)
    }

    /// Puts the new folder in its place, calls `finish` with its path, and removes the old one.
    pub(super) fn commit(
        mut self,
        old_names: &[OsString],
        finish: impl FnOnce(&Path) -> io::Result<()>,
    ) -> io::Result<()> {
        // This takes several steps, between which the destination is neither the old folder nor the new one.
        hold_signals(move || {
            let old = self.top.with_file_name("old");
            if self.is_inside {
                self.swap_entries(old_names, old)
            } else {
                self.swap_folders(old)
            }?;
            // The new names must be on the disk before the old files leave it.
            sync_names(if self.is_inside {
                &self.destination
            } else {
                folder_of(&self.destination)
            })?;
            let removed = self.path.take().map_or(Ok(()), |path| {
                remove_all(&path).map_err(|error| {
                    let cause = format!(
                        "the folder is restored, but {} could not be removed: {error}",
                        shown(&path)
                    );
                    io::Error::new(error.kind(), cause)
                })
            });
            self.relock().and_then(|()| finish(&self.destination)).and(removed)
        })
    }
}

impl Drop for Scaffold {
    /// Anything is left to do only if the job has failed, and then that failure is the one to report.
    fn drop(&mut self) {
        self.path.take().map_or(Ok(()), |path| remove_all(&path)).ok();
        self.relock().ok();
    }
}
