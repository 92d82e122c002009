//! Writes the records of a chunk in another format.

use super::{Chunk, Fault, Format, Notes, Notices, Records, Style, Trees, Written};
use crate::code::{Error, Form, Recoder};
use crate::model::Batch;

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

/// Converts chunks to another format, reusing its scratch buffers.
#[derive(Default)]
pub(crate) struct Translator {
    rows: Batch,
    notes: Notes,
}

impl Translator {
    /// What was guessed about the names of the last chunk.
    pub(crate) fn notices(&mut self) -> &mut Notices {
        &mut self.notes.notices
    }

    /// Writes to `out` the records that the target can hold, and returns the others. `None` if a row is invalid.
    pub(crate) fn write(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        to: Format,
        recoder: &mut Recoder,
        out: &mut Written,
    ) -> Option<Unfit> {
        // An edge list with names keeps the root that its reader chose, to which its lengths belong.
        let keeps_root =
            records.form == Form::Unrooted && chunk.dialect.format.has_names() && to.has_names();
        let from = if keeps_root { Form::Rooted } else { records.form };
        let form = to.form_for(from);
        let is_unchanged = Recoder::is_unchanged(from, form)
            && records.rows.iter().all(|row| to.check(row, from).is_ok());
        self.rows.clear();
        let unfit = records.sift(chunk, recoder, |recoder, row| {
            if is_unchanged {
                return Ok(recoder.validate(row, from)?);
            }
            to.check(row, from)?;
            recoder.append(row, from, form, &mut self.rows)
        })?;
        self.notes.clear();
        let has_notes =
            to.has_names() && chunk.dialect.format.syntax().notes(chunk, records, &mut self.notes);
        let trees = Trees {
            rows: if is_unchanged { &records.rows } else { &self.rows },
            are_graphs: form.is_graph(),
            listings: (chunk.dialect.format == to).then_some(&records.listings),
            notes: has_notes.then_some(&self.notes),
        };
        out.clear();
        to.syntax().write(to, trees, &Style::usual(to, 0), out);
        Some(unfit)
    }
}
