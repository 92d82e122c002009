//! Reads and writes `phyloxml` (Han and Zmasek, 2009). Each `phylogeny` element is a record, and each `clade` a node.

mod events;
mod namespaces;
mod phylogeny;

use std::ops::Range;

use quick_xml::events::{BytesStart, Event};

use super::common::markup::{Nodes, as_number, as_unicode};
use super::common::notes::Visit;
use super::common::text::grid::MAX_TITLES;
use super::common::text::lines::{data_lines, is_blank_text};

use super::{
    Chunk, Cut, Family, Fault, Format, Grammar, Notes, Notices, Properties, Reader, Records,
    Sample, Style, Syntax, Title, Trees, Written,
};
use crate::bits::buffer::Buffer;
use events::Events;
use namespaces::Namespaces;

pub(super) struct PhyloXml;

pub(super) const PROPERTIES: Properties = Properties {
    aliases: &["xml"],
    detection_rank: 1,
    marks_rooting: true,
    is_joinable: false,
    is_nested: true,
    ..Properties::named(Family::Markup)
};

/// Starts the context of a chunk that starts inside the `phyloxml` element. The file's namespaces follow.
const IN_ROOT: &[u8] = b"<";

fn stored_namespaces<'a>(chunk: &Chunk<'a>) -> &'a [u8] {
    chunk.context.strip_prefix(IN_ROOT).unwrap_or(chunk.context)
}

fn cut_at(len: usize, is_in_root: bool, ahead: &Chunk) -> Cut {
    Cut {
        len,
        context: [if is_in_root { IN_ROOT } else { b"" }, stored_namespaces(ahead)].concat(),
    }
}

/// `None` in the block of an older archive, which does not say what the prefixes stand for.
fn namespaces_of<'a>(chunk: &Chunk<'a>) -> Option<Namespaces<'a>> {
    Some(stored_namespaces(chunk)).filter(|stored| !stored.is_empty()).map(Namespaces::new)
}

/// The name of the outermost element, without its prefix, if the text is XML.
pub(super) fn root_name(sample: &Sample) -> Option<String> {
    root(sample).map(|tag| tag.local_name().as_ref().into())
}

fn root<'a>(sample: &Sample<'a>) -> Option<BytesStart<'a>> {
    let first = data_lines(sample.text, sample.start)
        .take(MAX_TITLES + 1)
        .find(|line| sample.text[line.start] == b'<')?;
    let mut events = Events::new(sample.text, first.start, false);
    loop {
        match events.next().ok()? {
            Event::Start(tag) => return Some(tag),
            Event::Eof | Event::End(_) => return None,
            _ => {}
        }
    }
}

/// The end of the first end tag of a phylogeny that ends at or after `from`, found without parsing.
fn next_phylogeny_end(text: &[u8], from: usize) -> Option<usize> {
    const NAME: &[u8] = b"phylogeny>";
    let from = from.saturating_sub(NAME.len());
    let is_end_tag = |&at: &usize| {
        let prefix = text[..at]
            .iter()
            .rev()
            .take(32)
            .take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b':')
            .count();
        text[..at - prefix].ends_with(b"</")
    };
    memchr::memmem::find_iter(text.get(from..)?, NAME)
        .map(|found| from + found)
        .find(is_end_tag)
        .map(|at| at + NAME.len())
}

/// Whether a text starts with the start tag of a phylogeny.
fn starts_phylogeny(text: &[u8]) -> bool {
    let [b'<', rest @ ..] = text else { return false };
    let len = rest
        .iter()
        .take(48)
        .take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b':')
        .count();
    rest[..len].rsplit(|&byte| byte == b':').next() == Some(b"phylogeny")
        && rest.get(len).is_some_and(|next| next.is_ascii_whitespace() || b"/>".contains(next))
}

/// The first start tag of a phylogeny at or after `from`, found without parsing.
fn next_phylogeny(text: &[u8], from: usize) -> Option<usize> {
    let rest = text.get(from..)?;
    let tag_of = |name: usize| (name.saturating_sub(40)..name).rfind(|&at| rest[at] == b'<');
    memchr::memmem::find_iter(rest, b"phylogeny")
        .filter_map(tag_of)
        .find(|&tag| starts_phylogeny(&rest[tag..]))
        .map(|tag| from + tag)
}

enum Item {
    /// The offset of a phylogeny's start tag.
    Phylogeny(usize),
    Text(Range<usize>),
    Fault(Fault),
}

/// Walks over what stands between phylogenies.
struct Outline<'a> {
    chunk: Chunk<'a>,
    /// Where the walk goes on.
    at: usize,
    is_in_root: bool,
}

impl<'a> Outline<'a> {
    fn of(chunk: &Chunk<'a>) -> Self {
        Self { chunk: *chunk, at: chunk.preamble, is_in_root: chunk.context.starts_with(IN_ROOT) }
    }

