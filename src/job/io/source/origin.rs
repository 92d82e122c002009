//! Records where an input comes from, and detects whether it changes during a job.

use std::cell::Cell;
use std::fs::{File, Metadata};
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use super::Mapping;
use crate::job::Error;

pub(crate) struct Origin {
    pub name: PathBuf,
    /// The file, if the input is a regular one, and its metadata when it was opened.
    pub(super) file: Option<(File, Metadata)>,
    pub(super) mapping: Option<Arc<Mapping>>,
    /// Bytes taken from the file or stream, before unpacking.
    pub(super) read: Rc<Cell<u64>>,
}

/// The metadata that reveals a change. It includes the ctime, which shows an edit that restored the mtime.
pub(crate) fn stamp(metadata: &Metadata) -> impl PartialEq + std::hash::Hash + use<> {
    #[cfg(unix)]
    let status = {
        use std::os::unix::fs::MetadataExt;
        (metadata.ctime(), metadata.ctime_nsec())
    };
    #[cfg(not(unix))]
    let status = ();
    (metadata.len(), metadata.modified().ok(), status)
}

pub(crate) fn changed() -> io::Error {
    io::Error::other("the file changed while it was read; run again once it is complete")
}

impl Origin {
    pub(super) fn new(name: PathBuf, file: Option<&File>) -> io::Result<Self> {
        let metadata = file.map(File::metadata).transpose()?.filter(Metadata::is_file);
        let file = file.filter(|_| metadata.is_some()).map(File::try_clone).transpose()?;
        Ok(Self { name, file: file.zip(metadata), mapping: None, read: Rc::default() })
    }

    /// Maps the file if possible. Some file systems do not support it, and files in /proc report a length of 0.
    #[expect(unsafe_code)]
    pub(super) fn map(&mut self) {
        let Some((file, _)) = self.file.as_ref().filter(|(_, metadata)| metadata.len() > 0) else {
            return;
        };
        // SAFETY: a job treats the bytes as untrusted input, and gives its caller only copies. It reads them
        // under `watching`, which turns whatever a change has caused into an error.
        self.mapping = unsafe { Mapping::new(file) }.ok().map(Arc::new);
    }

    pub(crate) fn metadata(&self) -> Option<&Metadata> {
        self.file.as_ref().map(|(_, metadata)| metadata)
    }

    pub(crate) fn handle(&self) -> Option<same_file::Handle> {
        same_file::Handle::from_file(self.file.as_ref()?.0.try_clone().ok()?).ok()
    }

    pub(crate) fn bytes_read(&self) -> u64 {
        self.read.get()
    }

    /// Fails if the file is not as it was when opened.
    pub(crate) fn check_unchanged(&self) -> Result<(), Error> {
        let Some((file, before)) = &self.file else { return Ok(()) };
        let error = if stamp(&file.metadata().map_err(Error::io(&self.name))?) != stamp(before) {
            changed()
        } else if self.mapping.as_ref().is_some_and(|mapping| mapping.has_failed()) {
            io::Error::other("a part of the file cannot be read; check its disk")
        } else {
            return Ok(());
        };
        Err(Error::io(&self.name)(error))
    }

    /// As [`check_unchanged`](Self::check_unchanged), but checks only if the mapping has had a bus error.
    pub(crate) fn check_readable(&self) -> Result<(), Error> {
        if self.mapping.as_ref().is_some_and(|mapping| mapping.has_failed()) {
            self.check_unchanged()
        } else {
            Ok(())
        }
    }

    /// Runs `read`. If the file changed meanwhile, that error replaces any other outcome, even a panic.
    pub(crate) fn watching<T>(&self, read: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let outcome = panic::catch_unwind(AssertUnwindSafe(read));
        self.check_unchanged()?;
        outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }
}
