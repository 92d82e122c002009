//! Makes what was written durable, and reports the failures that a volume tells only at a sync or a close.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use crate::job::io::attributes::is_unsupported;

/// Waits until a file is on the disk, as far as its volume can tell.
///
/// A denial is a failure here: NFS reports in that way that its server has rejected a write.
pub(super) fn sync(file: &File) -> io::Result<()> {
    let outcome = match file.sync_all() {
        // On macOS that was a full sync, which some volumes lack.
        #[cfg(unix)]
        Err(error) if is_unsupported(&error) => rustix::fs::fsync(file).map_err(Into::into),
        outcome => outcome,
    };
    outcome.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Makes the names in a folder durable, unless the user may not open it. On Windows nobody may.
pub(super) fn sync_names(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        opened => sync(&opened?),
    }
}

/// Waits until all files of a volume are on the disk. It reports the writes that have failed since `folder` was opened.
#[cfg(target_os = "linux")]
pub(super) fn sync_volume(folder: &File) -> io::Result<()> {
    match rustix::fs::syncfs(folder).map_err(io::Error::from) {
        Err(error) if is_unsupported(&error) => {
            rustix::fs::sync();
            Ok(())
        }
        outcome => outcome,
    }
}

/// Closes a file. Dropping it would hide an error, and NFS and FUSE may report a failed write only now.
#[cfg(unix)]
#[expect(unsafe_code)]
pub(super) fn close(file: File) -> io::Result<()> {
    // SAFETY: the file gives up its descriptor, so nothing uses or closes that again.
    match unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(unix))]
pub(super) fn close(_: File) -> io::Result<()> {
    Ok(())
}

/// Reports what closing a file would, and leaves it open. Linux flushes a file whenever a copy of its descriptor is closed.
pub(super) fn check_close(file: &File) -> io::Result<()> {
    close(file.try_clone()?)
}

/// A stream that may lead to a file, as standard output can. Its flush reports what a close would.
pub(super) struct CheckedStream(pub File);

impl Write for CheckedStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        check_close(&self.0)
    }
}
