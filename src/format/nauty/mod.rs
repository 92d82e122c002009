//! Reads and writes `graph6`, `sparse6` and `digraph6`. As in nauty, each line identifies its own
//! format, so one reader takes all three.

mod six;
mod tally;

use std::ops::Range;

use super::common::style::Variant;
use super::common::text::lines::{Line, classify, lines, next_line_start};
use super::{
    Chunk, Cut, Fault, Format, Prefixes, Properties, Reader, Records, Style, Syntax, Tally, Trees,
    Written,
};
use crate::bits::buffer::Buffer;
use crate::code::{self, Form};
use crate::model::tree::is_increasing;
use crate::model::{self, ROOT, TreeError, edges, graph};
use six::Edge;

/// The most nodes in graph6 and digraph6. A graph6 line of this size is already 833 MB long.
const MAX_GRAPH6_NODES: usize = 100_000;

pub(super) struct Nauty;

pub(super) const SPARSE6: Properties = Properties {
    aliases: &["s6"],
    form: Form::Unrooted,
    base: Some(0),
    group: Some("nauty"),
    lists_edges: true,
    expects_graphs: true,
    is_incremental: true,
    prefixes: Some(Prefixes { size_bytes: 2, divisor: 5 }),
    ..Properties::LABELS
};

pub(super) const GRAPH6: Properties = Properties { aliases: &["g6"], is_matrix: true, ..SPARSE6 };

pub(super) const DIGRAPH6: Properties =
    Properties { aliases: &["d6"], form: Form::Arcs, lists_edges: false, ..GRAPH6 };

/// The graph on a line, without a header before it.
pub(super) fn graph_span(text: &[u8], line: Range<usize>) -> Option<Range<usize>> {
    // A lone semicolon repeats the graph before it.
    if text[line.clone()].trim_ascii() == b";" {
        let start = line.start + text[line].iter().position(|&byte| byte == b';')?;
        return Some(start..start + 1);
    }
    let Line::Data(mut data) = classify(text, line) else { return None };
    if text[data.start] == b'>' {
        data.start += header(&text[data.clone()]).map_or(0, |(_, len)| len);
    }
    Some(data).filter(|data| !data.is_empty())
}

pub(super) fn header(data: &[u8]) -> Option<(Format, usize)> {
    let headers = [
        (Format::Graph6, &b">>graph6<<"[..]),
        (Format::Sparse6, b">>sparse6<<"),
        (Format::Digraph6, b">>digraph6<<"),
    ];
    headers
        .into_iter()
        .find(|(_, header)| data.starts_with(header))
        .map(|(format, header)| (format, header.len()))
}

/// The format of a line, if it is well formed as far as can be told without reading its edges.
pub(super) fn recognise(data: &[u8]) -> Option<Format> {
    let (format, data) = match data {
        [b':' | b';', rest @ ..] => {
            return six::check_characters(rest).ok().map(|()| Format::Sparse6);
        }
        [b'&', rest @ ..] => (Format::Digraph6, rest),
        _ => (Format::Graph6, data),
    };
    let (order, matrix) = six::check_characters(data).and_then(|()| six::read_order(data)).ok()?;
    let len =
        if format == Format::Graph6 { six::matrix_len(order) } else { six::square_len(order) };
    (matrix.len() as u64 == len).then_some(format)
}

/// Fails if a graph has more edges between two nodes than the format's matrix holds.
fn check_matrix(format: Format, row: &[u32]) -> Result<(), code::Error> {
    let (edges, is_directed) = (graph::edges_in(row), graph::is_directed(row));
    let class = if format == Format::Graph6 {
        "simple, as graph6 needs and sparse6 does not"
    } else {
        "free of parallel edges, as digraph6 needs"
    };
    if let Some(&ends) = edges.iter().find(|edge| edge[0] == edge[1] && format == Format::Graph6) {
        return Err(code::repetition(class, ends));
    }
    let key = |&edge: &[u32; 2]| graph::key_of(edge, is_directed);
    let turn = if is_directed { 0 } else { 32 };
    if edges.iter().map(|edge| key(edge).rotate_left(turn)).is_sorted_by(|one, next| one < next) {
        return Ok(());
    }
    let mut keys: Vec<u64> = edges.iter().map(key).collect();
    edges::sort_keys(&mut keys);
    let twice = keys.windows(2).find(|pair| pair[0] == pair[1]);
    twice.map_or(Ok(()), |pair| {
        Err(code::repetition(class, [(pair[0] >> 32) as u32, pair[0] as u32]))
    })
}

