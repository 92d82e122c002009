//! Holds what the user has said about a file, and what detection has found out.

use super::notices::Notices;
use crate::format::Format;

/// The columns of a `table` or an edge list, each by its name in the header or by its number from 1.
/// Those that are not given are looked for in the header.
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
    /// A column that holds whole trees in Newick.
    pub tree: Option<String>,
    /// Whether the first line is a header, a title or a line of counts. If `None`, this is detected.
    pub has_header: Option<bool>,
}

impl Columns {
    pub(crate) fn given(&self) -> [Option<&str>; 4] {
        [&self.id, &self.parent, &self.name, &self.length].map(Option::as_deref)
    }

    /// Whether the user has named a column of ids, parents, names or lengths.
    pub(crate) fn is_given(&self) -> bool {
        self.given() != [None; 4]
    }
}

pub(crate) struct Detection {
    pub format: Format,
    pub base: u32,
    /// Bytes before the data: a byte-order mark and titles.
    pub preamble: usize,
    /// The context of the first chunk.
    pub context: Vec<u8>,
    pub notices: Notices,
}

impl Detection {
    /// For a format without label base, preamble or guesses.
    pub(crate) fn plain(format: Format, context: Vec<u8>) -> Self {
        Self { format, base: 0, preamble: 0, context, notices: Notices::default() }
    }
}

/// The options that the user gave for the file, which take the place of detection.
pub(crate) struct Hints<'a> {
    pub format: Option<Format>,
    pub base: Option<u32>,
    /// The nodes of each tree, for a format that does not give them.
    pub nodes: Option<usize>,
    pub columns: &'a Columns,
}

/// The start of a text, from which its format is detected.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub text: &'a [u8],
    /// The offset after any byte-order mark.
    pub start: usize,
    /// Whether this is all of the file.
    pub is_whole: bool,
    pub hints: &'a Hints<'a>,
}

impl<'a> Sample<'a> {
    /// The text without a last line that the end of the sample cuts off.
    pub(crate) fn whole_lines(&self) -> &'a [u8] {
        if self.is_whole {
            return self.text;
        }
        &self.text[..memchr::memrchr2(b'\n', b'\r', self.text).map_or(self.start, |end| end + 1)]
    }
}
