//! Scans trees in one of the notations with brackets.

use std::ops::Range;

use crate::bits::scan::{Carry, Depth, Scanner, Window, below};
use crate::bits::search::Finder;
use crate::format::Chunk;
use crate::format::common::text::lines::next_line_start;
use crate::model::ROOT;

/// The chunk context that marks a file as using braces.
pub(in crate::format) const BRACES: &[u8] = b"{";

#[derive(Clone, Copy)]
pub(super) struct Notation {
    pub open: u8,
    pub close: u8,
}

impl Notation {
    pub(super) fn of(chunk: &Chunk) -> Self {
        if chunk.context == BRACES {
            Self { open: b'{', close: b'}' }
        } else {
            Self { open: b'(', close: b')' }
        }
    }

    /// Yields the offset of each bracket from `start`, and whether it opens. A backslash escapes a brace.
    fn brackets(self, text: &[u8], start: usize) -> impl Iterator<Item = (usize, bool)> {
        let mut escaped = usize::MAX;
        Finder::new(b"(){}\\", text, start).filter_map(move |(at, byte)| {
            if at != escaped && byte == b'\\' && self.open == b'{' {
                escaped = at + 1;
            }
            (at != escaped && (byte == self.open || byte == self.close))
                .then_some((at, byte == self.open))
        })
    }

    /// Finds the next bracket between trees, skipping comment lines and the Penn Treebank's banner.
    pub(super) fn next_outside(self, text: &[u8], mut from: usize) -> Option<usize> {
        loop {
            from += text[from..].iter().position(|&byte| {
                byte == self.open || byte == self.close || b"#;*%<".contains(&byte)
            })?;
            if text[from] == self.open || text[from] == self.close {
                return Some(from);
            }
            let indent = text[..from].iter().rev().take_while(|byte| b" \t".contains(byte)).count();
            let starts_line =
                text[..from - indent].last().is_none_or(|before| b"\r\n\xBF".contains(before));
            from = if starts_line { next_line_start(text, from)? } else { from + 1 };
        }
    }

    /// Calls `visit` with the text before each bracket of the tree at `start`, and whether that
    /// bracket opens. Returns where the tree ends.
    fn scan(
        self,
        text: &[u8],
        start: usize,
        mut visit: impl FnMut(Range<usize>, bool),
    ) -> Option<usize> {
        let (mut depth, mut from) = (0usize, start);
        let last = self.brackets(text, start).find(|&(at, opens)| {
            visit(std::mem::replace(&mut from, at + 1)..at, opens);
            depth = if opens { depth + 1 } else { depth.saturating_sub(1) };
            depth == 0
        });
        last.map(|(at, _)| at + 1)
    }

    /// Returns the end and the node count of the tree at `start`. `None` if it is unclosed or starts
    /// with a closing bracket.
    #[inline(always)]
    pub(super) fn measure(
        self,
        scanner: impl Scanner,
        text: &[u8],
        start: usize,
    ) -> Option<(usize, usize)> {
        (text[start] == self.open).then_some(())?;
        let (mut depth, mut nodes) = (Depth::default(), 0);
        let [mut after_open, mut after_letter] = [Carry::default(); 2];
        for at in (start..text.len()).step_by(64) {
            let window = Window::at(scanner, text, at);
            let (opens, closes) = (window.any_of(&[self.open]), window.any_of(&[self.close]));
            let mut own = opens;
            if self.open == b'(' {
                let space = window.any_of(b" \t\n\x0C\r");
                let letters = !(opens | closes | space);
                // Each word is a leaf, unless it is the name of a phrase.
                own |=
                    letters & !after_letter.advance(letters) & !after_open.skip_after(opens, space);
            } else if window.any_of(b"\\") != 0 {
                let mut nodes = 0;
                return Some((
                    self.scan(text, start, |_, opens| nodes += usize::from(opens))?,
                    nodes,
                ));
            }
            if let Some(last) = depth.close(opens, closes) {
                return Some((at + last + 1, nodes + (own & below(last)).count_ones() as usize));
            }
            nodes += own.count_ones() as usize;
        }
        None
    }

    /// Calls `node` with each parent and name of the tree at `start`, in preorder.
    pub(super) fn nodes(
        self,
        text: &[u8],
        start: usize,
        mut node: impl FnMut(u32, &[u8]),
    ) -> Option<usize> {
        let (mut path, mut count, mut is_unnamed) = (Vec::new(), 0u32, false);
        self.scan(text, start, |between, opens| {
            let mut words = text[between.clone()]
                .split(u8::is_ascii_whitespace)
                .filter(|word| !word.is_empty());
            let mut add = |path: &[u32], name: &[u8]| {
                node(path.last().copied().unwrap_or(ROOT), name);
                count = count.wrapping_add(1);
                count.wrapping_sub(1)
            };
            if is_unnamed {
                let name = if self.open == b'{' {
                    text[between].trim_ascii()
                } else {
                    words.next().unwrap_or_default()
                };
                path.push(add(&path, name));
            }
            if self.open == b'(' {
                for word in words {
                    add(&path, word);
                }
            }
            is_unnamed = opens;
            if !opens {
                path.pop();
            }
        })
    }
}
