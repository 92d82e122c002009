//! Splits a NEXUS statement into the words after its keyword.

use std::ops::Range;

use crate::format::newick::lexer::{unquote, word};

/// A name, and whether it was unquoted.
pub(super) type Name = (Vec<u8>, bool);

/// The words after a statement's keyword. Names in real files contain other punctuation, so only blanks, commas
/// and `=` separate words. Each comma and `=` is a word too.
pub(super) fn words(statement: &[u8]) -> impl Iterator<Item = Range<usize>> {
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
