//! Writes converted records in order, and adds what depends on that order: record numbers, and the
//! file's header and trailer.

use super::picker::Picked;
use crate::bits::buffer::Buffer;
use crate::format::{Format, Holds, TaxonNumbers, Written};
use crate::job::io::array::ArrayHeader;
use crate::job::io::sink::{Sink, Slot};
use crate::job::{Error, Notice, Options};

/// Records on their way to the output.
#[derive(Default)]
pub(crate) struct RecordBatch {
    pub written: Written,
    /// The length of each record in bytes, if all have the same.
    width: Option<usize>,
    /// The records to write and the number of the first. `None` if the whole text is written unchanged.
    picked: Option<(Picked, u64)>,
    copied: Buffer<u8>,
    slot: Slot,
}

impl RecordBatch {
    /// Notes whether all records have one length. A worker calls this once it has written them.
    pub(crate) fn seal(&mut self) {
        let ends = &self.written.ends;
        self.width = ends
            .first()
            .copied()
            .filter(|&first| ends.windows(2).all(|pair| pair[1] - pair[0] == first));
    }

    fn bytes(&mut self) -> &[u8] {
        let Some((picked, first)) = self.picked.take() else { return &self.written.text };
        self.copied.clear();
        picked
            .zip(first..)
            .for_each(|(index, number)| self.written.copy_record(index, number, &mut self.copied));
        &self.copied
    }

    pub(crate) fn deliver(&mut self) -> Result<(), Error> {
        if self.slot.is_unfilled() {
            std::mem::take(&mut self.slot).fill(self.bytes())?;
        }
        self.written.text.release();
        self.copied.release();
        Ok(())
    }
}

pub(crate) struct Emitter<'a> {
    pub sink: Sink<'a>,
    format: Format,
    /// The header, which is held until the first records come, so that bad input writes nothing to a pipe.
    opening: Option<&'static [u8]>,
    /// For a format that lists its taxa first. The records are then held back until all are known.
    taxa: Option<TaxonNumbers>,
    /// For an array: the length of its first row in bytes.
    row_bytes: Option<usize>,
    header: ArrayHeader,
    pub records: u64,
}

impl<'a> Emitter<'a> {
    pub(crate) fn new(mut sink: Sink<'a>, format: Format) -> Result<Self, Error> {
        if !format.properties().is_writable {
            return Err(Error::request(
                &sink.name,
                format!("{} is read, but not written; choose another format", format.name()),
            ));
        }
        sink.admit(format)?;
        let lists_taxa = format.properties().holds == Holds::Everything;
        if lists_taxa {
            sink.hold_back()?;
        }
        Ok(Self {
            sink,
            format,
            opening: (!lists_taxa).then(|| format.syntax().opening(true)),
            taxa: lists_taxa.then(TaxonNumbers::default),
            row_bytes: None,
            header: ArrayHeader::default(),
            records: 0,
        })
    }

    /// Gives the picked records of a batch their place in the output.
    pub(crate) fn emit(&mut self, batch: &mut RecordBatch, picked: Picked) -> Result<(), Error> {
        let tips_len =
            self.taxa.as_mut().map_or(0, |taxa| taxa.assign(&mut batch.written, picked.clone()));
        let written = &batch.written;
        if self.format.properties().is_array {
            let to_check = if batch.width.is_some() { 1 } else { usize::MAX };
            self.check_widths(
                picked.clone().take(to_check).map(|index| written.record(index).len()),
            )?;
        }
        let (is_all, numbers) =
            (picked.len() == written.ends.len(), self.records..self.records + picked.len() as u64);
        let text_len = match batch.width {
            _ if is_all => written.text.len(),
            Some(width) => width * picked.len(),
            None => picked.clone().map(|index| written.record(index).len()).sum(),
        };
        let len = text_len + tips_len + written.numbers_len(picked.clone(), numbers.start);
        batch.picked = (!is_all || len != text_len).then_some((picked, numbers.start));
        self.records = numbers.end;
        if let Some(usual) = self.opening.take() {
            self.sink.write(if written.header.is_empty() { usual } else { &written.header })?;
        }
        match self.sink.reserve(len) {
            Some(slot) => batch.slot = slot,
            None => self.sink.write(batch.bytes())?,
        }
        Ok(())
    }

    /// Checks that the next rows of an array are as long as its first.
    fn check_widths(&mut self, lengths: impl Iterator<Item = usize>) -> Result<(), Error> {
        for (record, len) in (self.records as i64..).zip(lengths) {
            if self.row_bytes.is_none() {
                self.start_array(len)?;
            }
            if self.row_bytes != Some(len) {
                let message = format!(
                    "its size is not that of the first, and {} holds trees of one size; choose a text format",
                    self.format.name()
                );
                return Err(Error::Record { path: self.sink.name.clone(), record, message });
            }
        }
        Ok(())
    }

    fn start_array(&mut self, row_bytes: usize) -> Result<(), Error> {
        self.row_bytes = Some(row_bytes);
        let context = self.format.syntax().context_of_rows(row_bytes);
        self.header.admit(&mut self.sink, self.format, &context).map(drop)
    }

    /// Returns the bytes written.
    pub(crate) fn finish(mut self, options: &Options) -> Result<u64, Error> {
        if self.format.properties().is_array && self.row_bytes.is_none() {
            self.start_array(0)?;
        }
        self.sink
            .write(&[self.opening.unwrap_or_default(), self.format.syntax().closing()].concat())?;
        let Some(taxa) = self.taxa else { return self.header.finish(self.sink, self.records) };
        if let Some((message, count)) = taxa.clashes() {
            options.say(Notice { count, ..Notice::about(&self.sink.name, message) });
        }
        let header = taxa.header().unwrap_or_else(|| self.format.syntax().opening(true).into());
        let Some(mut respeller) = taxa.respeller() else { return self.sink.finish_with(&header) };
        self.sink.release(&header, |part, out| respeller.feed(part, out))?;
        self.sink.write(&respeller.finish())?;
        self.sink.finish()
    }
}
