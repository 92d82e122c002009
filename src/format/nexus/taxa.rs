//! Follows the directives that give the labels of trees their names.

use std::collections::HashMap;
use std::ops::Range;

use super::statement::{Block, Command, command};
use crate::format::newick::lexer::{unquote, word};
use crate::format::newick::statement_end;
use crate::format::{Chunk, Cut};

/// What the statements so far mean for those to come.
#[derive(Clone, Default)]
pub(super) struct State<'a> {
    pub block: Block,
    /// The `TAXLABELS` statements that may still be needed, each after the `TITLE` of its block.
    taxa: Vec<[&'a [u8]; 2]>,
    /// The statements of the present block.
    title: &'a [u8],
    link: &'a [u8],
    translate: &'a [u8],
}

impl<'a> State<'a> {
    pub(super) fn within(block: Block) -> Self {
        Self { block, ..Self::default() }
    }

    pub(super) fn before(chunk: &Chunk<'a>) -> Self {
        let (mut state, mut from) = (Self::default(), 0);
        while let Ok((command, _)) = command(chunk.names, from, true)
            && let Some(end) = statement_end(chunk.names, from)
        {
            state.follow(command, &chunk.names[from..end]);
            from = end;
        }
        Self { block: Block::before(chunk), ..state }
    }

    pub(super) fn in_trees(&self) -> bool {
        self.block == Block::Trees
    }

    pub(super) fn follow(&mut self, command: Command, statement: &'a [u8]) {
        match command {
            Command::Enter(block) => {
                *self = Self { block, taxa: std::mem::take(&mut self.taxa), ..Self::default() }
            }
            Command::Title => self.title = statement,
            Command::Link => self.link = statement,
            Command::Taxlabels => {
                // Files that were joined have many such blocks, which no link could reach.
                self.taxa.pop_if(|[title, _]| title.is_empty() || *title == self.title);
                self.taxa.push([std::mem::take(&mut self.title), statement]);
            }
            Command::Translate => self.translate = statement,
            Command::Tree | Command::Other => {}
        }
    }

    pub(super) fn cut_at(&self, len: usize) -> Cut {
        let names =
            [self.taxa.as_flattened(), &[self.title, self.link, self.translate]].concat().concat();
        Cut { len, context: self.block.context().into(), names: names.into() }
    }
}

/// A name, and whether it is bare.
type Name = (Vec<u8>, bool);

/// The words of a statement after its first, in the groups that commas make. Names hold other
/// punctuation in the wild, so only blanks part them.
fn arguments(statement: &[u8]) -> Vec<Vec<Name>> {
    let (mut groups, mut at) =
        (vec![Vec::new()], word(statement, 0).map_or(statement.len(), |keyword| keyword.end));
    while let Ok(Range { start, mut end }) = word(statement, at)
        && let Some(&first) = statement.get(start).filter(|&&first| first != b';')
    {
        if !b",='\"".contains(&first) {
            end += statement[end..]
                .iter()
                .take_while(|&&byte| byte > b' ' && !b",;[=".contains(&byte))
                .count();
        }
        let mut name = Vec::new();
        let is_bare = unquote(&statement[start..end], &mut name);
        match groups.last_mut().filter(|_| first != b',') {
            Some(group) => group.push((name, is_bare)),
            None => groups.push(Vec::new()),
        }
        at = end;
    }
    groups
}

/// The names that a tree's labels stand for.
pub(super) struct Taxa {
    translated: HashMap<Vec<u8>, Name>,
    /// Without a translation, a leaf may give its taxon's number, unless numbers are names.
    numbered: Vec<Name>,
}

impl Taxa {
    pub(super) fn new(state: &State) -> Self {
        let entry = |group: Vec<Name>| {
            let ((key, _), words) = group.split_first()?;
            let name = words.iter().map(|(word, _)| &word[..]).collect::<Vec<_>>().join(&b' ');
            Some((key.clone(), (name, words.first()?.1)))
        };
        let link = arguments(state.link).concat();
        let linked = link
            .windows(3)
            .find(|words| words[0].0.eq_ignore_ascii_case(b"taxa"))
            .map(|words| &words[2].0);
        let is_linked = |[title, _]: &&[&[u8]; 2]| {
            arguments(title)[0]
                .first()
                .zip(linked)
                .is_some_and(|(title, linked)| title.0.eq_ignore_ascii_case(linked))
        };
        let labels = state
            .taxa
            .iter()
            .rev()
            .take_while(|_| linked.is_some())
            .find(is_linked)
            .or(state.taxa.last())
            .map(|[_, labels]| arguments(labels).concat());
        let numbered = labels
            .filter(|names| !names.iter().any(|(name, _)| name.iter().all(u8::is_ascii_digit)));
        Self {
            translated: arguments(state.translate).into_iter().filter_map(entry).collect(),
            numbered: numbered.unwrap_or_default(),
        }
    }

    pub(super) fn name(&self, label: &[u8], is_leaf: bool) -> Option<(&[u8], bool)> {
        let by_number = || {
            self.numbered
                .get(std::str::from_utf8(label).ok()?.parse::<usize>().ok()?.checked_sub(1)?)
        };
        // An inner node's label is usually a support value, which must not turn into a taxon.
        let (name, is_bare) = is_leaf.then(|| self.translated.get(label).or_else(by_number))??;
        Some((name, *is_bare))
    }
}