/// The graph of the last line read, which an incremental line changes.
#[derive(Default)]
struct LastGraph {
    /// `None` before the first line, and after one that is directed or could not be read.
    order: Option<u64>,
    edges: Vec<Edge>,
    has_changes: bool,
}

impl LastGraph {
    fn before(chunk: &Chunk) -> Self {
        let mut graph = Self::default();
        if !chunk.context.is_empty() {
            // An unreadable context leaves no graph, which the first incremental line reports.
            graph.read(chunk.context).ok();
        }
        graph
    }

    #[inline]
    fn read(&mut self, data: &[u8]) -> Result<u64, String> {
        self.gather(data).inspect(|_| self.settle())
    }

    #[inline]
    fn settle(&mut self) {
        if std::mem::take(&mut self.has_changes) {
            cancel_pairs(&mut self.edges);
        }
    }

    /// Reads a line in time proportional to its length. Incremental changes are only appended, until
    /// [`settle`](Self::settle) applies them.
    #[inline]
    fn gather(&mut self, data: &[u8]) -> Result<u64, String> {
        let previous = self.order.take();
        let (kind, data) = match data {
            [kind @ (b':' | b';' | b'&'), rest @ ..] => (*kind, rest),
            _ => (0, data),
        };
        six::check_characters(data)?;
        self.has_changes = kind == b';';
        let order = if self.has_changes {
            let order = previous.ok_or("an incremental line has no graph before it")?;
            six::read_list(order, data, &mut self.edges)?;
            order
        } else {
            self.edges.clear();
            let (order, data) = six::read_order(data)?;
            let read = match kind {
                b':' => six::read_list,
                b'&' => six::read_square,
                _ => six::read_matrix,
            };
            read(order, data, &mut self.edges)?;
            order
        };
        self.order = (kind != b'&').then_some(order);
        Ok(order)
    }
}

/// Sorts the edges, and drops those that come twice.
fn cancel_pairs(edges: &mut Vec<Edge>) {
    // A stable sort merges the two sorted runs that these usually are.
    edges.sort();
    let mut kept = 0;
    for index in 0..edges.len() {
        if kept > 0 && edges[kept - 1] == edges[index] {
            kept -= 1;
        } else {
            edges[kept] = edges[index];
            kept += 1;
        }
    }
    edges.truncate(kept);
}

#[derive(Default)]
struct Scratch {
    pairs: Vec<[u32; 2]>,
    degrees: Vec<u32>,
    graph: model::Graph,
    /// Whether the line being read is digraph6.
    is_directed: bool,
}

fn add_graph(
    order: u64,
    edges: &[Edge],
    reader: &mut Reader,
    scratch: &mut Scratch,
) -> Result<(), TreeError> {
    model::Graph::check_isolated_nodes(order, edges.len())?;
    scratch.graph.reset(order as usize);
    scratch.graph.is_directed = scratch.is_directed;
    scratch.graph.edges.extend(edges.iter().map(|&edge| [edge as u32, (edge >> 32) as u32]));
    scratch.graph.store(&mut reader.records.rows);
    Ok(())
}

#[inline]
fn add_tree(
    order: u64,
    graph: &[Edge],
    reader: &mut Reader,
    scratch: &mut Scratch,
) -> Result<(), TreeError> {
    if graph.len() as u64 + 1 != order {
        return Err(TreeError::EdgeCount { nodes: order, edges: graph.len() as u64 });
    }
    // If each node but the first has one edge to an earlier node, that is its parent.
    let parents = reader.records.rows.push_row(graph.len() + 1);
    let mut increasing = true;
    parents[0] = ROOT;
    for ((parent, &edge), node) in parents[1..].iter_mut().zip(graph).zip(1..order as u32) {
        *parent = edge as u32;
        increasing &= ((edge >> 32) as u32 == node) & (*parent < node);
    }
    if increasing {
        return Ok(());
    }
    scratch.pairs.clear();
    scratch.pairs.extend(graph.iter().map(|&edge| [edge as u32, (edge >> 32) as u32]));
    let parallel = reader.recoder.settings().strategy.parallel();
    edges::orient(&scratch.pairs, parents, &mut scratch.degrees, parallel)
}

/// Adds the tree in the first `len` bytes of `text`, if the quick reader of sparse6 takes it.
#[inline]
fn add_increasing(text: &[u8], len: usize, reader: &mut Reader) -> bool {
    let [b':', data @ ..] = &text[..len] else { return false };
    let Ok((order, list)) = six::check_characters(data).and_then(|()| six::read_order(data)) else {
        return false;
    };
    if order == 0 || order > six::MAX_QUICK.min(6 * len) as u64 {
        return false;
    }
    let rows = &mut reader.records.rows;
    let added =
        six::read_increasing(&text[len - list.len()..], list.len(), rows.push_row(order as usize));
    if !added {
        rows.truncate(rows.len() - 1);
    }
    added
}

