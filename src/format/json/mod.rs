//! Reads and writes `json`: each tree is an object with its `children` nested in it, as d3 has it. Trees stand alone,
//! one on each line, or in an array.

mod events;
mod tree;

use std::io::Write;

use super::common::chunk::GUESS_REACH;
use super::common::fault::quoted;
use super::common::markup::{Nodes, as_number, as_unicode};
use super::common::notes::Visit;
use super::common::text::grid::MAX_TITLES;
use super::common::text::lines::{BYTE_ORDER_MARK, Line, classify, data_lines, lines};
use super::newick::through_line_end;
use super::{
    Chunk, Cut, Family, Fault, Format, Grammar, Notes, Notices, Properties, Reader, Records,
    Sample, Style, Syntax, Trees, Written,
};
use crate::bits::buffer::Buffer;
use crate::bits::search::Finder;
use tree::Rules;

pub(super) struct Json;

pub(super) const PROPERTIES: Properties = Properties {
    aliases: &["jsonl", "ndjson"],
    detection_rank: 3,
    is_nested: true,
    ..Properties::named(Family::Markup)
};

/// The context of a chunk that starts inside an array of trees.
const IN_ARRAY: &[u8] = b"[";

/// Where the first object starts, if a text starts as JSON does: with an object that has a key, or an array of such.
pub(super) fn first_object(text: &[u8], start: usize) -> Option<usize> {
    let mut lines = data_lines(text, start).take(MAX_TITLES + 1);
    let first =
        lines.find(|line| text[line.clone()].iter().any(|byte| b"{}[]()".contains(byte)))?.start;
    let object = text[first..].strip_prefix(b"[").unwrap_or(&text[first..]).trim_ascii_start();
    let key = object.strip_prefix(b"{")?.trim_ascii_start().strip_prefix(b"\"")?;
    key[memchr::memchr(b'"', key)? + 1..]
        .trim_ascii_start()
        .starts_with(b":")
        .then_some(text.len() - object.len())
}

/// Whether the `{` at `at` starts a line, and cannot be a value inside another object. A string has no line break, so this is sure.
fn starts_outermost_object(text: &[u8], at: usize) -> bool {
    text[..at].last().is_some_and(|before| b"\r\n".contains(before))
        && text[..at].trim_ascii_end().last().is_some_and(|before| !b"[,:".contains(before))
}

/// The end of the object at `start` by its braces alone, or the start of the next if it is not closed before that.
fn object_end(text: &[u8], start: usize) -> Option<usize> {
    let (mut depth, mut is_in_string, mut escaped) = (0usize, false, usize::MAX);
    for (at, byte) in Finder::new(b"{}\"\\\r\n", text, start) {
        match byte {
            b'\r' | b'\n' => is_in_string = false,
            _ if at == escaped => {}
            b'\\' => escaped = at + 1,
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'{' if at > start && starts_outermost_object(text, at) => return Some(at),
            b'{' => depth += 1,
            _ if depth == 1 => return Some(at + 1),
            _ => depth -= 1,
        }
    }
    None
}

/// Whether the braces of a damaged object are not closed, so that it has swallowed what follows.
fn is_left_open(text: &[u8], end: Option<usize>) -> bool {
    end.is_none_or(|end| text[end - 1] != b'}')
}

/// The columns before an object on its line, if it is the first there.
fn indent(text: &[u8], start: usize) -> usize {
    text[..start].iter().rev().take_while(|byte| b" \t[".contains(byte)).count()
}

/// The next object after the one at `start` that starts a line, and is indented no further. Where nothing is indented that
/// might be a child, so it then has to be all of its line, and outside an array may not follow a sibling's comma.
fn next_sibling(text: &[u8], start: usize, is_in_array: bool) -> Option<usize> {
    let column = indent(text, start);
    lines(text, start).skip(1).find_map(|line| {
        let own = text[line.clone()].trim_ascii();
        let open = line.end - text[line.clone()].trim_ascii_start().len();
        let object = own
            .strip_suffix(b",")
            .or(own.strip_suffix(b"]"))
            .filter(|_| is_in_array)
            .unwrap_or(own);
        let is_last_line = || {
            let before = text[start..line.start].trim_ascii_end();
            text[line.end..].trim_ascii_start().is_empty()
                && !(before.ends_with(b"},") && before.contains(&b'\n'))
        };
        let stands_alone =
            || object_end(object, 0) == Some(object.len()) && (is_in_array || is_last_line());
        (own.starts_with(b"{")
            && open - line.start <= column
            && (open > line.start || stands_alone()))
        .then_some(open)
    })
}

