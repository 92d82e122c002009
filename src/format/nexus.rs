//! `nexus` (Maddison, Swofford and Maddison, 1997): statements in blocks. The `TREE` statements of
//! `TREES` blocks are the records. All others are *directives*, which are carried along.

use std::collections::HashMap;
use std::ops::Range;

use super::newick::lexer::{Unclosed, skip_space, unquote, word};
use super::newick::node::Parts;
use super::newick::{statement_end, through_line_end, tree};
use super::notes::Notes;
use super::{Chunk, Cut, Fault, Format, Reader, Records, Style, Syntax, Trees, Written};

/// The context of a chunk that starts inside a `TREES` block.
const IN_TREES: &[u8] = b"T";
/// A header stays in one chunk with the first tree, which has the same names, unless it is this many
/// times a chunk's target.
const LONG_HEADER: usize = 4;

pub(super) struct Nexus;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    Tree,
    BeginTrees,
    /// Of another block, or the end of any.
    Border,
    Taxlabels,
    Translate,
    Other,
}

/// The command of the statement that starts at `from`, and its first word.
fn command(text: &[u8], from: usize, in_trees: bool) -> Result<(Command, Range<usize>), Unclosed> {
    let is = |word: &Range<usize>, keyword: &str| {
        text[word.clone()].eq_ignore_ascii_case(keyword.as_bytes())
    };
    let mut first = word(text, from)?;
    while is(&first, "#nexus") {
        first = word(text, first.end)?;
    }
    let command = match first.len() {
        4 | 5 if in_trees && (is(&first, "tree") || is(&first, "utree")) => Command::Tree,
        5 if is(&first, "begin") && is(&word(text, first.end)?, "trees") => Command::BeginTrees,
        _ if is(&first, "begin") || is(&first, "end") || is(&first, "endblock") => Command::Border,
        _ if is(&first, "taxlabels") => Command::Taxlabels,
        _ if in_trees && is(&first, "translate") => Command::Translate,
        _ => Command::Other,
    };
    Ok((command, first))
}

/// What the statements so far mean for those to come.
#[derive(Clone, Default)]
struct State<'a> {
    in_trees: bool,
    /// The statements in force.
    taxlabels: &'a [u8],
    translate: &'a [u8],
}

impl<'a> State<'a> {
    fn before(chunk: &Chunk<'a>) -> Self {
        let (mut state, mut from) = (Self::default(), 0);
        while let Ok((command, _)) = command(chunk.names, from, true)
            && let Some(end) = statement_end(chunk.names, from)
        {
            state.follow(command, &chunk.names[from..end]);
            from = end;
        }
        Self { in_trees: chunk.context == IN_TREES, ..state }
    }

    fn follow(&mut self, command: Command, statement: &'a [u8]) {
        match command {
            Command::BeginTrees | Command::Border => {
                (self.in_trees, self.translate) = (command == Command::BeginTrees, &[])
            }
            Command::Taxlabels => self.taxlabels = statement,
            Command::Translate => self.translate = statement,
            Command::Tree | Command::Other => {}
        }
    }
}

/// The names that a tree's labels stand for, each with whether it is bare.
struct Taxa {
    translated: HashMap<Vec<u8>, (Vec<u8>, bool)>,
    /// Without a translation, a leaf may give its taxon's number, unless numbers are names.
    numbered: Vec<(Vec<u8>, bool)>,
}

impl Taxa {
    fn new(state: &State) -> Self {
        let words = |statement: &[u8]| {
            let first = word(statement, 0).ok();
            let ranges = std::iter::successors(first, |last| {
                word(statement, last.end).ok().filter(|next| !next.is_empty())
            });
            let names = ranges
                .skip(1)
                .map(|range| &statement[range])
                .filter(|word| !matches!(word, [b',' | b';']));
            let unquoted = |word| {
                let mut name = Vec::new();
                let is_bare = unquote(word, &mut name);
                (name, is_bare)
            };
            names.map(unquoted).collect::<Vec<_>>()
        };
        let translated = words(state.translate)
            .chunks_exact(2)
            .map(|pair| (pair[0].0.clone(), pair[1].clone()))
            .collect();
        let numbered = Some(words(state.taxlabels))
            .filter(|names| !names.iter().any(|(name, _)| name.iter().all(u8::is_ascii_digit)));
        Self { translated, numbered: numbered.unwrap_or_default() }
    }

