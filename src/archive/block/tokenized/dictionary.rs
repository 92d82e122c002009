//! Numbers tokens in the order of their first occurrence, and stores the text (*spelling*) of each once.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::ops::Range;

use bytemuck::must_cast;
use hashbrown::HashTable;

use crate::bits::buffer::Buffer;
use crate::bits::scan::{Window, padded, places, with_scanner};
use crate::bits::varint::Malformed;
use crate::pram::memory;

/// The symbol of a token's first occurrence.
pub(super) const NEW: u32 = 0;
/// The symbol of a token that equals the model's prediction. Only CoNLL-U's MISC column uses it.
pub(super) const PREDICTED: u32 = 1;
/// Tokens are numbered from this on. A token's number is the symbol of its later occurrences.
pub(super) const FIRST: u32 = 2;

/// Tokens shorter than this are hashed, compared and copied as one vector.
pub(super) const SHORT: usize = 32;

/// A short text as 64-bit words, which the compiler vectorises more reliably than bytes.
type Words = [u64; SHORT / 8];

/// A token of fewer than [`SHORT`] bytes, with zeros after it.
#[derive(Clone, Copy)]
pub(super) struct Key {
    words: Words,
    len: usize,
}

/// `len` bytes of ones, and then zeros.
#[inline(always)]
fn byte_mask(len: usize) -> Words {
    static ONES_THEN_ZEROS: [u8; 2 * SHORT] = must_cast([[0xFFu8; SHORT], [0; SHORT]]);
    must_cast(*ONES_THEN_ZEROS[SHORT - len % SHORT..].first_chunk().unwrap_or(&[0; SHORT]))
}

impl Key {
    /// The first `len` of these bytes.
    #[inline(always)]
    pub(super) fn new(bytes: &[u8; SHORT], len: usize) -> Self {
        let mut words: Words = must_cast(*bytes);
        for (word, mask) in words.iter_mut().zip(byte_mask(len)) {
            *word &= mask;
        }
        Self { words, len }
    }

    /// `None` if the span is too long, or too near the end of the text.
    #[inline(always)]
    pub(super) fn of_span(text: &[u8], span: Range<usize>) -> Option<Self> {
        let (bytes, len) = (text.get(span.start..)?.first_chunk()?, span.end - span.start);
        if len < SHORT { Some(Self::new(bytes, len)) } else { None }
    }

    /// The same key, with `byte` at these places.
    #[inline(always)]
    pub(super) fn filled(mut self, places: Range<usize>, byte: u8) -> Self {
        let masks = byte_mask(places.start).into_iter().zip(byte_mask(places.end));
        for (word, (before, through)) in self.words.iter_mut().zip(masks) {
            *word ^= (*word ^ u64::from_ne_bytes([byte; 8])) & (before ^ through);
        }
        self
    }
}

/// Tokens shorter than this fit in two registers.
const TINY: usize = 16;
const CACHE_BITS: u32 = 12;

/// The key of a token of fewer than [`TINY`] bytes in the dictionary's cache, which is the fastest lookup.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub(super) struct TinyKey(u128);

/// Entry n has its n lowest bytes set to all ones.
static TINY_MASKS: [u128; TINY] = {
    let (mut masks, mut len) = ([0; TINY], 1);
    while len < TINY {
        masks[len] = (1 << (8 * len)) - 1;
        len += 1;
    }
    masks
};

impl TinyKey {
    /// `None` if the span is too long, or too near the end of the text.
    #[inline(always)]
    pub(super) fn of_span(text: &[u8], span: Range<usize>) -> Option<Self> {
        let bytes = text.get(span.start..span.start + TINY)?.first_chunk()?;
        Some(Self(u128::from_le_bytes(*bytes) & TINY_MASKS.get(span.end.wrapping_sub(span.start))?))
    }

