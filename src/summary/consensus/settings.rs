//! Names the ways to choose a summary tree, and to give it heights.

/// How the clades or splits of a summary tree are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Those in more than half of the trees.
    #[default]
    Majority,
    /// Those in every tree.
    Strict,
    /// From the most frequent down, each that is compatible with those before it.
    Greedy,
    /// Those of the sampled tree with the greatest product of frequencies: the maximum clade credibility tree.
    Mcc,
    /// As `Mcc`, among all trees that are put together from sampled pairs of sister clades. The trees must be binary.
    Hipstr,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[Self::Majority, Self::Strict, Self::Greedy, Self::Mcc, Self::Hipstr];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Majority => "majority",
            Self::Strict => "strict",
            Self::Greedy => "greedy",
            Self::Mcc => "mcc",
            Self::Hipstr => "hipstr",
        }
    }
}

/// The heights at which the nodes of a rooted summary tree are put.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Heights {
    /// The mean over the trees that have the clade.
    Mean,
    /// The median over the trees that have the clade.
    Median,
    /// The mean height of the common ancestor of the clade's taxa, over all trees. No branch is then negative.
    CommonAncestor,
}

impl Heights {
    /// Every kind of heights.
    pub const ALL: &[Self] = &[Self::Mean, Self::Median, Self::CommonAncestor];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean",
            Self::Median => "median",
            Self::CommonAncestor => "ca",
        }
    }
}
