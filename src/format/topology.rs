//! Writes a tree's topology as canonical Newick, with leaf names but no inner names or lengths.

use super::common::notes::Note;
use super::newick::ancestors::Ancestors;
use super::newick::write::Quoting;
use super::{Chunk, Format, Notes, Notices, Records, Style, Trees, Written};
use crate::code::{Form, Recoder, Topologies};
use crate::model::{Batch, ROOT};

/// Writes topologies, reusing its memory.
#[derive(Default)]
pub(crate) struct TopologyWriter {
    /// Whether each named node with one child is a taxon.
    takes_ancestors: bool,
    topologies: Topologies,
    given: Notes,
    /// The names of one tree's nodes: in the spelling that all their variants share, and as they are shown.
    names: [Notes; 2],
    spelled: Vec<u8>,
    path: Vec<u32>,
    sorted: Batch,
    /// The same two for the nodes of `sorted`.
    leaves: [Notes; 2],
    /// Whether the two differ for some name of the chunk.
    has_variants: bool,
}

impl TopologyWriter {
    pub(crate) fn new(takes_ancestors: bool) -> Self {
        Self { takes_ancestors, ..Self::default() }
    }

    /// What was guessed about the names and the nodes of the last chunk.
    pub(crate) fn notices(&mut self) -> &mut Notices {
        &mut self.given.notices
    }
    /// Fills `keys` with a line for each record that is a tree, and returns the others. Trees are the same if those lines are.
    /// `shown` gets the lines with the names as they were spelled, or stays empty if that makes no difference.
    pub(crate) fn write(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        keeps_root: bool,
        recoder: &mut Recoder,
        [keys, shown]: [&mut Written; 2],
    ) -> Option<super::Unfit> {
        let mut trees = Batch::new();
        let unfit = records.sift(chunk, recoder, |recoder, row| {
            recoder.append(row, records.form, Form::Rooted, &mut trees)
        })?;
        self.given.clear();
        self.sorted.clear();
        self.leaves.iter_mut().for_each(Notes::clear);
        self.has_variants = false;
        let has_names = chunk.dialect.format.syntax().notes(chunk, records, &mut self.given);
        let (given, mut notices) = (std::mem::take(&mut self.given), Notices::default());
        for tree in (Trees { notes: has_names.then_some(&given), ..Trees::bare(&trees) }).noted() {
            self.names.iter_mut().for_each(Notes::clear);
            let mut digits = itoa::Buffer::new();
            (0..tree.parents.len()).for_each(|node| self.add_name(tree.note(node, &mut digits)));
            let ancestors = Ancestors::find(
                tree,
                (chunk, records, tree.index),
                self.takes_ancestors,
                !keeps_root,
            );
            if let Some(found) = ancestors.as_ref().filter(|_| !self.takes_ancestors) {
                let topic = if found.are_taxa { "taken ancestor" } else { "dropped ancestor" };
                notices.add_loss(topic, records.spans[tree.index].start, || found.message());
            }
            match ancestors.filter(|found| found.are_taxa) {
                None => self.add_tree(tree.parents, keeps_root),
                Some(Ancestors { nodes, .. }) => {
                    // Each gets a further child, which is a leaf of its name.
                    nodes.iter().for_each(|&node| self.add_name(tree.note(node, &mut digits)));
                    let parents =
                        tree.parents.iter().copied().chain(nodes.iter().map(|&node| node as u32));
                    self.add_tree(&Vec::from_iter(parents), keeps_root);
                }
            }
        }
        self.given = given;
        self.given.notices.0.append(&mut notices.0);
        keys.clear();
        shown.clear();
        for (notes, out) in
            self.leaves.iter().zip([keys, shown]).take(1 + usize::from(self.has_variants))
        {
            let trees = Trees { notes: Some(notes), ..Trees::bare(&self.sorted) };
            Format::Newick.syntax().write(
                Format::Newick,
                trees,
                &Style::usual(Format::Newick, 0),
                out,
            );
        }
        Some(unfit)
    }

    /// Of `a_b`, `'a b'` and `'a_b'`, the first two are shown as `a_b`, and all have that as their key. A name that needs
    /// quotes anyway is shown as it is, and has blanks in its key.
    fn add_name(&mut self, note: Note) {
        let is_odd =
            note.name.iter().any(|&byte| byte != b' ' && Quoting::NEWICK.is_needed_by(byte));
        let (old, new) = if is_odd { (b'_', b' ') } else { (b' ', b'_') };
        self.spelled.clear();
        self.spelled.extend(note.name.iter().map(|&byte| if byte == old { new } else { byte }));
        let key = Note { name: &self.spelled, is_bare: !is_odd, length: &[] };
        let is_variant = (is_odd || !note.is_bare) && note.name.contains(&b'_');
        self.names[0].push(key);
        self.names[1].push(if is_variant {
            Note { name: note.name, ..Note::default() }
        } else {
            key
        });
        self.has_variants |= is_variant;
    }

    /// Whether two nodes of the tree have one key, but are shown differently. They are then different taxa.
    fn mixes_variants(&self, nodes: usize) -> bool {
        let mut spellings = foldhash::HashMap::default();
        (0..nodes).any(|node| {
            let [key, shown] = self.names.each_ref().map(|names| names.get(node));
            let own = (shown.name, shown.is_bare);
            *spellings.entry(key.name).or_insert(own) != own
        })
    }

    fn add_tree(&mut self, parents: &[u32], keeps_root: bool) {
        let keys =
            &self.names[usize::from(self.has_variants && self.mixes_variants(parents.len()))];
        let name = |node: u32| keys.get(node as usize);
        // A root with one child is a leaf of the unrooted tree only if it has a name.
        let root_may_be_leaf = !name(crate::model::tree::root(parents)).name.is_empty();
        let key = |node: u32| (name(node).name, name(node).is_bare);
        let compare = |one: u32, other: u32| key(one).cmp(&key(other));
        let mut nodes = self
            .topologies
            .sort(parents, (!keeps_root).then_some(root_may_be_leaf), compare)
            .zip(0..)
            .peekable();
        while let Some(((node, depth), place)) = nodes.next() {
            self.path.truncate(depth as usize);
            self.sorted.open_row().push(self.path.last().copied().unwrap_or(ROOT));
            self.path.push(place);
            let is_leaf = nodes.peek().is_none_or(|((_, next), _)| *next <= depth);
            // In an unrooted tree of two nodes, one leaf has to serve as the root, and keeps its name.
            let is_lone_pair = !keeps_root && place == 0 && nodes.size_hint().0 == 1;
            for (leaves, names) in self.leaves.iter_mut().zip([keys, &self.names[1]]) {
                leaves.push(if is_leaf || is_lone_pair {
                    names.get(node as usize)
                } else {
                    Note::default()
                });
            }
        }
        self.sorted.end_row();
    }
}
