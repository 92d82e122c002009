//! Holds what all formats share: the `Syntax` trait that each implements, the types it uses, and parsing helpers.

pub(crate) mod chunk;
pub(crate) mod fault;
pub(crate) mod grammar;
pub(crate) mod head;
pub(crate) mod hints;
pub(crate) mod listing;
pub(crate) mod markup;
pub(crate) mod notes;
pub(crate) mod notices;
pub(crate) mod properties;
pub(crate) mod reader;
pub(crate) mod records;
pub(crate) mod style;
pub(crate) mod syntax;
pub(crate) mod text;
pub(crate) mod written;
