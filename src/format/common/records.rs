//! Holds the records that were read from a chunk, and writes selections of them.

use std::ops::Range;

use super::text::lines::line_end;
use crate::code::{Form, Recoder};
use crate::format::{Chunk, Listings, Tally, Trees, Written};
use crate::model::Batch;

#[derive(Default)]
pub(crate) struct Records {
    pub rows: Batch,
    pub form: Form,
    /// The codewords in the text, if the rows were decoded from them while reading.
    pub words: Batch,
    /// Where each record is in the chunk, without its last line end.
    pub spans: Vec<Range<usize>>,
    /// The order and direction of each tree's edges. Only the `edges` format fills this.
    pub listings: Listings,
    /// Offsets in the chunk, record after record: of each tree's punctuation in Newick and NEXUS, and
    /// of the start and end of each node's row in a table.
    pub marks: Vec<usize>,
    /// In Newick and NEXUS, where each record's tree starts.
    pub starts: Vec<usize>,
    /// The spans of text outside the records, such as headers, that any selection of records has to keep.
    pub directives: Vec<Range<usize>>,
    /// The offsets within the directives at which a new file starts, if files were concatenated.
    pub file_starts: Vec<usize>,
    /// Whether the file lacks the trailer that closes its records, such as NEXUS's `END;`.
    pub is_left_open: bool,
    /// The number of bad records skipped under `Check::SkipBad`.
    pub bad: u64,
    /// Whether an apostrophe before a formula in a table is a part of the name, and not a guard.
    pub keeps_formulas: bool,
}

impl Records {
    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| self.form.nodes(row))
    }

    pub(crate) fn nodes(&self) -> u64 {
        match self.form {
            Form::Graph => self.sizes().map(|size| size as u64).sum(),
            form => (self.rows.values().len() + self.len() * form.omitted()) as u64,
        }
    }

    /// Whether each row is valid for its form.
    pub(crate) fn are_valid(&self, recoder: &mut Recoder) -> bool {
        self.rows.iter().all(|row| recoder.validate(row, self.form).is_ok())
    }

    pub(crate) fn tally(&self) -> Tally {
        Tally {
            records: self.len() as u64,
            nodes: self.nodes(),
            are_graphs: self.form == Form::Graph,
            has_directives: self.has_directives(),
        }
    }

    pub(crate) fn trees(&self) -> Trees<'_> {
        Trees { listings: Some(&self.listings), ..Trees::bare(&self.rows) }
    }

    /// Whether a selection needs this chunk even if it has no selected record.
    pub(crate) fn has_directives(&self) -> bool {
        self.is_left_open || self.directives.iter().any(|directive| !directive.is_empty())
    }

    /// The number of records before a place in the chunk.
    pub(crate) fn before(&self, place: usize) -> usize {
        self.spans.partition_point(|span| span.end <= place)
    }

    /// Writes the picked records and all directives in the chunk's own format. At the start of each concatenated file,
    /// it calls `file_start` with the number of records before that point and the output so far.
    pub(crate) fn select(
        &self,
        chunk: &Chunk,
        picks: impl Iterator<Item = usize>,
        out: &mut Written,
        mut file_start: impl FnMut(usize, &Written),
    ) {
        let (syntax, mut directives) =
            (chunk.dialect.format.syntax(), self.directives.iter().peekable());
        let mut file_starts = self.file_starts.iter().peekable();
        for index in picks.map(Some).chain([None]) {
            let next = index.map_or(usize::MAX, |index| self.spans[index].start);
            while let Some(directive) = directives.next_if(|directive| directive.start <= next) {
                let mut from = directive.start;
                while let Some(&start) = file_starts.next_if(|&&start| start < directive.end) {
                    out.text.extend(&chunk.text[std::mem::replace(&mut from, start)..start]);
                    file_start(self.before(start), out);
                }
                out.text.extend(&chunk.text[from..directive.end]);
            }
            index.into_iter().for_each(|index| syntax.excerpt(chunk, self, index, out));
        }
        if self.is_left_open {
            out.text.extend(if out.text.last().is_none_or(|&last| last == b'\n') {
                b""
            } else {
                b"\n"
            });
            out.text.extend(syntax.closing());
        }
    }

    pub(crate) fn next_start(&self, chunk: &Chunk, index: usize) -> usize {
        self.spans.get(index + 1).map_or(chunk.text.len(), |next| next.start)
    }

    /// A record with the blanks around it.
    pub(crate) fn whole_lines<'a>(&self, chunk: &Chunk<'a>, index: usize) -> &'a [u8] {
        &chunk.text[self.widened(chunk, index)]
    }

    fn widened(&self, chunk: &Chunk, index: usize) -> Range<usize> {
        let span = &self.spans[index];
        let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t');
        let indent = chunk.text[..span.start].iter().rev().take_while(is_blank).count();
        span.start - indent..span.end + chunk.text[span.end..].iter().take_while(is_blank).count()
    }

    /// The line terminator after a record, or LF if it has none.
    pub(crate) fn line_end<'a>(&self, chunk: &Chunk<'a>, index: usize) -> &'a [u8] {
        let end = line_end(&chunk.text[self.widened(chunk, index).end..]);
        if end.is_empty() { b"\n" } else { end }
    }
}
