//! Describes what an experiment measures, and why one may fail.

use super::subject::{Primitive, Subject};
use crate::code::{Code, Strategy};
use crate::job;
use crate::model::Shape;

/// Trees with fewer nodes than this are timed in batches. The primitives are not run on them, nor by default
/// the `pram` strategy, since such a tree is too small to share among many tasks.
pub(super) const LARGE: usize = 50_000;

/// What to measure.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The sizes of the generated trees, in nodes.
    pub sizes: Vec<usize>,
    /// The shapes of the large trees. Small trees use only the first shape.
    pub shapes: Vec<Shape>,
    /// The codes to time, both encoding and decoding.
    pub codes: Vec<Code>,
    /// The strategies to time, or `None` for all that suit the size of the trees.
    pub strategies: Option<Vec<Strategy>>,
    /// The primitives to time. They run on the largest tree of a workload.
    pub primitives: Vec<Primitive>,
    /// The thread counts to try, in increasing order and starting with 1.
    pub threads: Vec<usize>,
    /// The number of timed runs of each case.
    pub repeats: usize,
    /// The tree sizes at which work and span are counted.
    pub model_sizes: Vec<usize>,
    /// The tree shapes on which work and span are counted.
    pub model_shapes: Vec<Shape>,
    /// About how many nodes a batch has, and how many are taken from a file.
    pub batch_nodes: usize,
}

/// Why an experiment failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user's file could not be read.
    #[error(transparent)]
    Input(#[from] job::Error),
    /// The input has no tree that is large enough to time.
    #[error("the input has no tree of two nodes or more")]
    NoTrees,
    /// An algorithm gave a wrong result.
    #[error("{0} gave a wrong result; please report this")]
    Wrong(String),
    /// A thread pool could not be started.
    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

impl Plan {
    pub(super) fn subjects(&self, strategies: &[Strategy], primitives: bool) -> Vec<Subject> {
        let both_ways = |&code: &Code| {
            let with = move |decodes| {
                strategies.iter().map(move |&strategy| Subject::Code { code, decodes, strategy })
            };
            with(false).chain(with(true))
        };
        let primitives =
            self.primitives.iter().filter(|_| primitives).copied().map(Subject::Primitive);
        self.codes.iter().flat_map(both_ways).chain(primitives).collect()
    }

    /// The subjects to time on a workload whose largest tree has `largest` nodes.
    pub(super) fn subjects_for(&self, largest: usize) -> Vec<Subject> {
        let is_large = largest >= LARGE;
        let suitable = if is_large { Strategy::ALL } else { &[Strategy::Auto] };
        self.subjects(self.strategies.as_deref().unwrap_or(suitable), is_large)
    }
}
