//! Lists all formats in one table, through which the rest of the crate looks up their properties.

use super::common::properties::MOST_EXPANSION;
use super::{
    Family, Format, Graphs, Properties, Syntax, brackets, conllu, dot, edges, json, labels, levels,
    nauty, newick, nexus, npy, phyloxml, planar_code, rank, table, words,
};
use crate::code::{self, Code, Form, Recoder};

struct Row {
    name: &'static str,
    /// The format's number in archives.
    id: u8,
    syntax: &'static dyn Syntax,
    properties: &'static Properties,
}

macro_rules! formats {
    ($($variant:ident = $id:literal, $name:literal, $syntax:expr, $properties:expr;)*) => {
        // The ids from 128 on are those of the codes.
        const _: () = assert!($($id < 128)&&*);

        impl Format {
            /// The formats that do not hold codewords, in the order in which the help lists them.
            pub(super) const PLAIN: &[Self] = &[$(Self::$variant),*];

            #[inline]
            fn row(self) -> Row {
                match self {
                    $(Self::$variant => Row { name: $name, id: $id, syntax: &$syntax, properties: &$properties },)*
                    Self::NamedEdges => Row { name: "edges", id: 14, syntax: &edges::named::NamedEdges, properties: &edges::named::PROPERTIES },
                    Self::NpyWords(code) => array_row(code),
                    Self::Code(code) => code_row(code),
                }
            }
        }
    };
}

formats! {
    Parents = 1, "parents", labels::Labels, Properties::LABELS;
    Edges = 2, "edges", edges::plain::Edges, edges::plain::PROPERTIES;
    Graph6 = 3, "graph6", nauty::Nauty, nauty::GRAPH6;
    Sparse6 = 4, "sparse6", nauty::Nauty, nauty::SPARSE6;
    Digraph6 = 11, "digraph6", nauty::Nauty, nauty::DIGRAPH6;
    PlanarCode = 12, "planar-code", planar_code::PlanarCode, planar_code::PROPERTIES;
    Newick = 5, "newick", newick::Newick, newick::PROPERTIES;
    Nexus = 6, "nexus", nexus::Nexus, nexus::PROPERTIES;
    Conllu = 7, "conllu", conllu::Conllu, conllu::PROPERTIES;
    Brackets = 8, "brackets", brackets::Brackets, brackets::PROPERTIES;
    Penn = 17, "penn", brackets::penn::Penn, brackets::penn::PROPERTIES;
    Table = 9, "table", table::Table(b','), table::PROPERTIES;
    Tsv = 20, "tsv", table::Table(b'\t'), table::TSV;
    PhyloXml = 15, "phyloxml", phyloxml::PhyloXml, phyloxml::PROPERTIES;
    Json = 16, "json", json::Json, json::PROPERTIES;
    Dot = 10, "dot", dot::Dot, dot::PROPERTIES;
    Npy = 13, "npy", npy::Npy, npy::PROPERTIES;
    Rank = 18, "rank", rank::Rank, rank::PROPERTIES;
    LabeledEdges = 19, "labeled-edges", edges::labeled::LabeledEdges, edges::labeled::PROPERTIES;
    Levels = 21, "levels", levels::Levels, levels::PROPERTIES;
    Linkage = 22, "linkage", table::linkage::Linkage, table::linkage::PROPERTIES;
}

#[inline]
fn code_row(code: Code) -> Row {
    let (name, id) = (code.name(), 128 + code.id());
    if code.is_for_labeled_trees() {
        Row { name, id, syntax: &labels::Labels, properties: &Properties::LABELS }
    } else {
        Row { name, id, syntax: &words::Words, properties: &words::PROPERTIES }
    }
}

#[inline]
fn array_row(code: Code) -> Row {
    Row { name: "npy", id: 192 + code.id(), syntax: &npy::Npy, properties: &npy::PROPERTIES }
}

