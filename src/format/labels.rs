//! Reads and writes `parents` and the codes of labeled trees, as a line of labels for each tree.

use std::ops::Range;

use super::common::head::{Head, Stop, VOTERS};
use super::common::style::Variant;
use super::common::text::lines::{
    Line, classify, data_lines, line_end, lines, next_line_start, search,
};
use super::common::text::numbers;
use super::{Chunk, Cut, Detection, Fault, Format, Reader, Style, Syntax, Tally, Trees, Written};
use crate::bits::buffer::Buffer;
use crate::bits::parse::canonical_number;
use crate::bits::scan::{Scanner, Window, below, with_scanner};
use crate::bits::{cpu, word_at};
use crate::code::{self, Code};
use crate::model::{ROOT, tree};
use crate::pram::step;

/// The chunk context that marks a file as one record, with a number on each line.
pub(super) const COLUMN: &[u8] = b"|";

pub(super) struct Labels;

impl Syntax for Labels {
    fn detect_base(&self, head: &Head, found: &Detection) -> Result<u32, Stop> {
        match found.format {
            Format::Parents if found.context == COLUMN => base_of_column(head, found.preamble),
            Format::Parents => base_of_parents(head, found.preamble),
            _ => Ok(0),
        }
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        next_line_start(ahead.text, target).filter(|_| ahead.context != COLUMN).map(Cut::at)
    }

    fn check_size(&self, format: Format, nodes: usize) -> Result<(), code::Error> {
        check_word_size(format, nodes)
    }

