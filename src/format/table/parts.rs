//! Divides the rows of a table into the parts within which ids count: the trees of a `tree_id` column, and tables that
//! were joined end to end.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::layout::Layout;
use crate::format::Notices;
use crate::format::common::text::lines::{BYTE_ORDER_MARK, line_end, next_line_start};
use crate::format::common::text::rows::{footer_count, normalised};

pub(super) struct Parts {
    /// For each part: the offsets from which its rows are read.
    pub rows: Vec<Vec<usize>>,
    /// The lines that repeat the header, with their line ends.
    pub headers: Vec<Range<usize>>,
}

/// The line of the table's header.
fn header(text: &[u8], layout: Layout) -> Option<&[u8]> {
    layout.checks.filter(|checks| checks.has_header)?;
    Some(bare(text.get(..layout.body)?.rsplit(|byte| b"\r\n".contains(byte)).next()?))
}

fn bare(line: &[u8]) -> &[u8] {
    line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii()
}

/// `None` if the table is all one part, with one header.
pub(super) fn find(text: &[u8], layout: Layout, notices: &mut Notices) -> Option<Parts> {
    let header = header(text, layout).filter(|header| !header.is_empty());
    let may_repeat =
        header.is_some_and(|header| memchr::memmem::find(&text[layout.body..], header).is_some());
    (may_repeat || layout.group.is_some()).then_some(())?;
    let (mut rows, mut headers, mut listed) = (layout.rows(text), Vec::new(), Vec::new());
    // Joined tables are one, whose rows may refer to each other, unless they use the same ids.
    let (mut tables, mut ids_clash) = (HashMap::default(), false);
    loop {
        let from = rows.next;
        let span = match rows.advance() {
            Ok(Some(span)) => span,
            Ok(None) => break,
            Err(fault) => {
                listed.push((from, headers.len(), Cow::default()));
                rows.next = next_line_start(text, fault.offset).unwrap_or(text.len());
                continue;
            }
        };
        if Some(bare(&text[span.clone()])) == header {
            notices.add("joined", span.start, || "skipped the header of a further table".into());
            headers.push(span.start..span.end + line_end(&text[span.end..]).len());
        } else if footer_count(&text[span]).is_none() {
            let cell = |column| normalised(rows.field(column).unwrap_or_default());
            let group = layout.group.map(cell).unwrap_or_default();
            ids_clash |= may_repeat
                && *tables.entry((group.clone(), cell(layout.id))).or_insert(headers.len())
                    != headers.len();
            listed.push((from, headers.len(), group));
        }
    }
    (layout.group.is_some() || !headers.is_empty()).then_some(())?;
    let (mut numbers, mut parts) = (HashMap::default(), Vec::<Vec<usize>>::new());
    for (from, table, group) in listed {
        let part = *numbers.entry((table * usize::from(ids_clash), group)).or_insert(parts.len());
        parts.resize(parts.len().max(part + 1), Vec::new());
        parts[part].push(from);
    }
    Some(Parts { rows: parts, headers })
}

/// Makes one table of the rows that are selected from several, by dropping each later header.
#[derive(Default)]
pub(crate) struct Joiner {
    /// The first excerpt with its layout. Its ids are looked at only if another follows.
    first: Option<(Vec<u8>, Layout)>,
    header: Option<Vec<u8>>,
    ids: HashSet<[Vec<u8>; 2]>,
}

impl Joiner {
    /// Takes the selected rows of the next block, with their headers, and returns the ranges of them to leave out.
    /// A header stays if ids after it have been used, since it then keeps the tables apart. Fails if the headers differ.
    pub(crate) fn add(
        &mut self,
        text: &[u8],
        context: &[u8],
        has_one_table: bool,
    ) -> Result<Vec<Range<usize>>, String> {
        let Some(layout) =
            Layout::from_context(context).filter(|&layout| header(text, layout).is_some())
        else {
            return Ok(Vec::new());
        };
        if has_one_table && self.first.is_none() && self.header.is_none() {
            self.first = Some((text.into(), layout));
            return Ok(Vec::new());
        }
        if let Some((first, layout)) = self.first.take() {
            self.add_tables(&first, layout)?;
        }
        self.add_tables(text, layout)
    }

    fn add_tables(&mut self, text: &[u8], layout: Layout) -> Result<Vec<Range<usize>>, String> {
        let own = header(text, layout).unwrap_or_default();
        if self.header.as_ref().is_some_and(|first| first != own) {
            return Err("the selected tables differ in their headers; select from one, or use `treecode convert`".into());
        }
        let mut rows = layout.rows(text);
        let mut tables = vec![(0..layout.body + line_end(&text[layout.body..]).len(), Vec::new())];
        while let Ok(Some(span)) = rows.advance() {
            let cell = |column| normalised(rows.field(column).unwrap_or_default()).into_owned();
            match tables.last_mut().filter(|_| bare(&text[span.clone()]) != own) {
                Some((_, ids)) => {
                    ids.push([layout.group.map(cell).unwrap_or_default(), cell(layout.id)])
                }
                None => tables.push((span.start..rows.next, Vec::new())),
            }
        }
        let mut dropped = Vec::new();
        for (header, ids) in tables {
            if self.header.replace(own.into()).is_some()
                && !ids.iter().any(|id| self.ids.contains(id))
            {
                dropped.push(header);
            } else {
                self.ids.clear();
            }
            self.ids.extend(ids);
        }
        Ok(dropped)
    }
}
