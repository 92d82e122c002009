//! Decodes an archive to its original text or folder.

mod excerpts;
mod folder;
mod tar_stream;

use super::io::array::ArrayHeader;
use super::io::sink::{Sink, Slot};
use super::run::pieces::Pieces;
use super::run::pipeline::Flow;
use super::run::select::Picks;
use super::run::work::{Failure, Piece, PieceWork, RecordReader};
use super::{Error, Input, Options, Output, Summary};
use crate::archive;
use crate::bits::buffer::Buffer;
use crate::format::utf16::Encoding;
use crate::format::{Dialect, TableJoiner, Written, quoted};
use excerpts::{FileFilter, FileStart};

/// Restores the bytes that were encoded, verifying every checksum on the way.
///
/// With `options.select` it writes those records as a file of the same format, and reads only the
/// blocks that hold them.
///
/// The archive of a folder gives that folder back, whole or not at all. To a stream, or to a name that ends in `.tar`,
/// it is written as a tar file. With `options.file`, only that file is written.
///
/// # Errors
///
/// If the archive is damaged, cut short or from a newer version; and if reading or writing fails.
pub fn decode(input: Input, output: Output, options: &Options) -> Result<Summary, Error> {
    restore(&mut Pieces::open_archive(input, options)?, output, options, None)
}

/// Decodes `pieces` to `output`. If `failures` is given, a block that does not decode is skipped, and
/// its offset and error are added to that list.
pub(super) fn restore(
    pieces: &mut Pieces,
    output: Output,
    options: &Options,
    mut failures: Option<&mut Vec<(u64, archive::Error)>>,
) -> Result<Summary, Error> {
    let (origin, is_folder) = (pieces.origin(), pieces.is_folder()?);
    match (is_folder, &options.file, options.select) {
        (true, _, None) => return folder::restore(pieces, output, options, failures),
        (false, Some(_), _) => {
            return Err(Error::request(&origin.name, "this archive holds no folder; drop --file"));
        }
        (_, Some(_), _) => {
            return Err(Error::request(&origin.name, "give either --file or --select"));
        }
        (true, ..) if failures.is_some() => {
            return Err(Error::request(
                &origin.name,
                "a folder is salvaged whole, or one --file of it; drop --select",
            ));
        }
        _ => {}
    }
    let (mut sink, mut first_dialect) = (Sink::open(output, Some(&origin), options.force)?, None);
    let picks = pieces.select(options)?;
    let (mut summary, mut is_unopened) = (Summary::default(), true);
    let work =
        Decode { options, picks: options.select.map(|_| picks), is_salvaging: failures.is_some() };
    let (mut header, mut due) = (ArrayHeader::default(), 0);
    let (mut files, mut opening) = (FileFilter::default(), Vec::new());
    let mut tables = TableJoiner::default();
    pieces.run(&work, options, |place, text| {
        if let (Some(failures), Some(frame)) = (&mut failures, place.piece.frame()) {
            if let Some(error) = text.failure.take() {
                failures.push((frame.offset, error));
                return Ok(Flow::Continue(()));
            }
            if std::mem::replace(&mut due, frame.number.wrapping_add(1)) != frame.number
                && !text.standalone.is_empty()
            {
                std::mem::swap(&mut text.bytes, &mut text.standalone);
            }
        }
        if let Some(member) = place.member {
            if member.offset == 0 {
                // What is held back belongs to a file without a selected record.
                files = FileFilter::default();
            }
            if let Some(own) = text.dialect.filter(|_| text.records > 0)
                && let Some(difference) = own.difference_from(*first_dialect.get_or_insert(own))
            {
                let message = format!(
                    "{} {difference}; select from one file, or use `treecode convert`",
                    quoted(&member.entry.path)
                );
                return Err(Error::request(place.name, message));
            }
            if text.records == 0 {
                (text.dialect, text.array_context) = (None, None);
                text.opening.clear();
            }
        }
        let format = text.dialect.map(|dialect| dialect.format);
        format.map_or(Ok(()), |format| sink.admit(format))?;
        if let (Some(format), Some(context)) = (format, text.array_context.take())
            && !header.admit(&mut sink, format, &context)?
        {
            return Err(Error::request(
                &sink.name,
                "the selected arrays differ in type or width; select from one",
            ));
        }
        let mut released = Vec::new();
        if options.select.is_some() {
            released = files.filter(&mut text.bytes, &text.file_starts, text.records);
            opening.extend(if opening.is_empty() { &text.opening[..] } else { &[] });
        }
        if let Some(context) = text.table_context.take().filter(|_| text.records > 0) {
            let surplus = tables.add(&text.bytes, &context, text.file_starts.len() <= 1);
            for header in
                surplus.map_err(|message| Error::request(place.name, message))?.into_iter().rev()
            {
                let len = text.bytes.len() - header.len();
                text.bytes.copy_within(header.end.., header.start);
                text.bytes.truncate(len);
            }
        }
        if !text.bytes.is_empty() && std::mem::take(&mut is_unopened) {
            sink.write(&opening)?;
        }
        sink.write(&released)?;
        text.slot = sink.place(&text.bytes)?;
        summary.records += text.records;
        summary.bad_records += text.bad_records;
        Ok(Flow::Continue(()))
    })?;
    options.check_selected(&origin.name, summary.records)?;
    // An empty selection still gets the header and trailer of its format.
    let held = files.into_held();
    if is_unopened && !held.is_empty() {
        sink.write(&[opening, held].concat())?;
    }
    let written = header.finish(sink, summary.records)?;
    Ok(pieces.summarise(summary, written))
}

