//! Finds the headers among the blocks of a tar file, and reads or skips what lies between them.

use std::io::{self, Read};

use super::header::{BLOCK, Header, damaged};
use crate::job::io::source::{Rest, Source};

pub(super) struct TarBlocks<'s, 'a> {
    source: &'s mut Source<'a>,
    /// The bytes that have been read or skipped.
    pub offset: u64,
    /// Whether a header has followed an end marker.
    pub is_joined: bool,
    /// Whether anything but zeros follows the last end marker.
    pub has_trailing_bytes: bool,
    /// Takes the bytes of a stream that are skipped.
    scratch: Vec<u8>,
}

impl<'s, 'a> TarBlocks<'s, 'a> {
    pub(super) fn new(source: &'s mut Source<'a>) -> Self {
        let scratch = vec![0; 1 << 16];
        Self { source, offset: 0, is_joined: false, has_trailing_bytes: false, scratch }
    }

    /// Returns the number of bytes read, which is less than asked for only at the end.
    fn fill(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        while len < out.len() {
            match Rest(self.source).read(&mut out[len..]) {
                Ok(0) => break,
                Ok(more) => len += more,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.offset += len as u64;
        Ok(len)
    }

    fn cut_short(&self) -> io::Error {
        damaged(format!("it ends inside a member, at byte {}", self.offset))
    }

    pub(super) fn read_exact(&mut self, out: &mut [u8]) -> io::Result<()> {
        if self.fill(out)? == out.len() { Ok(()) } else { Err(self.cut_short()) }
    }

    /// Goes on to the first block that starts at or after `offset`.
    pub(super) fn skip_to_block(&mut self, offset: u64) -> io::Result<()> {
        let end = offset.next_multiple_of(BLOCK as u64);
        if let Some(whole) = self.source.whole() {
            let len = end.min(whole.len() as u64) - self.offset;
            self.source.take(len as usize);
            self.offset += len;
            return if self.offset == end { Ok(()) } else { Err(self.cut_short()) };
        }
        let mut scratch = std::mem::take(&mut self.scratch);
        let mut outcome = Ok(());
        while self.offset < end && outcome.is_ok() {
            let len = (end - self.offset).min(scratch.len() as u64) as usize;
            outcome = self.read_exact(&mut scratch[..len]);
        }
        self.scratch = scratch;
        outcome
    }

    /// The header that starts here, or `None` after the last member.
    ///
    /// A block of zeros is the end marker. Reading on from it finds tar files that were joined, and checks the packing's checksum.
    pub(super) fn next_header(&mut self) -> io::Result<Option<Header>> {
        let bad_header = |at: u64| damaged(format!("the header at byte {at} fails its checksum"));
        let (first, mut block, mut stray) = (self.offset, [0; BLOCK], None);
        loop {
            let (start, len) = (self.offset, self.fill(&mut block)?);
            if start == first && len < BLOCK {
                return Err(damaged(format!("its end marker is missing at byte {start}")));
            }
            if block[..len].iter().any(|&byte| byte != 0) {
                match (Header::of(&block[..len]), stray) {
                    (Some(header), None) => {
                        self.is_joined |= start > first;
                        return Ok(Some(header));
                    }
                    // Stray bytes before a header are most likely a member whose own header is damaged.
                    (Some(_), Some(stray)) => return Err(bad_header(stray)),
                    (None, _) if start == first => return Err(bad_header(start)),
                    (None, _) => stray = stray.or(Some(start)),
                }
            }
            if len < BLOCK {
                self.has_trailing_bytes = stray.is_some();
                // Without any member, nothing shows that these bytes are not the tar data itself.
                return if first == 0 && stray.is_some() { Err(bad_header(0)) } else { Ok(None) };
            }
        }
    }
}
