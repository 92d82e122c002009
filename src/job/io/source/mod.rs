//! Reads the bytes of an input: a plain file is mapped, and anything else is streamed. Packed data
//! is unpacked, and UTF-16 is transcoded, on the way in.

#[cfg(unix)]
mod guard;
mod mapping;
mod origin;
mod rereading;
pub(crate) mod unpacking;

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use crate::archive::container;
use crate::format::utf16::{Encoding, Narrowing};
use crate::job::{Error, Shard};
use crate::model::Limits;
use mapping::Mapping;
#[cfg(feature = "cli")]
pub use mapping::{MappedArchive, open_archive};
pub(crate) use origin::{Origin, changed, stamp};
use unpacking::Packing;

/// The most nested layers of packing that are unpacked.
const MAX_LAYERS: usize = 4;

/// What a job reads.
pub struct Input<'a> {
    name: PathBuf,
    /// `None` for the file of that name.
    reader: Option<Box<dyn Read + 'a>>,
    is_stdin: bool,
    pub(crate) shard: Option<Shard>,
    /// The inputs that it stands for, if it is [`several`](Self::several).
    pub(crate) parts: Option<Vec<Self>>,
}

impl std::fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Input").field(&self.name).finish()
    }
}

impl<'a> Input<'a> {
    /// A file, a folder, a named pipe or a device.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self { name: path.into(), reader: None, is_stdin: false, shard: None, parts: None }
    }

    /// A part of a file. The job's options must name the same format as those given to [`Shard::plan`].
    pub fn shard(path: impl Into<PathBuf>, shard: Shard) -> Self {
        Self { shard: Some(shard), ..Self::path(path) }
    }

    /// Standard input.
    pub fn stdin() -> Self {
        Self { is_stdin: true, ..Self::reader("<stdin>", io::stdin()) }
    }

    /// Any stream, with a name for error messages.
    pub fn reader(name: impl Into<PathBuf>, reader: impl Read + 'a) -> Self {
        Self {
            name: name.into(),
            reader: Some(Box::new(reader)),
            is_stdin: false,
            shard: None,
            parts: None,
        }
    }

    /// Several inputs, whose records follow one another, for the jobs that read records. A selection applies to each.
    ///
    /// # Examples
    ///
    /// ```
    /// use treecode::{Format, Input, Options, Output};
    ///
    /// let runs = ["(a,b);\n(b,a);\n", "(c,d);\n(d,c);\n"].map(|run| Input::reader("run", run.as_bytes()));
    /// let (mut joined, mut options) = (Vec::new(), Options::default());
    /// options.select = Some("1:".parse()?);
    /// treecode::convert(Input::several(runs), Format::Newick, Output::writer(&mut joined), &options)?;
    /// assert_eq!(joined, b"(b,a);\n(d,c);\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn several(inputs: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = Vec::from_iter(
            inputs
                .into_iter()
                .flat_map(|mut input| input.parts.take().unwrap_or_else(|| vec![input])),
        );
        if parts.len() == 1 {
            parts.swap_remove(0)
        } else {
            Self { parts: Some(parts), ..Self::reader("<inputs>", io::empty()) }
        }
    }

    /// The inputs that it stands for, or else itself.
    pub(crate) fn each(&self) -> &[Self] {
        self.parts.as_deref().unwrap_or(std::slice::from_ref(self))
    }

    /// The name of the first input that it stands for.
    pub(crate) fn first_name(&self) -> &Path {
        self.each().first().unwrap_or(self).name()
    }

    /// The file behind the input, if there is one.
    pub(crate) fn handle(&self) -> Option<same_file::Handle> {
        match self.file_path() {
            Some(path) => path.is_file().then(|| same_file::Handle::from_path(path).ok())?,
            None => self.is_stdin.then(|| same_file::Handle::stdin().ok())?,
        }
    }

    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    /// `None` for a stream.
    pub(crate) fn file_path(&self) -> Option<&Path> {
        self.reader.is_none().then_some(&self.name)
    }
}

/// A range of the input, and perhaps a few bytes after it.
pub(crate) struct Bytes {
    store: Store,
    len: usize,
}

enum Store {
    Mapped(Arc<Mapping>, Range<usize>),
    Owned(Vec<u8>),
}

impl Bytes {
    pub(crate) fn owned(bytes: Vec<u8>) -> Self {
        Self { len: bytes.len(), store: Store::Owned(bytes) }
    }

    /// Takes mapped pages out of the resident set. They stay readable.
    pub(crate) fn release(&self) {
        if let Store::Mapped(mapping, range) = &self.store {
            mapping.release(range.start..range.start + self.len);
        }
    }

    pub(crate) fn with_lookahead(&self) -> &[u8] {
        match &self.store {
            Store::Mapped(mapping, range) => &mapping[range.clone()],
            Store::Owned(bytes) => bytes,
        }
    }
}

