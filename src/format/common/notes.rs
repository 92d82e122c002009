//! Holds the names, branch lengths and comments that a conversion carries over.

use std::ops::Range;

use super::notices::Notices;
use super::text::texts::Texts;
use crate::bits::buffer::Buffer;
use crate::bits::scan::padded;
use crate::model::ROOT;

/// The name and the branch length of one node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Note<'a> {
    /// The name without quotes. Empty if the node has none.
    pub name: &'a [u8],
    /// Whether the name was an unquoted word of Newick. Its underscores then need no quotes.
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

/// A name with a blank for each underscore, which is the same for all spellings of a taxon.
pub(crate) fn with_blanks(name: &[u8]) -> impl Iterator<Item = u8> {
    name.iter().map(|&byte| if byte == b'_' { b' ' } else { byte })
}

/// A name, and whether it was unquoted.
pub(crate) type Name = (Vec<u8>, bool);

/// What Newick or NEXUS says of a whole tree.
#[derive(Clone, Copy, Default)]
pub(crate) struct Title<'a> {
    /// Its name in NEXUS, spelled as there.
    pub name: &'a [u8],
    /// The comments between its name and the equals sign.
    pub remarks: &'a [u8],
    /// The comments just before the tree, such as `[&R]` and `[&W 0.5]`.
    pub marks: &'a [u8],
}

impl<'a> Title<'a> {
    /// The text of each mark after its ampersand.
    fn commands(self) -> impl Iterator<Item = &'a [u8]> {
        let comments = [self.remarks, self.marks]
            .into_iter()
            .flat_map(|text| text.split(|&byte| byte == b']'));
        comments.filter_map(|comment| {
            Some(
                comment
                    .trim_ascii()
                    .strip_prefix(b"[")?
                    .trim_ascii()
                    .strip_prefix(b"&")?
                    .trim_ascii(),
            )
        })
    }

    /// `None` if the tree is not marked as rooted or unrooted.
    pub(crate) fn is_rooted(self) -> Option<bool> {
        self.commands().find_map(|command| match command {
            b"R" | b"r" => Some(true),
            b"U" | b"u" => Some(false),
            _ => None,
        })
    }

    /// The weight as it is spelled, such as `0.2` or `1/5`.
    pub(crate) fn weight(self) -> Option<&'a [u8]> {
        self.commands().find_map(|command| match command {
            [b'W' | b'w', weight @ ..]
                if weight.first().is_none_or(|first| b" \t.0123456789".contains(first)) =>
            {
                Some(weight.trim_ascii())
            }
            _ => None,
        })
    }

    /// `None` unless the weight is a finite number, or a fraction of two, that is not negative.
    pub(crate) fn weight_value(self) -> Option<f64> {
        let text = std::str::from_utf8(self.weight()?).ok()?;
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        Some(numerator.trim().parse::<f64>().ok()? / denominator.trim().parse::<f64>().ok()?)
            .filter(|value| value.is_finite() && *value >= 0.0)
    }

    /// Whether it has any comment but the marks of rooting and weight.
    pub(crate) fn has_annotations(self) -> bool {
        let comments = [self.remarks, self.marks]
            .iter()
            .map(|text| memchr::memchr_iter(b'[', text).count())
            .sum::<usize>();
        comments > usize::from(self.is_rooted().is_some()) + usize::from(self.weight().is_some())
    }
}

/// How much a reader notes. Each step includes those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd)]
pub(crate) enum Detail {
    #[default]
    NamesAndLengths,
    Titles,
    /// The comments of nodes, and the lists of taxa.
    All,
}

/// A note for each node of a batch of trees, in the order of the batch's labels.
#[derive(Default)]
pub(crate) struct Notes {
    pub detail: Detail,
    text: Buffer<u8>,
    /// Where each name and each length ends in `text`, and whether the name is bare.
    ends: Vec<(usize, usize, bool)>,
    /// Three texts for each node, up to the last that has comments.
    comments: Texts,
    /// Three texts for each tree, if the format has titles.
    titles: Texts,
    /// The taxa that the file lists, each list with the first tree to which it applies.
    pub taxa: Vec<(usize, Vec<Name>)>,
    /// What was guessed about the names, and what was left out.
    pub notices: Notices,
}

impl Notes {
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.comments.clear();
        self.titles.clear();
        self.taxa.clear();
        self.notices.0.clear();
    }

    /// Gives the last node the comments after its name, after its colon and after its length.
    pub(crate) fn add_comments(&mut self, comments: [&[u8]; 3]) {
        if self.detail == Detail::All && comments.iter().any(|text| !text.is_empty()) {
            self.comments.pad_to(3 * (self.ends.len() - 1));
            comments.iter().for_each(|text| self.comments.push(text));
        }
    }

    #[inline]
    pub(crate) fn comments(&self, index: usize) -> Option<[&[u8]; 3]> {
        (3 * index < self.comments.len())
            .then(|| [0, 1, 2].map(|part| self.comments.get(3 * index + part)))
    }

    /// The first node that has comments.
    pub(crate) fn first_commented(&self) -> Option<usize> {
        self.comments.first_filled().map(|index| index / 3)
    }

    pub(crate) fn push_title(&mut self, Title { name, remarks, marks }: Title) {
        [name, remarks, marks].iter().for_each(|text| self.titles.push(text));
    }

    pub(crate) fn title(&self, tree: usize) -> Title<'_> {
        let [name, remarks, marks] = [0, 1, 2].map(|part| self.titles.get(3 * tree + part));
        Title { name, remarks, marks }
    }

    pub(crate) fn push(&mut self, note: Note) {
        self.text.extend_short(note.name);
        let name_end = self.text.len();
        self.text.extend_short(note.length);
        self.ends.push((name_end, self.text.len(), note.is_bare));
    }

    /// As [`push`](Self::push), for an unquoted name and a length that are ranges of a text. It takes no branch on their sizes.
    #[inline(always)]
    pub(crate) fn push_ranges(&mut self, text: &[u8], name: Range<usize>, length: Range<usize>) {
        self.text.extend_range(text, name);
        let name_end = self.text.len();
        self.text.extend_range(text, length);
        self.ends.push((name_end, self.text.len(), true));
    }

    /// The name at `index` as one number, if it has at most 15 bytes. Its length and `is_bare` are in the top byte.
    #[inline(always)]
    pub(crate) fn packed_name(&self, index: usize) -> Option<u128> {
        let (end, _, is_bare) = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before].1);
        let len = Some(end - start).filter(|&len| len < 16)?;
        let bytes = u128::from_le_bytes(padded(self.text.with_leftovers(), start));
        Some(bytes & !(u128::MAX << (8 * len)) | (2 * len as u128 + u128::from(is_bare)) << 120)
    }

    /// The note at `index`, or an empty note if `index` is out of range.
    #[inline]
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
    /// The tree's index in its batch.
    pub index: usize,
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

    pub(crate) fn title(&self) -> Title<'_> {
        self.notes.map(|notes| notes.title(self.index)).unwrap_or_default()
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
