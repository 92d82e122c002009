//! Maps an input file into memory, and releases its pages as soon as they have been used.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::Mmap;

#[cfg(feature = "cli")]
use crate::archive;

/// On a page fault the kernel also maps neighbouring pages up to this far away, so pages are released in these units.
#[cfg(unix)]
const NEIGHBOURHOOD: usize = 2 << 20;

/// The bytes of a file. If it shrinks or its disk fails, they all become zeros.
pub(crate) struct Mapping {
    #[cfg(unix)]
    guard: super::guard::Guard,
    bytes: Mmap,
}

impl Mapping {
    /// Maps all of the file.
    ///
    /// # Safety
    ///
    /// A write to the file changes the bytes while they are borrowed, and nothing can stop another process
    /// from writing. So they must not be lent outside this crate, and no unsafe code may rely on what they held.
    pub(super) unsafe fn new(file: &File) -> io::Result<Self> {
        // SAFETY: the caller has taken on the risk of a change.
        let bytes = unsafe { Mmap::map(file) }?;
        Ok(Self {
            #[cfg(unix)]
            guard: super::guard::Guard::new(&bytes),
            bytes,
        })
    }

    /// Maps a temporary file that has no name. It takes the only handle, so nothing can write to the file.
    pub(super) fn of_nameless(file: File) -> io::Result<Self> {
        // SAFETY: the bytes never change.
        unsafe { Self::new(&file) }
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

/// The bytes of an archive file. One exists only inside the reader that [`open_archive`] returns.
#[cfg(feature = "cli")]
pub struct MappedArchive(Mapping);

#[cfg(feature = "cli")]
impl AsRef<[u8]> for MappedArchive {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// Maps an archive file, and reads its index. If the file changes later, its blocks fail their checksums.
#[cfg(feature = "cli")]
pub fn open_archive(
    file: &File,
) -> io::Result<Result<archive::Reader<MappedArchive>, archive::Error>> {
    // SAFETY: the reader keeps the mapping to itself, parses it with safe code, and lends only decoded copies.
    let mapping = unsafe { Mapping::new(file) }?;
    Ok(archive::Reader::new(MappedArchive(mapping)))
}

#[cfg(test)]
mod tests {
    #[test]
    #[cfg(target_os = "linux")]
    fn a_mapped_file_that_shrinks_reads_as_zeros() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), vec![7; 1 << 20]).unwrap();
        // SAFETY: nothing relies on the bytes, and each is read anew.
        let mapping = unsafe { super::Mapping::new(file.as_file()) }.unwrap();
        assert_eq!(std::hint::black_box(&mapping)[500_000], 7);
        std::fs::write(file.path(), "").unwrap();
        assert_eq!(std::hint::black_box(&mapping)[900_000], 0);
        assert!(mapping.has_failed());
    }
}
