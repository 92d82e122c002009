//! Lists the distinct trees of a file, with their counts.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use rayon::slice::ParallelSliceMut;

use super::io::sink::Slot;
use super::run::corpus::{Corpus, Totals};
use super::run::picker::Picked;
use super::run::pipeline::{self, Flow, Listed, Stages};
use super::run::work::{Failure, Piece, PieceWork, RecordReader};
use super::{Error, Input, Options, Output, Summary};
use crate::bits::buffer::Buffer;
use crate::code::{Code, Strategy};
use crate::format::{
    Format, Graphs, Notices, TopologyWriter, Translator, Unfit, Written, is_formula, write_cell,
};
use crate::pram::fork;

/// The table of distinct lines is split into this many locked partitions, so that workers seldom wait.
const PARTITIONS: usize = 64;
/// About the bytes of output that one task writes.
const TASK: usize = 1 << 20;

/// When two trees count as the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Likeness {
    /// They have the same codeword.
    Code(Code),
    /// They have the same clades of named leaves. Child order, lengths, the names of inner nodes and
    /// nodes with one child are ignored, unless those are [sampled ancestors](Options::sampled_ancestors).
    Topology,
    /// They have the same splits of named leaves, wherever their roots are.
    UnrootedTopology,
}

impl Likeness {
    /// Every likeness.
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Topology, Self::UnrootedTopology]
            .into_iter()
            .chain(Code::ALL.iter().copied().map(Self::Code))
    }

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Code(code) => code.name(),
            Self::Topology => "topology",
            Self::UnrootedTopology => "unrooted-topology",
        }
    }
}

/// Writes a line for each distinct tree: its count, a tab, and its codeword or its topology in
/// Newick. The most frequent come first, and among equals those that occurred first.
///
/// Memory grows with the text of the distinct trees.
///
/// # Errors
///
/// As [`convert`](super::convert).
pub fn unique(
    input: Input,
    by: Likeness,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    list(input, by, b'\t', output, options)
}

/// As [`unique`], with the two cells of each line in CSV. Not part of the stable interface.
#[doc(hidden)]
pub fn unique_as_csv(
    input: Input,
    by: Likeness,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    list(input, by, b',', output, options)
}

fn list(
    input: Input,
    by: Likeness,
    delimiter: u8,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    let graphs =
        if let Likeness::Code(code) = by { Format::Code(code).graphs() } else { Graphs::Never };
    let mut corpus = Corpus::open(input, options, graphs)?;
    let mut sink = corpus.open_sink(output)?;
    match by {
        Likeness::Code(code) if !code.is_for_phylogenies() => {
            options.check_strategy(&sink.name, Some(code))
        }
        _ => corpus.follow_names(),
    }
    let work = Unique {
        options,
        by,
        partitions: std::array::from_fn(|_| Mutex::default()),
        hasher: Default::default(),
    };
    let mut counted = 0;
    let Totals { bad_records, bytes_read, attributes, .. } =
        corpus.run(&work, |place, picker, found| {
            let picked =
                picker.fitting(place, found.lines.len(), found.bad_records, &mut found.unfit)?;
            let first = counted;
            counted += picked.len() as u64;
            found.picked = Some((picked, first));
            Ok(())
        })?;
    sink.inherit(attributes);

    let mut partitions = work
        .partitions
        .map(|partition| partition.into_inner().unwrap_or_else(PoisonError::into_inner));
    let mut lines = Buffer::default();
    lines.concatenate(&fork::tasks(PARTITIONS, |partition| {
        partitions[partition].counted_lines(partition)
    }));
    lines.par_sort_unstable_by_key(|line| (!line.count, line.first));
    let text_len: usize = partitions.iter().map(|partition| partition.text.len()).sum();
    let tasks = lines.chunks((lines.len() / text_len.div_ceil(TASK).max(1)).max(1));
    let print = Print { partitions: &partitions, delimiter, keeps_formulas: options.keep_formulas };
    pipeline::run(&print, &mut Listed(tasks), |_, Printed { text, slot }| {
        *slot = sink.place(text)?;
        Ok(Flow::Continue(()))
    })?;
    fork::parts(
        &mut partitions[..],
        PARTITIONS,
        |partition| partition,
        |_, partition| partition[0] = Partition::default(),
    );
    Ok(Summary {
        records: lines.len() as u64,
        bad_records,
        bytes_read,
        bytes_written: sink.finish()?,
    })
}

