//! Stores the side information that restores a text from its codewords: labels, roots, the order and direction
//! of edges, and the edge at which each adjacency list of a planar map starts.

use crate::archive::BlockError;
use crate::archive::block::packing::{Layout, Packing, RowPacker};
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::code::{Code, Form, Relabeling};
use crate::format::Format;
use crate::model::embedding::{Embedding, around};
use crate::model::{Batch, Graph, ROOT, graph, tree};

// The flags of a record's layout. With none set, the record keeps the decoded labels and its edges are sorted.
/// A stored permutation relabels the decoded nodes.
const LABELS: u8 = 1;
/// Decoded node 0 gets the last label, as the root does in an unrooted format, and each other node v gets v - 1.
const ROOT_LAST: u8 = 2;
const EDGE_ORDER: u8 = 4;
/// The edges are sorted by their greater ends.
const BY_GREATER: u8 = 8;
const DIRECTIONS: u8 = 16;
/// The graph is directed, but the code does not store directions.
const DIRECTED: u8 = 32;
/// Each node's adjacency list is rotated by a stored number of steps.
const TURNS: u8 = 64;

/// Permutations of any lengths. Each is stored without its last number, which follows from the others.
#[derive(Default)]
struct Permutations {
    rows: Batch,
    whole: Vec<u32>,
    seen: Vec<bool>,
}

impl Permutations {
    fn push(&mut self, permutation: &[u32]) {
        self.rows.push(&permutation[..permutation.len() - 1]);
    }

    fn pack(
        &self,
        packer: &mut RowPacker,
        stream: Stream,
        effort: Effort,
        out: &mut Buffer<u8>,
    ) -> u8 {
        let sizes: Vec<usize> = self.rows.lengths().map(|len| len + 1).collect();
        let layout = Layout { sizes: &sizes, omitted: 1 };
        let packing = packer.choose(&self.rows, layout).0;
        packer.pack(packing, &self.rows, layout, stream, effort, out);
        packing as u8
    }

    fn unpack(
        &mut self,
        packer: &mut RowPacker,
        packing: u8,
        streams: &Streams,
        stream: Stream,
        sizes: &[usize],
    ) -> Result<(), BlockError> {
        if sizes.contains(&0) {
            return Err(BlockError::Malformed);
        }
        let layout = Layout { sizes, omitted: 1 };
        Ok(packer.unpack(Packing::from_id(packing)?, streams, stream, layout, &mut self.rows)?)
    }

    /// Completes and returns permutation number `next`, and advances `next`.
    fn take(&mut self, next: &mut usize) -> Result<&[u32], Malformed> {
        self.rows.row(*next).clone_into(&mut self.whole);
        *next += 1;
        self.seen.clear();
        self.seen.resize(self.whole.len() + 1, false);
        self.whole.iter().for_each(|&number| self.seen[number as usize] = true);
        let len = self.seen.len();
        self.whole
            .extend((0..).zip(&self.seen).filter(|(_, seen)| !**seen).map(|(number, _)| number));
        if self.whole.len() == len { Ok(&self.whole) } else { Err(Malformed) }
    }
}

fn turn_lists(
    Embedding { next, first }: &mut Embedding,
    turns: &mut Cursor,
) -> Result<(), Malformed> {
    for first in first {
        if let steps @ 1.. = turns.size()? {
            *first = around(next, *first).nth(steps).ok_or(Malformed)?;
        }
    }
    Ok(())
}

#[derive(Default)]
pub(super) struct SideData {
    layouts: Vec<u8>,
    roots: Vec<u8>,
    directions: Vec<u8>,
    turns: Vec<u8>,
    labels: Permutations,
    edge_orders: Permutations,
    graph: Graph,
    tree: Vec<u32>,
    spare: Vec<u32>,
    keys: Vec<u64>,
}

impl SideData {
    pub(super) fn clear(&mut self) {
        self.layouts.clear();
        self.roots.clear();
        self.directions.clear();
        self.turns.clear();
        self.labels.rows.clear();
        self.edge_orders.rows.clear();
    }

