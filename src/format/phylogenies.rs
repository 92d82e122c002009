//! Reads the records of a chunk as phylogenies: the names of the leaves are taxa, and the lengths are numbers.

use super::common::notes::{Note, NotedTree, Visit};
use super::newick::ancestors::Ancestors;
use super::taxon_names::TaxonNames;
use super::unfit::Unfit;
use super::{Chunk, Detail, Format, Notes, Notices, Records, Trees, quoted};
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
    pub has_phylip_weight: bool,
    /// Why its leaves are no set of taxa, as the rest of a sentence about the tree.
    pub flaw: Option<String>,
    pub lengths: LengthFacts,
    /// Its named nodes with one child, unless the user has asked to take those for taxa.
    pub ancestors: Option<Box<Ancestors>>,
    /// Whether an inner node has a label, if that was asked.
    pub has_inner_labels: bool,
}

/// What a summary wants to know of its trees.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub lengths: bool,
    /// Whether each named node with one child is a taxon.
    pub sampled_ancestors: bool,
    pub inner_labels: bool,
}

/// It has its default if the lengths were not read.
#[derive(Clone, Copy, Default)]
pub(crate) struct LengthFacts {
    /// The greatest absolute length.
    pub longest: Option<f64>,
    /// The first node, other than the root, that has none.
    pub first_missing: Option<usize>,
    /// Whether a length was infinite, and so now counts as missing.
    pub has_infinite: bool,
    /// Whether a branch has a second number after another colon.
    pub has_second_number: bool,
}

impl LengthFacts {
    /// Adds what the lengths of a tree show, and takes the infinite ones out.
    fn measure(&mut self, lengths: &mut [f64]) {
        let longest =
            lengths.iter().fold(
                -1.0,
                |longest, length| if length.abs() > longest { length.abs() } else { longest },
            );
        if longest == f64::INFINITY {
            self.has_infinite = true;
            lengths
                .iter_mut()
                .filter(|length| length.is_infinite())
                .for_each(|length| *length = f64::NAN);
            return self.measure(lengths);
        }
        self.longest = (longest >= 0.0).then_some(longest);
        self.first_missing =
            lengths[1..].iter().position(|length| length.is_nan()).map(|node| node + 1);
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

/// The weight that PHYLIP gives each of several equally good trees, as in `(a,b)[0.5000];`.
fn phylip_weight(record: &[u8]) -> Option<f64> {
    let text = record.strip_suffix(b";")?.trim_ascii_end().strip_suffix(b"]")?;
    let digits = text.iter().rev().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.')).count();
    let (before, weight) = text.split_at(text.len() - digits);
    (before.ends_with(b"[") && weight.contains(&b'.')).then_some(())?;
    fast_float2::parse(weight).ok().filter(|&weight: &f64| weight > 0.0 && weight <= 1.0)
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
        reading: Reading,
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
            let may_be_phylip = format == Format::Newick && title.weight().is_none();
            let trailing = may_be_phylip
                .then(|| phylip_weight(&chunk.text[records.spans[record].clone()]))
                .flatten();
            let mut facts = TreeFacts {
                record,
                offset: records.starts.get(record).copied().unwrap_or(records.spans[record].start),
                is_rooted: title.is_rooted().or(is_unrooted.then_some(false)),
                weight: title
                    .weight()
                    .map(|_| title.weight_value().unwrap_or(f64::NAN))
                    .or(trailing),
                has_phylip_weight: trailing.is_some(),
                has_inner_labels: reading.inner_labels
                    && tree.parents.iter().any(|&parent| {
                        parent != ROOT && !notes.get(tree.first + parent as usize).name.is_empty()
                    }),
                ..TreeFacts::default()
            };
            // In a tree that has no root of its own, a root with one child is a leaf.
            let is_leaf_root = |node: usize| {
                is_unrooted
                    && tree.parents[node] == ROOT
                    && tree.parents.iter().filter(|&&parent| parent as usize == node).count() == 1
            };
            let first = out.trees.lengths.len();
            let has_unary = if is_in_preorder {
                self.leaves.add_taxa(tree, tree.parents, |node| node, &mut facts, out);
                add_lengths(
                    tree,
                    0..tree.parents.len(),
                    reading,
                    &mut facts,
                    &mut out.trees.lengths,
                );
                out.trees.end_tree(tree.parents)
            } else {
                self.add_reordered(tree, is_leaf_root, reading, &mut facts, out)
            };
            let place = (chunk, records, record);
            if has_unary
                && let Some(found) =
                    Ancestors::find(tree, place, reading.sampled_ancestors, is_unrooted)
            {
                if found.are_taxa {
                    out.trees
                        .get(tree.index)
                        .leaves()
                        .for_each(|taxon| self.leaves.last_trees[taxon as usize] = 0);
                    out.trees.truncate(tree.index);
                    let is_taxon =
                        |node| found.nodes.binary_search(&node).is_ok() || is_leaf_root(node);
                    self.add_reordered(tree, is_taxon, reading, &mut facts, out);
                }
                facts.ancestors = (!reading.sampled_ancestors).then(|| Box::new(found));
            }
            if reading.lengths {
                facts.lengths.measure(&mut out.trees.lengths[first..]);
            }
            out.facts.push(facts);
        }
        (self.notes, self.rooted) = (notes, rooted);
        Some(unfit)
    }

    /// Adds a tree whose nodes are in any order. Each inner node that `is_taxon` becomes a leaf below its old place, on a
    /// branch of length 0. Returns whether a node with one child was dropped.
    fn add_reordered(
        &mut self,
        tree: NotedTree,
        is_taxon: impl Fn(usize) -> bool,
        reading: Reading,
        facts: &mut TreeFacts,
        out: &mut ReadTrees,
    ) -> bool {
        self.find_preorder(tree, is_taxon);
        let (first, original) = (out.trees.lengths.len(), |node: usize| self.order[node] as usize);
        self.leaves.add_taxa(tree, &self.parents, original, facts, out);
        add_lengths(
            tree,
            (0..self.order.len()).map(original),
            reading,
            facts,
            &mut out.trees.lengths,
        );
        let lengths = &mut out.trees.lengths[first..];
        for leaf in (1..self.order.len()).filter(|&node| self.order[node] == self.order[node - 1]) {
            // The old child comes next, and shows whether the tree has lengths.
            lengths[leaf] = if lengths[leaf + 1].is_nan() { f64::NAN } else { 0.0 };
        }
        out.trees.end_tree(&self.parents)
    }

    /// Each node that `is_taxon` is listed again, as its own first child.
    fn find_preorder(&mut self, tree: NotedTree, is_taxon: impl Fn(usize) -> bool) {
        self.order.clear();
        self.parents.clear();
        let mut open = ROOT;
        tree.walk(|visit| match visit {
            Visit::Enter { node, .. } => {
                self.parents.push(std::mem::replace(&mut open, self.order.len() as u32));
                self.order.push(node as u32);
                if is_taxon(node) {
                    self.parents.push(open);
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
    reading: Reading,
    facts: &mut TreeFacts,
    out: &mut Vec<f64>,
) {
    let mut length_of = |note: Note| {
        let (length, end) = fast_float2::parse_partial(note.length).unwrap_or((f64::NAN, 0));
        facts.lengths.has_second_number |= note.length.get(end) == Some(&b':');
        length
    };
    match tree.notes.filter(|_| reading.lengths) {
        Some(notes) => out.extend(nodes.map(|node| length_of(notes.get(tree.first + node)))),
        None => out.resize(out.len() + nodes.len(), f64::NAN),
    }
}
