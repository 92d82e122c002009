//! Reads and writes `edges`: a line for each edge, and a blank line after each tree or graph. An
//! isolated node is a line with only its label.

use std::ops::Range;

use super::graphs;
use crate::bits::buffer::Buffer;
use crate::code::{self, Form};
use crate::format::common::head::{Head, Stop};
use crate::format::common::listing;
use crate::format::common::text::lines::{Line, classify, line_end, lines, next_line_start};
use crate::format::common::text::numbers;
use crate::format::labels::subtract_base;
use crate::format::{
    Chunk, Cut, Detection, Fault, Format, Properties, Reader, Records, Style, Syntax, Trees,
    Written,
};
use crate::model::{Graph, TreeError, edges};
use crate::pram::fork;

/// The size of a parallel task: in bytes when a huge record is read, and in edges when one is written.
const TASK_BYTES: usize = 1 << 18;
const TASK_EDGES: usize = 1 << 14;

pub(in crate::format) struct Edges;

pub(in crate::format) const PROPERTIES: Properties = Properties {
    aliases: &["edgelist"],
    input_aliases: &["dimacs", "pace", "mtx", "ncol", "lgl"],
    form: Form::Unrooted,
    gap: b"\n\n",
    lists_edges: true,
    orders_edges: true,
    prefixes: None,
    ..Properties::LABELS
};

impl Syntax for Edges {
    fn detect_base(&self, head: &Head, found: &Detection) -> Result<u32, Stop> {
        let mut labels = Buffer::default();
        base_of_first_record(head, found, |line| {
            labels.clear();
            let is_read = numbers::read(line, &mut labels).is_ok();
            labels.iter().min().map(|&least| if is_read { least } else { 1 })
        })
    }

    fn check_size(&self, _: Format, nodes: usize) -> Result<(), code::Error> {
        match nodes {
            0 => Err(code::Error::beyond(
                "a graph without nodes has no edge list".into(),
                "use sparse6",
            )),
            _ => Ok(()),
        }
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let blank = first_blank_line(ahead.text, next_line_start(ahead.text, target)?)?;
        next_line_start(ahead.text, blank).map(Cut::at)
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        reader.notices.skip_comments(chunk.text, chunk.preamble);
        let (mut labels, mut scratch, mut graph) =
            (EdgeLabels::default(), Vec::new(), Graph::default());
        let are_graphs = reader.records.form == Form::Graph;
        let mut next = chunk.preamble;
        let data_start = |line| match classify(chunk.text, line) {
            Line::Data(data) => Some(data.start),
            _ => None,
        };
        while let Some(start) = lines(chunk.text, next).find_map(data_start) {
            next = first_blank_line(chunk.text, start).unwrap_or(chunk.text.len());
            labels.ends.clear();
            labels.lone.clear();
            let outcome =
                read_record(chunk.text, start..next, are_graphs, &mut labels).and_then(|end| {
                    if let Some(node) = graphs::stray(&labels.ends, &mut labels.lone) {
                        let cause =
                            format!("node {node} stands alone on one line, and is on another too");
                        return Err(Fault::new(start, cause));
                    }
                    subtract_base(&mut labels.ends, chunk.dialect.base);
                    subtract_base(&mut labels.lone, chunk.dialect.base);
                    let added = if are_graphs {
                        graphs::assemble(&labels.ends, &labels.lone, &mut graph).map(|()| {
                            graph.is_directed = chunk.dialect.has_arcs;
                            graph.store(&mut reader.records.rows);
                        })
                    } else {
                        add_tree(&labels, reader, &mut scratch)
                    };
                    added.map_err(|error| {
                        Fault::of_tree(
                            line_at_fault(chunk, start..next, &error),
                            error,
                            chunk.dialect,
                        )
                    })?;
                    Ok(end)
                });
            let span = start..*outcome.as_ref().unwrap_or(&next);
            reader.accept(chunk, span, outcome.map(drop))?;
        }
        Ok(())
    }

