//! Checks each tree of a summary against those before it: all must have the same taxa and the same rooting.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::assumptions::{Assumptions, ClockTest, Topic};
use crate::format::{ReadTrees, TaxonNames, TreeFacts, quoted};
use crate::job::shown::shown;
use crate::job::{Notice, Options};
use crate::model::phylogenies::{INNER, Phylogeny};
use crate::summary::TaxonKeys;
use crate::summary::sample::Weight;

/// The longest branch, which keeps sums of squares finite.
const LONGEST: f64 = 1e100;

/// What a summary needs of its trees.
#[derive(Clone, Copy, Default)]
pub(super) struct Requirements {
    /// Whether the trees may differ in their taxa.
    pub allows_any_taxa: bool,
    /// Whether the weights of trees mean anything to it.
    pub takes_weights: bool,
    /// Whether the trees that are given beside the sample need their lengths too.
    pub compares_given_lengths: bool,
    /// Whether the inner labels of the trees that are given beside the sample are lost.
    pub replaces_labels: bool,
    /// Whether it is usual for the sample to be a single tree.
    pub expects_one_tree: bool,
    /// Whether it matters if the trees are clock trees.
    pub tests_clock: bool,
    /// The name of whatever needs a length on every branch, a root, or binary trees.
    pub lengths_for: Option<&'static str>,
    pub root_for: Option<&'static str>,
    pub binary_for: Option<&'static str>,
}

/// Whether trees are the sample, or given beside it. A given tree without a mark takes the sample's rooting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Sample,
    Given,
}

/// Why a tree is not taken. That ends the run even with `keep_going`, since a summary of the other trees could mislead.
pub(super) struct Refusal {
    /// The rest of a sentence about the tree.
    pub cause: String,
    pub remedy: &'static str,
}

impl Refusal {
    fn new(cause: String, remedy: &'static str) -> Self {
        Self { cause, remedy }
    }
}

/// The rooting of all trees, and the file and mark of the tree that has decided it.
struct Rooting {
    is_rooted: bool,
    path: PathBuf,
    mark: Option<bool>,
}

pub(super) struct Admission<'a> {
    options: &'a Options,
    requirements: Requirements,
    pub taxa: TaxonNames,
    /// The file of the tree that has given the taxa.
    first_path: PathBuf,
    rooting: Option<Rooting>,
    taxon_keys: Option<Arc<TaxonKeys>>,
    /// Whether any branch of the sample has a length.
    has_lengths: bool,
    pub assumptions: Assumptions,
    clock: ClockTest,
}

fn describe(mark: Option<bool>) -> &'static str {
    match mark {
        Some(true) => "is marked as rooted",
        Some(false) => "is marked as unrooted",
        None => "has no rooting mark",
    }
}

/// Refuses a tree that has two spellings of one taxon.
fn check_variants(read: &ReadTrees, index: usize, numbers: &[u32]) -> Result<(), Refusal> {
    if read.names.alike.is_none() {
        return Ok(());
    }
    let mut seen = foldhash::HashSet::default();
    let mut leaves =
        read.trees.get(index).leaves().filter(|&taxon| numbers[taxon as usize] != INNER);
    match leaves.find(|&taxon| !seen.insert(numbers[taxon as usize])) {
        Some(taxon) => Err(Refusal::new(
            format!(
                "has the taxon {} twice, but for quotes or underscores",
                quoted(&read.names.get(taxon).0)
            ),
            "mend it, or leave it out",
        )),
        None => Ok(()),
    }
}

impl<'a> Admission<'a> {
    pub(super) fn new(options: &'a Options, requirements: Requirements) -> Self {
        let (taxa, first_path) = Default::default();
        Self {
            options,
            requirements,
            taxa,
            first_path,
            rooting: None,
            taxon_keys: None,
            has_lengths: false,
            assumptions: Assumptions::default(),
            clock: ClockTest::default(),
        }
    }

    pub(super) fn has_clock_trees(&self) -> bool {
        self.is_rooted() && self.clock.verdict == Some(true)
    }

    pub(super) fn needs_lengths(&self) -> bool {
        self.requirements.lengths_for.is_some()
    }

    fn is_rooted(&self) -> bool {
        self.options.rooted.unwrap_or(self.rooting.as_ref().is_some_and(|own| own.is_rooted))
    }

    /// The keys for the trees so far. Once a tree of the sample has been admitted, they stay the same.
    pub(super) fn taxon_keys(&mut self) -> Arc<TaxonKeys> {
        let is_rooted = self.is_rooted();
        self.taxon_keys.take_if(|taxon_keys| taxon_keys.is_rooted != is_rooted);
        let new = || Arc::new(TaxonKeys::new(self.taxa.len(), is_rooted, self.options.strategy));
        self.taxon_keys.get_or_insert_with(new).clone()
    }

