//! Defines the algorithms that are timed, prepares their inputs and checks their results.

use std::fmt;

use crate::code::{Code, Strategy, decode_batch, encode_batch};
use crate::model::{Batch, ROOT, tree};
use crate::pram::{self, EulerTour};

/// A primitive of [`pram`], with an input made from a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    /// Sums the parents.
    PrefixSum,
    /// Keeps the even parents.
    Compaction,
    /// Ranks the list of the nodes in preorder.
    ListRanking,
    /// Sorts the nodes by parent.
    RadixSort,
    /// Builds the Euler tour of the tree.
    EulerTour,
    /// Sums over each subtree of a tour.
    SubtreeFold,
    /// Counts, for each entry of the parent array, the smaller entries before it.
    Dominance,
}

impl Primitive {
    /// Every primitive.
    pub const ALL: &[Self] = &[
        Self::PrefixSum,
        Self::Compaction,
        Self::ListRanking,
        Self::RadixSort,
        Self::EulerTour,
        Self::SubtreeFold,
        Self::Dominance,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::PrefixSum => "prefix-sum",
            Self::Compaction => "compaction",
            Self::ListRanking => "list-ranking",
            Self::RadixSort => "radix-sort",
            Self::EulerTour => "euler-tour",
            Self::SubtreeFold => "subtree-fold",
            Self::Dominance => "dominance",
        }
    }
}

/// An algorithm to measure: one direction of a code under one strategy, or a primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Code { code: Code, decodes: bool, strategy: Strategy },
    Primitive(Primitive),
}

impl Subject {
    pub(super) fn algorithm(self) -> String {
        match self {
            Self::Code { code, decodes, .. } => {
                format!("{} {}", code.name(), if decodes { "decode" } else { "encode" })
            }
            Self::Primitive(primitive) => primitive.name().into(),
        }
    }

    /// The name of a code's strategy, or "primitive".
    pub(super) fn group(self) -> &'static str {
        match self {
            Self::Code { strategy, .. } => strategy.name(),
            Self::Primitive(_) => "primitive",
        }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} ({})", self.algorithm(), self.group())
    }
}

/// Passes the algorithm to an instrument (a timer or the work counter), and afterwards checks the result.
type Runner<'a> = Box<dyn Fn(&mut dyn FnMut(&mut dyn FnMut())) -> bool + Sync + 'a>;

/// A subject with its input and the right answer.
pub(super) struct Prepared<'a> {
    pub nodes: usize,
    pub is_one_tree: bool,
    runner: Runner<'a>,
}

fn runner<'a, I, R>(
    input: impl Fn() -> I + Sync + 'a,
    algorithm: impl Fn(I) -> R + Sync + 'a,
    is_right: impl Fn(R) -> bool + Sync + 'a,
) -> Runner<'a> {
    Box::new(move |instrument| {
        let (mut input, mut result) = (Some(input()), None);
        instrument(&mut || result = input.take().map(&algorithm));
        result.is_some_and(&is_right)
    })
}

fn expecting<'a, R: PartialEq + Sync + 'a>(
    expected: R,
    algorithm: impl Fn() -> R + Sync + 'a,
) -> Runner<'a> {
    runner(|| (), move |()| algorithm(), move |result| result == expected)
}

impl<'a> Prepared<'a> {
    /// Computes the input and the reference answer. Returns `None` if that answer is itself wrong.
    pub(super) fn new(subject: Subject, trees: &'a Batch) -> Option<Self> {
        let (code, decodes, strategy) = match subject {
            Subject::Code { code, decodes, strategy } => (code, decodes, strategy),
            Subject::Primitive(primitive) => {
                let tree = trees.iter().max_by_key(|tree| tree.len())?;
                return Some(Self {
                    nodes: tree.len(),
                    is_one_tree: true,
                    runner: prepare(primitive, tree)?,
                });
            }
        };
        // The codes are bijections, so words that decode to the trees' own edges are the right ones.
        let words = encode_batch(code, trees, Strategy::Auto).ok()?;
        let decoded = decode_batch(code, &words, Strategy::Auto).ok()?;
        trees
            .iter()
            .zip(decoded.iter())
            .all(|(tree, decoded)| same_edges(tree, decoded))
            .then_some(())?;
        let runner = match decodes {
            false => expecting(Ok(words), move || encode_batch(code, trees, strategy)),
            true => expecting(Ok(decoded), move || decode_batch(code, &words, strategy)),
        };
        Some(Self { nodes: trees.values().len(), is_one_tree: trees.len() == 1, runner })
    }

