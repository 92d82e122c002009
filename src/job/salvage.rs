//! Recovers the text of the undamaged blocks of a damaged archive.

use std::ops::Range;

use super::decode::restore;
use super::run::pieces::Pieces;
use super::{Error, Input, Options, Output, Summary};
use crate::archive;

/// What [`salvage`] recovered, and what it could not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvage {
    /// What was written.
    pub summary: Summary,
    /// The first damage found. If `None`, nothing is lost.
    pub damage: Option<archive::Error>,
    /// The records of each run of lost blocks, counted from 0. An empty range stands for lost text
    /// without a record, such as a header.
    pub lost: Vec<Range<u64>>,
    /// If the archive's end is missing: the number of the first record that may have been lost with it.
    pub unknown_from: Option<u64>,
}

/// As [`decode`](super::decode), but writes every undamaged block of a damaged archive, without its
/// index if need be. Swapped blocks are put back in order, and repeated ones are written once.
///
/// # Errors
///
/// If nothing in the input looks like an archive, and if reading or writing fails. Damage is not an error.
///
/// # Examples
///
/// ```
/// use treecode::job::{self, Input, Options, Output};
///
/// let (options, mut archive, mut text) = (Options::default(), Vec::new(), Vec::new());
/// job::encode(Input::reader("trees", &b"-1 0\n"[..]), Output::writer(&mut archive), &options)?;
/// let cut = Input::reader("cut", &archive[..archive.len() - 1]);
/// let salvage = job::salvage(cut, Output::writer(&mut text), &options)?;
/// assert!(salvage.damage.is_some() && salvage.lost.is_empty());
/// assert_eq!(text, b"-1 0\n");
/// # Ok::<(), job::Error>(())
/// ```
pub fn salvage(input: Input, output: Output, options: &Options) -> Result<Salvage, Error> {
    let (mut pieces, mut recovery) = Pieces::open_damaged(input, options)?;
    let mut failures = Vec::new();
    let summary = restore(&mut pieces, output, options, Some(&mut failures))?;
    failures.sort_by_key(|&(offset, _)| offset);
    recovery
        .frames
        .retain(|frame| failures.binary_search_by_key(&frame.offset, |failure| failure.0).is_err());
    Ok(Salvage {
        summary,
        lost: recovery.gaps(),
        unknown_from: recovery.is_end_lost.then(|| recovery.records()),
        damage: recovery.damage.or(failures.into_iter().next().map(|(_, error)| error)),
    })
}
