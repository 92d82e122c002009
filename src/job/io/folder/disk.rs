//! Walks a folder on a disk, depth first and in the order of the names. Links are not followed.

use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::items::{Found, Item, SPECIAL, Walked};
use super::snapshot::Snapshot;
use crate::archive::folder::{Entry, EntryKind};
use crate::job::Error;
use crate::job::io::attributes::Attributes;
use crate::job::io::entries::{bytes_of, entry_of};
use crate::job::io::sink::TEMPORARY_PREFIX;

/// Identifies the file that a job writes to.
#[derive(Clone, Copy)]
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) struct FileId {
    device_and_inode: (u64, u64),
    /// Whether the job will replace it, and does not write into it.
    is_replaced: bool,
}

impl FileId {
    /// `None` on a system that does not tell it.
    pub(crate) fn of(metadata: &Metadata, is_replaced: bool) -> Option<Self> {
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            Some(Self { device_and_inode: (metadata.dev(), metadata.ino()), is_replaced })
        }
        #[cfg(not(unix))]
        {
            let _ = (metadata, is_replaced);
            None
        }
    }

    fn is(self, metadata: &Metadata) -> bool {
        Self::of(metadata, false)
            .is_some_and(|other| other.device_and_inode == self.device_and_inode)
    }
}

pub(super) struct Walk<'s> {
    /// The top folder, until it has been visited.
    top: Option<PathBuf>,
    /// For each open folder: its stored path, and its remaining entries, the next one last.
    open: Vec<(Vec<u8>, Vec<DirEntry>)>,
    output: Option<FileId>,
    /// Takes note of all that is visited.
    snapshot: Option<&'s mut Snapshot>,
    pub walked: Walked,
}

impl<'s> Walk<'s> {
    pub(super) fn new(
        top: &Path,
        output: Option<FileId>,
        snapshot: Option<&'s mut Snapshot>,
    ) -> Self {
        Self {
            top: Some(top.into()),
            open: Vec::new(),
            output,
            snapshot,
            walked: Walked::default(),
        }
    }

    /// `None` for what is left out.
    fn visit(
        &mut self,
        name: &Path,
        path: Vec<u8>,
        metadata: &Metadata,
    ) -> io::Result<Option<Entry>> {
        let kind = if metadata.is_symlink() {
            let target = bytes_of(fs::read_link(name)?.as_os_str())?.into();
            self.snapshot.iter_mut().for_each(|snapshot| snapshot.add_file(name, metadata));
            return Ok(Some(entry_of(path, EntryKind::Link(target), metadata)));
        } else if metadata.is_dir() {
            let mut entries = fs::read_dir(name)?.collect::<io::Result<Vec<_>>>()?;
            entries.sort_by_cached_key(|entry| std::cmp::Reverse(entry.file_name()));
            self.snapshot
                .iter_mut()
                .for_each(|snapshot| snapshot.add_folder(name, metadata, &entries));
            self.open.push((path.clone(), entries));
            EntryKind::Folder
        } else if metadata.is_file() {
            self.snapshot.iter_mut().for_each(|snapshot| snapshot.add_file(name, metadata));
            EntryKind::File
        } else {
            self.walked.notes.push((name.into(), SPECIAL));
            return Ok(None);
        };
        let own = Attributes::of(metadata);
        self.walked.attributes =
            Some(self.walked.attributes.map_or(own, |above| above.with_content(own)));
        self.walked.bytes_read += if kind == EntryKind::File { metadata.len() } else { 0 };
        Ok(Some(entry_of(path, kind, metadata)))
    }

    fn next_item(&mut self) -> Result<Option<Item>, Error> {
        if let Some(top) = self.top.take() {
            let entry =
                fs::metadata(&top).and_then(|metadata| self.visit(&top, Vec::new(), &metadata));
            return Ok(entry.map_err(Error::io(&top))?.map(|entry| Item::on_disk(entry, top)));
        }
        while let Some((above, entries)) = self.open.last_mut() {
            let Some(found) = entries.pop() else {
                self.open.pop();
                continue;
            };
            let (name, own) = (found.path(), found.file_name());
            let own = bytes_of(&own).map_err(Error::io(&name))?;
            let path = if above.is_empty() { own.into() } else { [above, &b"/"[..], own].concat() };
            if own.starts_with(TEMPORARY_PREFIX.as_bytes()) {
                self.walked
                    .notes
                    .push((name, "skipped this, since it is a temporary file of treecode"));
                continue;
            }
            let metadata = found.metadata().map_err(Error::io(&name))?;
            match self.output.filter(|output| output.is(&metadata)) {
                Some(FileId { is_replaced: true, .. }) => return Err(Error::OutputIsInput(name)),
                Some(_) => self.walked.notes.push((name, "skipped this, since it is the output")),
                None => {
                    if let Some(entry) =
                        self.visit(&name, path, &metadata).map_err(Error::io(&name))?
                    {
                        return Ok(Some(Item::on_disk(entry, name)));
                    }
                }
            }
        }
        Ok(None)
    }
}

impl Iterator for Walk<'_> {
    type Item = Result<Found<'static>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_item().map(|item| item.map(|item| (item, None))).transpose()
    }
}
