//! Writes random trees and k-trees, or enumerates all trees of a size.

use std::ops::Range;

use rayon::iter::Either;

use super::io::sink::Sink;
use super::run::emitter::{Emitter, RecordBatch};
use super::run::pipeline::{self, Flow, Listed, Stages};
use super::{Error, Options, Output, Population, Summary};
use crate::code::{self, Form, Recoder, Settings, Strategy};
use crate::format::{Format, Style, Trees};
use crate::model::tree::check_size;
use crate::model::{Batch, Shape};

/// About the number of nodes that one task generates.
const TASK_NODES: usize = 1 << 18;

/// The trees to generate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Series {
    /// The nodes of each tree.
    pub nodes: usize,
    /// The number of trees. An enumeration ends sooner if it has no more.
    pub count: u64,
    /// The set that they are taken from.
    pub population: Population,
    /// The same seed gives the same trees.
    pub seed: u64,
}

impl Series {
    /// Uniform trees from seed 0.
    pub fn new(nodes: usize, count: u64) -> Self {
        Self { nodes, count, population: Population::Shape(Shape::Uniform), seed: 0 }
    }
}

/// Writes random trees in the format `to`, with labels from 1 if `options.one_based`.
///
/// # Errors
///
/// If there are no trees of that size, or the format cannot hold them; and if writing fails.
pub fn generate(
    series: &Series,
    to: Format,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    let Series { nodes, ref population, .. } = *series;
    check_size(nodes, 1).map_err(|error| Error::Generate(error.to_string()))?;
    population.refusal(nodes).map_or(Ok(()), |reason| Err(Error::Generate(reason)))?;
    let sink = Sink::open(output, None, options.force)?;
    let path = sink.name.clone();
    options.check_strategy(&path, to.code());
    let refusal = |record: u64, error: code::Error| Error::Record {
        path: path.clone(),
        record: record as i64,
        message: error.to_string(),
    };
    to.check_size(nodes).map_err(|error| refusal(0, error))?;
    let count = series.count.min(population.size(nodes).unwrap_or(u64::MAX));
    let matrix = if to.is_quadratic() { nodes.saturating_mul(nodes / 48) } else { 0 };
    let cost = population.cost(nodes).saturating_add(matrix);
    let per_task = (TASK_NODES / cost).max(1);
    let tasks = (0..count).step_by(per_task).map(|first| Task {
        trees: first..count.min(first.saturating_add(per_task as u64)),
        weight: cost.saturating_mul(8 * per_task),
    });
    let (mut emitter, mut bad_records) = (Emitter::new(sink, to)?, 0);
    let stages = Generate { series, to, options };
    pipeline::run(&stages, &mut Listed(tasks), |task, Generated { batch, unfit }| {
        options.check_cancelled()?;
        if !unfit.is_empty() && !options.keep_going {
            let (record, error) = unfit.swap_remove(0);
            return Err(refusal(record, error));
        }
        bad_records += unfit.len() as u64;
        emitter.emit(batch, Either::Left((0..batch.written.ends.len()).step_by(1)))?;
        options.progress.iter().for_each(|progress| progress(task.trees.end, Some(count)));
        Ok(Flow::Continue(()))
    })?;
    Ok(Summary {
        records: emitter.records,
        bad_records,
        bytes_written: emitter.finish(options)?,
        ..Summary::default()
    })
}

struct Generate<'a> {
    series: &'a Series,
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
    drawn: Batch,
    rows: Batch,
}

#[derive(Default)]
struct Generated {
    batch: RecordBatch,
    /// The trees that the format cannot hold, by record number.
    unfit: Vec<(u64, code::Error)>,
}

impl Generate<'_> {
    fn base(&self) -> u32 {
        self.options.one_based.map_or(0, u32::from)
    }
}

impl Stages for Generate<'_> {
    type Input = Task;
    type Worker = Worker;
    type Output = Generated;

    fn strategy(&self) -> Strategy {
        self.options.strategy
    }

    fn worker(&self) -> Worker {
        let parameters = self.options.parameters.without_base(self.base());
        let recoder = Recoder::new(Settings { parameters, ..self.options.code_settings() });
        Worker { recoder, ..Worker::default() }
    }

    fn weight(task: &Task) -> usize {
        task.weight
    }

    fn work(
        &self,
        worker: &mut Worker,
        task: &Task,
        Generated { batch, unfit }: &mut Self::Output,
    ) {
        let (Series { nodes, population, seed, .. }, Worker { recoder, labels, drawn, rows }) =
            (self.series, worker);
        let mut from = Form::Rooted;
        drawn.clear();
        for index in task.trees.clone() {
            from = population.append(*nodes, *seed, index, labels, drawn);
        }
        let (to, base) = (
            self.to.form_for(from),
            if self.to.decoded_code().is_some() { 0 } else { self.base() },
        );
        let is_unchanged = Recoder::is_unchanged(from, to);
        rows.clear();
        unfit.clear();
        for (index, row) in task.trees.clone().zip(drawn.iter()).filter(|_| !is_unchanged) {
            unfit.extend(
                recoder
                    .append(row, from, to, rows)
                    .err()
                    .map(|error| (index, error.in_base(self.base()))),
            );
        }
        let trees = Trees {
            are_graphs: to.is_graph(),
            ..Trees::bare(if is_unchanged { drawn } else { rows })
        };
        batch.written.clear();
        self.to.syntax().write(self.to, trees, &Style::usual(self.to, base), &mut batch.written);
        batch.seal();
    }

    fn deliver(&self, generated: &mut Generated) -> Result<(), Error> {
        generated.batch.deliver()
    }
}
