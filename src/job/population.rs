//! Defines the sets of trees and graphs that `generate` draws from.

use crate::code::{Code, Form, ktree};
use crate::model::{Batch, Random, Shape};

/// A set of trees or graphs of one size.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Population {
    /// Tree `i` is [`Shape::generate`] of the seed and `i`.
    Shape(Shape),
    /// The labeled k-trees for this k, each equally likely.
    KTrees(usize),
    /// The labeled trees in which each node has the degree given, each equally likely.
    Degrees(Vec<u32>),
    /// All unrooted labeled trees in turn: tree `i` is the one of [`rank`](crate::code::rank) `i`.
    All,
}

impl Population {
    /// The number of members of an enumeration. `None` if members are drawn at random, or their number overflows.
    pub(super) fn size(&self, nodes: usize) -> Option<u64> {
        let digits = u32::try_from(nodes.saturating_sub(2)).ok().filter(|_| *self == Self::All)?;
        (nodes as u64).checked_pow(digits)
    }

    /// The reason why no member with this many nodes can be generated, if there is one.
    pub(super) fn refusal(&self, nodes: usize) -> Option<String> {
        match *self {
            Self::KTrees(k) if k == 0 || k >= nodes => Some(format!(
                "a k-tree needs a k of at least 1 and more than k nodes, but k is {k} and there are {nodes}"
            )),
            Self::KTrees(k) if !ktree::is_within_limits(nodes, k) => {
                Some(format!("a {k}-tree of {nodes} nodes has more edges than the limit"))
            }
            Self::Degrees(ref degrees) if degrees.len() != nodes => {
                Some(format!("{nodes} nodes need as many degrees, but there are {}", degrees.len()))
            }
            Self::Degrees(ref degrees) => {
                let (sum, wanted) = (
                    degrees.iter().map(|&degree| u64::from(degree)).sum::<u64>(),
                    2 * nodes as u64 - 2,
                );
                if nodes > 1 && degrees.contains(&0) {
                    return Some("no node of a tree has degree 0".into());
                }
                (sum != wanted).then(|| {
                    format!(
                        "the degrees of a tree of {nodes} nodes sum to {wanted}, but these to {sum}"
                    )
                })
            }
            _ => None,
        }
    }

    /// About how many integers one member takes in memory.
    pub(super) fn cost(&self, nodes: usize) -> usize {
        if let Self::KTrees(k) = self { nodes.saturating_mul(*k) } else { nodes }
    }

    /// Appends member `index`, and returns the form of its row. `scratch` is reused.
    pub(super) fn append(
        &self,
        nodes: usize,
        seed: u64,
        index: u64,
        scratch: &mut Vec<u32>,
        out: &mut Batch,
    ) -> Form {
        // A tree of one node has no unrooted Prüfer word, but has the empty rooted one.
        let prufer = Form::Word(if nodes == 1 { Code::PruferRooted } else { Code::Prufer });
        match self {
            Self::Shape(shape) => {
                shape.fill(out.push_row(nodes), seed, index, scratch);
                Form::Rooted
            }
            &Self::KTrees(k) => {
                let rooting = ktree::draw(nodes, k, &mut Random::new(seed, index), scratch);
                out.push(scratch);
                Form::Word(if rooting == ktree::Rooting::Renyi {
                    Code::KTreeRenyi
                } else {
                    Code::KTree
                })
            }
            Self::Degrees(degrees) => {
                // A node occurs in a Prüfer word once less than its degree.
                for (node, &degree) in (0..).zip(degrees) {
                    out.open_row().append(degree.saturating_sub(1) as usize).fill(node);
                }
                Random::new(seed, index).shuffle(out.end_row());
                prufer
            }
            Self::All => {
                let mut rest = index;
                for digit in out.push_row(nodes.saturating_sub(2)).iter_mut().rev() {
                    (*digit, rest) = ((rest % nodes as u64) as u32, rest / nodes as u64);
                }
                prufer
            }
        }
    }
}
