//! Describes a chunk of a file, and what has to be known of the file to read it.

use super::grammar::Grammar;
use super::text::utf16::Encoding;
use crate::code::Form;
use crate::format::Format;

/// Whether lists of edges are read as graphs, and not as trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Graphs {
    Never,
    /// Only in chunks where some record is not a tree.
    IfNeeded,
    Always,
}

/// The settings of a whole file that are needed to read any chunk of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub format: Format,
    /// The label of the first node.
    pub base: u32,
    pub encoding: Encoding,
    pub graphs: Graphs,
    /// Whether the lines of `edges` are directed. They are then read as graphs.
    pub has_arcs: bool,
    pub grammar: Grammar,
}

impl Dialect {
    /// The dialect of a text of bytes. `is_directed` counts only in a format that orders its edges.
    pub(crate) fn new(format: Format, base: u32, graphs: Graphs, is_directed: bool) -> Self {
        let has_arcs = is_directed && format.properties().orders_edges;
        Self {
            format,
            base,
            encoding: Encoding::Bytes,
            graphs,
            has_arcs,
            grammar: Grammar::CURRENT,
        }
    }

    /// The same dialect, allowing graphs that are no trees if its format usually holds such.
    pub(crate) fn with_expected_graphs(self) -> Self {
        if self.format.properties().expects_graphs {
            Self { graphs: Graphs::IfNeeded, ..self }
        } else {
            self
        }
    }

    /// The form of the rows on the first attempt at reading. With `Graphs::IfNeeded`, a second attempt may give graphs.
    pub(crate) fn read_form(self) -> Form {
        match self.format.decoded_code() {
            Some(code) => code.decoded_form(),
            None if self.graphs == Graphs::Always && self.format.properties().lists_edges => {
                Form::Graph
            }
            None if self.has_arcs || self.format.form().is_graph() => Form::Graph,
            None => self.format.form(),
        }
    }

    /// The form that holds a record without loss: a graph if it is read as one, else a parent array.
    pub(crate) fn restored_form(self) -> Form {
        if self.read_form() == Form::Graph { Form::Graph } else { Form::Rooted }
    }

    /// Why records of this dialect cannot follow those of `first` in one file, as a sentence without its subject.
    pub(crate) fn difference_from(self, first: Self) -> Option<String> {
        if !self.format.mixes_with(first.format) {
            Some(format!(
                "holds {}, and those before it {}",
                self.format.name(),
                first.format.name()
            ))
        } else if self.base != first.base {
            Some(format!("has labels from {}, and those before it from {}", self.base, first.base))
        } else {
            (self.encoding != first.encoding)
                .then(|| "has another text encoding than those before it".into())
        }
    }

    /// This dialect with `graphs` fixed, so that reading a chunk again gives rows of the same `form`.
    pub(crate) fn as_read(self, form: Form) -> Self {
        Self { graphs: if form == Form::Graph { Graphs::Always } else { Graphs::Never }, ..self }
    }
}

/// A part of a file that starts and ends at record boundaries. Its text is in UTF-8 or a code page.
#[derive(Clone, Copy)]
pub(crate) struct Chunk<'a> {
    pub dialect: Dialect,
    pub text: &'a [u8],
    /// The number of bytes before the data: a byte-order mark and titles.
    pub preamble: usize,
    /// The parser's state at the start of the chunk, encoded by the format. An archive stores it in each block.
    pub context: &'a [u8],
    /// The earlier directives that map labels to names, such as NEXUS's `TRANSLATE`.
    pub names: &'a [u8],
    pub is_last: bool,
}

impl Chunk<'_> {
    /// How the chunk changes the names in force. A file's last chunk clears them, since another file
    /// may follow in a merged archive.
    pub(crate) fn name_changes(&self) -> NameChanges {
        match self.is_last {
            true => NameChanges { forgets_earlier: true, directives: Vec::new() },
            false => self.dialect.format.syntax().name_changes(self),
        }
    }
}

/// How many bytes past the target `guess_cut` searches for a likely record boundary. A stream has to buffer them all.
pub(crate) const GUESS_REACH: usize = 1 << 20;

/// Where a chunk ends, and the context of the next one.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Cut {
    pub len: usize,
    pub context: Vec<u8>,
}

impl Cut {
    pub(crate) fn at(len: usize) -> Self {
        Self { len, ..Self::default() }
    }
}

/// The counts of records and nodes in a chunk whose records are all valid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub records: u64,
    pub nodes: u64,
    /// Whether the records are read as graphs.
    pub are_graphs: bool,
    /// Whether the chunk has text, such as a header, that a selection needs even if it picks no record here.
    pub has_directives: bool,
}

impl Tally {
    #[inline(always)]
    pub(crate) fn add(&mut self, nodes: usize) {
        (self.records, self.nodes) = (self.records + 1, self.nodes + nodes as u64);
    }
}

/// How a chunk changes the mapping from labels to names for the chunks after it.
#[derive(Default)]
pub(crate) struct NameChanges {
    /// Whether a new file starts, so that the names before the chunk no longer matter.
    pub forgets_earlier: bool,
    pub directives: Vec<u8>,
}
