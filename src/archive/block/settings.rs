//! Holds the choices that a job makes for each of its blocks.

use crate::archive::streams::Effort;
use crate::archive::{Extent, Level};
use crate::code::Code;
use crate::model::Batch;

#[derive(Clone, Copy)]
pub(crate) struct BlockSettings<'a> {
    /// `None` lets each block choose.
    pub code: Option<Code>,
    /// The codewords in `code` from which the chunk was printed, if they are known.
    pub words: Option<&'a Batch>,
    /// The chunk's position in its input file, if the job encodes a shard.
    pub extent: Option<Extent>,
    pub level: Level,
    pub keep_going: bool,
    /// Takes the chunk's text out of the resident set, if it is mapped from a file. It stays readable.
    pub release_text: &'a (dyn Fn() + Sync),
}

impl BlockSettings<'_> {
    pub(crate) fn effort(self) -> Effort {
        if self.is_best() { Effort::Best } else { Effort::Default }
    }

    pub(crate) fn is_best(self) -> bool {
        self.level == Level::Best
    }
}
