//! Reads a node's id, name and length from its row.

use std::borrow::Cow;
use std::ops::Range;

use super::cells::unguard;
use super::forest::length_of;
use super::layout::Layout;
use super::missing::missing_names;
use crate::format::Notices;
use crate::format::common::fault::quoted;
use crate::format::common::notes::Note;
use crate::format::common::text::fields::number;
use crate::format::common::text::rows::Rows;

pub(super) struct Node<'a> {
    pub id: Cow<'a, [u8]>,
    pub name: Cow<'a, [u8]>,
    pub length: Cow<'a, [u8]>,
    /// Whether the id is one that treecode has made up.
    pub has_own_id: bool,
    is_name_quoted: bool,
}

impl Node<'_> {
    /// In a table that treecode wrote, quotes tell a true underscore from one that stands for a blank, as in Newick.
    pub(super) fn note(&self) -> Note<'_> {
        Note {
            name: &self.name,
            is_bare: self.has_own_id && !self.is_name_quoted,
            length: &self.length,
        }
    }
}

pub(super) struct NodeRows<'a> {
    /// The row that was read last.
    pub row: Rows<'a>,
    layout: Layout,
    missing: Vec<&'a [u8]>,
    /// Whether the apostrophe before a formula comes off.
    unguards: bool,
}

impl<'a> NodeRows<'a> {
    pub(super) fn new(text: &'a [u8], layout: Layout, unguards: bool) -> Self {
        Self { row: layout.rows(text), layout, missing: missing_names(text, layout), unguards }
    }

    /// A root without a row is marked by an empty span at the start of a child's row.
    pub(super) fn read(&mut self, span: Range<usize>, notices: &mut Notices) -> Node<'a> {
        let Self { row, layout, missing, unguards } = self;
        row.next = span.start;
        row.advance().ok();
        let mut id =
            row.field(if span.is_empty() { layout.parent } else { layout.id }).unwrap_or_default();
        let take_off_guard = |cell: &mut Cow<[u8]>, notices: &mut Notices| {
            if *unguards && unguard(cell) {
                let remedy = "--no-formula-guard keeps it";
                let message =
                    || format!("took off the apostrophe that guards {}; {remedy}", quoted(cell));
                notices.add("guard", span.start, message);
            }
        };
        take_off_guard(&mut id, notices);
        if span.is_empty() {
            return Node {
                name: id.clone(),
                id,
                length: Cow::default(),
                has_own_id: false,
                is_name_quoted: false,
            };
        }
        let column = layout.name.unwrap_or(layout.id);
        let (mut name, spelling) =
            (row.field(column).unwrap_or_default(), row.spelling(column).unwrap_or_default());
        if !name.is_empty() && missing.contains(&spelling) {
            notices.add("missing name", span.start, || {
                format!(
                    "took the name {} for a missing value; in quotes it is a name",
                    quoted(&name)
                )
            });
            name = Cow::default();
        }
        let is_pair = |at: usize| number(&id[..at]).and(number(&id[at + 1..])).is_some();
        let has_own_id = (layout.id, layout.parent, layout.name) == (0, 1, Some(2))
            && id.iter().position(|&byte| byte == b'_').is_some_and(is_pair);
        // In a table that treecode wrote, this is no guess.
        let mut unsaid = Notices::default();
        take_off_guard(&mut name, if has_own_id { &mut unsaid } else { notices });
        Node {
            id,
            name,
            length: length_of(row, *layout).unwrap_or_default(),
            has_own_id,
            is_name_quoted: spelling.starts_with(b"\""),
        }
    }
}