/// Reads the tree at `start`, or each tree of the array that the object there has. Returns its end unless it is bad.
fn read_object<'a>(
    chunk: &Chunk<'a>,
    start: usize,
    rules: Rules,
    nodes: &mut Nodes<'a>,
    reader: &mut Reader,
) -> Result<Option<usize>, Fault> {
    let parsed = match tree::parse(chunk.text, start, rules, nodes) {
        Ok(parsed) => parsed,
        Err(fault) => return reader.reject(chunk, fault).map(|()| None),
    };
    if parsed.members.is_empty() {
        nodes.copy_parents(reader.records.rows.push_row(nodes.list.len()));
        return reader.accept(chunk, start..parsed.end, Ok(())).map(|()| Some(parsed.end));
    }
    reader.notices.add("array", start, || {
        "read the array of trees in this object, and skipped its other keys".into()
    });
    for member in parsed.members {
        let outcome =
            tree::parse(chunk.text, member, rules, nodes).and_then(|own| match own.members[..] {
                [] => Ok(own.end),
                _ => Err(Fault::new(member, "an array of trees is inside another")),
            });
        let end = *outcome.as_ref().unwrap_or(&member);
        let outcome =
            outcome.map(|_| nodes.copy_parents(reader.records.rows.push_row(nodes.list.len())));
        reader.accept(chunk, member..end, outcome)?;
    }
    Ok(Some(parsed.end))
}

/// Steps over what stands between trees.
struct Between<'a> {
    text: &'a [u8],
    is_in_array: bool,
}

enum Next {
    Object(usize),
    /// The rest of a line that is no JSON.
    Text(std::ops::Range<usize>),
}

impl Between<'_> {
    fn next(&mut self, mut at: usize) -> Option<Next> {
        loop {
            match (*self.text.get(at)?, self.is_in_array) {
                (b'{', _) => return Some(Next::Object(at)),
                (b'[', false) | (b']', true) => self.is_in_array = !self.is_in_array,
                (b',', true) | (..=b' ', _) => {}
                _ if self.text[at..].starts_with(BYTE_ORDER_MARK) => {
                    at += BYTE_ORDER_MARK.len() - 1
                }
                _ => return lines(self.text, at).next().map(Next::Text),
            }
            at += 1;
        }
    }
}

pub(crate) fn write_string(text: &str, out: &mut Buffer<u8>) {
    out.push(b'"');
    for &byte in text.as_bytes() {
        match byte {
            b'"' | b'\\' => out.extend(&[b'\\', byte]),
            ..b' ' => _ = write!(out.append(6), "\\u{byte:04x}"),
            _ => out.push(byte),
        }
    }
    out.push(b'"');
}

impl Syntax for Json {
    /// JSON without children may hold Newick in its strings, so detection comes back to it after that has been tried.
    fn recognise(&self, sample: &Sample, _: &mut Notices) -> Option<Vec<u8>> {
        let object = &sample.text[first_object(sample.text, sample.start)?..];
        memchr::memmem::find(object, b"\"children\"").map(|_| Vec::new())
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let (text, mut end) = (ahead.text, ahead.preamble);
        let mut between = Between { text, is_in_array: ahead.context == IN_ARRAY };
        while end < target {
            end = match between.next(end)? {
                Next::Object(start) => object_end(text, start)?,
                Next::Text(line) => line.end,
            };
        }
        text[end..].iter().skip_while(|byte| b" \t".contains(byte)).nth(1)?;
        Some(Cut {
            len: through_line_end(text, end),
            context: if between.is_in_array { IN_ARRAY.into() } else { Vec::new() },
        })
    }

    fn scans_to_cut(&self) -> bool {
        true
    }

