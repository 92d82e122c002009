//! Tells whether the ends of some edges are the node numbers that the plain reader expects.

use foldhash::HashSet;

use super::body::{Body, is_one_tree};
use super::shape::Shape;
use crate::bits::buffer::Buffer;
use crate::format::common::head::Stop;
use crate::format::common::text::fields::number;
use crate::format::common::text::grid::GridRow;
use crate::format::common::text::lines::{count_lines, data_lines, next_line_start};
use crate::format::common::text::numbers;
use crate::format::edges::plain::first_blank_line;
use crate::model::ROOT;

fn shape(rows: &[GridRow]) -> Shape {
    Shape::of(rows.iter().map(|row| [row.id(0), row.id(1)]))
}

impl Body<'_> {
    /// Whether each row is one or two labels that the plain reader takes.
    pub(super) fn has_only_labels(&self) -> bool {
        self.rows.iter().all(|row| {
            self.head.labels(&row.span).is_some_and(|labels| matches!(labels.len(), 1 | 2))
        })
    }

    /// Whether the records are trees, but not on all the labels from 0 or 1 up.
    pub(super) fn has_gaps(&self) -> Result<bool, Stop> {
        if self.sample.hints.base.is_some() || self.is_ragged() {
            return Ok(false);
        }
        let labels_of = |rows: &[GridRow]| {
            Vec::from_iter(
                rows.iter()
                    .flat_map(|row| self.head.labels(&row.span).unwrap_or_default().to_vec()),
            )
        };
        let groups = Vec::from_iter(self.groups());
        if !self.grid.is_complete && groups.len() == 1 {
            return self.long_record_has_gaps(&labels_of(self.rows));
        }
        let whole = &groups[..groups.len() - usize::from(!self.grid.is_complete)];
        if shape(self.rows).is_tree() && self.grid.is_complete {
            return Ok(exceeds(&labels_of(self.rows), self.rows.len()));
        }
        Ok(whole.iter().any(|group| exceeds(&labels_of(group), group.len()))
            && whole.iter().all(|group| shape(group).is_tree()))
    }

    /// Reads all of a first record that is longer than the grid only if the labels at its start and end suggest gaps.
    fn long_record_has_gaps(&self, first_labels: &[u32]) -> Result<bool, Stop> {
        /// A longer record is left to the plain reader, so that a huge tree is not searched twice.
        const REACH: usize = 64 << 20;
        const TAIL: usize = 16 << 10;
        let (text, start) =
            (&self.head.text[..self.head.text.len().min(REACH)], self.rows[0].span.start);
        let end = match first_blank_line(text, start)
            .filter(|&blank| next_line_start(text, blank).is_some())
        {
            Some(end) => end,
            None if text.len() == REACH => return Ok(false),
            None if self.head.is_whole => text.len(),
            None => return Err(Stop::NeedsMore),
        };
        let labels_from = |from: usize| {
            let mut labels = Buffer::default();
            data_lines(&text[..end], from)
                .try_for_each(|line| numbers::read(&text[line], &mut labels))
                .map(|()| labels.to_vec())
                .unwrap_or_default()
        };
        let tail =
            labels_from(next_line_start(text, end.saturating_sub(TAIL).max(start)).unwrap_or(end));
        let lines = count_lines(text[start..end].trim_ascii_end()) as usize + 1;
        if !exceeds(&[first_labels, &tail].concat(), lines) {
            return Ok(false);
        }
        let mut labels = labels_from(start);
        let edges = labels.len() / 2;
        labels.sort_unstable();
        labels.dedup();
        Ok(labels.len() == edges + 1 && exceeds(&labels, edges))
    }

    /// Whether blank lines cut one tree into parts whose labels are too great for trees of their own.
    pub(super) fn has_empty_rows(&self) -> bool {
        let base =
            usize::from(self.rows.iter().all(|row| *row.id(0) != *b"0" && *row.id(1) != *b"0"));
        let is_part = |group: &[GridRow]| {
            group.iter().any(|row| {
                (0..2).any(|column| {
                    number(&row.id(column)).is_some_and(|label| label as usize > group.len() + base)
                })
            })
        };
        self.grid.is_complete
            && self.groups().nth(1).is_some()
            && !self.is_ragged()
            && is_one_tree(self.rows)
            && self.groups().any(is_part)
    }

    /// Whether these are plain pairs with some damage, which the plain reader will report. Words are damage if each occurs once
    /// and they are at most a third of the ends. In a list with names, they are many or they recur.
    pub(super) fn has_damaged_labels(&self) -> bool {
        let has_attributes =
            self.rows.iter().any(|row| row.dictionary.as_ref().is_some_and(|own| **own != *b"{}"));
        if self.grid.width > 2 || has_attributes {
            return false;
        }
        let ends = Vec::from_iter(self.usual_rows().flat_map(|row| [row.id(0), row.id(1)]));
        let words = Vec::from_iter(ends.iter().filter(|id| !id.iter().all(u8::is_ascii_digit)));
        match words.len() {
            0 => self.is_ragged() && !self.has_only_labels(),
            count => 3 * count <= ends.len() && HashSet::from_iter(&words).len() == count,
        }
    }
}

/// Whether some label is too great for a tree with so many edges, whose labels start at 0 or 1.
fn exceeds(labels: &[u32], edges: usize) -> bool {
    let last = edges + usize::from(!labels.contains(&0));
    !labels.contains(&ROOT) && labels.iter().any(|&label| label as usize > last)
}
