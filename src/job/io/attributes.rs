//! Carries the mode, time, owner and group of a job's inputs over to its output.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;
use std::time::SystemTime;

const GROUP_BITS: u32 = 0o070;

/// What an output inherits.
#[derive(Clone, Copy)]
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) struct Attributes {
    mode: u32,
    modified: Option<SystemTime>,
    /// `None` if the inputs differ in it.
    owner: Option<u32>,
    group: Option<u32>,
    /// Whether the group's bits are meant for whichever group the output gets.
    is_for_any_group: bool,
}

/// A file's permission bits. Other systems than Unix have only a flag for writing.
pub(crate) fn mode_of(metadata: &Metadata) -> u32 {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::mode(metadata) & 0o7777;
    #[cfg(not(unix))]
    match (metadata.is_dir(), metadata.permissions().readonly()) {
        (true, _) => 0o755,
        (false, true) => 0o444,
        (false, false) => 0o644,
    }
}

/// The metadata of a path, without following a link. `None` only if nothing is there, and not if the look has failed.
pub(crate) fn metadata_if_any(path: &Path) -> io::Result<Option<Metadata>> {
    match path.symlink_metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// Whether an error says that the volume does not offer the operation, and not that it has gone wrong.
pub(crate) fn is_unsupported(error: &io::Error) -> bool {
    // On macOS, ENOTSUP is not the same number as EOPNOTSUPP, and has no kind.
    #[cfg(unix)]
    if matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY)) {
        return true;
    }
    matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported)
}

/// Whether an error says that the volume, or the user's rights there, do not allow the operation.
pub(crate) fn is_refusal(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::PermissionDenied || is_unsupported(error)
}

/// Returns whether an attribute was set. A refusal is no failure, since it says nothing about the file's bytes.
pub(crate) fn where_allowed(outcome: io::Result<()>) -> io::Result<bool> {
    outcome.map(|()| true).or_else(|error| if is_refusal(&error) { Ok(false) } else { Err(error) })
}

/// Sets a file's mode and time where that is allowed, and returns whether both were set.
pub(crate) fn set_mode_and_time(
    file: &File,
    mode: u32,
    modified: Option<SystemTime>,
) -> io::Result<bool> {
    let has_time = modified.map_or(Ok(false), |time| where_allowed(file.set_modified(time)))?;
    #[cfg(unix)]
    let permissions = std::os::unix::fs::PermissionsExt::from_mode(mode);
    #[cfg(not(unix))]
    let permissions = {
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(mode & 0o200 == 0);
        permissions
    };
    Ok(where_allowed(file.set_permissions(permissions))? && has_time)
}

/// Gives a file an owner or a group where that is allowed, and returns whether it was.
#[cfg(unix)]
fn set_owner(file: &File, owner: Option<u32>, group: Option<u32>) -> io::Result<bool> {
    match std::os::unix::fs::fchown(file, owner, group) {
        // A mount that maps its ids has none for this owner.
        Err(error) if error.raw_os_error() == Some(libc::EOVERFLOW) => Ok(false),
        outcome => where_allowed(outcome),
    }
}

impl Attributes {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let (owner, group) = {
            use std::os::unix::fs::MetadataExt;
            (Some(metadata.uid()), Some(metadata.gid()))
        };
        #[cfg(not(unix))]
        let (owner, group) = (None, None);
        let mut mode = mode_of(metadata) & 0o777;
        if metadata.is_dir() {
            // Whoever may not enter a folder may not read what is made of it.
            mode = 0o600 | mode & ((mode & 0o011) * 6);
        }
        Self { mode, modified: metadata.modified().ok(), owner, group, is_for_any_group: false }
    }

    /// Those of a file in an archive, which stores no owners.
    pub(crate) fn stored(mode: u32, modified: Option<SystemTime>) -> Self {
        Self { mode: mode & 0o777, modified, owner: None, group: None, is_for_any_group: true }
    }

    /// For an output of both inputs: the permissions that both give, and the later time.
    pub(crate) fn strictest(self, other: Self) -> Self {
        Self {
            mode: self.mode & other.mode,
            modified: self.modified.max(other.modified),
            owner: self.owner.filter(|_| self.owner == other.owner),
            group: self.group.filter(|_| self.group == other.group),
            is_for_any_group: false,
        }
    }

    /// For an output of a folder that has this `content`: nobody else may read more of the output than of that.
    pub(crate) fn with_content(self, content: Self) -> Self {
        let mode = content.mode
            & if content.group == self.group { 0o077 } else { 0o007 | (content.mode & 0o007) << 3 };
        Self { mode: self.mode & (0o700 | mode), ..self }
    }

    pub(super) fn apply(self, file: &File) -> io::Result<()> {
        #[cfg(unix)]
        let has_group = self.group.is_some() && set_owner(file, None, self.group)?;
        #[cfg(not(unix))]
        let has_group = false;
        set_mode_and_time(
            file,
            if has_group || self.is_for_any_group { self.mode } else { self.mode & !GROUP_BITS },
            self.modified,
        )?;
        // Only root may give a file away. That comes last, since the mode and the time are the owner's to set.
        #[cfg(unix)]
        set_owner(file, self.owner, None)?;
        Ok(())
    }
}