impl Format {
    /// Every format that has a name of its own, and can be written.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::known().filter(|format| format.properties().is_writable)
    }

    /// Every format that has a name of its own, and can be read.
    pub fn readable() -> impl Iterator<Item = Self> {
        Self::known().filter(|format| format.is_readable())
    }

    fn known() -> impl Iterator<Item = Self> {
        Self::PLAIN.iter().copied().chain(Code::ALL.iter().copied().map(Self::Code))
    }

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The format with this name or alias.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::known().find(|format| {
            format.name() == name || format.aliases(false).any(|alias| alias == name)
        })
    }

    /// Its other usual names, which are also the endings of its files. With `is_input`, those of the dialects that
    /// are only read come too. Not part of the stable interface.
    #[doc(hidden)]
    pub fn aliases(self, is_input: bool) -> impl Iterator<Item = &'static str> {
        let Properties { aliases, input_aliases, .. } = self.properties();
        aliases.iter().chain(input_aliases.iter().filter(move |_| is_input)).copied()
    }

    /// Whether it can be read.
    pub fn is_readable(self) -> bool {
        self.properties().is_readable
    }

    /// Whether the format is binary, and so should not be written to a terminal.
    pub fn is_binary(self) -> bool {
        self.properties().is_binary
    }

    /// The `npy` format that holds the same numbers as this one, if there is one.
    pub fn as_npy(self) -> Option<Self> {
        match self {
            Self::Parents | Self::Npy => Some(Self::Npy),
            Self::Code(code) | Self::NpyWords(code) => {
                code.fits_array().then_some(Self::NpyWords(code))
            }
            _ => None,
        }
    }

    /// Turns `Npy` into `NpyWords(code)`; `None` for any other format. Not part of the stable interface.
    #[doc(hidden)]
    pub fn with_code(self, code: Code) -> Option<Self> {
        (self == Self::Npy).then_some(Self::NpyWords(code))
    }

    /// The code whose codewords this format holds, if any. Not part of the stable interface.
    #[doc(hidden)]
    #[inline]
    pub fn code(self) -> Option<Code> {
        if let Self::Code(code) | Self::NpyWords(code) = self { Some(code) } else { None }
    }

    /// Whether concatenating files of this format gives a valid file. Not part of the stable interface.
    #[doc(hidden)]
    pub fn is_joinable(self) -> bool {
        self.properties().is_joinable
    }

    #[inline]
    pub(crate) fn properties(self) -> &'static Properties {
        self.row().properties
    }

    /// The format that users know this one as, and that its records are written in.
    pub(crate) fn public(self) -> Self {
        if self == Self::NamedEdges { Self::Edges } else { self }
    }

    /// The format that a file of this one is read as.
    pub(crate) fn read_as(self) -> Self {
        self.properties().read_as.unwrap_or(self)
    }

    /// Whether one file can have records of both formats.
    pub(crate) fn mixes_with(self, other: Self) -> bool {
        self == other
            || self.properties().group.is_some_and(|own| other.properties().group == Some(own))
    }

    /// Whether the text of a record grows with the square of its nodes.
    pub(crate) fn is_quadratic(self) -> bool {
        self.properties().is_matrix || self == Self::Code(Code::Matrix)
    }

    /// Whether detection knows the format by a mark of its own, and so does not guess.
    pub(crate) fn has_signature(self) -> bool {
        self.is_binary()
            || self.properties().detection_rank < Self::NamedEdges.properties().detection_rank
    }

    /// Whether it holds the vectors of phylogenies, whose leaves are numbered taxa.
    pub(crate) fn is_vector(self) -> bool {
        self.code().is_some_and(Code::is_for_phylogenies)
    }

    /// Whether its words state parameters that their graphs do not show, and the user has not asked for others.
    /// Such words are copied, since coding the graphs again would give other words.
    pub(crate) fn keeps_own_words(self, recoder: &Recoder) -> bool {
        self.code() == Some(Code::DandelionGeneral)
            && recoder.settings().parameters.dandelion.is_none()
    }

    pub(crate) fn has_root(self) -> bool {
        self.code().map_or(matches!(self.form(), Form::Rooted | Form::Arcs), Code::keeps_root)
    }

    pub(crate) fn has_names(self) -> bool {
        self.family() != Family::Labels
    }

    pub(crate) fn id(self) -> u8 {
        self.row().id
    }

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        Self::known()
            .flat_map(|format| [Some(format), format.as_npy()])
            .flatten()
            .chain([Self::NamedEdges])
            .find(|format| format.id() == id && format.read_as() == *format)
    }

    #[inline]
    pub(crate) fn form(self) -> Form {
        self.code().map_or(self.properties().form, Form::Word)
    }

    pub(crate) fn family(self) -> Family {
        self.properties().family
    }

    pub(crate) fn syntax(self) -> &'static dyn Syntax {
        self.row().syntax
    }

    /// The format's code, if codewords are decoded as they are read. That is so for all but the codes of labeled trees.
    pub(crate) fn decoded_code(self) -> Option<Code> {
        self.code().filter(|code| !code.is_for_labeled_trees())
    }

    /// The form to which records of the form `from` must be converted for this format's writer.
    #[inline]
    pub(crate) fn form_for(self, from: Form) -> Form {
        let is_graph =
            from == Form::Graph || matches!(from, Form::Word(code) if code.is_for_graphs());
        if is_graph && self.properties().lists_edges { Form::Graph } else { self.form() }
    }

    /// Whether edge lists should be read as graphs when this format is the target.
    pub(crate) fn graphs(self) -> Graphs {
        match self {
            Self::Code(code) if code.is_for_graphs() => Graphs::Always,
            _ if self.form().is_graph() => Graphs::Always,
            _ if self.properties().lists_edges => Graphs::IfNeeded,
            _ => Graphs::Never,
        }
    }

    /// About the most bytes of memory that a byte of text takes once its records are read.
    pub(crate) fn expansion(self) -> u64 {
        let is_dense = self.properties().is_incremental
            || self.properties().is_matrix
            || self.decoded_code().is_some_and(Code::is_for_graphs);
        if is_dense { MOST_EXPANSION } else { 8 }
    }

    /// The memory that a record takes, in bytes: the size of its row or, above 64 nodes, that of its
    /// adjacency matrix in this format if that is larger.
    #[inline(always)]
    pub(crate) fn footprint(self, nodes: usize, numbers: usize) -> u64 {
        let row = 4 * nodes.max(numbers) as u64;
        if nodes <= 64 { row } else { row.max(self.syntax().matrix_bytes(self, nodes)) }
    }

    /// Whether the codewords of `code` determine this format's text by the definitions alone. If not,
    /// the text depends on an encoder's choices, which may change in a later version.
    pub(crate) fn follows_from(self, code: Code) -> bool {
        match self.decoded_code() {
            Some(own) => own == code,
            None => self.form() != Form::Plane || code.keeps_embedding(),
        }
    }

    /// Fails if this format cannot hold a tree of this size.
    #[inline]
    pub(crate) fn check_size(self, nodes: usize) -> Result<(), code::Error> {
        self.syntax().check_size(self, nodes)
    }

    /// Fails if writing the row in this format would lose information. The row must be valid, and in a
    /// form that readers produce.
    #[inline]
    pub(crate) fn check(self, row: &[u32], form: Form) -> Result<(), code::Error> {
        self.syntax().check(self, row, form)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_has_an_id_of_its_own() {
        for format in Format::all().flat_map(|format| [Some(format), format.as_npy()]).flatten() {
            assert_eq!(
                Format::from_id(format.id()),
                Some(format).filter(|&format| format.read_as() == format)
            );
        }
        assert!(Code::ALL.iter().all(|code| code.id() < 64));
    }
}
