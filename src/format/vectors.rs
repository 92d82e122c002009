//! Numbers the named leaves of trees for `phylo2vec` and `ola`, and names the leaves of trees that come from those.

use super::common::notes::{Name, Note, NotedTree};
use super::common::text::fields::number;
use super::newick::binary::{self, Tokens};
use super::newick::lexer::unquote;
use super::newick::write::Quoting;
use super::{Chunk, Fault, Notes, Records, TaxonNames, Trees, Unfit, Written, quoted};
use crate::bits::buffer::Buffer;
use crate::code::{Code, Error, Form, Recoder};
use crate::model::{Batch, ROOT};

/// A list of taxa that the user has given.
pub(crate) struct Numbering(TaxonNames);

impl Numbering {
    /// Takes names as they are spelled in Newick. Fails with the cause if one is empty or repeated.
    pub(crate) fn new(spellings: &[Vec<u8>]) -> Result<Self, String> {
        let (mut names, mut unquoted) = (TaxonNames::default(), Vec::new());
        for (index, spelling) in spellings.iter().enumerate() {
            unquoted.clear();
            let note = match spelling[..] {
                [b'\'', .., b'\''] => {
                    Note { is_bare: unquote(spelling, &mut unquoted), name: &unquoted, length: b"" }
                }
                _ => Note { name: spelling, is_bare: true, length: b"" },
            };
            if note.name.is_empty() {
                return Err(format!("the taxon {index}, counted from 0, has no name"));
            }
            if names.number(note) as usize != index {
                return Err(format!("the list of taxa has {} twice", quoted(spelling)));
            }
        }
        Ok(Self(names))
    }
}

/// The number that a name is, if it is written without leading zeros.
fn as_number(name: &[u8]) -> Option<u32> {
    number(name).filter(|_| name.len() == 1 || name[0] != b'0')
}

/// Sorted names in the order of the numbers that they get without a [`Numbering`], each spelled as in Newick.
pub(crate) fn numbered_names(sorted: &TaxonNames) -> Vec<Vec<u8>> {
    let mut names = Vec::from_iter((0..sorted.len() as u32).map(|taxon| sorted.get(taxon)));
    if names
        .iter()
        .all(|(name, _)| as_number(name).is_some_and(|number| (number as usize) < sorted.len()))
    {
        names.sort_by_key(|(name, _)| as_number(name));
    }
    let spell = |(name, is_bare): (Vec<u8>, bool)| {
        let mut text = Buffer::default();
        Quoting::NEWICK.write(Note { name: &name, is_bare, length: b"" }, false, &mut text);
        text.to_vec()
    };
    names.into_iter().map(spell).collect()
}

/// What decides the number of one of a chunk's names.
#[derive(Clone, Copy)]
struct Keys {
    /// Its number in the user's list, or without a list the number that it spells.
    own: Option<u32>,
    /// Its place among the chunk's names in sorted order.
    rank: u32,
}

/// Encodes trees with named leaves, reusing its memory.
#[derive(Default)]
pub(super) struct LeafNumberer {
    names: TaxonNames,
    /// For each node of the chunk: the number of its name in `names` if it is a leaf, and else [`ROOT`].
    taxa: Vec<u32>,
    keys: Vec<Keys>,
    /// One tree: its nodes in their new order, the inverse, and its parents in that order.
    order: Vec<u64>,
    labels: Vec<u32>,
    parents: Vec<u32>,
}

impl LeafNumberer {
    fn find_names(&mut self, records: &Records, notes: &Notes, given: Option<&Numbering>) {
        self.names.clear();
        self.taxa.clear();
        for parents in records.rows.iter() {
            let first = self.taxa.len();
            self.taxa.resize(first + parents.len() + 1, 0);
            parents
                .iter()
                .for_each(|&parent| self.taxa[first + (parent as usize).min(parents.len())] = ROOT);
            self.taxa.pop();
            for node in
                (first..self.taxa.len()).filter(|&node| self.taxa[node] != ROOT).collect::<Vec<_>>()
            {
                self.taxa[node] = self.names.number_at(notes, node);
            }
        }
        let own = |taxon: u32| match given {
            Some(Numbering(list)) => list.find_from(&self.names, taxon),
            None => as_number(&self.names.get(taxon).0),
        };
        self.keys =
            (0..self.names.len() as u32).map(|taxon| Keys { own: own(taxon), rank: 0 }).collect();
        (0..)
            .zip(self.names.sorted((0..self.names.len() as u32).collect()))
            .for_each(|(rank, taxon)| self.keys[taxon as usize].rank = rank);
    }

