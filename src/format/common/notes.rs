//! Holds the node names and branch lengths that a conversion carries over.

use super::notices::Notices;
use crate::model::ROOT;

/// The name and the branch length of one node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Note<'a> {
    /// The name without quotes. Empty if the node has none.
    pub name: &'a [u8],
    /// Whether the name was an unquoted word of Newick, where an underscore stands for a space.
    pub is_bare: bool,
    /// The length as spelled in the file, with any further colon-separated fields of extended Newick.
    pub length: &'a [u8],
}

impl<'a> Note<'a> {
    /// The length without further fields.
    pub(crate) fn plain_length(&self) -> &'a [u8] {
        self.length.split(|&byte| byte == b':').next().unwrap_or_default()
    }
}

/// The bytes that a name stands for: in an unquoted word of Newick, an underscore is a blank.
pub(crate) fn meaning(name: &[u8], is_bare: bool) -> impl Iterator<Item = u8> {
    name.iter().map(move |&byte| if is_bare && byte == b'_' { b' ' } else { byte })
}

/// A note for each node of a batch of trees, in the order of the batch's labels.
#[derive(Default)]
pub(crate) struct Notes {
    text: Vec<u8>,
    /// Where each name and each length ends in `text`, and whether the name is bare.
    ends: Vec<(usize, usize, bool)>,
    /// What was guessed about the names.
    pub notices: Notices,
}

impl Notes {
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.notices.0.clear();
    }

    pub(crate) fn push(&mut self, note: Note) {
        self.text.extend_from_slice(note.name);
        let name_end = self.text.len();
        self.text.extend_from_slice(note.length);
        self.ends.push((name_end, self.text.len(), note.is_bare));
    }

    /// The note at `index`, or an empty note if `index` is out of range.
    pub(crate) fn get(&self, index: usize) -> Note<'_> {
        let Some(&(name_end, end, is_bare)) = self.ends.get(index) else { return Note::default() };
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before].1);
        Note { name: &self.text[start..name_end], is_bare, length: &self.text[name_end..end] }
    }
}

/// One tree with its notes.
#[derive(Clone, Copy)]
pub(crate) struct NotedTree<'a> {
    pub parents: &'a [u32],
    pub notes: Option<&'a Notes>,
    /// The index in `notes` of the tree's node 0.
    pub first: usize,
}

/// An event in a depth-first traversal.
#[derive(Clone, Copy)]
pub(crate) enum Visit {
    Enter { node: usize, is_leaf: bool, is_first_child: bool },
    Leave { node: usize, is_leaf: bool },
}

impl NotedTree<'_> {
    /// A node's note. In a tree without notes, the name is the node's label, printed into `digits`.
    pub(crate) fn note<'b>(&'b self, node: usize, digits: &'b mut itoa::Buffer) -> Note<'b> {
        match self.notes {
            Some(notes) => notes.get(self.first + node),
            None => Note { name: digits.format(node).as_bytes(), ..Note::default() },
        }
    }

    /// Traverses the tree depth first, taking children in increasing order.
    pub(crate) fn walk(&self, mut visit: impl FnMut(Visit)) {
        const NONE: usize = ROOT as usize;
        // Each node's first child and next sibling.
        let mut links = vec![[ROOT; 2]; self.parents.len()];
        let mut node = NONE;
        for (child, &parent) in self.parents.iter().enumerate().rev() {
            match parent {
                ROOT => node = child,
                _ => {
                    links[child][1] =
                        std::mem::replace(&mut links[parent as usize][0], child as u32)
                }
            }
        }
        let mut is_first_child = true;
        while node != NONE {
            let first_child = links[node][0] as usize;
            visit(Visit::Enter { node, is_leaf: first_child == NONE, is_first_child });
            is_first_child = first_child != NONE;
            if is_first_child {
                node = first_child;
                continue;
            }
            visit(Visit::Leave { node, is_leaf: true });
            while links[node][1] == ROOT && self.parents[node] != ROOT {
                node = self.parents[node] as usize;
                visit(Visit::Leave { node, is_leaf: false });
            }
            node = links[node][1] as usize;
        }
    }
}
