//! Reads and checks a `TRANSLATE` statement.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::ops::Range;

use super::arguments::{name, words};
use crate::bits::scan::{Carry, Window, below, places, with_scanner};
use crate::format::Fault;
use crate::format::common::fault::quoted;
use crate::format::common::notes::Name;
use crate::format::common::text::fields::number;

/// The words of one entry: its key, then its name.
type Entry = Vec<Range<usize>>;

/// The entries, each with whether the comma before it is missing. An unquoted name may have several words.
fn entries(statement: &[u8]) -> Vec<(Entry, bool)> {
    let words = Vec::from_iter(words(statement));
    let text = |word: &Range<usize>| &statement[word.clone()];
    let groups = || words.split(|word| text(word) == b",").filter(|group| !group.is_empty());
    let keys = LazyCell::new(|| HashSet::<_>::from_iter(groups().map(|group| text(&group[0]))));
    let mut entries = Vec::new();
    for group in groups() {
        let mut first = 0;
        for next in 2..group.len() {
            let (before, word) = (&group[next - 1], &group[next]);
            let is_unused_key = || match number(text(&group[first])) {
                Some(_) => number(text(word)).is_some_and(|key| {
                    key as usize <= words.len() / 2 && !keys.contains(text(word))
                }),
                None => group.len() % 2 == 0,
            };
            let starts_entry =
                statement[before.end..word.start].iter().any(|byte| b"\r\n".contains(byte))
                    || b"'\"".contains(&text(before)[0])
                    || next + 1 < group.len() && is_unused_key();
            if starts_entry && next >= first + 2 {
                entries.push((group[first..next].to_vec(), first > 0));
                first = next;
            }
        }
        entries.push((group[first..].to_vec(), first > 0));
    }
    entries
}

/// Each key with its name.
pub(super) fn translations(statement: &[u8]) -> impl Iterator<Item = (Name, Name)> {
    entries(statement).into_iter().filter_map(|(entry, _)| {
        let mut words = entry.into_iter().map(|word| name(&statement[word]));
        let (key, (mut name, is_bare)) = (words.next()?, words.next()?);
        words.for_each(|(word, _)| name.extend(b" ".iter().chain(&word)));
        Some((key, (name, is_bare)))
    })
}

/// The first fault in the `TRANSLATE` statement at `span`.
pub(super) fn fault(text: &[u8], span: Range<usize>) -> Option<Fault> {
    let statement = &text[span.clone()];
    if has_only_plain_pairs(statement) {
        return None;
    }
    entries(statement).into_iter().find_map(|(entry, lacks_comma)| {
        let key = || quoted(&statement[entry[0].clone()]);
        let cause = match entry.len() {
            _ if lacks_comma => format!("a comma is missing in TRANSLATE before {}", key()),
            1 => format!("the entry {} of TRANSLATE needs both a key and a name", key()),
            _ => return None,
        };
        Some(Fault::new(span.start + entry[0].start, cause))
    })
}

/// The fast path: whether there are two words between any two commas, and no quotes or comments.
fn has_only_plain_pairs(statement: &[u8]) -> bool {
    with_scanner!(|scanner| {
        // The keyword is one word too many before the first comma.
        let (mut after_letter, mut words) = (Carry::default(), -1);
        for at in (0..statement.len()).step_by(64) {
            let window = Window::at(scanner, statement, at);
            if window.any_of(b"['\"") != 0 {
                return false;
            }
            let ends = window.any_of(b",;");
            let letters = !(ends | window.between(0, b' '));
            let mut starts = letters & !after_letter.advance(letters);
            for end in places(ends) {
                if words + (starts & below(end)).count_ones() as i32 != 2 {
                    return false;
                }
                (words, starts) = (0, starts & !below(end));
            }
            words = words.saturating_add(starts.count_ones() as i32);
        }
        true
    })
}
