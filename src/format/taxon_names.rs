//! Numbers the distinct names of taxa. In Newick `a_b` and `'a b'` are one name.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::common::notes::{Name, Note, Notes, meaning};
use super::common::text::texts::Texts;

#[derive(Default)]
pub(crate) struct TaxonNames {
    /// What each name stands for, and whether it was first seen without quotes.
    meanings: Texts,
    are_bare: Vec<bool>,
    numbers: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
    /// The number that the empty name has got.
    pub(super) of_nameless: Option<u32>,
    scratch: Vec<u8>,
    /// The numbers of some short names, by their [packed](Notes::packed_name) spelling.
    short: foldhash::HashMap<u128, u32>,
}

impl TaxonNames {
    pub(crate) fn len(&self) -> usize {
        self.are_bare.len()
    }

    pub(super) fn clear(&mut self) {
        self.meanings.clear();
        self.are_bare.clear();
        self.numbers.clear();
        self.short.clear();
        self.of_nameless = None;
    }

    #[inline]
    fn find(&self, meant: &[u8]) -> Option<u32> {
        self.numbers
            .find(self.hasher.hash_one(meant), |&number| {
                self.meanings.get(number as usize) == meant
            })
            .copied()
    }

    fn push(&mut self, meant: &[u8], is_bare: bool) -> u32 {
        let number = self.len() as u32;
        let rehash = |&number: &u32| self.hasher.hash_one(self.meanings.get(number as usize));
        self.numbers.insert_unique(self.hasher.hash_one(meant), number, rehash);
        self.of_nameless = self.of_nameless.or(meant.is_empty().then_some(number));
        self.meanings.push(meant);
        self.are_bare.push(is_bare);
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

    /// The number of a leaf's name, which is added if it is new.
    pub(super) fn number(&mut self, note: Note) -> u32 {
        let mut meant = std::mem::take(&mut self.scratch);
        meant.clear();
        meant.extend(meaning(note.name, note.is_bare));
        let number = self.find(&meant).unwrap_or_else(|| self.push(&meant, note.is_bare));
        self.scratch = meant;
        number
    }

    /// The number here of a taxon of `other`.
    pub(crate) fn find_from(&self, other: &Self, taxon: u32) -> Option<u32> {
        self.find(other.meanings.get(taxon as usize))
    }

    /// These taxa in the order of their names.
    pub(super) fn sorted(&self, mut taxa: Vec<u32>) -> Vec<u32> {
        taxa.sort_unstable_by_key(|&taxon| self.meanings.get(taxon as usize));
        taxa
    }

    /// Adds these taxa of `other` in sorted order, unless they are here already.
    pub(crate) fn add_from(&mut self, other: &Self, taxa: Vec<u32>) {
        for taxon in other.sorted(taxa) {
            if self.find_from(other, taxon).is_none() {
                self.push(other.meanings.get(taxon as usize), other.are_bare[taxon as usize]);
            }
        }
    }

    /// A name as it was spelled, without any quotes.
    pub(crate) fn get(&self, taxon: u32) -> Name {
        let is_bare = self.are_bare[taxon as usize];
        let spell = |&byte: &u8| if is_bare && byte == b' ' { b'_' } else { byte };
        (self.meanings.get(taxon as usize).iter().map(spell).collect(), is_bare)
    }
}