/// Merges each pair of opposite `arcs` into one edge. `edges` starts with one sorted entry per arc.
fn merge_opposites(arcs: &[[u32; 2]], edges: &mut Vec<Edge>) {
    let mut rising: Vec<Edge> = arcs
        .iter()
        .filter(|arc| arc[0] < arc[1])
        .map(|&arc| graph::key(arc).rotate_left(32))
        .collect();
    edges::sort_keys(&mut rising);
    let mut rising = rising.into_iter().peekable();
    let merged = edges.chunk_by(Edge::eq).flat_map(|same| {
        let count = std::iter::from_fn(|| rising.next_if_eq(&same[0])).count();
        &same[..count.max(same.len() - count)]
    });
    *edges = merged.copied().collect();
}

/// As in nauty, an undirected edge is written as two opposite arcs.
fn write_digraph6(row: &[u32], out: &mut Buffer<u8>) {
    let edges = graph::edges_in(row);
    let backwards = edges.iter().filter(|_| !graph::is_directed(row)).map(|&[from, to]| [to, from]);
    out.push(b'&');
    six::write_order(graph::nodes_in(row), out);
    six::write_square(graph::nodes_in(row), edges.iter().copied().chain(backwards), out);
}

/// Fills `out` with the edges of a graph or a parent array, in order; returns the number of nodes.
fn sorted_edges(row: &[u32], is_graph: bool, out: &mut Vec<Edge>) -> usize {
    out.clear();
    if is_graph {
        out.extend(graph::edges_in(row).iter().map(|&edge| graph::key(edge).rotate_left(32)));
        edges::sort_keys(out);
        if graph::is_directed(row) {
            merge_opposites(graph::edges_in(row), out);
        }
        return graph::nodes_in(row);
    }
    if is_increasing(row) {
        out.extend(
            row[1..].iter().zip(1u64..).map(|(&parent, node)| node << 32 | u64::from(parent)),
        );
    } else {
        edges::sorted(row, |lesser, greater| [greater, lesser], out);
    }
    row.len()
}

fn write_sparse6(order: usize, graph: &[Edge], out: &mut Buffer<u8>) {
    out.push(b':');
    six::write_order(order, out);
    six::write_list(order, graph.iter().copied(), graph.len(), out);
}

impl Syntax for Nauty {
    fn matrix_bytes(&self, format: Format, nodes: usize) -> u64 {
        match format {
            _ if nodes > MAX_GRAPH6_NODES => 0,
            Format::Graph6 => (nodes as u64).pow(2) / 12,
            Format::Digraph6 => (nodes as u64).pow(2) / 6,
            _ => 0,
        }
    }

    fn check_size(&self, format: Format, nodes: usize) -> Result<(), code::Error> {
        if nodes <= MAX_GRAPH6_NODES || format == Format::Sparse6 {
            return Ok(());
        }
        let reason = format!(
            "{} is limited to {MAX_GRAPH6_NODES} nodes, but this has {nodes}",
            format.name()
        );
        Err(code::Error::beyond(
            reason,
            if format == Format::Graph6 { "use sparse6" } else { "use edges" },
        ))
    }

    fn check(&self, format: Format, row: &[u32], form: Form) -> Result<(), code::Error> {
        self.check_size(format, form.nodes(row))?;
        if form == Form::Graph && format != Format::Sparse6 {
            check_matrix(format, row)
        } else {
            Ok(())
        }
    }

