//! Parses one tree of nested objects.

use std::borrow::Cow;

use json_event_parser::JsonEvent;

use super::events::{Events, has_specials};
use crate::format::common::fault::quoted;
use crate::format::common::markup::Nodes;
use crate::format::common::text::numbers::difference;
use crate::format::common::text::rows::is_missing;
use crate::format::newick::node::is_length;
use crate::format::{Chunk, Fault, Grammar};
use crate::pram::MAX_NODES;

/// What a key of a node stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    /// Each of these three has the rank of its spelling.
    Children(u8),
    Name(u8),
    Length(u8),
    /// In an outermost object: the tree itself.
    Tree,
    /// A reference to another node, which a nested tree has no need of.
    Link,
    /// The left child, 0, or the right child, 1, of a binary tree.
    Side(u8),
    /// Auspice's attributes of a node.
    Attributes,
    Other,
}

impl Key {
    const LENGTH_BITS: u16 = 0b1111 << 5;

    fn of(key: &str) -> Self {
        const NAMES: [&str; 5] = ["name", "label", "title", "text", "id"];
        const LENGTHS: [&str; 4] = ["length", "branch_length", "branchLength", "distance"];
        let among = |keys: &[&str]| {
            keys.iter().position(|own| own.eq_ignore_ascii_case(key)).map(|rank| rank as u8)
        };
        // d3 hides collapsed children under the second key, and newick.js uses the third.
        if let Some(rank) = among(&["children", "_children", "branchset"]) {
            return Self::Children(rank);
        }
        match key {
            "tree" | "root" => Self::Tree,
            "left" | "left_child" | "leftChild" => Self::Side(0),
            "right" | "right_child" | "rightChild" => Self::Side(1),
            "node_attrs" => Self::Attributes,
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
            Self::Children(rank) => 1 << (9 + rank),
            Self::Side(side) => 1 << (12 + side),
            _ => 0,
        }
    }
}

/// How the objects of a chunk are read.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// Whether the grammar knows Auspice, XGBoost, binary trees and repeated keys of children.
    has_dialects: bool,
    has_specials: bool,
    /// Whether the children are under `left` and `right`.
    is_binary: bool,
}

impl Rules {
    pub(super) fn of(chunk: &Chunk) -> Self {
        let has_dialects = chunk.dialect.grammar >= Grammar::V3;
        Self {
            has_dialects,
            has_specials: has_dialects && has_specials(chunk.text),
            is_binary: false,
        }
    }
}

/// An object that is still open.
#[derive(Default)]
struct Open {
    node: u32,
    /// The bits of the keys that it has had.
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
    /// Whether it has an object under `left` or `right`.
    has_sides: bool,
    /// Whether it is a leaf of XGBoost, which has a number and no name.
    has_node_id: bool,
}

/// What an outermost object has turned out to be.
pub(super) struct Parsed {
    pub end: usize,
    /// If it is no tree but has an array of them, as Auspice allows: where each starts.
    pub members: Vec<usize>,
    /// Whether its lengths are the differences of Auspice's `div`.
    pub has_divergences: bool,
}

struct Parser<'a, 'b> {
    events: Events<'a>,
    nodes: &'b mut Nodes<'a>,
    path: Vec<Open>,
    evidence: Evidence,
    rules: Rules,
    members: Vec<usize>,
    /// The distances from the root, as far as nodes have them.
    divergences: Vec<Option<Cow<'a, str>>>,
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
        let Self { events, nodes, path, evidence, rules, members, divergences } = self;
        let key = match Key::of(&name) {
            Key::Side(_) | Key::Attributes if !rules.has_dialects => Key::Other,
            key => key,
        };
        let is_outermost = path.len() == 1;
        let value = if matches!(key, Key::Name(_) | Key::Length(_)) {
            events.next_unboxed()
        } else {
            events.next()
        }?;
        let open = path.last_mut().expect("a key is inside an object");
        let seen = open.seen;
        let may_repeat = matches!(key, Key::Children(_)) && !rules.has_dialects
            || matches!(key, Key::Side(_)) && !rules.is_binary;
        open.seen |= if may_repeat { 0 } else { key.bit() };
        if seen & key.bit() != 0 {
            return Err(
                events.fault(format!("the object has the key {} twice", quoted(name.as_bytes())))
            );
        }
        let is_beside_tree = evidence.is_wrapper && is_outermost;
        match (key, value) {
            (Key::Children(_), _) | (Key::Tree, JsonEvent::StartObject) if is_beside_tree => {
                return Err(events.fault("the object has two trees"));
            }
            (Key::Children(_), JsonEvent::StartArray) => {
                (open.is_in_children, evidence.has_children) = (true, true)
            }
            (Key::Children(_), JsonEvent::Null) => evidence.has_children = true,
            (Key::Children(_), _) => return Err(events.fault("the children must be an array")),
            (Key::Side(0), JsonEvent::StartObject) if seen & Key::Side(1).bit() != 0 => {
                return Err(events.fault("the left child must come before the right one"));
            }
            (Key::Side(_), JsonEvent::StartObject) if rules.is_binary && !is_beside_tree => {
                let parent = open.node;
                evidence.has_children = true;
                self.open_node(Some(parent))?;
            }
            (Key::Side(_), JsonEvent::String(name) | JsonEvent::Number(name))
                if rules.is_binary && !is_beside_tree =>
            {
                let leaf = nodes.add(Some(open.node));
                nodes.offer_name(leaf, 0, name);
            }
            (Key::Tree, list @ JsonEvent::StartArray)
                if rules.has_dialects
                    && is_outermost
                    && !evidence.has_children
                    && !evidence.is_wrapper =>
            {
                events.walk(list, |events, event, depth| {
                    members.extend(
                        (depth == 1 && event == JsonEvent::StartObject).then_some(events.at - 1),
                    );
                    Ok(())
                })?;
                evidence.has_unknown_key = true;
            }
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
                if seen & !(Key::Children(0).bit() * 0b111) != 0 {
                    nodes.skipped.get_or_insert((events.start, "name".into()));
                }
                nodes.list.clear();
                divergences.clear();
                *evidence = Evidence { is_wrapper: true, ..Evidence::default() };
                self.open_node(None)?;
            }
            (_, JsonEvent::Null) if key != Key::Link => {}
            (_, value) => {
                let (start, has_name_key) = (events.at - 1, nodes.list[0].name_rank == 0);
                let may_hold_nodes = value == JsonEvent::StartArray || !has_name_key;
                evidence.has_sides |=
                    matches!((key, &value), (Key::Side(_), JsonEvent::StartObject))
                        && !is_beside_tree;
                evidence.has_node_id |= rules.has_dialects && name == "nodeid";
                let skipped = skip(events, value)?;
                if key == Key::Attributes && !is_beside_tree {
                    divergences.resize(nodes.list.len(), None);
                    divergences[open.node as usize] = skipped.divergence;
                }
                if key != Key::Attributes || skipped.has_other_keys {
                    nodes.skipped.get_or_insert((start, name));
                }
                let has_nodes = skipped.has_keys && may_hold_nodes && key != Key::Attributes
                    || skipped.has_names && rules.has_dialects && key == Key::Other;
                evidence.has_other_nodes |= !is_beside_tree && (has_nodes || key == Key::Link);
                evidence.has_unknown_key |= !is_beside_tree;
            }
        }
        Ok(())
    }
}

