//! `nexus` (Maddison, Swofford and Maddison, 1997): statements in blocks. The `TREE` statements of
//! `TREES` blocks are the records. All others are *directives*, which are carried along.

mod statement;
mod taxa;

use std::ops::Range;

use super::newick::lexer::{Unclosed, skip_space, word};
use super::newick::node::Parts;
use super::newick::{statement_end, through_line_end, tree};
use super::notes::Notes;
use super::{Chunk, Cut, Fault, Format, Reader, Records, Style, Syntax, Trees, Written};
use statement::{Block, Command, command};
use taxa::{State, Taxa};

/// A header stays in one chunk with the first tree, which has the same names, unless it is this many
/// times a chunk's target.
const LONG_HEADER: usize = 4;

pub(super) struct Nexus;

/// Where the tree of a `TREE` statement starts: after the name, the equals sign and any comments.
fn tree_start(text: &[u8], keyword: Range<usize>) -> Result<usize, Fault> {
    let mut last = keyword.clone();
    loop {
        last = word(text, last.end).map_err(|error| tree::unclosed(text, error))?;
        match text[last.clone()] {
            [] => return Err(Fault::cut_short(keyword.start, "the tree that starts here")),
            [b'='] => break,
            [b';' | b'('] => {
                return Err(Fault::new(
                    last.start,
                    "the TREE statement has no `=` before its tree",
                ));
            }
            _ => {}
        }
    }
    let start = skip_space(text, last.end).map_err(|error| tree::unclosed(text, error))?;
    let lone = word(text, start).map_err(|error| tree::unclosed(text, error))?;
    let after = skip_space(text, lone.end).map_err(|error| tree::unclosed(text, error))?;
    match (&text[lone], text.get(after)) {
        ([b'('], _) => Ok(start),
        (_, None) => Err(Fault::cut_short(keyword.start, "the tree that starts here")),
        ([b';'], _) => Err(Fault::new(start, "the TREE statement has no tree")),
        (_, Some(b';' | b':')) => Ok(start),
        _ => Err(Fault::new(start, "what follows the `=` is not a tree")),
    }
}

