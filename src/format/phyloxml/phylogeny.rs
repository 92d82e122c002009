//! Parses one `phylogeny` element.

use std::borrow::Cow;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::events::Events;
use super::namespaces::Namespaces;
use crate::format::Fault;
use crate::format::common::fault::quoted;
use crate::format::common::markup::Nodes;
use crate::format::newick::node::is_length;
use crate::pram::MAX_NODES;

/// What an open element is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Element {
    Phylogeny,
    Clade,
    Taxonomy,
    Sequence,
    /// Text that may serve as the clade's name, with its rank.
    Name(u8),
    Length,
    Other,
    /// One of another namespace, or any inside such.
    Foreign,
}

impl Element {
    fn of(name: &str, parent: Option<Self>) -> Self {
        match (parent, name) {
            (None, _) => Self::Phylogeny,
            (_, "clade") => Self::Clade,
            (Some(Self::Clade), "name") => Self::Name(0),
            (Some(Self::Clade), "branch_length") => Self::Length,
            (Some(Self::Clade), "taxonomy") => Self::Taxonomy,
            (Some(Self::Clade), "sequence") => Self::Sequence,
            (Some(Self::Taxonomy), "scientific_name") => Self::Name(1),
            (Some(Self::Taxonomy), "code") => Self::Name(2),
            (Some(Self::Taxonomy), "common_name") => Self::Name(3),
            (Some(Self::Sequence), "name") => Self::Name(4),
            _ => Self::Other,
        }
    }
}

/// The text of a character reference or of one of XML's five entities.
fn resolve(reference: &BytesRef) -> Result<String, String> {
    let character = reference.resolve_char_ref().ok().flatten().map(String::from);
    character.or_else(|| resolve_xml_entity(reference).map(String::from)).ok_or_else(|| {
        format!(
            "the entity {} is none of XML's own, and no others are expanded",
            quoted(reference.as_bytes())
        )
    })
}

fn trimmed(text: Cow<str>) -> Cow<str> {
    match text {
        Cow::Borrowed(text) => text.trim_ascii().into(),
        Cow::Owned(text) => text.trim_ascii().to_owned().into(),
    }
}

/// A name is a token of XML Schema, in which each run of white space is one blank.
fn collapsed(name: Cow<str>) -> Cow<str> {
    let name = trimmed(name);
    if name.contains(['\t', '\r', '\n']) || name.contains("  ") {
        Vec::from_iter(name.split_ascii_whitespace()).join(" ").into()
    } else {
        name
    }
}

fn checked_length(length: Cow<str>) -> Result<Cow<str>, String> {
    let length = trimmed(length);
    if length.is_empty() || is_length(length.as_bytes()) {
        Ok(length)
    } else {
        Err(format!("the branch length {} is not a number", quoted(length.as_bytes())))
    }
}

#[derive(Default)]
struct Parser<'a> {
    open: Vec<Element>,
    clades: Vec<u32>,
    /// Without these, only local names count.
    namespaces: Option<Namespaces<'a>>,
    /// The text of the open name or length.
    text: Cow<'a, str>,
}

