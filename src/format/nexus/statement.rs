//! Tells what each statement of a NEXUS file is.

use std::ops::Range;

use super::recovery::swallowed_block;
use crate::format::newick::lexer::{Unclosed, word};
use crate::format::newick::statement_end;
use crate::format::{Chunk, Grammar};

/// The kind of NEXUS block that a statement is in. It is stored as a chunk's context.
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
    Dimensions,
    Format,
    Matrix,
    Other,
}

/// The start of a statement.
pub(super) struct Opening {
    pub command: Command,
    /// Its first word.
    pub keyword: Range<usize>,
    /// The offset of a `#NEXUS` before that word. One that stands before a `TREE` statement is ignored.
    pub file_start: Option<usize>,
}

impl Opening {
    pub(super) fn block_after(&self, before: Block) -> Block {
        if let Command::Enter(block) = self.command { block } else { before }
    }
}

/// Reads the keyword of the statement that starts at `from`, and classifies the statement.
pub(super) fn opening(text: &[u8], from: usize, in_trees: bool) -> Result<Opening, Unclosed> {
    let is = |word: &Range<usize>, keyword: &str| {
        text[word.clone()].eq_ignore_ascii_case(keyword.as_bytes())
    };
    let mut first = word(text, from)?;
    let file_start = is(&first, "#nexus").then_some(first.start);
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
        _ if is(&first, "dimensions") => Command::Dimensions,
        _ if is(&first, "format") => Command::Format,
        _ if is(&first, "matrix") => Command::Matrix,
        _ => Command::Other,
    };
    Ok(Opening {
        command,
        keyword: first,
        file_start: file_start.filter(|_| command != Command::Tree),
    })
}

/// The whole statements of a text from `from` on, each with its end and with the block after it.
pub(super) fn statements(
    text: &[u8],
    mut from: usize,
    mut block: Block,
    grammar: Grammar,
) -> impl Iterator<Item = (Opening, usize, Block)> {
    std::iter::from_fn(move || {
        let opening = opening(text, from, block == Block::Trees).ok()?;
        from = statement_end(text, from)?;
        if opening.command == Command::Tree && grammar >= Grammar::V3 {
            from = swallowed_block(&text[..from], opening.keyword.end).unwrap_or(from);
        }
        block = opening.block_after(block);
        Some((opening, from, block))
    })
}