/// What a value that is no node has in it.
#[derive(Default)]
struct Skipped<'a> {
    has_keys: bool,
    has_names: bool,
    /// The number under its own key `div`, and whether it has any other key.
    divergence: Option<Cow<'a, str>>,
    has_other_keys: bool,
}

fn skip<'a>(events: &mut Events<'a>, first: JsonEvent<'a>) -> Result<Skipped<'a>, Fault> {
    let (mut skipped, mut is_divergence) = (Skipped::default(), false);
    events.walk(first, |events, event, depth| {
        match (event, std::mem::take(&mut is_divergence)) {
            (JsonEvent::ObjectKey(key), _) if matches!(Key::of(&key), Key::Children(_)) => {
                return Err(
                    events.fault("these children belong to an object that is no node of the tree")
                );
            }
            (JsonEvent::ObjectKey(key), _) => {
                is_divergence = depth == 1 && key == "div";
                skipped.has_keys = true;
                skipped.has_names |= key == "name";
                skipped.has_other_keys |= !is_divergence;
            }
            (JsonEvent::Number(number) | JsonEvent::String(number), true) => {
                skipped.divergence = Some(number)
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(skipped)
}

/// Gives each node without a length the difference between its divergence and its parent's. Returns whether there was any.
fn subtract_divergences(divergences: &[Option<Cow<str>>], nodes: &mut Nodes) -> bool {
    let mut has_any = false;
    for (node, own) in
        nodes.list.iter_mut().zip(divergences).filter(|(node, _)| node.length.is_empty())
    {
        if let (Some(own), Some(Some(above))) = (own, divergences.get(node.parent as usize)) {
            (node.length, has_any) = (difference(own, above).unwrap_or_default().into(), true);
        }
    }
    has_any
}

/// Fills `nodes` from the object at `start`.
pub(super) fn parse<'a>(
    text: &'a [u8],
    start: usize,
    rules: Rules,
    nodes: &mut Nodes<'a>,
) -> Result<Parsed, Fault> {
    let mut events = Events::new(text, start, rules.has_specials);
    events.next()?;
    nodes.clear();
    let (path, evidence, members, divergences) = Default::default();
    let mut parser = Parser { events, nodes, path, evidence, rules, members, divergences };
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
    let Parser { events, evidence, members, divergences, .. } = parser;
    let Evidence { has_children, has_unknown_key, has_other_nodes, has_sides, has_node_id, .. } =
        evidence;
    if has_sides && !has_children && !rules.is_binary {
        return parse(text, start, Rules { is_binary: true, ..rules }, nodes);
    }
    if has_children && !members.is_empty() {
        return Err(Fault::new(start, "the object has both children and an array of trees"));
    }
    let has_name = nodes.list[0].name_rank < u8::MAX || has_node_id;
    if members.is_empty() && !has_children && (has_other_nodes || has_unknown_key && !has_name) {
        let remedy =
            "nest the nodes, or save a list of them as a table and a list of links as edges";
        return Err(Fault::with_remedy(
            start,
            "this object has no `children`, and is no lone node",
            remedy,
        ));
    }
    Ok(Parsed {
        end: events.at,
        members,
        has_divergences: subtract_divergences(&divergences, nodes),
    })
}
