//! Reads and writes `phyloxml` (Han and Zmasek, 2009). Each `phylogeny` element is a record, and each `clade` a node.

mod events;
mod namespaces;
mod outline;
mod phylogeny;

use quick_xml::events::{BytesStart, Event};

use super::common::markup::{Nodes, as_number, as_unicode};
use super::common::notes::Visit;
use super::common::text::grid::MAX_TITLES;
use super::common::text::lines::data_lines;

use super::{
    Chunk, Cut, Family, Fault, Format, Notes, Notices, Properties, Reader, Records, Sample, Style,
    Syntax, Title, Trees, Written,
};
use crate::bits::buffer::Buffer;
use events::Events;
use outline::{Item, Outline, cut_at, namespaces_of, next_phylogeny};

pub(super) struct PhyloXml;

pub(super) const PROPERTIES: Properties = Properties {
    aliases: &["xml"],
    detection_rank: 1,
    marks_rooting: true,
    is_joinable: false,
    is_nested: true,
    ..Properties::named(Family::Markup)
};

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
