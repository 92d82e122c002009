//! Computes distances from trees, which are the rows of a matrix, to a set of trees that are its columns.

mod index;
mod metric;
mod pruned;
mod topological;
mod weighted;

use std::ops::Range;
use std::sync::Arc;

pub use metric::Metric;

use super::sample::TreeBatch;
use crate::bits::buffer::Buffer;
use pruned::Pruned;
use topological::Topological;
use weighted::Weighted;

/// What is measured.
#[derive(Clone, Copy)]
pub(crate) struct Measure {
    pub metric: Metric,
    /// Whether RF is divided by the informative splits of both trees.
    pub normalizes: bool,
    /// Whether each pair is pruned to the taxa that both trees have.
    pub prunes: bool,
}

impl Measure {
    pub(crate) fn gives_counts(self) -> bool {
        self.metric == Metric::Rf && !self.normalizes
    }
}

/// Some rows of the matrix. They are in `counts` if the measure gives counts, and else in `reals`.
#[derive(Default)]
pub(crate) struct Cells {
    pub counts: Buffer<u32>,
    pub reals: Buffer<f64>,
    /// The pairs that share too few taxa to differ in their topology.
    pub uninformative: u64,
}

enum Kernel {
    Topological(Topological),
    Weighted(Weighted),
    Pruned(Pruned),
}

/// The trees of the columns, prepared for a measure.
pub(crate) struct Columns {
    kernel: Kernel,
    measure: Measure,
    pub len: usize,
}

fn normalized(differences: u32, splits: u32) -> f64 {
    f64::from(differences) / f64::from(splits.max(1))
}

impl Columns {
    /// `batches` are in their order, and have taxa below `taxa`.
    pub(crate) fn new(batches: &[Arc<TreeBatch>], taxa: usize, measure: Measure) -> Self {
        let len = batches.iter().map(|batch| batch.trees.len()).sum();
        let kernel = match measure.metric {
            _ if measure.prunes => Kernel::Pruned(Pruned::new(batches, taxa)),
            Metric::Rf => Kernel::Topological(Topological::new(batches, len)),
            metric => Kernel::Weighted(Weighted::new(batches, len, metric)),
        };
        Self { kernel, measure, len }
    }

    /// Enough rows to hide the cost of a task, and few enough to stay in the cache.
    pub(crate) fn rows_in_a_task(&self) -> usize {
        let (cells, fewest) = match self.kernel {
            Kernel::Topological(_) => (1 << 17, 1),
            // Several rows share each reading of the dense matrix.
            Kernel::Weighted(_) => (1 << 16, 8),
            Kernel::Pruned(_) => (1 << 10, 1),
        };
        (cells / self.len).clamp(fewest, 256)
    }

    /// Fills `cells` with the rows of some trees of a batch.
    pub(crate) fn compare(&self, batch: &TreeBatch, trees: Range<usize>, cells: &mut Cells) {
        cells.counts.clear();
        cells.reals.clear();
        cells.uninformative = 0;
        match &self.kernel {
            Kernel::Topological(kernel) => kernel.compare(batch, trees, |row, splits| {
                if self.measure.normalizes {
                    let reals =
                        cells.reals.append(self.len).iter_mut().zip(row).zip(&kernel.splits);
                    reals.for_each(|((cell, &count), theirs)| {
                        *cell = normalized(count, splits + theirs)
                    });
                } else {
                    cells.counts.extend(row);
                }
            }),
            Kernel::Weighted(kernel) => {
                kernel.compare(batch, trees.clone(), cells.reals.append(trees.len() * self.len))
            }
            Kernel::Pruned(kernel) => kernel.compare(batch, trees, self.measure.metric, |pair| {
                cells.uninformative += u64::from(!pair.is_informative);
                match self.measure {
                    measure if measure.gives_counts() => cells.counts.push(pair.differences),
                    Measure { metric: Metric::Rf, .. } => {
                        cells.reals.push(normalized(pair.differences, pair.splits))
                    }
                    _ => cells.reals.push(pair.weighted),
                }
            }),
        }
    }
}
