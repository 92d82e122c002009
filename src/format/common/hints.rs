//! Holds what the user has said about a file, and what detection has found out.

use crate::format::Format;

/// The columns of a `table`, each by its name in the header or by its number from 1. Those that are
/// not given are looked for in the header.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Columns {
    /// Each node's id.
    pub id: Option<String>,
    /// The id of its parent.
    pub parent: Option<String>,
    /// Its name. Without this column, the id is the name.
    pub name: Option<String>,
    /// The length of the branch to its parent.
    pub length: Option<String>,
}

impl Columns {
    pub(crate) fn given(&self) -> [Option<&str>; 4] {
        [&self.id, &self.parent, &self.name, &self.length].map(Option::as_deref)
    }
}

pub(crate) struct Detection {
    pub format: Format,
    pub base: u32,
    /// Bytes before the data: a byte-order mark and titles.
    pub preamble: usize,
    /// The context of the first chunk.
    pub context: Vec<u8>,
}

/// The options that the user gave for the file, which take the place of detection.
pub(crate) struct Hints<'a> {
    pub format: Option<Format>,
    pub base: Option<u32>,
    pub columns: &'a Columns,
}
