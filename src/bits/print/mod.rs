//! Prints separated labels. It stores whole words and never branches on a length.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod shuffle;
#[cfg(target_arch = "x86_64")]
mod vector;

use super::buffer::Buffer;
use super::{cpu, word_at};
use crate::pram::step::{self, BLOCK};
use crate::pram::{NONE, fork, offsets};

/// The number of entries in the lookup table of preformatted labels.
const TABLE: usize = 1024;
/// The most bytes that one label and its separator may touch.
const ROOM: usize = 24;
/// The longest separator in bytes, since it is stored as one word.
pub(crate) const MAX_SEPARATOR: usize = 8;

/// A text of up to eight bytes.
#[derive(Clone, Copy)]
struct Word {
    bytes: u64,
    len: usize,
}

impl Word {
    fn new(text: &[u8]) -> Self {
        Self { bytes: word_at(text, 0), len: text.len() }
    }

    /// The eight digit values of a number below 10^8, one in each byte. The lowest byte holds the leading digit.
    #[inline(always)]
    fn digits(number: u32) -> u64 {
        let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
        let hundreds = ((fours * 5243) >> 19) & 0x7F_0000_007F;
        let pairs = hundreds | (fours - 100 * hundreds) << 16;
        let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
        tens | (pairs - 10 * tens) << 8
    }

    /// The text of a number below 10^8, without leading zeros.
    #[inline(always)]
    fn number(number: u32) -> Self {
        let digits = Self::digits(number);
        let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
        Self { bytes: (digits | 0x3030_3030_3030_3030) >> (8 * zeros), len: 8 - zeros }
    }

    #[inline(always)]
    fn put(self, out: &mut [u8], at: usize) -> usize {
        out[at..at + 8].copy_from_slice(&self.bytes.to_le_bytes());
        at + self.len
    }
}

/// The text of a number below 10^8, padded with zeros to eight digits.
#[inline(always)]
pub(crate) fn eight_digits(number: u32) -> [u8; 8] {
    (Word::digits(number) | 0x3030_3030_3030_3030).to_le_bytes()
}

/// The text of a number below 10^8, and its length.
#[inline(always)]
pub(crate) fn short_number(number: u32) -> ([u8; 8], usize) {
    let Word { bytes, len } = Word::number(number);
    (bytes.to_le_bytes(), len)
}

/// Prints rows of labels with a fixed base, separator and text for the root's parent.
pub(crate) struct Printer {
    base: u32,
    root: Word,
    separator: Word,
    /// Entry `label + 1` holds the label's text and the separator, with their total length in the top byte.
    /// The table is empty if the separator is too long for that.
    table: Vec<u64>,
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    two_digits: Option<shuffle::Spelling>,
    #[cfg(target_arch = "x86_64")]
    three_digits: Option<vector::Spelling>,
}

impl Printer {
    /// Labels are written with `base` added, and [`NONE`] as `root`, which has at most two bytes.
    pub(crate) fn new(base: u32, root: &[u8], separator: &[u8]) -> Self {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        let two_digits = shuffle::Spelling::new(base, root, separator);
        #[cfg(target_arch = "x86_64")]
        let three_digits = vector::Spelling::new(base, root, separator);
        let (root, separator) = (Word::new(root), Word::new(separator));
        let entry = |index: u32| {
            let label = index.checked_sub(1).map_or(root, |label| Word::number(label + base));
            ((label.len + separator.len) as u64) << 56
                | separator.bytes << (8 * label.len)
                | label.bytes
        };
        let table = (0..if separator.len <= 3 { TABLE as u32 } else { 0 }).map(entry).collect();
        Self {
            base,
            root,
            separator,
            table,
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            two_digits,
            #[cfg(target_arch = "x86_64")]
            three_digits,
        }
    }

    /// Appends at least one label, with separators between. All are [`NONE`] or below `bound`.
    #[inline]
    pub(crate) fn print(&self, labels: &[u32], bound: usize, out: &mut Buffer<u8>) {
        if labels.len() > 4 * BLOCK {
            return self.print_long(labels, out);
        }
        let room = out.spare(labels.len() * ROOM);
        #[cfg(target_arch = "x86_64")]
        if let Some(spelling) = self.three_digits.filter(|_| bound < 1000 && labels.len() >= 8) {
            let len = spelling.print(labels, room);
            return out.advance(len - 1);
        }
        let (labels, start) = self.print_two_digits(labels, bound, room);
        let len = match self.table.first_chunk::<TABLE>() {
            Some(table) if bound < TABLE => labels.iter().fold(start, |at, label| {
                let bytes = table[label.wrapping_add(1) as usize % TABLE];
                Word { bytes, len: (bytes >> 56) as usize }.put(room, at)
            }),
            _ => start + self.print_any(labels, &mut room[start..]),
        };
        out.advance(len - self.separator.len);
    }

