//! Writes a job's output to a file or a stream. A regular file appears whole or not at all.

mod destination;
pub(crate) mod folder;
pub(crate) mod packing;
mod placing;
mod staged;
mod syncing;
mod temporary;

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use same_file::Handle;

use super::attributes::Attributes;
use super::source::Origin;
use crate::format::Format;
use crate::job::Error;
use destination::Destination;
use folder::StagedFolder;
use packing::Packer;
use placing::{Placer, Reserved};
use staged::StagedFile;
use syncing::CheckedStream;
pub(crate) use temporary::TEMPORARY_PREFIX;
#[cfg(feature = "cli")]
pub(crate) use temporary::{SIGNAL_HOOKS, SignalHooks};

/// What a job writes to.
pub struct Output<'a> {
    name: PathBuf,
    /// `None` for the file of that name.
    writer: Option<Box<dyn Write + 'a>>,
    is_stdout: bool,
    pub(crate) packer: Option<Box<dyn Packer>>,
}

impl std::fmt::Debug for Output<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Output").field(&self.name).finish()
    }
}

impl<'a> Output<'a> {
    /// A file, which appears only once it is whole and on disk. A device or a named pipe is written
    /// to, and never replaced. An existing file is replaced only with [`Options::force`](crate::job::Options::force).
    ///
    /// The file gets the mode, time, owner and group of the job's input, as far as the system allows.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self { name: path.into(), writer: None, is_stdout: false, packer: None }
    }

    /// Standard output.
    pub fn stdout() -> Self {
        Self {
            name: "<stdout>".into(),
            writer: Some(unbuffered_stdout()),
            is_stdout: true,
            packer: None,
        }
    }

    /// Any stream. It is flushed at the end, and after an error it holds part of the output.
    pub fn writer(writer: impl Write + 'a) -> Self {
        Self {
            name: "<output>".into(),
            writer: Some(Box::new(writer)),
            is_stdout: false,
            packer: None,
        }
    }
}

impl Output<'_> {
    /// Starts a folder at the output. `None` if that is a stream, or is named as a tar file.
    pub(crate) fn as_folder(
        &self,
        origin: &Origin,
        force: bool,
    ) -> Result<Option<StagedFolder>, Error> {
        let (name, is_device) =
            (&self.name, |metadata: fs::Metadata| !metadata.is_file() && !metadata.is_dir());
        if self.writer.is_some()
            || name.extension().is_some_and(|ending| ending == "tar")
            || fs::metadata(name).is_ok_and(is_device)
        {
            return Ok(None);
        }
        if name.extension().is_some_and(|ending| ending == "tgz")
            || name.with_extension("").extension().is_some_and(|ending| ending == "tar")
        {
            return Err(Error::request(
                name,
                "treecode packs no tar file; pipe `-o -` into a compressor, or name a folder",
            ));
        }
        if name.is_file()
            && origin
                .handle()
                .is_some_and(|input| Handle::from_path(name).is_ok_and(|own| own == input))
        {
            return Err(Error::OutputIsInput(name.clone()));
        }
        match Destination::of(name).map_err(Error::io(name))? {
            Destination::Path(path) => StagedFolder::new(name.clone(), path, force).map(Some),
            Destination::Descriptor(_) => Ok(None),
        }
    }
}

/// Bypasses the standard library's line buffering, which searches everything written for line ends.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(CheckedStream(descriptor.into()));
    }
    Box::new(io::stdout())
}

/// Replaces a file, whole or not at all.
#[cfg(feature = "cli")]
pub(crate) fn write_file(path: &std::path::Path, bytes: &[u8]) -> Result<(), Error> {
    let mut sink = Sink::open(Output::path(path), None, true)?;
    sink.write(bytes)?;
    sink.finish().map(drop)
}

enum Target<'a> {
    Stream(Box<dyn Write + 'a>),
    File(StagedFile),
    Packed(Box<dyn Packer>, Box<Counted<'a>>),
}

/// The target below a packer, with the number of bytes that it has got.
struct Counted<'a>(Target<'a>, u64);

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 += bytes.len() as u64;
        self.0.write(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) struct Sink<'a> {
    pub name: PathBuf,
    target: Target<'a>,
    /// The regular file that is already at the output, to check that it is not also an input.
    existing: Option<Handle>,
    /// A temporary file, and its folder, that holds the output until its header is known.
    spool: Option<(Placer, PathBuf)>,
    /// Whether the output starts with room for its header.
    has_room: bool,
    attributes: Option<Attributes>,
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

    /// Writes `bytes`, and fails unless they have the reserved length. Does nothing if the slot is empty or already filled.
    pub(crate) fn fill(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.0
            .take()
            .map_or(Ok(()), |(reserved, name)| reserved.write(bytes).map_err(Error::io(&name)))
    }
}

