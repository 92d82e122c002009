//! Tells what each statement of a NEXUS file is.

use std::ops::Range;

use crate::format::Chunk;
use crate::format::newick::lexer::{Unclosed, word};

/// The block that a statement is in. It is a chunk's context.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Block {
    #[default]
    None,
    Trees,
    Other,
}

impl Block {
    pub(super) fn context(self) -> &'static [u8] {
        match self {
            Self::None => b"",
            Self::Trees => b"T",
            Self::Other => b"B",
        }
    }

    pub(super) fn before(chunk: &Chunk) -> Self {
        [Self::Trees, Self::Other]
            .into_iter()
            .find(|block| block.context() == chunk.context)
            .unwrap_or_default()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Command {
    Tree,
    Enter(Block),
    Title,
    Link,
    Taxlabels,
    Translate,
    Other,
}

/// The command of the statement that starts at `from`, and its first word.
pub(super) fn command(
    text: &[u8],
    from: usize,
    in_trees: bool,
) -> Result<(Command, Range<usize>), Unclosed> {
    let is = |word: &Range<usize>, keyword: &str| {
        text[word.clone()].eq_ignore_ascii_case(keyword.as_bytes())
    };
    let mut first = word(text, from)?;
    while is(&first, "#nexus") {
        first = word(text, first.end)?;
    }
    let command = match first.len() {
        4 | 5 if in_trees && (is(&first, "tree") || is(&first, "utree")) => Command::Tree,
        5 if is(&first, "begin") && is(&word(text, first.end)?, "trees") => {
            Command::Enter(Block::Trees)
        }
        _ if is(&first, "begin") => Command::Enter(Block::Other),
        _ if is(&first, "end") || is(&first, "endblock") => Command::Enter(Block::None),
        _ if is(&first, "title") => Command::Title,
        _ if in_trees && is(&first, "link") => Command::Link,
        _ if is(&first, "taxlabels") => Command::Taxlabels,
        _ if in_trees && is(&first, "translate") => Command::Translate,
        _ => Command::Other,
    };
    Ok((command, first))
}
