//! Writes a tree's topology as canonical Newick, with leaf names but no inner names or lengths.

use super::common::notes::Note;
use super::newick::write::Quoting;
use super::{Chunk, Format, Notes, Records, Style, Trees, Written};
use crate::code::{Form, Recoder, Topologies};
use crate::model::{Batch, ROOT};

/// Writes topologies, reusing its memory.
#[derive(Default)]
pub(crate) struct TopologyWriter {
    topologies: Topologies,
    given: Notes,
    /// The names of one tree's nodes, in normalised spelling.
    names: Notes,
    spelled: Vec<u8>,
    path: Vec<u32>,
    sorted: Batch,
    leaves: Notes,
}

impl TopologyWriter {
    /// Fills `out` with a line for each record that is a tree, and returns the others.
    pub(crate) fn write(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        keeps_root: bool,
        recoder: &mut Recoder,
        out: &mut Written,
    ) -> Option<super::Unfit> {
        let mut trees = Batch::new();
        let unfit = records.sift(chunk, recoder, |recoder, row| {
            recoder.append(row, records.form, Form::Rooted, &mut trees)
        })?;
        self.given.clear();
        self.sorted.clear();
        self.leaves.clear();
        let has_names = chunk.dialect.format.syntax().notes(chunk, records, &mut self.given);
        let given = std::mem::take(&mut self.given);
        for tree in (Trees { notes: has_names.then_some(&given), ..Trees::bare(&trees) }).noted() {
            self.names.clear();
            let mut digits = itoa::Buffer::new();
            (0..tree.parents.len()).for_each(|node| self.add_name(tree.note(node, &mut digits)));
            self.add_tree(tree.parents, keeps_root);
        }
        self.given = given;
        let trees = Trees { notes: Some(&self.leaves), ..Trees::bare(&self.sorted) };
        out.clear();
        Format::Newick.syntax().write(Format::Newick, trees, &Style::usual(Format::Newick, 0), out);
        Some(unfit)
    }

    /// Normalises a name. In Newick `a_b` and `'a b'` are the same; both become `a_b` unless quotes are needed anyway.
    fn add_name(&mut self, note: Note) {
        let mut replace = |old: u8, new: u8| {
            self.spelled.clear();
            self.spelled.extend(note.name.iter().map(|&byte| if byte == old { new } else { byte }));
        };
        let is_odd = |&byte: &u8| {
            byte != b' ' && Quoting::NEWICK.is_needed_by(byte) || byte == b'_' && !note.is_bare
        };
        let is_bare = !note.name.iter().any(is_odd);
        match (is_bare, note.is_bare) {
            (true, _) => replace(b' ', b'_'),
            (false, true) => replace(b'_', b' '),
            (false, false) => replace(b' ', b' '),
        }
        self.names.push(Note { name: &self.spelled, is_bare, length: &[] });
    }

    fn add_tree(&mut self, parents: &[u32], keeps_root: bool) {
        let name = |node: u32| self.names.get(node as usize);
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
            self.leaves.push(if is_leaf || is_lone_pair { name(node) } else { Note::default() });
        }
        self.sorted.end_row();
    }
}
