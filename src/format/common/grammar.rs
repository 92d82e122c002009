//! Lists the versions of the rules by which text is split into records.
//!
//! An archive stores text and a count of its records, so a block has to be read by the rules that counted them. Any
//! change to what a reader accepts, or to where a record ends, needs a new version once the last has been released.

/// A version of the grammars of all formats. Its number is stored in each block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(crate) enum Grammar {
    /// The text of a block that states no version. `Frame::read_records` finds out which it was.
    Unstated = 0,
    V1 = 1,
    /// Adds SIMMAP's maps, NLTK's escapes, several roots in CoNLL-X, and prose between trees. Refuses a Newick tree of one
    /// node without its semicolon, and a faulty `global.columns`.
    V2 = 2,
    /// Resumes at the next record after a damaged one. Adds the dialects of JSON, and joined tables.
    V3 = 3,
}

impl Grammar {
    /// The version by which all text outside archives is read.
    pub(crate) const CURRENT: Self = Self::V3;

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        [Self::Unstated, Self::V1, Self::V2, Self::V3].get(usize::from(id)).copied()
    }
}

impl Default for Grammar {
    fn default() -> Self {
        Self::CURRENT
    }
}