    /// The next chunk may start with an incremental line, so its context is the last graph as a full
    /// sparse6 line. The context is empty if that chunk clearly starts with a full graph.
    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let len = next_line_start(ahead.text, target)?;
        if matches!(ahead.text.get(len)?, b':' | b'&' | 63..=95 | 97..=126) {
            return Some(Cut::at(len));
        }
        let chunk = &Chunk { text: &ahead.text[..len], ..*ahead };
        let mut graph = LastGraph::before(chunk);
        for line in lines(chunk.text, chunk.preamble) {
            if let Some(span) = graph_span(chunk.text, line) {
                // A fault is reported by the chunk's own reader.
                graph.gather(&chunk.text[span]).ok();
            }
        }
        let mut context = Buffer::default();
        if let Some(order) = graph.order {
            graph.settle();
            graph.edges.sort_unstable();
            write_sparse6(order as usize, &graph.edges, &mut context);
        }
        Some(Cut { context: context.to_vec(), ..Cut::at(len) })
    }

    fn tally(&self, chunk: &Chunk, _: &mut Reader) -> Option<Tally> {
        tally::tally(chunk, header(chunk.text).map_or(0, |(_, len)| len))
    }

    fn declares_empty(&self, chunk: &Chunk) -> bool {
        header(chunk.text[chunk.preamble..].trim_ascii_start()).is_some()
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        reader.notices.skip_comments(chunk.text, chunk.preamble);
        let (mut graph, mut scratch) = (LastGraph::before(chunk), Scratch::default());
        // `unread` is the previous line if the fast path took it, so that `graph` has not seen it.
        let (mut unread, are_graphs) = (None, reader.records.form == Form::Graph);
        let add = if are_graphs { add_graph } else { add_tree };
        for line in lines(chunk.text, chunk.preamble) {
            let Some(span) = graph_span(chunk.text, line) else { continue };
            if !are_graphs && add_increasing(&chunk.text[span.start..], span.len(), reader) {
                unread = Some(span.clone());
                reader.accept(chunk, span, Ok(()))?;
                continue;
            }
            if let Some(before) = unread.take().filter(|_| chunk.text[span.start] == b';') {
                graph.read(&chunk.text[before]).ok();
            }
            scratch.is_directed = chunk.text[span.start] == b'&';
            let outcome = match graph.read(&chunk.text[span.clone()]) {
                Ok(_) if scratch.is_directed && !are_graphs => Err(Fault::new(
                    span.start,
                    "this is digraph6, among graphs that are read as trees",
                )),
                Ok(order) => match self.check_size(chunk.dialect.format, order as usize) {
                    Err(error) => Err(Fault::of_code(span.start, error, chunk.dialect)),
                    Ok(()) => add(order, &graph.edges, reader, &mut scratch)
                        .map_err(|error| Fault::of_tree(span.start, error, chunk.dialect)),
                },
                Err(cause) => Err(Fault::new(span.start, cause)),
            };
            reader.accept(chunk, span, outcome)?;
        }
        Ok(())
    }

    fn learn(&self, _: &Chunk, record: &[u8], _: &[u32], style: &mut Style) {
        if record[0] == b';' {
            style.variant = Variant::Incremental;
        }
    }

    fn write(&self, format: Format, trees: Trees, style: &Style, out: &mut Written) {
        let (mut graph, mut previous, mut previous_order) = (Vec::new(), Vec::new(), None);
        let (are_graphs, is_incremental) =
            (trees.are_graphs, style.variant == Variant::Incremental);
        for row in trees.rows.iter() {
            if format == Format::Digraph6 {
                write_digraph6(row, &mut out.text);
            } else if format == Format::Graph6 && are_graphs {
                six::write_order(graph::nodes_in(row), &mut out.text);
                six::write_matrix(
                    graph::nodes_in(row),
                    graph::edges_in(row).iter().copied(),
                    &mut out.text,
                );
            } else if format == Format::Graph6 {
                let edges = (0..).zip(row).filter(|&(_, &parent)| parent != ROOT);
                six::write_order(row.len(), &mut out.text);
                six::write_matrix(
                    row.len(),
                    edges.map(|(node, &parent)| [node, parent]),
                    &mut out.text,
                );
            } else if !are_graphs
                && !is_incremental
                && row.len() <= six::MAX_QUICK
                && is_increasing(row)
            {
                out.text.push(b':');
                six::write_order(row.len(), &mut out.text);
                six::write_increasing(row, &mut out.text);
            } else {
                let order = sorted_edges(row, are_graphs, &mut graph);
                if previous_order.replace(order) == Some(order) && is_incremental {
                    previous.extend_from_slice(&graph);
                    cancel_pairs(&mut previous);
                    out.text.push(b';');
                    six::write_list(order, previous.iter().copied(), previous.len(), &mut out.text);
                } else {
                    write_sparse6(order, &graph, &mut out.text);
                }
                std::mem::swap(&mut graph, &mut previous);
            }
            out.end_record(&style.gap);
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        if chunk.text[records.spans[index].start] == b';' {
            let mut graph = Vec::new();
            let order =
                sorted_edges(records.rows.row(index), records.form == Form::Graph, &mut graph);
            write_sparse6(order, &graph, &mut out.text);
        } else {
            out.text.extend(records.whole_lines(chunk, index));
        }
        out.end_record(records.line_end(chunk, index));
    }
}