impl<'a> Parser<'a> {
    fn start(&mut self, tag: &BytesStart, at: usize, nodes: &mut Nodes<'a>) -> Result<(), String> {
        let (parent, name) = (self.open.last().copied(), tag.local_name());
        let is_foreign =
            self.namespaces.as_mut().is_some_and(|own| own.enter(tag, self.open.len()));
        if is_foreign || parent == Some(Element::Foreign) {
            if parent == Some(Element::Clade) {
                nodes
                    .skipped
                    .get_or_insert_with(|| (at, tag.name().into_inner().to_owned().into()));
            }
            self.open.push(Element::Foreign);
            return Ok(());
        }
        let element = Element::of(name.as_ref(), parent);
        self.open.push(element);
        self.text = "".into();
        match (element, parent) {
            (Element::Clade, Some(Element::Phylogeny)) if !nodes.list.is_empty() => {
                Err("the phylogeny has a second outermost clade".into())
            }
            (Element::Clade, _) if nodes.list.len() == MAX_NODES => {
                Err("the tree has too many nodes".into())
            }
            (Element::Clade, Some(Element::Phylogeny | Element::Clade)) => {
                let node = nodes.add(self.clades.last().copied());
                self.clades.push(node);
                if let Ok(Some(name)) = tag.try_get_attribute("name") {
                    let name = quick_xml::escape::unescape(&name.value)
                        .map_err(|error| error.to_string())?;
                    nodes.offer_name(node, 5, name.into_owned().into());
                }
                let attribute = tag
                    .try_get_attribute("branch_length")
                    .map_err(|error| format!("this is not well-formed XML: {error}"))?;
                nodes.list[node as usize].length = checked_length(
                    attribute.map_or("".into(), |own| own.value.into_owned().into()),
                )?;
                Ok(())
            }
            (Element::Clade, _) => {
                Err("this clade is not directly inside another clade or the phylogeny".into())
            }
            (_, Some(_)) if name.as_ref() == "phylogeny" => {
                Err("a phylogeny starts before the last has ended".into())
            }
            (Element::Other, Some(Element::Clade)) => {
                nodes.skipped.get_or_insert_with(|| (at, name.as_ref().to_owned().into()));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn end(&mut self, nodes: &mut Nodes<'a>) -> Result<(), String> {
        if self.open.pop_if(|last| *last == Element::Foreign).is_some() {
            return Ok(());
        }
        let text = std::mem::take(&mut self.text);
        match (self.open.pop(), self.clades.last()) {
            (Some(Element::Clade), _) => _ = self.clades.pop(),
            (Some(Element::Name(_)), _) if text.trim_ascii().is_empty() => {}
            (Some(Element::Name(0)), Some(&node)) if nodes.list[node as usize].name_rank == 0 => {
                return Err("the clade has two names".into());
            }
            (Some(Element::Name(rank)), Some(&node)) => {
                nodes.offer_name(node, rank, collapsed(text))
            }
            (Some(Element::Length), Some(&node)) => {
                nodes.list[node as usize].length = checked_length(text)?
            }
            _ => {}
        }
        Ok(())
    }

    fn add_text(&mut self, text: Cow<'a, str>) -> Result<(), String> {
        match self.open.last() {
            Some(Element::Name(_) | Element::Length) => self.text += text,
            Some(Element::Clade | Element::Phylogeny) if !text.trim_ascii().is_empty() => {
                return Err(format!(
                    "the text {} stands in no element of its own",
                    quoted(text.trim_ascii().as_bytes())
                ));
            }
            _ => {}
        }
        Ok(())
    }
}

/// Fills `nodes` from the element at `start`, and returns its end. A phylogeny may have no nodes.
pub(super) fn parse<'a>(
    text: &'a [u8],
    start: usize,
    namespaces: Option<Namespaces<'a>>,
    nodes: &mut Nodes<'a>,
) -> Result<usize, Fault> {
    let (mut events, mut parser) =
        (Events::new(text, start, true), Parser { namespaces, ..Parser::default() });
    nodes.clear();
    loop {
        let outcome = match events.next()? {
            Event::Start(tag) => parser.start(&tag, events.start, nodes),
            Event::End(_) => parser.end(nodes),
            Event::Text(text) => parser.add_text(text.into_inner()),
            Event::CData(text) => parser.add_text(text.into_inner()),
            Event::GeneralRef(_)
                if matches!(parser.open.last(), Some(Element::Other | Element::Foreign)) =>
            {
                Ok(())
            }
            Event::GeneralRef(reference) => {
                resolve(&reference).and_then(|text| parser.add_text(text.into()))
            }
            Event::Eof => return Err(Fault::cut_short(start, "the phylogeny that starts here")),
            _ => Ok(()),
        };
        let indent = text[events.start..].iter().take_while(|byte| byte.is_ascii_whitespace());
        outcome.map_err(|cause| Fault::new(events.start + indent.count(), cause))?;
        if parser.open.is_empty() {
            return Ok(events.end());
        }
    }
}
