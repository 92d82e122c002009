//! Converts between the names and times of this system and those that an archive stores.

use std::ffi::OsStr;
use std::fs::Metadata;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::attributes::mode_of;
use crate::archive::folder::{Entry, EntryKind};

/// A name as an archive stores it: its bytes on Unix, and elsewhere UTF-8.
pub(super) fn bytes_of(name: &OsStr) -> io::Result<&[u8]> {
    if cfg!(unix) || name.to_str().is_some() {
        Ok(name.as_encoded_bytes())
    } else {
        Err(io::Error::other("the name is not Unicode; rename it"))
    }
}

/// A stored path as this system has it.
pub(crate) fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub(super) fn modified(metadata: &Metadata) -> (i64, u32) {
    match metadata.modified().unwrap_or(UNIX_EPOCH).duration_since(UNIX_EPOCH) {
        Ok(since) => (since.as_secs() as i64, since.subsec_nanos()),
        Err(before) => {
            let nanoseconds = -(before.duration().as_nanos() as i128);
            (
                nanoseconds.div_euclid(1_000_000_000) as i64,
                nanoseconds.rem_euclid(1_000_000_000) as u32,
            )
        }
    }
}

pub(crate) fn entry_of(path: Vec<u8>, kind: EntryKind, metadata: &Metadata) -> Entry {
    let size = if kind == EntryKind::File { metadata.len() } else { 0 };
    Entry { path, kind, mode: mode_of(metadata), modified: modified(metadata), size }
}

pub(crate) fn time_of(
    &Entry { modified: (seconds, nanoseconds), .. }: &Entry,
) -> Option<SystemTime> {
    let whole = Duration::from_secs(seconds.unsigned_abs());
    if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) }?
        .checked_add(Duration::from_nanos(nanoseconds.into()))
}
