//! Scans trees in one of the notations with brackets.

use std::ops::Range;

use crate::bits::scan::{Carry, Depth, Scanner, Window, below};
use crate::bits::search::Finder;
use crate::format::common::text::lines::{next_line_start, starts_line};
use crate::format::{Chunk, Grammar};
use crate::model::ROOT;

/// The chunk contexts that mark a file as using braces or square brackets, or as trees of TNT.
pub(in crate::format) const BRACES: &[u8] = b"{";
pub(in crate::format) const SQUARE: &[u8] = b"[";
pub(super) const TNT: &[u8] = b"T";

/// How many bytes longer a tree may be if its backslashes are escapes than if they are letters.
const ESCAPE_REACH: usize = 8 << 10;

#[derive(Clone, Copy)]
pub(super) struct Notation {
    pub open: u8,
    pub close: u8,
    /// Whether a backslash makes the bracket or the backslash after it a letter.
    has_escapes: bool,
    /// Whether every word is a leaf, even the first after a bracket.
    pub is_tnt: bool,
    grammar: Grammar,
}

/// The next parenthesis outside the comments of TNT, of which the usual one is `'tree(s) from TNT'`.
fn next_outside_quotes(text: &[u8], mut from: usize) -> Option<usize> {
    loop {
        from += memchr::memchr3(b'(', b')', b'\'', &text[from..])?;
        if text[from] != b'\'' {
            return Some(from);
        }
        from += 1 + memchr::memchr(b'\'', &text[from + 1..]).map_or(0, |len| len + 1);
    }
}

pub(super) struct Node<'a> {
    pub parent: u32,
    /// Its name, with any escapes.
    pub name: &'a [u8],
    /// Whether it is a phrase, and not a bare word.
    pub has_brackets: bool,
}

impl Notation {
    pub(super) fn of(chunk: &Chunk) -> Self {
        let [open, close] = match chunk.context {
            BRACES => *b"{}",
            SQUARE => *b"[]",
            _ => *b"()",
        };
        Self {
            open,
            close,
            has_escapes: open == b'{',
            is_tnt: chunk.context == TNT,
            grammar: chunk.dialect.grammar,
        }
    }

    /// Whether blanks separate words, each of which is a leaf. In braces, a name may have blanks in it.
    pub(super) fn has_words(self) -> bool {
        self.open != b'{'
    }

    /// Yields the offset of each bracket from `start`, and whether a backslash precedes it.
    fn all_brackets(self, text: &[u8], start: usize) -> impl Iterator<Item = (usize, bool)> {
        let mut escaped = usize::MAX;
        Finder::new(b"(){}[]\\", text, start).filter_map(move |(at, byte)| {
            if at != escaped && byte == b'\\' {
                escaped = at + 1;
            }
            (byte == self.open || byte == self.close).then_some((at, at == escaped))
        })
    }

    /// Yields the offset of each bracket from `start` that is not escaped, and whether it opens.
    fn brackets(self, text: &[u8], start: usize) -> impl Iterator<Item = (usize, bool)> {
        let brackets = self
            .all_brackets(text, start)
            .filter(move |&(_, is_escaped)| !(is_escaped && self.has_escapes));
        brackets.map(move |(at, _)| (at, text[at] == self.open))
    }

    /// The brackets from `start` on that are never closed, in increasing order.
    pub(super) fn never_closed(self, text: &[u8], start: usize) -> Vec<usize> {
        let mut open = Vec::new();
        self.brackets(text, start)
            .for_each(|(at, opens)| if opens { open.push(at) } else { _ = open.pop() });
        open
    }

    /// Whether [`for_tree`](Self::for_tree) has anything to decide in this text.
    pub(super) fn may_have_escapes(self, text: &[u8]) -> bool {
        self.has_words()
            && self.grammar >= Grammar::V2
            && [self.open, self.close]
                .iter()
                .any(|&bracket| memchr::memmem::find(text, &[b'\\', bracket]).is_some())
    }

    /// The notation of the tree at `start`. NLTK escapes brackets, but in the Penn Treebank `(SYM \)` is a whole
    /// phrase. So backslashes are escapes if the tree then closes before the next one starts a line.
    /// `None` if the text is not `is_whole`, and too short to decide.
    pub(super) fn for_tree(self, text: &[u8], start: usize, is_whole: bool) -> Option<Self> {
        let (mut depth, mut plain_depth, mut plain_end, mut has_escapes) =
            (0isize, 0isize, None, false);
        for (at, is_escaped) in self.all_brackets(text, start) {
            let step = if text[at] == self.open { 1 } else { -1 };
            if plain_end.is_some_and(|end| {
                at > end + ESCAPE_REACH || step > 0 && b"\r\n".contains(&text[at - 1])
            }) {
                return Some(self);
            }
            has_escapes |= is_escaped;
            (depth, plain_depth) = (depth + if is_escaped { 0 } else { step }, plain_depth + step);
            if depth <= 0 {
                return Some(Self { has_escapes, ..self });
            }
            plain_end = plain_end.or((plain_depth == 0).then_some(at));
        }
        is_whole.then_some(self)
    }

