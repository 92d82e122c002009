//! Says what a row of numbers means: a tree, a graph or a codeword.

use super::Code;
use crate::model::graph;

/// What a row of numbers means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Form {
    /// A parent array.
    #[default]
    Rooted,
    /// A parent array whose choice of root is arbitrary.
    Unrooted,
    /// A graph, in the layout of `Graph::store`.
    Graph,
    /// For writers only: a graph that has an embedding.
    Plane,
    /// For writers only: a graph, which is directed if it comes from a rooted tree.
    Arcs,
    Word(Code),
}

impl Form {
    /// For a parent array or a word of labels: how many more nodes the tree has than the row has labels.
    pub(crate) fn omitted(self) -> usize {
        if let Self::Word(code) = self { code.omitted() } else { 0 }
    }

    /// The number of nodes of a row. It does not apply to words of bits or of k-trees.
    #[inline]
    pub(crate) fn nodes(self, row: &[u32]) -> usize {
        if self == Self::Graph { graph::nodes_in(row) } else { row.len() + self.omitted() }
    }

    pub(crate) fn is_graph(self) -> bool {
        matches!(self, Self::Graph | Self::Plane | Self::Arcs)
    }

    /// Whether its rows have one label for each node, or for all but one or two.
    pub(super) fn has_labels(self) -> bool {
        match self {
            Self::Word(code) => code.is_for_labeled_trees(),
            form => !form.is_graph(),
        }
    }
}

impl Code {
    /// The form that this code's words decode to.
    pub(crate) fn decoded_form(self) -> Form {
        if self.is_for_graphs() { Form::Graph } else { Form::Rooted }
    }
}
