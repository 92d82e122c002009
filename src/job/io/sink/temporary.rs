//! Creates temporary output files, and moves them into place. Where Linux allows `O_TMPFILE` they have
//! no name, so that even a killed process leaves nothing behind.
#![allow(unsafe_code)]

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use tempfile::{NamedTempFile, TempPath};

/// A hook that gets each temporary path before it is created, so that a signal handler can remove the file.
pub(crate) static ON_NAME: OnceLock<fn(&Path)> = OnceLock::new();

pub(super) struct Temporary {
    pub file: Arc<File>,
    name: Option<TempPath>,
}

fn with_name<R>(
    folder: &Path,
    create: impl Fn(&Path) -> io::Result<R>,
) -> io::Result<(R, TempPath)> {
    let announced = |path: &Path| {
        ON_NAME.get().inspect(|announce| announce(path));
        create(path)
    };
    tempfile::Builder::new()
        .prefix(".treecode-")
        .make_in(folder, announced)
        .map(NamedTempFile::into_parts)
}

impl Temporary {
    pub(super) fn new(folder: &Path, mut options: OpenOptions) -> io::Result<Self> {
        if let Some(file) = nameless::open(folder, options.clone()) {
            return Ok(Self { file: file.into(), name: None });
        }
        options.create_new(true);
        with_name(folder, |path| options.open(path))
            .map(|(file, name)| Self { file: file.into(), name: Some(name) })
    }

    /// Atomically gives the file the name `destination`, which must be in the same folder.
    pub(super) fn persist(
        self,
        folder: &Path,
        destination: &Path,
        replace: bool,
    ) -> io::Result<()> {
        let name = match self.name {
            Some(name) => name,
            None => match nameless::link(&self.file, destination) {
                Err(error) if replace && error.kind() == io::ErrorKind::AlreadyExists => {
                    with_name(folder, |path| nameless::link(&self.file, path))?.1
                }
                outcome => return outcome,
            },
        };
        Ok(if replace { name.persist(destination) } else { name.persist_noclobber(destination) }?)
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::ffi::CString;
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::Path;

    fn alias(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub(super) fn open(folder: &Path, mut options: OpenOptions) -> Option<File> {
        let file = options.custom_flags(libc::O_TMPFILE).open(folder).ok()?;
        Path::new(&alias(&file)).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        let (from, to) = (CString::new(alias(file))?, CString::new(name.as_os_str().as_bytes())?);
        let (here, follow) = (libc::AT_FDCWD, libc::AT_SYMLINK_FOLLOW);
        // SAFETY: both strings end in a zero, and outlive the call.
        match unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), follow) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::path::Path;

    pub(super) fn open(_: &Path, _: OpenOptions) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
