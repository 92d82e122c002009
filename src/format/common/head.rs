//! Gives detection the start of a file, line by line.

use std::ops::Range;

use super::fault::Fault;
use super::text::lines::{Line, classify, lines};
use super::text::numbers;
use crate::bits::buffer::Buffer;

/// The number of lines that vote on a file's format or label base.
pub(crate) const VOTERS: usize = 64;

/// Why detection has no answer.
pub(crate) enum Stop {
    NeedsMore,
    Fault(Fault),
}

/// As much of a file as has been read.
pub(crate) struct Head<'a> {
    pub text: &'a [u8],
    pub is_whole: bool,
}

impl Head<'_> {
    /// Yields the data of each whole line from `start`, then `Stop::NeedsMore` if the file goes on.
    pub(crate) fn data(&self, start: usize) -> impl Iterator<Item = Result<Range<usize>, Stop>> {
        let data =
            lines(self.text, start).filter_map(|line| match classify(self.text, line.clone()) {
                _ if line.end == self.text.len() && !self.is_whole => Some(Err(Stop::NeedsMore)),
                Line::Data(data) => Some(Ok(data)),
                Line::Blank | Line::Comment => None,
            });
        data.chain((!self.is_whole).then_some(Err(Stop::NeedsMore)))
    }

    /// The numbers of a line, if it has nothing else.
    pub(crate) fn labels(&self, data: &Range<usize>) -> Option<Buffer<u32>> {
        let mut labels = Buffer::default();
        numbers::read(&self.text[data.clone()], &mut labels).ok().map(|()| labels)
    }
}
