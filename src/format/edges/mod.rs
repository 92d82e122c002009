//! Reads and writes edge lists.

mod graphs;
pub(super) mod plain;