    /// A fast path for the parent arrays of an enumeration. It parses each line only from where it
    /// differs from the line before.
    fn tally(&self, chunk: &Chunk, _: &mut Reader) -> Option<Tally> {
        let is_plain = chunk.dialect.format == Format::Parents
            && chunk.preamble == 0
            && chunk.context.is_empty();
        is_plain.then(|| {
            with_scanner!(|scanner| tally_increasing(scanner, chunk.text, chunk.dialect.base))
        })?
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        if chunk.context == COLUMN {
            return read_column(chunk, reader);
        }
        let (is_parents, base) = (chunk.dialect.format == Format::Parents, chunk.dialect.base);
        cpu::accelerated(
            #[inline(always)]
            || {
                for line in lines(chunk.text, chunk.preamble) {
                    let span = match classify(chunk.text, line.clone()) {
                        Line::Data(span) => span,
                        Line::Comment => {
                            reader.notices.skip_comment(chunk.text, line);
                            continue;
                        }
                        Line::Blank => continue,
                    };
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
        learn_separator(chunk, record, style);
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

pub(super) fn learn_separator(chunk: &Chunk, record: &[u8], style: &mut Style) {
    match lines(record, 0).next().filter(|_| chunk.context == COLUMN) {
        Some(first) if first.end < record.len() => {
            style.separator = line_end(&record[first.end..]).into()
        }
        _ => numbers::learn(record, style),
    }
}

/// Whether the first lines have one number each, and are not all the same tree of one node.
pub(super) fn is_column(head: &Head, start: usize) -> Result<bool, Stop> {
    let (mut first, mut differs) = (None, false);
    for line in head.data(start).take(VOTERS) {
        match Some(line?)
            .filter(|line| line.len() < 64)
            .and_then(|line| head.labels(&line))
            .as_deref()
        {
            Some(&[label]) => {
                differs |= *first.get_or_insert(label) != label || label > 1 && label != ROOT
            }
            None if first.is_some() => {}
            _ => return Ok(false),
        }
    }
    Ok(differs && head.data(start).nth(1).transpose()?.is_some())
}

/// Appends the one number that `read` finds on each line. Returns the span from the first to the last.
pub(super) fn column_labels(
    text: &[u8],
    start: usize,
    read: impl Fn(&[u8], &mut Buffer<u32>) -> Result<(), String>,
    labels: &mut Buffer<u32>,
) -> Result<Range<usize>, Fault> {
    let mut span = None::<Range<usize>>;
    for line in data_lines(text, start) {
        let before = labels.len();
        read(&text[line.clone()], labels).map_err(|cause| Fault::new(line.start, cause))?;
        if labels.len() != before + 1 {
            return Err(Fault::new(
                line.start,
                format!(
                    "the other lines have one number each, but this one has {}",
                    labels.len() - before
                ),
            ));
        }
        span.get_or_insert(line.clone()).end = line.end;
    }
    Ok(span.unwrap_or_default())
}

fn read_column(chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
    reader.notices.skip_comments(chunk.text, chunk.preamble);
    let rows = &mut reader.records.rows;
    match column_labels(chunk.text, chunk.preamble, numbers::read, rows.open_row()) {
        Ok(span) => {
            as_parents(rows.end_row(), chunk.dialect.base);
            reader.accept(chunk, span, Ok(()))
        }
        Err(fault) => reader.reject(chunk, fault),
    }
}

fn base_of_column(head: &Head, start: usize) -> Result<u32, Stop> {
    head.is_whole.then_some(()).ok_or(Stop::NeedsMore)?;
    let mut labels = Buffer::default();
    if column_labels(head.text, start, numbers::read, &mut labels).is_err()
        || labels.contains(&ROOT)
    {
        return Ok(0);
    }
    match fitting_bases(&labels) {
        [true, true] => Err(ambiguous_base(start)),
        [_, fits_one] => Ok(fits_one.into()),
    }
}

pub(super) fn is_tree_in_some_base(labels: &[u32]) -> bool {
    [0, 1].into_iter().any(|base| {
        let mut parents = labels.to_vec();
        as_parents(&mut parents, base);
        tree::validate(&parents).is_ok()
    })
}

fn ambiguous_base(offset: usize) -> Stop {
    let cause = "these parents are trees both if labels start at 0 and if they start at 1";
    Stop::Fault(Fault::with_remedy(offset, cause, "pass --base 0 or --base 1"))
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
        // The labels up to the last space in the common prefix were checked on the previous line.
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

/// Detects the label base of parent arrays. Each line that is a tree in only one base votes for that base.
fn base_of_parents(head: &Head, start: usize) -> Result<u32, Stop> {
    /// After `PATIENCE` bytes one vote is enough. After `LIMIT` bytes the search ends even without a vote.
    const PATIENCE: usize = 1 << 20;
    const LIMIT: usize = 32 << 20;
    let (mut votes, mut hint, mut ambiguous) = ([0; 2], 0, None);
    for data in head.data(start) {
        let data = data?;
        let line = &head.text[data.clone()];
        let mark = search(line, |part| memchr::memchr2(b'-', b'#', part));
        if mark.is_some_and(|at| line[at] == b'-') {
            votes[0] += 1;
        } else if let Some(labels) = head.labels(&data) {
            match fitting_bases(&labels) {
                [true, true] if labels.len() > 1 => ambiguous = ambiguous.or(Some(data.start)),
                [true, true] => {}
                [false, false] => {
                    hint |= u32::from(
                        labels.contains(&(labels.len() as u32)) && !labels.contains(&ROOT),
                    )
                }
                [_, one] => votes[usize::from(one)] += 1,
            }
        }
        let cast = votes[0] + votes[1];
        if cast >= VOTERS || (cast > 0 && data.end > PATIENCE) || data.end > LIMIT {
            break;
        }
    }
    match (votes, ambiguous) {
        ([0, 0], Some(offset)) => Err(ambiguous_base(offset)),
        ([0, 0], None) => Ok(hint),
        ([zero, one], _) => Ok(u32::from(one > zero)),
    }
}

/// Whether labels without -1 are a tree when they start at 0, and when they start at 1.
fn fitting_bases(labels: &[u32]) -> [bool; 2] {
    let read = |base: u32| {
        let mut parents = labels.to_vec();
        as_parents(&mut parents, base);
        let in_range =
            parents.iter().all(|&parent| parent == ROOT || (parent as usize) < parents.len());
        let one_root = parents.iter().filter(|&&parent| parent == ROOT).count() == 1;
        Some(parents).filter(|_| in_range && one_root)
    };
    match (read(0), read(1)) {
        // Base 1 with the root as its own parent is a last resort, so it counts only if base 0 does not fit.
        (Some(zero), Some(one)) => {
            let fits_zero = tree::validate(&zero).is_ok();
            [fits_zero, tree::validate(&one).is_ok() && (labels.contains(&0) || !fits_zero)]
        }
        (zero, one) => [zero.is_some(), one.is_some()],
    }
}

/// Fails if the format holds the words of an unrooted code, which has none for a single node.
pub(super) fn check_word_size(format: Format, nodes: usize) -> Result<(), code::Error> {
    let Some(code) = format.code().filter(|code| nodes == 1 && !code.keeps_root()) else {
        return Ok(());
    };
    let other = if code == Code::Dandelion { Code::Prufer } else { code };
    let reason = format!("a tree of one node has no {} codeword", code.name());
    Err(code::Error::beyond(reason, format!("use {}-rooted", other.name())))
}