    fn learn(&self, _: &Chunk, record: &[u8], _: &[u32], style: &mut Style) {
        let mut data = lines(record, 0).filter_map(|line| match classify(record, line) {
            Line::Data(data) => Some(data),
            _ => None,
        });
        let Some(first) = data.next() else { return };
        numbers::learn(&record[first.clone()], style);
        if let Some(second) = data.next() {
            let between = Style::short(&record[first.end..second.start]);
            style.line_end =
                if between.is_empty() { line_end(&record[first.end..]).into() } else { between };
        }
    }

    fn write(&self, _: Format, trees: Trees, style: &Style, out: &mut Written) {
        let printer = style.printer();
        let print = |edges: &[[u32; 2]], nodes: usize, text: &mut Buffer<u8>| {
            for edge in edges {
                text.extend(&style.prefix);
                printer.print(edge, nodes, text);
                text.extend(&style.suffix);
                text.extend(&style.line_end);
            }
        };
        let mut lister = listing::Lister::new(trees.listings);
        let (mut graph, mut keys, mut is_end, mut lone) =
            (Graph::default(), Vec::new(), Vec::new(), Vec::new());
        for row in trees.rows.iter() {
            lone.clear();
            let (edges, nodes) = if trees.are_graphs {
                graph.load(row);
                if trees.listings.is_none() {
                    graph.sort_edges(&mut keys);
                }
                lone.extend(graphs::isolated(&graph, &mut is_end));
                (&graph.edges[..], graph.nodes)
            } else {
                lone.extend((row.len() == 1).then_some(0));
                (lister.next(row), row.len())
            };
            if edges.len() <= TASK_EDGES {
                print(edges, nodes, &mut out.text);
            } else {
                // A few tasks at a time, so that their texts are still in cache when they are joined.
                for round in edges.chunks(TASK_EDGES * 8 * fork::threads()) {
                    let texts = fork::tasks(round.len().div_ceil(TASK_EDGES), |task| {
                        let (part, mut text) = (&round[task * TASK_EDGES..], Buffer::default());
                        print(&part[..part.len().min(TASK_EDGES)], nodes, &mut text);
                        text
                    });
                    out.text.concatenate(&texts);
                }
            }
            for &node in &lone {
                printer.print(&[node], nodes, &mut out.text);
                out.text.extend(&style.line_end);
            }
            out.text.truncate(out.text.len() - style.line_end.len());
            out.end_record(&style.gap);
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(records.whole_lines(chunk, index));
        out.end_record(&records.line_end(chunk, index).repeat(2));
    }
}

/// Nodes start at 1 if the first record has no node 0. `least_node` gives the least node on a line, if it has any.
pub(super) fn base_of_first_record(
    head: &Head,
    found: &Detection,
    mut least_node: impl FnMut(&[u8]) -> Option<u32>,
) -> Result<u32, Stop> {
    let mut has_nodes = false;
    for line in lines(head.text, found.preamble) {
        if line.end == head.text.len() && !head.is_whole {
            return Err(Stop::NeedsMore);
        }
        match classify(head.text, line) {
            Line::Blank if has_nodes => return Ok(1),
            Line::Data(data) => match least_node(&head.text[data]) {
                Some(0) => return Ok(0),
                least => has_nodes |= least.is_some(),
            },
            Line::Blank | Line::Comment => {}
        }
    }
    if head.is_whole { Ok(has_nodes.into()) } else { Err(Stop::NeedsMore) }
}

/// The start of the first blank line after the line at `from`, or at it.
pub(super) fn first_blank_line(text: &[u8], from: usize) -> Option<usize> {
    // Only a line that starts with no digit can be blank, and those are rare.
    let suspect = |part: &[u8]| {
        let starts_oddly = |pair: (&u8, &u8)| {
            let (&before, &byte) = pair;
            ((before == b'\n') | ((before == b'\r') & (byte != b'\n'))) & !byte.is_ascii_digit()
        };
        let pairs = |at: usize, len: usize| part[at..].iter().zip(&part[at + 1..]).take(len);
        let rough = (0..part.len().saturating_sub(1))
            .step_by(64)
            .find(|&at| pairs(at, 64).fold(false, |any, pair| any | starts_oddly(pair)))?;
        Some(rough + 1 + pairs(rough, 64).position(starts_oddly)?)
    };
    let mut start = from;
    loop {
        if matches!(classify(text, lines(text, start).next()?), Line::Blank) {
            return Some(start);
        }
        start += suspect(&text[start..])?;
    }
}

/// The labels on the lines of a record.
#[derive(Default)]
struct EdgeLabels {
    ends: Buffer<u32>,
    lone: Vec<u32>,
}

/// Reads a record's labels, in parallel if it is large. Returns where the data of its last line ends.
fn read_record(
    text: &[u8],
    record: Range<usize>,
    is_graph: bool,
    labels: &mut EdgeLabels,
) -> Result<usize, Fault> {
    let text = &text[..record.end];
    let tasks = record.len().div_ceil(TASK_BYTES);
    if tasks == 1 {
        return read_lines(text, record.start, is_graph, labels);
    }
    let cut = |task: usize| match task {
        0 => record.start,
        _ => next_line_start(text, record.start + task * TASK_BYTES).unwrap_or(text.len()),
    };
    let (mut parts, mut end) = (Vec::new(), record.start);
    for (part, outcome) in fork::tasks(tasks, |task| {
        let mut part = EdgeLabels::default();
        let outcome = read_lines(&text[..cut(task + 1)], cut(task), is_graph, &mut part);
        (part, outcome)
    }) {
        end = end.max(outcome?);
        labels.lone.extend(part.lone);
        parts.push(part.ends);
    }
    labels.ends.concatenate(&parts);
    Ok(end)
}

fn read_lines(
    text: &[u8],
    start: usize,
    is_graph: bool,
    labels: &mut EdgeLabels,
) -> Result<usize, Fault> {
    let (EdgeLabels { ends, lone }, mut end) = (labels, 0);
    for line in lines(text, start) {
        let Line::Data(data) = classify(text, line.clone()) else { continue };
        let before = ends.len();
        numbers::read(&text[data.clone()], ends).map_err(|cause| Fault::new(data.start, cause))?;
        let is_data = |line| matches!(classify(text, line), Line::Data(_));
        match ends.len() - before {
            2 => {}
            1 if is_graph || line.start == start && !lines(text, line.end).any(is_data) => {
                lone.push(ends[before]);
                ends.truncate(before);
            }
            found => {
                let remedy =
                    "mend the line, or if this is no edge list name its format with --from";
                return Err(Fault::with_remedy(
                    data.start,
                    format!("an edge has two labels, but this line has {found}"),
                    remedy,
                ));
            }
        }
        end = data.end;
    }
    Ok(end)
}

fn add_tree(
    labels: &EdgeLabels,
    reader: &mut Reader,
    scratch: &mut Vec<u32>,
) -> Result<(), TreeError> {
    let (edges, lone) = (labels.ends.as_chunks::<2>().0, &labels.lone);
    crate::model::tree::check_labels(lone, 1)?;
    if !lone.is_empty() && !edges.is_empty() {
        return Err(TreeError::EdgeCount {
            nodes: edges.len() as u64 + 2,
            edges: edges.len() as u64,
        });
    }
    let parallel = reader.recoder.settings().strategy.parallel();
    let parents = reader.records.rows.push_row(edges.len() + 1);
    reader
        .records
        .listings
        .add(edges, parents, |parents| edges::orient(edges, parents, scratch, parallel))
}

/// The first line that names the node at fault; for a cycle, the line that closes it.
#[cold]
fn line_at_fault(chunk: &Chunk, record: Range<usize>, error: &TreeError) -> usize {
    let text = &chunk.text[..record.end];
    let (mut ends, mut starts) = (Buffer::default(), Vec::new());
    for line in lines(text, record.start) {
        if let Line::Data(data) = classify(text, line) {
            starts.extend(numbers::read(&text[data.clone()], &mut ends).map(|()| data.start));
        }
    }
    subtract_base(&mut ends, chunk.dialect.base);
    let edge = match *error {
        TreeError::LabelOutOfRange { label, .. } => {
            ends.iter().position(|&end| end == label).map(|end| end / 2)
        }
        TreeError::Cycle { .. } => edges::first_closing(ends.as_chunks().0),
        _ => None,
    };
    edge.and_then(|edge| starts.get(edge).copied()).unwrap_or(record.start)
}
