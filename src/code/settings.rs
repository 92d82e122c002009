//! Defines the settings that a code takes, and the side information that an encoder returns.

use super::{Parameters, Strategy};
use crate::model::Limits;

/// Everything that a code takes besides the tree, graph or word itself.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub strategy: Strategy,
    /// The codes' parameters, with nodes numbered from 0.
    pub parameters: Parameters,
    pub limits: Limits,
    /// Whether an error may omit evidence that is slow to find, such as the induced path in a non-cograph.
    pub skips_witnesses: bool,
}

/// Side information from a code that drops the labels: how the decoded tree or graph maps back to the input.
#[derive(Default)]
pub(crate) struct Relabeling {
    /// For each decoded node, its label in the input.
    pub order: Vec<u32>,
    /// For each decoded node of an embedded graph, how far its cyclic list of darts is rotated: the
    /// steps from its first dart after decoding to its first dart in the input.
    pub turns: Vec<u32>,
}

/// From trees to words, or back.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Encode,
    Decode,
}
