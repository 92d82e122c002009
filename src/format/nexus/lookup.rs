//! Finds the taxon that the label of a tip stands for.

use std::cell::OnceCell;

use foldhash::HashMap;

use super::taxa::State;
use super::translation::translations;
use crate::format::common::notes::{Name, with_blanks};
use crate::format::common::text::fields::number;

/// A name as it is looked up: in lower case, and with a blank for each underscore.
fn folded(name: &[u8]) -> Vec<u8> {
    with_blanks(name).map(|byte| byte.to_ascii_lowercase()).collect()
}

/// A list of names that can be searched. A name that is spelled alike goes before one that differs in case.
#[derive(Default)]
struct Index {
    names: Vec<Name>,
    exact: OnceCell<HashMap<Vec<u8>, usize>>,
    folded: OnceCell<HashMap<Vec<u8>, usize>>,
}

impl Index {
    fn exactly(&self, label: &[u8]) -> Option<usize> {
        let all = || self.names.iter().map(|(name, _)| name.clone()).zip(0..).collect();
        self.exact.get_or_init(all).get(label).copied()
    }

    fn ignoring_case(&self, label: &[u8]) -> Option<usize> {
        let all = || {
            self.names
                .iter()
                .enumerate()
                .rev()
                .map(|(place, (name, _))| (folded(name), place))
                .collect()
        };
        (!self.names.is_empty())
            .then(|| self.folded.get_or_init(all).get(&folded(label)).copied())?
    }

    /// The listed spelling of a name, if the label differs from it in case.
    fn respelled(&self, label: &[u8]) -> Option<&Name> {
        let name = &self.names[self.ignoring_case(label)?];
        with_blanks(&name.0).ne(with_blanks(label)).then_some(name)
    }
}

/// The names that a tree's labels stand for.
pub(super) struct Taxa {
    /// Those of `TAXLABELS`, or without that those of `TRANSLATE`.
    listed: Index,
    /// Whether a tip may give the number of its taxon.
    are_numbered: bool,
    keys: Index,
    /// The name of each key.
    translated: Vec<Name>,
}

impl Taxa {
    pub(super) fn new(state: &State) -> Self {
        let (keys, mut translated): (Vec<_>, Vec<_>) = translations(state.translate).unzip();
        let mut listed = Index { names: state.taxlabels(), ..Index::default() };
        let are_numbered = !listed.names.is_empty();
        if !are_numbered {
            listed.names.clone_from(&translated);
        } else if listed.names != translated {
            for name in translated.iter_mut().filter(|(name, _)| listed.exactly(name).is_none()) {
                listed.respelled(&name.0).inspect(|spelling| name.clone_from(spelling));
            }
        }
        Self { listed, are_numbered, keys: Index { names: keys, ..Index::default() }, translated }
    }

    pub(super) fn listed(&self) -> &[Name] {
        &self.listed.names
    }

    /// The number of keys of `TRANSLATE` that an inner node may have. It is 0 if a name is a number, since the labels of
    /// inner nodes may then be names already.
    pub(super) fn inner_keys(&self) -> usize {
        if self.translated.iter().any(|(name, _)| number(name).is_some()) {
            0
        } else {
            self.translated.len()
        }
    }

    /// The place of a label among the keys of `TRANSLATE`.
    pub(super) fn key(&self, label: &[u8]) -> Option<usize> {
        self.keys.exactly(label)
    }

    /// Whether a tip's label is a number that should stand for a name, although [`name`](Self::name) has none for it.
    pub(super) fn lacks(&self, label: &[u8]) -> bool {
        !label.is_empty()
            && label.iter().all(u8::is_ascii_digit)
            && !self.listed.names.is_empty()
            && self.listed.exactly(label).is_none()
    }

    /// The name of a tip, if that is not its label. A label is a key of `TRANSLATE`, else a name, else a taxon's number.
    pub(super) fn name(&self, label: &[u8]) -> Option<(&[u8], bool)> {
        let (name, is_bare) = match self.keys.exactly(label) {
            Some(key) => &self.translated[key],
            None if self.listed.exactly(label).is_some() => return None,
            None => {
                let by_number = || {
                    self.listed
                        .names
                        .get(number(label).filter(|_| self.are_numbered)?.checked_sub(1)? as usize)
                };
                let by_key = self.keys.ignoring_case(label).map(|key| &self.translated[key]);
                by_key.or_else(|| self.listed.respelled(label)).or_else(by_number)?
            }
        };
        Some((name, *is_bare))
    }
}
