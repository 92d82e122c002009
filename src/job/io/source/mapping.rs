//! A memory-mapped input file, whose pages are given back as soon as they have been used.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::Mmap;

/// The kernel maps the neighbours of a page with it, up to this far away.
#[cfg(unix)]
const NEIGHBOURHOOD: usize = 2 << 20;

/// The bytes of a file. If it shrinks or its disk fails, they all become zeros.
pub struct Mapping {
    #[cfg(unix)]
    guard: super::guard::Guard,
    bytes: Mmap,
}

impl Mapping {
    /// Maps all of the file.
    pub fn new(file: &File) -> io::Result<Self> {
        // SAFETY: nothing can stop another process from changing the file. Its bytes are only ever
        // treated as untrusted input, and the job fails at its end if the file has changed.
        let bytes = unsafe { Mmap::map(file) }?;
        Ok(Self {
            #[cfg(unix)]
            guard: super::guard::Guard::new(&bytes),
            bytes,
        })
    }

    pub(super) fn has_failed(&self) -> bool {
        #[cfg(unix)]
        return self.guard.has_failed();
        #[cfg(not(unix))]
        false
    }

    /// Takes the pages up to the end of `range` out of the resident set. They stay readable.
    pub(super) fn release(&self, range: Range<usize>) {
        #[cfg(unix)]
        {
            let start = range.start / NEIGHBOURHOOD * NEIGHBOURHOOD;
            let end = range.end / NEIGHBOURHOOD * NEIGHBOURHOOD;
            if start < end {
                let advice = memmap2::UncheckedAdvice::DontNeed;
                // SAFETY: the mapping is read-only and backed by the file, so no contents are lost.
                unsafe { self.bytes.unchecked_advise_range(advice, start, end - start) }.ok();
            }
        }
        #[cfg(not(unix))]
        let _ = range;
    }
}

impl std::ops::Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl AsRef<[u8]> for Mapping {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
