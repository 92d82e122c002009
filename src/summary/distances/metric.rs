//! Names the distances between two trees.

/// A distance between two trees on the same taxa.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// Robinson and Foulds's: the number of informative splits or clades that only one of the trees has.
    #[default]
    Rf,
    /// The sum of the differences in length over all branches, where a missing branch has length 0.
    WeightedRf,
    /// Kuhner and Felsenstein's: the square root of the sum of the squares of those differences.
    Kf,
}

impl Metric {
    /// Every metric.
    pub const ALL: &[Self] = &[Self::Rf, Self::WeightedRf, Self::Kf];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rf => "rf",
            Self::WeightedRf => "weighted-rf",
            Self::Kf => "kf",
        }
    }

    /// What a difference in length adds to the sum.
    #[inline(always)]
    pub(super) fn term(self, difference: f64) -> f64 {
        if self == Self::Kf { difference * difference } else { difference.abs() }
    }

    #[inline(always)]
    pub(super) fn of_sum(self, sum: f64) -> f64 {
        if self == Self::Kf { sum.sqrt() } else { sum }
    }
}
