//! The tree codes, as pure functions between parent arrays and codewords.
//!
//! # Examples
//!
//! ```
//! use treecode::code::{Code, Coder};
//! use treecode::model::ROOT;
//!
//! let mut coder = Coder::default();
//! let word = coder.encode(Code::Prufer, &[3, 3, 3, 4, 5, ROOT])?;
//! assert_eq!(word, [3, 3, 3, 4]);
//! assert_eq!(coder.decode(Code::Prufer, &word)?, [3, 3, 3, 4, 5, ROOT]);
//! # Ok::<(), treecode::model::TreeError>(())
//! ```

mod batch;
mod labeled;
mod recode;

pub use batch::{BatchError, decode_batch, encode_batch};
pub use labeled::Coder;

pub(crate) use recode::{Form, Recoder};

use labeled::Order;

/// A bijection between labeled trees and strings of labels.
///
/// Each deletes leaves in an order of its own and writes down their parents. A rooted code has n - 1
/// labels, the root last. An unrooted code ignores the root that it is given and has n - 2 labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Code {
    /// Deletes the least leaf. Decodes to a tree rooted at node n - 1.
    Prufer,
    /// Deletes all leaves in increasing order, round by round. Decodes to a tree rooted at its
    /// greater centre.
    Neville2,
    /// Deletes the least leaf and then the chain that this frees. Decodes to a tree rooted at its
    /// greatest leaf.
    Neville3,
    /// Deo and Micikevičius: deletes nodes in the order in which they become leaves. Decodes to a
    /// tree rooted at the centre that is the word's last label.
    Deo,
    /// [`Prufer`](Self::Prufer), keeping the root.
    PruferRooted,
    /// [`Neville2`](Self::Neville2), keeping the root.
    Neville2Rooted,
    /// [`Neville3`](Self::Neville3), keeping the root.
    Neville3Rooted,
    /// [`Deo`](Self::Deo), keeping the root.
    DeoRooted,
}

struct Row {
    name: &'static str,
    /// The code's number in archives.
    id: u8,
    order: Order,
    rooted: bool,
}

impl Code {
    /// Every code.
    pub const ALL: &[Self] = &[
        Self::Prufer,
        Self::Neville2,
        Self::Neville3,
        Self::Deo,
        Self::PruferRooted,
        Self::Neville2Rooted,
        Self::Neville3Rooted,
        Self::DeoRooted,
    ];

    const fn row(self) -> Row {
        let (name, id, order, rooted) = match self {
            Self::Prufer => ("prufer", 1, Order::Prufer, false),
            Self::Neville2 => ("neville2", 2, Order::Neville2, false),
            Self::Neville3 => ("neville3", 3, Order::Neville3, false),
            Self::Deo => ("deo", 4, Order::Deo, false),
            Self::PruferRooted => ("prufer-rooted", 5, Order::Prufer, true),
            Self::Neville2Rooted => ("neville2-rooted", 6, Order::Neville2, true),
            Self::Neville3Rooted => ("neville3-rooted", 7, Order::Neville3, true),
            Self::DeoRooted => ("deo-rooted", 8, Order::Deo, true),
        };
        Row { name, id, order, rooted }
    }

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The code with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }

    pub(crate) fn id(self) -> u8 {
        self.row().id
    }

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.id() == id)
    }

    pub(crate) fn keeps_root(self) -> bool {
        self.row().rooted
    }

    /// The code of the same deletion order that drops the root.
    pub(crate) fn unrooted(self) -> Self {
        let same_order = |code: &Self| code.row().order == self.row().order;
        Self::ALL.iter().copied().find(same_order).unwrap_or(self)
    }

    /// The rooted code that encodes and decodes trees of this size the fastest.
    pub(crate) fn fastest(nodes: usize) -> Self {
        if (65..1 << 20).contains(&nodes) { Self::DeoRooted } else { Self::PruferRooted }
    }

    /// How many more nodes a tree has than its codeword has labels.
    pub(crate) fn omitted(self) -> usize {
        if self.keeps_root() { 1 } else { 2 }
    }
}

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

    /// Whether one tree is handled in parallel, unless its size is to decide.
    pub(crate) fn parallel(self) -> Option<bool> {
        (self != Self::Auto).then_some(self == Self::Pram)
    }
}
