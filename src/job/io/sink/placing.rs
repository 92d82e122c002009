//! Gives ranges of a file to the threads that fill them.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Seek};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The kernel is asked to start writeback after each this many bytes, so that the final sync has little to do.
const WRITE_BEHIND: u64 = 1 << 20;

/// Short writes are buffered up to this many bytes.
const GATHERED: usize = 64 << 10;

/// A file that is written from its start, in ranges that are reserved in order.
pub(super) struct Placer {
    file: Arc<File>,
    /// Whether the file will be synced.
    is_kept: bool,
    /// `placed` bytes have been reserved so far. Writeback of the first `flushed` is started as they are written.
    placed: u64,
    flushed: u64,
    /// Buffered short writes, which follow the reserved bytes.
    gathered: Vec<u8>,
    /// The number of reserved ranges that have not been filled.
    unfilled: Arc<AtomicUsize>,
}

/// A range of the file that any thread may fill.
pub(super) struct Reserved {
    file: Arc<File>,
    offset: u64,
    /// Buffered bytes to write at `offset`, before the caller's own.
    head: Vec<u8>,
    /// The number of bytes that the caller has to write.
    len: usize,
    to_flush: Range<u64>,
    unfilled: Arc<AtomicUsize>,
}

#[cold]
pub(super) fn own_fault(cause: &str) -> io::Error {
    io::Error::other(format!("{cause}, by a fault in treecode; please report it"))
}

/// Fails unless a piece has the length that was reserved for it. It would else leave a hole, or overwrite the next.
pub(super) fn check_reserved(reserved: usize, piece: &[u8]) -> io::Result<()> {
    match piece.len() {
        len if len == reserved => Ok(()),
        len => Err(own_fault(&format!(
            "a piece of the output has {len} bytes, but {reserved} were reserved for it"
        ))),
    }
}

impl Reserved {
    pub(super) fn write(self, bytes: &[u8]) -> io::Result<()> {
        let Self { file, mut offset, head, len, mut to_flush, unfilled } = self;
        check_reserved(len, bytes)?;
        for part in [&head[..]].into_iter().chain(bytes.chunks(4 * WRITE_BEHIND as usize)) {
            write_at(&file, part, offset)?;
            offset += part.len() as u64;
            let end = to_flush.end.min(round_down_to_flush_unit(offset));
            if to_flush.start < end {
                start_writing(&file, std::mem::replace(&mut to_flush.start, end)..end);
            }
        }
        unfilled.fetch_sub(1, Ordering::Release);
        Ok(())
    }
}

/// Only whole units are flushed, since a page under writeback blocks the next write to it.
fn round_down_to_flush_unit(len: u64) -> u64 {
    len / WRITE_BEHIND * WRITE_BEHIND
}

#[cfg(unix)]
pub(super) fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
pub(super) fn write_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    static POSITION: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = POSITION.lock();
    file.seek(io::SeekFrom::Start(offset)).and_then(|_| io::Write::write_all(&mut file, bytes))
}

impl Placer {
    pub(super) fn new(file: Arc<File>, is_kept: bool) -> Self {
        Self {
            file,
            is_kept,
            placed: 0,
            flushed: 0,
            gathered: Vec::new(),
            unfilled: Arc::default(),
        }
    }

    /// Reserves the next `len` bytes.
    pub(super) fn reserve(&mut self, len: usize) -> Reserved {
        let (offset, head) = (self.placed, std::mem::take(&mut self.gathered));
        self.placed += (head.len() + len) as u64;
        let end = if self.is_kept { round_down_to_flush_unit(self.placed) } else { 0 };
        self.unfilled.fetch_add(1, Ordering::Relaxed);
        Reserved {
            file: self.file.clone(),
            offset,
            head,
            len,
            unfilled: self.unfilled.clone(),
            to_flush: std::mem::replace(&mut self.flushed, end)..end,
        }
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.gathered.len() + bytes.len() > GATHERED {
            return self.reserve(bytes.len()).write(bytes);
        }
        self.gathered.extend_from_slice(bytes);
        Ok(())
    }

    /// Writes what is buffered. Fails unless all reserved ranges have been filled.
    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.reserve(0).write(&[])?;
        match self.unfilled.load(Ordering::Acquire) {
            0 => Ok(()),
            _ => Err(own_fault("a piece of the output was never written")),
        }
    }

    /// Replaces the first bytes.
    pub(super) fn rewrite(&mut self, head: &[u8]) -> io::Result<()> {
        self.flush()?;
        write_at(&self.file, head, 0)
    }

    /// Passes on all that was written.
    pub(super) fn copy_to(
        mut self,
        mut write: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        self.flush()?;
        let (mut file, mut buffer) = (&*self.file, vec![0; self.placed.min(WRITE_BEHIND) as usize]);
        file.rewind()?;
        for start in (0..self.placed).step_by(WRITE_BEHIND as usize) {
            let part = &mut buffer[..(self.placed - start).min(WRITE_BEHIND) as usize];
            io::Read::read_exact(&mut file, part).and_then(|()| write(part))?;
        }
        Ok(())
    }
}

#[cfg(target_os = "linux")]
fn start_writing(file: &File, range: Range<u64>) {
    use std::os::fd::AsRawFd;
    let (start, len) = (range.start as _, (range.end - range.start) as _);
    // SAFETY: the call takes no pointers. It is a hint, and the final sync reports any failure.
    unsafe { libc::sync_file_range(file.as_raw_fd(), start, len, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start_writing(_: &File, _: Range<u64>) {}

#[cfg(test)]
mod tests {
    use super::*;

    fn placer() -> Placer {
        Placer::new(tempfile::tempfile().unwrap().into(), false)
    }

    #[test]
    fn a_piece_of_another_length_than_reserved_is_an_error() {
        for piece in [&b"ab"[..], b"abcd"] {
            let error = placer().reserve(3).write(piece).unwrap_err();
            assert!(error.to_string().contains("but 3 were reserved"), "{error}");
        }
        placer().reserve(3).write(b"abc").unwrap();
    }

    #[test]
    fn a_range_that_is_never_filled_is_an_error() {
        let mut placer = placer();
        let reserved = placer.reserve(3);
        assert!(placer.flush().unwrap_err().to_string().contains("never written"));
        reserved.write(b"abc").unwrap();
        placer.flush().unwrap();
    }
}