/// One partition of the table of distinct lines. Some bits of a line's hash choose its partition.
#[derive(Default)]
struct Partition {
    text: Vec<u8>,
    spans: Vec<Range<usize>>,
    /// For each line: its count, and the number of its first record.
    counts: Vec<(u64, u64)>,
    /// For each line: its hash, and its index in `spans`.
    table: HashTable<(u64, usize)>,
    /// The lines as their first records spell them, where that differs.
    shown: foldhash::HashMap<usize, Vec<u8>>,
}

impl Partition {
    fn line(&self, index: usize) -> &[u8] {
        &self.text[self.spans[index].clone()]
    }

    fn intern(&mut self, hash: u64, line: &[u8]) -> usize {
        if let Some(&(_, index)) =
            self.table.find(hash, |&(own, index)| own == hash && self.line(index) == line)
        {
            return index;
        }
        self.table.insert_unique(hash, (hash, self.spans.len()), |&(hash, _)| hash);
        self.spans.push(self.text.len()..self.text.len() + line.len());
        self.text.extend_from_slice(line);
        self.counts.push((0, u64::MAX));
        self.spans.len() - 1
    }

    /// The lines that occur in at least one selected record.
    fn counted_lines(&self, partition: usize) -> Vec<CountedLine> {
        let selected = self.counts.iter().enumerate().filter(|(_, (count, _))| *count > 0);
        selected
            .map(|(line, &(count, first))| CountedLine {
                count,
                first,
                place: (line * PARTITIONS + partition) as u64,
            })
            .collect()
    }
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct CountedLine {
    count: u64,
    /// The number of its first record.
    first: u64,
    /// Its partition, plus [`PARTITIONS`] times its index there.
    place: u64,
}

#[derive(Default)]
struct Printed {
    text: Buffer<u8>,
    slot: Slot,
}

/// Prints the counted lines.
struct Print<'a> {
    partitions: &'a [Partition; PARTITIONS],
    delimiter: u8,
    keeps_formulas: bool,
}

impl<'a> Stages for Print<'a> {
    type Input = &'a [CountedLine];
    type Worker = itoa::Buffer;
    type Output = Printed;

    fn strategy(&self) -> Strategy {
        Strategy::Sequential
    }

    fn worker(&self) -> itoa::Buffer {
        itoa::Buffer::new()
    }

    fn weight(_: &Self::Input) -> usize {
        TASK
    }

    fn work(
        &self,
        digits: &mut itoa::Buffer,
        lines: &Self::Input,
        Printed { text, .. }: &mut Self::Output,
    ) {
        text.clear();
        for &CountedLine { count, place, .. } in *lines {
            let (partition, index) =
                (&self.partitions[place as usize % PARTITIONS], place as usize / PARTITIONS);
            let line = partition.shown.get(&index).map_or(partition.line(index), Vec::as_slice);
            text.extend_short(digits.format(count).as_bytes());
            text.push(self.delimiter);
            if self.delimiter == b'\t' {
                text.extend(line);
                continue;
            }
            let cell = line.strip_suffix(b"\n").unwrap_or(line);
            write_cell(
                if !self.keeps_formulas && is_formula(cell) { b"'" } else { b"" },
                cell,
                false,
                text,
            );
            text.push(b'\n');
        }
    }

    fn deliver(&self, Printed { text, slot }: &mut Self::Output) -> Result<(), Error> {
        slot.fill(text)
    }
}

struct Unique<'a> {
    options: &'a Options,
    by: Likeness,
    partitions: [Mutex<Partition>; PARTITIONS],
    hasher: foldhash::quality::RandomState,
}

