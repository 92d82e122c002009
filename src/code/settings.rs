//! Holds what a code is told beside its input, and what an encoder tells beside its word.

use super::{Parameters, Strategy};
use crate::model::Limits;

/// What a code is told beside its input.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub strategy: Strategy,
    /// With the nodes numbered from 0.
    pub parameters: Parameters,
    pub limits: Limits,
    /// Whether a refusal may leave out a witness that takes time to find.
    pub skips_witnesses: bool,
}

/// How the input of an encoder that drops the labels differs from what its word decodes to.
#[derive(Default)]
pub(crate) struct Relabeling {
    /// For each decoded node, its label in the input.
    pub order: Vec<u32>,
    /// For each decoded node of an embedded graph, the steps from the dart that its decoded list starts
    /// with to the one that its list in the input does.
    pub turns: Vec<u32>,
}
