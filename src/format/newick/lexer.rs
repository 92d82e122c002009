//! Tokenises the syntax that Newick and NEXUS share: nested comments in square brackets, and quoted words.

use std::ops::Range;

use crate::bits::search::Finder;
use crate::format::common::text::lines::BYTE_ORDER_MARK;

/// The offset of a comment or a quoted word that is never closed.
#[derive(Clone, Copy)]
pub(in crate::format) struct Unclosed(pub usize);

/// Yields the punctuation outside comments and quotes.
pub(in crate::format) struct Lexer<'a> {
    text: &'a [u8],
    finder: Finder<'a, 8>,
}

/// Whether the byte at `at` opens a quoted word. A quote inside a word, as in `O'Hara`, is an ordinary letter.
#[inline]
pub(in crate::format) fn opens_quote(text: &[u8], at: usize) -> bool {
    matches!(text[at], b'\'' | b'"')
        && text[..at].last().is_none_or(|&before| {
            before == text[at]
                || before <= b' '
                || b"(),;:=[]*".contains(&before)
                || text[..at].ends_with(BYTE_ORDER_MARK)
        })
}

impl<'a> Lexer<'a> {
    pub(in crate::format) fn new(text: &'a [u8], start: usize) -> Self {
        Self { text, finder: Finder::new(b"(),;[]'\"", text, start) }
    }

    #[inline(always)]
    pub(in crate::format) fn next(&mut self) -> Result<Option<(usize, u8)>, Unclosed> {
        while let Some((at, byte)) = self.finder.next() {
            match byte {
                b'[' => {
                    let mut depth = 1usize;
                    while depth > 0 {
                        let (_, inner) = self.finder.next().ok_or(Unclosed(at))?;
                        depth = depth + usize::from(inner == b'[') - usize::from(inner == b']');
                    }
                }
                b'\'' | b'"' => {
                    if opens_quote(self.text, at) {
                        self.finder.find(|&(_, inner)| inner == byte).ok_or(Unclosed(at))?;
                    }
                }
                _ => return Ok(Some((at, byte))),
            }
        }
        Ok(None)
    }
}

/// The end of the comment that starts at `start`.
#[inline]
pub(in crate::format) fn comment_end(text: &[u8], start: usize) -> Result<usize, Unclosed> {
    let mut depth = 0usize;
    let closing = memchr::memchr2_iter(b'[', b']', &text[start..]).find(|&at| {
        depth = if text[start + at] == b'[' { depth + 1 } else { depth - 1 };
        depth == 0
    });
    closing.map(|at| start + at + 1).ok_or(Unclosed(start))
}

/// The end of the quoted word that starts at `start`. A doubled quote does not end it.
pub(in crate::format) fn quote_end(text: &[u8], start: usize) -> Result<usize, Unclosed> {
    let mut end = start;
    while text.get(end) == Some(&text[start]) {
        end += 2 + memchr::memchr(text[start], &text[end + 1..]).ok_or(Unclosed(start))?;
    }
    Ok(end)
}

/// Fails if a quoted word in the text of a node runs over a line end, and into another word. Its closing quote is then
/// missing, and the opening quote of a later name has been taken for it.
pub(super) fn check_quotes(text: &[u8], node: Range<usize>) -> Result<(), Unclosed> {
    let (text, mut at) = (&text[..node.end], node.start);
    while let Some(start) = memchr::memchr3(b'[', b'\'', b'"', &text[at..]).map(|found| at + found)
    {
        at = match text[start] {
            b'[' => comment_end(text, start)?,
            _ if opens_quote(text, start) => quote_end(text, start)?,
            _ => start + 1,
        };
        let runs_on = text[start] != b'['
            && text.get(at).is_some_and(|&next| next > b' ' && !b":[{".contains(&next));
        if runs_on && memchr::memchr2(b'\n', b'\r', &text[start..at]).is_some() {
            return Err(Unclosed(start));
        }
    }
    Ok(())
}

/// The first place from `at` that is neither blank nor in a comment.
#[inline]
pub(in crate::format) fn skip_space(text: &[u8], mut at: usize) -> Result<usize, Unclosed> {
    loop {
        match &text[at..] {
            [0..=b' ', ..] => at += 1,
            [b'[', ..] => at = comment_end(text, at)?,
            // Files that were joined have a byte-order mark in the middle.
            [0xEF, 0xBB, 0xBF, ..] => at += 3,
            _ => return Ok(at),
        }
    }
}

/// The word that comes next from `at`: quoted, a mark of punctuation, or a run of other bytes. It is
/// empty at the end of the text.
pub(in crate::format) fn word(text: &[u8], at: usize) -> Result<Range<usize>, Unclosed> {
    let start = skip_space(text, at)?;
    let ends_word = |byte: &u8| *byte <= b' ' || b"(),;=[*".contains(byte);
    let end = match text.get(start) {
        None => start,
        Some(b'\'' | b'"') => quote_end(text, start)?,
        Some(first) if ends_word(first) => start + 1,
        Some(_) => text[start..].iter().position(ends_word).map_or(text.len(), |len| start + len),
    };
    Ok(start..end)
}

/// Appends a word without its quotes; returns whether it had none.
pub(in crate::format) fn unquote(word: &[u8], out: &mut Vec<u8>) -> bool {
    match word {
        [quote @ (b'\'' | b'"'), inner @ .., last] if last == quote => {
            let mut bytes = inner.iter();
            while let Some(byte) = bytes.next() {
                out.push(*byte);
                if byte == quote {
                    bytes.next();
                }
            }
            false
        }
        _ => {
            out.extend_from_slice(word);
            true
        }
    }
}

/// Appends a comment, on one line.
pub(in crate::format) fn append_comment(comment: &[u8], out: &mut Vec<u8>) {
    out.extend(comment.iter().map(|&byte| if b"\r\n".contains(&byte) { b' ' } else { byte }));
}

/// Appends the comments in a text, with `separator` between them, and skips quoted words.
pub(in crate::format) fn append_comments(text: &[u8], separator: &[u8], out: &mut Vec<u8>) {
    let mut at = 0;
    while let Some(start) = memchr::memchr3(b'[', b'\'', b'"', &text[at..]).map(|found| at + found)
    {
        at = match text[start] {
            b'[' => {
                let Ok(end) = comment_end(text, start) else { return };
                out.extend_from_slice(if out.is_empty() { b"" } else { separator });
                append_comment(&text[start..end], out);
                end
            }
            _ if opens_quote(text, start) => quote_end(text, start).unwrap_or(start + 1),
            _ => start + 1,
        };
    }
}
