//! Links each row of a table to that of its parent, and finds the root of each.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;

use super::columns::marks_root;
use super::layout::{Checks, Layout, Zero};
use crate::format::common::fault::quoted;
use crate::format::common::text::lines::next_line_start;
use crate::format::common::text::rows::{self, Rows, footer_count, is_missing, normalised};
use crate::format::newick::node::is_length;
use crate::format::{Fault, Notices};
use crate::model::ROOT;
use crate::pram::MAX_NODES;

/// A row's branch length; `None` if it has none.
pub(super) fn length_of<'a>(row: &Rows<'a>, layout: Layout) -> Option<Cow<'a, [u8]>> {
    row.decimal(layout.length?).filter(|length| !is_missing(length))
}

/// What a row is linked to, before the rows are sorted into trees.
#[derive(Clone, Copy)]
pub(super) enum Link {
    Root,
    Parent(u32),
    /// The row's parent was not found. The row and all its descendants are dropped.
    Broken,
    /// The row has been reported as bad. It is dropped likewise.
    Dropped,
}

/// The rows that a forest is read from.
#[derive(Clone, Copy)]
pub(super) enum Scope<'a> {
    /// All of them. In an older grammar, a row with an unclosed quote is the last.
    All { resumes: bool },
    /// Those that are read from these offsets.
    Listed(&'a [usize]),
}

#[derive(Default)]
pub(super) struct Forest {
    pub spans: Vec<Range<usize>>,
    pub links: Vec<Link>,
    pub faults: Vec<Fault>,
}

/// What the rows say, before they are linked.
#[derive(Default)]
struct Cells<'a> {
    by_id: HashMap<Cow<'a, [u8]>, u32>,
    parents: Vec<Cow<'a, [u8]>>,
    /// The rows that end where their parent should be.
    short: Vec<usize>,
    /// The rows whose parent is a bare `NA`, where an id is `"NA"` in quotes. That is how R tells the two apart.
    unquoted_missing: Vec<usize>,
    has_length_under_zero: bool,
}

fn miscount(cells: usize, checks: Checks) -> String {
    let noun = if cells == 1 { "cell" } else { "cells" };
    let others = if checks.has_header { "the header has" } else { "the other rows have" };
    format!("the row has {cells} {noun}, but {others} {}", checks.least)
}

/// Checks a row's cells, and returns its id and its parent's.
fn id_and_parent<'a>(
    row: &Rows<'a>,
    layout: Layout,
    may_be_short: bool,
) -> Result<[Cow<'a, [u8]>; 2], String> {
    if let Some(checks) = layout.checks {
        let is_padding = |index| row.field(index).is_some_and(|cell| cell.is_empty());
        let fits = (checks.least..=checks.most).contains(&row.len())
            && (!checks.is_padded || (checks.least..row.len()).all(is_padding));
        if !(fits || may_be_short && layout.parent + 1 == checks.least) {
            return Err(miscount(row.len(), checks));
        }
    }
    let id = row.field(layout.id).filter(|id| !id.is_empty());
    let id = id.ok_or_else(|| format!("the row has no id in column {}", layout.id + 1))?;
    let parent = row.field(layout.parent).or(may_be_short.then(Cow::default));
    let parent =
        parent.ok_or_else(|| format!("the row has no parent in column {}", layout.parent + 1))?;
    // The first release took a decimal comma only between semicolons.
    let has_stray_comma = || {
        layout.checks.is_none()
            && layout.splitting.delimiter != b';'
            && layout
                .length
                .and_then(|length| row.field(length))
                .is_some_and(|length| length.contains(&b','))
    };
    match length_of(row, layout).filter(|length| !is_length(length) || has_stray_comma()) {
        Some(length) => Err(format!("the length {} is not a number", quoted(&length))),
        None => Ok([id, parent].map(normalised)),
    }
}

impl Forest {
    pub(super) fn read(
        text: &[u8],
        layout: Layout,
        scope: Scope,
        notices: &mut Notices,
    ) -> Result<Self, Fault> {
        let mut forest = Self::default();
        let cells = forest.read_rows(text, layout, scope, notices)?;
        let zero_is_node = forest.is_zero_a_node(text, layout, &cells, notices);
        let link = |(row, parent): (u32, &Cow<[u8]>)| match cells.by_id.get(parent) {
            Some(&own) if own == row => Link::Root,
            Some(&other) => Link::Parent(other),
            None if marks_root(parent) && !(zero_is_node && **parent == *b"0") => Link::Root,
            None => Link::Broken,
        };
        forest.links = (0..).zip(&cells.parents).map(link).collect();
        if let Some(checks) = layout.checks {
            cells.unquoted_missing.iter().for_each(|&row| forest.links[row] = Link::Root);
            forest.settle_short_rows(&cells.short, checks, notices);
            // A table that treecode has written has no footer.
            let is_own = [&b"id,parent,name,length"[..], b"id\tparent\tname\tlength"]
                .iter()
                .any(|header| text.starts_with(header));
            if !is_own || matches!(scope, Scope::All { resumes: false }) {
                forest.check_last_row(&cells);
            }
            forest.check_titles(text, layout, &cells);
        }
        forest.settle_orphans(&cells.parents);
        Ok(forest)
    }

