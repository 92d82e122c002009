//! Lists the nodes of a part for the encoder, in postorder, which is the order of their texts.

use std::ops::Range;

use crate::archive::text::Part;

/// One node, with the ranges of the part's text that belong to it.
#[derive(Clone, Default)]
pub(super) struct Event {
    /// For the first node of a tree: the text since the previous tree.
    pub gap: Range<usize>,
    /// For a leaf: the text from just after the preceding comma through the last opening parenthesis before the leaf.
    pub lead: Range<usize>,
    pub text: Range<usize>,
    /// The number of children. If the node opened in an earlier part, this is one more than it has in this part.
    pub children: u32,
    pub is_root: bool,
}

pub(super) struct Events<'a> {
    part: &'a Part<'a>,
    next_mark: usize,
    position: usize,
    is_between_trees: bool,
    /// The children so far of each open node. The first entry stands for the nodes that opened in an earlier part.
    counts: Vec<u32>,
    /// The children of the node whose parenthesis has just closed.
    closed: u32,
}

impl<'a> Events<'a> {
    pub(super) fn new(part: &'a Part) -> Self {
        Self { part, next_mark: 0, position: 0, is_between_trees: true, counts: vec![0], closed: 0 }
    }

    #[inline(always)]
    fn mark(&self, index: usize) -> (usize, u8) {
        let at = self.part.marks[index] - self.part.offset;
        // A tree without a semicolon has its last mark on whatever follows it.
        (at, self.part.text.get(at).copied().filter(|mark| b"(),".contains(mark)).unwrap_or(b';'))
    }

    /// Counts the nodes and the trees, and finds whether any opening parenthesis inside a tree is separated by other
    /// text from the punctuation before it.
    pub(super) fn survey(&self) -> (usize, usize, bool) {
        let (mut nodes, mut trees, mut has_leads, mut last) = (0, 0, false, (0, b';'));
        for (at, mark) in (0..self.part.marks.len()).map(|index| self.mark(index)) {
            nodes += usize::from(mark != b'(');
            trees += usize::from(mark == b';');
            has_leads |= (mark == b'(') & (last.1 != b';') & (at != last.0 + 1);
            last = (at, mark);
        }
        (nodes, trees, has_leads)
    }

    #[inline(always)]
    pub(super) fn next(&mut self) -> Event {
        let (mut at, mut mark) = self.mark(self.next_mark);
        let mut gap = self.position..self.position;
        if self.is_between_trees && mark == b'(' {
            (gap.end, self.position) = (at, at);
        }
        let lead_start = self.position;
        while mark == b'(' {
            self.counts.push(0);
            (self.next_mark, self.position) = (self.next_mark + 1, at + 1);
            (at, mark) = self.mark(self.next_mark);
        }
        let event = Event {
            gap,
            lead: lead_start..self.position,
            text: self.position..at,
            children: self.closed,
            is_root: mark == b';',
        };
        let innermost = self.counts.len() - 1;
        self.counts[innermost] += 1;
        self.closed = match mark {
            b',' => 0,
            b')' if innermost > 0 => self.counts.pop().unwrap_or(0),
            _ => (std::mem::take(&mut self.counts[0]) + 1) * u32::from(mark == b')'),
        };
        (self.next_mark, self.is_between_trees) = (self.next_mark + 1, event.is_root);
        // A semicolon, or the comma that ends a part, is coded as part of the gap that follows.
        self.position = at + usize::from(!event.is_root && self.next_mark < self.part.marks.len());
        event
    }

    /// For each node that is still open, the number of finished subtrees between the enclosing open parenthesis (or the
    /// start of the stack) and its own.
    pub(super) fn open_counts(&self) -> &[u32] {
        &self.counts[..self.counts.len() - 1]
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        &self.part.text[self.position..]
    }
}
