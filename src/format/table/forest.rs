//! Links each row of a table to that of its parent, and finds the root of each.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;

use super::columns::Layout;
use crate::format::Fault;
use crate::format::common::fault::quoted;
use crate::format::common::text::rows::{self, Rows};
use crate::format::newick::node::is_length;
use crate::model::ROOT;
use crate::pram::MAX_NODES;

/// Whether a parent field that matches no row's id means "no parent".
fn marks_root(parent: &[u8]) -> bool {
    let marks =
        ["", "-1", "0", "-", "na", "n/a", "nan", "null", "none", "nil", "\\n", "<na>", "#n/a"];
    marks.iter().any(|mark| parent.eq_ignore_ascii_case(mark.as_bytes()))
}

/// Normalises a numeric id, since programs may write `7.0` or `7.0e+00` in one column and `7` in another.
fn normalised(id: Cow<[u8]>) -> Cow<[u8]> {
    let number =
        id.contains(&b'.').then(|| std::str::from_utf8(&id).ok()?.parse::<f64>().ok()).flatten();
    match number.filter(|number| number.fract() == 0.0 && number.abs() < 1e15) {
        Some(whole) => (whole as i64).to_string().into_bytes().into(),
        None => id,
    }
}

/// A row's branch length, with a decimal comma turned into a point; `None` if it has none.
pub(super) fn length_of<'a>(row: &Rows<'a>, layout: Layout) -> Option<Cow<'a, [u8]>> {
    let mut length =
        row.field(layout.length?).filter(|length| is_length(length) || !marks_root(length))?;
    if let Some(comma) =
        length.iter().position(|&byte| byte == b',').filter(|_| layout.delimiter == b';')
    {
        length.to_mut()[comma] = b'.';
    }
    Some(length)
}

/// What a row is linked to, before the rows are sorted into trees.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Root,
    Parent(u32),
    /// The row's parent was not found. The row and all its descendants are dropped.
    Broken,
}

pub(super) struct Forest {
    pub spans: Vec<Range<usize>>,
    pub links: Vec<Link>,
    pub faults: Vec<Fault>,
}

impl Forest {
    pub(super) fn read(text: &[u8], layout: Layout) -> Result<Self, Fault> {
        let mut rows = Rows::new(text, layout.body, layout.delimiter);
        let mut forest = Self { spans: Vec::new(), links: Vec::new(), faults: Vec::new() };
        let (mut by_id, mut parents) = (HashMap::default(), Vec::new());
        loop {
            let span = match rows.advance() {
                Ok(Some(span)) if forest.spans.len() + 1 < MAX_NODES => span,
                Ok(Some(span)) => {
                    return Err(Fault::new(span.start, "the table has too many rows"));
                }
                Ok(None) => break,
                Err(fault) => break forest.faults.push(fault),
            };
            // A spreadsheet leaves out an empty cell at the end of a row.
            let may_be_empty = rows.len() == layout.parent
                && layout.delimiter != rows::BLANKS
                && span.end < text.len();
            let id = rows.field(layout.id).filter(|id| !id.is_empty()).map(normalised);
            let parent =
                rows.field(layout.parent).or(may_be_empty.then(Cow::default)).map(normalised);
            let length = length_of(&rows, layout);
            let cause = match (id, parent, length) {
                (None, ..) => format!("the row has no id in column {}", layout.id + 1),
                (_, None, _) => format!("the row has no parent in column {}", layout.parent + 1),
                (.., Some(length)) if !is_length(&length) => {
                    format!("the length {} is not a number", quoted(&length))
                }
                (Some(id), ..) if by_id.contains_key(&id) => {
                    format!("the id {} has a row already", quoted(&id))
                }
                (Some(id), Some(parent), _) => {
                    by_id.insert(id, forest.spans.len() as u32);
                    forest.spans.push(span);
                    parents.push(parent);
                    continue;
                }
            };
            let is_cut = span.end == text.len() && rows.len() <= layout.id.max(layout.parent);
            forest.faults.push(if is_cut {
                Fault::cut_short(span.start, "this row")
            } else {
                Fault::new(span.start, cause)
            });
        }
        // Under `parent,child`, a parent 0 without a row is the root itself.
        let lists_edges =
            text[..layout.body].to_ascii_lowercase().windows(5).any(|word| word == b"child");
        let link = |(row, parent): (u32, &Cow<[u8]>)| match by_id.get(parent) {
            Some(&own) if own == row => Link::Root,
            Some(&other) => Link::Parent(other),
            None if marks_root(parent) && !(lists_edges && **parent == *b"0") => Link::Root,
            None => Link::Broken,
        };
        forest.links = (0..).zip(&parents).map(link).collect();
        forest.settle_orphans(&parents);
        Ok(forest)
    }

    /// Handles the rows whose parent has no row. If they all name one parent and there is no other root, as in an edge
    /// list, that parent becomes the root and the last node. Otherwise each is a fault.
    fn settle_orphans(&mut self, parents: &[Cow<[u8]>]) {
        let orphans: Vec<usize> =
            (0..parents.len()).filter(|&row| matches!(self.links[row], Link::Broken)).collect();
        let has_root = self.links.iter().any(|link| matches!(link, Link::Root));
        match orphans.first() {
            Some(&first)
                if !has_root && orphans.iter().all(|&row| parents[row] == parents[first]) =>
            {
                orphans
                    .iter()
                    .for_each(|&row| self.links[row] = Link::Parent(parents.len() as u32));
                self.links.push(Link::Root);
                self.spans.push(self.spans[first].start..self.spans[first].start);
            }
            _ => self.faults.extend(orphans.iter().map(|&row| {
                Fault::new(
                    self.spans[row].start,
                    format!("the parent {} has no row", quoted(&parents[row])),
                )
            })),
        }
    }

    /// For each row, the row of its root; or `ROOT` if its ancestors include a broken row or a cycle.
    pub(super) fn roots(&mut self) -> Vec<u32> {
        const UNKNOWN: u32 = ROOT - 1;
        const CLIMBING: u32 = ROOT - 2;
        let (mut roots, mut climb) = (vec![UNKNOWN; self.links.len()], Vec::new());
        for start in 0..self.links.len() {
            let mut row = start;
            let root = loop {
                match (roots[row], self.links[row]) {
                    (CLIMBING, _) => {
                        self.faults.push(Fault::new(
                            self.spans[row].start,
                            "this row is its own ancestor: the parents form a cycle",
                        ));
                        break ROOT;
                    }
                    (UNKNOWN, Link::Parent(parent)) => {
                        roots[row] = CLIMBING;
                        climb.push(std::mem::replace(&mut row, parent as usize));
                    }
                    (UNKNOWN, Link::Root) => break row as u32,
                    (UNKNOWN, Link::Broken) => break ROOT,
                    (known, _) => break known,
                }
            };
            climb.drain(..).chain([row]).for_each(|row| roots[row] = root);
        }
        roots
    }
}