fn is_regular(handle: &Handle) -> bool {
    handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file())
}

impl Target<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(writer) => writer.write_all(bytes),
            Self::File(file) => file.placer.write(bytes),
            Self::Packed(packer, below) => packer.write(bytes, below),
        }
    }

    fn file(&self) -> Option<&StagedFile> {
        match self {
            Self::Stream(_) => None,
            Self::File(file) => Some(file),
            Self::Packed(_, below) => below.0.file(),
        }
    }

    /// Takes the number of bytes that were written to it, and returns that of the output.
    fn finish(self, written: u64, attributes: Option<Attributes>) -> io::Result<u64> {
        match self {
            Self::Stream(mut writer) => writer.flush().map(|()| written),
            Self::File(file) => file.commit(attributes).map(|()| written),
            Self::Packed(packer, mut below) => {
                packer.finish(&mut below)?;
                below.0.finish(below.1, attributes)
            }
        }
    }
}

impl<'a> Sink<'a> {
    /// Opens the output of a job with at most one input.
    pub(crate) fn open(
        output: Output<'a>,
        origin: Option<&Origin>,
        force: bool,
    ) -> Result<Self, Error> {
        let attributes = origin.and_then(Origin::metadata).map(Attributes::of);
        Self::open_for(
            output,
            attributes,
            |existing| origin.and_then(Origin::handle).as_ref() == Some(existing),
            force,
        )
    }

    /// Opens an output that will get these attributes. `is_input` is asked about a file that is there already.
    pub(crate) fn open_for(
        output: Output<'a>,
        attributes: Option<Attributes>,
        is_input: impl FnOnce(&Handle) -> bool,
        force: bool,
    ) -> Result<Self, Error> {
        let Output { name, writer, is_stdout, packer } = output;
        let metadata = writer.is_none().then(|| fs::metadata(&name).ok()).flatten();
        let existing = match &metadata {
            Some(metadata) if metadata.is_file() => Handle::from_path(&name).ok(),
            _ => is_stdout.then(|| Handle::stdout().ok()).flatten().filter(is_regular),
        };
        if existing.as_ref().is_some_and(is_input) {
            return Err(Error::OutputIsInput(name));
        }
        let mut is_terminal = is_stdout && io::stdout().is_terminal();
        let mut stream = |device: File| {
            is_terminal = device.is_terminal();
            Target::Stream(Box::new(CheckedStream(device)))
        };
        let target = match writer {
            Some(writer) => Target::Stream(writer),
            None => match Destination::of(&name).map_err(Error::io(&name))? {
                Destination::Descriptor(copy) => stream(copy),
                _ if metadata.is_some_and(|metadata| !metadata.is_file()) => {
                    stream(File::options().append(true).open(&name).map_err(Error::io(&name))?)
                }
                _ if !force && fs::symlink_metadata(&name).is_ok() => {
                    return Err(Error::OutputExists(name));
                }
                Destination::Path(path) => Target::File(
                    StagedFile::new(path, attributes.is_some(), force).map_err(Error::io(&name))?,
                ),
            },
        };
        let target = match packer {
            Some(packer) => Target::Packed(packer, Box::new(Counted(target, 0))),
            None => target,
        };
        Ok(Self {
            name,
            target,
            existing,
            spool: None,
            has_room: false,
            attributes,
            is_terminal,
            written: 0,
        })
    }

    /// Takes a further input into account. Fails if it is the same file as the output.
    pub(crate) fn add_input(&mut self, origin: &Origin) -> Result<(), Error> {
        if self.existing.is_some() && self.existing == origin.handle() {
            return Err(Error::OutputIsInput(self.name.clone()));
        }
        self.inherit(origin.metadata().map(Attributes::of));
        Ok(())
    }

    /// Takes the attributes of a further input into account.
    pub(crate) fn inherit(&mut self, further: Option<Attributes>) {
        self.attributes = self.attributes.into_iter().chain(further).reduce(Attributes::strictest);
    }

