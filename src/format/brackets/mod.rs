//! Reads and writes `brackets`, which has two notations: the s-expressions of the Penn Treebank, `(S (NP I) (VP see))`,
//! in which each word is a leaf, and which may have square brackets; and the braces of tree edit distance tools, `{a{b}{c}}`.
//! TNT's trees, `tread (a (b c));`, are read too.

mod notation;
pub(super) mod penn;

use std::ops::Range;

pub(super) use notation::{BRACES, SQUARE};

use super::common::chunk::GUESS_REACH;
use super::common::fault::quoted;
use super::common::notes::{Note, Notes, Visit};
use super::common::text::grid::MAX_TITLES;
use super::common::text::lines::{Line, classify, data_lines, line_end, lines};
use super::newick::lexer::skip_space;
use super::newick::through_line_end;
use super::{
    Chunk, Cut, Family, Fault, Format, Grammar, Holds, Notices, Properties, Reader, Records,
    Sample, Style, Syntax, Tally, Trees, Written,
};
use crate::bits::scan::with_scanner;
use crate::pram::MAX_NODES;
use notation::{Node, Notation, TNT};

pub(super) struct Brackets;

pub(super) const PROPERTIES: Properties = Properties {
    is_nested: true,
    detection_rank: 5,
    holds: Holds::Names,
    ..Properties::named(Family::Phrases)
};

/// Whether the text from `start` is nothing but phrases in square brackets, of which the first has another inside.
pub(super) fn is_square(text: &[u8], start: usize) -> bool {
    let Some(inner) = text[start..].trim_ascii_start().strip_prefix(b"[") else { return false };
    let label =
        inner.iter().position(|byte| b"[]".contains(byte)).filter(|&end| inner[end] == b'[');
    let first_word = inner.iter().find(|byte| !b"[. \t\r\n".contains(byte));
    label.is_some()
        && first_word.is_some_and(|first| first.is_ascii_alphabetic() || !first.is_ascii())
        && skip_space(text, start)
            .map_or(true, |end| text.get(end).is_none_or(|&next| next != b'('))
}

/// Checks the text between two trees. Returns a fault for each line of markup that hides a tree, and notes the rest.
#[inline]
fn check_gap(chunk: &Chunk, gap: Range<usize>, notices: &mut Notices) -> Vec<Fault> {
    let (text, mut faults) = (&chunk.text[..gap.end], Vec::new());
    if text[gap.start..].iter().all(u8::is_ascii_whitespace) {
        return faults;
    }
    for line in lines(text, gap.start) {
        let open = Notation::of(chunk).open;
        match classify(text, line.clone()) {
            Line::Blank => {}
            Line::Data(data)
                if Notation::of(chunk).is_tnt && is_tnt_command(&text[data.clone()]) => {}
            Line::Comment => notices.skip_comment(text, line),
            Line::Data(data)
                if text[data.start] == b'<'
                    && memchr::memchr_iter(open, &text[data.clone()]).count() > 1 =>
            {
                faults.push(Fault::new(
                    data.start,
                    format!("{} has a tree inside markup", quoted(&text[data])),
                ));
            }
            Line::Data(data) => notices.skip_text(text, data),
        }
    }
    faults
}

fn starts_tread(line: &[u8]) -> bool {
    line.split_at_checked(5).is_some_and(|(word, rest)| {
        word.eq_ignore_ascii_case(b"tread")
            && rest.first().is_none_or(|next| b" \t'(".contains(next))
    })
}

/// Whether a text between trees is what TNT puts around them.
fn is_tnt_command(text: &[u8]) -> bool {
    text.split(|byte| b"*;".contains(byte))
        .map(<[u8]>::trim_ascii)
        .all(|part| part.is_empty() || part.starts_with(b"proc") || starts_tread(part))
}

/// The next tree after `start` that starts a line, as trees do and their phrases seldom do. If the first line has only a
/// label, the phrases may each start a line, so the next tree has to start with that label too.
fn next_unindented(text: &[u8], start: usize, open: u8) -> Option<usize> {
    let first = lines(text, start).next()?;
    let is_label = text.get(first.end + line_end(&text[first.end..]).len()) == Some(&open)
        && text[start + 1..first.end]
            .trim_ascii_end()
            .iter()
            .all(|&byte| byte != open && !byte.is_ascii_whitespace());
    let lead = if is_label { text[first].trim_ascii_end() } else { &[] };
    let mut opens = memchr::memchr_iter(open, &text[start + 1..]).map(|at| start + 1 + at);
    opens.find(|&at| b"\r\n".contains(&text[at - 1]) && text[at..].starts_with(lead))
}

