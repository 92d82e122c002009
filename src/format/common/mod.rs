//! Holds what all formats share: the interface that each implements, and the types that cross it.

pub(crate) mod fault;
pub(crate) mod lines;
pub(crate) mod listing;
pub(crate) mod notes;
pub(crate) mod numbers;
pub(crate) mod records;
pub(crate) mod style;
pub(crate) mod syntax;
pub(crate) mod utf16;