    /// Adds the side information of a parent array or a graph. `relabeling` is `None` if its codeword decodes to it.
    pub(super) fn add(
        &mut self,
        row: &[u32],
        form: Form,
        format: Format,
        code: Code,
        relabeling: Option<&Relabeling>,
    ) {
        if form == Form::Rooted && !code.keeps_root() {
            varint::put(&mut self.roots, tree::root(row).into());
        }
        let Some(Relabeling { order, turns }) = relabeling else { return self.layouts.push(0) };
        let counts_up = |labels: &[u32]| (0..).zip(labels).all(|(node, &label)| node == label);
        let mut layout = 0;
        if !code.keeps_labels() && !counts_up(order) {
            layout = if counts_up(&order[1..]) { ROOT_LAST } else { LABELS };
        }
        if layout == LABELS {
            self.labels.push(order);
        }
        let is_directed = form == Form::Graph && graph::is_directed(row);
        let forgets_directions = is_directed && !code.keeps_directions();
        layout |= u8::from(forgets_directions) * DIRECTED;
        if format.properties().orders_edges {
            layout |= self.add_listing(graph::edges_in(row), is_directed && !forgets_directions);
        } else if forgets_directions {
            let mut edges = graph::edges_in(row).to_vec();
            edges.sort_unstable_by_key(|&edge| graph::key(edge));
            layout |= self.add_listing(&edges, false);
        } else if format.form() == Form::Plane
            && code.keeps_embedding()
            && turns.iter().any(|&turn| turn > 0)
        {
            turns.iter().for_each(|&turn| varint::put(&mut self.turns, turn.into()));
            layout |= TURNS;
        }
        self.layouts.push(layout);
    }

    /// Records the order of the edges, and their directions unless the code stores them (`has_directions`).
    /// Returns the layout flags.
    fn add_listing(&mut self, edges: &[[u32; 2]], has_directions: bool) -> u8 {
        let (mut layout, key) = (0, |edge: [u32; 2]| graph::key_of(edge, has_directions));
        if !has_directions && edges.iter().any(|edge| edge[0] > edge[1]) {
            self.directions.extend(edges.iter().map(|edge| u8::from(edge[0] > edge[1])));
            layout = DIRECTIONS;
        }
        if edges.is_sorted_by_key(|&edge| key(edge)) {
            return layout;
        }
        if edges.is_sorted_by_key(|&edge| key(edge).rotate_left(32)) {
            return layout | BY_GREATER;
        }
        self.spare.clear();
        self.spare.extend(0..edges.len() as u32);
        self.spare.sort_by_cached_key(|&line| key(edges[line as usize]));
        self.edge_orders.push(&self.spare);
        layout | EDGE_ORDER
    }

    /// Appends the streams; returns the ids of the packings of labels and of edge orders.
    pub(super) fn pack(
        &self,
        packer: &mut RowPacker,
        effort: Effort,
        out: &mut Buffer<u8>,
    ) -> [u8; 2] {
        for (stream, bytes) in [(Stream::LAYOUTS, &self.layouts), (Stream::ROOTS, &self.roots)] {
            let used = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
            streams::put(out, stream, &bytes[..used], effort);
        }
        streams::put(out, Stream::DIRECTIONS, &self.directions, effort);
        streams::put(out, Stream::TURNS, &self.turns, effort);
        [(&self.labels, Stream::LABELS), (&self.edge_orders, Stream::EDGE_ORDER)]
            .map(|(permutations, stream)| permutations.pack(packer, stream, effort, out))
    }

    pub(super) fn unpack(
        &mut self,
        streams: &Streams,
        [label_packing, edge_packing]: [u8; 2],
        decoded: &Batch,
        code: Code,
        packer: &mut RowPacker,
    ) -> Result<(), BlockError> {
        self.layouts = streams.to_vec(Stream::LAYOUTS)?;
        self.roots = streams.to_vec(Stream::ROOTS)?;
        self.directions = streams.to_vec(Stream::DIRECTIONS)?;
        self.turns = streams.to_vec(Stream::TURNS)?;
        if let Some(&layout) = self.layouts.iter().find(|&&layout| layout >= 2 * TURNS) {
            return Err(BlockError::Unknown("layout", layout));
        }
        self.layouts.resize(decoded.len(), 0);
        let form = code.decoded_form();
        let flagged = |flag: u8| {
            decoded
                .iter()
                .zip(&self.layouts)
                .filter(move |(_, layout)| *layout & flag != 0)
                .map(|(row, _)| row)
        };
        let edges = |row: &[u32]| {
            if form == Form::Graph { graph::edges_in(row).len() } else { row.len() - 1 }
        };
        let (nodes, edges): (Vec<_>, Vec<_>) = (
            flagged(LABELS).map(|row| form.nodes(row)).collect(),
            flagged(EDGE_ORDER).map(edges).collect(),
        );
        self.labels.unpack(packer, label_packing, streams, Stream::LABELS, &nodes)?;
        self.edge_orders.unpack(packer, edge_packing, streams, Stream::EDGE_ORDER, &edges)
    }

