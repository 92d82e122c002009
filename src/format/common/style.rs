//! Learns and stores the most common spelling of a block's records: separators, line ends and root marks.

use super::records::Records;
use crate::bits::print::{MAX_SEPARATOR, Printer};
use crate::bits::varint::{self, Cursor, Malformed};
use crate::code::Code;
use crate::format::{Chunk, Format};

/// The longest prefix, suffix, line end or gap in a style. A longer one is taken to be peculiar to its record.
const MAX_TEXT: usize = 32;
/// The number of records that vote on a block's style.
const VOTERS: usize = 7;

/// A choice of spelling that only some formats have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variant {
    /// A root's parent is one less than the first label, and sparse6 lines are whole.
    Usual = 0,
    /// A root is its own parent.
    OwnParent = 1,
    /// A root's parent is -1, although labels start at 1.
    MinusOne = 2,
    /// A sparse6 line gives the difference from the graph before it.
    Incremental = 3,
    /// The wide entries of planar code have their lowest byte first.
    LittleEndian = 4,
}

impl Variant {
    pub(crate) fn from_id(id: u8) -> Option<Self> {
        let all =
            [Self::Usual, Self::OwnParent, Self::MinusOne, Self::Incremental, Self::LittleEndian];
        all.get(usize::from(id)).copied()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    pub(crate) base: u32,
    pub(crate) variant: Variant,
    /// `prefix`, `separator` and `suffix` stand before, between and after the labels of a line.
    pub(crate) prefix: Vec<u8>,
    pub(crate) separator: Vec<u8>,
    pub(crate) suffix: Vec<u8>,
    /// The text between the lines of a record.
    pub(crate) line_end: Vec<u8>,
    /// The text after a record.
    pub(crate) gap: Vec<u8>,
}

impl Style {
    /// The style that treecode writes by default.
    pub(crate) fn usual(format: Format, base: u32) -> Self {
        Self {
            base,
            variant: Variant::Usual,
            prefix: Vec::new(),
            separator: if format.decoded_code().is_some_and(Code::has_bits) {
                Vec::new()
            } else {
                b" ".into()
            },
            suffix: Vec::new(),
            line_end: b"\n".into(),
            gap: format.properties().gap.into(),
        }
    }

    /// The commonest style among a few records spread over the chunk.
    pub(crate) fn of(chunk: &Chunk, records: &Records) -> Self {
        let (format, count) = (chunk.dialect.format, records.len());
        let usual = Self::usual(format, chunk.dialect.base);
        let voters = count.min(VOTERS);
        let styles: Vec<Self> = (0..voters)
            .map(|voter| {
                let index = (2 * voter + 1) * count / (2 * voters);
                let mut style = usual.clone();
                let record = &chunk.text[records.spans[index].clone()];
                format.syntax().learn(chunk, record, records.rows.row(index), &mut style);
                let gap = &chunk.text[records.spans[index].end..records.next_start(chunk, index)];
                if gap.len() <= MAX_TEXT {
                    style.gap = gap.into();
                }
                style
            })
            .collect();
        let votes = |style: &&Self| styles.iter().filter(|other| other == style).count();
        styles.iter().rev().max_by_key(votes).cloned().unwrap_or(usual)
    }

    pub(crate) fn short(text: &[u8]) -> Vec<u8> {
        if text.len() <= MAX_TEXT { text.into() } else { Vec::new() }
    }

    pub(crate) fn printer(&self) -> Printer {
        let zero_root = self.base == 1 && self.variant != Variant::MinusOne;
        Printer::new(self.base, if zero_root { b"0" } else { b"-1" }, &self.separator)
    }

    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        out.push(self.variant as u8);
        for text in [&self.prefix, &self.separator, &self.suffix, &self.line_end, &self.gap] {
            varint::put_bytes(out, text);
        }
    }

    pub(crate) fn load(
        variant: Variant,
        cursor: &mut Cursor,
        base: u32,
    ) -> Result<Self, Malformed> {
        let mut text = |max: usize| {
            Some(cursor.bytes()?).filter(|text| text.len() <= max).map(Vec::from).ok_or(Malformed)
        };
        Ok(Self {
            base,
            variant,
            prefix: text(MAX_TEXT)?,
            separator: text(MAX_SEPARATOR)?,
            suffix: text(MAX_TEXT)?,
            line_end: text(MAX_TEXT)?,
            gap: text(MAX_TEXT)?,
        })
    }
}