    /// The same key, with zeros at these places.
    #[inline(always)]
    pub(super) fn without(self, places: Range<usize>) -> Self {
        Self(self.0 & (TINY_MASKS[places.start % TINY] | !TINY_MASKS[places.end % TINY]))
    }

    /// The same key with `tag` in its unused last byte, to tell apart tokens that would otherwise have equal keys.
    #[inline(always)]
    pub(super) fn tagged(self, tag: u8) -> Self {
        Self(self.0 | u128::from(tag) << 120)
    }
}

/// A reference to a token in a text, which yields the token's lookup keys and its spelling.
pub(super) trait Spelled: Copy {
    fn len(self) -> usize;
    /// `None` if the token is too long, or too near the end of the text.
    fn tiny_key(self, text: &[u8]) -> Option<TinyKey>;
    /// `None` in the same cases, with [`SHORT`] as the limit.
    fn key(self, text: &[u8]) -> Option<Key>;
    fn spelling(self, text: &[u8]) -> Cow<'_, [u8]>;
}

/// The start and the end of a token whose spelling is exactly that span of the text.
impl Spelled for [u32; 2] {
    #[inline(always)]
    fn len(self) -> usize {
        (self[1] - self[0]) as usize
    }

    #[inline(always)]
    fn tiny_key(self, text: &[u8]) -> Option<TinyKey> {
        TinyKey::of_span(text, self[0] as usize..self[1] as usize)
    }

    #[inline(always)]
    fn key(self, text: &[u8]) -> Option<Key> {
        Key::of_span(text, self[0] as usize..self[1] as usize)
    }

    fn spelling(self, text: &[u8]) -> Cow<'_, [u8]> {
        text[self[0] as usize..self[1] as usize].into()
    }
}

/// A token's number, and whether this is its first occurrence.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub number: u32,
    pub is_new: bool,
}

impl Token {
    #[inline(always)]
    pub(super) fn symbol(self) -> u32 {
        if self.is_new { NEW } else { self.number }
    }
}

/// A token of [`SHORT`] bytes or more.
#[derive(Clone, Copy)]
struct LongToken {
    hash: u32,
    /// Its offset in the dictionary's spellings.
    start: u32,
    len: u32,
    number: u32,
}

/// hashbrown takes a bucket from the lowest bits of a hash, and a tag from the highest.
#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// The encoder's map from tokens to their numbers. Tokens must not contain a zero byte.
///
/// Short tokens have their own open-addressing table: a hit there is two loads and one comparison, and takes
/// half the time that it does in hashbrown's.
pub(super) struct Dictionary {
    /// Each token, with a zero after it.
    spellings: Buffer<u8>,
    /// For each number, its token if that is short, and else [`NO_KEY`].
    keys: Vec<Words>,
    /// The numbers of the short tokens, with linear probing. 0 marks an empty slot; at most a third are full.
    slots: Vec<u32>,
    /// For each hash, the last tiny token that had it and its number.
    cache: Vec<(TinyKey, u32)>,
    long_tokens: HashTable<LongToken>,
    /// Random hash seeds, so that no text can be crafted to cause collisions. No output depends on them.
    seeds: [u64; 4],
}

/// A placeholder that differs from every [`Key`], since a key's last byte is zero.
const NO_KEY: Words = [u64::MAX; SHORT / 8];

impl Default for Dictionary {
    fn default() -> Self {
        let random = foldhash::quality::RandomState::default();
        let seeds = [0, 1, 2, 3].map(|index| random.hash_one(index));
        let (spellings, keys, slots, cache, long_tokens) = Default::default();
        Self { spellings, keys, slots, cache, long_tokens, seeds }
    }
}

impl Dictionary {
    /// Call this before each text. The table starts at the size that the last text needed.
    pub(super) fn clear(&mut self) {
        self.spellings.clear();
        self.long_tokens.clear();
        self.cache.clear();
        let slots = (3 * self.keys.len()).next_power_of_two().max(1 << 12);
        self.slots.clear();
        self.slots.resize(slots, 0);
        self.keys.clear();
        self.keys.resize(FIRST as usize, NO_KEY);
    }

