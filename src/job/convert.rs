//! From any format, or an archive, to any format.

use super::pieces::{Failure, Piece, PieceWork, Pieces, RecordReader};
use super::pipeline::Flow;
use super::sink::Sink;
use super::{Error, Input, Options, Output, Summary};
use crate::format::{Fault, Format, Style, Trees, Written};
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
    let mut sink = Sink::open(output, Some(&pieces.origin()), options.force)?;
    let picks = pieces.select(options)?;
    let (mut summary, mut next_record, mut picked_text) = (Summary::default(), 0, Vec::new());
    pieces.run(&Convert { options, to }, options, |place, converted| {
        let Converted { written, unfit, records, bad_records } = converted;
        let first = place.piece.frame().map_or(next_record, |frame| frame.first_record);
        next_record = first + *records as u64;
        summary.bad_records += *bad_records;
        let picked = picks.within(first..next_record);
        if picked.len() == *records && unfit.is_empty() {
            summary.records += *records as u64;
            sink.write(&written.text)?;
        } else {
            picked_text.clear();
            for index in picked {
                match unfit.binary_search_by_key(&index, |&(index, _)| index) {
                    Ok(_) if options.keep_going => summary.bad_records += 1,
                    Ok(at) => return Err(place.error(unfit.swap_remove(at).1, index)),
                    Err(unfit_before) => {
                        summary.records += 1;
                        picked_text.extend_from_slice(written.record(index - unfit_before));
                    }
                }
            }
            sink.write(&picked_text)?;
        }
        written.text.release();
        Ok(if next_record < picks.end { Flow::Continue(()) } else { Flow::Break(()) })
    })?;
    pieces.check_selected(options, summary.records)?;
    Ok(pieces.summarise(summary, sink.finish()?))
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
    type Worker = (RecordReader, Batch);
    type Output = Converted;

    fn worker(&self) -> Self::Worker {
        (RecordReader::new(self.options.strategy), Batch::new())
    }

    fn work(
        &self,
        (worker, spare): &mut Self::Worker,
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
            out.written.clear();
            to.syntax().write(to, Trees { rows, listings }, &Style::usual(to, 0), &mut out.written);
            Some(())
        })
    }
}
