//! Declares what every format does.

use std::sync::Arc;

use super::chunk::{Chunk, Cut, NameChanges, Tally};
use super::head::{Head, Stop};
use super::lines;
use super::written::{Trees, Written};
use crate::bits::buffer::Buffer;
use crate::code::{self, Form};
use crate::format::{Detection, Fault, Format, Hints, Notes, Reader, Records, Style};
use crate::model::TreeError;

/// Recognises, cuts, reads and writes one format, or a few that are alike. Only `read` and `write` are required.
pub(crate) trait Syntax: Sync {
    /// For a binary format: what the start of a file says of it. `None` if the file is not in this format.
    fn detect_binary(&self, _head: &Head, _hints: &Hints) -> Option<Result<Detection, Stop>> {
        None
    }

    /// For a format with names: the first chunk's context, if the text from `start` has a sure sign of it.
    fn recognise(&self, _sample: &[u8], _start: usize, _hints: &Hints) -> Option<Vec<u8>> {
        None
    }

    /// The first chunk's context, where the user has said that the text is in this format.
    fn first_context(
        &self,
        _sample: &[u8],
        _start: usize,
        _hints: &Hints,
    ) -> Result<Vec<u8>, Fault> {
        Ok(Vec::new())
    }

    /// The first label of the records from `start`, where neither the format nor the user fixes it.
    fn detect_base(&self, _format: Format, _head: &Head, _start: usize) -> Result<u32, Stop> {
        Ok(0)
    }

    /// The first place between records at or after `target`, if the text of `ahead` reaches far
    /// enough to tell. That text is as much of the rest of the file as has been read.
    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        lines::next_line_start(ahead.text, target).map(Cut::at)
    }

    /// Whether [`cut`](Self::cut) has to read all that comes before the target. The runner then
    /// goes by [`guess_cut`](Self::guess_cut), and lets its workers check the guesses side by side.
    fn scans_to_cut(&self) -> bool {
        false
    }

    /// What [`cut`](Self::cut) most likely gives, judged by the text from the target on.
    fn guess_cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        self.cut(ahead, target)
    }

    /// Appends the place after each line, or in a binary format after each record.
    fn list_ends(&self, chunk: &Chunk, out: &mut Buffer<u32>) {
        lines::list_line_starts(chunk.text, out);
    }

    /// Checks and counts the records faster than [`read`](Self::read) does, since it keeps nothing of them.
    /// `None` leaves the verdict to that.
    fn tally(&self, _chunk: &Chunk, _reader: &mut Reader) -> Option<Tally> {
        None
    }

    /// Whether directives give labels their names, and joined files each have their own.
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

    /// The lines that end in the chunk's first `end` bytes.
    fn count_lines(&self, chunk: &Chunk, end: usize) -> u64 {
        lines::count_lines(&chunk.text[..end])
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault>;

    /// Why a record is no tree, where the format has better words for that than the usual ones.
    fn explain(&self, _error: &TreeError) -> Option<&'static str> {
        None
    }

    /// Adds a note for each node, and returns true, if the format has names.
    fn notes(&self, _chunk: &Chunk, _records: &Records, _out: &mut Notes) -> bool {
        false
    }

    /// Notes in `style` how one record is spelled.
    fn learn(&self, _chunk: &Chunk, _record: &[u8], _row: &[u32], _style: &mut Style) {}

    /// What stands before a series of records: the file's first, or a later one.
    fn opening(&self, _is_first: bool) -> &'static [u8] {
        b""
    }

    fn closing(&self) -> &'static [u8] {
        b""
    }

    /// For an [array](super::properties::Properties::is_array): the header of so many rows, which are like those of a chunk
    /// with this context. Its length does not depend on their number.
    fn header(&self, _context: &[u8], _rows: u64) -> Vec<u8> {
        Vec::new()
    }

    /// For an array: the context of the rows that [`write`](Self::write) makes, if each has so many bytes.
    fn context_of_rows(&self, _row_bytes: usize) -> Vec<u8> {
        Vec::new()
    }

    /// The bytes of the matrix that a record is in this format. It is 0 for one that is refused before any is made.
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

    /// Appends a record of the chunk so that it can stand without the others.
    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(records.whole_lines(chunk, index));
        out.end_record(records.line_end(chunk, index));
    }
}