    /// Fills `out` with the records in the form `to`, as they were in a text of this format.
    pub(super) fn restore(
        &mut self,
        decoded: &Batch,
        code: Code,
        to: Form,
        format: Format,
        out: &mut Batch,
    ) -> Result<(), Malformed> {
        let streams = [&mut self.roots, &mut self.directions, &mut self.turns].map(std::mem::take);
        let [mut roots, mut directions, mut turns] = streams.each_ref().map(|bytes| Cursor(bytes));
        let (mut next_labels, mut next_order) = (0, 0);
        out.clear();
        for (index, row) in decoded.iter().enumerate() {
            let (layout, nodes) = (self.layouts[index], code.decoded_form().nodes(row));
            let labels = match layout & (LABELS | ROOT_LAST) {
                0 => None,
                ROOT_LAST => {
                    self.spare.clear();
                    self.spare.extend(
                        (0..nodes as u32)
                            .map(|node| node.checked_sub(1).unwrap_or(nodes as u32 - 1)),
                    );
                    Some(&self.spare[..])
                }
                _ => Some(self.labels.take(&mut next_labels)?),
            };
            if code.is_for_graphs() || to == Form::Graph {
                if code.is_for_graphs() {
                    self.graph.load(row)
                } else {
                    self.graph.set_tree(row, true)
                }
                if layout & TURNS != 0 {
                    turn_lists(&mut self.graph.embedding, &mut turns)?;
                }
                labels.inspect(|labels| self.graph.relabel(labels));
                if to == Form::Graph {
                    if format.properties().orders_edges || layout & DIRECTED != 0 {
                        self.list(layout, &mut next_order, &mut directions)?;
                    }
                    self.graph.is_directed |= layout & DIRECTED != 0;
                    self.graph.store(out);
                    continue;
                }
                self.graph.to_tree(&mut self.tree, &mut self.spare).map_err(|_| Malformed)?;
                out.push(&self.tree);
            } else if let Some(labels) = labels {
                let parents = out.push_row(nodes);
                for (&label, &parent) in labels.iter().zip(row) {
                    parents[label as usize] = labels.get(parent as usize).copied().unwrap_or(ROOT);
                }
            } else {
                out.push(row);
            }
            if !code.keeps_root() {
                let root = if roots.is_empty() { 0 } else { roots.size()? };
                tree::reroot(
                    out.row_mut(index),
                    Some(root).filter(|&root| root < nodes).ok_or(Malformed)? as u32,
                );
            }
        }
        Ok(())
    }

    /// Puts the graph's edges in the order and the directions of their lines.
    fn list(
        &mut self,
        layout: u8,
        next_order: &mut usize,
        directions: &mut Cursor,
    ) -> Result<(), Malformed> {
        self.graph.sort_edges(&mut self.keys);
        let edges = &mut self.graph.edges;
        if layout & EDGE_ORDER != 0 {
            for (&line, &key) in self.edge_orders.take(next_order)?.iter().zip(&self.keys) {
                edges[line as usize] = [(key >> 32) as u32, key as u32];
            }
        } else if layout & BY_GREATER != 0 {
            edges.sort_unstable_by_key(|&[lesser, greater]| (greater, lesser));
        }
        if layout & DIRECTIONS != 0 {
            let flips = directions.take(edges.len())?;
            edges
                .iter_mut()
                .zip(flips)
                .for_each(|(edge, &flip)| edge.swap(0, usize::from(flip & 1)));
        }
        Ok(())
    }
}
