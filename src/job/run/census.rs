//! Lists the files and the streams of an input while its records are read.

use std::path::{Path, PathBuf};

use crate::archive;
use crate::archive::folder::{Entry, EntryKind, Listing};
use crate::format::Format;
use crate::job::io::entries::path_of;
use crate::model::Limits;

/// What an entry of a folder is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A regular file.
    File,
    /// A folder.
    Folder,
    /// A symbolic or hard link, with its target.
    Link(PathBuf),
}

impl FileKind {
    /// `file`, `folder` or `link`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Folder => "folder",
            Self::Link(_) => "link",
        }
    }
}

/// An entry of a folder, or one of several inputs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileInfo {
    /// Its path in the folder. With several inputs, the name of its input comes first.
    pub path: PathBuf,
    /// What it is.
    pub kind: FileKind,
    /// The length of a file.
    pub bytes: u64,
    /// `None` if it holds no trees.
    pub format: Option<Format>,
    /// All its records, whether selected or not.
    pub records: u64,
}

#[derive(Default)]
pub(crate) struct Census {
    pub files: Vec<FileInfo>,
    pub blocks: u64,
    pub streams: Vec<(&'static str, u64)>,
}

impl Census {
    /// Adds an entry below `top`, unless it is that folder itself.
    pub(crate) fn add_entry(
        &mut self,
        top: &Path,
        entry: &Entry,
        format: Option<Format>,
        records: u64,
    ) {
        let kind = match &entry.kind {
            EntryKind::Folder if entry.path.is_empty() => return,
            EntryKind::Folder => FileKind::Folder,
            EntryKind::File => FileKind::File,
            EntryKind::Link(target) | EntryKind::HardLink(target) => {
                FileKind::Link(path_of(target))
            }
        };
        let path = if entry.path.is_empty() { top.into() } else { top.join(path_of(&entry.path)) };
        self.files.push(FileInfo {
            path,
            kind,
            bytes: entry.size,
            format: format.map(Format::public),
            records,
        });
    }

    fn add_stream(&mut self, (name, len): (&'static str, u64)) {
        match self.streams.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total += len,
            None => self.streams.push((name, len)),
        }
    }

    pub(crate) fn add_block(&mut self, payload: &[u8], listing: Option<&Listing>, limits: Limits) {
        self.blocks += 1;
        archive::stream_sizes(payload, limits)
            .into_iter()
            .for_each(|stream| self.add_stream(stream));
        for member in listing.iter().flat_map(|listing| &listing.members) {
            let records = member.trees.as_ref().map_or(0, |trees| trees.records);
            match self.files.last_mut() {
                Some(file) if member.offset > 0 => {
                    file.records = file.records.saturating_add(records)
                }
                _ => self.add_entry(
                    Path::new(""),
                    &member.entry,
                    member.trees.as_ref().map(|trees| trees.dialect.format),
                    records,
                ),
            }
        }
    }

    /// Adds that of an archive, whose files are below `top`.
    pub(crate) fn append(&mut self, top: &Path, archive: Self) {
        self.blocks += archive.blocks;
        archive.streams.into_iter().for_each(|stream| self.add_stream(stream));
        self.files.extend(
            archive.files.into_iter().map(|file| FileInfo { path: top.join(file.path), ..file }),
        );
    }
}
