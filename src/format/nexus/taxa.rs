//! Tracks the directives that map the labels in trees to taxon names.

use std::sync::Arc;

use super::arguments::names;
use super::matrix::Matrix;
use super::statement::{Block, Command, Opening, statements};
use crate::format::common::notes::Name;
use crate::format::{Chunk, Grammar, NameChanges};

/// Placeholders for a tree and for a `#NEXUS` among the directives that are carried from chunk to chunk.
const TREE: &[u8] = b"tree;";
const FILE_START: &[u8] = b"#nexus;";

/// The statements read so far that affect the names in later trees.
#[derive(Clone, Default)]
pub(super) struct State<'a> {
    /// Whether there has been a `TREES` block. A `#NEXUS` after one starts another file, with names of its own.
    pub has_trees: bool,
    /// The `TAXLABELS` statements that may still be needed, each after the `TITLE` of its block.
    taxa: Vec<[&'a [u8]; 2]>,
    /// The `TITLE`, `LINK` and `TRANSLATE` statements of the current block.
    title: &'a [u8],
    link: &'a [u8],
    pub translate: &'a [u8],
    /// The `DIMENSIONS` and `FORMAT` statements of the current block.
    dimensions: &'a [u8],
    format: &'a [u8],
    /// The file's first matrix. Its rows name the taxa if no `TAXLABELS` does.
    matrix: Option<Matrix<'a>>,
}

impl<'a> State<'a> {
    /// The state after replaying the directives that were carried over from earlier chunks.
    pub(super) fn after(directives: &'a [u8]) -> Self {
        let mut state = Self::default();
        state.replay(directives);
        state
    }

    fn replay(&mut self, directives: &'a [u8]) {
        let mut from = 0;
        // Parse each as if in a `TREES` block, where every command is recognised: all were valid where they stood.
        while let Some((opening, end, _)) =
            statements(directives, from, Block::Trees, Grammar::CURRENT).next()
        {
            self.follow(&opening, &directives[std::mem::replace(&mut from, end)..end]);
        }
    }

    pub(super) fn follow(&mut self, opening: &Opening, statement: &'a [u8]) {
        if opening.file_start.is_some() && self.has_trees {
            *self = Self::default();
        }
        match opening.command {
            Command::Enter(block) => {
                let has_trees = self.has_trees || block == Block::Trees;
                *self = Self {
                    has_trees,
                    taxa: std::mem::take(&mut self.taxa),
                    matrix: self.matrix,
                    ..Self::default()
                }
            }
            Command::Tree => self.has_trees = true,
            Command::Title => self.title = statement,
            Command::Link => self.link = statement,
            Command::Taxlabels => {
                // Drop the previous list if no `LINK` could refer to it. Concatenated files have many such lists.
                self.taxa.pop_if(|[title, _]| title.is_empty() || *title == self.title);
                self.taxa.push([std::mem::take(&mut self.title), statement]);
            }
            Command::Translate => self.translate = statement,
            Command::Dimensions => self.dimensions = statement,
            Command::Format => self.format = statement,
            Command::Matrix => {
                self.matrix.get_or_insert(Matrix {
                    dimensions: self.dimensions,
                    format: self.format,
                    rows: statement,
                });
            }
            Command::Other => {}
        }
    }

    /// A `TAXLABELS` statement for the matrix, if there is no other. It is much shorter to carry than the matrix.
    fn taxlabels_of_matrix(&self) -> Vec<u8> {
        self.matrix.filter(|_| self.taxa.is_empty()).map(Matrix::to_taxlabels).unwrap_or_default()
    }
}

pub(super) fn changes(chunk: &Chunk) -> NameChanges {
    let block = Block::before(chunk);
    let (mut changes, mut has_trees) = (NameChanges::default(), block == Block::Trees);
    changes.directives.extend(if has_trees { TREE } else { b"" });
    for (Opening { command, keyword, file_start }, end, _) in
        statements(chunk.text, chunk.preamble, block, chunk.dialect.grammar)
    {
        if file_start.is_some() && has_trees {
            changes = NameChanges { forgets_earlier: true, directives: Vec::new() };
            has_trees = false;
        } else if file_start.is_some() {
            changes.directives.extend(FILE_START);
        }
        match command {
            Command::Tree if !has_trees => changes.directives.extend(TREE),
            Command::Tree | Command::Other => {}
            _ => changes.directives.extend(&chunk.text[keyword.start..end]),
        }
        has_trees |= command == Command::Tree || command == Command::Enter(Block::Trees);
    }
    changes
}

/// The directives that are still in force after some changes.
pub(super) fn names_after(names: &Arc<[u8]>, changes: &NameChanges) -> Arc<[u8]> {
    if !changes.forgets_earlier && changes.directives == TREE && names.starts_with(TREE) {
        return names.clone();
    }
    let mut state = State::after(if changes.forgets_earlier { b"" } else { names });
    state.replay(&changes.directives);
    let of_matrix = state.taxlabels_of_matrix();
    let State { has_trees, taxa, title, link, translate, dimensions, format, .. } = state;
    [
        &[if has_trees { TREE } else { b"" }, &of_matrix],
        taxa.as_flattened(),
        &[title, link, translate, dimensions, format],
    ]
    .concat()
    .concat()
    .into()
}

impl State<'_> {
    /// The names that the current `TREES` block refers to, in their order.
    pub(super) fn taxlabels(&self) -> Vec<Name> {
        let link = names(self.link);
        let linked = link
            .windows(3)
            .find(|words| words[0].0.eq_ignore_ascii_case(b"taxa"))
            .map(|words| &words[2].0);
        let is_linked = |[title, _]: &&[&[u8]; 2]| {
            names(title)
                .first()
                .zip(linked)
                .is_some_and(|(title, linked)| title.0.eq_ignore_ascii_case(linked))
        };
        let by_link = self.taxa.iter().rev().take_while(|_| linked.is_some()).find(is_linked);
        by_link
            .or(self.taxa.last())
            .map_or_else(|| names(&self.taxlabels_of_matrix()), |[_, labels]| names(labels))
    }
}
