//! Names the ways in which rows of labels can be stored.

use crate::archive::BlockError;

/// `Plain`, `Changes` and `Offsets` are split into planes of bytes, which go through the entropy stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    /// Digits in the radix of the tree's size: the counting bound, for trees without any pattern.
    Radix = 0,
    Plain = 1,
    /// Exclusive or with the row before: for enumerations.
    Changes = 2,
    /// Each label's distance back from its index in the row: for trees that are numbered in traversal order.
    Offsets = 3,
    /// Only the shape of each tree: for trees that are numbered in preorder.
    Parentheses = 4,
    /// The same for trees in postorder, and for those in level order.
    Postorder = 5,
    Levels = 6,
}

impl Packing {
    pub(crate) fn from_id(id: u8) -> Result<Self, BlockError> {
        let all = [
            Self::Radix,
            Self::Plain,
            Self::Changes,
            Self::Offsets,
            Self::Parentheses,
            Self::Postorder,
            Self::Levels,
        ];
        all.get(usize::from(id)).copied().ok_or(BlockError::Unknown("packing", id))
    }
}
