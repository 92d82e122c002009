//! Reads and writes `table`: a row for each node, with its id and its parent's. Each root's tree is one record.
//!
//! Rows may come in any order, so a table is one chunk, and is held in memory whole.

mod columns;

use std::borrow::Cow;
use std::ops::Range;

pub(super) use columns::Layout;
use foldhash::HashMap;

use super::common::fault::quoted;
use super::common::notes::{Note, Notes};
use super::common::text::lines::line_end;
use super::common::text::rows::{self, Rows};
use super::newick::node::is_length;
use super::{
    Chunk, Cut, Family, Fault, Format, Notices, Properties, Reader, Records, Sample, Style, Syntax,
    Trees, Written,
};
use crate::bits::buffer::Buffer;
use crate::model::ROOT;
use crate::pram::MAX_NODES;

pub(super) struct Table;

pub(super) const PROPERTIES: Properties =
    Properties { detection_rank: 6, ..Properties::named(Family::Rows) };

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
fn length_of<'a>(row: &Rows<'a>, layout: Layout) -> Option<Cow<'a, [u8]>> {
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
enum Link {
    Root,
    Parent(u32),
    /// The row's parent was not found. The row and all its descendants are dropped.
    Broken,
}

struct Forest {
    spans: Vec<Range<usize>>,
    links: Vec<Link>,
    faults: Vec<Fault>,
}

impl Forest {
    fn read(text: &[u8], layout: Layout) -> Result<Self, Fault> {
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
    fn roots(&mut self) -> Vec<u32> {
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

impl Syntax for Table {
    fn recognise(&self, sample: &Sample, _: &mut Notices) -> Option<Vec<u8>> {
        Layout::detect(sample.text, sample.start, sample.hints.columns).map(Layout::to_context)
    }

    fn first_context(&self, sample: &Sample, notices: &mut Notices) -> Result<Vec<u8>, Fault> {
        self.recognise(sample, notices).ok_or_else(|| Layout::not_found(sample.start))
    }

    fn cut(&self, _: &Chunk, _: usize) -> Option<Cut> {
        None
    }

    fn declares_empty(&self, _: &Chunk) -> bool {
        true
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let layout =
            Layout::from_context(chunk.context).filter(|layout| layout.body <= chunk.text.len());
        let layout = layout.ok_or_else(|| Layout::not_found(0))?;
        let mut forest = Forest::read(chunk.text, layout)?;
        let roots = forest.roots();
        forest.faults.sort_by_key(|fault| fault.offset);
        forest.faults.drain(..).try_for_each(|fault| reader.accept(chunk, 0..0, Err(fault)))?;
        let has_header =
            !chunk.text[..layout.body].last().is_none_or(|last| b"\r\n\xBF".contains(last));
        let header_end =
            layout.body + if has_header { line_end(&chunk.text[layout.body..]).len() } else { 0 };
        reader.records.directives.push(0..header_end);

        // A tree's nodes are numbered in the order of their rows.
        let mut members: Vec<[u32; 2]> = roots
            .iter()
            .zip(0..)
            .filter(|&(&root, _)| root != ROOT)
            .map(|(&root, row)| [root, row])
            .collect();
        crate::pram::sort_pairs(&mut members);
        let mut numbers = vec![0; roots.len()];
        for tree in members.chunk_by(|left, right| left[0] == right[0]) {
            tree.iter().zip(0..).for_each(|(&[_, row], node)| numbers[row as usize] = node);
            for (parent, &[_, row]) in reader.records.rows.push_row(tree.len()).iter_mut().zip(tree)
            {
                *parent = if let Link::Parent(above) = forest.links[row as usize] {
                    numbers[above as usize]
                } else {
                    ROOT
                };
                let span = &forest.spans[row as usize];
                reader.records.marks.extend([span.start, span.end]);
            }
            reader.accept(chunk, forest.spans[tree[0][0] as usize].clone(), Ok(()))?;
        }
        Ok(())
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        let Some(layout) = Layout::from_context(chunk.context) else { return false };
        for &[start, end] in records.marks.as_chunks().0 {
            let mut row = Rows::new(chunk.text, start, layout.delimiter);
            row.advance().ok();
            let field = |column: Option<usize>| {
                column.and_then(|column| row.field(column)).unwrap_or_default()
            };
            // A root without a row is marked by an empty span at the start of a child's row.
            let (name, length) = if start == end {
                (Some(layout.parent), None)
            } else {
                (layout.name.or(Some(layout.id)), length_of(&row, layout))
            };
            out.push(Note {
                name: &field(name),
                is_bare: false,
                length: &length.unwrap_or_default(),
            });
        }
        true
    }

    fn opening(&self, _: bool) -> &'static [u8] {
        b"id,parent,name,length\n"
    }

    /// Writes each id as `RECORD_NODE`, so that ids are unique in the file.
    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        let mut digits = itoa::Buffer::new();
        for tree in trees.noted() {
            for (node, &parent) in tree.parents.iter().enumerate() {
                for id in [node as u32, parent] {
                    if id != ROOT {
                        out.record_number();
                        out.text.push(b'_');
                        out.text.extend(digits.format(id).as_bytes());
                    }
                    out.text.push(b',');
                }
                let note = tree.note(node, &mut digits);
                write_field(note.name, &mut out.text);
                out.text.push(b',');
                out.text.extend(note.plain_length());
                out.text.push(b'\n');
            }
            out.end_record(b"");
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        for &[start, end] in records.marks.as_chunks().0[records.rows.span(index)]
            .iter()
            .filter(|[start, end]| start < end)
        {
            let ending = line_end(&chunk.text[end..]);
            out.text.extend(&chunk.text[start..end]);
            out.text.extend(if ending.is_empty() { b"\n" } else { ending });
        }
        out.end_record(b"");
    }
}

/// A spreadsheet would run a name that starts like a formula, so that gets an apostrophe before it.
fn write_field(name: &[u8], out: &mut Buffer<u8>) {
    let is_formula = name.trim_ascii_start().first().is_some_and(|first| b"=+-@".contains(first))
        && !is_length(name);
    let is_quoted = name.iter().any(|byte| *byte <= b' ' || b",;\"".contains(byte));
    out.extend(&b"\"'"[usize::from(!is_quoted)..1 + usize::from(is_formula)]);
    name.iter().for_each(|&byte| out.append(1 + usize::from(byte == b'"')).fill(byte));
    out.extend(&b"\""[usize::from(!is_quoted)..]);
}