impl std::ops::Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.with_lookahead()[..self.len]
    }
}

impl Drop for Bytes {
    fn drop(&mut self) {
        self.release();
    }
}

enum Body<'a> {
    Mapped { mapping: Arc<Mapping>, position: usize },
    Stream { reader: Box<dyn Read + 'a>, ahead: Vec<u8>, ended: bool },
}

impl<'a> Body<'a> {
    fn stream(reader: impl Read + 'a) -> Self {
        Self::Stream { reader: Box::new(reader), ahead: Vec::new(), ended: false }
    }
}

pub(crate) struct Source<'a> {
    pub origin: Rc<Origin>,
    pub encoding: Encoding,
    body: Body<'a>,
    /// Whether `body` maps the input file itself, so that its position equals the number of bytes read.
    is_raw_mapping: bool,
    /// The offset at which reading a mapping stops, such as the end of a shard.
    end: usize,
}

struct Counting<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counting<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).inspect(|&len| self.1.set(self.1.get() + len as u64))
    }
}

impl<'a> Source<'a> {
    /// Opens the input and unpacks it.
    pub(crate) fn open(input: Input<'a>, limits: Limits) -> Result<Self, Error> {
        Self::open_raw(input)?.unpacked(limits)
    }

    /// Opens the input, to read its bytes as they are.
    pub(crate) fn open_raw(input: Input<'a>) -> Result<Self, Error> {
        let name = input.name.clone();
        if input.parts.is_some() {
            return Err(Error::request(
                &name,
                "this job takes one input; run it on each, or on their folder",
            ));
        }
        Self::of_input(input).map_err(Error::io(&name))
    }

    fn of_input(Input { name, reader, is_stdin, .. }: Input<'a>) -> io::Result<Self> {
        let (origin, body) = match reader {
            Some(reader) => {
                let handle = is_stdin.then(|| same_file::Handle::stdin().ok()).flatten();
                let origin = Origin::new(name, handle.as_ref().map(same_file::Handle::as_file))?;
                let body = Body::stream(Counting(reader, origin.read.clone()));
                (origin, body)
            }
            None => {
                let file = File::open(&name)?;
                let mut origin = Origin::new(name, Some(&file))?;
                origin.map();
                let body = match origin.mapping.clone() {
                    Some(mapping) => Body::Mapped { mapping, position: 0 },
                    None => Body::stream(Counting(file, origin.read.clone())),
                };
                (origin, body)
            }
        };
        let is_raw_mapping = matches!(body, Body::Mapped { .. });
        Ok(Self {
            origin: Rc::new(origin),
            encoding: Encoding::Bytes,
            body,
            is_raw_mapping,
            end: usize::MAX,
        })
    }

    pub(crate) fn unpacked(mut self, limits: Limits) -> Result<Self, Error> {
        for _ in 0..MAX_LAYERS {
            let Some(packing) = Packing::of(self.peek(container::MAGIC.len())?) else { break };
            self.body = Body::stream(
                packing.unpack(self.take_reader(), limits).map_err(Error::io(self.name()))?,
            );
        }
        Ok(self)
    }

    /// Reads UTF-16 as UTF-8 from now on, unless the format `is_binary`.
    pub(crate) fn transcoded(mut self, is_binary: bool) -> Result<Self, Error> {
        let head = self.peek(container::MAGIC.len())?;
        self.encoding = if is_binary || container::is_archive(head) {
            Encoding::Bytes
        } else {
            Encoding::detect(head)
        };
        if self.encoding != Encoding::Bytes {
            self.body = Body::stream(Narrowing::new(self.take_reader(), self.encoding));
        }
        Ok(self)
    }

