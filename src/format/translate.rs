//! Writes the records of a chunk in another format.

use super::{Chunk, Detail, Fault, Format, Notes, Notices, Records, Style, Trees, Written, losses};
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
    notices: Notices,
    /// Whether Newick gets the comments of its input.
    has_annotations: bool,
    /// Whether all records of the output come from one file, so that they can keep its header and its ids.
    is_one_file: bool,
}

impl Translator {
    pub(crate) fn new(has_annotations: bool, is_one_file: bool) -> Self {
        Self { has_annotations, is_one_file, ..Self::default() }
    }

    /// What was guessed about the names of the last chunk, and what the target did not hold.
    pub(crate) fn notices(&mut self) -> &mut Notices {
        &mut self.notices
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
        let is_coded = Recoder::single_coding(from, form).is_some()
            && records.rows.iter().all(|row| to.check(row, from).is_ok())
            && recoder.recode(&records.rows, from, form, &mut self.rows).is_ok();
        let unfit = if is_coded {
            Unfit::new()
        } else {
            self.rows.clear();
            records.sift(chunk, recoder, |recoder, row| {
                if is_unchanged {
                    return Ok(recoder.validate(row, from)?);
                }
                to.check(row, from)?;
                recoder.append(row, from, form, &mut self.rows)
            })?
        };
        let source = chunk.dialect.format;
        self.notes.clear();
        self.notices.0.clear();
        out.clear();
        let is_copied = source == to
            && unfit.is_empty()
            && source.syntax().copy(chunk, records, self.is_one_file, out);
        if !is_copied {
            self.notes.detail = Detail::All;
            let has_notes =
                to.has_names() && source.syntax().notes(chunk, records, &mut self.notes);
            let trees = Trees {
                rows: if is_unchanged { &records.rows } else { &self.rows },
                are_graphs: form.is_graph(),
                listings: (source == to).then_some(&records.listings),
                notes: has_notes.then_some(&self.notes),
                has_annotations: self.has_annotations,
            };
            to.syntax().write(to, trees, &Style::usual(to, 0), out);
            losses::of_structure(chunk, records, to, &mut self.notices);
            if has_notes && !form.is_graph() {
                losses::of_notes(records, &self.notes, to, self.has_annotations, &mut self.notices);
            } else if source.has_names() {
                losses::of_all_notes(chunk, records, to, &mut self.notices);
            }
        }
        out.notices
            .0
            .iter_mut()
            .for_each(|notice| notice.offset = records.spans[notice.offset].start);
        self.notices.0.extend(self.notes.notices.0.drain(..).chain(out.notices.0.drain(..)));
        Some(unfit)
    }
}
