//! Runs the summaries on files: splits, consensus and distances.

mod admission;
mod assumptions;
mod consensus;
mod distances;
mod matrix;
mod numbers;
mod output;
mod reading;
mod sample;
mod spill;
mod splits;
mod taxa;

pub use consensus::{ConsensusSettings, consensus, write_consensus};
pub use distances::{DistanceSettings, Distances, distances, write_distances};
pub use matrix::MatrixFormat;
pub use splits::{TableFormat, splits, write_splits};
pub use taxa::taxa;