    /// Adds the rows of another part of the table.
    pub(super) fn append(&mut self, mut other: Self) {
        let first = self.links.len() as u32;
        let shifted = |&link: &Link| {
            if let Link::Parent(row) = link { Link::Parent(first + row) } else { link }
        };
        self.links.extend(other.links.iter().map(shifted));
        self.spans.append(&mut other.spans);
        self.faults.append(&mut other.faults);
    }

    /// Where some parts have rows for their roots, a root without one is a parent that is missing, or is in another part.
    pub(super) fn refuse_mixed_roots(&mut self) {
        let roots = (0..self.links.len()).filter(|&row| matches!(self.links[row], Link::Root));
        let (rowless, listed): (Vec<_>, Vec<_>) =
            roots.partition(|&row| self.spans[row].is_empty());
        for row in rowless.into_iter().filter(|_| !listed.is_empty()) {
            self.faults.push(Fault::new(
                self.spans[row].start,
                "the parent of this row has no row in the same tree",
            ));
            self.links[row] = Link::Dropped;
        }
    }

    fn read_rows<'a>(
        &mut self,
        text: &'a [u8],
        layout: Layout,
        mut scope: Scope,
        notices: &mut Notices,
    ) -> Result<Cells<'a>, Fault> {
        let (mut rows, mut cells, mut since_footer) = (layout.rows(text), Cells::default(), 0);
        let mut has_quoted_missing_id = false;
        loop {
            if let Scope::Listed(offsets) = &mut scope {
                let Some(&from) = offsets.split_off_first() else { break };
                rows.next = from;
            }
            // After a bad row, reading goes on at the next line: a quote that is not closed has swallowed other rows.
            let resumes = !matches!(scope, Scope::All { resumes: false });
            let next_line = |at| next_line_start(text, at).unwrap_or(text.len());
            let next = rows.advance();
            rows.comments.drain(..).for_each(|comment| notices.skip_comment(text, comment));
            let span = match next {
                Ok(Some(span)) if self.spans.len() + 1 < MAX_NODES => span,
                Ok(Some(span)) => {
                    return Err(Fault::new(span.start, "the table has too many rows"));
                }
                Ok(None) => break,
                Err(fault) => {
                    rows.next = if resumes { next_line(fault.offset) } else { text.len() };
                    self.faults.push(fault);
                    continue;
                }
            };
            if let Some(stated) = layout.checks.and_then(|_| footer_count(&text[span.clone()])) {
                let cause =
                    format!("the footer counts {stated} rows, but {since_footer} stand above it");
                self.faults.extend(
                    (stated != std::mem::take(&mut since_footer))
                        .then(|| Fault::new(span.start, cause)),
                );
                continue;
            }
            since_footer += 1;
            // A spreadsheet leaves out an empty cell at the end of a row.
            let is_short = rows.len() == layout.parent
                && layout.splitting.delimiter != rows::BLANKS
                && span.end < text.len();

            let cause = match id_and_parent(&rows, layout, is_short) {
                _ if resumes && rows.has_open_quote() => {
                    rows.next = next_line(span.start);
                    "a quoted cell of this row is not closed on its line".into()
                }
                Ok([id, _]) if cells.by_id.contains_key(&id) => {
                    format!("the id {} has a row already", quoted(&id))
                }
                Ok([id, parent]) => {
                    let (row, is_quoted) = (self.spans.len(), |column| {
                        rows.spelling(column).is_some_and(|cell| cell.starts_with(b"\""))
                    });
                    has_quoted_missing_id |= is_quoted(layout.id) && is_missing(&id);
                    cells.unquoted_missing.extend(
                        (is_quoted(layout.id) && !is_quoted(layout.parent) && is_missing(&parent))
                            .then_some(row),
                    );
                    cells.short.extend(is_short.then_some(row));
                    let is_positive = |length: Cow<[u8]>| {
                        length.iter().any(|digit| (b'1'..=b'9').contains(digit))
                    };
                    cells.has_length_under_zero |=
                        *parent == *b"0" && length_of(&rows, layout).is_some_and(is_positive);
                    cells.by_id.insert(id, row as u32);
                    cells.parents.push(parent);
                    self.spans.push(span);
                    continue;
                }
                Err(cause) => cause,
            };

            let needed =
                layout.checks.map_or(layout.id.max(layout.parent) + 1, |checks| checks.least);
            let is_cut = span.end == text.len() && rows.len() < needed;
            self.faults.push(if is_cut {
                Fault::cut_short(span.start, "this row")
            } else {
                Fault::new(span.start, cause)
            });
        }
        if !has_quoted_missing_id {
            cells.unquoted_missing.clear();
        }
        Ok(cells)
    }

    /// Whether a parent 0 without a row is the root itself, and not the mark of a root.
    fn is_zero_a_node(
        &self,
        text: &[u8],
        layout: Layout,
        cells: &Cells,
        notices: &mut Notices,
    ) -> bool {
        let Some(Checks { zero, .. }) = layout.checks else {
            return text[..layout.body]
                .to_ascii_lowercase()
                .windows(5)
                .any(|word| word == b"child");
        };
        let mut zeros = (0..cells.parents.len()).filter(|&row| *cells.parents[row] == *b"0");
        let Some(first) = zeros.next().filter(|_| !cells.by_id.contains_key(&b"0"[..])) else {
            return false;
        };
        let has_other_mark = || {
            cells.parents.iter().any(|parent| {
                **parent != *b"0" && marks_root(parent) && !cells.by_id.contains_key(parent)
            })
        };
        let is_node = match zero {
            Zero::SurelyMark => return false,
            Zero::Node => return true,
            Zero::Mark => false,
            Zero::Either => {
                (zeros.next().is_some() || cells.has_length_under_zero) && !has_other_mark()
            }
        };
        notices.add("zero", self.spans[first].start, || match is_node {
            true => {
                "took the parent 0 for a node without a row; with --base 1 it marks a root".into()
            }
            false => "took the parent 0 for the mark of a root; with --base 0 it is a node".into(),
        });
        is_node
    }

    /// A row that ends before its parent is a root only if no root is written otherwise.
    fn settle_short_rows(&mut self, short: &[usize], checks: Checks, notices: &mut Notices) {
        let are_all_roots =
            self.links.iter().filter(|link| matches!(link, Link::Root)).count() == short.len();
        for &row in short {
            let (start, cause) = (self.spans[row].start, miscount(checks.least - 1, checks));
            if are_all_roots {
                notices.add("short", start, || format!("{cause}, and was taken for a root"));
            } else {
                self.faults.push(Fault::new(start, cause));
                self.links[row] = Link::Dropped;
            }
        }
    }

    /// Below rows with numbers for ids, a last root such as `Total` that has no children is a footer, and no tree.
    fn check_last_row(&mut self, cells: &Cells) {
        let Some(last) = self
            .links
            .len()
            .checked_sub(1)
            .filter(|&last| last > 1 && matches!(self.links[last], Link::Root))
        else {
            return;
        };
        let mut words = cells.by_id.iter().filter(|(id, _)| !is_length(id));
        if let (Some((id, &row)), None) = (words.next(), words.next())
            && row as usize == last
            && !cells.parents.contains(id)
        {
            let cause = format!(
                "the last row looks like a footer, since its id {} is no number and has no children",
                quoted(id)
            );
            self.faults.push(Fault::new(self.spans[last].start, cause));
            self.links[last] = Link::Dropped;
        }
    }

    /// A line above the header is no title if it is a row of this table.
    fn check_titles(&mut self, text: &[u8], layout: Layout, cells: &Cells) {
        let mut rows = Rows::new(&text[..layout.body], 0, layout.splitting);
        while let Ok(Some(span)) = rows.advance() {
            let is_linked = |[id, parent]: [Cow<[u8]>; 2]| {
                cells.by_id.contains_key(&parent) || cells.parents.contains(&id)
            };
            if span.end < layout.body && id_and_parent(&rows, layout, false).is_ok_and(is_linked) {
                self.faults
                    .push(Fault::new(span.start, "this row of the table stands above its header"));
            }
        }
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
                    (UNKNOWN, Link::Broken | Link::Dropped) => break ROOT,
                    (known, _) => break known,
                }
            };
            climb.drain(..).chain([row]).for_each(|row| roots[row] = root);
        }
        roots
    }
}
