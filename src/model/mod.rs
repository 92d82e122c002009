//! Represents trees, graphs and plane maps as flat arrays, stores them in batches, and generates random trees.
//!
//! A tree on the nodes `0..n` is a parent array: a `[u32]` of length n in which the root has [`ROOT`].

mod batch;
pub(crate) mod edges;
pub(crate) mod embedding;
mod generate;
pub(crate) mod graph;
mod limits;
pub(crate) mod phylogenies;
pub(crate) mod planarity;
mod plane_map;
pub(crate) mod tree;

pub use batch::Batch;
pub use embedding::EmbeddingError;
pub(crate) use generate::Random;
pub use generate::Shape;
pub use graph::Graph;
pub use limits::Limits;
pub(crate) use limits::{Excess, Load};
pub use tree::{ROOT, TreeError, validate};
