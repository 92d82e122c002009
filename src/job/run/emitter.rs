//! Writes converted records in order, with what only that order tells: their numbers, and the text
//! that opens and closes the file.

use super::picker::Picked;
use crate::bits::buffer::Buffer;
use crate::format::{Format, Written, npy};
use crate::job::Error;
use crate::job::io::sink::{Sink, Slot};

/// Records on their way to the output.
#[derive(Default)]
pub(crate) struct Parcel {
    pub written: Written,
    /// The bytes of each record, if those are the same for all.
    width: Option<usize>,
    /// Unless the text goes out as it is: the records that do, and the number of the first.
    picked: Option<(Picked, u64)>,
    copied: Buffer<u8>,
    slot: Slot,
}

impl Parcel {
    /// A worker calls this once it has written the records.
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
        if self.slot.is_open() {
            std::mem::take(&mut self.slot).fill(self.bytes())?;
        }
        self.written.text.release();
        self.copied.release();
        Ok(())
    }
}

pub(crate) struct Emitter<'a> {
    sink: Sink<'a>,
    format: Format,
    /// It waits for the first records, so that bad input writes nothing to a pipe.
    opening: &'static [u8],
    /// For an array: the bytes of its first row.
    row_bytes: Option<usize>,
    pub records: u64,
}

impl<'a> Emitter<'a> {
    pub(crate) fn new(mut sink: Sink<'a>, format: Format) -> Result<Self, Error> {
        sink.admit(format)?;
        if format.is_npy() {
            sink.leave_room(npy::HEADER_LEN)?;
        }
        Ok(Self {
            sink,
            format,
            opening: format.syntax().opening(true),
            row_bytes: None,
            records: 0,
        })
    }

    /// Gives the picked records of a parcel their place in the output.
    pub(crate) fn emit(&mut self, parcel: &mut Parcel, picked: Picked) -> Result<(), Error> {
        let written = &parcel.written;
        if self.format.is_npy() {
            let to_check = if parcel.width.is_some() { 1 } else { usize::MAX };
            self.check_widths(
                picked.clone().take(to_check).map(|index| written.record(index).len()),
            )?;
        }
        let (is_all, numbers) =
            (picked.len() == written.ends.len(), self.records..self.records + picked.len() as u64);
        let text_len = match parcel.width {
            _ if is_all => written.text.len(),
            Some(width) => width * picked.len(),
            None => picked.clone().map(|index| written.record(index).len()).sum(),
        };
        let len = text_len + written.numbers_len(numbers.clone());
        parcel.picked = (!is_all || len != text_len).then_some((picked, numbers.start));
        self.records = numbers.end;
        self.sink.write(std::mem::take(&mut self.opening))?;
        match self.sink.reserve(len) {
            Some(slot) => parcel.slot = slot,
            None => self.sink.write(parcel.bytes())?,
        }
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
    pub(crate) fn finish(mut self) -> Result<u64, Error> {
        if self.format.is_npy() {
            return self.sink.finish_with(
                &npy::Layout::usual(self.row_bytes.unwrap_or(0)).header(self.records),
            );
        }
        self.sink.write(&[self.opening, self.format.syntax().closing()].concat())?;
        self.sink.finish()
    }
}