    /// Puts the leaves of a tree first, in the order of their numbers. Fails with the cause if they cannot be numbered.
    fn relabel(&mut self, tree: NotedTree, given: Option<&Numbering>) -> Result<(), String> {
        let taxa = &self.taxa[tree.first..][..tree.parents.len()];
        let leaves = || {
            (0u64..)
                .zip(taxa)
                .filter(|&(_, &taxon)| taxon != ROOT)
                .map(|(node, &taxon)| (node, taxon as usize))
        };
        let (count, name) = (leaves().count(), |node: u64| {
            quoted(
                tree.notes.map_or(b"", |notes| notes.get(tree.first + node as u32 as usize).name),
            )
        });
        if self.names.of_nameless.is_some_and(|nameless| taxa.contains(&nameless)) {
            return Err("a tip has no name, and so no number".into());
        }
        let stranger = leaves().find(|&(_, taxon)| {
            self.keys[taxon].own.is_none_or(|own| given.is_none() && own as usize >= count)
        });
        match (given, stranger) {
            (Some(_), Some((node, _))) => {
                return Err(format!("the tip {} is not in the list of taxa", name(node)));
            }
            (Some(Numbering(list)), None) if count < list.len() => {
                return Err(format!(
                    "the tree has {count} tips, but the list has {} taxa",
                    list.len()
                ));
            }
            _ => {}
        }
        let key = |Keys { own, rank }: Keys| {
            u64::from(own.filter(|_| stranger.is_none()).unwrap_or(rank))
        };
        self.order.clear();
        self.order.extend(leaves().map(|(node, taxon)| key(self.keys[taxon]) << 32 | node));
        self.order.sort_unstable();
        if let Some(pair) = self.order.windows(2).find(|pair| pair[0] >> 32 == pair[1] >> 32) {
            return Err(format!("two tips are named {}", name(pair[0])));
        }
        self.order.extend((0..taxa.len() as u64).filter(|&node| taxa[node as usize] == ROOT));
        self.labels.resize(taxa.len(), 0);
        (0..).zip(&self.order).for_each(|(label, &node)| self.labels[node as u32 as usize] = label);
        let parent = |&node: &u64| {
            self.labels.get(tree.parents[node as u32 as usize] as usize).copied().unwrap_or(ROOT)
        };
        self.parents.clear();
        self.parents.extend(self.order.iter().map(parent));
        Ok(())
    }

    /// Appends the vector of each record that has one, and returns the others. `None` if a row is invalid.
    pub(super) fn encode(
        &mut self,
        source: NamedTrees,
        code: Code,
        recoder: &mut Recoder,
        out: &mut Batch,
    ) -> Option<Unfit> {
        let NamedTrees { chunk, records, notes, given } = source;
        (chunk.dialect.format.properties().is_nested || records.are_valid(recoder)).then_some(())?;
        self.find_names(records, notes, given);
        let mut unfit = Unfit::new();
        for tree in (Trees { notes: Some(notes), ..Trees::bare(&records.rows) }).noted() {
            let start = records.spans[tree.index].start;
            let outcome = self
                .relabel(tree, given)
                .map_err(|cause| Fault::new(start, cause))
                .and_then(|()| {
                    let as_read =
                        |error: Error| error.relabeled(|label| self.order[label as usize] as u32);
                    recoder
                        .append(&self.parents, Form::Rooted, Form::Word(code), out)
                        .map_err(|error| Fault::of_code(start, as_read(error), chunk.dialect))
                });
            unfit.extend(outcome.err().map(|fault| (tree.index, fault)));
        }
        Some(unfit)
    }
}

/// The trees of a chunk with their names, and any list of taxa.
pub(super) struct NamedTrees<'a> {
    pub chunk: &'a Chunk<'a>,
    pub records: &'a Records,
    pub notes: &'a Notes,
    pub given: Option<&'a Numbering>,
}

/// Appends to `words` the vector of each tree with named leaves, and to `trees` and `notes` what that decodes to.
/// Returns the records that have no vector, or `None` if a row is invalid.
pub(crate) fn through_vectors(
    chunk: &Chunk,
    records: &Records,
    code: Code,
    recoder: &mut Recoder,
    [words, trees]: [&mut Batch; 2],
    notes: &mut Notes,
) -> Option<Unfit> {
    let mut names = Notes::default();
    chunk.dialect.format.syntax().notes(chunk, records, &mut names);
    let source = NamedTrees { chunk, records, notes: &names, given: None };
    let unfit = LeafNumberer::default().encode(source, code, recoder, words)?;
    for word in words.iter() {
        recoder.append(word, Form::Word(code), Form::Rooted, trees).ok()?;
    }
    name_leaves(trees, None, notes);
    Some(unfit)
}

/// Fails if a decoded vector does not have a leaf for each given taxon.
pub(super) fn check_leaves(nodes: usize, given: Option<&Numbering>) -> Result<(), Error> {
    match given.map(|Numbering(list)| list.len()).filter(|&taxa| taxa != nodes.div_ceil(2)) {
        Some(taxa) => Err(Error::beyond(
            format!("the vector has {} leaves, but the list has {taxa} taxa", nodes.div_ceil(2)),
            "give the list that it was made with",
        )),
        None => Ok(()),
    }
}

/// A name for each leaf of the largest decoded vector: from the list, or else its number.
fn leaf_names(trees: &Batch, given: Option<&Numbering>) -> Vec<Name> {
    let leaves = 0..trees.lengths().max().unwrap_or(0).div_ceil(2) as u32;
    match given {
        Some(Numbering(list)) => leaves.map(|taxon| list.get(taxon)).collect(),
        None => leaves.map(|leaf| (leaf.to_string().into(), true)).collect(),
    }
}

fn as_note((name, is_bare): &Name) -> Note<'_> {
    Note { name, is_bare: *is_bare, length: b"" }
}

/// Names the leaves of decoded vectors. Inner nodes get no names.
pub(super) fn name_leaves(trees: &Batch, given: Option<&Numbering>, out: &mut Notes) {
    let names = leaf_names(trees, given);
    for nodes in trees.lengths() {
        names[..nodes.div_ceil(2)].iter().for_each(|name| out.push(as_note(name)));
        (0..nodes / 2).for_each(|_| out.push(Note::default()));
    }
}

/// Writes decoded vectors of two leaves or more in Newick, faster than by way of [`name_leaves`].
pub(super) fn write_newick(trees: &Batch, given: Option<&Numbering>, out: &mut Written) {
    binary::write(trees, &Tokens::new(leaf_names(trees, given).iter().map(as_note)), out);
}