/// Calls `visit` with each node of the records, whose name is without its escapes.
fn each_node(chunk: &Chunk, records: &Records, mut visit: impl FnMut(Node)) {
    let (notation, mut name) = (Notation::of(chunk), Vec::new());
    let may_have_escapes = notation.may_have_escapes(chunk.text);
    for span in &records.spans {
        let own =
            may_have_escapes.then(|| notation.for_tree(&chunk.text[..span.end], span.start, true));
        let notation = own.flatten().unwrap_or(notation);
        // LaTeX's qtree puts a dot before each label.
        let has_dots = chunk.text[span.start..].starts_with(b"[.");
        notation.nodes(chunk.text, span.start, |node| {
            name.clear();
            let label = node.name.strip_prefix(b".").filter(|label| has_dots && !label.is_empty());
            notation.unescape(label.unwrap_or(node.name), &mut name);
            visit(Node { name: &name, ..node });
        });
    }
}

impl Syntax for Brackets {
    /// Recognises only TNT. The other notations have no signature.
    fn recognise(&self, sample: &Sample, _: &mut Notices) -> Option<Vec<u8>> {
        let lines = data_lines(sample.text, sample.start)
            .take(MAX_TITLES + 1)
            .map(|line| &sample.text[line]);
        let first = lines.into_iter().find(|line| starts_tread(line) || line.contains(&b'('))?;
        (starts_tread(first) && sample.text.contains(&b'(')).then(|| TNT.into())
    }

    fn first_context(&self, sample: &Sample, notices: &mut Notices) -> Result<Vec<u8>, Fault> {
        if let Some(context) = self.recognise(sample, notices) {
            return Ok(context);
        }
        let has = |bracket: u8| sample.text.contains(&bracket);
        Ok(match sample.text.iter().find(|byte| b"({[".contains(byte)) {
            Some(b'[') if is_square(sample.text, sample.start) || !has(b'(') && !has(b'{') => {
                SQUARE.into()
            }
            _ if sample.text.iter().find(|byte| b"({".contains(byte)) == Some(&b'{') => {
                BRACES.into()
            }
            _ => Vec::new(),
        })
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let (text, notation, mut end) = (ahead.text, Notation::of(ahead), ahead.preamble);
        with_scanner!(|scanner| {
            while end < target {
                let start = notation.next_outside(text, end)?;
                end = if text[start] == notation.open {
                    notation.measure(scanner, text, start, ahead.is_last)?.0
                } else {
                    start + 1
                };
            }
            Some(())
        })?;
        text[end..].iter().skip_while(|byte| b" \t".contains(byte)).nth(1)?;
        Some(Cut { context: ahead.context.into(), ..Cut::at(through_line_end(text, end)) })
    }

    fn scans_to_cut(&self) -> bool {
        true
    }