    /// Gives the output these attributes, whatever those of the input are.
    pub(crate) fn set_attributes(&mut self, attributes: Attributes) {
        self.attributes = Some(attributes);
    }

    /// The metadata of the file that is at the output, and whether it will be replaced and not written into.
    pub(crate) fn existing(&self) -> Option<(fs::Metadata, bool)> {
        Some((self.existing.as_ref()?.as_file().metadata().ok()?, self.target.file().is_some()))
    }

    /// Holds the output back, so that [`finish_with`](Self::finish_with) can put a header of any length before it.
    pub(crate) fn hold_back(&mut self) -> Result<(), Error> {
        // The output's own disk has room for it, which the folder for temporary files may not.
        let folder =
            self.target.file().map_or_else(std::env::temp_dir, |file| file.folder().into());
        let file = tempfile::tempfile_in(&folder).map_err(Error::io(&folder))?;
        self.spool = Some((Placer::new(file.into(), false), folder));
        Ok(())
    }

    /// Prepares for a header of `len` bytes, which [`finish_with`](Self::finish_with) writes.
    pub(crate) fn leave_room(&mut self, len: usize) -> Result<(), Error> {
        self.has_room = matches!(self.target, Target::File(_));
        if self.has_room { self.write(&vec![0; len]) } else { self.hold_back() }
    }

    pub(crate) fn finish_with(mut self, head: &[u8]) -> Result<u64, Error> {
        match (&mut self.target, self.spool.take()) {
            (Target::File(file), _) if self.has_room => file.placer.rewrite(head),
            (target, spool) => {
                self.written += head.len() as u64;
                target.write(head).and_then(|()| {
                    spool.map_or(Ok(()), |(spool, _)| spool.copy_to(|part| target.write(part)))
                })
            }
        }
        .map_err(Error::io(&self.name))?;
        self.finish()
    }

    /// Stops holding back. Writes `head`, and then what `change` makes of each part of the held output.
    pub(crate) fn release(
        &mut self,
        head: &[u8],
        mut change: impl FnMut(&[u8], &mut Vec<u8>),
    ) -> Result<(), Error> {
        let (spool, mut changed) = (self.spool.take(), Vec::new());
        self.written = 0;
        self.write(head)?;
        let copy = |part: &[u8]| {
            changed.clear();
            change(part, &mut changed);
            self.written += changed.len() as u64;
            self.target.write(&changed)
        };
        spool.map_or(Ok(()), |(spool, _)| spool.copy_to(copy)).map_err(Error::io(&self.name))
    }

    /// Fails if the format is binary and the output is a terminal.
    pub(crate) fn admit(&self, format: Format) -> Result<(), Error> {
        if format.is_binary() { self.admit_binary() } else { Ok(()) }
    }

    pub(crate) fn admit_binary(&self) -> Result<(), Error> {
        if self.is_terminal { Err(Error::OutputIsTerminal(self.name.clone())) } else { Ok(()) }
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.written += bytes.len() as u64;
        match &mut self.spool {
            Some((spool, folder)) => spool.write(bytes).map_err(Error::io(folder)),
            None => self.target.write(bytes).map_err(Error::io(&self.name)),
        }
    }

    /// Reserves the next `len` bytes. `None` if the output is a stream, which must be written in order.
    pub(crate) fn reserve(&mut self, len: usize) -> Option<Slot> {
        let (placer, name) = match (&mut self.spool, &mut self.target) {
            (Some((spool, folder)), _) => (spool, &*folder),
            (None, Target::File(file)) => (&mut file.placer, &self.name),
            (None, _) => return None,
        };
        self.written += len as u64;
        Some(Slot(Some((placer.reserve(len), name.clone()))))
    }

    /// Reserves a slot that the caller must fill with these bytes. For a stream, writes them at once instead.
    pub(crate) fn place(&mut self, bytes: &[u8]) -> Result<Slot, Error> {
        self.reserve(bytes.len()).map_or_else(|| self.write(bytes).map(|()| Slot::default()), Ok)
    }

    /// Returns the bytes written. Fails if a slot has not been filled.
    pub(crate) fn finish(self) -> Result<u64, Error> {
        // Windows does not replace a file that is open.
        drop(self.existing);
        match self.target.finish(self.written, self.attributes) {
            Ok(written) => Ok(written),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::OutputExists(self.name))
            }
            // A packer that runs a job of its own passes that job's error on.
            Err(error) => Err(error.downcast().unwrap_or_else(Error::io(&self.name))),
        }
    }
}
