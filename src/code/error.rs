//! Defines the errors with which a code refuses its input.

use std::borrow::Cow;
use std::fmt;

use crate::model::{EmbeddingError, Excess, TreeError, validate};

/// Why a tree or a graph has no codeword, or a word no tree or graph.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is not a tree, or a label is out of range.
    #[error(transparent)]
    Tree(#[from] TreeError),
    /// The input is outside the class that the code describes.
    #[error("{0}")]
    OutsideClass(Box<Obstacle>),
    /// The code never writes this word. The text says why.
    #[error("this is no codeword: {0}")]
    NoCodeword(&'static str),
    /// The word decodes to more than the coder's [limits](super::Coder::with_limits) allow. The text names the limit.
    #[error("{0}")]
    OverLimit(Box<str>),
}

/// The reason why a tree or a graph is outside a code's class. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// The message, with an `@` as the placeholder for each of `nodes`.
    reason: Cow<'static, str>,
    nodes: Vec<u32>,
    /// What the user can do instead, if the code has a suggestion.
    remedy: Option<Cow<'static, str>>,
}

impl Obstacle {
    /// The nodes that the sentence names, in its order.
    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Whether the sentence ends in a remedy of its own.
    pub(crate) fn has_remedy(&self) -> bool {
        self.remedy.is_some()
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut nodes = self.nodes.iter();
        self.reason.split('@').try_for_each(|words| {
            formatter.write_str(words)?;
            nodes.next().map_or(Ok(()), |node| write!(formatter, "{node}"))
        })?;
        self.remedy.iter().try_for_each(|remedy| write!(formatter, "; {remedy}"))
    }
}

impl From<EmbeddingError> for Error {
    fn from(error: EmbeddingError) -> Self {
        Self::outside(error.to_string(), &[])
    }
}

impl From<Excess> for Error {
    #[cold]
    fn from(excess: Excess) -> Self {
        Self::OverLimit(excess.to_string().into())
    }
}

impl Error {
    /// The error for an input outside the class. `reason` has an `@` as the placeholder for each of `nodes`.
    #[cold]
    pub(crate) fn outside(reason: impl Into<Cow<'static, str>>, nodes: &[u32]) -> Self {
        Self::OutsideClass(Box::new(Obstacle {
            reason: reason.into(),
            nodes: nodes.into(),
            remedy: None,
        }))
    }

    /// The error for an input that a code or a format cannot hold. `remedy` names one that can.
    #[cold]
    pub(crate) fn beyond(reason: String, remedy: impl Into<Cow<'static, str>>) -> Self {
        let remedy = Some(remedy.into());
        Self::OutsideClass(Box::new(Obstacle { reason: reason.into(), nodes: Vec::new(), remedy }))
    }

    /// The same error, with the nodes numbered from `base`.
    pub(crate) fn in_base(self, base: u32) -> Self {
        match self {
            Self::Tree(error) => error.in_base(base).into(),
            other => other.relabeled(|node| node.wrapping_add(base)),
        }
    }

    /// The same error, with `label` applied to each node that it names.
    pub(crate) fn relabeled(mut self, label: impl Fn(u32) -> u32) -> Self {
        if let Self::OutsideClass(obstacle) = &mut self {
            obstacle.nodes.iter_mut().for_each(|node| *node = label(*node));
        }
        self
    }
}

/// Fails with [`Error::NoCodeword`] and the reason `otherwise`, unless the condition holds.
#[inline]
pub(super) fn require(holds: bool, otherwise: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::NoCodeword(otherwise)) }
}

/// Why a kernel refused `parents`.
#[cold]
pub(super) fn refusal(parents: &[u32]) -> TreeError {
    validate(parents).expect_err("kernels refuse only what is not a tree")
}
