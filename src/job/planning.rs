//! Cuts a file into shards, which separate processes can work on.

use std::path::Path;

use super::run::pieces::Pieces;
use super::{Error, Input, Options, Shard};
use crate::format::Graphs;

impl Shard {
    /// Cuts a file into `count` shards of about equal size, of which some may be empty. A table, or a
    /// file that has to be unpacked, goes entirely into the first shard.
    ///
    /// In formats with brackets, quotes or binary lists, a record boundary cannot be recognised
    /// locally, so they are scanned from the start. In other formats little of the file is read.
    ///
    /// # Errors
    ///
    /// If the path is not a regular file, its format is not known, or reading fails.
    pub fn plan(
        path: impl AsRef<Path>,
        count: usize,
        options: &Options,
    ) -> Result<Vec<Self>, Error> {
        Self::planned(path.as_ref(), count.max(1), options)?.collect()
    }

    /// The shard at `index` of [`plan`](Self::plan), found without planning the shards after it.
    ///
    /// # Errors
    ///
    /// As [`plan`](Self::plan), and if `index` is not below `count`.
    pub fn nth(
        path: impl AsRef<Path>,
        index: usize,
        count: usize,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut shards = Self::planned(path.as_ref(), count, options)?;
        shards.by_ref().take(index).try_for_each(|shard| shard.map(drop))?;
        let absent = || {
            Error::request(
                path.as_ref(),
                format!("there is no shard {index} of {count}; the first is 0"),
            )
        };
        shards.next().unwrap_or_else(|| Err(absent()))
    }

    fn planned<'a>(
        path: &Path,
        count: usize,
        options: &'a Options,
    ) -> Result<impl Iterator<Item = Result<Self, Error>> + use<'a>, Error> {
        let metadata = std::fs::metadata(path).map_err(Error::io(path))?;
        if !metadata.is_file() {
            return Err(Error::request(
                path,
                "only a regular file can be cut into shards; save it first",
            ));
        }
        let (mut pieces, len) =
            (Pieces::open(Input::path(path), options, Graphs::Never)?, metadata.len());
        let mut start = (0, Vec::new());
        Ok((1..=count).map(move |done| {
            let target = (u128::from(len) * done as u128 / count as u128).max(1) as u64;
            let end = if done < count {
                pieces.origin().watching(|| pieces.skip_to(target, options))?
            } else {
                None
            };
            let (first, context) = std::mem::replace(&mut start, end.unwrap_or((len, Vec::new())));
            Ok(Self { bytes: first..start.0, context })
        }))
    }
}