    /// The number of each taxon of a chunk, or [`INNER`] if no tree so far had it.
    pub(super) fn numbers(&self, names: &TaxonNames) -> Vec<u32> {
        crate::pram::step::tabulate(names.len(), |taxon| {
            self.taxa.find_from(names, taxon as u32).unwrap_or(INNER)
        })
    }

    /// Checks a tree, and returns its weight. `numbers` are those of [`numbers`](Self::numbers), and are kept up to date.
    pub(super) fn admit(
        &mut self,
        read: &ReadTrees,
        index: usize,
        numbers: &mut Vec<u32>,
        role: Role,
        path: &Path,
    ) -> Result<f64, Refusal> {
        let (tree, facts) = (read.trees.get(index), &read.facts[index]);
        if let Some(flaw) = &facts.flaw {
            return Err(Refusal::new(flaw.clone(), "mend it, or leave it out"));
        }
        if facts.leaves < 2 && !self.requirements.allows_any_taxa {
            return Err(Refusal::new(
                "has only one tip".into(),
                "this command needs two taxa or more",
            ));
        }
        let is_new = |taxon: &u32| numbers[*taxon as usize] == INNER;
        if self.taxa.len() == 0
            || self.requirements.allows_any_taxa && tree.leaves().any(|taxon| is_new(&taxon))
        {
            let new = Vec::from_iter(tree.leaves().filter(is_new));
            self.taxa.add_from(&read.names, new);
            (*numbers, self.first_path) = (self.numbers(&read.names), path.into());
            self.assumptions.add_variants(&self.taxa, path);
        }
        self.assumptions.add_facts(facts, path);
        if facts.has_inner_labels && self.requirements.replaces_labels {
            self.assumptions.add(
                Topic::ReplacedLabels,
                path,
                || "replaced the labels of the tree's inner nodes with the sample's supports",
            );
        }
        check_variants(read, index, numbers)?;
        self.check_taxa(read, index, numbers)?;
        self.check_rooting(facts.is_rooted, role, path)?;
        if role == Role::Sample {
            self.check_shape(tree, facts)?;
        }
        self.check_lengths(read, index, role, path)?;
        let has_all_lengths =
            facts.lengths.longest.is_some() && facts.lengths.first_missing.is_none();
        if self.requirements.tests_clock && self.clock.verdict.is_none() && has_all_lengths {
            self.clock.add(tree, numbers);
        }
        match facts.weight.filter(|_| role == Role::Sample && self.requirements.takes_weights) {
            Some(weight) if self.options.weighted && weight <= Weight::MOST => {
                let weight = Weight::new(weight).value();
                if facts.has_phylip_weight {
                    self.assumptions.add(
                        Topic::PhylipWeight,
                        path,
                        || "took the number in brackets after a tree for its weight, as in PHYLIP",
                    );
                }
                if weight == 0.0 {
                    self.assumptions.add(
                        Topic::ZeroWeight,
                        path,
                        || "left out the trees of weight 0",
                    );
                }
                Ok(weight)
            }
            Some(_) if self.options.weighted => Err(Refusal::new(
                "has a weight that is no number from 0 to 1e12".into(),
                "mend it, or leave it out",
            )),
            weight => {
                if weight.is_some_and(|weight| weight != 1.0) {
                    self.assumptions.add(
                        Topic::UnusedWeight,
                        path,
                        || "counted each tree once, although it has a weight; --weighted uses that",
                    );
                }
                Ok(1.0)
            }
        }
    }

    fn check_taxa(&self, read: &ReadTrees, index: usize, numbers: &[u32]) -> Result<(), Refusal> {
        let tree = read.trees.get(index);
        let leaves = tree.leaves();
        let is_whole = read.facts[index].leaves == self.taxa.len();
        let stranger = || leaves.clone().find(|&taxon| numbers[taxon as usize] == INNER);
        if self.requirements.allows_any_taxa
            || is_whole && (!numbers.contains(&INNER) || stranger().is_none())
        {
            return Ok(());
        }
        let first = shown(&self.first_path);
        let cause = if let Some(taxon) = stranger() {
            format!(
                "has the taxon {}, which the first tree taken from {first} lacks",
                quoted(&read.names.get(taxon).0)
            )
        } else {
            let mut is_here = vec![false; self.taxa.len()];
            leaves.for_each(|taxon| is_here[numbers[taxon as usize] as usize] = true);
            let missing = is_here.iter().position(|&is_here| !is_here).unwrap_or_default();
            format!(
                "lacks the taxon {}, which the first tree taken from {first} has",
                quoted(&self.taxa.get(missing as u32).0)
            )
        };
        let remedy = match self.assumptions.has(Topic::DroppedAncestor) {
            true => "if the named nodes with one child are taxa, pass --sampled-ancestors",
            false => "all trees need the same taxa, except in `treecode distances --shared-taxa`",
        };
        Err(Refusal::new(cause, remedy))
    }

