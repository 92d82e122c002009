//! The text formats. Each has a file or a folder, and each does the same things: cut a text at record
//! ends, read records, and write them.

mod brackets;
pub(crate) mod common;
pub(crate) mod conllu;
mod detect;
mod dot;
mod edges;
mod labels;
mod nauty;
mod newick;
mod nexus;
pub(crate) mod npy;
mod planar_code;
mod table;
mod topology;
mod translate;
mod words;

pub use table::Columns;

pub(crate) use common::fault::Fault;
pub(crate) use common::lines::{count_lines, next_line_start};
pub(crate) use common::listing::Listings;
pub(crate) use common::notes::Notes;
pub(crate) use common::records::{Check, Reader, Records};
pub(crate) use common::style::{Style, Variant};
pub(crate) use common::syntax::{Chunk, Cut, NameChanges, Syntax, Tally, Trees, Written};
pub(crate) use detect::{Detection, Hints, detect};

pub(crate) use topology::TopologyWriter;
pub(crate) use translate::{Translator, Unfit};

use crate::code::{self, Code, Form};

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
    /// nauty's digraph6, for directed graphs.
    Digraph6,
    /// The binary format of plantri and nauty for plane maps.
    PlanarCode,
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
    /// A NumPy array with the parents of a tree in each row.
    Npy,
    /// A line for each codeword.
    Code(Code),
    /// A NumPy array with a codeword in each row, for a code of labeled trees. Its name is `npy` too.
    NpyWords(Code),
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
    /// What its writer takes, and for a tree's labels what its reader gives.
    form: Form,
    family: Family,
    syntax: &'static dyn Syntax,
}

