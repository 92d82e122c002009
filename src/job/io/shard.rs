//! Describes a part of a file that one process works on.

use std::ops::Range;

/// A byte range of a file that starts and ends between records, or in an archive between blocks.
///
/// Any job takes one through [`Input::shard`](crate::job::Input::shard), and
/// [`merge`](crate::job::merge) joins their archives.
///
/// # Examples
///
/// ```no_run
/// use treecode::job::{self, Input, Options, Output, Shard};
///
/// let (options, parts) = (Options::default(), ["0.tc", "1.tc"]);
/// for (shard, part) in Shard::plan("trees.nex", 2, &options)?.into_iter().zip(parts) {
///     job::encode(Input::shard("trees.nex", shard), Output::path(part), &options)?;
/// }
/// job::merge(&parts, Output::path("trees.nex.tc"), &options)?;
/// # Ok::<(), job::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shard {
    /// Its place in the file.
    pub bytes: Range<u64>,
    /// The state from earlier in the file that is needed to read the shard, such as a NEXUS file's
    /// names. Its layout is specific to this version of treecode.
    pub context: Vec<u8>,
}

impl Shard {
    /// A shard from the fields of one that was planned elsewhere.
    pub fn new(bytes: Range<u64>, context: Vec<u8>) -> Self {
        Self { bytes, context }
    }
}
