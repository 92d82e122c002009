//! A file that gets its name once it is whole and on disk.
#![allow(unsafe_code)]

use std::fs::{self, File, Metadata};
use std::io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::temporary::Temporary;

/// Bytes after which the kernel is asked to start writing, so that the last sync has little to do.
const WRITE_BEHIND: u64 = 2 << 20;

pub(super) struct Staged {
    temporary: Temporary,
    destination: PathBuf,
    replace: bool,
    written: u64,
    flushed: u64,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Staged {
    /// The file is no more open to others than `source` is.
    pub(super) fn new(path: &Path, source: Option<&Metadata>, replace: bool) -> io::Result<Self> {
        // A link is written through, and stays a link.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let mut options = File::options();
        options.write(true);
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
            options.mode(source.map_or(0o666, |source| source.mode() & 0o666 | 0o600));
        }
        #[cfg(not(unix))]
        let _ = source;
        let temporary = Temporary::new(folder_of(&destination), options)?;
        Ok(Self { temporary, destination, replace, written: 0, flushed: 0 })
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        for part in bytes.chunks(2 * WRITE_BEHIND as usize) {
            self.temporary.file.write_all(part)?;
            self.written += part.len() as u64;
            if self.written - self.flushed >= WRITE_BEHIND {
                // Whole pages only: one that is under way would hold up the next write to it.
                let end = self.written / WRITE_BEHIND * WRITE_BEHIND;
                start_writing(&self.temporary.file, self.flushed..end);
                self.flushed = end;
            }
        }
        Ok(())
    }

    /// Replaces the first bytes. Nothing more may be written.
    pub(super) fn rewrite(&mut self, head: &[u8]) -> io::Result<()> {
        self.temporary.file.rewind().and_then(|()| self.temporary.file.write_all(head))
    }

    pub(super) fn commit(self) -> io::Result<()> {
        let folder = folder_of(&self.destination);
        self.temporary.file.sync_all()?;
        self.temporary.persist(folder, &self.destination, self.replace)?;
        // Makes the new name durable too, where the system lets a folder be opened and synced.
        match File::open(folder).and_then(|folder| folder.sync_all()) {
            Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => {
                Ok(())
            }
            outcome => outcome,
        }
    }
}

#[cfg(target_os = "linux")]
fn start_writing(file: &File, range: std::ops::Range<u64>) {
    use std::os::fd::AsRawFd;
    let (start, len) = (range.start as _, (range.end - range.start) as _);
    // SAFETY: the call takes no pointers. It is a hint, and the final sync reports any failure.
    unsafe { libc::sync_file_range(file.as_raw_fd(), start, len, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start_writing(_: &File, _: std::ops::Range<u64>) {}
