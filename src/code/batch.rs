//! Encodes and decodes many trees or graphs at once, on all cores.

use std::sync::Mutex;

use super::{Code, Coder, Error, Parameters, Strategy};
use crate::model::{Batch, Graph, TreeError};
use crate::pram::fork;

/// The approximate number of labels that one task processes.
const TASK: usize = 1 << 16;

/// The first row of a batch that could not be coded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("record {index}: {error}")]
#[non_exhaustive]
pub struct BatchError {
    /// The row's place in the batch.
    pub index: usize,
    /// What is wrong with it.
    pub error: Error,
}

/// The codeword of each tree, computed in the caller's rayon pool.
///
/// # Errors
///
/// As [`Coder::encode`], for the first row that fails.
pub fn encode_batch(code: Code, trees: &Batch, strategy: Strategy) -> Result<Batch, BatchError> {
    if !code.is_for_labeled_trees() {
        return map_any_rows(trees, strategy, |coder, tree, word| {
            coder.encode_into(code, tree, word)
        });
    }
    let word_len = |nodes: usize| nodes.saturating_sub(code.omitted());
    map_rows(trees, strategy, word_len, |coder, tree, word| coder.encode_slice(code, tree, word))
}

/// The tree of each codeword, computed in the caller's rayon pool.
///
/// # Errors
///
/// As [`Coder::decode`], for the first row that fails.
pub fn decode_batch(code: Code, words: &Batch, strategy: Strategy) -> Result<Batch, BatchError> {
    if !code.is_for_labeled_trees() {
        return map_any_rows(words, strategy, |coder, word, tree| {
            coder.decode_into(code, word, tree)
        });
    }
    let nodes = |word_len: usize| word_len + code.omitted();
    map_rows(words, strategy, nodes, |coder, word, tree| coder.decode_slice(code, word, tree))
}

/// The codeword of each graph, computed in the caller's rayon pool.
///
/// # Errors
///
/// As [`Coder::encode_graph`], for the first graph that fails.
pub fn encode_graphs(
    code: Code,
    graphs: &[Graph],
    strategy: Strategy,
    parameters: &Parameters,
) -> Result<Batch, BatchError> {
    let sizes = graphs.iter().map(|graph| graph.nodes + graph.edges.len());
    let coder = || Coder::new(strategy).with_parameters(parameters.clone());
    let parts = in_tasks(sizes, coder, |coder, index, (word, words): &mut (Vec<u32>, Batch)| {
        coder.encode_graph_into(code, &graphs[index], word).map(|()| words.push(word))
    })?;
    Ok(parts.iter().flat_map(|(_, words)| words.iter()).collect())
}

/// The graph of each codeword, computed in the caller's rayon pool.
///
/// # Errors
///
/// As [`Coder::decode_graph`], for the first row that fails.
pub fn decode_graphs(
    code: Code,
    words: &Batch,
    strategy: Strategy,
) -> Result<Vec<Graph>, BatchError> {
    let parts = in_tasks(
        words.lengths(),
        || Coder::new(strategy),
        |coder, index, graphs: &mut Vec<_>| {
            coder.decode_graph(code, words.row(index)).map(|graph| graphs.push(graph))
        },
    )?;
    Ok(parts.into_iter().flatten().collect())
}

/// Maps each row in parallel, when the lengths of the results are not known in advance.
fn map_any_rows(
    rows: &Batch,
    strategy: Strategy,
    map: impl Fn(&mut Coder, &[u32], &mut Vec<u32>) -> Result<(), Error> + Sync,
) -> Result<Batch, BatchError> {
    let parts = in_tasks(
        rows.lengths(),
        || Coder::new(strategy),
        |coder, index, (result, results): &mut (Vec<u32>, Batch)| {
            map(coder, rows.row(index), result).map(|()| results.push(result))
        },
    )?;
    Ok(parts.iter().flat_map(|(_, results)| results.iter()).collect())
}

/// Groups items into tasks by their `sizes`, runs `job` on each item, and returns each task's output in order.
fn in_tasks<T: Default + Send>(
    sizes: impl Iterator<Item = usize>,
    coder: impl Fn() -> Coder + Sync,
    job: impl Fn(&mut Coder, usize, &mut T) -> Result<(), Error> + Sync,
) -> Result<Vec<T>, BatchError> {
    let (mut borders, mut load) = (vec![0, 0], 0);
    for (index, size) in sizes.enumerate() {
        if load >= TASK {
            borders.push(index);
            load = 0;
        }
        borders.pop();
        borders.push(index + 1);
        load += size + 1;
    }
    let parts = fork::tasks(borders.len() - 1, |task| {
        let (mut coder, mut part) = (coder(), T::default());
        for index in borders[task]..borders[task + 1] {
            job(&mut coder, index, &mut part).map_err(|error| BatchError { index, error })?;
        }
        Ok(part)
    });
    parts.into_iter().collect()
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
                map(&mut coder, row, result)
                    .map_err(|error| BatchError { index, error: error.into() })?;
                part = rest;
            }
            idle().push(coder);
            Ok(())
        },
    );
    outcomes.into_iter().collect::<Result<(), _>>().map(|()| results)
}
