//! Defines the compression levels, which trade time for size.

/// How much time [`encode`](crate::job::encode) spends on a smaller archive. Every level checks every
/// record, and keeps every byte.
///
/// # Examples
///
/// ```
/// use treecode::archive::Level;
///
/// let mut options = treecode::job::Options::default();
/// options.level = Level::Small;
/// assert_eq!(Level::from_number(2), Some(options.level));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Level 1 replaces the tokens of a text with dictionary numbers, and does not model its trees.
    #[default]
    Fast = 1,
    /// Level 2 predicts each tree from those before it.
    Small = 2,
    /// Level 3 mixes many predictions. Decoding is then about as slow as encoding.
    Best = 3,
}

impl Level {
    /// The level that the command line calls 1, 2 or 3.
    pub fn from_number(number: u8) -> Option<Self> {
        [Self::Fast, Self::Small, Self::Best].into_iter().find(|&level| level as u8 == number)
    }
}