    fn guess_cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let text = &ahead.text[..ahead.text.len().min(target + GUESS_REACH)];
        let is_end = |&end: &usize| {
            let next = text.len() - text[end..].trim_ascii_start().len();
            text.get(next) == Some(&b'{') && starts_outermost_object(text, next)
        };
        let from = target.saturating_sub(1);
        let likely = memchr::memchr_iter(b'}', text.get(from..)?)
            .map(|found| from + found + 1)
            .take_while(|_| ahead.context != IN_ARRAY)
            .find(is_end);
        likely.map(|end| Cut::at(through_line_end(text, end))).or_else(|| self.cut(ahead, target))
    }

    fn declares_empty(&self, chunk: &Chunk) -> bool {
        chunk.text[chunk.preamble..].iter().filter(|byte| !byte.is_ascii_whitespace()).eq(b"[]")
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let (text, mut end, mut nodes) = (chunk.text, chunk.preamble, Nodes::default());
        let mut between = Between { text, is_in_array: chunk.context == IN_ARRAY };
        let (rules, mut ends_in_tree) = (Rules::of(chunk), false);
        // Where the latest damaged object ends by its braces. No chunk is cut inside it, but it may have swallowed good trees.
        let mut damage_end = 0;
        while let Some(next) = between.next(end) {
            match next {
                Next::Object(start) => {
                    let reach = match start < damage_end {
                        // Stopping at the sibling keeps each further damaged object from being followed to the end.
                        true if indent(text, start) > 0 => {
                            next_sibling(&text[..damage_end], start, between.is_in_array)
                                .unwrap_or(damage_end)
                        }
                        true => damage_end,
                        false => text.len(),
                    };
                    let own = Chunk { text: &text[..reach], ..*chunk };
                    if let Some(good_end) = read_object(&own, start, rules, &mut nodes, reader)? {
                        end = good_end;
                        continue;
                    }
                    if start >= damage_end {
                        let by_braces = object_end(text, start);
                        end = by_braces.unwrap_or(text.len());
                        ends_in_tree = end == text.len();
                        if reader.grammar < Grammar::V3 || !is_left_open(text, by_braces) {
                            continue;
                        }
                        damage_end = end;
                    }
                    end = next_sibling(&text[..damage_end], start, between.is_in_array)
                        .unwrap_or(damage_end);
                    ends_in_tree = end == text.len();
                }
                Next::Text(line) => {
                    end = line.end;
                    match classify(text, line.clone()) {
                        Line::Comment => reader.notices.skip_comment(text, line),
                        Line::Blank if !between.is_in_array => {}
                        _ if between.is_in_array
                            || text[line.clone()].iter().any(|byte| b"{}[]\"".contains(byte)) =>
                        {
                            reader.reject(
                                chunk,
                                Fault::new(
                                    line.start,
                                    format!("{} stands outside any tree", quoted(&text[line])),
                                ),
                            )?;
                        }
                        _ => reader.notices.skip_text(text, line),
                    }
                }
            }
        }
        // If the file ends inside a tree, that has been reported.

        if chunk.is_last && between.is_in_array && !ends_in_tree {
            return reader.reject(chunk, Fault::cut_short(end, "an array of trees"));
        }
        Ok(())
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        let (mut nodes, rules) = (Nodes::default(), Rules::of(chunk));
        for span in &records.spans {
            // This cannot fail, since the reader has parsed the tree.
            if tree::parse(chunk.text, span.start, rules, &mut nodes)
                .is_ok_and(|parsed| parsed.has_divergences)
            {
                out.notices.add("divergence", span.start, || {
                    "took the differences of `div` for the branch lengths".into()
                });
            }
            nodes.append_notes(out);
        }
        true
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        let mut digits = itoa::Buffer::new();
        for tree in trees.noted() {
            let text = &mut out.text;
            tree.walk(|visit| match visit {
                Visit::Enter { node, is_leaf, is_first_child } => {
                    // Every node has a name, even if it is empty, so that a lone one is seen to be JSON.
                    text.extend(&b",{\"name\":"[usize::from(is_first_child)..]);
                    let note = tree.note(node, &mut digits);
                    write_string(&as_unicode(note.name), text);
                    if let Some(length) = as_number(note.plain_length()) {
                        text.extend(b",\"length\":");
                        text.extend(length.as_bytes());
                    }
                    text.extend(if is_leaf { b"" } else { b",\"children\":[" });
                }
                Visit::Leave { is_leaf, .. } => text.extend(&b"]}"[usize::from(is_leaf)..]),
            });
            out.end_record(b"\n");
        }
    }

    /// Each tree gets one line. No string has a line break in it.
    fn copy(&self, chunk: &Chunk, records: &Records, _: bool, out: &mut Written) -> bool {
        for span in &records.spans {
            chunk.text[span.clone()]
                .split(|byte| b"\r\n".contains(byte))
                .for_each(|line| out.text.extend(line.trim_ascii()));
            out.end_record(b"\n");
        }
        true
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(&chunk.text[records.spans[index].clone()]);
        out.end_record(records.line_end(chunk, index));
    }
}
