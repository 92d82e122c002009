//! Reads the records of a chunk as phylogenies: the names of the leaves are taxa, and the lengths are numbers.

use super::common::notes::{Note, NotedTree, Visit};
use super::taxon_names::TaxonNames;
use super::unfit::Unfit;
use super::{Chunk, Detail, Notes, Notices, Records, Trees, quoted};
use crate::code::{Form, Recoder};
use crate::model::phylogenies::{INNER, Phylogenies};
use crate::model::{Batch, ROOT};

/// What a summary has to check of a tree before it takes it.
#[derive(Default)]
pub(crate) struct TreeFacts {
    /// Its index among the chunk's records, and its offset in the chunk.
    pub record: usize,
    pub offset: usize,
    pub leaves: usize,
    /// Whether it is marked as rooted or as unrooted.
    pub is_rooted: Option<bool>,
    /// Its weight if it is marked with one; NaN if that is no valid weight.
    pub weight: Option<f64>,
    /// Why its leaves are no set of taxa, as the rest of a sentence about the tree.
    pub flaw: Option<String>,
    pub lengths: LengthFacts,
}

/// Both are `None` if the lengths were not read.
#[derive(Clone, Copy, Default)]
pub(crate) struct LengthFacts {
    /// The greatest absolute length.
    pub longest: Option<f64>,
    /// The first node, other than the root, that has none.
    pub first_missing: Option<usize>,
}

impl LengthFacts {
    fn of(lengths: &[f64]) -> Self {
        let longest =
            lengths.iter().fold(
                -1.0,
                |longest, length| if length.abs() > longest { length.abs() } else { longest },
            );
        let first_missing =
            lengths[1..].iter().position(|length| length.is_nan()).map(|node| node + 1);
        Self { longest: (longest >= 0.0).then_some(longest), first_missing }
    }
}

/// The trees of a chunk, with the taxa numbered as they occur there.
#[derive(Default)]
pub(crate) struct ReadTrees {
    pub trees: Phylogenies,
    pub facts: Vec<TreeFacts>,
    pub names: TaxonNames,
}

#[derive(Default)]
pub(crate) struct PhylogenyReader {
    notes: Notes,
    rooted: Batch,
    /// One tree in preorder: each node's number in its record, and its parent.
    order: Vec<u32>,
    parents: Vec<u32>,
    leaves: Leaves,
}

/// NaN if the node has no length.
#[inline]
fn length_of(note: Note) -> f64 {
    // Any further fields of extended Newick follow a colon, at which the number ends.
    fast_float2::parse_partial(note.length).map_or(f64::NAN, |(length, _)| length)
}

impl PhylogenyReader {
    /// What was guessed about the names of the last chunk.
    pub(crate) fn notices(&mut self) -> &mut Notices {
        &mut self.notes.notices
    }

    /// Fills `out` with the records that are trees, and returns the others. `None` if a row is invalid.
    pub(crate) fn read(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        recoder: &mut Recoder,
        reads_lengths: bool,
        out: &mut ReadTrees,
    ) -> Option<Unfit> {
        let (format, mut notes, mut rooted) = (
            chunk.dialect.format,
            std::mem::take(&mut self.notes),
            std::mem::take(&mut self.rooted),
        );
        let is_in_preorder = format.properties().is_nested;
        // An edge list with names keeps the root that its reader chose, to which its lengths belong.
        let form = if records.form == Form::Unrooted && format.has_names() {
            Form::Rooted
        } else {
            records.form
        };
        rooted.clear();
        let unfit = match is_in_preorder {
            true => Unfit::new(),
            false => records.sift(chunk, recoder, |recoder, row| {
                recoder.append(row, form, Form::Rooted, &mut rooted)
            })?,
        };
        notes.clear();
        notes.detail = Detail::Titles;
        let has_names = format.syntax().notes(chunk, records, &mut notes);
        let trees = Trees {
            notes: has_names.then_some(&notes),
            ..Trees::bare(if is_in_preorder { &records.rows } else { &rooted })
        };
        let is_unrooted = !format.has_root() && !chunk.dialect.has_arcs;

        out.trees.clear();

        out.facts.clear();
        out.names.clear();
        self.leaves.last_trees.clear();
        let fitting = (0..records.len())
            .filter(|record| unfit.binary_search_by_key(record, |&(index, _)| index).is_err());
        for (tree, record) in trees.noted().zip(fitting) {
            let title = tree.title();
            let mut facts = TreeFacts {
                record,
                offset: records.starts.get(record).copied().unwrap_or(records.spans[record].start),
                is_rooted: title.is_rooted().or(is_unrooted.then_some(false)),
                weight: title.weight().map(|_| title.weight_value().unwrap_or(f64::NAN)),
                ..TreeFacts::default()
            };
            if is_in_preorder {
                self.leaves.add_taxa(tree, tree.parents, |node| node, &mut facts, out);
                add_lengths(tree, 0..tree.parents.len(), reads_lengths, &mut out.trees.lengths);
                out.trees.end_tree(tree.parents);
            } else {
                self.add_reordered(tree, is_unrooted, reads_lengths, &mut facts, out);
            }
            if reads_lengths {
                facts.lengths = LengthFacts::of(out.trees.get(tree.index).lengths);
            }
            out.facts.push(facts);
        }
        (self.notes, self.rooted) = (notes, rooted);
        Some(unfit)
    }

