//! A memory-mapped input file, whose pages are given back as soon as they have been used.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::Mmap;

/// The kernel maps the neighbours of a page with it, up to this far away.
#[cfg(unix)]
const NEIGHBOURHOOD: usize = 2 << 20;

pub(in crate::job) struct Mapping(Mmap);

impl Mapping {
    pub(super) fn new(file: &File) -> io::Result<Self> {
        // SAFETY: nothing can stop another process from changing the file. Its bytes are only ever
        // treated as untrusted input, and the job fails at its end if the file has changed.
        unsafe { Mmap::map(file) }.map(Self)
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
                unsafe { self.0.unchecked_advise_range(advice, start, end - start) }.ok();
            }
        }
        #[cfg(not(unix))]
        let _ = range;
    }
}

impl std::ops::Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}
