//! Parses one tree of nested objects.

use std::borrow::Cow;

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use crate::format::Fault;
use crate::format::common::fault::quoted;
use crate::format::common::markup::Nodes;
use crate::format::common::text::rows::is_missing;
use crate::format::newick::node::is_length;
use crate::pram::MAX_NODES;

/// What a key of a node stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Children,
    /// With its rank.
    Name(u8),
    Length(u8),
    /// In an outermost object: the tree itself.
    Tree,
    /// A reference to another node, which a nested tree has no need of.
    Link,
    Other,
}

impl Key {
    const LENGTH_BITS: u16 = !0 << 5;

    fn of(key: &str) -> Self {
        const NAMES: [&str; 5] = ["name", "label", "title", "text", "id"];
        const LENGTHS: [&str; 4] = ["length", "branch_length", "branchLength", "distance"];
        let among = |keys: &[&str]| {
            keys.iter().position(|own| own.eq_ignore_ascii_case(key)).map(|rank| rank as u8)
        };
        match key {
            // d3 hides collapsed children under the second key, and newick.js uses the third.
            _ if among(&["children", "_children", "branchset"]).is_some() => Self::Children,
            "tree" | "root" => Self::Tree,
            "parent" | "parent_id" | "parentId" | "source" | "target" => Self::Link,
            _ => among(&NAMES)
                .map(Self::Name)
                .or_else(|| among(&LENGTHS).map(Self::Length))
                .unwrap_or(Self::Other),
        }
    }

    /// A bit of its own for each key that an object may have only once.
    fn bit(self) -> u16 {
        match self {
            Self::Name(rank) => 1 << rank,
            Self::Length(rank) => 1 << (5 + rank),
            _ => 0,
        }
    }
}

struct Events<'a> {
    text: &'a [u8],
    parser: LowLevelJsonParser,
    start: usize,
    at: usize,
}

impl<'a> Events<'a> {
    fn next(&mut self) -> Result<JsonEvent<'a>, Fault> {
        let result = self.parser.parse_next(&self.text[self.at..], true);
        self.at += result.consumed_bytes;
        match result.event {
            Some(Ok(event)) => Ok(event),
            Some(Err(error)) if !error.message().contains("end of file") => {
                let at = (self.start + error.location().start.offset as usize).min(self.text.len());
                Err(Fault::new(
                    at,
                    format!("this is not valid JSON: {}", error.message().escape_debug()),
                ))
            }
            _ => Err(Fault::cut_short(self.start, "the tree that starts here")),
        }
    }

    /// The next event, or the only value of the array that comes next. R's jsonlite puts every value in an array.
    fn next_unboxed(&mut self) -> Result<JsonEvent<'a>, Fault> {
        Ok(match self.next()? {
            JsonEvent::StartArray => match self.next()? {
                JsonEvent::EndArray => JsonEvent::Null,
                value @ (JsonEvent::String(_) | JsonEvent::Number(_) | JsonEvent::Null)
                    if self.next()? == JsonEvent::EndArray =>
                {
                    value
                }
                _ => return Err(self.fault("a name or a length must be one value")),
            },
            event => event,
        })
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        Fault::new(self.at.saturating_sub(1).max(self.start), cause)
    }

    /// Skips the rest of the value that starts with `first`. Returns whether it has an object with a key in it.
    fn skip(&mut self, first: JsonEvent) -> Result<bool, Fault> {
        let (mut event, mut depth, mut has_object) = (first, 0usize, false);
        loop {
            match event {
                JsonEvent::StartObject | JsonEvent::StartArray => depth += 1,
                JsonEvent::EndObject | JsonEvent::EndArray => depth -= 1,
                JsonEvent::ObjectKey(key) if Key::of(&key) == Key::Children => {
                    return Err(self
                        .fault("these children belong to an object that is no node of the tree"));
                }
                JsonEvent::ObjectKey(_) => has_object = true,
                _ => {}
            }
            if depth == 0 {
                return Ok(has_object);
            }
            event = self.next()?;
        }
    }
}

/// An object that is still open.
#[derive(Default)]
struct Open {
    node: u32,
    /// The bits of the names and lengths that it has had.
    seen: u16,
    is_in_children: bool,
}

/// What shows whether an outermost object is a tree.
#[derive(Default)]
struct Evidence {
    has_children: bool,
    has_unknown_key: bool,
    /// Whether it refers to other nodes, or has them under an unknown key.
    has_other_nodes: bool,
    /// Whether the tree is under one of its keys.
    is_wrapper: bool,
}

struct Parser<'a, 'b> {
    events: Events<'a>,
    nodes: &'b mut Nodes<'a>,
    path: Vec<Open>,
    evidence: Evidence,
}

