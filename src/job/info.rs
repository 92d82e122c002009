//! Counts the records, nodes and bytes of texts, archives and folders.

use super::run::census::FileInfo;
use super::run::corpus::{Corpus, Totals};
use super::run::work::{Failure, Piece, PieceWork, RecordReader};
use super::{Error, Input, Options};
use crate::code::Form;
use crate::format::{Format, Graphs, Notices};
use crate::model::{graph, tree};

/// What a text or an archive holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The format of the text, or of the text that the archive holds. Of several, it is that of the first with records.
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
    /// The entries of a folder or of its archive, or each of several inputs. It is empty for a single file.
    pub files: Vec<FileInfo>,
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
            files: Vec::new(),
        }
    }
}

/// Reads and validates all of the input, and counts the selected records.
///
/// # Errors
///
/// At the first bad record of a text, unless `options.keep_going`; if an archive is damaged; and if
/// reading fails.
pub fn info(input: Input, options: &Options) -> Result<Info, Error> {
    let (mut corpus, mut whole, mut has_format) =
        (Corpus::open(input, options, Graphs::IfNeeded)?, Info::default(), false);
    corpus.take_census();
    let totals = corpus.run(&Survey(options), |place, picker, Surveyed { all, each }| {
        if !has_format {
            (whole.format, has_format) = (all.format, all.records > 0);
        }
        whole.text_bytes += all.text_bytes;
        let picked =
            picker.fitting(place, all.records as usize, all.bad_records, &mut Vec::new())?;
        match options.select {
            Some(_) => picked.for_each(|index| whole.add(each[index])),
            None => whole.add_all(all),
        }
        Ok(())
    });
    let Totals { bad_records, bytes_read, census, .. } = totals?;
    Ok(Info {
        bad_records,
        bytes: bytes_read,
        blocks: census.blocks,
        streams: census.streams,
        files: census.files,
        ..whole
    })
}

/// The counts of one record.
#[derive(Clone, Copy)]
struct Counts {
    nodes: u64,
    edges: u64,
    leaves: u64,
}

impl Info {
    fn widen(&mut self, (least, most): (u64, u64)) {
        self.size_range =
            Some(self.size_range.map_or((least, most), |own| (own.0.min(least), own.1.max(most))));
    }

    #[inline]
    fn add(&mut self, Counts { nodes, edges, leaves }: Counts) {
        (self.records, self.nodes) = (self.records + 1, self.nodes + nodes);
        (self.edges, self.leaves) = (self.edges + edges, self.leaves + leaves);
        self.widen((nodes, nodes));
    }

    fn add_all(&mut self, part: &Self) {
        (self.records, self.nodes) = (self.records + part.records, self.nodes + part.nodes);
        (self.edges, self.leaves) = (self.edges + part.edges, self.leaves + part.leaves);
        part.size_range.into_iter().for_each(|range| self.widen(range));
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

#[derive(Default)]
struct Surveyed {
    all: Info,
    /// Filled only for a selection.
    each: Vec<Counts>,
}

impl PieceWork for Survey<'_> {
    type Worker = RecordReader;
    type Output = Surveyed;

    fn worker(&self) -> RecordReader {
        RecordReader::new(self.0)
    }

    fn notices(worker: &mut Self::Worker) -> Notices {
        worker.take_notices()
    }

    fn records(out: &Surveyed) -> u64 {
        out.all.records
    }

    fn work(
        &self,
        worker: &mut RecordReader,
        piece: &Piece,
        Surveyed { all, each }: &mut Surveyed,
    ) -> Result<(), Failure> {
        worker.read_for(piece, self.0.keep_going, |chunk, records, recoder| {
            records.are_valid(recoder).then_some(())?;
            let (format, text_bytes) =
                (chunk.dialect.format.public(), chunk.dialect.encoding.original_len(chunk.text));
            *all = Info { format, bad_records: records.bad, text_bytes, ..Info::default() };
            each.clear();
            let (form, mut degrees) = (records.form, Vec::new());
            for row in records.rows.iter() {
                let nodes = form.nodes(row) as u64;
                let edges =
                    if form == Form::Graph { graph::edges_in(row).len() as u64 } else { nodes - 1 };
                let counts = Counts { nodes, edges, leaves: count_leaves(row, form, &mut degrees) };
                all.add(counts);
                each.extend(self.0.select.map(|_| counts));
            }
            Some(())
        })
    }
}
