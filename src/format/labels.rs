//! `parents` and the codes' text forms: a line of labels for each tree.

use super::lines::{Line, classify, lines, search};
use super::style::Variant;
use super::{Chunk, Fault, Format, Reader, Style, Syntax, Trees, Written, numbers};
use crate::bits::cpu;
use crate::model::{ROOT, tree};
use crate::pram::step;

pub(super) struct Labels;

impl Syntax for Labels {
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