impl Syntax for Nexus {
    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let (text, mut state, mut end) = (ahead.text, State::before(ahead), ahead.preamble);
        while let Ok((command, _)) = command(text, end, state.in_trees())
            && let Some(next) = statement_end(text, end)
        {
            state.follow(command, &text[end..next]);
            end = next;
            if end
                >= if command == Command::Tree {
                    target
                } else {
                    target.saturating_mul(LONG_HEADER)
                }
            {
                // The rest of the line goes with the statement, so it has to be in sight.
                text[end..].iter().skip_while(|byte| b" \t".contains(byte)).nth(1)?;
                return Some(state.cut_at(through_line_end(text, end)));
            }
        }
        ahead.is_last.then(|| state.cut_at(text.len()))
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let (text, mut from, mut parts) = (chunk.text, 0, Parts::default());
        let mut state = State::within(Block::before(chunk));
        while from < text.len() {
            let (command, keyword) = match command(text, from.max(chunk.preamble), state.in_trees())
            {
                Ok(found) => found,
                Err(error) if state.block != Block::None || names_trees_block(&text[from..]) => {
                    return reader.accept(
                        chunk,
                        from..text.len(),
                        Err(tree::unclosed(text, error)),
                    );
                }
                Err(_) => (Command::Other, from..from),
            };
            if command == Command::Tree {
                let outcome = tree_start(text, keyword.clone()).and_then(|start| {
                    reader.records.starts.push(start);
                    tree::read(text, start, reader, &mut parts)
                });
                // Unlike a Newick file, a statement without its semicolon has been cut.
                let outcome = outcome.and_then(|end| match reader.records.marks.last() {
                    Some(&last) if last == text.len() => {
                        Err(Fault::cut_short(keyword.start, "the tree that starts here"))
                    }
                    _ => Ok(end),
                });
                let end =
                    outcome.as_ref().ok().copied().or_else(|| statement_end(text, keyword.start));
                let end = end.map_or(text.len(), |end| through_line_end(text, end));
                reader.accept(chunk, from..end, outcome.map(drop))?;
                from = end;
                continue;
            }
            let end = statement_end(text, keyword.start);
            // Prose may follow the last block, and its `END` may lack the semicolon.
            let must_end = state.block != Block::None && command != Command::Enter(Block::None)
                || matches!(command, Command::Enter(Block::Trees | Block::Other));
            if end.is_none() && !keyword.is_empty() && must_end {
                return reader.accept(
                    chunk,
                    from..text.len(),
                    Err(Fault::cut_short(keyword.start, "the statement that starts here")),
                );
            }
            let end = end.map_or(text.len(), |end| through_line_end(text, end));
            let in_trees = state.in_trees() || command == Command::Enter(Block::Trees);
            if hides_trees(&text[keyword.end..end], in_trees) {
                let cause =
                    "this statement lacks its `;` or a closing quote, and so swallows trees";
                reader.accept(chunk, from..end, Err(Fault::new(keyword.start, cause)))?;
            } else if text[keyword.clone()] == *b"("
                && end > keyword.end
                && text[..end].trim_ascii_end().ends_with(b";")
            {
                reader.accept(
                    chunk,
                    from..end,
                    Err(Fault::new(keyword.start, "this tree is in no TREE statement")),
                )?;
            }
            state.follow(command, &[]);
            reader.records.directives.push(from..end);
            from = end;
        }
        reader.records.is_left_open = chunk.is_last && state.in_trees();
        Ok(())
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        // The taxa in force, each from a record on.
        let (mut state, mut taxa, mut directives) =
            (State::before(chunk), Vec::new(), records.directives.iter().peekable());
        for (index, span) in records.spans.iter().enumerate() {
            let mut is_new = index == 0;
            while let Some(directive) = directives.next_if(|directive| directive.start < span.start)
            {
                if let Ok((command, keyword)) =
                    command(chunk.text, directive.start.max(chunk.preamble), state.in_trees())
                {
                    state.follow(command, &chunk.text[keyword.start..directive.end]);
                    is_new |= command != Command::Other;
                }
            }
            taxa.extend(is_new.then(|| (index, Taxa::new(&state))));
        }
        let in_force =
            |record: usize| &taxa[taxa.partition_point(|&(first, _)| first <= record) - 1].1;
        tree::notes(
            chunk,
            records,
            |record, label, is_leaf| in_force(record).name(label, is_leaf),
            out,
        );
        true
    }

    fn opening(&self, is_first: bool) -> &'static [u8] {
        if is_first { b"#NEXUS\nBEGIN TREES;\n" } else { b"BEGIN TREES;\n" }
    }

    fn closing(&self) -> &'static [u8] {
        b"END;\n"
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        for tree in trees.noted() {
            out.text.extend(b"\tTREE tree");
            out.record_number();
            out.text.extend(b" = ");
            tree::write(tree, &mut out.text);
            out.end_record(b"\n");
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.end_record(&chunk.text[records.spans[index].clone()]);
    }
}

/// Whether the words occur at all, be it in a comment.
fn names_trees_block(text: &[u8]) -> bool {
    text.windows(11).any(|words| words.eq_ignore_ascii_case(b"begin trees"))
}

/// Whether a line of a statement, outside its comments, starts a `TREES` block or a tree.
fn hides_trees(statement: &[u8], in_trees: bool) -> bool {
    let mut from = 0;
    while let Some(found) = memchr::memchr3(b'[', b'\n', b'\r', &statement[from..]) {
        let Ok(start) = skip_space(statement, from + found) else {
            return names_trees_block(&statement[from..]);
        };
        match command(statement, start, in_trees) {
            Ok((Command::Enter(Block::Trees), _)) => return true,
            // A taxon may be called "tree".
            Ok((Command::Tree, keyword)) if statement[keyword.end..].contains(&b'=') => {
                return true;
            }
            _ => from = start,
        }
    }
    false
}
