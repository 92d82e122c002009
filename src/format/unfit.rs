//! Sorts out the valid records that a target cannot hold.

use super::{Chunk, Fault, Records};
use crate::code::{Error, Recoder};

/// The valid records that the target format or code rejects, each with its index in the chunk.
pub(crate) type Unfit = Vec<(usize, Fault)>;

impl Records {
    /// Runs `job` on each row, and lists the rows that it rejects. Returns `None` if a rejected row is invalid.
    #[inline]
    pub(crate) fn sift(
        &self,
        chunk: &Chunk,
        recoder: &mut Recoder,
        mut job: impl FnMut(&mut Recoder, &[u32]) -> Result<(), Error>,
    ) -> Option<Unfit> {
        let mut unfit = Unfit::new();
        for (index, row) in self.rows.iter().enumerate() {
            if let Err(error) = job(recoder, row) {
                recoder.validate(row, self.form).ok()?;
                unfit.push((index, Fault::of_code(self.spans[index].start, error, chunk.dialect)));
            }
        }
        Some(unfit)
    }
}