    fn next(&mut self) -> Option<Item> {
        let (text, namespaces) = (self.chunk.text, Namespaces::new(stored_namespaces(&self.chunk)));
        let mut events = Events::new(text, self.at, false);
        loop {
            let fault = match events.next() {
                Ok(Event::Start(tag)) if namespaces.is_foreign_in_file(&tag) == Some(true) => {
                    continue;
                }
                Ok(Event::Start(tag)) => match tag.local_name().as_ref() {
                    _ if self.chunk.dialect.grammar >= Grammar::V3
                        && next_phylogeny(&text[..events.end()], events.start + 1).is_some() =>
                    {
                        Fault::new(events.start, "this tag is not closed")
                    }
                    "phylogeny" => return Some(Item::Phylogeny(events.start)),
                    "clade" => Fault::new(events.start, "this clade is in no phylogeny"),
                    name => {
                        self.is_in_root |= name == "phyloxml";
                        continue;
                    }
                },
                Ok(Event::End(tag)) => {
                    self.is_in_root &= tag.local_name().as_ref() != "phyloxml";
                    continue;
                }
                Ok(Event::Text(text)) if !self.is_in_root && !is_blank_text(text.as_bytes()) => {
                    self.at = events.end();
                    return Some(Item::Text(self.at - text.trim_ascii_start().len()..self.at));
                }
                Ok(Event::Eof) => return None,
                Ok(_) => continue,
                // A chunk may end before this tag, whose end need not be in sight.
                Err(_) if starts_phylogeny(&text[events.start..]) => {
                    return Some(Item::Phylogeny(events.start));
                }
                Err(fault) => fault,
            };
            self.skip_bad_record(fault.offset);
            return Some(Item::Fault(fault));
        }
    }

    fn skip_bad_record(&mut self, start: usize) {
        let text = self.chunk.text;
        let next =
            next_phylogeny(text, start + 1).filter(|_| self.chunk.dialect.grammar >= Grammar::V3);
        let text = &text[..next.unwrap_or(text.len())];
        self.at =
            next_phylogeny_end(text, start + 1).filter(|&end| end > start).unwrap_or(text.len());
    }

    /// Parses the phylogeny at `start`, and moves past it whether or not it is good.
    fn take(&mut self, start: usize, nodes: &mut Nodes<'a>) -> Result<(), Fault> {
        phylogeny::parse(self.chunk.text, start, namespaces_of(&self.chunk), nodes)
            .map(|end| self.at = end)
            .inspect_err(|_| self.skip_bad_record(start))
    }
}

/// The mark of NEXUS that stands for the attribute `rooted` of the phylogeny at `start`.
fn rooting_mark(text: &[u8], start: usize) -> &'static [u8] {
    let mut events = Events::new(text, start, false);
    let Ok(Event::Start(tag)) = events.next() else { return b"" };
    match tag
        .try_get_attribute("rooted")
        .ok()
        .flatten()
        .as_ref()
        .map(|rooted| rooted.value.trim_ascii())
    {
        Some("true" | "1") => b"[&R]",
        Some("false" | "0") => b"[&U]",
        _ => b"",
    }
}

fn write_element(name: &str, text: &str, out: &mut Buffer<u8>) {
    [&b"<"[..], name.as_bytes(), b">"].into_iter().for_each(|part| out.extend(part));
    // XML 1.0 has no way to write most control characters.
    let is_illegal = |letter: char| letter < ' ' || matches!(letter, '\u{FFFE}' | '\u{FFFF}');
    let escaped = quick_xml::escape::partial_escape(text);
    if escaped.contains(is_illegal) {
        out.extend(escaped.replace(is_illegal, " ").as_bytes())
    } else {
        out.extend(escaped.as_bytes())
    }
    [&b"</"[..], name.as_bytes(), b">"].into_iter().for_each(|part| out.extend(part));
}

impl Syntax for PhyloXml {
    fn recognise(&self, sample: &Sample, _: &mut Notices) -> Option<Vec<u8>> {
        let root = root(sample)
            .filter(|tag| matches!(tag.local_name().as_ref(), "phyloxml" | "phylogeny"))?;
        Some(namespaces::store(&root))
    }

