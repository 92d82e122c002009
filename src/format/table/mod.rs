//! Reads and writes `table`: a row for each node, with its id and its parent's. Each root's tree is one record.
//!
//! Rows may come in any order, so a table is one chunk, and is held in memory whole.

pub(super) mod cells;
mod columns;
mod detect;
mod forest;
mod headerless;
mod layout;
pub(super) mod linkage;
mod missing;
mod node;
pub(super) mod parts;
mod write;

use super::common::notes::Notes;
use super::common::text::grid::Grid;
use super::common::text::lines::{line_end, lines};
use super::common::text::rows::{Rows, is_missing, is_rule};
use super::newick::node::is_length;
use super::{
    Chunk, Cut, Family, Fault, Format, Grammar, Notices, Properties, Reader, Records, Sample,
    Style, Syntax, Trees, Written,
};
use crate::model::ROOT;
use crate::pram::MAX_NODES;
use forest::{Forest, Link, Scope};
use layout::Layout;
use node::NodeRows;

/// Has the delimiter that it writes. That of an input is detected.
pub(super) struct Table(pub u8);

pub(super) const PROPERTIES: Properties = Properties {
    aliases: &["csv"],
    input_aliases: &["swc"],
    detection_rank: 6,
    ..Properties::named(Family::Rows)
};

pub(super) const TSV: Properties =
    Properties { aliases: &[], read_as: Some(Format::Table), ..Properties::named(Family::Rows) };

pub(super) fn not_found(at: usize) -> Fault {
    let remedy = "give their names or numbers with --id-column and --parent-column";
    Fault::with_remedy(at, "the table's columns of ids and parents were not found", remedy)
}

/// Whether a row has something in a column that is not read. A first column of row numbers does not count.
fn is_unread(row: &Rows, column: usize, layout: Layout) -> bool {
    ![Some(layout.id), Some(layout.parent), layout.name, layout.length, layout.group]
        .contains(&Some(column))
        && row
            .field(column)
            .is_some_and(|cell| !(is_missing(&cell) || column == 0 && is_length(&cell)))
}

/// The context of a table without a usual header, if the grid is one.
pub(super) fn without_header(
    grid: &Grid,
    sample: &Sample,
    notices: &mut Notices,
) -> Option<Vec<u8>> {
    headerless::detect(grid, sample, notices).map(Layout::to_context)
}

impl Syntax for Table {
    fn recognise(&self, sample: &Sample, notices: &mut Notices) -> Option<Vec<u8>> {
        detect::detect(sample, notices).map(Layout::to_context)
    }

    fn first_context(&self, sample: &Sample, notices: &mut Notices) -> Result<Vec<u8>, Fault> {
        let columns = sample.hints.columns;
        let mut grids = Grid::candidates(sample.whole_lines(), sample.start, sample.is_whole)
            .filter(|_| columns.id.is_none() && columns.parent.is_none());
        self.recognise(sample, notices)
            .or_else(|| grids.find_map(|grid| without_header(&grid, sample, notices)))
            .ok_or_else(|| not_found(sample.start))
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
        let layout = layout.ok_or_else(|| not_found(0))?;
        let resumes = reader.grammar >= Grammar::V3;
        let parts = resumes.then(|| parts::find(chunk.text, layout, &mut reader.notices)).flatten();
        let mut forest = Forest::default();
        match &parts {
            None => {
                forest =
                    Forest::read(chunk.text, layout, Scope::All { resumes }, &mut reader.notices)?
            }
            Some(parts) => {
                for rows in &parts.rows {
                    forest.append(Forest::read(
                        chunk.text,
                        layout,
                        Scope::Listed(rows),
                        &mut reader.notices,
                    )?);
                }
            }
        }
        if layout.group.is_some() {
            forest.refuse_mixed_roots();
        }
        if forest.links.len() >= MAX_NODES {
            return Err(Fault::new(0, "the table has too many rows"));
        }
        let roots = forest.roots();
        forest.faults.sort_by_key(|fault| fault.offset);
        forest.faults.drain(..).try_for_each(|fault| reader.reject(chunk, fault))?;
        let has_header =
            !chunk.text[..layout.body].last().is_none_or(|last| b"\r\n\xBF".contains(last));
        let header_end =
            layout.body + if has_header { line_end(&chunk.text[layout.body..]).len() } else { 0 };
        // A rule under the header belongs to it.
        let rule = lines(chunk.text, header_end)
            .next()
            .filter(|line| layout.splitting.skips_rules && is_rule(&chunk.text[line.clone()]));
        reader.records.directives.push(
            0..rule.map_or(header_end, |rule| rule.end + line_end(&chunk.text[rule.end..]).len()),
        );

        if has_header {
            let further = parts.map(|parts| parts.headers).unwrap_or_default();
            reader
                .records
                .file_starts
                .extend([0].into_iter().chain(further.iter().map(|header| header.start)));
            reader.records.directives.extend(further);
        }
        // A tree's nodes are numbered in the order of their rows.
        let mut members: Vec<[u32; 2]> = roots
            .iter()
            .zip(0..)
            .filter(|&(&root, _)| root != ROOT)
            .map(|(&root, row)| [root, row])
            .collect();
        crate::pram::sort_pairs(&mut members);
        let mut numbers = vec![0; roots.len()];
        let mut trees = Vec::from_iter(members.chunk_by(|left, right| left[0] == right[0]));
        trees.sort_by_key(|tree| forest.spans[tree[0][0] as usize].start);
        for tree in trees {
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
        let mut nodes = NodeRows::new(chunk.text, layout, !records.keeps_formulas);
        for &[start, end] in records.marks.as_chunks().0 {
            let node = nodes.read(start..end, &mut out.notices);
            if let Some(other) = (0..nodes.row.len())
                .find(|&other| start < end && is_unread(&nodes.row, other, layout))
            {
                out.notices.add("unread column", start, || {
                    format!(
                        "skipped column {}; --name-column and --length-column take one",
                        other + 1
                    )
                });
            }
            if !node.has_own_id && node.id != node.name && !out.notices.has("ids") {
                out.notices.add_routine_loss(
                    "ids",
                    start,
                    "dropped the ids, since the nodes have names".into(),
                );
            }
            out.push(node.note());
        }
        true
    }

    fn opening(&self, _: bool) -> &'static [u8] {
        if self.0 == b',' { b"id,parent,name,length\n" } else { b"id\tparent\tname\tlength\n" }
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        write::trees(trees, self.0, out);
    }

    /// Ids and further columns are kept only from one table, since those of several may clash.
    fn copy(&self, chunk: &Chunk, records: &Records, is_one_file: bool, out: &mut Written) -> bool {
        let layout = Layout::from_context(chunk.context)
            .filter(|_| is_one_file && records.file_starts.len() < 2);
        layout.inspect(|&layout| write::copy(chunk.text, layout, records, self.0, out)).is_some()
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
