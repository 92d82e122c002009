//! Holds what JSON and phyloXML share: nodes whose names come in any order, and the spelling of names and lengths.

use std::borrow::Cow;

use super::fault::quoted;
use super::notes::{Note, Notes};
use crate::model::ROOT;

/// A node's name may come from several fields. The one with the least rank counts.
#[derive(Clone)]
pub(crate) struct Node<'a> {
    pub parent: u32,
    pub name: Cow<'a, str>,
    pub name_rank: u8,
    pub length: Cow<'a, str>,
}

/// The nodes of one tree, in preorder.
#[derive(Default)]
pub(crate) struct Nodes<'a> {
    pub list: Vec<Node<'a>>,
    /// The offset and the name of the first field of a node that is not read.
    pub skipped: Option<(usize, Cow<'a, str>)>,
}

impl<'a> Nodes<'a> {
    pub(crate) fn clear(&mut self) {
        self.list.clear();
        self.skipped = None;
    }

    /// Adds a child of `parent`, and returns its number.
    pub(crate) fn add(&mut self, parent: Option<u32>) -> u32 {
        self.list.push(Node {
            parent: parent.unwrap_or(ROOT),
            name: "".into(),
            name_rank: u8::MAX,
            length: "".into(),
        });
        self.list.len() as u32 - 1
    }

    pub(crate) fn offer_name(&mut self, node: u32, rank: u8, name: Cow<'a, str>) {
        let node = &mut self.list[node as usize];
        if rank < node.name_rank {
            (node.name, node.name_rank) = (name, rank);
        }
    }

    pub(crate) fn copy_parents(&self, row: &mut [u32]) {
        row.iter_mut().zip(&self.list).for_each(|(parent, node)| *parent = node.parent);
    }

    pub(crate) fn append_notes(&self, out: &mut Notes) {
        if let Some((at, field)) = &self.skipped {
            out.notices.add("field", *at, || {
                format!(
                    "skipped {}, since only a node's name, length and children are read",
                    quoted(field.as_bytes())
                )
            });
        }
        for node in &self.list {
            out.push(Note {
                name: node.name.as_bytes(),
                is_bare: false,
                length: node.length.as_bytes(),
            });
        }
    }
}

/// A name as Unicode. Bytes that are not UTF-8 are taken as Latin-1.
pub(crate) fn as_unicode(name: &[u8]) -> Cow<'_, str> {
    str::from_utf8(name).map(Cow::Borrowed).unwrap_or_else(|_| {
        name.utf8_chunks()
            .flat_map(|part| {
                part.valid().chars().chain(part.invalid().iter().map(|&byte| char::from(byte)))
            })
            .collect()
    })
}

/// A branch length as JSON spells numbers, which XML Schema allows too. `None` if it is absent or not finite.
pub(crate) fn as_number(length: &[u8]) -> Option<Cow<'_, str>> {
    let text = str::from_utf8(length)
        .ok()
        .filter(|text| text.contains(|letter: char| letter.is_ascii_digit()))?;
    let (sign, unsigned) =
        text.strip_prefix('-').map_or(("", text.trim_start_matches('+')), |rest| ("-", rest));
    let (digits, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let whole =
        Some(whole.trim_start_matches('0')).filter(|whole| !whole.is_empty()).unwrap_or("0");
    let parts = [sign, whole, if fraction == "." { "" } else { fraction }, exponent];
    let is_same = parts.iter().try_fold(text, |rest, part| rest.strip_prefix(part)) == Some("");
    Some(if is_same { text.into() } else { parts.concat().into() })
}
