//! Writes an output to a temporary file, which gets its name once it is complete and synced.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::placing::Placer;
use super::syncing::{check_close, sync, sync_names};
use super::temporary::Temporary;
use crate::job::io::attributes::Attributes;

pub(super) struct StagedFile {
    temporary: Temporary,
    pub placer: Placer,
    destination: PathBuf,
    replace: bool,
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl StagedFile {
    /// Creates the temporary file. If it `is_private`, others have no access until it gets its attributes.
    pub(super) fn new(destination: PathBuf, is_private: bool, replace: bool) -> io::Result<Self> {
        let mut options = File::options();
        options.read(true).write(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if is_private { 0o600 } else { 0o666 },
        );
        #[cfg(not(unix))]
        let _ = is_private;
        let temporary = Temporary::new(folder_of(&destination), options)?;
        Ok(Self {
            placer: Placer::new(temporary.file.clone(), true),
            temporary,
            destination,
            replace,
        })
    }

    pub(super) fn folder(&self) -> &Path {
        folder_of(&self.destination)
    }

    /// Syncs the file and gives it its name. All reserved ranges must have been written.
    pub(super) fn commit(self, attributes: Option<Attributes>) -> io::Result<()> {
        let Self { temporary, mut placer, destination, replace } = self;
        placer.flush()?;
        drop(placer);
        let finish = |file: &File| {
            attributes.map_or(Ok(()), |attributes| attributes.apply(file))?;
            sync(file).and_then(|()| check_close(file))
        };
        temporary.persist(finish, folder_of(&destination), &destination, replace)?;
        sync_names(folder_of(&destination))
    }
}
