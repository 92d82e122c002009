//! Converts texts, archives and folders to any format.

use std::sync::Arc;

use super::run::corpus::{Corpus, Totals};
use super::run::emitter::{Emitter, RecordBatch};
use super::run::work::{Failure, Piece, PieceWork, RecordReader};
use super::{Error, Input, Options, Output, Summary};
use crate::code::{Code, Form};
use crate::format::{Format, Notices, Numbering, Translator, Unfit};

/// Writes the trees of a text, an archive, a folder or [several](Input::several) of those in the format `to`.
/// It keeps what that format can hold, and names the rest in a [`Notice`](super::Notice).
///
/// # Errors
///
/// At the first record that is bad or does not fit `to`, unless `options.keep_going`; if an archive
/// is damaged; and if reading or writing fails.
pub fn convert(
    input: Input,
    to: Format,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    let options =
        &Options { directed: options.directed || to.form() == Form::Arcs, ..options.clone() };
    let taxa = options.taxa.as_deref().map(Numbering::new).transpose();
    let taxa = taxa.map_err(|cause| Error::request(input.first_name(), cause))?.map(Arc::new);
    if taxa.is_some() && !to.is_vector() && !to.has_names() {
        return Err(Error::request(
            input.first_name(),
            format!("a list of taxa does not go with {}, but with phylo2vec and ola", to.name()),
        ));
    }
    if options.parameters.dandelion.is_some() && to.code() != Some(Code::DandelionGeneral) {
        return Err(Error::request(
            input.first_name(),
            format!("r and x do not go with {}, but with dandelion-general", to.name()),
        ));
    }
    let mut corpus = Corpus::open(input, options, to.graphs())?;
    let mut emitter = Emitter::new(corpus.open_sink(output)?, to)?;
    options.check_strategy(&emitter.sink.name, to.code());
    if to.has_names() || to.is_vector() {
        corpus.follow_names();
    }
    let work = Convert { options, to, taxa, is_one_file: to.has_names() && corpus.is_one_file()? };
    let Totals { bad_records, bytes_read, attributes, .. } =
        corpus.run(&work, |place, picker, Converted { batch, unfit, bad_records }| {
            emitter
                .emit(batch, picker.fitting(place, batch.written.ends.len(), *bad_records, unfit)?)
        })?;
    emitter.sink.inherit(attributes);
    Ok(Summary {
        records: emitter.records,
        bad_records,
        bytes_read,
        bytes_written: emitter.finish(options)?,
    })
}

struct Convert<'a> {
    options: &'a Options,
    to: Format,
    is_one_file: bool,
    taxa: Option<Arc<Numbering>>,
}

struct Worker {
    reader: RecordReader,
    translator: Translator,
}

/// All converted records of a piece. The selection is applied later, once their record numbers are known.
#[derive(Default)]
struct Converted {
    batch: RecordBatch,
    /// The records that the target format cannot hold. They are not in the batch.
    unfit: Unfit,
    bad_records: u64,
}

impl PieceWork for Convert<'_> {
    type Worker = Worker;
    type Output = Converted;

    fn worker(&self) -> Self::Worker {
        Worker {
            reader: RecordReader::for_target(self.options, Some(self.to)),
            translator: Translator::new(
                self.options.annotations,
                self.is_one_file,
                self.taxa.clone(),
            ),
        }
    }

    fn notices(worker: &mut Self::Worker) -> Notices {
        let mut notices = worker.reader.take_notices();
        notices.0.append(&mut worker.translator.notices().0);
        notices
    }

    fn records(out: &Converted) -> u64 {
        (out.batch.written.ends.len() + out.unfit.len()) as u64
    }

    fn work(
        &self,
        Worker { reader, translator }: &mut Worker,
        piece: &Piece,
        out: &mut Converted,
    ) -> Result<(), Failure> {
        out.unfit =
            reader.read_for(piece, self.options.keep_going, |chunk, records, recoder| {
                out.bad_records = records.bad;
                translator.write(chunk, records, self.to, recoder, &mut out.batch.written)
            })?;
        out.batch.seal();
        Ok(())
    }

    fn deliver(&self, out: &mut Converted) -> Result<(), Error> {
        out.batch.deliver()
    }
}