impl<'a> Parser<'a, '_> {
    fn open_node(&mut self, parent: Option<u32>) -> Result<(), Fault> {
        if self.nodes.list.len() == MAX_NODES {
            return Err(self.events.fault("the tree has too many nodes"));
        }
        self.path.push(Open { node: self.nodes.add(parent), ..Open::default() });
        Ok(())
    }

    /// Reads the value of a key of the innermost object, or starts to.
    fn read_member(&mut self, name: Cow<'a, str>) -> Result<(), Fault> {
        let Self { events, nodes, path, evidence } = self;
        let (key, is_outermost) = (Key::of(&name), path.len() == 1);
        let value = if key.bit() == 0 { events.next() } else { events.next_unboxed() }?;
        let open = path.last_mut().expect("a key is inside an object");
        let seen = open.seen;
        open.seen |= key.bit();
        if seen & key.bit() != 0 {
            return Err(
                events.fault(format!("the object has the key {} twice", quoted(name.as_bytes())))
            );
        }
        let is_beside_tree = evidence.is_wrapper && is_outermost;
        match (key, value) {
            (Key::Children, _) | (Key::Tree, JsonEvent::StartObject) if is_beside_tree => {
                return Err(events.fault("the object has two trees"));
            }
            (Key::Children, JsonEvent::StartArray) => {
                (open.is_in_children, evidence.has_children) = (true, true)
            }
            (Key::Children, JsonEvent::Null) => evidence.has_children = true,
            (Key::Children, _) => return Err(events.fault("the children must be an array")),
            (Key::Name(rank), JsonEvent::String(name) | JsonEvent::Number(name))
                if !is_beside_tree =>
            {
                nodes.offer_name(open.node, rank, name)
            }
            (Key::Length(_), JsonEvent::String(length) | JsonEvent::Number(length))
                if !is_beside_tree =>
            {
                let has_better = seen & Key::LENGTH_BITS & (key.bit() - 1) != 0;
                match length.as_bytes() {
                    unused if has_better || is_missing(unused) => {}
                    number if is_length(number) => nodes.list[open.node as usize].length = length,
                    other => {
                        return Err(
                            events.fault(format!("the length {} is not a number", quoted(other)))
                        );
                    }
                }
            }
            (Key::Tree, JsonEvent::StartObject) if is_outermost && !evidence.has_children => {
                if seen != 0 {
                    nodes.skipped.get_or_insert((events.start, "name".into()));
                }
                nodes.list.clear();
                *evidence = Evidence { is_wrapper: true, ..Evidence::default() };
                self.open_node(None)?;
            }
            (_, JsonEvent::Null) if key != Key::Link => {}
            (_, value) => {
                nodes.skipped.get_or_insert((events.at - 1, name));
                let has_name_key = nodes.list[0].name_rank == 0;
                let may_hold_nodes = value == JsonEvent::StartArray || !has_name_key;
                let has_objects = events.skip(value)?;
                evidence.has_other_nodes |=
                    !is_beside_tree && (has_objects && may_hold_nodes || key == Key::Link);
                evidence.has_unknown_key |= !is_beside_tree;
            }
        }
        Ok(())
    }
}

/// Fills `nodes` from the object at `start`, and returns its end.
pub(super) fn parse<'a>(
    text: &'a [u8],
    start: usize,
    nodes: &mut Nodes<'a>,
) -> Result<usize, Fault> {
    let mut events = Events {
        text,
        parser: LowLevelJsonParser::new().with_max_stack_size(usize::MAX),
        start,
        at: start,
    };
    events.next()?;
    nodes.clear();
    let mut parser = Parser { events, nodes, path: Vec::new(), evidence: Evidence::default() };
    parser.open_node(None)?;
    while let Some(open) = parser.path.last_mut() {
        match (parser.events.next()?, open.is_in_children, open.node) {
            (JsonEvent::EndArray, true, _) => open.is_in_children = false,
            (JsonEvent::StartObject, true, parent) => parser.open_node(Some(parent))?,
            (_, true, _) => return Err(parser.events.fault("a child must be an object")),
            (JsonEvent::ObjectKey(name), ..) => parser.read_member(name)?,
            _ => _ = parser.path.pop(),
        }
    }
    let Evidence { has_children, has_unknown_key, has_other_nodes, .. } = parser.evidence;
    let has_name = parser.nodes.list[0].name_rank < u8::MAX;
    if !has_children && (has_other_nodes || has_unknown_key && !has_name) {
        let remedy =
            "nest the nodes, or save a list of them as a table and a list of links as edges";
        return Err(Fault::with_remedy(
            start,
            "this object has no `children`, and is no lone node",
            remedy,
        ));
    }
    Ok(parser.events.at)
}
