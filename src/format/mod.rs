//! The text formats. Each has a file or a folder, and each does the same things: cut a text at record
//! ends, read records, and write them.

mod brackets;
pub(crate) mod conllu;
mod detect;
mod dot;
mod edges;
mod fault;
mod labels;
mod lines;
mod nauty;
mod newick;
mod nexus;
mod notes;
mod numbers;
mod records;
mod sniff;
mod style;
mod syntax;
mod table;
pub(crate) mod utf16;

pub use table::Columns;

pub(crate) use detect::{Detection, Hints, detect};
pub(crate) use edges::Listings;
pub(crate) use fault::Fault;
pub(crate) use lines::{count_lines, next_line_start};
pub(crate) use notes::Notes;
pub(crate) use records::{Check, Reader, Records};
pub(crate) use style::Style;
pub(crate) use syntax::{Chunk, Cut, Syntax, Trees, Written};

use crate::code::{Code, Form};

/// A way to write trees as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A line of parents for each tree.
    Parents,
    /// A line for each edge, and a blank line after each tree.
    Edges,
    /// nauty's graph6.
    Graph6,
    /// nauty's sparse6. Incremental lines are read too.
    Sparse6,
    /// Newick, with its annotated and extended dialects.
    Newick,
    /// The trees of a NEXUS file.
    Nexus,
    /// The sentences of a Universal Dependencies treebank.
    Conllu,
    /// Penn s-expressions, or `{a{b}}`.
    Brackets,
    /// Rows of ids and parent ids: CSV, TSV, SWC or an NCBI dump.
    Table,
    /// Graphviz. It is written, but not read.
    Dot,
    /// A line for each codeword.
    Code(Code),
}

/// Formats whose texts one block model suits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// The labels are all that there is.
    Labels,
    Newick,
    Conllu,
    Brackets,
    Table,
}

struct Row {
    name: &'static str,
    /// The format's number in archives.
    id: u8,
    form: Form,
    family: Family,
    syntax: &'static dyn Syntax,
}

impl Format {
    const PLAIN: [Self; 10] = [
        Self::Parents,
        Self::Edges,
        Self::Graph6,
        Self::Sparse6,
        Self::Newick,
        Self::Nexus,
        Self::Conllu,
        Self::Brackets,
        Self::Table,
        Self::Dot,
    ];

    #[inline]
    fn row(self) -> Row {
        let labeled =
            |name, id, form, syntax| Row { name, id, form, family: Family::Labels, syntax };
        let named = |name, id, family, syntax| Row { name, id, form: Form::Rooted, family, syntax };
        match self {
            Self::Parents => labeled("parents", 1, Form::Rooted, &labels::Labels as &dyn Syntax),
            Self::Edges => labeled("edges", 2, Form::Unrooted, &edges::Edges),
            Self::Graph6 => labeled("graph6", 3, Form::Unrooted, &nauty::Nauty),
            Self::Sparse6 => labeled("sparse6", 4, Form::Unrooted, &nauty::Nauty),
            Self::Newick => named("newick", 5, Family::Newick, &newick::Newick as &dyn Syntax),
            Self::Nexus => named("nexus", 6, Family::Newick, &nexus::Nexus),
            Self::Conllu => named("conllu", 7, Family::Conllu, &conllu::Conllu),
            Self::Brackets => named("brackets", 8, Family::Brackets, &brackets::Brackets),
            Self::Table => named("table", 9, Family::Table, &table::Table),
            Self::Dot => named("dot", 10, Family::Table, &dot::Dot),
            Self::Code(code) => {
                labeled(code.name(), 128 + code.id(), Form::Word(code), &labels::Labels)
            }
        }
    }

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::PLAIN.into_iter().chain(Code::ALL.iter().copied().map(Self::Code))
    }

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The format with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|format| format.name() == name)
    }

    /// Whether it can be read as well as written.
    pub fn is_readable(self) -> bool {
        self != Self::Dot
    }

    pub(crate) fn id(self) -> u8 {
        self.row().id
    }

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        Self::all().find(|format| format.id() == id)
    }

    #[inline]
    pub(crate) fn form(self) -> Form {
        self.row().form
    }

    pub(crate) fn family(self) -> Family {
        self.row().family
    }

    pub(crate) fn syntax(self) -> &'static dyn Syntax {
        self.row().syntax
    }

    /// Whether a tree of this size can be written in this format.
    #[inline]
    pub(crate) fn holds(self, nodes: usize) -> bool {
        match self {
            Self::Code(code) => nodes >= code.omitted(),
            Self::Graph6 => nodes <= nauty::MAX_GRAPH6_NODES,
            _ => true,
        }
    }

    /// Why it cannot, and what to do.
    #[inline]
    pub(crate) fn refusal(self, nodes: usize) -> Option<String> {
        let (name, limit) = (|| self.name(), nauty::MAX_GRAPH6_NODES);
        (!self.holds(nodes)).then(|| match self {
            Self::Graph6 => {
                format!("graph6 is limited to {limit} nodes, but this has {nodes}; use sparse6")
            }
            _ => format!("a tree of one node has no {0} codeword; use {0}-rooted", name()),
        })
    }
}

/// What has to be known of a file to read any part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub format: Format,
    /// The label of the first node.
    pub base: u32,
    pub encoding: utf16::Encoding,
}