    /// Appends a name without its escapes.
    pub(super) fn unescape(self, spelled: &[u8], name: &mut Vec<u8>) {
        let mut bytes = spelled.iter().copied().peekable();
        while let Some(byte) = bytes.next() {
            let is_escape = self.has_escapes && byte == b'\\';
            name.push(
                bytes
                    .next_if(|next| is_escape && [self.open, self.close, b'\\'].contains(next))
                    .unwrap_or(byte),
            );
        }
    }

    /// Finds the next bracket between trees, skipping comment lines, the Penn Treebank's banner, and
    /// the remarks that parsers print, such as `Sentence 1 (2 tokens):` and `nsubj(see-2, I-1)`.
    pub(super) fn next_outside(self, text: &[u8], mut from: usize) -> Option<usize> {
        if self.is_tnt {
            return next_outside_quotes(text, from);
        }
        loop {
            from += text[from..].iter().position(|&byte| {
                byte == self.open || byte == self.close || b"#;*%<".contains(&byte)
            })?;
            if self.grammar >= Grammar::V2
                && let Some(end) = self.remark_end(text, from)
            {
                from = end;
                continue;
            }
            if text[from] == self.open || text[from] == self.close {
                return Some(from);
            }
            from = if starts_line(text, from) { next_line_start(text, from)? } else { from + 1 };
        }
    }

    /// The end of the brackets that open at `at`, if they follow a word on their line, have none inside, and are a remark.
    #[inline]
    fn remark_end(self, text: &[u8], at: usize) -> Option<usize> {
        let before = text[..at].strip_suffix(b" ").unwrap_or(&text[..at]);
        (self.has_words()
            && text[at] == self.open
            && before.last().is_some_and(u8::is_ascii_alphanumeric))
        .then_some(())?;
        let close = at
            + 1
            + text[at + 1..]
                .iter()
                .position(|byte| [self.open, self.close, b'\r', b'\n'].contains(byte))?;
        (text[close] == self.close && (before.len() == at || text.get(close + 1) == Some(&b':')))
            .then_some(close + 1)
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
    /// with a closing bracket. `is_whole` says that no more text follows.
    #[inline(always)]
    pub(super) fn measure(
        self,
        scanner: impl Scanner,
        text: &[u8],
        start: usize,
        is_whole: bool,
    ) -> Option<(usize, usize)> {
        (text[start] == self.open).then_some(())?;
        if self.is_tnt {
            return self.measure_slowly(text, start, is_whole);
        }
        let (mut depth, mut nodes) = (Depth::default(), 0);
        let [mut after_open, mut after_letter, mut after_backslash] = [Carry::default(); 3];
        for at in (start..text.len()).step_by(64) {
            let window = Window::at(scanner, text, at);
            let (opens, closes) = (window.any_of(&[self.open]), window.any_of(&[self.close]));
            let last = depth.close(opens, closes);
            let escaped = after_backslash.advance(window.any_of(b"\\")) & (opens | closes);
            if escaped & last.map_or(u64::MAX, |last| below(last + 1)) != 0 {
                return self.measure_slowly(text, start, is_whole);
            }
            let mut own = opens;
            if self.has_words() {
                let space = window.any_of(b" \t\n\x0C\r");
                let letters = !(opens | closes | space);
                // Each word is a leaf, unless it is the name of a phrase.
                own |=
                    letters & !after_letter.advance(letters) & !after_open.skip_after(opens, space);
            }
            if let Some(last) = last {
                return Some((at + last + 1, nodes + (own & below(last)).count_ones() as usize));
            }
            nodes += own.count_ones() as usize;
        }
        None
    }

    #[cold]
    fn measure_slowly(self, text: &[u8], start: usize, is_whole: bool) -> Option<(usize, usize)> {
        let (notation, mut nodes) =
            (if self.has_words() { self.for_tree(text, start, is_whole)? } else { self }, 0);
        Some((notation.nodes(text, start, |_| nodes += 1)?, nodes))
    }

    /// Calls `node` with each node of the tree at `start`, in preorder.
    pub(super) fn nodes(
        self,
        text: &[u8],
        start: usize,
        mut node: impl FnMut(Node),
    ) -> Option<usize> {
        let (mut path, mut count, mut is_unnamed) = (Vec::new(), 0u32, false);
        self.scan(text, start, |between, opens| {
            let mut words = text[between.clone()]
                .split(|byte| byte.is_ascii_whitespace() || self.is_tnt && *byte == b',')
                .filter(|word| !word.is_empty());
            let mut add = |path: &[u32], name: &[u8], has_brackets| {
                node(Node { parent: path.last().copied().unwrap_or(ROOT), name, has_brackets });
                count = count.wrapping_add(1);
                count.wrapping_sub(1)
            };
            if is_unnamed {
                let name = if !self.has_words() {
                    text[between].trim_ascii()
                } else if self.is_tnt {
                    b""
                } else {
                    words.next().unwrap_or_default()
                };
                path.push(add(&path, name, true));
            }
            if self.has_words() {
                for word in words {
                    add(&path, word, false);
                }
            }
            is_unnamed = opens;
            if !opens {
                path.pop();
            }
        })
    }
}
