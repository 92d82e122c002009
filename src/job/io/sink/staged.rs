//! Writes an output to a temporary file, which gets its name once it is complete and synced.
#![allow(unsafe_code)]

use std::fs::{self, File, Metadata};
use std::io;
use std::io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::temporary::Temporary;

/// The kernel is asked to start writeback after each this many bytes, so that the final sync has little to do.
const WRITE_BEHIND: u64 = 1 << 20;

/// Short writes are buffered up to this many bytes.
const GATHERED: usize = 64 << 10;

pub(super) struct StagedFile {
    temporary: Temporary,
    destination: PathBuf,
    replace: bool,
    /// `placed` bytes have been reserved so far. Writeback of the first `flushed` is started as they are written.
    placed: u64,
    flushed: u64,
    /// Buffered short writes, which follow the reserved bytes.
    gathered: Vec<u8>,
}

/// A range of the file that any thread may fill.
pub(super) struct Reserved {
    file: Arc<File>,
    offset: u64,
    /// Buffered bytes to write at `offset`, before the caller's own.
    head: Vec<u8>,
    to_flush: Range<u64>,
}

impl Reserved {
    pub(super) fn write(self, bytes: &[u8]) -> io::Result<()> {
        let Self { file, mut offset, head, mut to_flush } = self;
        for part in [&head[..]].into_iter().chain(bytes.chunks(4 * WRITE_BEHIND as usize)) {
            write_at(&file, part, offset)?;
            offset += part.len() as u64;
            let end = to_flush.end.min(round_down_to_flush_unit(offset));
            if to_flush.start < end {
                start_writing(&file, std::mem::replace(&mut to_flush.start, end)..end);
            }
        }
        Ok(())
    }
}

/// Only whole units are flushed, since a page under writeback blocks the next write to it.
fn round_down_to_flush_unit(len: u64) -> u64 {
    len / WRITE_BEHIND * WRITE_BEHIND
}

#[cfg(unix)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn write_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    use std::io::{Seek, Write};
    static POSITION: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = POSITION.lock();
    file.seek(io::SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl StagedFile {
    /// Creates the temporary file. It gives other users no permissions that `source` does not give.
    pub(super) fn new(path: &Path, source: Option<&Metadata>, replace: bool) -> io::Result<Self> {
        // If the path is a symbolic link, its target is replaced and the link is kept.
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
        Ok(Self { temporary, destination, replace, placed: 0, flushed: 0, gathered: Vec::new() })
    }

    /// Reserves the next `len` bytes.
    pub(super) fn reserve(&mut self, len: usize) -> Reserved {
        let (offset, head) = (self.placed, std::mem::take(&mut self.gathered));
        self.placed += (head.len() + len) as u64;
        let start = std::mem::replace(&mut self.flushed, round_down_to_flush_unit(self.placed));
        Reserved { file: self.temporary.file.clone(), offset, head, to_flush: start..self.flushed }
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.gathered.len() + bytes.len() > GATHERED {
            return self.reserve(bytes.len()).write(bytes);
        }
        self.gathered.extend_from_slice(bytes);
        Ok(())
    }

    /// Replaces the first bytes.
    pub(super) fn rewrite(&mut self, head: &[u8]) -> io::Result<()> {
        self.reserve(0).write(&[])?;
        write_at(&self.temporary.file, head, 0)
    }

    /// Syncs the file and gives it its name. All reserved ranges must have been written.
    pub(super) fn commit(mut self) -> io::Result<()> {
        self.reserve(0).write(&[])?;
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
fn start_writing(file: &File, range: Range<u64>) {
    use std::os::fd::AsRawFd;
    let (start, len) = (range.start as _, (range.end - range.start) as _);
    // SAFETY: the call takes no pointers. It is a hint, and the final sync reports any failure.
    unsafe { libc::sync_file_range(file.as_raw_fd(), start, len, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start_writing(_: &File, _: Range<u64>) {}
