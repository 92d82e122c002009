//! Finds the records of a planar code file. A record has no length field, so its end is found by counting zeros.
//!
//! A record is n, followed by n lists of neighbours, numbered from 1, that each end in 0. Entries have
//! 8 bits, or 16 if the record starts with a zero byte, or 32 if it starts with three.

use std::ops::Range;

use crate::bits::buffer::Buffer;
use crate::bits::scan::{Window, below, with_scanner};

pub(super) const HEADER: &[u8] = b">>planar_code<<";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Big,
    Little,
}

/// The length of the header that `text` starts with, if any. No record starts with the same bytes.
pub(in crate::format) fn header_len(text: &[u8]) -> Option<usize> {
    header(text).map(|(len, _)| len)
}

fn header(text: &[u8]) -> Option<(usize, Option<ByteOrder>)> {
    match text.strip_prefix(b">>planar_code")? {
        [b'<', b'<', ..] => Some((HEADER.len(), None)),
        [b' ', b'b', b'e', b'<', b'<', ..] => Some((HEADER.len() + 3, Some(ByteOrder::Big))),
        [b' ', b'l', b'e', b'<', b'<', ..] => Some((HEADER.len() + 3, Some(ByteOrder::Little))),
        _ => None,
    }
}

/// The least width of an entry, in bytes, for a graph of this size.
pub(super) fn least_width(nodes: usize) -> usize {
    match nodes {
        1..=0xFF => 1,
        0x100..=0xFFFF => 2,
        _ => 4,
    }
}

#[inline]
pub(super) fn put(entry: u32, width: usize, order: ByteOrder, out: &mut Buffer<u8>) {
    match order {
        _ if width == 1 => out.push(entry as u8),
        ByteOrder::Big => out.extend_short(&entry.to_be_bytes()[4 - width..]),
        ByteOrder::Little => out.extend_short(&entry.to_le_bytes()[..width]),
    }
}

/// The place of the zero that has `earlier` zeros before it.
#[inline]
fn nth_zero(bytes: &[u8], mut earlier: usize) -> Option<usize> {
    with_scanner!(|scanner| {
        for at in (0..bytes.len()).step_by(64) {
            let zeros = Window::at(scanner, bytes, at).any_of(b"\0") & below(bytes.len() - at);
            match earlier.checked_sub(zeros.count_ones() as usize) {
                Some(rest) => earlier = rest,
                None => {
                    return Some(
                        at + (0..earlier)
                            .fold(zeros, |zeros, _| zeros & (zeros - 1))
                            .trailing_zeros() as usize,
                    );
                }
            }
        }
        None
    })
}

/// Iterates over a record's entries, starting with its node count.
#[derive(Clone, Copy)]
pub(super) struct Entries<'a> {
    bytes: &'a [u8],
    width: usize,
    order: ByteOrder,
}

impl<'a> Entries<'a> {
    pub(super) fn of(record: &'a [u8], order: ByteOrder) -> Self {
        let width = match record {
            [0, 0, 0, ..] => 4,
            [0, ..] => 2,
            _ => 1,
        };
        Self { bytes: &record[width - 1..], width, order }
    }

    /// The record's length in bytes; `None` if it is truncated.
    fn record_len(mut self) -> Option<usize> {
        let (before, nodes) = (self.bytes.len(), self.next()? as usize);
        let (bytes, width) = (self.bytes, self.width);
        let entries = match nodes.checked_sub(1) {
            None => 0,
            Some(last) if width == 1 => nth_zero(bytes, last)? + 1,
            Some(last) => self.enumerate().filter(|&(_, entry)| entry == 0).nth(last)?.0 + 1,
        };
        Some(width - 1 + before - bytes.len() + entries * width)
    }

    /// Whether the lists look like a graph's: all entries are in range, and a checksum finds them
    /// symmetric. `None` if they are truncated.
    pub(super) fn is_plausible(mut self) -> Option<bool> {
        let mix = |from: u32, to: u32| {
            (u64::from(from) << 32 | u64::from(to)).wrapping_pow(3).rotate_left(29)
        };
        let (nodes, mut sum) = (self.next()?, 0u64);
        for node in 1..=nodes {
            while let neighbour @ 1.. = self.next()? {
                if neighbour > nodes {
                    return Some(false);
                }
                sum = sum.wrapping_add(mix(node, neighbour)).wrapping_sub(mix(neighbour, node));
            }
        }
        Some(sum == 0)
    }
}

impl Iterator for Entries<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        let bytes = self.bytes.split_off(..self.width)?;
        let append = |entry: u32, &byte: &u8| entry << 8 | u32::from(byte);
        Some(match self.order {
            _ if self.width == 1 => bytes[0].into(),
            ByteOrder::Big => bytes.iter().fold(0, append),
            ByteOrder::Little => bytes.iter().rfold(0, append),
        })
    }
}

pub(super) enum Item<'a> {
    Header,
    Record(Entries<'a>),
}

pub(super) struct ItemScanner<'a> {
    text: &'a [u8],
    is_whole: bool,
    pub at: usize,
    /// The byte order, from a header or else guessed from the first record with wide entries.
    order: Option<ByteOrder>,
}

impl<'a> ItemScanner<'a> {
    pub(super) fn new(text: &'a [u8], context: &[u8], is_whole: bool) -> Self {
        let order = context
            .first()
            .map(|&mark| if mark == b'l' { ByteOrder::Little } else { ByteOrder::Big });
        Self { text, is_whole, at: 0, order }
    }

    /// The context for a chunk that starts here: the byte order, if it is known.
    pub(super) fn context(&self) -> Vec<u8> {
        Vec::from_iter(self.order.map(|order| if order == ByteOrder::Little { b'l' } else { b'b' }))
    }

    fn guess_order(&self, record: &[u8]) -> Option<ByteOrder> {
        let mut readings =
            [ByteOrder::Big, ByteOrder::Little].map(|order| Entries::of(record, order));
        // Writers use wide entries only where they must.
        readings.sort_by_key(|&(mut entries)| {
            entries.next().map(|nodes| (least_width(nodes as usize) != entries.width, nodes))
        });
        for entries in readings {
            if entries.is_plausible().or(self.is_whole.then_some(false))? {
                return Some(entries.order);
            }
        }
        Some(readings[0].order)
    }
}

impl<'a> Iterator for ItemScanner<'a> {
    type Item = (Range<usize>, Item<'a>);

    /// `None` at the end of the text, and before a record that it cuts short.
    fn next(&mut self) -> Option<Self::Item> {
        let (start, rest) = (self.at, &self.text[self.at..]);
        if let Some((len, order)) = header(rest) {
            (self.at, self.order) = (start + len, order);
            return Some((start..self.at, Item::Header));
        }
        if *rest.first()? == 0 && self.order.is_none() {
            self.order = Some(self.guess_order(rest)?);
        }
        let entries = Entries::of(rest, self.order.unwrap_or(ByteOrder::Big));
        self.at += entries.record_len()?;
        Some((start..self.at, Item::Record(entries)))
    }
}
