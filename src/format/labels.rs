//! `parents` and the codes' text forms: a line of labels for each tree.

use super::common::lines::{Line, classify, lines, search};
use super::common::numbers;
use super::common::style::Variant;
use super::{Chunk, Fault, Format, Reader, Style, Syntax, Tally, Trees, Written};
use crate::bits::parse::canonical_number;
use crate::bits::scan::{Scanner, Window, below, with_scanner};
use crate::bits::{cpu, word_at};
use crate::model::{ROOT, tree};
use crate::pram::step;

pub(super) struct Labels;

impl Syntax for Labels {
    /// For the parent arrays of an enumeration. Of each line, it reads only what differs from the one before.
    fn tally(&self, chunk: &Chunk, _: &mut Reader) -> Option<Tally> {
        let is_plain = chunk.dialect.format == Format::Parents && chunk.preamble == 0;
        is_plain.then(|| {
            with_scanner!(|scanner| tally_increasing(scanner, chunk.text, chunk.dialect.base))
        })?
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let (is_parents, base) = (chunk.dialect.format == Format::Parents, chunk.dialect.base);
        cpu::accelerated(
            #[inline(always)]
            || {
                for line in lines(chunk.text, chunk.preamble) {
                    let Line::Data(span) = classify(chunk.text, line) else { continue };
                    let rows = &mut reader.records.rows;
                    let outcome = match numbers::read(&chunk.text[span.clone()], rows.open_row()) {
                        Ok(()) if is_parents => {
                            as_parents(rows.end_row(), base);
                            Ok(())
                        }
                        Ok(()) => {
                            subtract_base(rows.end_row(), base);
                            Ok(())
                        }
                        Err(cause) => Err(Fault::new(span.start, cause)),
                    };
                    reader.accept(chunk, span, outcome)?;
                }
                Ok(())
            },
        )
    }

    fn learn(&self, chunk: &Chunk, record: &[u8], row: &[u32], style: &mut Style) {
        numbers::learn(record, style);
        if chunk.dialect.format != Format::Parents {
            return;
        }
        let has_minus = search(record, |part| memchr::memchr(b'-', part)).is_some();
        let is_zero = |token: &[u8]| token == b"0";
        style.variant = match style.base {
            0 if has_minus => Variant::Usual,
            _ if has_minus => Variant::MinusOne,
            1 if record.split(|byte| !byte.is_ascii_digit()).any(is_zero) || row.is_empty() => {
                Variant::Usual
            }
            _ => Variant::OwnParent,
        };
    }

    fn write(&self, format: Format, trees: Trees, style: &Style, out: &mut Written) {
        let (printer, omitted) = (style.printer(), format.form().omitted());
        let mut own_parent = Vec::new();
        for mut row in trees.rows.iter() {
            out.text.extend(&style.prefix);
            if style.variant == Variant::OwnParent && format == Format::Parents {
                let root = tree::root(row);
                row.clone_into(&mut own_parent);
                own_parent[root as usize] = root;
                row = &own_parent;
            }
            if row.is_empty() {
                out.text.push(b'-');
            } else {
                printer.print(row, row.len() + omitted, &mut out.text);
            }
            out.text.extend(&style.suffix);
            out.end_record(&style.gap);
        }
    }
}

/// `None` unless each line is a tree whose root is first and whose parents come before their children,
/// with single spaces and a line feed.
#[inline(always)]
fn tally_increasing(scanner: impl Scanner, text: &[u8], base: u32) -> Option<Tally> {
    let root: &[u8] = if base == 0 { b"-1" } else { b"0" };
    let (mut tally, mut before, mut start) = (Tally::default(), None, 0);
    while start < text.len() {
        let window = Window::at(scanner, text, start);
        let (spaces, line_end) =
            (window.any_of(b" "), window.any_of(b"\n").trailing_zeros() as usize);
        let differences =
            before.replace(window).map_or(u64::MAX, |before| window.differences(&before));
        let same = line_end.min(differences.trailing_zeros() as usize);
        // The labels before the last space that both lines have are good.
        let (mut node, mut at) = match spaces & below(same) {
            0 => (1, start + text[start..].starts_with(root).then_some(root.len())?),
            good => (good.count_ones(), start + good.ilog2() as usize),
        };
        while *text.get(at)? == b' ' {
            let word = word_at(text, at + 1);
            // A space and a line feed lack this bit, and digits have it.
            let len = (!word & 0x1010_1010_1010_1010).trailing_zeros() as usize / 8;
            let parent = canonical_number(text, at + 1..at + 1 + len)?;
            (parent.wrapping_sub(base) < node).then_some(())?;
            (node, at) = (node + 1, at + 1 + len);
        }
        (text[at] == b'\n').then_some(())?;
        tally.add(node as usize);
        start = at + 1;
    }
    Some(tally)
}

#[inline(always)]
pub(super) fn subtract_base(labels: &mut [u32], base: u32) {
    if base != 0 {
        step::blocks_mut(labels, |_, block| {
            block.iter_mut().for_each(|label| *label = label.wrapping_sub(base));
        });
    }
}

/// Renumbers from 0, and gives the root [`ROOT`] however it was marked.
#[inline(always)]
pub(super) fn as_parents(labels: &mut [u32], base: u32) {
    if base != 0 {
        step::blocks_mut(labels, |_, block| {
            for label in block {
                *label = if *label == ROOT { ROOT } else { label.wrapping_sub(base) };
            }
        });
    }
    if !step::any(labels, |label, _| label == ROOT) {
        step::blocks_mut(labels, |start, block| {
            let nodes = start as u32..(start + block.len()) as u32;
            for (label, node) in block.iter_mut().zip(nodes) {
                *label = if *label == node { ROOT } else { *label };
            }
        });
    }
}
