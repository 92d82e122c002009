//! Holds the trees that go into a writer, and the text that comes out.

use super::notes::NotedTree;
use super::text::texts::Texts;
use crate::bits::buffer::Buffer;
use crate::format::{Listings, Notes, Notices};
use crate::model::Batch;

/// Records as text, each followed by its gap.
#[derive(Default)]
pub(crate) struct Written {
    pub text: Buffer<u8>,
    pub ends: Vec<usize>,
    /// The offsets in `text` at which a record's number in the whole output will be inserted.
    pub numbers: Vec<usize>,
    pub tips: Tips,
    /// The header that these records need, if that is not the usual one of their format.
    pub header: Vec<u8>,
    /// What the writer had to change. The offset of each notice is the index of a record.
    pub notices: Notices,
    /// Whether a table's cells are written without the apostrophe that guards a formula.
    pub keeps_formulas: bool,
}

/// The tips that are left out of a text, since the numbers of their taxa depend on all earlier records.
#[derive(Default)]
pub(crate) struct Tips {
    /// The name of each taxon of this text, as it is written.
    pub names: Texts,
    /// The names that stand beside another spelling of themselves in one tree or list, and so are taxa of their own.
    pub distinct: Vec<u32>,
    /// The offset of each tip in the text, and the index of its name.
    pub places: Vec<(usize, u32)>,
    /// The taxa that the input lists, each list with the first record to which it applies.
    pub lists: Vec<(usize, Vec<u32>)>,
    /// For each name: its taxon's number in the output, or 0 while that is unknown.
    pub numbers: Vec<u32>,
}

impl Written {
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.numbers.clear();
        self.tips.names.clear();
        self.tips.distinct.clear();
        self.tips.places.clear();
        self.tips.lists.clear();
        self.tips.numbers.clear();
        self.header.clear();
        self.notices.0.clear();
    }

    pub(crate) fn start(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    pub(crate) fn record(&self, index: usize) -> &[u8] {
        &self.text[self.start(index)..self.ends[index]]
    }

    /// The bytes that their numbers add to the picked records, which are numbered from `first`.
    pub(crate) fn numbers_len(&self, picked: impl Iterator<Item = usize>, first: u64) -> usize {
        if self.numbers.is_empty() {
            return 0;
        }
        let digits = |number: u64| 1 + number.checked_ilog10().unwrap_or(0) as usize;
        picked
            .zip(first..)
            .map(|(index, number)| self.numbers_of(index).len() * digits(number))
            .sum()
    }

    /// A record's insertion points for its number.
    fn numbers_of(&self, index: usize) -> &[usize] {
        let before = |offset| self.numbers.partition_point(|&place| place < offset);
        &self.numbers[before(self.start(index))..before(self.ends[index])]
    }

    /// The range of a record's tips in `tips.places`.
    pub(crate) fn tips_of(&self, index: usize) -> std::ops::Range<usize> {
        let before = |offset| self.tips.places.partition_point(|&(place, _)| place < offset);
        before(self.start(index))..before(self.ends[index])
    }

    /// Appends a record, with `number` at its insertion points, and after those the numbers of its taxa.
    pub(crate) fn copy_record(&self, index: usize, number: u64, out: &mut Buffer<u8>) {
        let (mut from, end, mut digits) =
            (self.start(index), self.ends[index], itoa::Buffer::new());
        for &place in self.numbers_of(index) {
            out.extend(&self.text[std::mem::replace(&mut from, place)..place]);
            out.extend(digits.format(number).as_bytes());
        }
        for &(place, name) in &self.tips.places[self.tips_of(index)] {
            out.extend_from(&self.text, std::mem::replace(&mut from, place)..place);
            out.extend_short(digits.format(self.tips.numbers[name as usize]).as_bytes());
        }
        out.extend(&self.text[from..end]);
    }

    /// Marks the current end of the text as an insertion point for the record's number.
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
    /// The rows, in the form that the format's writer takes.
    pub rows: &'a Batch,
    /// Whether the rows are graphs instead, which only the formats that list edges take.
    pub are_graphs: bool,
    /// The order and direction of each tree's edges. If this is `Some`, a graph's edges keep their
    /// stored order. `None` gives the default order for both.
    pub listings: Option<&'a Listings>,
    /// The names and branch lengths; `None` if the nodes have only their labels.
    pub notes: Option<&'a Notes>,
    /// Whether Newick gets the comments of the notes.
    pub has_annotations: bool,
}

impl<'a> Trees<'a> {
    pub(crate) fn bare(rows: &'a Batch) -> Self {
        Self { rows, are_graphs: false, listings: None, notes: None, has_annotations: false }
    }

    pub(crate) fn noted(self) -> impl Iterator<Item = NotedTree<'a>> {
        (0..self.rows.len()).map(move |index| NotedTree {
            parents: self.rows.row(index),
            notes: self.notes,
            first: self.rows.span(index).start,
            index,
        })
    }
}