    /// Runs the subject once and returns what `instrument` measured, or `None` if the result is wrong.
    pub(super) fn run<T>(&self, instrument: impl Fn(&mut dyn FnMut()) -> T) -> Option<T> {
        let mut reading = None;
        let is_right = (self.runner)(&mut |algorithm| reading = Some(instrument(algorithm)));
        reading.filter(|_| is_right)
    }
}

fn same_edges(tree: &[u32], other: &[u32]) -> bool {
    (0..).zip(tree).all(|(node, &parent)| {
        parent == ROOT || other[node as usize] == parent || other[parent as usize] == node
    })
}

fn prepare(primitive: Primitive, tree: &[u32]) -> Option<Runner<'_>> {
    let keys = || tree.iter().map(|parent| parent.wrapping_add(1));
    let tour = || EulerTour::from_parents(tree).ok();
    Some(match primitive {
        Primitive::PrefixSum => runner(
            move || keys().map(u64::from).collect::<Vec<_>>(),
            |mut sums| (pram::exclusive_sum(&mut sums), sums),
            move |(total, sums)| {
                keys().zip(sums).try_fold(0, |before, (key, sum)| {
                    (sum == before).then_some(before + u64::from(key))
                }) == Some(total)
            },
        ),
        Primitive::Compaction => {
            let is_even = |parent: &u32| parent.is_multiple_of(2);
            expecting(tree.iter().copied().filter(is_even).collect(), move || {
                pram::compact(tree, is_even)
            })
        }
        Primitive::ListRanking => {
            // Each node links to its predecessor in preorder, so its rank is its preorder number.
            let ranks = tour()?.preorder();
            let mut order = vec![pram::NONE; tree.len() + 1];
            ranks.iter().zip(0..).for_each(|(&rank, node)| order[rank as usize + 1] = node);
            let next: Vec<u32> = ranks.iter().map(|&rank| order[rank as usize]).collect();
            expecting(Ok(ranks), move || pram::rank_lists(&next))
        }
        Primitive::RadixSort => {
            let pairs = move || keys().zip(0..).map(<[u32; 2]>::from).collect::<Vec<_>>();
            let mut sorted = pairs();
            sorted.sort_unstable();
            let sort = |mut pairs: Vec<_>| {
                pram::sort_pairs(&mut pairs);
                pairs
            };
            runner(pairs, sort, move |pairs| pairs == sorted)
        }
        Primitive::EulerTour => runner(
            || (),
            move |()| tour(),
            move |tour| tour.is_some_and(|tour| tour.parents() == tree),
        ),
        Primitive::SubtreeFold => {
            let tour = tour()?;
            runner(
                || (),
                move |()| tour.subtree_sizes(),
                move |sizes| are_subtree_sizes(tree, &sizes),
            )
        }
        Primitive::Dominance => {
            let keys: Vec<u32> = keys().collect();
            expecting(Ok(count_with_fenwick_tree(&keys)), move || pram::count_smaller_before(&keys))
        }
    })
}

/// Checks that each node's size is one more than the sum of its children's sizes.
fn are_subtree_sizes(parents: &[u32], sizes: &[u32]) -> bool {
    let (mut sums, root) = (vec![1u32; parents.len()], tree::root(parents) as usize);
    for node in (0..parents.len()).filter(|&node| node != root) {
        sums[parents[node] as usize] = sums[parents[node] as usize].wrapping_add(sizes[node]);
    }
    sums == sizes
}

/// The sequential reference for dominance counting. No key may exceed the number of keys.
fn count_with_fenwick_tree(keys: &[u32]) -> Vec<u32> {
    let mut sums = vec![0; keys.len() + 2];
    let count = |&key: &u32| {
        let (mut below, mut above, mut count) = (key as usize, key as usize + 1, 0);
        while below > 0 {
            count += sums[below];
            below &= below - 1;
        }
        while let Some(sum) = sums.get_mut(above) {
            *sum += 1;
            above += 1 << above.trailing_zeros();
        }
        count
    };
    keys.iter().map(count).collect()
}
