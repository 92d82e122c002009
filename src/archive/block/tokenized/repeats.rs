//! Takes out long passages that repeat earlier ones, such as the same trees or the same file again.
//!
//! Tokenizing them would compress well enough, but would take the full time. Only the offsets at which a record
//! is likely to start are compared, so the search costs little where there is nothing to find.

use crate::bits::buffer::Buffer;
use crate::bits::scan::{Carry, Window, common_len, padded, places, with_scanner};
use crate::bits::varint::{self, Cursor, Malformed};

/// A shorter repeat saves too little time to make up for the tokens that it cuts in two.
const LEAST_LEN: usize = 512;
const TABLE_BITS: u32 = 14;

#[derive(Default)]
pub(super) struct Repeats {
    /// For each repeat: the new bytes before it, its distance from its source, and its length.
    pub steps: Vec<u8>,
    /// The text without the repeats, if it has any.
    pub remainder: Buffer<u8>,
    /// For each hash, the offset of the last passage that had it.
    table: Vec<u32>,
}

/// Hashes the first and the last 16 of the [`LEAST_LEN`] bytes from `at`.
#[inline(always)]
fn hash(text: &[u8], at: usize) -> usize {
    let ends = [padded::<16>(text, at), padded(text, at + LEAST_LEN - 16)];
    let words = bytemuck::must_cast::<_, [u64; 4]>(ends).map(u64::from_le);
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (words.into_iter().fold(0, mix) >> (64 - TABLE_BITS)) as usize
}

impl Repeats {
    pub(super) fn find(&mut self, text: &[u8]) {
        self.steps.clear();
        self.remainder.clear();
        self.table.clear();
        self.table.resize(1 << TABLE_BITS, 0);
        let (mut at, mut copied, mut after_line) = (0, 0, Carry::default());
        with_scanner!(|scanner| while at + LEAST_LEN < text.len() {
            let window = Window::at(scanner, text, at);
            // Skip lines that start with a blank or a digit (a CoNLL-U word's ID): they continue a record.
            let starts = after_line.advance(window.any_of(b"\n"))
                & !(window.between(0, b' ') | window.digits());
            let mut next = at + 64;
            for start in places(starts).map(|place| at + place) {
                let source =
                    std::mem::replace(&mut self.table[hash(text, start)], start as u32) as usize;
                let len = if source == 0 {
                    0
                } else {
                    common_len(scanner, text, source, start, text.len() - start)
                };
                if len >= LEAST_LEN {
                    self.remainder.extend(&text[copied..start]);
                    [start - copied, start - source, len]
                        .into_iter()
                        .for_each(|number| varint::put(&mut self.steps, number as u64));
                    (copied, next, after_line) = (start + len, start + len, Carry::default());
                    break;
                }
            }
            at = next;
        });
        if copied > 0 {
            self.remainder.extend(&text[copied..]);
        }
    }
}

/// Fills `out`, which has the text's length.
pub(super) fn restore(
    mut steps: Cursor,
    mut remainder: Cursor,
    out: &mut [u8],
) -> Result<(), Malformed> {
    let mut at = 0;
    while !steps.is_empty() {
        let (new, distance, len) = (remainder.take(steps.size()?)?, steps.size()?, steps.size()?);
        out[at..].get_mut(..new.len()).ok_or(Malformed)?.copy_from_slice(new);
        at += new.len();
        let (source, end) = (at.checked_sub(distance).ok_or(Malformed)?, at + len);
        if distance == 0 || end > out.len() {
            return Err(Malformed);
        }
        // A repeat may overlap its source, which then doubles with each copy.
        while at < end {
            let count = (at - source).min(end - at);
            out.copy_within(source..source + count, at);
            at += count;
        }
    }
    Some(&mut out[at..])
        .filter(|rest| rest.len() == remainder.0.len())
        .ok_or(Malformed)?
        .copy_from_slice(remainder.0);
    Ok(())
}
