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
struct Open {
    node: u32,
    seen: u16,
    is_in_children: bool,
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
    let mut path = vec![Open { node: nodes.add(None), seen: 0, is_in_children: false }];
    // An outermost object is a node only if it has children, or has a name or nothing else.
    let (mut has_children, mut has_other, mut is_something_else, mut is_wrapper) =
        (false, false, false, false);
    while let depth @ 1.. = path.len() {
        let open = &mut path[depth - 1];
        match (events.next()?, open.is_in_children) {
            (JsonEvent::EndArray, true) => open.is_in_children = false,
            (JsonEvent::StartObject, true) if nodes.list.len() < MAX_NODES => {
                let node = nodes.add(Some(open.node));
                path.push(Open { node, seen: 0, is_in_children: false });
            }
            (JsonEvent::StartObject, true) => {
                return Err(events.fault("the tree has too many nodes"));
            }
            (_, true) => return Err(events.fault("a child must be an object")),
            (JsonEvent::ObjectKey(name), _) => {
                let (key, value) = (Key::of(&name), events.next()?);
                if open.seen & key.bit() != 0 {
                    return Err(events.fault(format!(
                        "the object has the key {} twice",
                        quoted(name.as_bytes())
                    )));
                }
                open.seen |= key.bit();
                match (key, value) {
                    (Key::Children, _) if is_wrapper && depth == 1 => {
                        return Err(events.fault("the object has both a tree and children"));
                    }
                    (_, value) if is_wrapper && depth == 1 => _ = events.skip(value)?,
                    (Key::Children, JsonEvent::StartArray) => {
                        (open.is_in_children, has_children) = (true, true)
                    }
                    (Key::Children, JsonEvent::Null) => has_children = true,
                    (Key::Children, _) => return Err(events.fault("the children must be an array")),
                    (Key::Name(rank), JsonEvent::String(name) | JsonEvent::Number(name)) => {
                        nodes.offer_name(open.node, rank, name)
                    }
                    (Key::Length(_), JsonEvent::String(length) | JsonEvent::Number(length)) => {
                        set_length(&mut nodes.list[open.node as usize].length, length)
                            .map_err(|cause| events.fault(cause))?;
                    }
                    (Key::Tree, JsonEvent::StartObject) if depth == 1 && !has_children => {
                        nodes.list.clear();
                        (is_wrapper, has_other, is_something_else) = (true, false, false);
                        path.push(Open { node: nodes.add(None), seen: 0, is_in_children: false });
                    }
                    (key, value) => {
                        let may_hold_nodes =
                            value == JsonEvent::StartArray || nodes.list[0].name_rank > 0;
                        if key.bit() == 0 {
                            nodes.skipped.get_or_insert((events.at - 1, name));
                        }
                        is_something_else |=
                            events.skip(value)? && may_hold_nodes || key == Key::Link;
                        has_other |= key.bit() == 0;
                    }
                }
            }
            _ => _ = path.pop(),
        }
    }
    if !has_children && (is_something_else || has_other && nodes.list[0].name_rank == u8::MAX) {
        let remedy =
            "nest the nodes, or save a list of them as a table and a list of links as edges";
        return Err(Fault::with_remedy(
            start,
            "this object has no `children`, and is no lone node",
            remedy,
        ));
    }
    Ok(events.at)
}

fn set_length<'a>(length: &mut Cow<'a, str>, value: Cow<'a, str>) -> Result<(), String> {
    match value.as_bytes() {
        missing if is_missing(missing) || !length.is_empty() => {}
        number if is_length(number) => *length = value,
        other => return Err(format!("the length {} is not a number", quoted(other))),
    }
    Ok(())
}
