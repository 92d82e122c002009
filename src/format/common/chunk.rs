//! Describes a chunk of a file, and what has to be known of the file to read it.

use super::utf16::Encoding;
use crate::code::Form;
use crate::format::Format;

/// Whether lists of edges are read as graphs, and not as trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Graphs {
    Never,
    /// In the chunks that have a graph that is no tree.
    IfNeeded,
    Always,
}

/// What has to be known of a file to read any part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub format: Format,
    /// The label of the first node.
    pub base: u32,
    pub encoding: Encoding,
    pub graphs: Graphs,
    /// Whether the lines of `edges` are directed. They are then read as graphs.
    pub has_arcs: bool,
}

impl Dialect {
    /// The form of the rows that its reader gives at the first try.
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

    /// A parent array or a graph: whichever holds all that a record does.
    pub(crate) fn restored_form(self) -> Form {
        if self.read_form() == Form::Graph { Form::Graph } else { Form::Rooted }
    }

    /// The dialect in which a chunk reads as it did, when its rows came in this form.
    pub(crate) fn as_read(self, form: Form) -> Self {
        Self { graphs: if form == Form::Graph { Graphs::Always } else { Graphs::Never }, ..self }
    }
}

/// A stretch of a file, in UTF-8 or a code page, that starts and ends between records.
#[derive(Clone, Copy)]
pub(crate) struct Chunk<'a> {
    pub dialect: Dialect,
    pub text: &'a [u8],
    /// Bytes at the start that are no data: a byte-order mark and titles.
    pub preamble: usize,
    /// What reading the records needs from earlier in the file. An archive keeps it in each block.
    pub context: &'a [u8],
    /// The directives from earlier in the file that give the labels their names.
    pub names: &'a [u8],
    pub is_last: bool,
}

impl Chunk<'_> {
    /// In a merged archive, another file may follow the last chunk of one.
    pub(crate) fn name_changes(&self) -> NameChanges {
        match self.is_last {
            true => NameChanges { forgets_earlier: true, directives: Vec::new() },
            false => self.dialect.format.syntax().name_changes(self),
        }
    }
}

/// The bytes past its target in which the guess of a cut looks for a likely place. A stream holds them all in memory.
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

/// What a chunk holds, if all of its records are good.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub records: u64,
    pub nodes: u64,
    /// Whether the records are read as graphs.
    pub are_graphs: bool,
    /// Whether a selection needs the chunk even if it has no selected record.
    pub frames_selections: bool,
}

impl Tally {
    #[inline(always)]
    pub(crate) fn add(&mut self, nodes: usize) {
        (self.records, self.nodes) = (self.records + 1, self.nodes + nodes as u64);
    }
}

/// What a chunk does to the names that the labels after it stand for.
#[derive(Default)]
pub(crate) struct NameChanges {
    /// Whether a new file starts, so that the names before the chunk no longer matter.
    pub forgets_earlier: bool,
    pub directives: Vec<u8>,
}