    fn add_reordered(
        &mut self,
        tree: NotedTree,
        is_unrooted: bool,
        reads_lengths: bool,
        facts: &mut TreeFacts,
        out: &mut ReadTrees,
    ) {
        self.find_preorder(tree, is_unrooted);
        let (first, original) = (out.trees.lengths.len(), |node: usize| self.order[node] as usize);
        self.leaves.add_taxa(tree, &self.parents, original, facts, out);
        add_lengths(
            tree,
            (0..self.order.len()).map(original),
            reads_lengths,
            &mut out.trees.lengths,
        );
        if self.order.get(1) == Some(&self.order[0]) {
            // The old root is now a leaf beside its old child. Their one branch has its length on the child.
            let has_length = !out.trees.lengths[first + 2].is_nan();
            out.trees.lengths[first + 1] = if has_length { 0.0 } else { f64::NAN };
        }
        out.trees.end_tree(&self.parents);
    }

    /// In a tree that has no root of its own, a root with one child is a leaf. It is then listed again, as its own child.
    fn find_preorder(&mut self, tree: NotedTree, is_unrooted: bool) {
        self.order.clear();
        self.parents.clear();
        let mut open = ROOT;
        tree.walk(|visit| match visit {
            Visit::Enter { node, .. } => {
                self.parents.push(std::mem::replace(&mut open, self.order.len() as u32));
                self.order.push(node as u32);
                let children =
                    || tree.parents.iter().filter(|&&parent| parent as usize == node).count();
                if is_unrooted && open == 0 && children() == 1 {
                    self.parents.push(0);
                    self.order.push(node as u32);
                }
            }
            Visit::Leave { .. } => open = self.parents[open as usize],
        });
    }
}

/// Finds the leaves of trees and their taxa, reusing its memory.
#[derive(Default)]
struct Leaves {
    nodes: Vec<u32>,
    /// For each taxon: one more than the index of the last tree that had it.
    last_trees: Vec<usize>,
}

impl Leaves {
    /// Appends the taxon of each node of a tree with these parents in preorder. `original` gives a node's number in `tree`.
    #[inline]
    fn add_taxa(
        &mut self,
        tree: NotedTree,
        parents: &[u32],
        original: impl Fn(usize) -> usize,
        facts: &mut TreeFacts,
        out: &mut ReadTrees,
    ) {
        // Listing the leaves first spares a branch that no predictor can learn.
        self.nodes.resize(parents.len(), 0);
        let mut count = 0;
        for (node, &next_parent) in (0..).zip(parents[1..].iter().chain([&ROOT])) {
            self.nodes[count] = node;
            count += usize::from(next_parent != node);
        }
        facts.leaves = count;
        let (first, mut digits) = (out.trees.taxa.len(), itoa::Buffer::new());
        out.trees.taxa.resize(first + parents.len(), INNER);
        self.last_trees.resize(self.last_trees.len().max(out.names.len() + count), 0);
        for leaf in self.nodes[..count].iter().map(|&leaf| leaf as usize) {
            let taxon = match tree.notes {
                Some(notes) => out.names.number_at(notes, tree.first + original(leaf)),
                None => out.names.number(tree.note(original(leaf), &mut digits)),
            };
            out.trees.taxa[first + leaf] = taxon;
            let is_repeated =
                std::mem::replace(&mut self.last_trees[taxon as usize], tree.index + 1)
                    > tree.index;
            if is_repeated && facts.flaw.is_none() {
                facts.flaw =
                    Some(format!("has the taxon {} twice", quoted(&out.names.get(taxon).0)));
            }
        }
        if out.names.of_nameless.is_some_and(|taxon| self.last_trees[taxon as usize] > tree.index) {
            facts.flaw = Some("has a tip without a name".into());
        }
    }
}

/// Appends the length of each of these nodes of a tree, or NaN for all if lengths are not read.
#[inline]
fn add_lengths(
    tree: NotedTree,
    nodes: impl ExactSizeIterator<Item = usize>,
    reads_lengths: bool,
    out: &mut Vec<f64>,
) {
    match tree.notes.filter(|_| reads_lengths) {
        Some(notes) => out.extend(nodes.map(|node| length_of(notes.get(tree.first + node)))),
        None => out.resize(out.len() + nodes.len(), f64::NAN),
    }
}
