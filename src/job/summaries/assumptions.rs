//! Collects what a summary has assumed of its trees or left out of them, so that each kind is said once.

use std::path::Path;

use crate::format::{TaxonNames, TreeFacts, quoted};
use crate::job::{Notice, Options};
use crate::model::phylogenies::{INNER, Phylogeny};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    Variants,
    UnusedWeight,
    ZeroWeight,
    PhylipWeight,
    MissingLength,
    InfiniteLength,
    SecondNumber,
    TakenAncestor,
    DroppedAncestor,
    UnmarkedGiven,
    ReplacedLabels,
}

/// The first notice on each topic.
#[derive(Default)]
pub(super) struct Assumptions(Vec<(Topic, Notice)>);

impl Assumptions {
    pub(super) fn has(&self, topic: Topic) -> bool {
        self.0.iter().any(|(own, _)| *own == topic)
    }

    pub(super) fn add<M: Into<String>>(
        &mut self,
        topic: Topic,
        path: &Path,
        message: impl FnOnce() -> M,
    ) {
        if !self.has(topic) {
            self.0.push((topic, Notice::about(path, message().into())));
        }
    }

    pub(super) fn add_variants(&mut self, taxa: &TaxonNames, path: &Path) {
        let Some(pair) = taxa.alike else { return };
        let spelled = |(name, is_bare): (Vec<u8>, bool)| {
            quoted(&if is_bare { name } else { [b"'", &name[..], b"'"].concat() })
        };
        let [one, other] = pair.map(|taxon| spelled(taxa.get(taxon)));
        self.add(Topic::Variants, path, || {
            format!("took {one} and {other} for two taxa, since one tree has both")
        });
    }

    /// Adds what the reader has assumed of one tree.
    pub(super) fn add_facts(&mut self, facts: &TreeFacts, path: &Path) {
        if facts.lengths.has_infinite {
            self.add(
                Topic::InfiniteLength,
                path,
                || "took an infinite branch length for a missing one",
            );
        }
        if facts.lengths.has_second_number {
            self.add(Topic::SecondNumber, path, || {
                "a branch has two numbers after colons; took the first for its length, as extended Newick does"
            });
        }
        if let Some(ancestors) = &facts.ancestors {
            let topic =
                if ancestors.are_taxa { Topic::TakenAncestor } else { Topic::DroppedAncestor };
            self.add(topic, path, || ancestors.message());
        }
    }

    pub(super) fn report(&self, options: &Options, is_said: impl Fn(Topic) -> bool) {
        self.0
            .iter()
            .filter(|(topic, _)| is_said(*topic))
            .for_each(|(_, notice)| options.say(notice.clone()));
    }
}

/// Tells from the first trees of a sample whether their lengths are times.
#[derive(Default)]
pub(super) struct ClockTest {
    /// The height of each taxon in the first tree, and last that of its root.
    first: Vec<f64>,
    pub verdict: Option<bool>,
}

impl ClockTest {
    /// Takes a tree that has all taxa and all lengths. In clock trees the tips are level, or keep their dates while
    /// the root moves.
    pub(super) fn add(&mut self, tree: Phylogeny, numbers: &[u32]) {
        let (mut heights, mut own) = (Vec::new(), vec![0.0; tree.leaves().count()]);
        tree.heights(&mut heights);
        for (&taxon, &height) in
            tree.taxa.iter().zip(&heights).filter(|&(&taxon, _)| taxon != INNER)
        {
            own[numbers[taxon as usize] as usize] = height;
        }
        // Programs round lengths to about six digits.
        let (tips, margin) = (own.len(), 1e-4 * heights[0]);
        own.push(heights[0]);
        if self.first.is_empty() {
            self.verdict = own[..tips].iter().all(|&height| height < margin).then_some(true);
            self.first = own;
        } else if own != self.first {
            self.verdict = Some(
                own[..tips]
                    .iter()
                    .zip(&self.first)
                    .all(|(now, first)| (now - first).abs() < margin),
            );
        }
    }
}
