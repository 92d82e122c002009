//! Splits text that has Newick trees inside it into cells, and tells which cells are trees.

use std::borrow::Cow;
use std::ops::Range;

use crate::bits::varint::{self, Cursor};
use crate::format::Chunk;
use crate::format::common::text::lines::{BYTE_ORDER_MARK, lines, next_line_start};
use crate::format::common::text::strings::unescaped;
use crate::format::newick::between::looks_like_tree;
use crate::format::newick::lexer::{Lexer, Unclosed, quote_end, skip_space, unquote};

/// How trees stand in the text around them. It is stored as the context of every chunk.
#[derive(Clone, Copy, Default)]
pub(in crate::format::newick) struct Embedding {
    /// The delimiter of a table. Without one, each quoted string or bare tree on a line is a cell.
    pub(super) delimiter: Option<u8>,
    /// The first column that has trees, from 0.
    pub(super) column: usize,
    /// Whether the other columns are ignored, even if they have trees.
    pub(super) is_only_column: bool,
    /// Without a delimiter: whether trees are in quoted strings, as R, Python and JSON write them.
    pub(super) is_quoted: bool,
    pub(super) has_semicolons: bool,
    /// Whether only the value of the key `tree` is a tree.
    pub(super) is_jplace: bool,
}

/// Whether a text ends with JSON's key `"tree":`.
pub(super) fn follows_tree_key(before: &[u8]) -> bool {
    before
        .trim_ascii_end()
        .strip_suffix(b":")
        .is_some_and(|key| key.trim_ascii_end().ends_with(b"\"tree\""))
}

fn starts_tree(text: &[u8]) -> bool {
    text.starts_with(b"(") || text.starts_with(b"[&")
}

impl Embedding {
    pub(in crate::format::newick) fn to_context(self) -> Vec<u8> {
        let flags = u8::from(self.is_only_column)
            | u8::from(self.is_quoted) << 1
            | u8::from(self.has_semicolons) << 2
            | u8::from(self.is_jplace) << 3;
        let mut context = vec![self.delimiter.unwrap_or(0), flags];
        varint::put(&mut context, self.column as u64);
        context
    }

    /// `None` for plain Newick.
    #[inline]
    pub(in crate::format::newick) fn of(chunk: &Chunk) -> Option<Self> {
        let mut cursor = Cursor(chunk.context);
        let [delimiter, flags] = cursor.fixed().ok()?;
        Some(Self {
            delimiter: Some(delimiter).filter(|&delimiter| delimiter != 0),
            column: cursor.size().ok()?,
            is_only_column: flags & 1 != 0,
            is_quoted: flags & 2 != 0,
            has_semicolons: flags & 4 != 0,
            is_jplace: flags & 8 != 0,
        })
    }

    /// The start of the first row after `target`.
    pub(in crate::format::newick) fn cut(self, ahead: &Chunk, target: usize) -> Option<usize> {
        let (mut start, mut cells) = (ahead.preamble, Vec::new());
        // A key stays in one chunk with its value.
        let is_after_key = |start: usize| {
            self.is_jplace
                && matches!(ahead.text[..start].trim_ascii_end(), [.., b':'] | [.., b'e', b'"'])
        };
        while start <= target || is_after_key(start) {
            start =
                next_line_start(ahead.text, self.split_row(ahead.text, start, &mut cells).ok()?)?;
        }
        Some(start)
    }

    /// Fills `cells` from the row at `start`, and returns where its last line ends. A comment has no cells.
    pub(super) fn split_row(
        self,
        text: &[u8],
        start: usize,
        cells: &mut Vec<Range<usize>>,
    ) -> Result<usize, Unclosed> {
        let end_of_line = |at: usize| lines(text, at).next().map_or(at, |line| line.end);
        let mut end = end_of_line(start);
        let mut at = start
            + if text[start..end].starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        cells.clear();
        if matches!(
            (&text[at..end], self.delimiter),
            ([b'#', ..], None) | ([b'#', b' ' | b'#', ..], _)
        ) {
            return Ok(end);
        }
        while at < end {
            let is_padding = |byte: &&u8| b" \t".contains(byte) && Some(**byte) != self.delimiter;
            at += text[at..end].iter().take_while(is_padding).count();
            let first = at;
            if let Some(delimiter) = self.delimiter {
                if text[at..end].starts_with(b"\"") {
                    at = quote_end(text, at)?;
                    end = if at > end { end_of_line(at) } else { end };
                } else if starts_tree(&text[at..end]) {
                    at = self.bare_tree_end(&text[..end], at);
                }
                at += memchr::memchr(delimiter, &text[at..end]).unwrap_or(end - at);
                cells.push(first..at);
                at += 1;
            } else if at < end {
                at = self.undelimited_cell_end(&text[..end], at);
                cells.push(first..at);
            }
        }
        Ok(end)
    }

