//! Writes the header of an array last, since it contains the number of rows.

use super::sink::Sink;
use crate::format::Format;
use crate::job::Error;

/// The pending header of an output in an array format. It stays empty for other formats.
#[derive(Default)]
pub(crate) struct ArrayHeader {
    /// The format and the context of the first rows.
    first: Option<(Format, Vec<u8>)>,
}

impl ArrayHeader {
    /// Call this before writing rows that have this context. Returns whether they fit the header of earlier rows.
    pub(crate) fn admit(
        &mut self,
        sink: &mut Sink,
        format: Format,
        context: &[u8],
    ) -> Result<bool, Error> {
        let header = format.syntax().header(context, 0);
        if let Some((format, first)) = &self.first {
            return Ok(format.syntax().header(first, 0) == header);
        }
        self.first = Some((format, context.into()));
        sink.leave_room(header.len()).map(|()| true)
    }

    /// Finishes the output, and returns the bytes written.
    pub(crate) fn finish(self, sink: Sink, rows: u64) -> Result<u64, Error> {
        match self.first {
            Some((format, context)) => sink.finish_with(&format.syntax().header(&context, rows)),
            None => sink.finish(),
        }
    }
}