    fn name(&self, label: &[u8], is_leaf: bool) -> Option<(&[u8], bool)> {
        let by_number = || {
            self.numbered
                .get(std::str::from_utf8(label).ok()?.parse::<usize>().ok()?.checked_sub(1)?)
        };
        // An inner node's label is usually a support value, which must not turn into a taxon.
        let (name, is_bare) = is_leaf.then(|| self.translated.get(label).or_else(by_number))??;
        Some((name, *is_bare))
    }
}

/// Where the tree of a `TREE` statement starts: after the name, the equals sign and any comments.
fn tree_start(text: &[u8], keyword: Range<usize>) -> Result<usize, Fault> {
    let mut last = keyword.clone();
    loop {
        last = word(text, last.end).map_err(|error| tree::unclosed(text, error))?;
        match text[last.clone()] {
            [] => return Err(Fault::cut_short(keyword.start, "the tree that starts here")),
            [b'='] => break,
            [b';' | b'('] => {
                return Err(Fault::new(last.start, "the TREE statement has no `=` before its tree"));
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
        while let Ok((command, _)) = command(text, end, state.in_trees)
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
                return Some(cut_at(through_line_end(text, end), &state));
            }
        }
        ahead.is_last.then(|| cut_at(text.len(), &state))
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let (text, mut from, mut parts) = (chunk.text, 0, Parts::default());
        let mut state = State { in_trees: chunk.context == IN_TREES, ..State::default() };
        while from < text.len() {
            let (command, keyword) = match command(text, from.max(chunk.preamble), state.in_trees) {
                Ok(found) => found,
                Err(error) if state.in_trees => {
                    return reader.accept(chunk, from..text.len(), Err(tree::unclosed(text, error)));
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
            if end.is_none()
                && !keyword.is_empty()
                && (state.in_trees || hides_trees(&text[from..]))
                && command != Command::Border
            {
                return reader.accept(
                    chunk,
                    from..text.len(),
                    Err(Fault::cut_short(keyword.start, "the statement that starts here")),
                );
            }
            let end = end.map_or(text.len(), |end| through_line_end(text, end));
            if command != Command::BeginTrees && hides_trees(&text[keyword.start..end]) {
                let cause = "this statement lacks its `;` or a closing quote, and so swallows a TREES block";
                reader.accept(chunk, from..end, Err(Fault::new(keyword.start, cause)))?;
            }
            state.follow(command, &[]);
            reader.records.directives.push(from..end);
            from = end;
        }
        reader.records.is_left_open = chunk.is_last && state.in_trees;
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
                    command(chunk.text, directive.start.max(chunk.preamble), state.in_trees)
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

fn cut_at(len: usize, state: &State) -> Cut {
    let context = if state.in_trees { IN_TREES.into() } else { Vec::new() };
    Cut { len, context, names: [state.taxlabels, state.translate].concat().into() }
}

/// Whether a line outside the statement's comments starts a `TREES` block, which would be lost.
fn hides_trees(statement: &[u8]) -> bool {
    let mut from = 0;
    while let Some(found) = memchr::memchr3(b'[', b'\n', b'\r', &statement[from..]) {
        let Ok(start) = skip_space(statement, from + found) else { return false };
        let line = &statement[start..];
        if line.first().is_some_and(|first| first.eq_ignore_ascii_case(&b'b'))
            && matches!(command(line, 0, false), Ok((Command::BeginTrees, _)))
        {
            return true;
        }
        from = start;
    }
    false
}
