//! Writes a job's output to a file or a stream. A regular file appears whole or not at all.

mod staged;
mod temporary;

use std::fs::{self, File};
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use super::source::Origin;
use crate::format::Format;
use crate::job::Error;
use staged::{Reserved, StagedFile};
#[cfg(feature = "cli")]
pub(crate) use temporary::ON_NAME;

/// What a job writes to.
pub struct Output<'a> {
    name: PathBuf,
    /// `None` for the file of that name.
    writer: Option<Box<dyn Write + 'a>>,
    is_stdout: bool,
}

impl std::fmt::Debug for Output<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Output").field(&self.name).finish()
    }
}

impl<'a> Output<'a> {
    /// A file, which appears only once it is whole and on disk. A device or a named pipe is written
    /// to, and never replaced. An existing file is replaced only with [`Options::force`](crate::job::Options::force).
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self { name: path.into(), writer: None, is_stdout: false }
    }

    /// Standard output.
    pub fn stdout() -> Self {
        Self { name: "<stdout>".into(), writer: Some(unbuffered_stdout()), is_stdout: true }
    }

    /// Any stream. It is flushed at the end, and after an error it holds part of the output.
    pub fn writer(writer: impl Write + 'a) -> Self {
        Self { name: "<output>".into(), writer: Some(Box::new(writer)), is_stdout: false }
    }
}

/// Bypasses the standard library's line buffering, which searches everything written for line ends.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout())
}

/// Replaces a file, whole or not at all.
#[cfg(feature = "cli")]
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut sink = Sink::open(Output::path(path), None, true)?;
    sink.write(bytes)?;
    sink.finish().map(drop)
}

enum Target<'a> {
    Stream(Box<dyn Write + 'a>),
    File(StagedFile),
}

pub(crate) struct Sink<'a> {
    pub name: PathBuf,
    target: Target<'a>,
    /// The regular file that is already at the output, to check that it is not also an input.
    existing: Option<same_file::Handle>,
    /// A temporary file that holds a stream's output until its header is known.
    spool: Option<File>,
    is_terminal: bool,
    written: u64,
}

/// A reserved range of an output file, which any thread may fill. The default reserves nothing.
#[derive(Default)]
pub(crate) struct Slot(Option<(Reserved, PathBuf)>);

impl Slot {
    pub(crate) fn is_unfilled(&self) -> bool {
        self.0.is_some()
    }

    /// Writes `bytes`, which must have the reserved length. Does nothing if the slot is empty or already filled.
    pub(crate) fn fill(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.0
            .take()
            .map_or(Ok(()), |(reserved, name)| reserved.write(bytes).map_err(Error::io(&name)))
    }
}

/// Whether the path names an open file descriptor, such as `/dev/stdout`, whatever kind of file that refers to.
fn names_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|name| path.starts_with(name))
}

impl<'a> Sink<'a> {
    pub(crate) fn open(
        output: Output<'a>,
        origin: Option<&Origin>,
        force: bool,
    ) -> Result<Self, Error> {
        let Output { name, writer, is_stdout } = output;
        let existing = writer.is_none().then(|| fs::metadata(&name).ok()).flatten();
        let handle = match &existing {
            Some(metadata) if metadata.is_file() => same_file::Handle::from_path(&name).ok(),
            _ => is_stdout.then(|| same_file::Handle::stdout().ok()).flatten(),
        };
        let handle = handle
            .filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file()));
        if handle.is_some() && handle == origin.and_then(Origin::handle) {
            return Err(Error::OutputIsInput(name));
        }
        let mut is_terminal = is_stdout && io::stdout().is_terminal();
        let target = match (writer, existing) {
            (Some(writer), _) => Target::Stream(writer),
            (_, Some(metadata)) if !metadata.is_file() || names_descriptor(&name) => {
                let device = File::options().append(true).open(&name).map_err(Error::io(&name))?;
                is_terminal = device.is_terminal();
                Target::Stream(Box::new(device))
            }
            _ if !force && fs::symlink_metadata(&name).is_ok() => {
                return Err(Error::OutputExists(name));
            }
            _ => Target::File(
                StagedFile::new(&name, origin.and_then(Origin::metadata), force)
                    .map_err(Error::io(&name))?,
            ),
        };
        Ok(Self { name, target, existing: handle, spool: None, is_terminal, written: 0 })
    }

    /// Fails if this additional input is the same file as the output.
    pub(crate) fn keep_apart_from(&self, origin: &Origin) -> Result<(), Error> {
        if self.existing.is_some() && self.existing == origin.handle() {
            return Err(Error::OutputIsInput(self.name.clone()));
        }
        Ok(())
    }

    /// Leaves `len` bytes at the start for a header, which [`finish_with`](Self::finish_with) writes.
    pub(crate) fn leave_room(&mut self, len: usize) -> Result<(), Error> {
        if matches!(self.target, Target::Stream(_)) {
            self.spool = Some(tempfile::tempfile().map_err(Error::io(&std::env::temp_dir()))?);
        }
        self.write(&vec![0; len])
    }

    pub(crate) fn finish_with(mut self, head: &[u8]) -> Result<u64, Error> {
        match (&mut self.target, &mut self.spool) {
            (Target::File(file), _) => file.rewrite(head),
            (Target::Stream(writer), spool) => writer.write_all(head).and_then(|()| {
                let Some(spool) = spool else { return Ok(()) };
                spool.seek(io::SeekFrom::Start(head.len() as u64))?;
                io::copy(spool, writer).map(drop)
            }),
        }
        .map_err(Error::io(&self.name))?;
        self.finish()
    }

    /// Fails if the format is binary and the output is a terminal.
    pub(crate) fn admit(&self, format: Format) -> Result<(), Error> {
        if self.is_terminal && format.is_binary() {
            return Err(Error::OutputIsTerminal(self.name.clone()));
        }
        Ok(())
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.written += bytes.len() as u64;
        if let Some(spool) = &mut self.spool {
            return spool.write_all(bytes).map_err(Error::io(&std::env::temp_dir()));
        }
        match &mut self.target {
            Target::Stream(writer) => writer.write_all(bytes),
            Target::File(file) => file.write(bytes),
        }
        .map_err(Error::io(&self.name))
    }

    /// Reserves the next `len` bytes. `None` if the output is a stream, which must be written in order.
    pub(crate) fn reserve(&mut self, len: usize) -> Option<Slot> {
        let Target::File(file) = &mut self.target else { return None };
        self.written += len as u64;
        Some(Slot(Some((file.reserve(len), self.name.clone()))))
    }

    /// Reserves a slot that the caller must fill with these bytes. For a stream, writes them at once instead.
    pub(crate) fn place(&mut self, bytes: &[u8]) -> Result<Slot, Error> {
        self.reserve(bytes.len()).map_or_else(|| self.write(bytes).map(|()| Slot::default()), Ok)
    }

    /// Returns the bytes written. All slots must have been filled.
    pub(crate) fn finish(self) -> Result<u64, Error> {
        let outcome = match self.target {
            Target::Stream(mut writer) => writer.flush(),
            Target::File(file) => file.commit(),
        };
        match outcome {
            Ok(()) => Ok(self.written),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::OutputExists(self.name))
            }
            Err(error) => Err(Error::Io { path: self.name, error }),
        }
    }
}
