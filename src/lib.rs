//! A parallel batch engine for tree codes.

mod bits;
pub mod code;
pub mod model;
pub mod pram;
