//! Numbers the distinct spellings of taxa, and tells which of them name the same taxon.
//!
//! Two spellings are *alike* if they differ only in quotes, or in blanks against underscores: `a_b`, `'a_b'` and `'a b'`.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::common::notes::{Name, Note, Notes, with_blanks};
use super::common::text::texts::Texts;

#[derive(Default)]
pub(crate) struct TaxonNames {
    /// Each name without its quotes.
    spellings: Texts,
    /// The same with a blank for each underscore.
    folded: Texts,
    /// Whether each name has underscores and no quotes.
    are_bare: Vec<bool>,
    /// Names that are alike have the same hash.
    numbers: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
    /// The first two names that are alike.
    pub alike: Option<[u32; 2]>,
    /// The number that the empty name has got.
    pub(super) of_nameless: Option<u32>,
    scratch: [Vec<u8>; 2],
    /// The numbers of some short names, by their [packed](Notes::packed_name) spelling.
    short: foldhash::HashMap<u128, u32>,
}

/// One name of a table.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry<'a> {
    spelling: &'a [u8],
    folded: &'a [u8],
    is_bare: bool,
}

impl<'a> Entry<'a> {
    /// What Newick takes the name for: an underscore outside quotes is a blank.
    fn meaning(self) -> &'a [u8] {
        if self.is_bare { self.folded } else { self.spelling }
    }
}

impl TaxonNames {
    pub(crate) fn len(&self) -> usize {
        self.are_bare.len()
    }

    pub(super) fn clear(&mut self) {
        self.spellings.clear();
        self.folded.clear();
        self.are_bare.clear();
        self.numbers.clear();
        self.short.clear();
        (self.alike, self.of_nameless) = (None, None);
    }

    #[inline]
    fn entry(&self, taxon: u32) -> Entry<'_> {
        let index = taxon as usize;
        Entry {
            spelling: self.spellings.get(index),
            folded: self.folded.get(index),
            is_bare: self.are_bare[index],
        }
    }

    #[inline]
    fn find(&self, name: Entry) -> Option<u32> {
        self.numbers
            .find(self.hasher.hash_one(name.folded), |&taxon| self.entry(taxon) == name)
            .copied()
    }

    fn all_alike(&self, name: Entry) -> impl Iterator<Item = u32> {
        let found = self.numbers.iter_hash(self.hasher.hash_one(name.folded)).copied();
        found.filter(move |&taxon| self.folded.get(taxon as usize) == name.folded)
    }

    fn push(&mut self, name: Entry) -> u32 {
        let number = self.len() as u32;
        if self.alike.is_none() {
            let earlier = self.all_alike(name).next();
            self.alike = earlier.map(|earlier| [earlier, number]);
        }
        let rehash = |&number: &u32| self.hasher.hash_one(self.folded.get(number as usize));
        self.numbers.insert_unique(self.hasher.hash_one(name.folded), number, rehash);
        self.of_nameless = self.of_nameless.or(name.spelling.is_empty().then_some(number));
        self.spellings.push(name.spelling);
        self.folded.push(name.folded);
        self.are_bare.push(name.is_bare);
        number
    }

    /// As [`number`](Self::number), for the note at `index`.
    #[inline(always)]
    pub(super) fn number_at(&mut self, notes: &Notes, index: usize) -> u32 {
        /// Beyond this many names, a second table would only add cache misses.
        const MOST_SHORT: usize = 1 << 14;
        let packed = notes.packed_name(index);
        if let Some(&number) = packed.and_then(|packed| self.short.get(&packed)) {
            return number;
        }
        let number = self.number(notes.get(index));
        self.short.extend(
            packed.filter(|_| (number as usize) < MOST_SHORT).map(|packed| (packed, number)),
        );
        number
    }

    /// The number of a leaf's spelling, which is added if it is new.
    pub(super) fn number(&mut self, note: Note) -> u32 {
        let [mut folded, mut joined] = std::mem::take(&mut self.scratch);
        folded.clear();
        folded.extend(with_blanks(note.name));
        let is_bare = note.is_bare && folded.contains(&b' ');
        let mut name = Entry { spelling: note.name, folded: &folded, is_bare };
        if is_bare && note.name.contains(&b' ') {
            joined.clear();
            joined.extend(note.name.iter().map(|&byte| if byte == b' ' { b'_' } else { byte }));
            name.spelling = &joined;
        }
        let number = self.find(name).unwrap_or_else(|| self.push(name));
        self.scratch = [folded, joined];
        number
    }

    /// The number here of a taxon of `other`. If several names here are like it, the closest counts.
    pub(crate) fn find_from(&self, other: &Self, taxon: u32) -> Option<u32> {
        let name = other.entry(taxon);
        let mut alike = self.all_alike(name);
        if let (only, None) = (alike.next(), alike.next()) {
            return only;
        }
        let find = |is_close: &dyn Fn(Entry) -> bool| {
            self.all_alike(name).filter(|&own| is_close(self.entry(own))).min()
        };
        self.find(name)
            .or_else(|| find(&|own| own.meaning() == name.meaning()))
            .or_else(|| find(&|own| own.spelling == name.spelling))
    }

    /// These taxa in the order of their names, in which an underscore outside quotes is a blank.
    pub(super) fn sorted(&self, mut taxa: Vec<u32>) -> Vec<u32> {
        taxa.sort_unstable_by_key(|&taxon| {
            (self.entry(taxon).meaning(), self.are_bare[taxon as usize])
        });
        taxa
    }

    /// Adds these taxa of `other` in sorted order, unless they are here already in the same spelling.
    pub(crate) fn add_from(&mut self, other: &Self, taxa: Vec<u32>) {
        for name in other.sorted(taxa).into_iter().map(|taxon| other.entry(taxon)) {
            if self.find(name).is_none() {
                self.push(name);
            }
        }
    }

    /// A name as it was spelled, without any quotes.
    pub(crate) fn get(&self, taxon: u32) -> Name {
        let name = self.entry(taxon);
        (name.spelling.into(), name.is_bare)
    }
}
