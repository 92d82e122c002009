//! Goes through the files of a folder, on a disk or in a tar file.

mod disk;
mod items;
mod snapshot;
mod tar_file;

use std::io;
use std::path::{Path, PathBuf};

pub(crate) use disk::FileId;
pub(crate) use items::{BundleSize, Bundler, Item, Walked};
pub(crate) use tar_file::{is_tar, starts_tar};

use super::source::Source;
use crate::job::{Error, Options};
use snapshot::Snapshot;

pub(crate) enum Folder<'a> {
    /// With the file that the job writes to, which is left out if it lies inside.
    Disk(PathBuf, Option<FileId>),
    Tar(Source<'a>),
}

impl Folder<'_> {
    pub(crate) fn name(&self) -> &Path {
        match self {
            Self::Disk(path, _) => path,
            Self::Tar(source) => source.name(),
        }
    }

    /// Lets `visit` go through the items: on a disk in the order of their paths, and in a tar file in its own order.
    pub(crate) fn walk(
        &mut self,
        size: BundleSize,
        options: &Options,
        visit: impl FnOnce(Bundler) -> Result<(), Error>,
    ) -> Result<Walked, Error> {
        self.walk_noting(None, size, options, visit)
    }

    /// As [`walk`](Self::walk), but fails if anything in the folder has changed by the time that `visit` returns.
    pub(crate) fn walk_unchanged(
        &mut self,
        size: BundleSize,
        options: &Options,
        visit: impl FnOnce(Bundler) -> Result<(), Error>,
    ) -> Result<Walked, Error> {
        let mut snapshot = Snapshot::default();
        match self.walk_noting(Some(&mut snapshot), size, options, visit) {
            // The likely cause is that the file was moved or removed after its folder was listed.
            Err(Error::Io { path, error }) if error.kind() == io::ErrorKind::NotFound => {
                snapshot.check_unchanged().and(Err(Error::Io { path, error }))
            }
            outcome => outcome.and_then(|walked| snapshot.check_unchanged().map(|()| walked)),
        }
    }

    fn walk_noting(
        &mut self,
        snapshot: Option<&mut Snapshot>,
        size: BundleSize,
        options: &Options,
        visit: impl FnOnce(Bundler) -> Result<(), Error>,
    ) -> Result<Walked, Error> {
        match self {
            Self::Disk(path, output) => {
                let mut walk = disk::Walk::new(path, *output, snapshot);
                visit(Bundler::new(&mut walk, size)).map(|()| walk.walked)
            }
            Self::Tar(source) => {
                let origin = source.origin.clone();
                let walked = origin.watching(|| tar_file::walk(source, size, options, visit))?;
                Ok(Walked { bytes_read: origin.bytes_read(), ..walked })
            }
        }
    }
}
