//! Describes a format to the layers above, so that they need not know it by name.

use crate::code::Form;
use crate::format::names::Format;

/// The most bytes of memory that a byte of text takes in any format. A character of graph6 can be six edges, which take 48.
pub(crate) const MOST_EXPANSION: u64 = 64;

/// A group of formats that the archive compresses with the same block model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// The nodes have numbers, and no names.
    Labels,
    /// Parentheses and commas around names, branch lengths and comments.
    Phylogenies,
    /// A line of fields for each word.
    Sentences,
    /// Nested brackets, each with a name after it.
    Phrases,
    /// Lines of cells.
    Rows,
    /// Tags or keys around the names and lengths. Level 1 leaves these to zstd.
    Markup,
}

/// The thresholds for taking a text as an enumeration, in which each record shares a prefix with the one before.
#[derive(Clone, Copy)]
pub(crate) struct Prefixes {
    /// The length of the prefix that any two records of one size share, in bytes.
    pub size_bytes: usize,
    /// Beyond that prefix, the shared bytes must make up more than `1 / divisor` of the text.
    pub divisor: usize,
}

/// What a format's writer keeps of a tree, besides its shape. Each step includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(crate) enum Holds {
    Numbers,
    Names,
    Lengths,
    /// Comments, rooting and weights, if the user asks for them.
    AnnotationsOnRequest,
    /// Those always, and the names of trees. The file lists its taxa before its trees.
    Everything,
}

/// What the layers above need to know of a format.
#[derive(Clone, Copy)]
pub(crate) struct Properties {
    /// The form of the rows that the writer takes and, for trees, that the reader gives. A code has its own form.
    pub form: Form,
    pub family: Family,
    pub holds: Holds,
    /// Its other usual names, which are also the endings of its files.
    pub aliases: &'static [&'static str],
    /// The names of dialects that are read, but not written.
    pub input_aliases: &'static [&'static str],
    pub is_readable: bool,
    pub is_writable: bool,
    /// If the format is only a way to write another: that one, as which its files are read and stored.
    pub read_as: Option<Format>,
    pub is_binary: bool,
    /// The label of the first node, or `None` if it varies from file to file.
    pub base: Option<u32>,
    /// Detection tries formats in increasing order of this rank, so the most reliable signatures come first.
    pub detection_rank: u8,
    /// What treecode writes after a record.
    pub gap: &'static [u8],
    /// Whether concatenating files gives a valid file. A header or numbered records rule that out.
    pub is_joinable: bool,
    /// Formats of one group can be mixed in a file, since each record says which it is in.
    pub group: Option<&'static str>,
    /// Whether it lists edges, which need not form a tree.
    pub lists_edges: bool,
    /// Whether a file may list its edges in any order and direction. The edges may then be read as arcs.
    pub orders_edges: bool,
    /// Whether its files are as likely to hold other graphs as trees, so that `encode` takes any.
    pub expects_graphs: bool,
    /// Whether a record is an adjacency matrix, in which one character can expand to six edges in memory.
    pub is_matrix: bool,
    /// Whether a record may be a difference from the one before. A chunk's context is then the preceding record.
    pub is_incremental: bool,
    /// Whether its syntax alone makes each record a tree, with its nodes in preorder.
    pub is_nested: bool,
    /// Whether a tree can be written without names, as nothing but its shape.
    pub has_bare_shapes: bool,
    /// Whether it says of each tree if that is rooted, although it holds no other annotations.
    pub marks_rooting: bool,
    /// Whether a tip that is named by a number refers to a list of taxa.
    pub lists_taxa: bool,
    /// Whether its rows come after a header that counts them, and must all have one size.
    pub is_array: bool,
    /// The thresholds for front coding; `None` if the format is never front-coded.
    pub prefixes: Option<Prefixes>,
}

impl Properties {
    /// The properties of a text format with a line of numbers for each rooted tree.
    pub(crate) const LABELS: Self = Self {
        form: Form::Rooted,
        family: Family::Labels,
        holds: Holds::Numbers,
        aliases: &[],
        input_aliases: &[],
        is_readable: true,
        is_writable: true,
        read_as: None,
        is_binary: false,
        base: None,
        detection_rank: u8::MAX,
        gap: b"\n",
        is_joinable: true,
        group: None,
        lists_edges: false,
        orders_edges: false,
        expects_graphs: false,
        is_matrix: false,
        is_incremental: false,
        is_nested: false,
        has_bare_shapes: false,
        marks_rooting: false,
        lists_taxa: false,
        is_array: false,
        prefixes: Some(Prefixes { size_bytes: 2, divisor: 3 }),
    };

    /// The properties of a text format for rooted trees with node names.
    pub(crate) const fn named(family: Family) -> Self {
        Self { family, holds: Holds::Lengths, base: Some(0), prefixes: None, ..Self::LABELS }
    }
}
