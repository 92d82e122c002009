//! From any format, or an archive, to any format.

use super::emitter::Emitter;
use super::pieces::{Failure, Piece, PieceWork, Pieces, RecordReader};
use super::pipeline::Flow;
use super::sink::Sink;
use super::{Error, Input, Options, Output, Summary};
use crate::format::{Family, Fault, Format, Notes, Style, Trees, Written};
use crate::model::Batch;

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
    let mut pieces = Pieces::open(input, options)?;
    let mut emitter = Emitter::new(Sink::open(output, Some(&pieces.origin()), options.force)?, to);
    let picks = pieces.select(options)?;
    if to.family() != Family::Labels {
        pieces.follow_names();
    }
    let (mut bad_records, mut next_record) = (0, 0);
    pieces.run(&Convert { options, to }, options, |place, converted| {
        let Converted { written, unfit, records, .. } = converted;
        let first = place.piece.frame().map_or(next_record, |frame| frame.first_record);
        next_record = first + *records as u64;
        bad_records += converted.bad_records;
        let picked = picks.within(first..next_record);
        if unfit.is_empty() {
            emitter.emit(written, picked)?;
        } else {
            let mut fitting = Vec::new();
            for index in picked {
                match unfit.binary_search_by_key(&index, |&(index, _)| index) {
                    Ok(_) if options.keep_going => bad_records += 1,
                    Ok(at) => return Err(place.error(unfit.swap_remove(at).1, index)),
                    Err(unfit_before) => fitting.push(index - unfit_before),
                }
            }
            emitter.emit(written, fitting.into_iter())?;
        }
        written.text.release();
        Ok(if next_record < picks.end { Flow::Continue(()) } else { Flow::Break(()) })
    })?;
    pieces.check_selected(options, emitter.records)?;
    let summary = Summary { records: emitter.records, bad_records, ..Summary::default() };
    Ok(pieces.summarise(summary, emitter.finish()?))
}

struct Convert<'a> {
    options: &'a Options,
    to: Format,
}

/// All records of a piece. Only the thread that writes knows which of them are selected.
#[derive(Default)]
struct Converted {
    written: Written,
    /// The records that the target cannot hold, which `written` lacks.
    unfit: Vec<(usize, Fault)>,
    records: usize,
    bad_records: u64,
}

impl PieceWork for Convert<'_> {
    type Worker = (RecordReader, Batch, Notes);
    type Output = Converted;

    fn worker(&self) -> Self::Worker {
        (RecordReader::new(self.options.strategy), Batch::new(), Notes::default())
    }

    fn work(
        &self,
        (worker, spare, notes): &mut Self::Worker,
        piece: &Piece,
        out: &mut Converted,
    ) -> Result<(), Failure> {
        worker.read_for(piece, self.options.keep_going, |chunk, records, recoder| {
            let (from, to) = (chunk.dialect.format.form(), self.to);
            (out.records, out.bad_records) = (records.len(), records.bad);
            out.unfit.clear();
            for (index, row) in records.rows.iter().enumerate() {
                if let Some(message) = to.refusal(row.len() + from.omitted()) {
                    recoder.validate(row, from).ok()?;
                    out.unfit.push((index, Fault { offset: records.spans[index].start, message }));
                }
            }
            let fitting: Option<Batch> = (!out.unfit.is_empty()).then(|| {
                records.rows.iter().filter(|row| to.holds(row.len() + from.omitted())).collect()
            });
            let rows = recoder
                .recode(fitting.as_ref().unwrap_or(&records.rows), from, to.form(), spare)
                .ok()?;
            let listings = (chunk.dialect.format == to).then_some(&records.listings);
            notes.clear();
            let has_notes = to.family() != Family::Labels
                && chunk.dialect.format.syntax().notes(chunk, records, notes);
            out.written.clear();
            to.syntax().write(
                to,
                Trees { rows, listings, notes: has_notes.then_some(notes) },
                &Style::usual(to, 0),
                &mut out.written,
            );
            Some(())
        })
    }
}
