//! Finds the phylogenies of a chunk, and the next one after a fault.

use std::ops::Range;

use quick_xml::events::Event;

use super::events::Events;
use super::namespaces::Namespaces;
use super::phylogeny;
use crate::format::common::markup::Nodes;
use crate::format::common::text::lines::is_blank_text;
use crate::format::{Chunk, Cut, Fault, Grammar};

/// Starts the context of a chunk that starts inside the `phyloxml` element. The file's namespaces follow.
const IN_ROOT: &[u8] = b"<";

fn stored_namespaces<'a>(chunk: &Chunk<'a>) -> &'a [u8] {
    chunk.context.strip_prefix(IN_ROOT).unwrap_or(chunk.context)
}

pub(super) fn cut_at(len: usize, is_in_root: bool, ahead: &Chunk) -> Cut {
    Cut {
        len,
        context: [if is_in_root { IN_ROOT } else { b"" }, stored_namespaces(ahead)].concat(),
    }
}

/// `None` in the block of an older archive, which does not say what the prefixes stand for.
pub(super) fn namespaces_of<'a>(chunk: &Chunk<'a>) -> Option<Namespaces<'a>> {
    Some(stored_namespaces(chunk)).filter(|stored| !stored.is_empty()).map(Namespaces::new)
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
pub(super) fn next_phylogeny(text: &[u8], from: usize) -> Option<usize> {
    let rest = text.get(from..)?;
    let tag_of = |name: usize| (name.saturating_sub(40)..name).rfind(|&at| rest[at] == b'<');
    memchr::memmem::find_iter(rest, b"phylogeny")
        .filter_map(tag_of)
        .find(|&tag| starts_phylogeny(&rest[tag..]))
        .map(|tag| from + tag)
}

pub(super) enum Item {
    /// The offset of a phylogeny's start tag.
    Phylogeny(usize),
    Text(Range<usize>),
    Fault(Fault),
}

/// Walks over what stands between phylogenies.
pub(super) struct Outline<'a> {
    chunk: Chunk<'a>,
    /// Where the walk goes on.
    pub at: usize,
    pub is_in_root: bool,
}

impl<'a> Outline<'a> {
    pub(super) fn of(chunk: &Chunk<'a>) -> Self {
        Self { chunk: *chunk, at: chunk.preamble, is_in_root: chunk.context.starts_with(IN_ROOT) }
    }

    pub(super) fn next(&mut self) -> Option<Item> {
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
    pub(super) fn take(&mut self, start: usize, nodes: &mut Nodes<'a>) -> Result<(), Fault> {
        phylogeny::parse(self.chunk.text, start, namespaces_of(&self.chunk), nodes)
            .map(|end| self.at = end)
            .inspect_err(|_| self.skip_bad_record(start))
    }
}
