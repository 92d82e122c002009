//! Reads the first trees of a file into memory.

use super::run::pieces::Pieces;
use super::run::pipeline::Flow;
use super::run::work::{Failure, Piece, PieceWork, RecordReader};
use super::{Error, Input, Options};
use crate::code::Form;
use crate::format::{Graphs, Notices};
use crate::model::Batch;

/// Reads trees until they have `nodes` in all, or the input ends.
pub(crate) fn read_trees(input: Input, nodes: usize, options: &Options) -> Result<Batch, Error> {
    let mut trees = Batch::new();
    Pieces::open(input, options, Graphs::Never)?.run(&Read(options), options, |_, more| {
        let is_full = more.iter().any(|tree| {
            trees.push(tree);
            trees.values().len() >= nodes
        });
        Ok(if is_full { Flow::Break(()) } else { Flow::Continue(()) })
    })?;
    Ok(trees)
}

struct Read<'a>(&'a Options);

impl PieceWork for Read<'_> {
    type Worker = RecordReader;
    type Output = Batch;

    fn worker(&self) -> RecordReader {
        RecordReader::new(self.0)
    }

    fn notices(worker: &mut Self::Worker) -> Notices {
        worker.take_notices()
    }

    fn records(out: &Batch) -> u64 {
        out.len() as u64
    }

    fn work(
        &self,
        worker: &mut RecordReader,
        piece: &Piece,
        trees: &mut Batch,
    ) -> Result<(), Failure> {
        let unfit = worker.read_for(piece, self.0.keep_going, |chunk, records, recoder| {
            trees.clear();
            records.sift(chunk, recoder, |recoder, row| {
                recoder.append(row, records.form, Form::Rooted, trees)
            })
        })?;
        if let Some((_, fault)) = unfit.into_iter().next().filter(|_| !self.0.keep_going) {
            return Err(fault.into());
        }
        Ok(())
    }
}