    /// The end of the tree at `start` in `line`: after its semicolon, or else at the next delimiter outside its parentheses.
    fn bare_tree_end(self, line: &[u8], start: usize) -> usize {
        let (mut lexer, mut depth) = (Lexer::new(line, start), 0usize);
        while let Ok(Some((at, mark))) = lexer.next() {
            match mark {
                b';' => return at + usize::from(self.delimiter != Some(b';')),
                b'(' => depth += 1,
                b')' if depth <= 1 && self.delimiter.is_some() => {
                    // The root's label may have a comment, with commas in it.
                    let label = line[at..]
                        .iter()
                        .take_while(|&&byte| byte != b'[' && Some(byte) != self.delimiter);
                    let end = at + label.count();
                    return if line.get(end) == Some(&b'[') {
                        skip_space(line, end).unwrap_or(end)
                    } else {
                        end
                    };
                }
                b')' => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        line.len()
    }

    fn undelimited_cell_end(self, line: &[u8], start: usize) -> usize {
        let opens = |at: usize| match line[at] {
            _ if !self.is_quoted => starts_tree(&line[at..]),
            b'"' => true,
            b'\'' => starts_tree(&line[at + 1..]),
            _ => false,
        };
        if !opens(start) {
            return (start + 1..line.len()).find(|&at| opens(at)).unwrap_or(line.len());
        }
        if !self.is_quoted {
            return self.bare_tree_end(line, start);
        }
        let (quote, mut at) = (line[start], start + 1);
        while let Some(found) = line.get(at..).and_then(|rest| memchr::memchr2(quote, b'\\', rest))
        {
            at += found + 1;
            if line[at - 1] == quote && line.get(at) != Some(&quote) {
                return at;
            }
            at += 1;
        }
        line.len()
    }

    /// A cell without its quotes, escapes and padding.
    pub(super) fn content(self, cell: &[u8]) -> Cow<'_, [u8]> {
        let cell = cell.trim_ascii();
        let (quote, inner) = match cell {
            [quote @ (b'"' | b'\''), inner @ .., last] if last == quote => (*quote, inner),
            _ => return cell.into(),
        };
        let mut content = Vec::new();
        if self.delimiter.is_none() && inner.contains(&b'\\') {
            content = unescaped(cell);
        } else if memchr::memchr(quote, inner).is_some() {
            unquote(cell, &mut content);
        } else {
            return inner.trim_ascii().into();
        }
        content.trim_ascii().to_vec().into()
    }

    /// Whether the content of the cell in `column` is a tree, or a damaged one.
    pub(super) fn holds_tree(self, content: &[u8], column: usize) -> bool {
        if memchr::memchr2(b'(', b')', content).is_none() {
            return false;
        }
        let is_ended = content.ends_with(b";");
        let is_unbalanced = || {
            memchr::memchr_iter(b'(', content).count() != memchr::memchr_iter(b')', content).count()
        };
        // A remark or a tuple in parentheses has blanks in it.
        let is_plainly_tree = || {
            starts_tree(content)
                && content.contains(&b',')
                && (looks_like_tree(content) || !content.contains(&b' '))
        };
        match self.delimiter {
            Some(_) if column == self.column => is_ended || starts_tree(content) || is_unbalanced(),
            Some(_) => {
                !self.is_only_column
                    && (content.ends_with(b");")
                        || is_ended && starts_tree(content)
                        || is_plainly_tree())
            }
            None if self.has_semicolons => {
                is_ended || is_plainly_tree() || looks_like_tree(content)
            }
            None => {
                is_ended
                    || content.starts_with(b"((")
                    || content.contains(&b',') && (starts_tree(content) || is_unbalanced())
            }
        }
    }
}
