//! Reads and writes `nexus` (Maddison, Swofford and Maddison, 1997), which consists of statements in blocks. The `TREE`
//! statements of `TREES` blocks are the records. All other statements are *directives*, which are kept as text.

mod arguments;
mod inner;
mod lookup;
mod matrix;
mod notes;
mod recovery;
mod respell;
mod statement;
mod taxa;
mod translation;
pub(super) mod write;

use std::ops::Range;
use std::sync::Arc;

use super::common::notes::Notes;
use super::common::text::lines::{lines, starts_line};
use super::newick::lexer::{skip_space, word};
use super::newick::node::Parts;
use super::newick::recovery::Recovery;
use super::newick::{guess_end, statement_end, through_line_end, tree};
use super::{
    Chunk, Cut, Family, Fault, Format, Grammar, Holds, NameChanges, Notices, Properties, Reader,
    Records, Sample, Style, Syntax, Tally, Trees, Written,
};
use statement::{Block, Command, Opening, opening, statements};

/// A header stays in one chunk with the first tree, since they have the same names, unless it is this
/// many times as long as the target size of a chunk.
const LONG_HEADER: usize = 4;

pub(super) struct Nexus;

pub(super) const PROPERTIES: Properties = Properties {
    lists_taxa: true,
    aliases: &["nex", "nxs", "trees", "t"],
    detection_rank: 2,
    is_joinable: false,
    is_nested: true,
    holds: Holds::Everything,
    ..Properties::named(Family::Phylogenies)
};

