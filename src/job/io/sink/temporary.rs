//! Creates temporary output files, and moves them into place. Where Linux allows `O_TMPFILE` they have
//! no name, so that even a killed process leaves nothing behind.
#![allow(unsafe_code)]

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use tempfile::{NamedTempFile, TempPath};

use crate::job::io::attributes::{is_refusal, metadata_if_any};

/// The start of the name of each temporary file and folder.
pub(crate) const TEMPORARY_PREFIX: &str = ".treecode-";

/// What a signal handler has to be told, so that it can clean up.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct SignalHooks {
    /// Gets each temporary path before it is created.
    pub remember: fn(&Path),
    /// No signal ends the process between a call of `hold` and one of `release`.
    pub hold: fn(),
    pub release: fn(),
}

pub(crate) static SIGNAL_HOOKS: OnceLock<SignalHooks> = OnceLock::new();

pub(super) struct Temporary {
    pub file: Arc<File>,
    name: Option<TempPath>,
}

pub(super) fn announce(path: &Path) {
    SIGNAL_HOOKS.get().inspect(|hooks| (hooks.remember)(path));
}

/// Runs `steps` to their end before a signal takes effect. They must announce no path.
pub(super) fn hold_signals<T>(steps: impl FnOnce() -> T) -> T {
    let hooks = SIGNAL_HOOKS.get().inspect(|hooks| (hooks.hold)());
    let outcome = steps();
    hooks.inspect(|hooks| (hooks.release)());
    outcome
}

pub(super) fn with_name<R>(
    folder: &Path,
    create: impl Fn(&Path) -> io::Result<R>,
) -> io::Result<(R, TempPath)> {
    let announced = |path: &Path| {
        announce(path);
        create(path)
    };
    tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .make_in(folder, announced)
        .map(NamedTempFile::into_parts)
}

/// Renames a file unless its new name is taken.
fn rename_exclusively(name: TempPath, destination: &Path) -> io::Result<()> {
    let name = match name.persist_noclobber(destination) {
        Err(failure) if is_refusal(&failure.error) => failure.path,
        outcome => return Ok(outcome?),
    };
    // Some volumes have neither an exclusive rename nor hard links. There a look just before has to do.
    match fs::hard_link(&name, destination) {
        Err(error) if !is_refusal(&error) => Err(error),
        Err(_) if metadata_if_any(destination)?.is_some() => {
            Err(io::ErrorKind::AlreadyExists.into())
        }
        Err(_) => Ok(name.persist(destination)?),
        Ok(()) => Ok(()),
    }
}

impl Temporary {
    pub(super) fn new(folder: &Path, options: OpenOptions) -> io::Result<Self> {
        match nameless::open(folder, options.clone()) {
            Some(file) => Ok(Self { file: file.into(), name: None }),
            None => Self::named(folder, options),
        }
    }

    fn named(folder: &Path, mut options: OpenOptions) -> io::Result<Self> {
        options.create_new(true);
        with_name(folder, |path| options.open(path))
            .map(|(file, name)| Self { file: file.into(), name: Some(name) })
    }

    /// A copy that has a name, for a volume that makes nameless files but cannot link them.
    fn named_copy(&self, folder: &Path) -> io::Result<Self> {
        let mut options = File::options();
        options.write(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            crate::job::io::attributes::mode_of(&self.file.metadata()?) & 0o707,
        );
        let (copy, mut original) = (Self::named(folder, options)?, &*self.file);
        original.rewind()?;
        io::copy(&mut original, &mut &*copy.file)?;
        Ok(copy)
    }

    /// Calls `finish` on the file, and then atomically gives it the name `destination`, which must be in the same folder.
    pub(super) fn persist(
        mut self,
        finish: impl Fn(&File) -> io::Result<()>,
        folder: &Path,
        destination: &Path,
        replace: bool,
    ) -> io::Result<()> {
        finish(&self.file)?;
        let name = match self.name.take() {
            Some(name) => name,
            None => match nameless::link(&self.file, destination) {
                Err(error) if replace && error.kind() == io::ErrorKind::AlreadyExists => {
                    with_name(folder, |path| nameless::link(&self.file, path))?.1
                }
                Err(error) if is_refusal(&error) => {
                    return self.named_copy(folder)?.persist(finish, folder, destination, replace);
                }
                outcome => return outcome,
            },
        };
        drop(self);
        if replace { Ok(name.persist(destination)?) } else { rename_exclusively(name, destination) }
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
