//! Many trees at once, on all cores.

use std::sync::Mutex;

use super::{Code, Coder, Strategy};
use crate::model::{Batch, TreeError};
use crate::pram::fork;

/// Labels to a task.
const TASK: usize = 1 << 16;

/// The first row of a batch that could not be coded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("record {index}: {error}")]
#[non_exhaustive]
pub struct BatchError {
    /// The row's place in the batch.
    pub index: usize,
    /// What is wrong with it.
    pub error: TreeError,
}

/// The codeword of each tree, computed in the caller's rayon pool.
///
/// # Errors
///
/// As [`Coder::encode`], for the first row that fails.
pub fn encode_batch(code: Code, trees: &Batch, strategy: Strategy) -> Result<Batch, BatchError> {
    let word_len = |nodes: usize| nodes.saturating_sub(code.omitted());
    map_rows(trees, strategy, word_len, |coder, tree, word| coder.encode_slice(code, tree, word))
}

/// The tree of each codeword, computed in the caller's rayon pool.
///
/// # Errors
///
/// As [`Coder::decode`], for the first row that fails.
pub fn decode_batch(code: Code, words: &Batch, strategy: Strategy) -> Result<Batch, BatchError> {
    let nodes = |word_len: usize| word_len + code.omitted();
    map_rows(words, strategy, nodes, |coder, word, tree| coder.decode_slice(code, word, tree))
}

fn map_rows(
    rows: &Batch,
    strategy: Strategy,
    result_len: impl Fn(usize) -> usize + Sync,
    map: impl Fn(&mut Coder, &[u32], &mut [u32]) -> Result<(), TreeError> + Sync,
) -> Result<Batch, BatchError> {
    let mut results = Batch::new();
    results.reshape(rows.lengths().map(&result_len));
    // Each task's first row, and where its results start.
    let mut tasks = vec![(0, 0)];
    for index in 0..rows.len() {
        let start = results.span(index).start;
        if start - tasks[tasks.len() - 1].1 >= TASK {
            tasks.push((index, start));
        }
    }
    let idle = Mutex::new(Vec::new());
    let idle = || idle.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let outcomes = fork::parts(
        results.values_mut(),
        tasks.len(),
        |task| tasks[task].1,
        |task, mut part| {
            let mut coder = idle().pop().unwrap_or_else(|| Coder::new(strategy));
            for index in tasks[task].0..tasks.get(task + 1).map_or(rows.len(), |next| next.0) {
                let row = rows.row(index);
                let (result, rest) = part.split_at_mut(result_len(row.len()));
                map(&mut coder, row, result).map_err(|error| BatchError { index, error })?;
                part = rest;
            }
            idle().push(coder);
            Ok(())
        },
    );
    outcomes.into_iter().collect::<Result<(), _>>().map(|()| results)
}
