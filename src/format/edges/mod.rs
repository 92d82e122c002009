//! Reads and writes edge lists.

mod graphs;
pub(super) mod labeled;
pub(super) mod named;
pub(super) mod plain;
