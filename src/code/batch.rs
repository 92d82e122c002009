//! Many trees at once, on all cores.

use rayon::prelude::*;

use super::{Code, Coder, Strategy};
use crate::model::{Batch, TreeError};
use crate::pram::step;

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
    map_rows(trees, strategy, word_len, |coder, tree, word| coder.encode_into(code, tree, word))
}

/// The tree of each codeword, computed in the caller's rayon pool.
///
/// # Errors
///
/// As [`Coder::decode`], for the first row that fails.
pub fn decode_batch(code: Code, words: &Batch, strategy: Strategy) -> Result<Batch, BatchError> {
    let nodes = |word_len: usize| word_len + code.omitted();
    map_rows(words, strategy, nodes, |coder, word, tree| coder.decode_into(code, word, tree))
}

fn map_rows(
    rows: &Batch,
    strategy: Strategy,
    result_len: impl Fn(usize) -> usize + Sync,
    map: impl Fn(&mut Coder, &[u32], &mut [u32]) -> Result<(), TreeError> + Sync,
) -> Result<Batch, BatchError> {
    let (mut tasks, mut task_lengths) = (Vec::new(), Vec::new());
    let (mut first, mut labels) = (0, 0);
    for (index, len) in rows.lengths().enumerate() {
        labels += result_len(len);
        if labels >= TASK || index + 1 == rows.len() {
            tasks.push(std::mem::replace(&mut first, index + 1)..index + 1);
            task_lengths.push(std::mem::take(&mut labels));
        }
    }
    let mut results = Batch::new();
    results.reshape(rows.lengths().map(&result_len));
    let parts = step::split_mut(results.values_mut(), task_lengths);
    let failure = tasks
        .into_par_iter()
        .zip(parts)
        .map_init(
            || Coder::new(strategy),
            |coder, (task, mut part)| {
                for index in task {
                    let row = rows.row(index);
                    let (result, rest) = part.split_at_mut(result_len(row.len()));
                    map(coder, row, result).map_err(|error| BatchError { index, error })?;
                    part = rest;
                }
                Ok(())
            },
        )
        .find_map_first(Result::err);
    failure.map_or(Ok(results), Err)
}
