//! Counts the records, nodes and bytes of a text or an archive.

use super::run::pieces::Pieces;
use super::run::pipeline::Flow;
use super::run::work::{Content, Failure, Piece, PieceWork, RecordReader};
use super::{Error, Input, Options};
use crate::archive;
use crate::code::Form;
use crate::format::{Format, Graphs, Notices};
use crate::model::{graph, tree};

/// What a text or an archive holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The format of the text, or of the text that the archive holds.
    pub format: Format,
    /// The number of trees and graphs.
    pub records: u64,
    /// Records that cannot be read.
    pub bad_records: u64,
    /// The nodes of all trees.
    pub nodes: u64,
    /// Their edges.
    pub edges: u64,
    /// The nodes without children; in an unrooted tree or a graph, those with at most one edge.
    pub leaves: u64,
    /// The nodes of the smallest tree and of the largest, if there are trees.
    pub size_range: Option<(u64, u64)>,
    /// The length of the input.
    pub bytes: u64,
    /// The length of the text, once unpacked or decoded.
    pub text_bytes: u64,
    /// The blocks of an archive. A text has none.
    pub blocks: u64,
    /// For an archive, the name and stored length of each stream.
    pub streams: Vec<(&'static str, u64)>,
}

impl Default for Info {
    fn default() -> Self {
        let (records, bad_records, nodes, leaves, size_range, bytes, text_bytes, blocks, streams) =
            Default::default();
        Self {
            format: Format::Parents,
            records,
            bad_records,
            nodes,
            edges: 0,
            leaves,
            size_range,
            bytes,
            text_bytes,
            blocks,
            streams,
        }
    }
}

/// Reads and validates all of a text or an archive, and counts what it holds.
///
/// # Errors
///
/// At the first bad record of a text, unless `options.keep_going`; if an archive is damaged; and if
/// reading fails.
pub fn info(input: Input, options: &Options) -> Result<Info, Error> {
    let (mut pieces, mut whole) =
        (Pieces::open(input, options, Graphs::IfNeeded)?, Info::default());
    pieces.run(&Survey(options), options, |_, part| {
        whole.add(part);
        Ok(Flow::Continue(()))
    })?;
    Ok(Info { bytes: pieces.origin().bytes_read(), ..whole })
}

fn hull(ranges: impl Iterator<Item = (u64, u64)>) -> Option<(u64, u64)> {
    ranges.reduce(|left, right| (left.0.min(right.0), left.1.max(right.1)))
}

impl Info {
    fn add(&mut self, part: &Self) {
        self.format = part.format;
        self.records += part.records;
        self.bad_records += part.bad_records;
        self.nodes += part.nodes;
        self.edges += part.edges;
        self.leaves += part.leaves;
        self.size_range = hull(self.size_range.into_iter().chain(part.size_range));
        self.text_bytes += part.text_bytes;
        self.blocks += part.blocks;
        for &(name, len) in &part.streams {
            match self.streams.iter_mut().find(|(known, _)| *known == name) {
                Some((_, total)) => *total += len,
                None => self.streams.push((name, len)),
            }
        }
    }
}

/// Finds the leaves by counting each node's occurrences in a valid row: one per child in a parent
/// array, its degree minus one in an unrooted word, and its degree in a graph.
fn count_leaves(row: &[u32], form: Form, occurrences: &mut Vec<u8>) -> u64 {
    occurrences.clear();
    occurrences.resize(form.nodes(row), 0);
    for &label in if form == Form::Graph { graph::edges_in(row).as_flattened() } else { row } {
        if let Some(count) = occurrences.get_mut(label as usize) {
            *count = count.saturating_add(1);
        }
    }
    let root_is_leaf = form == Form::Unrooted && occurrences[tree::root(row) as usize] == 1;
    occurrences.iter().filter(|&&count| count <= u8::from(form == Form::Graph)).count() as u64
        + u64::from(root_is_leaf)
}

struct Survey<'a>(&'a Options);

impl PieceWork for Survey<'_> {
    type Worker = RecordReader;
    type Output = Info;

    fn worker(&self) -> RecordReader {
        RecordReader::new(self.0)
    }

    fn notices(worker: &mut Self::Worker) -> Notices {
        worker.take_notices()
    }

    fn records(out: &Info) -> u64 {
        out.records
    }

    fn work(
        &self,
        worker: &mut RecordReader,
        piece: &Piece,
        info: &mut Info,
    ) -> Result<(), Failure> {
        *info = worker.read_for(piece, self.0.keep_going, |chunk, records, recoder| {
            let (format, form) = (chunk.dialect.format.public(), records.form);
            records.are_valid(recoder).then_some(())?;
            let mut degrees = Vec::new();
            let sizes = records.sizes().map(|size| size as u64);
            let edges = match form {
                Form::Graph => {
                    records.rows.iter().map(|row| graph::edges_in(row).len() as u64).sum()
                }
                _ => records.nodes() - records.len() as u64,
            };
            Some(Info {
                format,
                records: records.len() as u64,
                bad_records: records.bad,
                nodes: records.nodes(),
                edges,
                leaves: records.rows.iter().map(|row| count_leaves(row, form, &mut degrees)).sum(),
                size_range: hull(sizes.map(|size| (size, size))),
                text_bytes: chunk.dialect.encoding.original_len(chunk.text),
                ..Info::default()
            })
        })?;
        if let Content::Block { frame, payload } = &piece.content {
            (info.blocks, info.streams) =
                (1, archive::stream_sizes(frame, payload, self.0.limits)?);
        }
        Ok(())
    }
}
