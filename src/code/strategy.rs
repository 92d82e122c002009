//! Chooses how one tree is spread over threads.

/// How one tree is spread over threads. The result is the same in each case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Whatever is the fastest for the tree and the thread pool.
    #[default]
    Auto,
    /// One thread for each tree.
    Sequential,
    /// The parallel algorithm of Caminiti, Finocchi and Petreschi, built from [`pram`](crate::pram).
    Pram,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: &[Self] = &[Self::Auto, Self::Sequential, Self::Pram];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Sequential => "sequential",
            Self::Pram => "pram",
        }
    }

    /// Whether the strategy forces parallel or sequential work on one tree. `None` leaves that to the tree's size.
    pub(crate) fn parallel(self) -> Option<bool> {
        (self != Self::Auto).then_some(self == Self::Pram)
    }
}
