//! Reads the edge lists whose labels are more than node numbers: those with names, weights, gaps in their ids, or a line
//! of counts, and those in DIMACS, PACE, Matrix Market, LGL and lists of pairs. A weight becomes a branch length.

mod body;
mod counted;
mod guess;
mod labels;
mod layout;
mod list;
mod notations;
mod pairs;
mod shape;
mod signatures;

pub(in crate::format) use guess::in_grid;

use super::plain::{self, first_blank_line};
use crate::code::Form;
use crate::format::common::notes::Note;
use crate::format::common::text::lines::{line_end, next_line_start};
use crate::format::{
    Chunk, Cut, Family, Fault, Format, Notes, Notices, Properties, Reader, Records, Sample, Style,
    Syntax, Trees, Written,
};
use crate::model::Graph;
use layout::{Layout, Notation};
use list::{EdgeList, Numbered};

pub(in crate::format) struct NamedEdges;

pub(in crate::format) const PROPERTIES: Properties =
    Properties { family: Family::Rows, base: Some(0), detection_rank: 5, ..plain::PROPERTIES };

fn layout_of(chunk: &Chunk) -> Option<Layout> {
    Layout::from_context(chunk.context).filter(|layout| layout.body <= chunk.text.len())
}

fn has_arcs(list: &EdgeList, chunk: &Chunk) -> bool {
    chunk.dialect.has_arcs && !list.is_symmetric
}

/// Numbers the nodes of a list without a fault. Unless edges are arcs, two opposite ones may be merged.
fn numbered<'a>(
    list: &mut EdgeList<'a>,
    chunk: &Chunk,
    notices: &mut Notices,
) -> Result<Numbered<'a>, Fault> {
    list.fault.take().map_or(Ok(()), Err)?;
    let mut numbered = list.numbered()?;
    if !has_arcs(list, chunk) && numbered.merge_opposites(list) {
        notices.add("opposites", list.span.start, || {
            "each edge is listed in both directions, and was taken once; --directed keeps both"
                .into()
        });
    }
    Ok(numbered)
}

fn graph_of(numbered: &Numbered, list: &EdgeList, chunk: &Chunk) -> Graph {
    let mut graph = Graph::default();
    graph.reset(numbered.names.len());
    graph.edges.extend(&numbered.edges);
    graph.is_directed = has_arcs(list, chunk);
    graph
}

impl Syntax for NamedEdges {
    fn recognise(&self, sample: &Sample, notices: &mut Notices) -> Option<Vec<u8>> {
        signatures::detect(sample, notices).map(|layout| layout.to_context())
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let layout = layout_of(ahead)?;
        let (text, from) = (ahead.text, target.max(layout.body));
        let len = match layout.notation {
            Notation::Series => {
                next_line_start(text, first_blank_line(text, next_line_start(text, from)?)?)?
            }
            // The lines of a list that is printed over several are indented.
            Notation::Pairs => from + memchr::memmem::find(text.get(from..)?, b"]\n[(")? + 2,
            _ => return None,
        };
        Some(Cut { len, context: Layout { body: 0, ..layout }.to_context() })
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let layout = layout_of(chunk)
            .ok_or_else(|| Fault::new(0, "the layout of the edge list is not known"))?;
        let lists = notations::read(chunk.text, &layout, &mut reader.notices);
        let header_end = lists.first().map_or(0, |list| list.span.start);
        reader.records.directives.extend(
            (layout.notation != Notation::Pairs && layout.notation != Notation::Series)
                .then_some(0..header_end),
        );
        for mut list in lists {
            let outcome = numbered(&mut list, chunk, &mut reader.notices).and_then(|numbered| {
                match reader.records.form {
                    Form::Graph => {
                        graph_of(&numbered, &list, chunk).store(&mut reader.records.rows)
                    }
                    _ => reader.records.rows.push(&numbered.to_tree(&list)?),
                }
                Ok(())
            });
            reader.accept(chunk, list.span, outcome)?;
        }
        Ok(())
    }

    /// A record that was read as a graph gets notes only if it is a tree, since no other can be written with them.
    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        let Some(layout) = layout_of(chunk) else { return false };
        let (mut accepted, mut rooted) =
            (records.spans.iter().zip(records.rows.iter()).peekable(), Vec::new());
        for mut list in notations::read(chunk.text, &layout, &mut Notices::default()) {
            let Ok(numbered) = numbered(&mut list, chunk, &mut Notices::default()) else {
                continue;
            };
            let Some((_, row)) = accepted.next_if(|(span, _)| **span == list.span) else {
                continue;
            };
            let parents = match records.form {
                Form::Graph
                    if graph_of(&numbered, &list, chunk)
                        .to_tree(&mut rooted, &mut Vec::new())
                        .is_ok() =>
                {
                    &rooted[..]
                }
                Form::Graph => continue,
                _ => row,
            };
            let mut lengths = vec![&[][..]; parents.len()];
            for (&[one, other], &place) in numbered.edges.iter().zip(&numbered.places) {
                let child = if parents[one as usize] == other { one } else { other };
                lengths[child as usize] = &list.edges[place].weight;
            }
            numbered
                .names
                .iter()
                .zip(lengths)
                .for_each(|(name, length)| out.push(Note { name, is_bare: false, length }));
        }
        true
    }

    /// Writes plain edges, which have no names.
    fn write(&self, _: Format, trees: Trees, style: &Style, out: &mut Written) {
        plain::Edges.write(Format::Edges, trees, style, out);
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        let span = records.spans[index].clone();
        out.text.extend(&chunk.text[span.clone()]);
        let ending = Some(line_end(&chunk.text[span.end..]))
            .filter(|ending| !ending.is_empty())
            .unwrap_or(b"\n");
        let is_series = layout_of(chunk)
            .is_some_and(|layout| matches!(layout.notation, Notation::Rows | Notation::Series));
        out.end_record(&ending.repeat(1 + usize::from(is_series)));
    }
}