/// Where the tree of a `TREE` statement starts: after the name, the equals sign and any comments.
fn tree_start(text: &[u8], keyword: Range<usize>, grammar: Grammar) -> Result<usize, Fault> {
    let mut last = keyword.clone();
    loop {
        last = word(text, last.end).map_err(|error| tree::unclosed(text, error))?;
        match text[last.clone()] {
            [] => return Err(Fault::cut_short(keyword.start, "the tree that starts here")),
            [b'='] => break,
            _ if grammar >= Grammar::V3
                && starts_line(text, last.start)
                && recovery::starts_tree(&text[last.start..]) =>
            {
                return Err(Fault::new(keyword.start, "the TREE statement ends before its `=`"));
            }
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

/// The fault in the directive that ends at `end`, if it has one.
fn directive_fault(
    text: &[u8],
    opening: &Opening,
    end: usize,
    block: Block,
    grammar: Grammar,
) -> Option<Fault> {
    let keyword = &opening.keyword;
    let in_trees = block == Block::Trees || opening.command == Command::Enter(Block::Trees);
    // A run that stopped inside the word TREE may have been resumed on the same line.
    let is_resumed = || {
        let tree = recovery::resumed_tree(&text[..end], keyword.start);
        tree.is_some_and(|tree| {
            !text[keyword.start..tree].iter().any(|byte| b"['\"".contains(byte))
        })
    };
    let cause = if grammar >= Grammar::V3
        && block == Block::Trees
        && opening.command == Command::Other
        && is_resumed()
    {
        "this statement is cut off, and runs into a tree"
    } else if hides_trees(&text[keyword.end..end], in_trees) {
        "this statement lacks its `;` or a closing quote, and so swallows trees"
    } else if text[keyword.clone()] == *b"("
        && end > keyword.end
        && text[..end].trim_ascii_end().ends_with(b";")
    {
        "this tree is in no TREE statement"
    } else if opening.command == Command::Translate {
        return translation::fault(text, keyword.start..end);
    } else {
        return None;
    };
    Some(Fault::new(keyword.start, cause))
}

/// Whether a directive would be a tree if it stood in a `TREES` block.
fn is_stray_tree(text: &[u8], opening: &Opening, end: usize) -> bool {
    opening.command == Command::Other
        && text[opening.keyword.clone()].eq_ignore_ascii_case(b"tree")
        && text[opening.keyword.end..end].contains(&b'(')
}

/// Where a directive ends, with the rest of its line. `None` if it is cut short.
fn directive_end(text: &[u8], opening: &Opening, block: Block) -> Option<usize> {
    // Prose may follow the last block, and its `END` may lack the semicolon.
    let must_end = block != Block::None && opening.command != Command::Enter(Block::None)
        || matches!(opening.command, Command::Enter(Block::Trees | Block::Other));
    match statement_end(text, opening.keyword.start) {
        Some(end) => Some(through_line_end(text, end)),
        None => (opening.keyword.is_empty() || !must_end).then_some(text.len()),
    }
}

/// Rejects the statement at `start`, and returns where the next starts.
fn skip_bad(
    chunk: &Chunk,
    start: usize,
    fault: Fault,
    recovery: &mut Recovery,
    reader: &mut Reader,
) -> Result<usize, Fault> {
    let text = recovery.enter(chunk.text, start);

    let next = if reader.grammar >= Grammar::V3 {
        recovery::next_statement(text, start, &fault, recovery.is_endless)
    } else {
        text.len()
    };
    reader.reject(chunk, fault)?;
    Ok(if next < text.len() { next } else { through_line_end(chunk.text, next) })
}

impl Syntax for Nexus {
    fn recognise(&self, sample: &Sample, notices: &mut Notices) -> Option<Vec<u8>> {
        let text = &sample.text[skip_space(sample.text, sample.start).unwrap_or(sample.start)..];
        let starts_with = |word: &str| {
            text.get(..word.len()).is_some_and(|own| own.eq_ignore_ascii_case(word.as_bytes()))
        };
        if ["#nexus", "begin trees;", "begin taxa;"].into_iter().any(starts_with) {
            return Some(Vec::new());
        }
        // `tail` and `grep` leave the statements of a TREES block without its start.
        let line = &text[lines(text, 0).next()?];
        let is_whole_statement = line.contains(&b'(')
            && (line.trim_ascii_end().ends_with(b";")
                || line.len() == text.len() && !sample.is_whole);
        let is_translate = line.trim_ascii().eq_ignore_ascii_case(b"translate")
            && lines(text, 0).any(|line| recovery::starts_tree(&text[line]));
        (recovery::starts_tree(line) && is_whole_statement || is_translate).then(|| {
            notices.add("headless", sample.text.len() - text.len(), || {
                "took the text for a TREES block of NEXUS without its header".into()
            });
            Block::Trees.context().into()
        })
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let (text, mut last_block) = (ahead.text, Block::before(ahead));
        for (Opening { command, .. }, end, block) in
            statements(text, ahead.preamble, last_block, ahead.dialect.grammar)
        {
            if end >= target.saturating_mul(if command == Command::Tree { 1 } else { LONG_HEADER })
            {
                // The rest of the line belongs to the statement, so it has to be in the buffer.
                text[end..].iter().skip_while(|byte| b" \t".contains(byte)).nth(1)?;
                return Some(Cut {
                    len: through_line_end(text, end),
                    context: block.context().into(),
                });
            }
            last_block = block;
        }
        ahead.is_last.then(|| Cut { len: text.len(), context: last_block.context().into() })
    }

    fn scans_to_cut(&self) -> bool {
        true
    }

    fn guess_cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        // A tree ends in a parenthesis or a comment, followed at most by a short label and length.
        let is_likely = |before: &[u8], _: &[u8]| {
            let tail = before[before.len().saturating_sub(64)..before.len() - 1].trim_ascii_end();
            matches!(tail.iter().rfind(|byte| b")];\n".contains(byte)), Some(b')' | b']'))
        };
        Some(Cut {
            len: guess_end(ahead.text, target, is_likely)?,
            context: Block::Trees.context().into(),
        })
    }

    fn tally(&self, chunk: &Chunk, reader: &mut Reader) -> Option<Tally> {
        let (text, mut from, mut block, mut tally) =
            (chunk.text, 0, Block::before(chunk), Tally::default());
        while from < text.len() {
            let opening = opening(text, from.max(chunk.preamble), block == Block::Trees).ok()?;
            if opening.command == Command::Tree {
                let start = tree_start(text, opening.keyword, reader.grammar).ok()?;
                let end = tree::count(text, start, reader, &mut tally)?;
                from = through_line_end(
                    text,
                    Some(end).filter(|&end| !recovery::ends_with_block(&text[..end]))?,
                );
                continue;
            }
            from = directive_end(text, &opening, block)?;
            directive_fault(text, &opening, from, block, reader.grammar).is_none().then_some(())?;
            (!is_stray_tree(text, &opening, from)).then_some(())?;
            block = opening.block_after(block);
            tally.has_directives = true;
        }
        tally.has_directives |= chunk.is_last && block == Block::Trees;
        Some(tally)
    }

    fn has_name_directives(&self) -> bool {
        true
    }

    fn name_changes(&self, chunk: &Chunk) -> NameChanges {
        taxa::changes(chunk)
    }

    fn names_after(&self, names: &Arc<[u8]>, changes: &NameChanges) -> Arc<[u8]> {
        taxa::names_after(names, changes)
    }

    fn declares_empty(&self, chunk: &Chunk) -> bool {
        let all =
            || statements(chunk.text, chunk.preamble, Block::before(chunk), chunk.dialect.grammar);
        all().any(|(_, _, block)| block != Block::None)
            && !all().any(|(opening, end, _)| is_stray_tree(chunk.text, &opening, end))
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let (mut from, mut parts, mut recovery) = (0, Parts::default(), Recovery::default());
        let mut block = Block::before(chunk);
        while from < chunk.text.len() {
            let text = recovery.around(chunk.text, from);
            let opening = match opening(text, from.max(chunk.preamble), block == Block::Trees) {
                Ok(found) => found,
                Err(error) if block != Block::None || names_trees_block(&text[from..]) => {
                    from =
                        skip_bad(chunk, from, tree::unclosed(text, error), &mut recovery, reader)?;
                    continue;
                }
                Err(_) => {
                    Opening { command: Command::Other, keyword: from..from, file_start: None }
                }
            };
            let keyword = opening.keyword.clone();
            if opening.command == Command::Tree {
                let outcome = tree_start(text, keyword.clone(), reader.grammar).and_then(|start| {
                    reader.records.starts.push(start);
                    tree::read(recovery.of_tree(text, start), start, reader, &mut parts)
                });
                // In NEXUS, unlike Newick, a missing last semicolon means that the file is truncated.
                let outcome = outcome.and_then(|end| match reader.records.marks.last() {
                    Some(&last) if last == text.len() => {
                        Err(Fault::cut_short(keyword.start, "the tree that starts here"))
                    }
                    _ if reader.grammar >= Grammar::V3
                        && recovery::ends_with_block(&text[keyword.start..end]) =>
                    {
                        Err(Fault::new(keyword.start, "the TREE statement lacks its `;`"))
                    }
                    _ => Ok(end),
                });
                from = match outcome {
                    Ok(end) => {
                        let end = through_line_end(recovery.around(chunk.text, end), end);
                        reader.accept(chunk, from..end, Ok(())).map(|()| end)
                    }
                    Err(fault) => {
                        let is_first = from >= recovery.end && reader.grammar >= Grammar::V3;
                        let statement = recovery.enter(chunk.text, keyword.start);
                        if is_first && !recovery.is_endless {
                            recovery.end = recovery::swallowed_block(statement, keyword.end)
                                .unwrap_or(recovery.end);
                        }
                        skip_bad(chunk, keyword.start, fault, &mut recovery, reader)
                    }
                }?;
                continue;
            }
            let Some(end) = directive_end(text, &opening, block) else {
                let fault = Fault::cut_short(keyword.start, "the statement that starts here");
                from = skip_bad(chunk, keyword.start, fault, &mut recovery, reader)?;
                continue;
            };
            if let Some(fault) = directive_fault(text, &opening, end, block, reader.grammar) {
                // What is left of a TREE statement changes no names and no block, so the trees that it swallows can be read.
                if reader.grammar >= Grammar::V3
                    && block == Block::Trees
                    && opening.command == Command::Other
                    && opening.file_start.is_none()
                {
                    from = skip_bad(chunk, keyword.start, fault, &mut recovery, reader)?;
                    continue;
                }
                reader.accept(chunk, from..end, Err(fault))?;
            }
            if is_stray_tree(text, &opening, end) {
                reader.notices.add("stray tree", keyword.start, || {
                    "skipped a TREE statement that is in no TREES block".into()
                });
            }
            block = opening.block_after(block);
            reader.records.file_starts.extend(opening.file_start);
            reader.records.directives.push(from..end);
            from = end;
        }
        reader.records.is_left_open = chunk.is_last && block == Block::Trees;
        Ok(())
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        notes::append(chunk, records, out);
        true
    }

    fn opening(&self, is_first: bool) -> &'static [u8] {
        if is_first { b"#NEXUS\nBEGIN TREES;\n" } else { b"BEGIN TREES;\n" }
    }

    fn closing(&self) -> &'static [u8] {
        b"END;\n"
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        write::statements(trees, out);
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.end_record(&chunk.text[records.spans[index].clone()]);
    }
}

/// Whether `begin trees` occurs anywhere in the text, even in a comment.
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
        // In a long list of taxa, few lines start like `BEGIN`, `TREE`, `UTREE` or `#NEXUS`.
        let is_like = |word: &[u8]| {
            statement[start..].get(..4).is_some_and(|own| own.eq_ignore_ascii_case(word))
        };
        if ![b"begi", b"tree", b"utre", b"#nex"].into_iter().any(|word| is_like(word)) {
            from = start;
            continue;
        }
        match opening(statement, start, in_trees) {
            Ok(Opening { command: Command::Enter(Block::Trees), .. }) => return true,
            // A taxon may be called "tree".
            Ok(Opening { command: Command::Tree, keyword, .. })
                if statement[keyword.end..].contains(&b'=') =>
            {
                return true;
            }
            _ => from = start,
        }
    }
    false
}
