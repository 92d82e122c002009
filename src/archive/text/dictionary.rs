//! Codes a text in full when it first occurs, and by its number after that.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use crate::archive::entropy::{Channel, SymbolCoder};

/// The symbol for a text that is not yet in the dictionary. The symbol for a known text is its number, from 1.
pub(super) const NEW: u32 = 0;

/// A text's length and its first and last bytes. For up to 16 bytes, this identifies the text.
type Outline = (usize, u64, u64);

#[inline(always)]
fn outline(text: &[u8]) -> Outline {
    let len = text.len();
    match (text.first_chunk(), text.last_chunk(), text.first_chunk(), text.last_chunk()) {
        (Some(&first), Some(&last), ..) => {
            (len, u64::from_le_bytes(first), u64::from_le_bytes(last))
        }
        (.., Some(&first), Some(&last)) => {
            (len, u32::from_le_bytes(first).into(), u32::from_le_bytes(last).into())
        }
        _ if len == 0 => (0, 0, 0),
        _ => (len, u64::from(text[0]) << 8 | u64::from(text[len / 2]), text[len - 1].into()),
    }
}

/// The channel and context in which a new text is coded.
#[derive(Clone, Copy)]
pub(super) struct NewText {
    pub channel: Channel,
    pub context: u32,
}

pub(super) struct Dictionary {
    texts: Vec<u8>,
    /// A leading 0, then the end of each text in `texts`.
    ends: Vec<u32>,
    /// Maps a text to its number. Only an encoder fills it.
    numbers: HashTable<(Outline, u32)>,
    hasher: foldhash::fast::RandomState,
}

impl Default for Dictionary {
    fn default() -> Self {
        Self {
            texts: Vec::new(),
            ends: vec![0],
            numbers: HashTable::new(),
            hasher: Default::default(),
        }
    }
}

impl Dictionary {
    /// The number of the last text.
    #[inline]
    pub(super) fn len(&self) -> u32 {
        self.ends.len() as u32 - 1
    }

    /// The text with this number; an empty one if there is none.
    #[inline(always)]
    pub(super) fn get(&self, number: u32) -> &[u8] {
        match self.ends.get((number as usize).wrapping_sub(1)..) {
            Some(&[start, end, ..]) => &self.texts[start as usize..end as usize],
            _ => &[],
        }
    }

    /// The symbol that an encoder sends for this text.
    #[inline(always)]
    pub(super) fn find<C: SymbolCoder>(&self, text: &[u8]) -> u32 {
        if C::DECODES {
            return NEW;
        }
        let wanted = outline(text);
        let is_text = |&(known, number): &(Outline, u32)| {
            known == wanted && (text.len() <= 16 || self.get(number) == text)
        };
        self.numbers.find(self.hash(text), is_text).map_or(NEW, |&(_, number)| number)
    }

    #[inline(always)]
    fn hash(&self, text: &[u8]) -> u64 {
        let (len, first, last) = outline(text);
        if len <= 16 {
            self.hasher.hash_one(u128::from(first ^ len as u64) << 64 | u128::from(last))
        } else {
            self.hasher.hash_one(text)
        }
    }

    /// Adds the text that `write` appends; returns its number.
    pub(super) fn add<C: SymbolCoder>(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> u32 {
        write(&mut self.texts);
        self.ends.push(self.texts.len() as u32);
        if !C::DECODES {
            let mut numbers = std::mem::take(&mut self.numbers);
            let (hash, entry) = (
                |&(_, number): &(_, u32)| self.hash(self.get(number)),
                (outline(self.get(self.len())), self.len()),
            );
            numbers.insert_unique(hash(&entry), entry, hash);
            self.numbers = numbers;
        }
        self.len()
    }

    /// Turns a symbol that was just coded into a text's number. For `NEW`, it codes the text and adds it.
    #[inline(always)]
    pub(super) fn resolve<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        symbol: u32,
        NewText { channel, context }: NewText,
        text: &[u8],
    ) -> u32 {
        if symbol == NEW {
            self.add::<C>(|texts| coder.text(channel, context, text, texts))
        } else {
            symbol
        }
    }

    /// Codes a text's symbol with `SymbolCoder::choice`, then the text itself if it is new. Returns its number.
    #[inline(always)]
    pub(super) fn code<C: SymbolCoder, const N: usize>(
        &mut self,
        coder: &mut C,
        channel: Channel,
        contexts: [u32; N],
        spelling: NewText,
        text: &[u8],
    ) -> u32 {
        let symbol = coder.choice(channel, contexts, self.find::<C>(text));
        self.resolve(coder, symbol, spelling, text)
    }
}