/// Decodes the whole archive and checks every checksum, writing nothing.
///
/// # Errors
///
/// As [`decode`].
pub fn verify(input: Input, options: &Options) -> Result<Summary, Error> {
    decode(
        input,
        Output::writer(std::io::sink()),
        &Options { select: None, file: None, ..options.clone() },
    )
}

struct Decode<'a> {
    options: &'a Options,
    picks: Option<Picks>,
    is_salvaging: bool,
}

struct Worker {
    reader: RecordReader,
    excerpts: Written,
}

/// The decoded text of one block, or of its selected records.
#[derive(Default)]
struct Decoded {
    dialect: Option<Dialect>,
    /// For selected rows of an array: their block's context, from which a new header is made.
    array_context: Option<Vec<u8>>,
    /// For selected rows of a table: their block's context, with which they join those of other tables.
    table_context: Option<Vec<u8>>,
    /// The byte-order mark to write first, if these records start the output.
    opening: Buffer<u8>,
    bytes: Buffer<u8>,
    file_starts: Vec<FileStart>,
    slot: Slot,
    /// For a salvage: the records rewritten so that they do not depend on the block before, which may
    /// be lost. Empty if they never did.
    standalone: Buffer<u8>,
    failure: Option<archive::Error>,
    records: u64,
    bad_records: u64,
}

impl PieceWork for Decode<'_> {
    type Worker = Worker;
    type Output = Decoded;

    fn worker(&self) -> Self::Worker {
        Worker { reader: RecordReader::new(self.options), excerpts: Written::default() }
    }

    fn opens_files(&self) -> bool {
        self.picks.is_some()
    }

    fn deliver(&self, text: &mut Decoded) -> Result<(), Error> {
        text.slot.fill(&text.bytes).map(|()| text.bytes.release())
    }

    fn records(out: &Decoded) -> u64 {
        out.records
    }

    fn work(
        &self,
        worker: &mut Self::Worker,
        piece: &Piece,
        text: &mut Decoded,
    ) -> Result<(), Failure> {
        match self.restore(worker, piece, text) {
            Err(Failure::Archive(error)) if self.is_salvaging => {
                *text = Decoded { failure: Some(error), ..Decoded::default() };
                Ok(())
            }
            outcome => outcome,
        }
    }
}

impl Decode<'_> {
    fn restore(
        &self,
        worker: &mut Worker,
        piece: &Piece,
        text: &mut Decoded,
    ) -> Result<(), Failure> {
        let frame = piece.frame().expect("the input is an archive");
        let Some(picks) = self.picks else {
            worker.reader.unpacker.lend(&mut text.bytes);
            let chunk = piece.chunk(&mut worker.reader.unpacker)?;
            // After a lost block, an incremental line would be applied to the wrong graph.
            let needs_block_before =
                chunk.dialect.format.properties().is_incremental && !chunk.context.is_empty();
            text.dialect = Some(chunk.dialect);
            worker.reader.unpacker.swap_original(&mut text.bytes);
            (text.records, text.bad_records) = (frame.contents.records, frame.contents.bad_records);
            text.standalone.clear();
            if self.is_salvaging && needs_block_before {
                let mut all = Decoded::default();
                all.excerpt(worker, piece, 0..text.records as usize)?;
                text.standalone = all.bytes;
            }
            return Ok(());
        };
        let picks = picks.within(frame.record_range());
        text.records = picks.len() as u64;
        text.opening.clear();
        text.bytes.clear();
        text.file_starts.clear();
        if text.records == 0 && !frame.contents.has_directives {
            return Ok(());
        }
        text.excerpt(worker, piece, picks)
    }
}

impl Decoded {
    /// Fills this with the picked records of the block and the directives around them, in the original encoding.
    fn excerpt(
        &mut self,
        Worker { reader, excerpts }: &mut Worker,
        piece: &Piece,
        picks: impl Iterator<Item = usize> + Clone,
    ) -> Result<(), Failure> {
        let encoding = reader.read_for(piece, false, |chunk, records, _| {
            self.dialect = Some(chunk.dialect);
            self.array_context =
                chunk.dialect.format.properties().is_array.then(|| chunk.context.into());
            self.table_context = TableJoiner::context_of(chunk);
            excerpts.clear();
            let first_record = piece.frame().map_or(0, |frame| frame.first_record);
            records.select(chunk, picks.clone(), excerpts, |before, written| {
                self.file_starts.push(FileStart {
                    place: written.text.len(),
                    records_before: first_record + before as u64,
                    selected_before: written.ends.len() as u64,
                });
            });
            Some(chunk.dialect.encoding)
        })?;
        if encoding == Encoding::Bytes {
            std::mem::swap(&mut excerpts.text, &mut self.bytes);
        } else {
            const MARK: &[u8] = "\u{FEFF}".as_bytes();
            encoding.widen(MARK, &mut self.opening);
            let mut from = if excerpts.text.starts_with(MARK) { MARK.len() } else { 0 };
            for start in &mut self.file_starts {
                encoding.widen(
                    &excerpts.text[std::mem::replace(&mut from, start.place)..start.place],
                    &mut self.bytes,
                );
                start.place = self.bytes.len();
            }
            encoding.widen(&excerpts.text[from..], &mut self.bytes);
        }
        Ok(())
    }
}
