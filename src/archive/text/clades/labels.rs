//! Finds and codes the labels of a part's nodes.

use std::ops::Range;

use crate::archive::entropy::{Channel, SymbolCoder, mix};
use crate::archive::text::dictionary::{Dictionary, NEW, NewText};

/// The symbol for a new label that equals the newest dictionary entry with its trailing number increased by one.
const COUNTED: u32 = 1;
/// The symbol for the dictionary entry after the one last used. Any other known label is its number plus `NEXT`.
const NEXT: u32 = 2;
/// With fewer labels than this, the mixing coder tracks which of them the current tree has not used yet.
const FEW: usize = 512;

#[derive(Default)]
pub(super) struct Labels {
    dictionary: Dictionary,
    last: [u32; 2],
    /// Bit sets indexed by symbol: the leaf labels of all trees so far, and those not yet seen in the current tree.
    leaves: Vec<u64>,
    unused: Vec<u64>,
    /// Scratch buffer for the label that `COUNTED` stands for.
    counted: Vec<u8>,
}

/// Finds the label in a node's text. A number on an inner node is a support value, not a label.
#[inline(always)]
pub(super) fn find<C: SymbolCoder>(text: &[u8], is_leaf: bool) -> Range<usize> {
    if C::DECODES {
        return 0..0;
    }
    let start = text.len() - text.trim_ascii_start().len();
    let len = match text[start..] {
        [] | [b':', ..] => 0,
        [first, ..] if first.is_ascii_digit() && !is_leaf => 0,
        [quote @ (b'\'' | b'"'), ref rest @ ..] => {
            memchr::memrchr(quote, rest).map_or(1, |last| last + 2)
        }
        ref rest => {
            rest.iter().position(|&byte| byte == b':' || byte == b'[').unwrap_or(rest.len())
        }
    };
    start..start + len
}

/// The ranges of the words in a text, except those made only of digits.
pub(super) fn words(text: &[u8]) -> impl Iterator<Item = Range<usize>> + Clone {
    let mut start = 0;
    let words = text.split(|byte| *byte <= b' ' || b",;".contains(byte)).map(move |word| {
        start += word.len() + 1;
        start - 1 - word.len()..start - 1
    });
    words.filter(|word| !text[word.clone()].iter().all(u8::is_ascii_digit))
}

/// Adds one to the number that a label ends with.
fn count_up(label: &mut Vec<u8>) {
    let nines = label.iter().rev().take_while(|&&byte| byte == b'9').count();
    let carry = label.len() - nines;
    label[carry..].fill(b'0');
    match label[..carry].last_mut() {
        Some(digit @ b'0'..=b'8') => *digit += 1,
        _ => label.insert(carry, b'1'),
    }
}

impl Labels {
    pub(super) fn len(&self) -> u32 {
        self.dictionary.len()
    }

    #[inline(always)]
    pub(super) fn get(&self, number: u32) -> &[u8] {
        self.dictionary.get(number)
    }

    fn count_up(&mut self) {
        self.counted.clear();
        self.counted.extend_from_slice(self.dictionary.get(self.dictionary.len()));
        count_up(&mut self.counted);
    }

    #[inline(always)]
    fn symbol<C: SymbolCoder>(&mut self, label: &[u8]) -> u32 {
        match self.dictionary.find::<C>(label) {
            NEW if !C::DECODES && label.last().is_some_and(u8::is_ascii_digit) => {
                self.count_up();
                if self.counted == label { COUNTED } else { NEW }
            }
            NEW => NEW,
            number if number == self.last[0] + 1 && number as usize > FEW => NEXT,
            number => number + NEXT,
        }
    }

    #[inline(always)]
    fn resolve<C: SymbolCoder>(&mut self, coder: &mut C, symbol: u32, label: &[u8]) -> u32 {
        let number = match symbol {
            NEW => self.dictionary.resolve(
                coder,
                NEW,
                NewText { channel: Channel::LabelText, context: 0 },
                label,
            ),
            COUNTED => {
                self.count_up();
                self.dictionary.add::<C>(|texts| texts.extend_from_slice(&self.counted))
            }
            NEXT => self.last[0].saturating_add(1),
            _ => symbol - NEXT,
        };
        self.last = [number, self.last[0]];
        number
    }

    /// Codes a label and returns its number. The context `neighbour` is the hash of the clade before it.
    #[inline(always)]
    pub(super) fn code<C: SymbolCoder, const PREDICTS: bool>(
        &mut self,
        coder: &mut C,
        neighbour: u32,
        label: &[u8],
    ) -> u32 {
        let symbol = self.symbol::<C>(label);
        let contexts = [neighbour, self.last[0], mix(self.last[0], self.last[1]), 0];
        let symbol = if PREDICTS {
            coder.choice_among(Channel::Label, contexts, &self.unused, symbol)
        } else {
            coder.unpredicted(Channel::Label, symbol)
        };
        self.resolve(coder, symbol, label)
    }

    /// Codes the label of an inner node, which mostly has none; returns its number, or 0.
    #[inline(always)]
    pub(super) fn code_inner<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        clade: u32,
        label: &[u8],
    ) -> u32 {
        let symbol = if label.is_empty() { 0 } else { self.symbol::<C>(label) + 1 };
        // Until there has been a label, all clades share one context.
        let context = if self.len() == 0 { 0 } else { clade };
        match coder.choice(Channel::InnerLabel, [context, 0], symbol) {
            0 => 0,
            symbol => self.resolve(coder, symbol - 1, label),
        }
    }

    #[inline(always)]
    pub(super) fn use_as_leaf<C: SymbolCoder>(&mut self, number: u32) {
        let symbol = number as usize + NEXT as usize;
        if C::MIXES && symbol < FEW {
            self.leaves.resize(self.leaves.len().max(symbol / 64 + 1), 0);
            self.leaves[symbol / 64] |= 1 << (symbol % 64);
            self.unused
                .iter_mut()
                .skip(symbol / 64)
                .take(1)
                .for_each(|word| *word &= !(1 << (symbol % 64)));
        }
    }

    /// How many leaf labels of earlier trees have not yet occurred in the current tree.
    #[inline(always)]
    pub(super) fn unused(&self) -> u32 {
        self.unused.iter().map(|word| word.count_ones()).sum()
    }

    pub(super) fn end_tree<C: SymbolCoder>(&mut self) {
        self.unused.clear();
        if C::MIXES && (self.len() + NEXT) < FEW as u32 {
            self.unused.extend_from_slice(&self.leaves);
        }
    }
}