    /// Prints as many labels as the byte shuffle can. Returns the remaining labels and the number of bytes written.
    #[inline(always)]
    fn print_two_digits<'a>(
        &self,
        labels: &'a [u32],
        bound: usize,
        room: &mut [u8],
    ) -> (&'a [u32], usize) {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if let Some(spelling) = self.two_digits.filter(|_| bound < 100) {
            let (groups, rest) = labels.as_chunks();
            return (rest, spelling.print(groups, room));
        }
        (labels, 0)
    }

    fn print_any(&self, labels: &[u32], room: &mut [u8]) -> usize {
        cpu::accelerated(
            #[inline(always)]
            || {
                labels.iter().fold(0, |mut at, &label| {
                    let number = label.saturating_add(self.base);
                    let last = if number < 100_000_000 {
                        Word::number(number)
                    } else if label == NONE {
                        self.root
                    } else {
                        at = Word::number(number / 100_000_000).put(room, at);
                        Word {
                            bytes: u64::from_le_bytes(eight_digits(number % 100_000_000)),
                            len: 8,
                        }
                    };
                    let at = last.put(room, at);
                    self.separator.put(room, at)
                })
            },
        )
    }

    /// Measures each block's text, then prints the blocks in parallel.
    fn print_long(&self, labels: &[u32], out: &mut Buffer<u8>) {
        let label_len = |&label: &u32| {
            let number = label.saturating_add(self.base);
            let digits =
                (1..10).fold(1, |digits, power| digits + u32::from(number >= 10u32.pow(power)));
            if label == NONE { self.root.len as u32 } else { digits }
        };
        let mut starts = step::blocks(labels.len(), |range| {
            let block = &labels[range];
            let text: u32 = cpu::accelerated(
                #[inline(always)]
                || block.iter().map(label_len).sum(),
            );
            text as usize + block.len() * self.separator.len
        });
        let total = offsets(&mut starts);
        fork::parts(
            &mut out.spare(total)[..total],
            starts.len(),
            |block| starts[block],
            |block, part| {
                let block = &labels[block * BLOCK..labels.len().min((block + 1) * BLOCK)];
                let mut roomy = vec![0; part.len() + ROOM];
                self.print_any(block, &mut roomy);
                part.copy_from_slice(&roomy[..part.len()]);
            },
        );
        out.advance(total - self.separator.len);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_printed_as_the_standard_library_does() {
        let powers = (1..10).flat_map(|power| (0..4).map(move |near| 10u32.pow(power) - 2 + near));
        let wide: Vec<u32> =
            powers.chain((0..99_000).map(|step| step * 20_011)).chain([NONE]).collect();
        let shortest: Vec<u32> = (0..999).chain([NONE]).collect();
        let is_wide = |place: u32| (place / 4) >> (place % 4) & 1 == 1;
        let every_shuffle = (0..64).map(|place| if is_wide(place) { 42 } else { 7 });
        let two_digits: Vec<u32> = every_shuffle.chain([NONE]).chain(0..99).collect();
        let narrow: Vec<u32> = (0..1023).chain([NONE]).collect();
        for (labels, bound) in [
            (&two_digits[..], 99),
            (&narrow[..], 1023),
            (&shortest[..], 999),
            (&wide[..500], usize::MAX),
            (&wide, usize::MAX),
        ] {
            for (base, root, separator) in
                [(0, "-1", " "), (1, "0", ","), (1, "0", "\",\""), (1, "-1", " \t ,   \t")]
            {
                let mut out = Buffer::default();
                Printer::new(base, root.as_bytes(), separator.as_bytes())
                    .print(labels, bound, &mut out);
                let text = |&label: &u32| {
                    if label == NONE { root.into() } else { (label + base).to_string() }
                };
                assert!(
                    *out == *labels.iter().map(text).collect::<Vec<_>>().join(separator).as_bytes()
                );
            }
        }
    }
}
