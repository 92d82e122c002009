//! Splits a NEXUS statement into the words after its keyword.

use std::ops::Range;

use crate::format::common::notes::Name;
use crate::format::newick::lexer::{comment_end, unquote, word};

/// The words after a statement's keyword, each with any comments inside it.
pub(super) fn words(statement: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut pieces = pieces(statement).peekable();
    let is_bare = |piece: &Range<usize>| !b",='\"".contains(&statement[piece.start]);
    std::iter::from_fn(move || {
        let mut word = pieces.next()?;
        while let Some(next) = pieces.next_if(|next| {
            is_bare(&word) && is_bare(next) && after_comments(statement, word.end) == next.start
        }) {
            word.end = next.end;
        }
        Some(word)
    })
}

/// The end of the comments that follow one another from `at`, without a blank.
fn after_comments(text: &[u8], mut at: usize) -> usize {
    while text.get(at) == Some(&b'[') {
        at = comment_end(text, at).unwrap_or(text.len());
    }
    at
}

/// As [`words`], but a comment ends a piece. Names in real files contain other punctuation, so besides that only
/// blanks, commas and `=` separate pieces. Each comma and `=` is a piece too.
pub(super) fn pieces(statement: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut at = word(statement, 0).map_or(statement.len(), |keyword| keyword.end);
    std::iter::from_fn(move || {
        let Range { start, end } = word(statement, at).ok()?;
        let first = statement.get(start).filter(|&&first| first != b';')?;
        let goes_on =
            |byte: &&u8| !b",='\"".contains(first) && **byte > b' ' && !b",;[=".contains(byte);
        at = end + statement[end..].iter().take_while(goes_on).count();
        Some(start..at)
    })
}

pub(super) fn name(word: &[u8]) -> Name {
    let mut name = Vec::new();
    let is_bare = unquote(word, &mut name);
    while let Some(start) = memchr::memchr(b'[', &name).filter(|_| is_bare) {
        name.drain(start..after_comments(&name, start));
    }
    (name, is_bare)
}

/// The words after a statement's keyword, without quotes and commas.
pub(super) fn names(statement: &[u8]) -> Vec<Name> {
    words(statement).map(|word| &statement[word]).filter(|word| word != b",").map(name).collect()
}

/// The value of `key` in a statement such as `DIMENSIONS NTAX=3`. It is empty if the key stands alone.
pub(super) fn setting(statement: &[u8], key: &str) -> Option<Vec<u8>> {
    let mut words = names(statement).into_iter().map(|(word, _)| word);
    words.find(|word| word.eq_ignore_ascii_case(key.as_bytes()))?;
    Some(words.next().filter(|word| word == b"=").and_then(|_| words.next()).unwrap_or_default())
}
