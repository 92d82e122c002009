//! Counts the records of an input, which a selection from its end needs to know.

use super::work::{Failure, Piece, PieceWork, RecordReader};
use crate::job::Options;

/// Counts the good records of each piece.
pub(crate) struct Count<'a>(pub &'a Options);

impl PieceWork for Count<'_> {
    type Worker = RecordReader;
    type Output = u64;

    fn worker(&self) -> RecordReader {
        RecordReader::new(self.0)
    }

    fn records(count: &u64) -> u64 {
        *count
    }

    fn work(
        &self,
        worker: &mut RecordReader,
        piece: &Piece,
        count: &mut u64,
    ) -> Result<(), Failure> {
        if let Some(tally) = piece.text().and_then(|chunk| worker.reader.tally(&chunk)) {
            *count = tally.records;
            return Ok(());
        }
        *count = worker.read_for(piece, self.0.keep_going, |_, records, recoder| {
            records.are_valid(recoder).then_some(records.len() as u64)
        })?;
        Ok(())
    }
}