    /// All of the input as a stream. Nothing may have been taken yet.
    fn take_reader(&mut self) -> Box<dyn Read + 'a> {
        self.is_raw_mapping = false;
        match std::mem::replace(&mut self.body, Body::stream(io::empty())) {
            Body::Stream { reader, ahead, .. } => Box::new(io::Cursor::new(ahead).chain(reader)),
            Body::Mapped { mapping, position } => {
                Box::new(Counting(MappedReader { mapping, position }, self.origin.read.clone()))
            }
        }
    }

    fn fill(&mut self, len: usize) -> io::Result<&[u8]> {
        match &mut self.body {
            Body::Mapped { mapping, position } => {
                Ok(&mapping
                    [*position..mapping.len().min(self.end).min(position.saturating_add(len))])
            }
            Body::Stream { reader, ahead, ended } => {
                if !*ended && ahead.len() < len {
                    let wanted = len - ahead.len();
                    ahead.reserve(wanted.min(16 << 20));
                    *ended = reader.take(wanted as u64).read_to_end(ahead)? < wanted;
                }
                Ok(&ahead[..len.min(ahead.len())])
            }
        }
    }

    /// The next `len` bytes, or all that are left if those are fewer.
    pub(crate) fn peek(&mut self, len: usize) -> Result<&[u8], Error> {
        let origin = self.origin.clone();
        self.fill(len).map_err(|error| Error::io(&origin.name)(error))
    }

    /// Calls `decide` on ever longer prefixes of the remaining input, with a flag for whether that is all of it, until
    /// it answers. It must answer when given all. Returns `None` if `most` bytes are not enough.
    pub(crate) fn peek_until<T>(
        &mut self,
        mut len: usize,
        most: usize,
        mut decide: impl FnMut(&[u8], bool) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        if matches!(self.body, Body::Mapped { .. }) {
            len = usize::MAX;
        }
        loop {
            let bytes = self.peek(len.min(most))?;
            let answer = decide(bytes, bytes.len() < len.min(most));
            if answer.is_some() || len >= most {
                return Ok(answer);
            }
            len = len.saturating_mul(2);
        }
    }

    /// Takes `len` bytes that have been peeked at.
    pub(crate) fn take(&mut self, len: usize) -> Bytes {
        self.take_with_lookahead(len, 0)
    }

    /// As [`take`](Self::take), with a copy of some further bytes that have been peeked at.
    pub(crate) fn take_with_lookahead(&mut self, len: usize, lookahead: usize) -> Bytes {
        let store = match &mut self.body {
            Body::Mapped { mapping, position } => {
                *position += len;
                if self.is_raw_mapping {
                    self.origin.read.set(*position as u64);
                }
                Store::Mapped(mapping.clone(), *position - len..*position + lookahead)
            }
            // The smaller part is the one that is copied.
            Body::Stream { ahead, .. } if len < ahead.len() / 2 => {
                let taken = ahead[..len + lookahead].to_vec();
                ahead.drain(..len);
                Store::Owned(taken)
            }
            Body::Stream { ahead, .. } => {
                let rest = ahead[len..].to_vec();
                ahead.truncate(len + lookahead);
                Store::Owned(std::mem::replace(ahead, rest))
            }
        };
        Bytes { store, len }
    }

    /// Puts back the bytes that were taken last, so that they are read again.
    pub(crate) fn put_back(&mut self, taken: &[&[u8]]) {
        match &mut self.body {
            Body::Mapped { position, .. } => {
                *position -= taken.iter().map(|bytes| bytes.len()).sum::<usize>()
            }
            Body::Stream { ahead, .. } => *ahead = [taken, &[&ahead[..]]].concat().concat(),
        }
    }

    /// All of the input, if it allows random access.
    pub(crate) fn whole(&self) -> Option<&[u8]> {
        match &self.body {
            Body::Mapped { mapping, .. } => Some(mapping),
            Body::Stream { .. } => None,
        }
    }

    /// Moves within an input that has a [`whole`](Self::whole).
    pub(crate) fn seek(&mut self, to: usize) {
        if let Body::Mapped { position, .. } = &mut self.body {
            *position = to;
        }
    }

    /// From now on, reads only these bytes of an input that has a [`whole`](Self::whole).
    pub(crate) fn confine(&mut self, bytes: Range<usize>) {
        self.seek(bytes.start);
        self.end = bytes.end;
    }

    /// The current offset, in an input that has a [`whole`](Self::whole).
    pub(crate) fn position(&self) -> Option<u64> {
        if let Body::Mapped { position, .. } = self.body { Some(position as u64) } else { None }
    }

    /// Copies a stream to a temporary file, so that it can be read twice.
    pub(crate) fn spool(&mut self) -> Result<(), Error> {
        if self.whole().is_some() || self.peek(1)?.is_empty() {
            return Ok(());
        }
        let folder = std::env::temp_dir();
        let mut file = tempfile::tempfile_in(&folder).map_err(Error::io(&folder))?;
        while let len @ 1.. = self.peek(1 << 20)?.len() {
            io::Write::write_all(&mut file, &self.take(len)).map_err(Error::io(&folder))?;
        }
        let mapping = Mapping::of_nameless(file).map_err(Error::io(&folder))?;
        self.body = Body::Mapped { mapping: Arc::new(mapping), position: 0 };
        Ok(())
    }

    pub(crate) fn name(&self) -> &Path {
        &self.origin.name
    }
}

/// The rest of a source as a stream.
pub(crate) struct Rest<'s, 'a>(pub &'s mut Source<'a>);

impl Read for Rest<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if let Body::Stream { reader, ahead, .. } = &mut self.0.body
            && ahead.is_empty()
        {
            return reader.read(out);
        }
        let len = self.0.fill(out.len())?.len();
        out[..len].copy_from_slice(&self.0.take(len));
        Ok(len)
    }
}

struct MappedReader {
    mapping: Arc<Mapping>,
    position: usize,
}

impl Read for MappedReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (&self.mapping[self.position..]).read(out)?;
        self.mapping.release(self.position..self.position + len);
        self.position += len;
        Ok(len)
    }
}