    pub(super) fn spellings(&self) -> &[u8] {
        &self.spellings
    }

    #[inline(always)]
    fn hash(&self, words: &Words, before: u64) -> u64 {
        let fold = |one: u64, other: u64| {
            let product = u128::from(one) * u128::from(other);
            product as u64 ^ (product >> 64) as u64
        };
        let seeds = &self.seeds;
        let halves = fold(words[0] ^ seeds[0], words[1] ^ seeds[1] ^ before)
            ^ fold(words[2] ^ seeds[2], words[3] ^ seeds[3]);
        halves.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(32)
    }

    /// The token that is `span` of the text.
    #[inline(always)]
    pub(super) fn find(&mut self, text: &[u8], span: Range<usize>) -> Token {
        match Key::of_span(text, span.clone()) {
            Some(key) => self.probe(&key, self.hash(&key.words, 0)),
            None => self.find_any(&text[span]),
        }
    }

    /// Fills `symbols` with the symbol of each item's token.
    #[inline(always)]
    pub(super) fn find_each(&mut self, text: &[u8], items: &[impl Spelled], symbols: &mut [u32]) {
        const SAMPLE: usize = 32;
        let sample = &items[..items.len().min(SAMPLE)];
        if 8 * sample.iter().filter(|item| item.len() >= TINY).count() < sample.len() {
            self.find_each_tiny(text, items, symbols);
        } else {
            self.find_each_short(text, items, symbols);
        }
    }

    #[inline(always)]
    fn find_each_tiny(&mut self, text: &[u8], items: &[impl Spelled], symbols: &mut [u32]) {
        let mut cache = std::mem::take(&mut self.cache);
        // Empty entries hold a key that no token can have: a zero byte, and then another byte.
        cache.resize(1 << CACHE_BITS, (TinyKey(1 << 8), 0));
        let (entries, factors) =
            (&mut cache[..1 << CACHE_BITS], [self.seeds[0] | 1, self.seeds[1] | 1]);
        for (&item, symbol) in items.iter().zip(symbols) {
            let Some(key) = item.tiny_key(text) else {
                *symbol = self.find_item(text, item).symbol();
                continue;
            };
            let hash = (key.0 as u64)
                .wrapping_mul(factors[0])
                .wrapping_add(((key.0 >> 64) as u64).wrapping_mul(factors[1]));
            let entry = &mut entries[(hash >> (64 - CACHE_BITS)) as usize];
            if entry.0 == key {
                *symbol = entry.1;
            } else {
                let token = self.find_item(text, item);
                (*entry, *symbol) = ((key, token.number), token.symbol());
            }
        }
        self.cache = cache;
    }

    #[inline(never)]
    fn find_item(&mut self, text: &[u8], item: impl Spelled) -> Token {
        match item.key(text) {
            Some(key) => self.probe(&key, self.hash(&key.words, 0)),
            None => self.find_any(&item.spelling(text)),
        }
    }

    /// Hashes a whole batch before it looks up any token. The CPU overlaps the iterations of two short loops
    /// better than those of one long loop.
    #[inline(always)]
    fn find_each_short(&mut self, text: &[u8], items: &[impl Spelled], symbols: &mut [u32]) {
        const BATCH: usize = 64;
        let mut hashed = [(Key { words: NO_KEY, len: SHORT }, 0); BATCH];
        for (items, symbols) in items.chunks(BATCH).zip(symbols.chunks_mut(BATCH)) {
            for (item, (own, hash)) in items.iter().zip(&mut hashed) {
                match item.key(text) {
                    Some(key) => (*own, *hash) = (key, self.hash(&key.words, 0)),
                    None => own.len = SHORT,
                }
                memory::prefetch(&self.slots, *hash as usize & (self.slots.len() - 1));
            }
            for ((&item, (key, hash)), symbol) in items.iter().zip(&hashed).zip(symbols) {
                *symbol = if key.len < SHORT {
                    self.probe(key, *hash)
                } else {
                    self.find_item(text, item)
                }
                .symbol();
            }
        }
    }

