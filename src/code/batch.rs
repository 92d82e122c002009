//! Encodes and decodes many trees or graphs at once, on all cores.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::labeled::{self, Rows};
use super::table::Method;
use super::{Code, Coder, Direction, Error, Parameters, Strategy};
use crate::model::{Batch, Graph};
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
    map_rows(code, Direction::Encode, trees, strategy)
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
    map_rows(code, Direction::Decode, words, strategy)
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

/// The tasks of a batch that are running or waiting, and so share the cores.
struct Unfinished(AtomicUsize);

impl Unfinished {
    fn run<R>(&self, task: impl FnOnce() -> R) -> R {
        let result = fork::among(self.0.load(Relaxed), task);
        self.0.fetch_sub(1, Relaxed);
        result
    }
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
    let unfinished = Unfinished((borders.len() - 1).into());
    let parts = fork::tasks(borders.len() - 1, |task| {
        let (mut coder, mut part) = (coder(), T::default());
        let mut code_item =
            |index| job(&mut coder, index, &mut part).map_err(|error| BatchError { index, error });
        unfinished.run(|| (borders[task]..borders[task + 1]).try_for_each(&mut code_item))?;
        Ok(part)
    });
    parts.into_iter().collect()
}

/// Codes each row in parallel, with a code of labeled trees.
fn map_rows(
    code: Code,
    direction: Direction,
    rows: &Batch,
    strategy: Strategy,
) -> Result<Batch, BatchError> {
    let mut results = Batch::new();
    results.reshape(rows.lengths().map(|len| result_len(code, direction, len)));
    // Each task's first row, and where its results start.
    let mut tasks = vec![(0, 0)];
    while let Some(next) = results.first_row_from(tasks[tasks.len() - 1].1 + TASK) {
        tasks.push((next, results.span(next).start));
    }
    let (idle, unfinished) = (Mutex::new(Vec::new()), Unfinished(tasks.len().into()));
    let idle = || idle.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let outcomes = fork::parts(
        results.values_mut(),
        tasks.len(),
        |task| tasks[task].1,
        |task, part| {
            let mut coder = idle().pop().unwrap_or_else(|| Coder::new(strategy));
            let own = tasks[task].0..tasks.get(task + 1).map_or(rows.len(), |next| next.0);
            unfinished.run(|| coder.code_range(code, direction, rows, own, part))?;
            idle().push(coder);
            Ok(())
        },
    );
    outcomes.into_iter().collect::<Result<(), _>>().map(|()| results)
}

fn result_len(code: Code, direction: Direction, len: usize) -> usize {
    match direction {
        Direction::Encode => len.saturating_sub(code.omitted()),
        Direction::Decode => len + code.omitted(),
    }
}

impl Coder {
    /// Replaces `words` with the codeword of each tree. Unlike [`encode_batch`], it reuses their memory, and does not
    /// spread the rows over threads.
    ///
    /// # Errors
    ///
    /// As [`encode`](Self::encode), for the first row that fails. The contents of `words` are then unspecified.
    pub fn encode_batch_into(
        &mut self,
        code: Code,
        trees: &Batch,
        words: &mut Batch,
    ) -> Result<(), BatchError> {
        self.code_rows(code, Direction::Encode, trees, words)
    }

    /// The inverse of [`encode_batch_into`](Self::encode_batch_into).
    ///
    /// # Errors
    ///
    /// As [`decode`](Self::decode), for the first row that fails. The contents of `trees` are then unspecified.
    pub fn decode_batch_into(
        &mut self,
        code: Code,
        words: &Batch,
        trees: &mut Batch,
    ) -> Result<(), BatchError> {
        self.code_rows(code, Direction::Decode, words, trees)
    }

    pub(super) fn code_rows(
        &mut self,
        code: Code,
        direction: Direction,
        rows: &Batch,
        results: &mut Batch,
    ) -> Result<(), BatchError> {
        if code.is_for_labeled_trees() {
            results.reshape(rows.lengths().map(|len| result_len(code, direction, len)));
            return self.code_range(code, direction, rows, 0..rows.len(), results.values_mut());
        }
        let code_row =
            if direction == Direction::Encode { Self::encode_into } else { Self::decode_into };
        let mut result = Vec::new();
        results.clear();
        for (index, row) in rows.iter().enumerate() {
            code_row(self, code, row, &mut result).map_err(|error| BatchError { index, error })?;
            results.push(&result);
        }
        Ok(())
    }

    fn code_range(
        &mut self,
        code: Code,
        direction: Direction,
        rows: &Batch,
        mut range: Range<usize>,
        mut results: &mut [u32],
    ) -> Result<(), BatchError> {
        while !range.is_empty() {
            let first = rows.span(range.start);
            let alike = rows.count_alike(range.clone());
            let len = result_len(code, direction, first.len());
            let output =
                results.split_off_mut(..alike * len).expect("the results have their lengths");
            let input = &rows.values()[first.start..][..alike * first.len()];
            for row in self.code_in_step(code, direction, alike, input, output)..alike {
                let (index, result) = (range.start + row, &mut output[row * len..][..len]);
                match direction {
                    Direction::Encode => self.encode_slice(code, rows.row(index), result),
                    Direction::Decode => self.decode_slice(code, rows.row(index), result),
                }
                .map_err(|error| BatchError { index, error: error.into() })?;
            }
            range.start += alike;
        }
        Ok(())
    }

    /// Of `count` rows of one length, laid end to end, codes as many leading ones as are valid and faster in step
    /// than one by one. Returns their number. `output` must have the length of all the results.
    #[doc(hidden)]
    #[inline]
    pub fn code_in_step(
        &self,
        code: Code,
        direction: Direction,
        count: usize,
        input: &[u32],
        output: &mut [u32],
    ) -> usize {
        match *code.method() {
            Method::Labels { order: Some(order), .. }
                if count > 1 && self.settings().strategy != Strategy::Pram =>
            {
                let nodes = input.len().max(output.len()) / count;
                labeled::in_step(order, direction, Rows { count, nodes, input, output })
            }
            _ => 0,
        }
    }
}
