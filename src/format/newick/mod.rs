//! Reads and writes `newick`: trees in parentheses, each ended by a semicolon. NHX and BEAST annotations are treated as
//! comments. Each occurrence of a hybrid node of extended Newick is a separate labeled node.

mod between;
pub(super) mod lexer;
mod masks;
pub(super) mod node;
pub(super) mod tree;

use super::common::chunk::GUESS_REACH;
use super::common::notes::Notes;
use super::common::text::lines::{line_end, next_line_start, search};
use super::{
    Chunk, Cut, Family, Fault, Format, Properties, Reader, Records, Style, Syntax, Tally, Trees,
    Written,
};
use crate::bits::scan::with_scanner;
use between::{LineEnd, after_remark, next_tree};

pub(super) struct Newick;

pub(super) const PROPERTIES: Properties =
    Properties { is_nested: true, has_bare_shapes: true, ..Properties::named(Family::Phylogenies) };

/// The end of the statement that `start` is in.
pub(super) fn statement_end(text: &[u8], start: usize) -> Option<usize> {
    with_scanner!(|scanner| masks::statement_end(scanner, text, start))
}

/// Guesses a record boundary: the first semicolon from `target` that `is_likely` accepts, given the
/// text before and after it. After `TRIES` semicolons or `GUESS_REACH` bytes, any semicolon will do.
pub(super) fn guess_end(
    text: &[u8],
    target: usize,
    is_likely: impl Fn(&[u8], &[u8]) -> bool,
) -> Option<usize> {
    const TRIES: usize = 256;
    let mut end = target.saturating_sub(1);
    for _ in 0..TRIES {
        end += 1 + search(text.get(end..)?, |part| memchr::memchr(b';', part))?;
        if end > target + GUESS_REACH || is_likely(&text[..end], &text[end..]) {
            break;
        }
    }
    // The rest of the line belongs to the record, so it has to be in the buffer.
    text[end..].iter().skip_while(|byte| b" \t".contains(byte)).nth(1)?;
    Some(through_line_end(text, end))
}

/// Returns the start of the next line if only blanks follow `end` on its line, else `end`.
pub(super) fn through_line_end(text: &[u8], end: usize) -> usize {
    let after_blanks = end + text[end..].iter().take_while(|byte| b" \t".contains(byte)).count();
    match line_end(&text[after_blanks..]).len() {
        0 => end,
        len => after_blanks + len,
    }
}

impl Syntax for Newick {
    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let (text, mut end, line) = (ahead.text, ahead.preamble, &mut LineEnd::default());
        while end < target {
            let (_, start) = next_tree(text, end, line).ok()??;
            end = after_remark(text, statement_end(text, start)?, line);
        }
        // What follows on the line decides where the record ends, so it has to be in the buffer.
        let next = text[end..].iter().position(|byte| !b" \t".contains(byte))?;
        if !b"([".contains(&text[end + next]) {
            next_line_start(text, end)?;
        }
        Some(Cut::at(through_line_end(text, end)))
    }

    fn scans_to_cut(&self) -> bool {
        true
    }

    fn guess_cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let is_likely = |_: &[u8], after: &[u8]| {
            after
                .iter()
                .find(|byte| !b" \t".contains(byte))
                .is_none_or(|next| b"([\r\n".contains(next))
        };
        guess_end(ahead.text, target, is_likely).map(Cut::at)
    }

    fn tally(&self, chunk: &Chunk, reader: &mut Reader) -> Option<Tally> {
        let (text, mut from, line) = (chunk.text, chunk.preamble, &mut LineEnd::default());
        let mut tally = Tally::default();
        while let Some((_, start)) = next_tree(text, from, line).ok()? {
            from = after_remark(text, tree::count(text, start, reader, &mut tally)?, line);
        }
        Some(tally)
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let (text, mut from, mut parts) = (chunk.text, chunk.preamble, node::Parts::default());
        let line = &mut LineEnd::default();
        loop {
            let (record, start) = match next_tree(text, from, line) {
                Ok(Some(found)) => found,
                Ok(None) => return Ok(()),
                Err(error) => {
                    return reader.accept(
                        chunk,
                        from..text.len(),
                        Err(tree::unclosed(text, error)),
                    );
                }
            };
            reader.records.starts.push(start);
            let outcome = tree::read(text, start, reader, &mut parts);
            let end = outcome
                .as_ref()
                .ok()
                .copied()
                .or_else(|| statement_end(text, start))
                .unwrap_or(text.len());
            reader.accept(chunk, record..end, outcome.map(drop))?;
            from = after_remark(text, end, line);
        }
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        tree::notes(chunk, records, |_, _, _| None, out);
        true
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        for tree in trees.noted() {
            tree::write(tree, &mut out.text);
            out.end_record(b"\n");
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        let record = &chunk.text[records.spans[index].clone()];
        // The last tree of a file may lack its semicolon.
        let is_ended = records.spans[index].end < chunk.text.len()
            || records.marks.last() != Some(&chunk.text.len());
        out.text.extend(if is_ended { record } else { record.trim_ascii_end() });
        out.text.extend(&b";"[usize::from(is_ended)..]);
        out.end_record(records.line_end(chunk, index));
    }
}