struct Worker {
    reader: RecordReader,
    translator: Translator,
    topologies: TopologyWriter,
    written: Written,
}

#[derive(Default)]
struct Found {
    /// For each record that could be converted: the partition of its line, and the line's index there.
    lines: Vec<(usize, usize)>,
    /// The lines as their records spell them. It is empty if none differs.
    shown: Written,
    /// The selected indices into `lines`, and the number of records selected in earlier pieces.
    picked: Option<(Picked, u64)>,
    unfit: Unfit,
    bad_records: u64,
}

impl Unique<'_> {
    /// Adds the written records to the table, and notes in `lines` where each is. Takes each partition's lock once.
    fn intern(&self, written: &Written, lines: &mut Vec<(usize, usize)>) {
        let mut by_partition = [const { Vec::new() }; PARTITIONS];
        for index in 0..written.ends.len() {
            let hash = self.hasher.hash_one(written.record(index));
            // Use middle bits, since the hash table itself uses the lowest and the highest.
            by_partition[(hash >> 40) as usize % PARTITIONS].push((hash, index));
        }
        lines.resize(written.ends.len(), (0, 0));
        for (number, own) in by_partition.iter().enumerate() {
            let mut partition =
                self.partitions[number].lock().unwrap_or_else(PoisonError::into_inner);
            own.iter().for_each(|&(hash, index)| {
                lines[index] = (number, partition.intern(hash, written.record(index)))
            });
        }
    }
}

impl PieceWork for Unique<'_> {
    type Worker = Worker;
    type Output = Found;

    fn worker(&self) -> Self::Worker {
        let (translator, written) = Default::default();
        let topologies = TopologyWriter::new(self.options.sampled_ancestors);
        let target =
            if let Likeness::Code(code) = self.by { Some(Format::Code(code)) } else { None };
        Worker {
            reader: RecordReader::for_target(self.options, target),
            translator,
            topologies,
            written,
        }
    }

    /// Counts the selected records, and takes each partition's lock once.
    fn deliver(&self, found: &mut Found) -> Result<(), Error> {
        let mut by_partition = [const { Vec::new() }; PARTITIONS];
        for (index, number) in
            found.picked.take().into_iter().flat_map(|(picked, first)| picked.zip(first..))
        {
            let (partition, line) = found.lines[index];
            by_partition[partition].push((line, number, index));
        }
        for (partition, own) in self.partitions.iter().zip(by_partition) {
            let Partition { counts, shown, .. } =
                &mut *partition.lock().unwrap_or_else(PoisonError::into_inner);
            for (line, number, index) in own {
                let (count, first) = counts[line];
                counts[line] = (count + 1, first.min(number));
                if number < first && !found.shown.ends.is_empty() {
                    shown.insert(line, found.shown.record(index).into());
                } else if number < first && count > 0 {
                    shown.remove(&line);
                }
            }
        }
        Ok(())
    }

    fn notices(worker: &mut Self::Worker) -> Notices {
        let mut notices = worker.reader.take_notices();
        notices.0.append(&mut worker.topologies.notices().0);
        notices
    }

    fn records(out: &Found) -> u64 {
        (out.lines.len() + out.unfit.len()) as u64
    }

    fn work(
        &self,
        Worker { reader, translator, topologies, written }: &mut Worker,
        piece: &Piece,
        found: &mut Found,
    ) -> Result<(), Failure> {
        found.unfit =
            reader.read_for(piece, self.options.keep_going, |chunk, records, recoder| {
                found.bad_records = records.bad;
                match self.by {
                    Likeness::Code(code) => {
                        translator.write(chunk, records, Format::Code(code), recoder, written)
                    }
                    by => topologies.write(
                        chunk,
                        records,
                        by == Likeness::Topology,
                        recoder,
                        [written, &mut found.shown],
                    ),
                }
            })?;
        self.intern(written, &mut found.lines);
        Ok(())
    }
}
