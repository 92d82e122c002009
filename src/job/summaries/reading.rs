//! Reads the selected trees of some inputs once, as batches of phylogenies.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::admission::{Admission, Refusal, Role};
use crate::code::Strategy;
use crate::format::{
    Fault, Graphs, Notices, PhylogenyReader, PhylogenyReading, ReadTrees, TreeFacts, Unfit,
};
use crate::job::io::attributes::Attributes;
use crate::job::io::folder::FileId;
use crate::job::run::corpus::Corpus;
use crate::job::run::picker::Picker;
use crate::job::run::work::{Failure, Piece, PieceWork, Place, RecordReader};
use crate::job::{Error, Input, Options, Summary};
use crate::model::phylogenies::Phylogenies;
use crate::pram::fork;
use crate::summary::sample::{TreeBatch, Weight};

/// What gets the batches.
pub(super) enum Consumer<'a> {
    /// The workers call it, in any order.
    Workers(&'a (dyn Fn(TreeBatch) + Sync)),
    /// The calling thread calls it in order, with the number of taxa so far.
    Caller(&'a mut dyn FnMut(TreeBatch, usize) -> Result<(), Error>),
}

/// One reading of some inputs.
pub(super) struct Pass<'a> {
    pub options: &'a Options,
    pub role: Role,
    /// It may be switched off while the pass runs.
    pub reads_lengths: &'a AtomicBool,
    pub output: Option<FileId>,
}

/// What a pass has read.
#[derive(Default)]
pub(super) struct PassTotals {
    pub trees: u64,
    pub weight: Weight,
    pub input_weights: Vec<Weight>,
    pub bad_records: u64,
    pub bytes_read: u64,
    pub attributes: Option<Attributes>,
}

impl PassTotals {
    /// What the job has done, once its output is finished.
    pub(super) fn summary(&self, bytes_written: u64) -> Summary {
        Summary {
            records: self.trees,
            bad_records: self.bad_records,
            bytes_read: self.bytes_read,
            bytes_written,
        }
    }
}

/// A batch whose trees are still those of a whole piece, with the piece's own numbers for the taxa.
struct Admitted {
    batch: TreeBatch,
    picked: Vec<usize>,
    numbers: Vec<u32>,
}

impl Admitted {
    fn finish(self, all: &Phylogenies) -> TreeBatch {
        let Self { mut batch, picked, numbers } = self;
        batch.trees.reserve(picked.iter().map(|&index| all.parents.span(index).len()).sum());
        picked.into_iter().for_each(|index| batch.trees.push_renumbered(all.get(index), &numbers));
        batch
    }
}

#[derive(Default)]
struct Found {
    read: ReadTrees,
    unfit: Unfit,
    bad_records: u64,
    admitted: Option<Admitted>,
}

struct Read<'a> {
    pass: &'a Pass<'a>,
    take: Option<&'a (dyn Fn(TreeBatch) + Sync)>,
}

impl PieceWork for Read<'_> {
    type Worker = (RecordReader, PhylogenyReader);
    type Output = Found;

    fn worker(&self) -> Self::Worker {
        (RecordReader::new(self.pass.options), PhylogenyReader::default())
    }

    fn notices((records, phylogenies): &mut Self::Worker) -> Notices {
        let mut notices = records.take_notices();
        notices.0.append(&mut phylogenies.notices().0);
        notices
    }

    fn records(found: &Found) -> u64 {
        (found.read.facts.len() + found.unfit.len()) as u64
    }

    fn work(
        &self,
        (reader, phylogenies): &mut Self::Worker,
        piece: &Piece,
        found: &mut Found,
    ) -> Result<(), Failure> {
        let reading = PhylogenyReading {
            lengths: self.pass.reads_lengths.load(Relaxed),
            sampled_ancestors: self.pass.options.sampled_ancestors,
            inner_labels: self.pass.role == Role::Given,
        };
        found.unfit =
            reader.read_for(piece, self.pass.options.keep_going, |chunk, records, recoder| {
                found.bad_records = records.bad;
                phylogenies.read(chunk, records, recoder, reading, &mut found.read)
            })?;
        Ok(())
    }

    fn deliver(&self, found: &mut Found) -> Result<(), Error> {
        if let (Some(admitted), Some(take)) = (found.admitted.take(), self.take) {
            let is_sequential = self.pass.options.strategy == Strategy::Sequential;
            fork::alone_if(is_sequential, || take(admitted.finish(&found.read.trees)));
        }
        Ok(())
    }
}