    fn check_rooting(
        &mut self,
        mark: Option<bool>,
        role: Role,
        path: &Path,
    ) -> Result<(), Refusal> {
        if role == Role::Given && mark.is_none() {
            self.assumptions.add(Topic::UnmarkedGiven, path, || "a tree has no rooting mark, and was taken as rooted like those of the sample; --unrooted compares splits");
            return Ok(());
        }
        let is_rooted = mark == Some(true);
        let first =
            self.rooting.get_or_insert_with(|| Rooting { is_rooted, path: path.into(), mark });
        if first.is_rooted != is_rooted && self.options.rooted.is_none() {
            let cause = format!(
                "{}, but an earlier tree of {} {}",
                describe(mark),
                shown(&first.path),
                describe(first.mark)
            );
            return Err(Refusal::new(cause, "pass --rooted or --unrooted to take all trees alike"));
        }
        Ok(())
    }

    fn check_shape(&self, tree: Phylogeny, facts: &TreeFacts) -> Result<(), Refusal> {
        if let Some(user) = self.requirements.root_for.filter(|_| !self.is_rooted()) {
            return Err(Refusal::new(
                format!("is taken as unrooted, but {user} needs a root"),
                "pass --rooted",
            ));
        }
        let Some(user) = self.requirements.binary_for else { return Ok(()) };
        let has_three_at_root =
            !self.is_rooted() && tree.parents.iter().filter(|&&parent| parent == 0).count() == 3;
        if tree.parents.len() + usize::from(has_three_at_root) + 1 < 2 * facts.leaves {
            return Err(Refusal::new(
                format!("has a polytomy, but {user} needs binary trees"),
                "choose --method mcc or greedy",
            ));
        }
        Ok(())
    }

    fn check_lengths(
        &mut self,
        read: &ReadTrees,
        index: usize,
        role: Role,
        path: &Path,
    ) -> Result<(), Refusal> {
        let (tree, lengths) = (read.trees.get(index), read.facts[index].lengths);
        if let Some(length) = lengths.longest.filter(|&longest| longest > LONGEST) {
            return Err(Refusal::new(
                format!("has a branch length of {length:e}"),
                "lengths may be at most 1e100",
            ));
        }
        let Some(node) = lengths.first_missing else {
            self.has_lengths |= role == Role::Sample && lengths.longest.is_some();
            return Ok(());
        };
        match self.requirements.lengths_for {
            Some(user) if role == Role::Sample || self.requirements.compares_given_lengths => {
                let below = tree.taxa[node..]
                    .iter()
                    .find(|&&taxon| taxon != INNER)
                    .copied()
                    .unwrap_or_default();
                let place =
                    if tree.taxa[node] == INNER { "a branch above" } else { "the branch of" };
                let cause = format!(
                    "has no length on {place} {}, but {user} needs every length",
                    quoted(&read.names.get(below).0)
                );
                Err(Refusal::new(cause, "mend it, or ask for a summary without lengths"))
            }
            _ if role == Role::Sample => {
                self.has_lengths |= lengths.longest.is_some();
                self.assumptions.add(
                    Topic::MissingLength,
                    path,
                    || "some branches have no length, so lengths are summarised over the others",
                );
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Says which rooting was used, and what was left out.
    pub(super) fn report(&self) {
        let Some(Rooting { path, mark, .. }) = &self.rooting else { return };
        let (word, other) = if self.is_rooted() {
            ("rooted", "--unrooted compares splits")
        } else {
            ("unrooted", "--rooted compares clades")
        };
        let message = match (self.options.rooted, mark) {
            (Some(_), _) => format!("took the trees as {word}"),
            (None, Some(_)) => format!("took the trees as {word}, as they are marked; {other}"),
            (None, None) => {
                format!("took the trees as {word}, since they have no mark such as [&R]; {other}")
            }
        };
        let is_routine = self.options.rooted.or(*mark).is_some();
        self.options.say(Notice { is_routine, ..Notice::about(path, message) });
        self.assumptions.report(self.options, |topic| match topic {
            Topic::MissingLength => self.has_lengths,
            Topic::UnmarkedGiven => self.options.rooted.is_none() && self.is_rooted(),
            _ => true,
        });
        let single = self.options.select.and_then(|selection| selection.single());
        if let Some(index) = single.filter(|_| !self.requirements.expects_one_tree) {
            let hint = if index > 0 {
                format!("; --burnin {index} takes all from there on")
            } else {
                String::new()
            };
            self.options.say(Notice::about(
                path,
                format!("--select {index} takes only one tree of each input{hint}"),
            ));
        }
    }
}
