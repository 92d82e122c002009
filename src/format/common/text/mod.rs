//! Splits text into lines, rows, fields and numbers.

pub(crate) mod fields;
pub(crate) mod lines;
pub(crate) mod numbers;
pub(crate) mod rows;
pub(crate) mod utf16;
