//! The unified scheme: all that tells the four codes apart.
//!
//! To encode, give each node a pair and sort by it: that is the order of deletion. Both halves of the
//! pair come from the node's *witness*, the best descendant by a rule of the code.
//!
//! | Order | Witness w of v | Pair |
//! |---|---|---|
//! | Prüfer | greatest node | (w, distance to w) |
//! | Neville 3 | greatest leaf | (w, distance to w) |
//! | Neville 2 | deepest node | (distance to w, v) |
//! | Deo | deepest node, then greatest | (distance to w, w) |
//!
//! To decode, note when each node is *ready*: one place after its rightmost occurrence, or at once
//! if it has none. [`Placement`] turns that into its place in the order.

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

/// How an inner node's place follows from when it is ready. The nodes that this leaves out take the
/// free places in increasing order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Placement {
    /// When ready, unless a lesser node is waiting.
    WhenReadyIfLeast,
    /// When ready.
    WhenReady,
    /// After the leaves, in the order of becoming ready.
    Queued,
    /// As `Queued`, and then in increasing order within each level.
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

    /// The pair of `node`, for single labels and vectors of them alike.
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

    /// The label that completes an unrooted word to a rooted one. Where the tree has two centres,
    /// Neville 2 gets one of them, and its decoders then move the root to the greater.
    #[inline(always)]
    pub(super) fn closing_label(self, word: &[u32], greatest_absent: impl FnOnce() -> u32) -> u32 {
        match (self.witness(), word.last()) {
            (Witness::GreatestLeaf, _) => greatest_absent(),
            (Witness::Deepest, Some(&centre)) => centre,
            _ => word.len() as u32 + 1,
        }
    }
}

/// A kernel found its input invalid. The caller works out why, so that all kernels say the same.
pub(in crate::code) struct Invalid;

/// Runs `$kernel` with `$order` as a constant, so that it is compiled once for each.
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