fn refuse(place: &Place, facts: &TreeFacts, Refusal { cause, remedy }: Refusal) -> Error {
    // The message about an archive starts with the record's number.
    let tree = match place.piece.frame() {
        Some(_) => "the tree".into(),
        None => format!("tree {} (counted from 0)", place.first_record() + facts.record as u64),
    };
    place.error(Fault::with_remedy(facts.offset, format!("{tree} {cause}"), remedy), facts.record)
}

impl Pass<'_> {
    /// Checks the selected trees of a piece. `None` if none is left.
    fn admit(
        &self,
        admission: &mut Admission,
        taken: &mut PassTotals,
        place: &Place,
        picker: &mut Picker,
        found: &mut Found,
    ) -> Result<Option<Admitted>, Error> {
        let Found { read, unfit, bad_records, .. } = found;
        let selected = picker.fitting(place, read.facts.len(), *bad_records, unfit)?;
        if selected.len() == 0 {
            return Ok(None);
        }
        let (mut numbers, input) = (admission.numbers(&read.names), picker.inputs - 1);
        let (mut picked, mut weights) = (Vec::new(), Vec::new());
        for index in selected {
            match admission.admit(read, index, &mut numbers, self.role, place.name) {
                Ok(0.0) => {}
                Ok(weight) => {
                    picked.push(index);
                    weights.push(weight);
                    taken.weight += Weight::new(weight);
                    taken.input_weights[input] += Weight::new(weight);
                }
                Err(refusal) => return Err(refuse(place, &read.facts[index], refusal)),
            }
        }
        if taken.weight.value() > Weight::MOST {
            return Err(Error::request(
                place.name,
                "the weights of the trees add up to more than 1e12; scale them down",
            ));
        }
        let first = taken.trees;
        taken.trees += picked.len() as u64;
        Ok((!picked.is_empty()).then(|| {
            let batch = TreeBatch {
                trees: Phylogenies::default(),
                weights,
                first,
                input,
                weight_so_far: taken.weight,
                taxon_keys: admission.taxon_keys(),
            };
            Admitted { batch, picked, numbers }
        }))
    }

    /// Reads the inputs, of which each has to give at least one tree.
    pub(super) fn run(
        &self,
        input: Input,
        admission: &mut Admission,
        mut consumer: Consumer,
    ) -> Result<PassTotals, Error> {
        let names: Vec<PathBuf> = input.each().iter().map(|part| part.name().into()).collect();
        if names.is_empty() {
            return Err(Error::request(input.name(), "there is no input"));
        }
        let mut corpus = Corpus::open(input, self.options, Graphs::Never)?;
        corpus.follow_names();
        corpus.leave_out(self.output);
        let mut taken = PassTotals {
            input_weights: vec![Weight::default(); names.len()],
            ..PassTotals::default()
        };
        let take = if let Consumer::Workers(take) = consumer { Some(take) } else { None };
        let totals = corpus.run(&Read { pass: self, take }, |place, picker, found| {
            match (self.admit(admission, &mut taken, place, picker, found)?, &mut consumer) {
                (Some(admitted), Consumer::Caller(take)) => {
                    take(admitted.finish(&found.read.trees), admission.taxa.len())?
                }
                (admitted, _) => found.admitted = admitted,
            }
            Ok(())
        })?;
        if let Some(empty) =
            taken.input_weights.iter().position(|&weight| weight == Weight::default())
        {
            let message = match self.options {
                Options { select: Some(_), .. } => {
                    "no tree is left after --select or --burnin; `treecode info` counts the trees"
                }
                Options { weighted: true, .. } => "it has no tree with a weight above 0",
                _ => "it has no tree to summarise",
            };
            return Err(Error::request(&names[empty], message));
        }
        Ok(PassTotals {
            bad_records: totals.bad_records,
            bytes_read: totals.bytes_read,
            attributes: totals.attributes,
            ..taken
        })
    }
}

/// Reads all trees that are given beside a sample, whatever is selected from that.
pub(super) fn read_given(
    input: Input,
    admission: &mut Admission,
    options: &Options,
    reads_lengths: bool,
) -> Result<Vec<TreeBatch>, Error> {
    let (options, mut batches) = (&Options { select: None, ..options.clone() }, Vec::new());
    let mut keep = |batch, _| {
        batches.push(batch);
        Ok(())
    };
    let pass = Pass {
        options,
        role: Role::Given,
        reads_lengths: &AtomicBool::new(reads_lengths),
        output: None,
    };
    pass.run(input, admission, Consumer::Caller(&mut keep))?;
    Ok(batches)
}