    /// Cuts just before a phylogeny, so that all that stands between two is in one chunk.
    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let (mut outline, mut nodes) = (Outline::of(ahead), Nodes::default());
        loop {
            let fault = match outline.next()? {
                Item::Phylogeny(start) if start >= target => {
                    return Some(cut_at(start, outline.is_in_root, ahead));
                }
                Item::Phylogeny(start) => outline.take(start, &mut nodes).err(),
                Item::Fault(fault) => Some(fault),
                Item::Text(_) => None,
            };
            // A comment that is not closed yet may have phylogenies in it.
            if !ahead.is_last && fault.is_some_and(|fault| fault.is_unclosed) {
                return None;
            }
        }
    }

    fn scans_to_cut(&self) -> bool {
        true
    }

    fn guess_cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        Some(cut_at(next_phylogeny(ahead.text, target)?, true, ahead))
    }

    fn declares_empty(&self, chunk: &Chunk) -> bool {
        memchr::memmem::find(chunk.text, b"phyloxml").is_some()
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let (mut outline, mut nodes, mut from) = (Outline::of(chunk), Nodes::default(), 0);
        let mut keep_markup = |reader: &mut Reader, end: usize, next: usize| {
            let between = std::mem::replace(&mut from, next)..end;
            reader
                .records
                .directives
                .extend(chunk.text[between.clone()].contains(&b'<').then_some(between));
        };
        let mut ends_in_fault = false;
        while let Some(item) = outline.next() {
            let (start, outcome) = match item {
                Item::Text(text) => {
                    reader.notices.skip_text(chunk.text, text);
                    continue;
                }
                Item::Phylogeny(start) => (start, outline.take(start, &mut nodes)),
                Item::Fault(fault) => (fault.offset, Err(fault)),
            };
            ends_in_fault = outcome.is_err() && outline.at == chunk.text.len();
            if outcome.is_ok() && nodes.list.is_empty() {
                reader.notices.add("empty phylogeny", start, || {
                    "skipped a phylogeny that has no clade".into()
                });
                keep_markup(reader, start, start);
                continue;
            }
            keep_markup(reader, start, outline.at);
            let outcome = outcome
                .map(|()| nodes.copy_parents(reader.records.rows.push_row(nodes.list.len())));
            reader.accept(chunk, start..outline.at, outcome)?;
        }
        keep_markup(reader, chunk.text.len(), 0);
        reader.records.is_left_open = chunk.is_last && outline.is_in_root;
        if reader.records.is_left_open && !ends_in_fault {
            return reader.reject(
                chunk,
                Fault::cut_short(chunk.text.trim_ascii_end().len(), "the phyloxml element"),
            );
        }
        Ok(())
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        let mut nodes = Nodes::default();
        for span in &records.spans {
            // This cannot fail, since the reader has parsed the phylogeny.
            phylogeny::parse(chunk.text, span.start, namespaces_of(chunk), &mut nodes).ok();
            nodes.append_notes(out);
            out.push_title(Title {
                marks: rooting_mark(chunk.text, span.start),
                ..Title::default()
            });
        }
        true
    }

    fn opening(&self, is_first: bool) -> &'static [u8] {
        if is_first {
            b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<phyloxml xmlns=\"http://www.phyloxml.org\">\n"
        } else {
            b""
        }
    }

    fn closing(&self) -> &'static [u8] {
        b"</phyloxml>\n"
    }

    /// Clades are not indented, since the text of a deep tree would then grow with the square of its depth.
    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        let mut digits = itoa::Buffer::new();
        for tree in trees.noted() {
            let text = &mut out.text;
            text.extend(
                format!("<phylogeny rooted=\"{}\">\n", tree.title().is_rooted() == Some(true))
                    .as_bytes(),
            );
            tree.walk(|visit| match visit {
                Visit::Enter { node, is_leaf, .. } => {
                    text.extend(b"<clade>");
                    let note = tree.note(node, &mut digits);
                    if !note.name.is_empty() {
                        write_element("name", &as_unicode(note.name), text);
                    }
                    if let Some(length) = as_number(note.plain_length()) {
                        write_element("branch_length", &length, text);
                    }
                    text.extend(if is_leaf { b"" } else { b"\n" });
                }
                Visit::Leave { .. } => text.extend(b"</clade>\n"),
            });
            out.end_record(b"</phylogeny>\n");
        }
    }

    fn copy(&self, chunk: &Chunk, records: &Records, _: bool, out: &mut Written) -> bool {
        // A namespace prefix would need its declaration, which is outside the record.
        let has_prefix = |tag: &[u8]| {
            let mut outside_quotes = tag
                .split(|&byte| byte == b'>')
                .take(1)
                .flat_map(|tag| tag.split(|&byte| byte == b'"').step_by(2));
            !tag.starts_with(b"!") && outside_quotes.any(|part| part.contains(&b':'))
        };
        let texts = records.spans.iter().map(|span| &chunk.text[span.clone()]);
        if texts.clone().any(|text| text.split(|&byte| byte == b'<').any(has_prefix)) {
            return false;
        }
        for text in texts {
            out.text.extend(text);
            out.end_record(b"\n");
        }
        true
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(&chunk.text[records.spans[index].clone()]);
        out.end_record(records.line_end(chunk, index));
    }
}
