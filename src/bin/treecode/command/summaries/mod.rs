//! Runs the subcommands that summarise a sample of phylogenies.

pub mod consensus;
pub mod distances;
mod sample;
pub mod splits;
pub mod taxa;
