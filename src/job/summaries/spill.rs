//! Keeps in a temporary file the lengths and heights that medians need, once they outgrow their memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use crate::job::{Error, Options};
use crate::summary::values::{Overflow, Storage};

/// The bytes of values that stay in memory.
const MEMORY: u64 = 128 << 20;

/// The file is made when it is first needed. After a failure, nothing more is done.
pub(super) struct Spill(Mutex<io::Result<Option<File>>>);

impl Spill {
    pub(super) fn new() -> Self {
        Self(Mutex::new(Ok(None)))
    }

    pub(super) fn storage(&self, options: &Options) -> Storage<'_> {
        let memory = MEMORY.min(options.limits.block_bytes) as usize;
        Storage { overflow: self, memory, is_weighted: options.weighted }
    }

    fn with_file<T: Default>(&self, action: impl FnOnce(&mut File) -> io::Result<T>) -> T {
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let outcome = match &mut *state {
            Ok(Some(file)) => action(file),
            Ok(none) => tempfile::tempfile().and_then(|file| action(none.insert(file))),
            Err(_) => return T::default(),
        };
        outcome.map_err(|error| *state = Err(error)).unwrap_or_default()
    }

    /// Reports any failure, after which the summary is wrong.
    pub(super) fn finish(self) -> Result<(), Error> {
        let state = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        state.map(drop).map_err(Error::io(&std::env::temp_dir()))
    }
}

impl Overflow for Spill {
    fn store(&self, words: &[u64]) -> u64 {
        self.with_file(|file| {
            let address = file.seek(SeekFrom::End(0))?;
            file.write_all(bytemuck::cast_slice(words)).map(|()| address)
        })
    }

    fn load(&self, address: u64, words: &mut [u64]) {
        self.with_file(|file| {
            file.seek(SeekFrom::Start(address))?;
            file.read_exact(bytemuck::cast_slice_mut(words))
        });
    }
}
