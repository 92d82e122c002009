//! Computes the rows of a matrix of distances on all cores, and writes them in order.

use std::ops::Range;
use std::sync::Arc;

use super::numbers::exactly;
use crate::bits::buffer::Buffer;
use crate::bits::print::Printer;
use crate::code::Strategy;
use crate::job::Error;
use crate::job::io::sink::{Sink, Slot};
use crate::job::run::pipeline::{self, Flow, Listed, Stages};
use crate::summary::distances::{Cells, Columns};
use crate::summary::sample::TreeBatch;

/// How [`write_distances`](crate::job::write_distances) writes its matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MatrixFormat {
    /// A line of tab-separated numbers for each row, without a header.
    #[default]
    Tsv,
    /// NumPy's format: `int32` for plain RF, and otherwise `float64`.
    Npy,
    /// As `Tsv`, with commas.
    Csv,
}

impl MatrixFormat {
    fn delimiter(self) -> u8 {
        if self == Self::Csv { b',' } else { b'\t' }
    }
}

/// Where the rows go.
pub(super) enum Target<'t, 's> {
    Sink(&'t mut Sink<'s>, MatrixFormat),
    Memory(&'t mut Vec<f64>),
}

#[derive(Default)]
struct Rows {
    cells: Cells,
    text: Buffer<u8>,
    format: MatrixFormat,
    slot: Slot,
}

impl Rows {
    fn bytes(&self) -> &[u8] {
        match self.format {
            MatrixFormat::Tsv | MatrixFormat::Csv => &self.text,
            MatrixFormat::Npy if self.cells.reals.is_empty() => {
                bytemuck::cast_slice(&self.cells.counts)
            }
            MatrixFormat::Npy => bytemuck::cast_slice(&self.cells.reals),
        }
    }
}

struct Compare<'a> {
    columns: &'a Columns,
    format: MatrixFormat,
    strategy: Strategy,
    printer: Printer,
}

impl<'a> Stages for Compare<'a> {
    /// Some trees of a batch.
    type Input = (&'a TreeBatch, Range<usize>);
    type Worker = ();
    type Output = Rows;

    fn strategy(&self) -> Strategy {
        self.strategy
    }

    fn worker(&self) {}

    fn weight((batch, trees): &Self::Input) -> usize {
        trees.len() * batch.bytes() / batch.trees.len()
    }

    fn work(
        &self,
        (): &mut (),
        (batch, trees): &Self::Input,
        Rows { cells, text, format, .. }: &mut Rows,
    ) {
        self.columns.compare(batch, trees.clone(), cells);
        *format = self.format;
        text.clear();
        if self.format == MatrixFormat::Npy {
            return;
        }
        for row in cells.counts.chunks(self.columns.len) {
            self.printer.print(row, 1 + row.iter().copied().max().unwrap_or(0) as usize, text);
            text.push(b'\n');
        }
        for row in cells.reals.chunks(self.columns.len) {
            for &cell in row {
                exactly(cell, text);
                text.push(self.format.delimiter());
            }
            text.truncate(text.len() - 1);
            text.push(b'\n');
        }
    }

    fn deliver(&self, rows: &mut Rows) -> Result<(), Error> {
        std::mem::take(&mut rows.slot).fill(rows.bytes())
    }
}

/// Adds the rows of these trees to the target, and calls `advance` with the number of rows after each step.
/// Returns how many pairs share too few taxa to differ.
pub(super) fn add_rows(
    columns: &Columns,
    batches: &[Arc<TreeBatch>],
    strategy: Strategy,
    target: &mut Target,
    mut advance: impl FnMut(usize) -> Result<(), Error>,
) -> Result<u64, Error> {
    let rows = columns.rows_in_a_task();
    let tasks = batches.iter().flat_map(|batch| {
        (0..batch.trees.len())
            .step_by(rows)
            .map(move |first| (&**batch, first..batch.trees.len().min(first + rows)))
    });
    let format = if let Target::Sink(_, format) = target { *format } else { MatrixFormat::Npy };
    let (stages, mut uninformative) = (
        Compare { columns, format, strategy, printer: Printer::new(0, b"", &[format.delimiter()]) },
        0,
    );
    pipeline::run(&stages, &mut Listed(tasks), |(_, trees), rows| {
        uninformative += rows.cells.uninformative;
        match target {
            Target::Sink(sink, _) => rows.slot = sink.place(rows.bytes())?,
            Target::Memory(values) => {
                values.extend(rows.cells.counts.iter().map(|&count| f64::from(count)));
                values.extend_from_slice(&rows.cells.reals);
            }
        }
        advance(trees.len()).map(Flow::Continue)
    })?;
    Ok(uninformative)
}
