//! Writes converted records in order, with what only that order tells: their numbers, and the text
//! that opens and closes the file.

use super::Error;
use super::sink::Sink;
use crate::bits::buffer::Buffer;
use crate::format::{Format, Written, npy};

pub(super) struct Emitter<'a> {
    sink: Sink<'a>,
    format: Format,
    pending: Buffer<u8>,
    /// For an array: the bytes of its first row.
    row_bytes: Option<usize>,
    pub records: u64,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(mut sink: Sink<'a>, format: Format) -> Result<Self, Error> {
        sink.admit(format)?;
        if format.is_npy() {
            sink.leave_room(npy::HEADER_LEN)?;
        }
        let mut pending = Buffer::default();
        pending.extend(format.syntax().opening(true));
        Ok(Self { sink, format, pending, row_bytes: None, records: 0 })
    }

    /// Writes some of the records, whose indices increase.
    pub(super) fn emit(
        &mut self,
        written: &Written,
        indices: impl ExactSizeIterator<Item = usize> + Clone,
    ) -> Result<(), Error> {
        if self.format.is_npy() {
            self.check_widths(indices.clone().map(|index| written.record(index).len()))?;
        }
        if indices.len() == written.ends.len() && !written.is_numbered() && self.pending.is_empty()
        {
            self.records += indices.len() as u64;
            return self.sink.write(&written.text);
        }
        for index in indices {
            written.copy_record(index, self.records, &mut self.pending);
            self.records += 1;
        }
        self.sink.write(&self.pending)?;
        self.pending.release();
        Ok(())
    }

    fn check_widths(&mut self, lengths: impl Iterator<Item = usize>) -> Result<(), Error> {
        let mut numbered = (self.records as i64..).zip(lengths);
        let Some((record, _)) =
            numbered.find(|&(_, len)| *self.row_bytes.get_or_insert(len) != len)
        else {
            return Ok(());
        };
        let message = "its size is not that of the first, and npy holds trees of one size; choose a text format";
        Err(Error::Record { path: self.sink.name.clone(), record, message: message.into() })
    }

    /// Returns the bytes written.
    pub(super) fn finish(mut self) -> Result<u64, Error> {
        if self.format.is_npy() {
            return self.sink.finish_with(
                &npy::Layout::usual(self.row_bytes.unwrap_or(0)).header(self.records),
            );
        }
        self.pending.extend(self.format.syntax().closing());
        self.sink.write(&self.pending)?;
        self.sink.finish()
    }
}
