//! Splits text into lines, rows, fields and numbers.

pub(crate) mod fields;
pub(crate) mod grid;
pub(crate) mod headers;
pub(crate) mod lines;
pub(crate) mod numbers;
pub(crate) mod rows;
pub(crate) mod strings;
pub(crate) mod texts;
pub(crate) mod utf16;
