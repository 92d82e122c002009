//! Describes the items of a folder, and gathers the small ones in bundles.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::archive::folder::{Entry, EntryKind};
use crate::job::Error;
use crate::job::io::attributes::Attributes;
use crate::job::io::entries::modified;
use crate::job::io::source::{Input, changed};

/// Reads a small file, which must still be as the walk has found it.
fn read(path: &Path, entry: &Entry) -> io::Result<Vec<u8>> {
    let mut options = File::options();
    // If a pipe has taken the file's place, opening it must not wait.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NONBLOCK);
    let (mut file, mut bytes) = (options.read(true).open(path)?, vec![0; entry.size as usize]);
    let (outcome, now) = (file.read_exact(&mut bytes), file.metadata()?);
    if !now.is_file() || (now.len(), modified(&now)) != (entry.size, entry.modified) {
        return Err(changed());
    }
    outcome.map(|()| bytes)
}

/// An entry of a folder, or a file that the user has named.
pub(crate) struct Item {
    pub entry: Entry,
    /// Its name in messages, and its path if it is on a disk.
    pub name: PathBuf,
    /// The bytes of a small file in a tar file.
    pub(super) bytes: Option<Vec<u8>>,
    /// In a tar file: whether an earlier member has its name without the last ending.
    pub(super) follows_original: bool,
}

impl Item {
    pub(crate) fn on_disk(entry: Entry, name: PathBuf) -> Self {
        Self { entry, name, bytes: None, follows_original: false }
    }

    pub(crate) fn total_size(bundle: &[Self]) -> usize {
        bundle.iter().map(|item| item.entry.size as usize).sum()
    }

    /// The bytes of a small file.
    pub(crate) fn load(&self) -> Result<Cow<'_, [u8]>, Error> {
        match &self.bytes {
            Some(bytes) => Ok(bytes.into()),
            None if self.entry.kind != EntryKind::File => Ok(Cow::default()),
            None => read(&self.name, &self.entry).map(Cow::Owned).map_err(Error::io(&self.name)),
        }
    }

    pub(crate) fn input(&self) -> Input<'_> {
        self.bytes
            .as_deref()
            .map_or_else(|| Input::path(&self.name), |bytes| Input::reader(&self.name, bytes))
    }

    /// Whether a file of its name without the last ending lies beside it.
    pub(crate) fn has_original_beside(&self) -> bool {
        self.follows_original
            || self.bytes.is_none()
                && self.name.extension().is_some()
                && self.name.with_extension("").is_file()
    }
}

/// An item, with the stream of its bytes if it cannot be opened by its name.
pub(crate) type Found<'i> = (Item, Option<Input<'i>>);

/// What a walk has learnt besides its items.
#[derive(Default)]
pub(crate) struct Walked {
    /// The strictest attributes of the folders and files on a disk.
    pub attributes: Option<Attributes>,
    /// What was left out or guessed, and why.
    pub notes: Vec<(PathBuf, &'static str)>,
    pub bytes_read: u64,
}

pub(super) const SPECIAL: &str = "skipped this, since it is a pipe, a socket or a device";

/// How many small files go into a bundle.
#[derive(Clone, Copy)]
pub(crate) struct BundleSize {
    /// A larger file is worked on alone, in several pieces.
    pub file_bytes: u64,
    pub bytes: u64,
    pub files: usize,
}

/// Hands out bundles of small items, and pauses at each large file.
pub(crate) struct Bundler<'w, 'i> {
    items: &'w mut dyn Iterator<Item = Result<Found<'i>, Error>>,
    size: BundleSize,
    large: Option<Result<Found<'i>, Error>>,
}

impl<'w, 'i> Bundler<'w, 'i> {
    pub(crate) fn new(
        items: &'w mut dyn Iterator<Item = Result<Found<'i>, Error>>,
        size: BundleSize,
    ) -> Self {
        Self { items, size, large: None }
    }

    /// `None` at a large file, at an error and at the end.
    pub(crate) fn next_bundle(&mut self) -> Option<Vec<Item>> {
        let (mut bundle, mut bytes) = (Vec::new(), 0);
        while self.large.is_none() && bytes < self.size.bytes && bundle.len() < self.size.files {
            match self.items.next() {
                None => break,
                Some(Ok((item, None))) if item.entry.size <= self.size.file_bytes => {
                    // Its path and its line in a listing count too.
                    bytes += item.entry.size + item.entry.path.len() as u64 + 64;
                    bundle.push(item);
                }
                large => self.large = large,
            }
        }
        (!bundle.is_empty()).then_some(bundle)
    }

    /// The large file at which the bundles have paused. After this they go on.
    pub(crate) fn take_large(&mut self) -> Result<Option<(Item, Input<'i>)>, Error> {
        let opened = |(item, input): Found<'i>| {
            let input = input.unwrap_or_else(|| Input::path(&item.name));
            (item, input)
        };
        self.large.take().transpose().map(|large| large.map(opened))
    }
}
