//! Reads and writes `newick`: trees in parentheses, each ended by a semicolon. NHX and BEAST annotations are treated as
//! comments. Each occurrence of a hybrid node of extended Newick is a separate labeled node.

pub(super) mod ancestors;
mod between;
pub(super) mod binary;
mod embedded;
pub(super) mod lexer;
mod masks;
pub(super) mod node;
pub(super) mod notes;
pub(super) mod recovery;
pub(super) mod tree;
pub(super) mod write;

use super::common::chunk::GUESS_REACH;
use super::common::head::Head;
use super::common::notes::{Detail, Notes};
use super::common::text::lines::{line_end, next_line_start, search};
use super::{
    Chunk, Cut, Family, Fault, Format, Grammar, Holds, Notices, Properties, Reader, Records,
    Sample, Style, Syntax, Tally, Trees, Written,
};
use crate::bits::scan::with_scanner;
use between::{LineEnd, after_remark, check_gap, next_tree, row_end, trace_header};
use embedded::Embedding;
pub(super) use recovery::statement_end;
use recovery::{Recovery, after_bad_tree};

pub(super) struct Newick;

pub(super) const PROPERTIES: Properties = Properties {
    aliases: &["nwk", "nw", "tre", "tree", "treefile"],
    input_aliases: &["nhx", "jplace", "simmap"],
    detection_rank: 7,
    is_nested: true,
    has_bare_shapes: true,
    holds: Holds::AnnotationsOnRequest,
    ..Properties::named(Family::Phylogenies)
};