    /// Relies on the convention that each tree starts an unindented line, and that its other lines are indented.
    fn guess_cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let notation = Notation::of(ahead);
        if notation.is_tnt {
            return self.cut(ahead, target);
        }
        let text = &ahead.text[..ahead.text.len().min(target + GUESS_REACH)];
        let likely_end = || {
            let mut line = target.saturating_sub(1);
            loop {
                line += memchr::memchr2(b'\n', b'\r', text.get(line..)?)?;
                let before = text[..line].trim_ascii_end();
                line += text[line..].iter().position(|byte| !b"\r\n".contains(byte))?;
                if before.len() >= target
                    && before.last() == Some(&notation.close)
                    && !b" \t".contains(&text[line])
                {
                    return Some(before.len());
                }
                // Skip the whole run of blank lines, so that it is not trimmed again for each of them.
                line = text.len() - text[line..].trim_ascii_start().len();
            }
        };
        match likely_end() {
            Some(end) => {
                Some(Cut { context: ahead.context.into(), len: through_line_end(text, end) })
            }
            None if text.len() < ahead.text.len() => self.cut(ahead, target),
            None => None,
        }
    }

    fn tally(&self, chunk: &Chunk, reader: &mut Reader) -> Option<Tally> {
        let (text, notation, mut from) = (chunk.text, Notation::of(chunk), chunk.preamble);
        let mut tally = (!notation.is_tnt).then(Tally::default)?;
        with_scanner!(|scanner| {
            while let Some(start) = notation.next_outside(text, from) {
                check_gap(chunk, from..start, &mut reader.notices).is_empty().then_some(())?;
                let (end, nodes) = notation.measure(scanner, text, start, true)?;
                tally.add(nodes);
                from = end;
            }
            check_gap(chunk, from..text.len(), &mut reader.notices).is_empty().then_some(tally)
        })
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let (text, notation, mut from) = (chunk.text, Notation::of(chunk), chunk.preamble);
        let may_have_escapes = notation.may_have_escapes(text);
        // A tree that is never closed reaches to the end of the file, so no chunk is cut after it.
        let mut never_closed = Vec::new();
        loop {
            let next = notation.next_outside(text, from);
            for fault in check_gap(chunk, from..next.unwrap_or(text.len()), &mut reader.notices) {
                reader.reject(chunk, fault)?;
            }
            let Some(start) = next else { return Ok(()) };
            let next_tree = || next_unindented(text, start, notation.open);
            let reach = &text[..if never_closed.binary_search(&start).is_ok() {
                next_tree().unwrap_or(text.len())
            } else {
                text.len()
            }];
            let own = may_have_escapes.then(|| notation.for_tree(reach, start, true)).flatten();
            let parents = reader.records.rows.open_row();
            let end = own.unwrap_or(notation).nodes(reach, start, |node| parents.push(node.parent));
            let outcome = match (end, reader.records.rows.end_row().len()) {
                (None, _) if next_tree().is_some() => {
                    Err(Fault::new(start, "the tree that starts here is never closed"))
                }
                (Some(end), _) if notation.is_tnt && text[start..end].contains(&b'=') => {
                    Err(Fault::with_remedy(
                        start,
                        "this tree of TNT has tags, which are not read",
                        "export it as NEXUS",
                    ))
                }
                (None, _) => Err(Fault::cut_short(start, "the tree that starts here")),
                (_, 0) => Err(Fault::new(
                    start,
                    format!("this `{}` closes nothing", notation.close as char),
                )),
                (_, 1..=MAX_NODES) => Ok(()),
                _ => Err(Fault::new(start, "the tree has too many nodes")),
            };
            let resumes = end.is_none() && reader.grammar >= Grammar::V3;
            from = end.or_else(|| resumes.then(next_tree)?).unwrap_or(text.len());
            if resumes && never_closed.is_empty() {
                never_closed = notation.never_closed(text, start);
            }
            reader.accept(chunk, start..from, outcome)?;
        }
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        each_node(chunk, records, |node| out.push(Note { name: node.name, ..Note::default() }));
        true
    }

    /// Always writes braces, since only that notation can hold any name.
    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        let mut digits = itoa::Buffer::new();
        for tree in trees.noted() {
            tree.walk(|visit| match visit {
                Visit::Enter { node, .. } => {
                    out.text.push(b'{');
                    for &byte in tree.note(node, &mut digits).name {
                        if byte == 0 {
                            // The file could otherwise be taken for UTF-16.
                            out.notices.add("zero", tree.index, || {
                                "left out a zero byte of a name".into()
                            });
                            continue;
                        }
                        out.text.extend(&[b'\\', byte][usize::from(!b"{}\\".contains(&byte))..]);
                    }
                }
                Visit::Leave { .. } => out.text.push(b'}'),
            });
            out.end_record(b"\n");
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        let record = &chunk.text[records.spans[index].clone()];
        if Notation::of(chunk).is_tnt {
            out.text.extend(&[b"tread ", record, b";"].concat());
            return out.end_record(b"\n");
        }
        out.text.extend(record);
        // Tools tell trees of several lines apart by a blank line.
        let is_tall = memchr::memchr2(b'\n', b'\r', record).is_some();
        out.end_record(&records.line_end(chunk, index).repeat(1 + usize::from(is_tall)));
    }
}
