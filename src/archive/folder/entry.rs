//! Defines what a folder archive records of each file.

use crate::format::{Chunk, Dialect};

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum EntryKind {
    File,
    Folder,
    /// A symbolic link, with its target.
    Link(Vec<u8>),
    /// A further name for the earlier file with this path.
    HardLink(Vec<u8>),
}

/// A file, folder or link.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Entry {
    /// Its names from the top folder down, with slashes between. That of the top folder itself is empty.
    pub path: Vec<u8>,
    pub kind: EntryKind,
    pub mode: u32,
    /// Seconds and nanoseconds since 1970.
    pub modified: (i64, u32),
    pub size: u64,
}

/// How the trees of a file are read.
#[derive(Clone)]
pub(crate) struct Reading {
    pub dialect: Dialect,
    pub preamble: usize,
    pub context: Vec<u8>,
    pub records: u64,
    pub bad_records: u64,
}

/// An entry, or a part of a large file, in a block.
#[derive(Clone)]
pub(crate) struct Member {
    pub entry: Entry,
    /// Where the part starts in its file, and its length.
    pub offset: u64,
    pub len: usize,
    /// Whether its bytes are in the text that the block's model restores, and not among the other files.
    pub is_modelled: bool,
    /// `None` if it holds no trees.
    pub trees: Option<Reading>,
}

impl Entry {
    /// For an input of which only the name is known.
    pub(crate) const UNKNOWN_FILE: Self =
        Self { path: Vec::new(), kind: EntryKind::File, mode: 0, modified: (0, 0), size: 0 };

    /// Whether it, or a folder above it, has a name that starts with a dot.
    pub(crate) fn is_hidden(&self) -> bool {
        self.path.split(|&byte| byte == b'/').any(|name| name.starts_with(b"."))
    }
}

impl Member {
    pub(crate) fn whole(entry: Entry) -> Self {
        Self { offset: 0, len: entry.size as usize, entry, is_modelled: false, trees: None }
    }
}

impl Reading {
    /// The chunk of a whole file.
    pub(crate) fn chunk<'a>(&'a self, text: &'a [u8]) -> Chunk<'a> {
        Chunk {
            dialect: self.dialect,
            text,
            preamble: self.preamble,
            context: &self.context,
            names: &[],
            is_last: true,
        }
    }
}
