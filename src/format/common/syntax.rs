//! What every format does.

use std::sync::Arc;

use super::lines;
use crate::bits::buffer::Buffer;
use crate::format::{Dialect, Fault, Format, Listings, Notes, Reader, Records, Style};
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

impl Chunk<'_> {
    /// In a merged archive, another file may follow the last chunk of one.
    pub(crate) fn name_changes(&self) -> NameChanges {
        match self.is_last {
            true => NameChanges { forgets_earlier: true, directives: Vec::new() },
            false => self.dialect.format.syntax().name_changes(self),
        }
    }
}

/// The bytes past its target in which the guess of a cut looks for a likely place. A stream holds them all in memory.
pub(crate) const GUESS_REACH: usize = 1 << 20;

/// Where a chunk ends, and the context of the next one.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Cut {
    pub len: usize,
    pub context: Vec<u8>,
}

impl Cut {
    pub(crate) fn at(len: usize) -> Self {
        Self { len, ..Self::default() }
    }
}

/// What a chunk holds, if all of its records are good.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub records: u64,
    pub nodes: u64,
    /// Whether the records are read as graphs.
    pub are_graphs: bool,
    /// Whether a selection needs the chunk even if it has no selected record.
    pub frames_selections: bool,
}

impl Tally {
    #[inline(always)]
    pub(crate) fn add(&mut self, nodes: usize) {
        (self.records, self.nodes) = (self.records + 1, self.nodes + nodes as u64);
    }
}

/// What a chunk does to the names that the labels after it stand for.
#[derive(Default)]
pub(crate) struct NameChanges {
    /// Whether a new file starts, so that the names before the chunk no longer matter.
    pub forgets_earlier: bool,
    pub directives: Vec<u8>,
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

    /// The bytes that these numbers add to as many records. All records have equally many places for theirs.
    pub(crate) fn numbers_len(&self, numbers: std::ops::Range<u64>) -> usize {
        let at_least = |least: u64| numbers.end.saturating_sub(numbers.start.max(least));
        let digits = at_least(0) + (1..20).map(|power| at_least(10u64.pow(power))).sum::<u64>();
        digits as usize * (self.numbers.len() / self.ends.len().max(1))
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

    pub(crate) fn record_number(&mut self) {
        self.numbers.push(self.text.len());
    }

    #[inline(always)]
    pub(crate) fn end_record(&mut self, gap: &[u8]) {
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
