//! Holds many short texts in one allocation.

#[derive(Clone, Default)]
pub(crate) struct Texts {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Texts {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    pub(crate) fn push(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        self.ends.push(self.bytes.len());
    }

    /// Appends empty texts until there are `len`.
    pub(crate) fn pad_to(&mut self, len: usize) {
        self.ends.resize(len, self.bytes.len());
    }

    /// The text at `index`; empty if there is none.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[u8] {
        let Some(&end) = self.ends.get(index) else { return &[] };
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// The index of the first text that is not empty.
    pub(crate) fn first_filled(&self) -> Option<usize> {
        (!self.bytes.is_empty()).then(|| self.ends.partition_point(|&end| end == 0))
    }
}
