//! Holds the trees that go into a writer, and the text that comes out.

use super::notes::NotedTree;
use crate::bits::buffer::Buffer;
use crate::format::{Listings, Notes};
use crate::model::Batch;

/// Records as text, each followed by its gap.
#[derive(Default)]
pub(crate) struct Written {
    pub text: Buffer<u8>,
    pub ends: Vec<usize>,
    /// Places in `text` at which the record's number in the whole output is still to be put.
    pub numbers: Vec<usize>,
}

impl Written {
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.numbers.clear();
    }

    pub(crate) fn start(&self, index: usize) -> usize {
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

impl<'a> Trees<'a> {
    pub(crate) fn noted(self) -> impl Iterator<Item = NotedTree<'a>> {
        (0..self.rows.len()).map(move |index| NotedTree {
            parents: self.rows.row(index),
            notes: self.notes,
            first: self.rows.span(index).start,
        })
    }
}
