//! Describes a format to the layers above, so that they need not know it by name.

use crate::code::Form;

/// Formats whose texts one block model suits.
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
}

/// How much of an enumeration's record is the start of the record before.
#[derive(Clone, Copy)]
pub(crate) struct Prefixes {
    /// The bytes that any two records of one size share.
    pub size_bytes: usize,
    /// Beyond those, an enumeration shares at least its length over this.
    pub divisor: usize,
}

/// What the layers above need to know of a format.
#[derive(Clone, Copy)]
pub(crate) struct Properties {
    /// What its writer takes, and for a tree's labels what its reader gives. A code has its own.
    pub form: Form,
    pub family: Family,
    pub is_readable: bool,
    pub is_binary: bool,
    /// The first label, unless each file has its own.
    pub base: Option<u32>,
    /// Formats try to recognise a file in increasing order of this, so the surest signs count first.
    pub detection_rank: u8,
    /// What treecode writes after a record.
    pub gap: &'static [u8],
    /// Whether its files can be put end to end. One with a header or with numbered records cannot.
    pub is_joinable: bool,
    /// Formats of one group can be mixed in a file, since each record says which it is in.
    pub group: Option<&'static str>,
    /// Whether it lists edges, which need not form a tree.
    pub lists_edges: bool,
    /// Whether the text has its edges in an order and in directions of its own. They may be arcs.
    pub orders_edges: bool,
    /// Whether its files are as likely to hold other graphs as trees, so that `encode` takes any.
    pub expects_graphs: bool,
    /// Whether a record is an adjacency matrix, of which a character can be six edges in memory.
    pub is_matrix: bool,
    /// Whether a chunk's context is the record before it, which its first record may only amend.
    pub is_incremental: bool,
    /// Whether its syntax alone makes each record a tree, with its nodes in preorder.
    pub is_nested: bool,
    /// Whether a tree can be written without names, as nothing but its shape.
    pub has_bare_shapes: bool,
    /// Whether its rows come after a header that counts them, and must all have one size.
    pub is_array: bool,
    /// `None` unless enumerations in it can be front-coded.
    pub prefixes: Option<Prefixes>,
}

impl Properties {
    /// Those of a text with a line of numbers for each rooted tree.
    pub(crate) const LABELS: Self = Self {
        form: Form::Rooted,
        family: Family::Labels,
        is_readable: true,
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
        is_array: false,
        prefixes: Some(Prefixes { size_bytes: 2, divisor: 3 }),
    };

    /// Those of a text of rooted trees with names.
    pub(crate) const fn named(family: Family) -> Self {
        Self { family, base: Some(0), prefixes: None, ..Self::LABELS }
    }
}
