//! Declares the trait that every format implements.

use std::sync::Arc;

use super::chunk::{Chunk, Cut, NameChanges, Tally};
use super::head::{Head, Stop};
use super::text::lines;
use super::written::{Trees, Written};
use crate::bits::buffer::Buffer;
use crate::code::{self, Form};
use crate::format::{
    Detection, Fault, Format, Hints, Notes, Notices, Reader, Records, Sample, Style,
};
use crate::model::TreeError;

/// Recognises, cuts, reads and writes one format, or a few that are alike. Only `read` and `write` are required.
pub(crate) trait Syntax: Sync {
    /// Detects a binary format from the start of a file. `None` if the file is not in this format.
    /// If the user has named another format, this may still refuse a file that is surely its own.
    fn detect_binary(&self, _head: &Head, _hints: &Hints) -> Option<Result<Detection, Stop>> {
        None
    }

    /// Detects a format with names by its signature in the text from `start`, and returns the first chunk's context.
    fn recognise(&self, _sample: &Sample, _notices: &mut Notices) -> Option<Vec<u8>> {
        None
    }

    /// The first chunk's context, where the user has said that the text is in this format.
    fn first_context(&self, sample: &Sample, notices: &mut Notices) -> Result<Vec<u8>, Fault> {
        Ok(self.recognise(sample, notices).unwrap_or_default())
    }

    /// The first chunk's context in a format without names, if that has to come from the user.
    fn given_context(&self, _hints: &Hints) -> Result<Option<Vec<u8>>, Fault> {
        Ok(None)
    }

    /// Detects the label base of a file whose format has been `found`. Called only if neither the format nor the user fixes it.
    fn detect_base(&self, _head: &Head, _found: &Detection) -> Result<u32, Stop> {
        Ok(0)
    }

    /// Finds the first record boundary at or after `target`. `ahead` holds the rest of the file as far
    /// as it has been read; `None` if that is too little to decide.
    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        lines::next_line_start(ahead.text, target).map(Cut::at)
    }

    /// Whether [`cut`](Self::cut) has to scan all the text before the target. The runner then uses
    /// [`guess_cut`](Self::guess_cut) instead, and its workers verify the guesses in parallel.
    fn scans_to_cut(&self) -> bool {
        false
    }

    /// Guesses the result of [`cut`](Self::cut) from the text near the target.
    fn guess_cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        self.cut(ahead, target)
    }

    /// Appends the place after each line, or in a binary format after each record.
    fn list_ends(&self, chunk: &Chunk, out: &mut Buffer<u32>) {
        lines::list_line_starts(chunk.text, out);
    }

    /// Validates and counts the records without storing them, which is faster than
    /// [`read`](Self::read). On `None`, the caller has to fall back on `read`.
    fn tally(&self, _chunk: &Chunk, _reader: &mut Reader) -> Option<Tally> {
        None
    }

    /// Whether directives map labels to names. Each of several concatenated files then has its own mapping.
    fn has_name_directives(&self) -> bool {
        false
    }

    fn name_changes(&self, _chunk: &Chunk) -> NameChanges {
        NameChanges::default()
    }

    /// The [names](Chunk::names) of the next chunk, from those of a chunk and its changes.
    fn names_after(&self, _names: &Arc<[u8]>, _changes: &NameChanges) -> Arc<[u8]> {
        Arc::default()
    }

    /// The number of lines that end in the chunk's first `end` bytes.
    fn count_lines(&self, chunk: &Chunk, end: usize) -> u64 {
        lines::count_lines(&chunk.text[..end])
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault>;

    /// Whether a chunk without records shows that its file is meant to have none, as a header alone does.
    fn declares_empty(&self, _chunk: &Chunk) -> bool {
        false
    }

    /// A message for `error` in the format's own terms, if the generic one would be unclear.
    fn explain(&self, _error: &TreeError) -> Option<&'static str> {
        None
    }

    /// Adds a note for each node, and returns true, if the format has names.
    fn notes(&self, _chunk: &Chunk, _records: &Records, _out: &mut Notes) -> bool {
        false
    }

    /// Records in `style` how one record is spelled.
    fn learn(&self, _chunk: &Chunk, _record: &[u8], _row: &[u32], _style: &mut Style) {}

    /// The text that opens a series of records. `is_first` is true for the first series of a file.
    fn opening(&self, _is_first: bool) -> &'static [u8] {
        b""
    }

    fn closing(&self) -> &'static [u8] {
        b""
    }

    /// For an [array](super::properties::Properties::is_array): the header for `rows` rows of the
    /// layout in `context`. The header's length does not depend on `rows`.
    fn header(&self, _context: &[u8], _rows: u64) -> Vec<u8> {
        Vec::new()
    }

    /// For an array: the context for rows of `row_bytes` bytes, as [`write`](Self::write) produces them.
    fn context_of_rows(&self, _row_bytes: usize) -> Vec<u8> {
        Vec::new()
    }

    /// The size in bytes of a record's adjacency matrix in this format. It is 0 if there is none, or if
    /// a record of this size is rejected before its matrix is built.
    fn matrix_bytes(&self, _format: Format, _nodes: usize) -> u64 {
        0
    }

    /// Fails if no record with so many nodes can be written.
    fn check_size(&self, _format: Format, _nodes: usize) -> Result<(), code::Error> {
        Ok(())
    }

    /// Fails if a valid row has something that the writer would lose.
    fn check(&self, format: Format, row: &[u32], form: Form) -> Result<(), code::Error> {
        self.check_size(format, form.nodes(row))
    }

    fn write(&self, format: Format, trees: Trees, style: &Style, out: &mut Written);

    /// Writes the records in their own format with all that they hold, which is more than their notes. Returns false
    /// if that is left to [`write`](Self::write). `is_one_file` says that no other file's records will join them.
    fn copy(
        &self,
        _chunk: &Chunk,
        _records: &Records,
        _is_one_file: bool,
        _out: &mut Written,
    ) -> bool {
        false
    }

    /// Appends a record of the chunk so that it can stand without the others.
    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(records.whole_lines(chunk, index));
        out.end_record(records.line_end(chunk, index));
    }
}
