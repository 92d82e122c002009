//! Stores and applies the edits that turn a model's printed text into the original text.
//!
//! Comments, titles, odd spellings and bad records all end up here, so a format needs no rule for
//! them. The encoder also compares every printed byte with the original before it writes the block.

use crate::archive::BlockError;
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::format::{Style, Variant, Written};
use crate::pram::fork;

/// Bytes that one task compares.
const TASK: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Edits {
    /// For each edit: the printed bytes to keep, those to drop, and the number to insert.
    steps: Vec<u8>,
    insertions: Vec<u8>,
    /// How many bytes of the printed text the steps cover so far.
    passed: usize,
}

fn common_prefix(left: &[u8], right: &[u8]) -> usize {
    let len = left.len().min(right.len());
    let in_task = |task: usize| {
        let range = task * TASK..len.min((task + 1) * TASK);
        let (left, right) = (&left[range.clone()], &right[range]);
        (left != right)
            .then(|| task * TASK + left.iter().zip(right).take_while(|(a, b)| a == b).count())
    };
    match len {
        0..=TASK => in_task(0),
        _ => fork::tasks(len.div_ceil(TASK), in_task).into_iter().flatten().next(),
    }
    .unwrap_or(len)
}

impl Edits {
    /// Compares record by record, so that a mismatch affects only its own record. `starts` are the offsets in
    /// `text` of the records that were printed.
    pub(crate) fn between(
        printed: &Written,
        text: &[u8],
        starts: impl Iterator<Item = usize>,
    ) -> Self {
        let mut edits = Self::default();
        if printed.text.len() == text.len() && common_prefix(&printed.text, text) == text.len() {
            return edits;
        }
        // Any text before the first record becomes an insertion.
        let (mut printed_ends, mut from) = (printed.ends.iter(), (0, 0));
        let mut printed_end = 0;
        for end in starts.chain([text.len()]) {
            edits.add(from.0, &printed.text[from.0..printed_end], &text[from.1..end]);
            from = (printed_end, end);
            printed_end = printed_ends.next().copied().unwrap_or(printed.text.len());
        }
        edits
    }

    fn add(&mut self, start: usize, printed: &[u8], original: &[u8]) {
        let prefix = common_prefix(printed, original);
        let (printed, original) = (&printed[prefix..], &original[prefix..]);
        if printed.is_empty() && original.is_empty() {
            return;
        }
        let suffix =
            printed.iter().rev().zip(original.iter().rev()).take_while(|(a, b)| a == b).count();
        let (dropped, inserted) = (printed.len() - suffix, &original[..original.len() - suffix]);
        for number in [start + prefix - self.passed, dropped, inserted.len()] {
            varint::put(&mut self.steps, number as u64);
        }
        self.insertions.extend_from_slice(inserted);
        self.passed = start + prefix + dropped;
    }

    pub(crate) fn len(&self) -> usize {
        self.steps.len() + self.insertions.len()
    }

    pub(crate) fn store(&self, out: &mut Buffer<u8>, effort: Effort) {
        streams::put(out, Stream::EDITS, &self.steps, effort);
        streams::put(out, Stream::INSERTIONS, &self.insertions, effort);
    }
}

/// Reads the printing style, which comes last in a model's parameters.
pub(crate) fn style(mut parameters: Cursor, base: u32) -> Result<Style, BlockError> {
    let id = parameters.byte()?;
    Ok(Style::load(
        Variant::from_id(id).ok_or(BlockError::Unknown("variant", id))?,
        &mut parameters,
        base,
    )?)
}

/// Turns the printed text into the original.
pub(crate) fn apply(streams: &Streams, text: &mut Buffer<u8>) -> Result<(), Malformed> {
    let (steps, insertions) = (streams.to_vec(Stream::EDITS)?, streams.to_vec(Stream::INSERTIONS)?);
    let (mut steps, mut insertions) = (Cursor(&steps), Cursor(&insertions));
    if steps.is_empty() {
        return Ok(());
    }
    // What comes before the first edit stays where it is.
    let unchanged = steps.size()?;
    let tail = text.get(unchanged..).ok_or(Malformed)?.to_vec();
    let mut printed = Cursor(&tail);
    text.truncate(unchanged);
    loop {
        printed.take(steps.size()?)?;
        text.extend(insertions.take(steps.size()?)?);
        if steps.is_empty() {
            text.extend(printed.0);
            return Ok(());
        }
        text.extend(printed.take(steps.size()?)?);
    }
}