    #[inline(always)]
    fn probe(&mut self, key: &Key, hash: u64) -> Token {
        let mut slot = hash as usize;
        loop {
            slot &= self.slots.len() - 1;
            let number = self.slots[slot];
            if self.keys[number as usize] == key.words {
                return Token { number, is_new: false };
            }
            if number == 0 {
                let number = self.keys.len() as u32;
                self.slots[slot] = number;
                self.keys.push(key.words);
                self.spellings.spare(SHORT)[..SHORT]
                    .copy_from_slice(bytemuck::bytes_of(&key.words));
                self.spellings.advance(key.len + 1);
                if 3 * self.keys.len() > self.slots.len() {
                    self.grow();
                }
                return Token { number, is_new: true };
            }
            slot += 1;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let (len, mut slots) = (4 * self.slots.len(), std::mem::take(&mut self.slots));
        slots.clear();
        slots.resize(len, 0);
        for (key, number) in self.keys.iter().zip(0..).filter(|&(key, _)| *key != NO_KEY) {
            let mut slot = self.hash(key, 0) as usize & (slots.len() - 1);
            while slots[slot] != 0 {
                slot = (slot + 1) & (slots.len() - 1);
            }
            slots[slot] = number;
        }
        self.slots = slots;
    }

    #[inline(never)]
    fn find_any(&mut self, token: &[u8]) -> Token {
        let Some(last) = token.last_chunk::<SHORT>() else {
            let key = Key::new(&padded(token, 0), token.len());
            return self.probe(&key, self.hash(&key.words, 0));
        };
        let vectors = token[..token.len() - 1].as_chunks::<SHORT>().0;
        let mut hash = self.hash(&must_cast(*last), 0);
        for &bytes in vectors {
            hash = self.hash(&must_cast(bytes), hash);
        }
        let (hash, len) = (hash as u32, token.len() as u32);
        let found = self.long_tokens.find(widen(hash), |own| {
            own.hash == hash && self.spellings[own.start as usize..][..own.len as usize] == *token
        });
        if let Some(own) = found {
            return Token { number: own.number, is_new: false };
        }
        let (start, number) = (self.spellings.len() as u32, self.keys.len() as u32);
        self.long_tokens.insert_unique(
            widen(hash),
            LongToken { hash, start, len, number },
            |own| widen(own.hash),
        );
        self.keys.push(NO_KEY);
        self.spellings.extend_short(token);
        self.spellings.push(0);
        Token { number, is_new: true }
    }
}

/// The decoder's list of tokens, by index.
#[derive(Default)]
pub(super) struct Spellings {
    /// Each token, with a zero after it.
    pub text: Buffer<u8>,
    /// Where each token starts, and then where the text ends.
    starts: Vec<u32>,
}

impl Spellings {
    /// Finds the tokens, once the text has been filled.
    pub(super) fn index(&mut self) {
        self.starts.clear();
        self.starts.push(0);
        self.text.spare(4 * SHORT);
        let (text, starts) = (&self.text[..], &mut self.starts);
        with_scanner!(|scanner| for start in (0..text.len()).step_by(64) {
            for place in places(Window::at(scanner, text, start).any_of(b"\0")) {
                if start + place < text.len() {
                    starts.push((start + place + 1) as u32);
                }
            }
        });
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where the token with this index, from 0, is in the text.
    #[inline(always)]
    pub(super) fn span(&self, index: usize) -> Result<Range<usize>, Malformed> {
        let &[start, next] =
            self.starts.get(index..).and_then(<[u32]>::first_chunk).ok_or(Malformed)?;
        Ok(start as usize..next as usize - 1)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.starts.windows(2).map(|pair| &self.text[pair[0] as usize..pair[1] as usize - 1])
    }
}
