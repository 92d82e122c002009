//! Files of random trees.

use std::ops::Range;

use super::emitter::Emitter;
use super::pipeline::{self, Flow, Stages};
use super::sink::Sink;
use super::{Error, Options, Output, Summary};
use crate::code::{Form, Recoder, Strategy};
use crate::format::{Format, Style, Trees, Written};
use crate::model::tree::check_size;
use crate::model::{Batch, Shape};

/// Nodes to a task.
const TASK_NODES: usize = 1 << 18;

/// The trees to generate. Tree `i` is [`Shape::generate`] of the seed and `i`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Series {
    /// The nodes of each tree.
    pub nodes: usize,
    /// The number of trees.
    pub count: u64,
    /// Their family.
    pub shape: Shape,
    /// The same seed gives the same trees.
    pub seed: u64,
}

impl Series {
    /// Uniform trees from seed 0.
    pub fn new(nodes: usize, count: u64) -> Self {
        Self { nodes, count, shape: Shape::Uniform, seed: 0 }
    }
}

/// Writes random trees in the format `to`, with labels from 1 if `options.one_based`.
///
/// # Errors
///
/// If there are no trees of that size, or the format cannot hold them; and if writing fails.
pub fn generate(
    series: Series,
    to: Format,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    check_size(series.nodes, 1).map_err(Error::Generate)?;
    let sink = Sink::open(output, None, options.force)?;
    if let Some(message) = to.refusal(series.nodes) {
        return Err(Error::Record { path: sink.name, record: 0, message });
    }
    // A line of graph6 grows with the square of the nodes.
    let cost = series.nodes.saturating_mul(if to == Format::Graph6 {
        series.nodes.div_ceil(48)
    } else {
        1
    });
    let per_task = (TASK_NODES / cost).max(1);
    let mut tasks = (0..series.count).step_by(per_task).map(|first| Task {
        trees: first..series.count.min(first.saturating_add(per_task as u64)),
        weight: cost.saturating_mul(8 * per_task),
    });
    let mut emitter = Emitter::new(sink, to);
    let stages = Generate { series, to, options };
    pipeline::run(
        &stages,
        || Ok(tasks.next()),
        |task, written| {
            emitter.emit(written, 0..written.ends.len())?;
            options
                .progress
                .iter()
                .for_each(|progress| progress(task.trees.end, Some(series.count)));
            Ok(Flow::Continue(()))
        },
    )?;
    Ok(Summary { records: series.count, bytes_written: emitter.finish()?, ..Summary::default() })
}

struct Generate<'a> {
    series: Series,
    to: Format,
    options: &'a Options,
}

struct Task {
    trees: Range<u64>,
    weight: usize,
}

#[derive(Default)]
struct Worker {
    recoder: Recoder,
    labels: Vec<u32>,
    trees: Batch,
    words: Batch,
}

impl Stages for Generate<'_> {
    type Input = Task;
    type Worker = Worker;
    type Output = Written;

    fn strategy(&self) -> Strategy {
        self.options.strategy
    }

    fn worker(&self) -> Worker {
        Worker { recoder: Recoder::new(self.options.strategy), ..Worker::default() }
    }

    fn weight(task: &Task) -> usize {
        task.weight
    }

    fn work(&self, worker: &mut Worker, task: &Task, out: &mut Written) {
        let Series { nodes, shape, seed, .. } = self.series;
        worker.trees.clear();
        for index in task.trees.clone() {
            shape.fill(worker.trees.push_row(nodes), seed, index, &mut worker.labels);
        }
        let rows = match self.to.form() {
            Form::Rooted | Form::Unrooted => &worker.trees,
            form => worker
                .recoder
                .recode(&worker.trees, Form::Rooted, form, &mut worker.words)
                .expect("the generator makes trees"),
        };
        let style = Style::usual(self.to, self.options.one_based.map_or(0, u32::from));
        out.clear();
        self.to.syntax().write(self.to, Trees::bare(rows), &style, out);
    }
}
