//! Finds the taxon names in the `MATRIX` of a DATA or CHARACTERS block.

use std::collections::HashSet;

use super::arguments::{pieces, setting};
use crate::format::common::text::fields::number;

/// A `MATRIX` statement, with the statements that say how to read it.
#[derive(Clone, Copy, Default)]
pub(super) struct Matrix<'a> {
    pub dimensions: &'a [u8],
    pub format: &'a [u8],
    pub rows: &'a [u8],
}

impl<'a> Matrix<'a> {
    /// A `TAXLABELS` statement with the names of the rows. It is empty if they cannot be told.
    pub(super) fn to_taxlabels(self) -> Vec<u8> {
        let is_set =
            |key| setting(self.format, key).is_some_and(|value| !value.eq_ignore_ascii_case(b"no"));
        let count = |key| {
            setting(self.dimensions, key)
                .and_then(|value| number(&value))
                .map(|count| count as usize)
        };
        if self.dimensions.is_empty() || is_set("transpose") || is_set("nolabels") {
            return Vec::new();
        }
        let is_continuous = setting(self.format, "datatype")
            .is_some_and(|kind| kind.eq_ignore_ascii_case(b"continuous"));
        let is_complete = |names: &Vec<_>| {
            !names.is_empty() && count("ntax").is_none_or(|taxa| taxa == names.len())
        };
        let counted = count("nchar").filter(|_| !is_set("interleave")).and_then(|states| {
            self.names_between_states(states, is_continuous || is_set("tokens"))
        });
        let names = counted
            .filter(is_complete)
            .or_else(|| Some(self.names_at_line_starts()).filter(is_complete));
        names.map_or_else(Vec::new, |names| [b"taxlabels ", &names.join(&b' ')[..], b";"].concat())
    }

    /// For rows that may go on over several lines. `None` if a row does not have `states` states.
    fn names_between_states(self, states: usize, are_words: bool) -> Option<Vec<&'a [u8]>> {
        let (mut names, mut due, mut is_in_set) = (Vec::new(), 0, false);
        for word in pieces(self.rows).map(|word| &self.rows[word]) {
            if due == 0 && !is_in_set {
                names.push(word);
                due = states;
                continue;
            }
            // A set of states in parentheses or braces is one state.
            let (was_in_set, mut found) = (is_in_set, 0);
            for byte in word {
                found += usize::from(!is_in_set);
                is_in_set = b"({".contains(byte) || is_in_set && !b")}".contains(byte);
            }
            due = due.checked_sub(if are_words { usize::from(!was_in_set) } else { found })?;
        }
        (due == 0).then_some(names)
    }

    /// For an interleaved matrix: the first word of each line, until one comes again.
    fn names_at_line_starts(self) -> Vec<&'a [u8]> {
        let (mut seen, mut end) = (HashSet::new(), None);
        let firsts = pieces(self.rows).filter(|word| {
            end.replace(word.end).is_none_or(|end| {
                self.rows[end..word.start].iter().any(|byte| b"\r\n".contains(byte))
            })
        });
        firsts.map(|word| &self.rows[word]).take_while(|name| seen.insert(*name)).collect()
    }
}
