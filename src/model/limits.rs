//! Limits the memory that an input can make a job use, so that a few bytes cannot claim all of it.

/// Size limits on the input. A job stops if one is exceeded, even with `keep_going`.
/// They never change what a record means.
///
/// # Examples
///
/// ```
/// use treecode::job::{self, Input, Options};
///
/// let mut options = Options::default();
/// options.limits.nodes = 2;
/// let error = job::info(Input::reader("trees", &b"-1 0 0\n"[..]), &options).unwrap_err();
/// assert!(error.to_string().starts_with("trees:1: a record has 3 nodes"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most nodes in one record; by default 1,000,000,000.
    pub nodes: u64,
    /// The most bytes in one record or table, as text or in memory; by default 8 GiB.
    pub record_bytes: u64,
    /// The most bytes in one block, as text, as streams or in memory; by default 16 GiB. `encode` aims at
    /// blocks of at most an eighth of this, and its archives can be read under the same limits.
    pub block_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { nodes: 1_000_000_000, record_bytes: 8 << 30, block_bytes: 16 << 30 }
    }
}

/// A limit that was exceeded. Each variant holds the value found, and then the limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Excess {
    #[error("a record has {0} nodes, and the limit is {1}; raise it with --max-nodes")]
    Nodes(u64, u64),
    #[error(
        "a record takes {0} bytes or more, and the limit is {1}; raise it with --max-record-size"
    )]
    Record(u64, u64),
    #[error(
        "a block takes {0} bytes or more, and the limit is {1}; raise it with --max-block-size"
    )]
    Block(u64, u64),
}

impl Limits {
    #[inline]
    pub(crate) fn check_nodes(&self, nodes: u64) -> Result<(), Excess> {
        if nodes > self.nodes { Err(Excess::Nodes(nodes, self.nodes)) } else { Ok(()) }
    }

    #[inline]
    pub(crate) fn check_record(&self, bytes: u64) -> Result<(), Excess> {
        if bytes > self.record_bytes {
            Err(Excess::Record(bytes, self.record_bytes))
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(crate) fn check_edges(&self, edges: u64) -> Result<(), Excess> {
        self.check_record(edges.saturating_mul(size_of::<[u32; 2]>() as u64))
    }

    #[inline]
    pub(crate) fn check_block(&self, bytes: u64) -> Result<(), Excess> {
        if bytes > self.block_bytes { Err(Excess::Block(bytes, self.block_bytes)) } else { Ok(()) }
    }
}

/// The memory that the records of one block have taken so far.
#[derive(Default)]
pub(crate) struct Load {
    limits: Limits,
    bytes: u64,
}

impl Load {
    pub(crate) fn new(limits: Limits) -> Self {
        Self { limits, bytes: 0 }
    }

    #[inline]
    pub(crate) fn add(&mut self, nodes: usize, bytes: u64) -> Result<(), Excess> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.limits.check_nodes(nodes as u64)?;
        self.limits.check_record(bytes)?;
        self.limits.check_block(self.bytes)
    }
}
