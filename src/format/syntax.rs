//! What every format does.

use std::sync::Arc;

use super::{Dialect, Fault, Format, Listings, Notes, Reader, Records, Style, lines};
use crate::bits::buffer::Buffer;
use crate::model::Batch;

/// A stretch of a file, in UTF-8 or a code page, that starts and ends between records.
#[derive(Clone, Copy)]
pub(crate) struct Chunk<'a> {
    pub dialect: Dialect,
    pub text: &'a [u8],
    /// Bytes at the start that are no data: a byte-order mark and titles.
    pub preamble: usize,
    /// What reading the records needs from earlier in the file. An archive keeps it in each block.
    pub context: &'a [u8],
    /// The directives from earlier in the file that give the labels their names.
    pub names: &'a [u8],
    pub is_last: bool,
}

/// Where a chunk ends, and what the next one starts with.
#[derive(Clone, Default)]
pub(crate) struct Cut {
    pub len: usize,
    pub context: Vec<u8>,
    pub names: Arc<[u8]>,
}

impl Cut {
    pub(crate) fn at(len: usize) -> Self {
        Self { len, ..Self::default() }
    }
}

/// Records as text, each followed by its gap.
#[derive(Default)]
pub(crate) struct Written {
    pub text: Buffer<u8>,
    pub ends: Vec<usize>,
    /// Places in `text` at which the record's number in the whole output is still to be put.
    numbers: Vec<usize>,
}

impl Written {
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.numbers.clear();
    }

    fn start(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    pub(crate) fn record(&self, index: usize) -> &[u8] {
        &self.text[self.start(index)..self.ends[index]]
    }

    pub(crate) fn is_numbered(&self) -> bool {
        !self.numbers.is_empty()
    }

    /// Appends a record, with `number` in the places for it.
    pub(crate) fn copy_record(&self, index: usize, number: u64, out: &mut Buffer<u8>) {
        let (mut from, end, mut digits) =
            (self.start(index), self.ends[index], itoa::Buffer::new());
        for &place in self.numbers[self.numbers.partition_point(|&place| place < from)..]
            .iter()
            .take_while(|&&place| place < end)
        {
            out.extend(&self.text[std::mem::replace(&mut from, place)..place]);
            out.extend(digits.format(number).as_bytes());
        }
        out.extend(&self.text[from..end]);
    }

    pub(super) fn record_number(&mut self) {
        self.numbers.push(self.text.len());
    }

    #[inline(always)]
    pub(super) fn end_record(&mut self, gap: &[u8]) {
        self.text.extend(gap);
        self.ends.push(self.text.len());
    }
}

/// Valid trees or graphs to be written.
#[derive(Clone, Copy)]
pub(crate) struct Trees<'a> {
    /// In the form of the format.
    pub rows: &'a Batch,
    /// Whether the rows are graphs instead, which only the formats that list edges take.
    pub are_graphs: bool,
    /// How each tree's edges are listed; a graph's are as they stand. In the usual way if this is `None`.
    pub listings: Option<&'a Listings>,
    /// `None` if the labels are all that the nodes are known by.
    pub notes: Option<&'a Notes>,
}

impl<'a> Trees<'a> {
    pub(crate) fn bare(rows: &'a Batch) -> Self {
        Self { rows, are_graphs: false, listings: None, notes: None }
    }
}

pub(crate) trait Syntax: Sync {
    /// The first place between records at or after `target`, if the text of `ahead` reaches far
    /// enough to tell. That text is as much of the rest of the file as has been read.
    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        lines::next_line_start(ahead.text, target).map(Cut::at)
    }

    /// The lines that end in the chunk's first `end` bytes.
    fn count_lines(&self, chunk: &Chunk, end: usize) -> u64 {
        lines::count_lines(&chunk.text[..end])
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault>;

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

    fn write(&self, format: Format, trees: Trees, style: &Style, out: &mut Written);

    /// Appends a record of the chunk so that it can stand without the others.
    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(records.whole_lines(chunk, index));
        out.end_record(records.line_end(chunk, index));
    }
}
