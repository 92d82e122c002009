//! Defines the parameters that some codes take besides their input.

/// Options for encoding. Each code ignores those that do not concern it, and decoding needs none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// The terminals of a series-parallel graph.
    pub terminals: Terminals,
    /// The root clique for `ktree-rooted`. The default is the input's own root, or else the
    /// neighbours of the greatest node of degree k.
    pub root_clique: Option<Vec<u32>>,
    /// `separator` does not split a piece of at most this many nodes. The default is 2,000. A map that is not
    /// a triangulation is split as its radial map, in which a piece with m of the map's edges has m + 2 nodes.
    pub base_size: Option<usize>,
    /// The nodes r and x of `dandelion-general`. The default is the first two nodes.
    pub dandelion: Option<(u32, u32)>,
}

impl Parameters {
    /// The same parameters with their nodes renumbered from `base` to 0.
    pub(crate) fn without_base(&self, base: u32) -> Self {
        let lower = |node: u32| node.wrapping_sub(base);
        let terminals = match self.terminals {
            Terminals::Nodes(source, sink) => Terminals::Nodes(lower(source), lower(sink)),
            other => other,
        };
        let root_clique =
            self.root_clique.as_ref().map(|nodes| nodes.iter().copied().map(lower).collect());
        let dandelion = self.dandelion.map(|(r, x)| (lower(r), lower(x)));
        Self { terminals, root_clique, base_size: self.base_size, dandelion }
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
    /// The first two nodes if they are valid terminals, and otherwise any valid pair. That choice
    /// depends on the labels, so isomorphic graphs may get different words.
    Auto,
}
