//! Converts a text or an archive to any format.

use super::io::sink::Sink;
use super::run::emitter::{Emitter, RecordBatch};
use super::run::picker::Picker;
use super::run::pieces::Pieces;
use super::run::work::{Failure, Piece, PieceWork, RecordReader};
use super::{Error, Input, Options, Output, Summary};
use crate::code::Form;
use crate::format::{Format, Notices, Translator, Unfit};

/// Writes the trees of a text or an archive in the format `to`, keeping what that format can hold.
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
    let mut pieces = Pieces::open(input, options, to.graphs())?;
    let mut emitter = Emitter::new(Sink::open(output, Some(&pieces.origin()), options.force)?, to)?;
    let mut picker = Picker::new(pieces.select(options)?, options);
    if to.has_names() {
        pieces.follow_names()?;
    }
    pieces.run(&Convert { options, to, is_one_file: true }, options, |place, converted| {
        let Converted { batch, unfit, bad_records } = converted;
        emitter
            .emit(batch, picker.fitting(place, batch.written.ends.len(), *bad_records, unfit)?)?;
        Ok(picker.flow())
    })?;
    pieces.check_selected(options, emitter.records)?;
    let summary =
        Summary { records: emitter.records, bad_records: picker.bad_records, ..Summary::default() };
    Ok(pieces.summarise(summary, emitter.finish(options)?))
}

struct Convert<'a> {
    options: &'a Options,
    to: Format,
    is_one_file: bool,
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
            translator: Translator::new(self.options.annotations, self.is_one_file),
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
