//! Finds what the name of an output leads to.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{
    self,
    ErrorKind::{InvalidInput, NotFound},
};
use std::path::{Path, PathBuf};

use super::staged::folder_of;

/// Linux follows no more links than this.
const MAX_LINKS: usize = 40;

pub(super) enum Destination {
    /// A copy of one of this process's descriptors. It shares the offset with the original, so that neither
    /// overwrites what the other writes.
    #[cfg_attr(not(unix), allow(dead_code))]
    Descriptor(File),
    /// A path that is no symbolic link. It need not exist.
    Path(PathBuf),
}

impl Destination {
    pub(super) fn of(name: &Path) -> io::Result<Self> {
        let mut path = name.to_owned();
        for _ in 0..MAX_LINKS {
            #[cfg(unix)]
            if let Some(descriptor) = descriptor_named(&path) {
                return duplicate(descriptor).map(Self::Descriptor);
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder_of(&path).join(target),
                // It may be a link all the same, which the output must not replace.
                Err(error) if cfg!(unix) && !matches!(error.kind(), NotFound | InvalidInput) => {
                    return Err(error);
                }
                Err(_) => return Ok(Self::Path(path)),
            }
        }
        Err(io::Error::other("its symbolic links go round in a circle"))
    }
}

#[cfg(unix)]
fn descriptor_named(path: &Path) -> Option<i32> {
    let standard = ["/dev/stdin", "/dev/stdout", "/dev/stderr"]
        .iter()
        .position(|name| path == Path::new(name));
    let numbered = || {
        let number = path.strip_prefix("/dev/fd").or(path.strip_prefix("/proc/self/fd"));
        number.ok()?.to_str()?.parse().ok()
    };
    standard.map(|number| number as i32).or_else(numbered)
}

#[cfg(unix)]
fn duplicate(descriptor: i32) -> io::Result<File> {
    // SAFETY: the call takes no pointers, and fails if the descriptor is not open.
    match unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) } {
        ..0 => Err(io::Error::last_os_error()),
        // SAFETY: the descriptor is new, so nothing else owns it.
        copy => Ok(unsafe { std::os::fd::FromRawFd::from_raw_fd(copy) }),
    }
}
