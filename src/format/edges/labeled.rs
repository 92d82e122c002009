//! Reads and writes `labeled-edges`, which is `edges` with integer labels. An edge is `u v` or `u v label`, and a node
//! is `v` or `v: label`. A missing label is 0.

use std::ops::Range;

use super::graphs;
use super::plain::{Edges, base_of_first_record, first_blank_line};
use crate::code::{self, Form};
use crate::format::common::fault::quoted;
use crate::format::common::head::{Head, Stop};
use crate::format::common::text::lines::{before_comment, data_lines};
use crate::format::common::text::numbers;
use crate::format::{
    Chunk, Cut, Detection, Fault, Format, Properties, Reader, Style, Syntax, Trees, Written,
};
use crate::model::Graph;

pub(in crate::format) struct LabeledEdges;

pub(in crate::format) const PROPERTIES: Properties =
    Properties { aliases: &[], input_aliases: &[], form: Form::Graph, ..super::plain::PROPERTIES };

fn integers(text: &[u8]) -> Result<Vec<u32>, String> {
    let parse = |word: &[u8]| {
        let number = numbers::whole_digits(word)
            .and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
        number.ok_or_else(|| format!("{} is no whole number from 0 to {}", quoted(word), u32::MAX))
    };
    let mut integers = Vec::new();
    numbers::for_each_token(&text[numbers::bare(text)], |word| {
        parse(word).map(|number| integers.push(number))
    })?;
    Ok(integers)
}

/// The numbers before a line's colon, and those after it.
fn parts(line: &[u8]) -> Result<Vec<Vec<u32>>, String> {
    before_comment(line).splitn(2, |&byte| byte == b':').map(integers).collect()
}

/// The lines of one record.
#[derive(Default)]
struct Listed {
    edges: Vec<[u32; 2]>,
    edge_labels: Vec<u32>,
    /// Each node that has a line of its own, with any label.
    nodes: Vec<(u32, Option<u32>)>,
}

impl Listed {
    fn add(&mut self, line: &[u8], base: u32) -> Result<(), String> {
        let node = |number: u32| {
            number.checked_sub(base).ok_or("there is no node 0 where nodes start at 1")
        };
        let parts = parts(line)?;
        match (&parts[0][..], parts.get(1).map(Vec::as_slice)) {
            (&[alone], None) => self.nodes.push((node(alone)?, None)),
            (&[alone], Some(&[label])) => self.nodes.push((node(alone)?, Some(label))),
            (&[one, other, ref label @ ..], None) if label.len() < 2 => {
                if let &[label] = label {
                    self.edge_labels.resize(self.edges.len(), 0);
                    self.edge_labels.push(label);
                }
                self.edges.push([node(one)?, node(other)?]);
            }
            _ => {
                return Err(format!(
                    "{} is none of `u v`, `u v label`, `v` and `v: label`",
                    quoted(line)
                ));
            }
        }
        Ok(())
    }

    fn into_graph(mut self, base: u32) -> Result<Graph, String> {
        let listed =
            self.edges.as_flattened().iter().chain(self.nodes.iter().map(|(node, _)| node));
        let nodes = listed.max().map_or(0, |&last| u64::from(last) + 1);
        Graph::check_isolated_nodes(nodes, self.edges.len() + self.nodes.len())
            .map_err(|error| error.to_string())?;
        self.nodes.sort_unstable();
        if let Some(pair) = self.nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("node {} has two lines of its own", pair[0].0 + base));
        }
        let mut node_labels = Vec::new();
        for (node, label) in self.nodes.into_iter().filter_map(|(node, label)| Some((node, label?)))
        {
            node_labels.resize(nodes as usize, 0);
            node_labels[node as usize] = label;
        }
        self.edge_labels.resize(if self.edge_labels.is_empty() { 0 } else { self.edges.len() }, 0);
        Graph::new(nodes as usize, self.edges)
            .and_then(|graph| graph.with_labels(node_labels, self.edge_labels))
            .map_err(|error| error.to_string())
    }
}

/// Reads the record in a span, and returns where its last line ends.
fn read_record(chunk: &Chunk, span: Range<usize>) -> Result<(Graph, usize), Fault> {
    let (mut listed, mut end) = (Listed::default(), span.start);
    for line in data_lines(&chunk.text[..span.end], span.start) {
        listed
            .add(&chunk.text[line.clone()], chunk.dialect.base)
            .map_err(|cause| Fault::new(line.start, cause))?;
        end = line.end;
    }
    let mut graph =
        listed.into_graph(chunk.dialect.base).map_err(|cause| Fault::new(span.start, cause))?;
    graph.is_directed = chunk.dialect.has_arcs;
    Ok((graph, end))
}

impl Syntax for LabeledEdges {
    fn detect_base(&self, head: &Head, found: &Detection) -> Result<u32, Stop> {
        base_of_first_record(head, found, |line| parts(line).ok()?[0].iter().take(2).min().copied())
    }

    fn check_size(&self, format: Format, nodes: usize) -> Result<(), code::Error> {
        Edges.check_size(format, nodes)
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        Edges.cut(ahead, target)
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        reader.notices.skip_comments(chunk.text, chunk.preamble);
        let (text, mut next) = (chunk.text, chunk.preamble);
        while let Some(start) = data_lines(text, next).next().map(|line| line.start) {
            next = first_blank_line(text, start).unwrap_or(text.len());
            let record = read_record(chunk, start..next);
            let span = start..record.as_ref().map_or(next, |&(_, end)| end);
            let outcome = record.map(|(graph, _)| graph.store(&mut reader.records.rows));
            reader.accept(chunk, span, outcome)?;
        }
        Ok(())
    }

    fn write(&self, _: Format, trees: Trees, style: &Style, out: &mut Written) {
        let (mut is_end, mut digits) = (Vec::new(), itoa::Buffer::new());
        for graph in trees.rows.iter().map(Graph::of_row) {
            let mut write_line = |nodes: &[u32], gap: &[u8], label: Option<&u32>| {
                for &node in nodes {
                    out.text.extend(digits.format(node + style.base).as_bytes());
                    out.text.push(b' ');
                }
                out.text.truncate(out.text.len() - 1);
                if let Some(&label) = label {
                    out.text.extend(gap);
                    out.text.extend(digits.format(label).as_bytes());
                }
                out.text.push(b'\n');
            };
            graph
                .edges
                .iter()
                .enumerate()
                .for_each(|(index, edge)| write_line(edge, b" ", graph.edge_labels.get(index)));
            if graph.node_labels.is_empty() {
                graphs::isolated(&graph, &mut is_end)
                    .for_each(|node| write_line(&[node], b"", None));
            }
            (0..)
                .zip(&graph.node_labels)
                .for_each(|(node, label)| write_line(&[node], b": ", Some(label)));
            out.text.truncate(out.text.len() - 1);
            out.end_record(&style.gap);
        }
    }
}
