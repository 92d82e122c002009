//! Writes the files of an output folder, from any thread.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use crate::archive::folder::Entry;
use crate::job::Error;
use crate::job::io::attributes::set_mode_and_time;
use crate::job::io::entries::time_of;
use crate::job::io::sink::placing::{check_reserved, own_fault, write_at};
use crate::job::io::sink::syncing::{close, sync};
use crate::job::io::sink::temporary::announce;

/// Owners are not stored, so these bits would make a file run as whoever has decoded it.
pub(crate) const SET_ID_BITS: u32 = 0o6000;

/// What the threads that write a folder have to report.
#[derive(Default)]
pub(super) struct Ledger {
    /// The number of slots that have not been filled.
    unfilled: AtomicUsize,
    /// The name of a file whose mode or time could not be set.
    pub lacks_attributes: OnceLock<PathBuf>,
}

impl Ledger {
    pub(super) fn note_attributes(&self, name: &Path, are_set: bool) {
        if !are_set {
            self.lacks_attributes.get_or_init(|| name.into());
        }
    }

    pub(super) fn check_filled(&self) -> io::Result<()> {
        match self.unfilled.load(Ordering::Acquire) {
            0 => Ok(()),
            _ => Err(own_fault("a piece of the output was never written")),
        }
    }
}

/// A file of the folder that has yet to be made.
pub(super) struct NewFile {
    /// Its name in messages.
    name: PathBuf,
    path: PathBuf,
    mode: u32,
    modified: Option<SystemTime>,
}

impl NewFile {
    pub(super) fn new(name: PathBuf, path: PathBuf, entry: &Entry) -> Self {
        Self { name, path, mode: entry.mode & !SET_ID_BITS, modified: time_of(entry) }
    }

    pub(super) fn create(self) -> Result<Arc<OpenFile>, Error> {
        let mut options = File::options();
        // A private file then stays private, even if its mode cannot be set later.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, self.mode & 0o777 | 0o600);
        announce(&self.path);
        let file =
            options.write(true).create_new(true).open(&self.path).map_err(Error::io(&self.name))?;
        Ok(Arc::new(OpenFile { file, about: self }))
    }
}

/// A file that is being written.
pub(super) struct OpenFile {
    file: File,
    about: NewFile,
}

impl OpenFile {
    /// Lets go of the file. The last to do so finishes it.
    pub(super) fn release(self: Arc<Self>, ledger: &Ledger) -> Result<(), Error> {
        let Some(Self { file, about }) = Arc::into_inner(self) else { return Ok(()) };
        let finish = || {
            let are_set = set_mode_and_time(&file, about.mode, about.modified)?;
            ledger.note_attributes(&about.name, are_set);
            // Linux syncs all the files with one call at the end.
            if !cfg!(target_os = "linux") {
                sync(&file)?;
            }
            close(file)
        };
        finish().map_err(Error::io(&about.name))
    }
}

pub(super) enum FileRange {
    Whole(NewFile),
    /// With its offset.
    Part(Arc<OpenFile>, u64),
}

/// Where the bytes of a member go. Any thread may write them.
pub(crate) struct FileSlot {
    range: FileRange,
    len: usize,
    ledger: Arc<Ledger>,
}

impl FileSlot {
    pub(super) fn new(range: FileRange, len: usize, ledger: &Arc<Ledger>) -> Self {
        ledger.unfilled.fetch_add(1, Ordering::Relaxed);
        Self { range, len, ledger: ledger.clone() }
    }

    /// Writes `bytes`, and fails unless they have the reserved length.
    pub(crate) fn fill(self, bytes: &[u8]) -> Result<(), Error> {
        let (open, offset) = match self.range {
            FileRange::Whole(new) => (new.create()?, 0),
            FileRange::Part(open, offset) => (open, offset),
        };
        check_reserved(self.len, bytes)
            .and_then(|()| write_at(&open.file, bytes, offset))
            .map_err(Error::io(&open.about.name))?;
        open.release(&self.ledger)?;
        self.ledger.unfilled.fetch_sub(1, Ordering::Release);
        Ok(())
    }
}