impl Format {
    const PLAIN: [Self; 13] = [
        Self::Parents,
        Self::Edges,
        Self::Graph6,
        Self::Sparse6,
        Self::Digraph6,
        Self::PlanarCode,
        Self::Newick,
        Self::Nexus,
        Self::Conllu,
        Self::Brackets,
        Self::Table,
        Self::Dot,
        Self::Npy,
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
            Self::Digraph6 => labeled("digraph6", 11, Form::Arcs, &nauty::Nauty),
            Self::PlanarCode => labeled("planar-code", 12, Form::Plane, &planar_code::PlanarCode),
            Self::Newick => named("newick", 5, Family::Newick, &newick::Newick as &dyn Syntax),
            Self::Nexus => named("nexus", 6, Family::Newick, &nexus::Nexus),
            Self::Conllu => named("conllu", 7, Family::Conllu, &conllu::Conllu),
            Self::Brackets => named("brackets", 8, Family::Brackets, &brackets::Brackets),
            Self::Table => named("table", 9, Family::Table, &table::Table),
            Self::Dot => named("dot", 10, Family::Table, &dot::Dot),
            Self::Npy => labeled("npy", 13, Form::Rooted, &npy::Npy),
            Self::NpyWords(code) => labeled("npy", 192 + code.id(), Form::Word(code), &npy::Npy),
            Self::Code(code) => {
                let syntax: &dyn Syntax =
                    if code.is_for_labeled_trees() { &labels::Labels } else { &words::Words };
                labeled(code.name(), 128 + code.id(), Form::Word(code), syntax)
            }
        }
    }

    /// Every format that has a name of its own.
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

    /// Whether it is no text, and so not for a terminal.
    pub fn is_binary(self) -> bool {
        self == Self::PlanarCode || self.is_npy()
    }

    /// The array that holds the same numbers, if there is one.
    pub fn as_npy(self) -> Option<Self> {
        match self {
            Self::Parents | Self::Npy => Some(Self::Npy),
            Self::Code(code) | Self::NpyWords(code) => {
                code.is_for_labeled_trees().then_some(Self::NpyWords(code))
            }
            _ => None,
        }
    }

    pub(crate) fn is_npy(self) -> bool {
        matches!(self, Self::Npy | Self::NpyWords(_))
    }

    pub(crate) fn is_nauty(self) -> bool {
        matches!(self, Self::Graph6 | Self::Sparse6 | Self::Digraph6)
    }

    pub(crate) fn id(self) -> u8 {
        self.row().id
    }

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        Self::all()
            .flat_map(|format| [Some(format), format.as_npy()])
            .flatten()
            .find(|format| format.id() == id)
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

    /// Its code, if its words are not a label for each node.
    pub(crate) fn decoded_code(self) -> Option<Code> {
        if let Self::Code(code) = self {
            Some(code).filter(|code| !code.is_for_labeled_trees())
        } else {
            None
        }
    }

    /// Whether it lists edges, which need not form a tree.
    fn lists_edges(self) -> bool {
        self.form() == Form::Unrooted || self == Self::Dot
    }

    /// What its writer takes of records in the form `from`.
    #[inline]
    pub(crate) fn form_for(self, from: Form) -> Form {
        let is_graph =
            from == Form::Graph || matches!(from, Form::Word(code) if code.is_for_graphs());
        if is_graph && self.lists_edges() { Form::Graph } else { self.form() }
    }

    /// How lists of edges are best read in order to be written in it.
    pub(crate) fn graphs(self) -> Graphs {
        match self {
            Self::Code(code) if code.is_for_graphs() => Graphs::Always,
            _ if self.form().is_graph() => Graphs::Always,
            _ if self.lists_edges() => Graphs::IfNeeded,
            _ => Graphs::Never,
        }
    }

    /// The bytes of memory that a record of so many numbers takes: as a row, or unless it is small as its matrix in this format.
    #[inline(always)]
    pub(crate) fn footprint(self, nodes: usize, numbers: usize) -> u64 {
        let row = 4 * nodes.max(numbers) as u64;
        if nodes <= 64 { row } else { row.max(self.matrix_bytes(nodes)) }
    }

    /// What is too large for a matrix is refused before one is made.
    #[inline(never)]
    fn matrix_bytes(self, nodes: usize) -> u64 {
        let cells = (nodes as u64).saturating_pow(2);
        match self {
            Self::Graph6 if nodes <= nauty::MAX_GRAPH6_NODES => cells / 12,
            Self::Digraph6 if nodes <= nauty::MAX_GRAPH6_NODES => cells / 6,
            Self::Code(Code::Matrix) if cells / 2 <= code::MAX_CELLS + nodes as u64 => 2 * cells,
            _ => 0,
        }
    }

    /// Whether its text follows from the words of `code` by their definitions alone, and by no encoder's
    /// choices, which a later version may make otherwise.
    pub(crate) fn follows_from(self, code: Code) -> bool {
        match self.decoded_code() {
            Some(own) => own == code,
            None => self != Self::PlanarCode || code.keeps_embedding(),
        }
    }

    /// Fails if no tree of this size can be written in it.
    #[inline]
    pub(crate) fn check_size(self, nodes: usize) -> Result<(), code::Error> {
        let limit = nauty::MAX_GRAPH6_NODES;
        let reason = match self {
            Self::Graph6 | Self::Digraph6 if nodes > limit => {
                let (name, other) =
                    (self.name(), if self == Self::Graph6 { "sparse6" } else { "edges" });
                format!("{name} is limited to {limit} nodes, but this has {nodes}; use {other}")
            }
            Self::NpyWords(code) if !code.is_for_labeled_trees() => {
                format!("npy holds the codes of labeled trees; write {} as text", code.name())
            }
            Self::Code(code) | Self::NpyWords(code)
                if code.is_for_labeled_trees() && nodes == 1 && !code.keeps_root() =>
            {
                let other = if code == Code::Dandelion { Code::Prufer } else { code };
                format!(
                    "a tree of one node has no {} codeword; use {}-rooted",
                    code.name(),
                    other.name()
                )
            }
            Self::Edges if nodes == 0 => {
                "a graph without nodes has no edge list; use sparse6".into()
            }
            _ => return Ok(()),
        };
        Err(code::Error::outside(reason, &[]))
    }

    /// Fails if a valid row, in a form that readers give, has something that its writer would lose.
    #[inline]
    pub(crate) fn check(self, row: &[u32], form: Form) -> Result<(), code::Error> {
        self.check_size(form.nodes(row))?;
        match (self, form) {
            (Self::Graph6 | Self::Digraph6, Form::Graph) => nauty::check_matrix(self, row),
            _ => Ok(()),
        }
    }
}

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
    pub encoding: common::utf16::Encoding,
    pub graphs: Graphs,
    /// Whether the lines of `edges` are directed. They are then read as graphs.
    pub has_arcs: bool,
}

impl Dialect {
    /// The form of the rows that its reader gives at the first try.
    pub(crate) fn read_form(self) -> Form {
        match self.format.decoded_code() {
            Some(code) => code.decoded_form(),
            None if self.graphs == Graphs::Always && self.format.lists_edges() => Form::Graph,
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
