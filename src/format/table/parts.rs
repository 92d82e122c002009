//! Divides the rows of a table into the parts within which ids count: the trees of a `tree_id` column, and tables that
//! were joined end to end.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::columns::marks_root;
use super::layout::Layout;
use crate::format::common::text::lines::{BYTE_ORDER_MARK, line_end, next_line_start};
use crate::format::common::text::rows::{Rows, footer_count, normalised};
use crate::format::utf16::Encoding;
use crate::format::{Chunk, Format, Notices};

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

/// A node: the cell of its tree, and its id.
type Key = [Vec<u8>; 2];

/// The nodes of one of several joined tables.
#[derive(Default)]
struct Nodes {
    with_rows: HashSet<Key>,
    parents: HashSet<Key>,
}

impl Nodes {
    fn add(&mut self, row: &Rows, layout: Layout) {
        let cell = |column| normalised(row.field(column).unwrap_or_default()).into_owned();
        let key = |column| [layout.group.map(cell).unwrap_or_default(), cell(column)];
        self.with_rows.insert(key(layout.id));
        self.parents.extend(Some(key(layout.parent)).filter(|[_, parent]| !marks_root(parent)));
    }
}

/// The tables since the last that had to stand apart. They are read as one, whose rows may refer to each other.
#[derive(Default)]
struct Series {
    ids: HashSet<Key>,
    has_rowless_root: bool,
}

impl Series {
    /// Takes the next table, and returns whether it starts a new series: if its ids have been used, or if it or the last
    /// has a root without a row, which must be a table's only root. `has_row` tells whether any table has a node's row.
    fn is_broken_by(&mut self, table: &Nodes, has_row: impl Fn(&Key) -> bool) -> bool {
        let has_rowless_root = !table.parents.iter().all(has_row);
        let is_apart =
            has_rowless_root || self.has_rowless_root || !self.ids.is_disjoint(&table.with_rows);
        if is_apart {
            self.ids.clear();
        }
        self.ids.extend(table.with_rows.iter().cloned());
        self.has_rowless_root = has_rowless_root;
        is_apart
    }
}

/// `None` if the table is all one part, with one header.
pub(super) fn find(text: &[u8], layout: Layout, notices: &mut Notices) -> Option<Parts> {
    let header = header(text, layout).filter(|header| !header.is_empty());
    let may_repeat =
        header.is_some_and(|header| memchr::memmem::find(&text[layout.body..], header).is_some());
    (may_repeat || layout.group.is_some()).then_some(())?;
    let (mut rows, mut headers, mut listed) = (layout.rows(text), Vec::new(), Vec::new());
    let mut tables = vec![Nodes::default()];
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
        if rows.has_open_quote() {
            rows.next = next_line_start(text, span.start).unwrap_or(text.len());
        }
        if Some(bare(&text[span.clone()])) == header {
            notices.add("joined", span.start, || "skipped the header of a further table".into());
            headers.push(span.start..span.end + line_end(&text[span.end..]).len());
            tables.push(Nodes::default());
        } else if footer_count(&text[span]).is_none() {
            if may_repeat {
                tables[headers.len()].add(&rows, layout);
            }
            let group = layout.group.and_then(|column| rows.field(column)).map(normalised);
            listed.push((from, headers.len(), group.unwrap_or_default()));
        }
    }
    (layout.group.is_some() || !headers.is_empty()).then_some(())?;
    let all = HashSet::from_iter(tables.iter().flat_map(|table| &table.with_rows));
    let (mut series, mut count) = (Series::default(), 0);
    let series_of = Vec::from_iter(tables.iter().map(|table| {
        count += usize::from(series.is_broken_by(table, |node| all.contains(node)));
        count
    }));
    let (mut numbers, mut parts) = (HashMap::default(), Vec::<Vec<usize>>::new());
    for (from, table, group) in listed {
        let part = *numbers.entry((series_of[table], group)).or_insert(parts.len());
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
    series: Series,
}

impl Joiner {
    /// What [`add`](Self::add) has to know of a chunk. `None` if that is no table whose excerpts can be joined.
    pub(crate) fn context_of(chunk: &Chunk) -> Option<Vec<u8>> {
        (chunk.dialect.format == Format::Table && chunk.dialect.encoding == Encoding::Bytes)
            .then(|| chunk.context.into())
    }
    /// Takes the selected rows of the next block, with their headers, and returns the ranges of them to leave out.
    /// A header stays if it has to keep the tables apart. Fails if the headers differ.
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
        let mut tables =
            vec![(0..layout.body + line_end(&text[layout.body..]).len(), Nodes::default())];
        while let Ok(Some(span)) = rows.advance() {
            match tables.last_mut().filter(|_| bare(&text[span.clone()]) != own) {
                Some((_, nodes)) => nodes.add(&rows, layout),
                None => tables.push((span.start..rows.next, Nodes::default())),
            }
        }
        let mut dropped = Vec::new();
        for (header, nodes) in tables {
            let is_apart = self.series.is_broken_by(&nodes, |node| nodes.with_rows.contains(node));
            dropped
                .extend((self.header.replace(own.into()).is_some() && !is_apart).then_some(header));
        }
        Ok(dropped)
    }
}
