//! Says why a primitive refuses its input.

/// Why the input of a primitive is not what it has to be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A link, parent, endpoint or root names an element that does not exist.
    #[error("{value} is outside 0..{len}")]
    OutOfRange {
        /// The value that is out of range.
        value: u32,
        /// The number of elements.
        len: usize,
    },
    /// Two list elements have the same successor.
    #[error("two elements have the same successor")]
    SharedSuccessor,
    /// Following the links never ends, or the edges close a cycle.
    #[error("the links form a cycle")]
    Cycle,
    /// A parent array has no root, or several.
    #[error("a tree has one root, but this has {found}")]
    RootCount {
        /// The number of roots.
        found: usize,
    },
    /// Indices would not fit in 32 bits.
    #[error("{len} elements are more than the limit of {max}")]
    TooLong {
        /// The number of elements.
        len: usize,
        /// The limit.
        max: usize,
    },
}

pub(super) fn check_len(len: usize, max: usize) -> Result<(), Error> {
    if len > max { Err(Error::TooLong { len, max }) } else { Ok(()) }
}
