//! Declares the [`Format`] enum. Each format's behaviour is looked up in `registry.rs`.

use crate::code::Code;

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
    /// The `phylogeny` elements of phyloXML.
    PhyloXml,
    /// Objects with their `children` nested in them, as d3 has it.
    Json,
    /// Graphviz. It is written, but not read.
    Dot,
    /// A NumPy array with the parents of a tree in each row.
    Npy,
    /// A line for each codeword.
    Code(Code),
    /// A NumPy array with a codeword in each row, for a code of labeled trees or of phylogenies. Its name is `npy` too.
    NpyWords(Code),
    /// An edge list with names, weights or counts. Users see it as `Edges`. Not part of the stable interface.
    #[doc(hidden)]
    NamedEdges,
    /// The s-expressions of the Penn Treebank. Such a file is read as `Brackets`.
    Penn,
    /// A line for each labeled tree, with its [`rank`](crate::code::rank). Reading it needs the number of nodes.
    Rank,
    /// As `Edges`, with an integer label on each node and each edge.
    LabeledEdges,
    /// As `Table`, but written with tabs. Such a file is read as `Table`.
    Tsv,
    /// A line for each tree, with the depth of each node in preorder.
    Levels,
    /// A linkage matrix of SciPy. It is read, but not written.
    Linkage,
}
