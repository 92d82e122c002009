//! Defines the unified scheme, and everything in which the four deletion codes differ.
//!
//! To encode, give each node a pair and sort by it: that is the order of deletion. The pair comes
//! from the node's *witness*, a node of its subtree that each code selects by its own rule.
//!
//! | Order | Witness w of v | Pair |
//! |---|---|---|
//! | Prüfer | greatest node | (w, distance to w) |
//! | Neville 3 | greatest leaf | (w, distance to w) |
//! | Neville 2 | deepest node | (distance to w, v) |
//! | Deo | deepest node, then greatest | (distance to w, w) |
//!
//! To decode, find when each node is *ready*, that is, becomes a leaf: one place after its rightmost occurrence in the
//! word, or at place 0 if it has none. [`Placement`] turns that into its *place*, its index in the order of deletion.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::code) enum Order {
    Prufer,
    Neville2,
    Neville3,
    Deo,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Witness {
    GreatestNode,
    GreatestLeaf,
    Deepest,
}

/// How an inner node's place follows from when it is ready. The nodes that the rule does not place
/// take the free places in increasing order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Placement {
    /// The node is deleted as soon as it is ready, unless a smaller leaf is waiting (Prüfer).
    WhenReadyIfLeast,
    /// The node is deleted as soon as it is ready (Neville 3).
    WhenReady,
    /// Inner nodes follow the original leaves, in the order in which they become ready (Deo).
    Queued,
    /// As `Queued`, but each level is sorted by label (Neville 2).
    QueuedByLevel,
}

impl Order {
    pub(super) const fn witness(self) -> Witness {
        match self {
            Self::Prufer => Witness::GreatestNode,
            Self::Neville3 => Witness::GreatestLeaf,
            Self::Neville2 | Self::Deo => Witness::Deepest,
        }
    }

    /// The pair of `node`, for vectors of labels.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn pair<T>(self, node: T, witness: T, distance: T) -> (T, T) {
        match self {
            Self::Prufer | Self::Neville3 => (witness, distance),
            Self::Neville2 => (distance, node),
            Self::Deo => (distance, witness),
        }
    }

    pub(super) const fn placement(self) -> Placement {
        match self {
            Self::Prufer => Placement::WhenReadyIfLeast,
            Self::Neville3 => Placement::WhenReady,
            Self::Deo => Placement::Queued,
            Self::Neville2 => Placement::QueuedByLevel,
        }
    }

    /// The label that completes an unrooted word to a rooted one. If the tree has two centres, this
    /// may be either for Neville 2, whose decoders then move the root to the greater.
    #[inline(always)]
    pub(super) fn closing_label(self, word: &[u32], greatest_absent: impl FnOnce() -> u32) -> u32 {
        match (self.witness(), word.last()) {
            (Witness::GreatestLeaf, _) => greatest_absent(),
            (Witness::Deepest, Some(&centre)) => centre,
            _ => word.len() as u32 + 1,
        }
    }
}

/// A kernel found its input invalid. The caller works out why, so that all kernels report the same error.
pub(in crate::code) struct Invalid;

/// Runs `$kernel` with `$order` as a constant, so that it is compiled separately for each order.
macro_rules! specialise {
    ($order:ident as $constant_name:ident => $kernel:expr) => {{
        use $crate::code::labeled::Order;
        macro_rules! with {
            ($constant:expr) => {{
                const $constant_name: Order = $constant;
                $kernel
            }};
        }
        match $order {
            Order::Prufer => with!(Order::Prufer),
            Order::Neville2 => with!(Order::Neville2),
            Order::Neville3 => with!(Order::Neville3),
            Order::Deo => with!(Order::Deo),
        }
    }};
}
pub(super) use specialise;
