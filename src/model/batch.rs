//! Stores many rows of labels in one allocation.

use std::ops::Range;

use crate::bits::buffer::Buffer;

/// Rows of any lengths, end to end: parent arrays or codewords.
///
/// # Examples
///
/// ```
/// use treecode::model::{Batch, ROOT};
///
/// let trees: Batch = [&[ROOT, 0, 0][..], &[1, ROOT]].into_iter().collect();
/// assert_eq!(trees.len(), 2);
/// assert_eq!(trees.get(1), Some(&[1, ROOT][..]));
/// ```
#[derive(Clone, Default)]
pub struct Batch {
    values: Buffer<u32>,
    ends: Vec<usize>,
}

impl Batch {
    /// An empty batch.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The row at `index`.
    pub fn get(&self, index: usize) -> Option<&[u32]> {
        (index < self.len()).then(|| self.row(index))
    }

    /// The rows in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }

    /// All rows, end to end.
    pub fn values(&self) -> &[u32] {
        &self.values
    }

    /// Appends a row.
    pub fn push(&mut self, row: &[u32]) {
        self.values.extend(row);
        self.ends.push(self.values.len());
    }

    /// Removes every row and keeps the memory.
    pub fn clear(&mut self) {
        self.ends.clear();
        self.values.clear();
    }

    #[inline]
    pub(crate) fn span(&self, index: usize) -> Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }

    #[inline]
    pub(crate) fn row(&self, index: usize) -> &[u32] {
        &self.values[self.span(index)]
    }

    #[inline]
    pub(crate) fn row_mut(&mut self, index: usize) -> &mut [u32] {
        let span = self.span(index);
        &mut self.values[span]
    }

    pub(crate) fn values_mut(&mut self) -> &mut [u32] {
        &mut self.values
    }

    /// The buffer to append a new row's values to. [`end_row`](Self::end_row) completes the row.
    #[inline]
    pub(crate) fn open_row(&mut self) -> &mut Buffer<u32> {
        &mut self.values
    }

    #[inline]
    pub(crate) fn end_row(&mut self) -> &mut [u32] {
        self.ends.push(self.values.len());
        self.row_mut(self.ends.len() - 1)
    }

    /// Appends a row for the caller to fill.
    #[inline]
    pub(crate) fn push_row(&mut self, len: usize) -> &mut [u32] {
        self.ends.push(self.values.len() + len);
        self.values.append(len)
    }

    /// Keeps the first `len` rows, and discards any unfinished row.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        self.values.truncate(self.ends.last().copied().unwrap_or(0));
    }

    /// The first row that starts at this value or later, which must not be the first value.
    pub(crate) fn first_row_from(&self, value: usize) -> Option<usize> {
        Some(self.ends.partition_point(|&end| end < value) + 1).filter(|&row| row < self.len())
    }

    /// How many of these rows, from the first on, have its length.
    pub(crate) fn count_alike(&self, rows: Range<usize>) -> usize {
        let (len, ends) = (self.span(rows.start).len(), &self.ends[rows]);
        let are_alike = |ends: &[usize]| {
            ends.iter().zip(&ends[1..]).fold(0, |odd, (end, next)| odd | (next - end) ^ len) == 0
        };
        // Whole groups are compared without a branch for each row.
        let grouped = 32 * ends.windows(33).step_by(32).take_while(|ends| are_alike(ends)).count();
        grouped + 1 + ends[grouped..].windows(2).take_while(|ends| are_alike(ends)).count()
    }

    /// Removes all rows, and frees their memory if it is large.
    pub(crate) fn release(&mut self) {
        self.ends.clear();
        self.values.release();
    }

    /// Replaces the rows with ones of these lengths, for the caller to fill.
    pub(crate) fn reshape(&mut self, lengths: impl IntoIterator<Item = usize>) {
        let mut end = 0;
        self.clear();
        self.ends.extend(lengths.into_iter().map(|len| {
            end += len;
            end
        }));
        self.values.append(end);
    }

    pub(crate) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [u32]> {
        let (mut rest, mut start) = (&mut self.values[..], 0);
        self.ends
            .iter()
            .filter_map(move |&end| rest.split_off_mut(..end - std::mem::replace(&mut start, end)))
    }

    pub(crate) fn lengths(&self) -> impl Iterator<Item = usize> + Clone {
        let mut start = 0;
        self.ends.iter().map(move |&end| end - std::mem::replace(&mut start, end))
    }
}

impl<R: AsRef<[u32]>> FromIterator<R> for Batch {
    fn from_iter<I: IntoIterator<Item = R>>(rows: I) -> Self {
        let mut batch = Self::new();
        rows.into_iter().for_each(|row| batch.push(row.as_ref()));
        batch
    }
}

impl PartialEq for Batch {
    fn eq(&self, other: &Self) -> bool {
        self.ends == other.ends && self.values() == other.values()
    }
}

impl Eq for Batch {}

impl std::fmt::Debug for Batch {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}
