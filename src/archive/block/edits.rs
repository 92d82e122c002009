//! The difference between a block's text as it is printed and as it was.
//!
//! Comments, titles, odd spellings and bad records all end up here, so a format needs no rule for
//! them, and the encoder has seen every byte come out right before it writes the block.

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
    /// The printed bytes that the steps have passed.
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
    /// Compares record by record, so that an odd one costs only itself. `starts` are the places in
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
        // What stands before the first record is compared with nothing.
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

/// The style in which the text is printed, from the last of a model's parameters.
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