/// Whether a small file is nothing but trees with branches, each on a line of its own and in the usual spelling.
pub(super) fn is_plain(&Head { text, is_whole }: &Head) -> bool {
    const SMALL: usize = 256 << 10;
    let mut start = 0;
    while is_whole && text.len() < SMALL && text.get(start) == Some(&b'(') {
        let Some(tree) = with_scanner!(|scanner| masks::check(scanner, text, start, |_, _| {}))
        else {
            return false;
        };
        let line = &text[start..tree.end];
        if memchr::memchr(b',', line).is_none()
            || memchr::memchr3(b'\t', b'\r', b'\n', line).is_some()
        {
            return false;
        }
        start = through_line_end(text, tree.end);
        if start == text.len() {
            return true;
        }
    }
    false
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
    /// Recognises only trees inside other text. Plain Newick has no signature.
    fn recognise(&self, sample: &Sample, notices: &mut Notices) -> Option<Vec<u8>> {
        embedded::detect(sample, notices).map(Embedding::to_context)
    }

    fn first_context(&self, sample: &Sample, notices: &mut Notices) -> Result<Vec<u8>, Fault> {
        match &sample.hints.columns.tree {
            Some(column) => embedded::in_column(sample, column).map(Embedding::to_context),
            None => Ok(self.recognise(sample, notices).unwrap_or_default()),
        }
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        if let Some(embedding) = Embedding::of(ahead) {
            return Some(Cut { len: embedding.cut(ahead, target)?, context: ahead.context.into() });
        }
        let (text, mut end, line) = (ahead.text, ahead.preamble, &mut LineEnd::default());
        while end < target {
            let (_, start) = next_tree(text, end, line, ahead.dialect.grammar).ok()??;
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
        if Embedding::of(ahead).is_some() {
            return Some(Cut {
                len: next_line_start(ahead.text, target)?,
                context: ahead.context.into(),
            });
        }
        let is_likely = |_: &[u8], after: &[u8]| {
            after
                .iter()
                .find(|byte| !b" \t".contains(byte))
                .is_none_or(|next| b"([\r\n".contains(next))
        };
        guess_end(ahead.text, target, is_likely).map(Cut::at)
    }

    fn tally(&self, chunk: &Chunk, reader: &mut Reader) -> Option<Tally> {
        Embedding::of(chunk).is_none().then_some(())?;
        let (text, line) = (chunk.text, &mut LineEnd::default());
        let (mut tally, mut end, mut from) = (Tally::default(), chunk.preamble, chunk.preamble);
        loop {
            let start = next_tree(text, from, line, reader.grammar).ok()?.map(|(_, start)| start);
            check_gap(text, end..start.unwrap_or(text.len()), &mut reader.notices)
                .is_empty()
                .then_some(())?;
            let Some(start) = start else { return Some(tally) };
            tally.has_directives |= trace_header(text, end..start).is_some();
            end = tree::count(text, start, reader, &mut tally)?;
            from = after_remark(text, end, line);
        }
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        if let Some(embedding) = Embedding::of(chunk) {
            return embedded::read(embedding, chunk, reader);
        }
        let (line, mut parts, mut recovery) =
            (&mut LineEnd::default(), node::Parts::default(), Recovery::default());
        let (mut end, mut from, resumes) =
            (chunk.preamble, chunk.preamble, reader.grammar >= Grammar::V3);
        loop {
            let text = recovery.around(chunk.text, from);
            let found = next_tree(text, from, line, reader.grammar);
            let gap_end = found.map_or_else(
                |unclosed| unclosed.0,
                |found| found.map_or(text.len(), |(_, start)| start),
            );
            for fault in check_gap(text, end..gap_end, &mut reader.notices) {
                reader.reject(chunk, fault)?;
            }
            let (record, start) = match found {
                Ok(Some(found)) => found,
                Ok(None) if text.len() == chunk.text.len() => return Ok(()),
                Ok(None) => {
                    (end, from) = (text.len(), after_remark(chunk.text, text.len(), line));
                    continue;
                }
                Err(error) => {
                    let fault = tree::unclosed(text, error);
                    // The comment reaches as far as this text does.
                    recovery.end = text.len();
                    end = if resumes { after_bad_tree(text, error.0, &fault) } else { text.len() };
                    from = recovery.after_record(chunk.text, end, line);
                    reader.reject(chunk, fault)?;
                    continue;
                }
            };
            reader.records.directives.extend(trace_header(text, end..start));
            reader.records.starts.push(start);
            let outcome = tree::read(recovery.of_tree(text, start), start, reader, &mut parts);
            end = match &outcome {
                Ok(end) => *end,
                Err(fault) if resumes => after_bad_tree(recovery.enter(text, start), start, fault),
                Err(_) => statement_end(text, start).unwrap_or(text.len()),
            };
            reader.accept(chunk, record..end, outcome.map(drop))?;
            from = recovery.after_record(chunk.text, end, line);
        }
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        match Embedding::of(chunk) {
            Some(embedding) => embedded::notes(embedding, chunk, records, out),
            None => notes::append(chunk.text, records, |_, _| None, out),
        }
        if out.detail >= Detail::Titles && Embedding::of(chunk).is_none() {
            let mut marks = Vec::new();
            for (span, &start) in records.spans.iter().zip(&records.starts) {
                notes::append_title(&chunk.text[span.start..start], &mut marks, out);
            }
        }
        if out.detail == Detail::All && Embedding::of(chunk).is_none() && records.bad == 0 {
            let ends = records
                .spans
                .iter()
                .enumerate()
                .map(|(index, span)| span.end..records.next_start(chunk, index));
            if let Some(gap) = ends
                .into_iter()
                .find(|gap| chunk.text[gap.clone()].trim_ascii_start().starts_with(b"["))
            {
                out.notices.add_loss("stray comment", gap.start, || {
                    "dropped the comments that stand before no tree".into()
                });
            }
        }
        true
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        for tree in trees.noted() {
            if trees.has_annotations {
                write::words(&[tree.title().remarks, tree.title().marks], &mut out.text);
            }
            write::tree(tree, write::Quoting::NEWICK, trees.has_annotations, |_, _| false, out);
            out.end_record(b"\n");
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        let record = &chunk.text[records.spans[index].clone()];
        if let Some(embedding) = Embedding::of(chunk) {
            embedded::append_tree(embedding, record, &mut out.text);
            return out.end_record(b"\n");
        }
        let span = records.spans[index].clone();
        if let Some(end) =
            row_end(chunk.text, span.clone(), records.starts[index]).filter(|&end| end > span.end)
        {
            out.text.extend(&chunk.text[span.start..end]);
            return out.end_record(
                Some(line_end(&chunk.text[end..])).filter(|end| !end.is_empty()).unwrap_or(b"\n"),
            );
        }
        // The last tree of a file may lack its semicolon.
        let is_ended = records.spans[index].end < chunk.text.len()
            || records.marks.last() != Some(&chunk.text.len());
        out.text.extend(if is_ended { record } else { record.trim_ascii_end() });
        out.text.extend(&b";"[usize::from(is_ended)..]);
        out.end_record(records.line_end(chunk, index));
    }
}
