//! Writes the records of a chunk in another format.

use std::sync::Arc;

use super::vectors::{self, LeafNumberer, NamedTrees, Numbering};
use super::{Chunk, Detail, Format, Notes, Notices, Records, Style, Trees, Unfit, Written, losses};
use crate::code::{Form, Recoder};
use crate::model::Batch;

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
    /// The names of the leaves of vectors, if the user has given them.
    taxa: Option<Arc<Numbering>>,
    numberer: LeafNumberer,
}

impl Translator {
    pub(crate) fn new(
        has_annotations: bool,
        is_one_file: bool,
        taxa: Option<Arc<Numbering>>,
    ) -> Self {
        Self { has_annotations, is_one_file, taxa, ..Self::default() }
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
            && self.taxa.is_none()
            && records.rows.iter().all(|row| to.check(row, from).is_ok());
        let is_coded = Recoder::single_coding(from, form).is_some()
            && records.rows.iter().all(|row| to.check(row, from).is_ok())
            && recoder.recode(&records.rows, from, form, &mut self.rows).is_ok();
        let (source, taxa) = (chunk.dialect.format, self.taxa.as_deref());
        let names_leaves = source.is_vector() && to.has_names();
        let vector_code =
            to.code().filter(|_| to.is_vector() && source.has_names() && from != Form::Graph);
        self.notes.clear();
        let unfit = if is_coded {
            Unfit::new()
        } else if source == to && source.keeps_own_words(recoder) {
            self.rows.clone_from(&records.words);
            Unfit::new()
        } else if let Some(code) = vector_code {
            self.rows.clear();
            self.notes.detail = Detail::NamesAndLengths;
            source.syntax().notes(chunk, records, &mut self.notes);
            let trees = NamedTrees { chunk, records, notes: &self.notes, given: taxa };
            self.numberer.encode(trees, code, recoder, &mut self.rows)?
        } else {
            self.rows.clear();
            records.sift(chunk, recoder, |recoder, row| {
                if is_unchanged {
                    return Ok(recoder.validate(row, from)?);
                }
                to.check(row, from)?;
                vectors::check_leaves(row.len(), taxa.filter(|_| names_leaves))?;
                recoder.append(row, from, form, &mut self.rows)
            })?
        };
        self.notices.0.clear();
        let ignores_taxa = taxa.is_some() && !names_leaves && vector_code.is_none();
        if let Some(first) = records.spans.first().filter(|_| ignores_taxa) {
            self.notices.add_loss("taxa", first.start, || "ignored the list of taxa, which applies only between phylo2vec or ola and a format with names".into());
        }
        out.clear();
        out.keeps_formulas = records.keeps_formulas;
        let is_copied = source == to.read_as()
            && unfit.is_empty()
            && to.syntax().copy(chunk, records, self.is_one_file, out);
        let rows = if is_unchanged { &records.rows } else { &self.rows };
        if names_leaves && to == Format::Newick && rows.lengths().all(|nodes| nodes > 1) {
            vectors::write_newick(rows, taxa, out);
        } else if !is_copied {
            self.notes.detail = Detail::All;
            let has_notes =
                to.has_names() && source.syntax().notes(chunk, records, &mut self.notes);
            if names_leaves {
                vectors::name_leaves(rows, taxa, &mut self.notes);
            }
            let trees = Trees {
                rows,
                are_graphs: form.is_graph(),
                listings: (source == to).then_some(&records.listings),
                notes: (has_notes || names_leaves).then_some(&self.notes),
                has_annotations: self.has_annotations,
            };
            to.syntax().write(to, trees, &Style::usual(to, 0), out);
            losses::of_structure(chunk, records, to, &mut self.notices);
            losses::of_labels(records, to, &mut self.notices);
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
