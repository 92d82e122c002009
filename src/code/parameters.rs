//! What some codes need to know beside their input.

/// Each code ignores the parameters that do not concern it. Decoding needs none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// The terminals of a series-parallel graph.
    pub terminals: Terminals,
    /// The clique that `ktree-rooted` roots a k-tree at. Without it, that is the root that the input
    /// has, or else the neighbours of the greatest node of degree k.
    pub root_clique: Option<Vec<u32>>,
    /// The nodes up to which `separator` does not split a piece; 2,000 without it. A piece of any map but
    /// a triangulation has two more nodes than the map has edges there.
    pub base_size: Option<usize>,
}

impl Parameters {
    /// The same parameters with the nodes numbered from 0, if these number them from `base`.
    pub(crate) fn without_base(&self, base: u32) -> Self {
        let lower = |node: u32| node.wrapping_sub(base);
        let terminals = match self.terminals {
            Terminals::Nodes(source, sink) => Terminals::Nodes(lower(source), lower(sink)),
            other => other,
        };
        let root_clique =
            self.root_clique.as_ref().map(|nodes| nodes.iter().copied().map(lower).collect());
        Self { terminals, root_clique, base_size: self.base_size }
    }
}

/// The two ends of a series-parallel graph. Their order matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Terminals {
    /// The first two nodes.
    #[default]
    First,
    /// These nodes.
    Nodes(u32, u32),
    /// The first two nodes if they will do, and else any that will. That choice depends on the
    /// labels, so isomorphic graphs may get different words.
    Auto,
}
