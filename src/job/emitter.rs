//! Writes converted records in order, with what only that order tells: their numbers, and the text
//! that opens and closes the file.

use super::Error;
use super::sink::Sink;
use crate::bits::buffer::Buffer;
use crate::format::{Format, Written};

pub(super) struct Emitter<'a> {
    sink: Sink<'a>,
    format: Format,
    pending: Buffer<u8>,
    pub records: u64,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(sink: Sink<'a>, format: Format) -> Result<Self, Error> {
        sink.admit(format)?;
        let mut pending = Buffer::default();
        pending.extend(format.syntax().opening(true));
        Ok(Self { sink, format, pending, records: 0 })
    }

    /// Writes some of the records, whose indices increase.
    pub(super) fn emit(
        &mut self,
        written: &Written,
        indices: impl ExactSizeIterator<Item = usize>,
    ) -> Result<(), Error> {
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

    /// Returns the bytes written.
    pub(super) fn finish(mut self) -> Result<u64, Error> {
        self.pending.extend(self.format.syntax().closing());
        self.sink.write(&self.pending)?;
        self.sink.finish()
    }
}
