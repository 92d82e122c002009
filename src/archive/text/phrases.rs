//! Codes short texts, called phrases, by splitting each into a template and the label and numbers that fill it.
//! `A:[&rate=0.5]12.25` has the template `(label):[&rate=(number)](length)`.

use std::ops::Range;

use super::dictionary::{Dictionary, NEW, NewText};
use super::numbers::{LENGTHS, Number, Numbers, OTHERS, Setting};
use crate::archive::entropy::{Channel, SymbolCoder, mix};
use crate::bits::buffer::Buffer;

/// The placeholder bytes in a template.
const LABEL: u8 = 1;
const NUMBER: u8 = 2;
/// The placeholder for a branch length: the first number after a colon, outside comments.
const LENGTH: u8 = 3;

/// How many number slots have their trend tracked, to predict numbers that count up or drift.
const TRENDS: usize = 256;

/// The context of a phrase, known to both encoder and decoder before it is coded.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub channel: Channel,
    /// The kind of phrase, below [`KINDS`].
    pub kind: usize,
    /// A hash of what the phrase belongs to, such as its clade.
    pub owner: u32,
    /// The text that replaces the `LABEL` placeholder.
    pub label: &'a [u8],
    /// The predicted branch length. With `None`, every number is predicted from the trend of its slot.
    pub length: Option<u128>,
}

pub(super) const KINDS: usize = 8;

/// What coding a phrase found in it: its branch length, and whether it has numbers at all.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    pub length: u128,
    pub is_length_predicted: bool,
    pub has_numbers: bool,
}

#[derive(Default)]
pub(super) struct Phrases {
    templates: Dictionary,
    numbers: Numbers,
    /// The last template of each kind.
    last: [u32; KINDS],
    /// For each slot: the last value, the last step, and the latest step that occurred twice in a row.
    trends: Vec<[u128; 3]>,
    template: Vec<u8>,
    values: Vec<Number>,
}

impl Phrases {
    /// How many long numbers were predicted or repeated so far.
    pub(super) fn predicted(&self) -> usize {
        self.numbers.predicted
    }

    /// Whether the first `len` bytes of `text` match the template. If so, `values` holds their numbers.
    #[inline(always)]
    fn fits(
        values: &mut Vec<Number>,
        template: &[u8],
        text: &[u8],
        len: usize,
        label: &Range<usize>,
    ) -> bool {
        let (mut at, mut has_label) = (0, false);
        values.clear();
        for &byte in template {
            match byte {
                LABEL if at == label.start && !label.is_empty() => {
                    (at, has_label) = (label.end, true)
                }
                NUMBER | LENGTH if at < len && text[at].is_ascii_digit() => {
                    let (number, len) = Number::parse(&text[at..]);
                    values.push(number);
                    at += len;
                }
                _ if text.get(at) == Some(&byte) => at += 1,
                _ => return false,
            }
        }
        at == len && has_label != label.is_empty()
    }

    fn split(&mut self, text: &[u8], label: &Range<usize>) {
        self.template.clear();
        self.values.clear();
        let (mut at, mut depth, mut colons) = (0, 0usize, 0);
        while let Some(&byte) = text.get(at) {
            if at == label.start && !label.is_empty() {
                self.template.push(LABEL);
                at = label.end;
            } else if byte.is_ascii_digit() {
                let (number, len) = Number::parse(
                    &text[at..if at < label.start { label.start } else { text.len() }],
                );
                let is_length = depth == 0 && colons == 1;
                self.template.push(if is_length { LENGTH } else { NUMBER });
                self.values.push(number);
                (at, colons) = (at + len, colons + usize::from(is_length));
            } else {
                depth =
                    (depth + usize::from(byte == b'[')).saturating_sub(usize::from(byte == b']'));
                colons += usize::from(byte == b':' && depth == 0);
                self.template.push(byte);
                at += 1;
            }
        }
    }

    /// Codes the phrase `text[span]`; a decoder writes it to `out`. The range `label` is relative to the span's start.
    #[inline(always)]
    pub(super) fn code<C: SymbolCoder, const PREDICTS: bool>(
        &mut self,
        coder: &mut C,
        place: Place,
        text: &[u8],
        span: Range<usize>,
        label: Range<usize>,
        out: &mut Buffer<u8>,
    ) -> Found {
        let last = self.last[place.kind];
        let mut symbol = last;
        // `fits` also gets the text after the span, because numbers parse faster with whole 8-byte loads.
        if !C::DECODES
            && (last == NEW
                || !Self::fits(
                    &mut self.values,
                    self.templates.get(last),
                    &text[span.start..],
                    span.len(),
                    &label,
                ))
        {
            self.split(&text[span], &label);
            symbol = self.templates.find::<C>(&self.template);
        }
        let kind = place.kind as u32;
        let symbol =
            coder.choice(place.channel, [kind, mix(kind, last), mix(kind, place.owner)], symbol);
        let number = self.templates.resolve(
            coder,
            symbol,
            NewText { channel: Channel::TemplateText, context: kind },
            &self.template,
        );
        self.last[place.kind] = number;

        // A number's slot is a hash of the template bytes just before it, or its index where trends are used.
        let (mut found, mut before, mut index) = (Found::default(), kind, 0);
        for &byte in self.templates.get(number) {
            if byte > LENGTH || byte == LABEL {
                before = before.wrapping_mul(64).wrapping_add(byte.into());
                match byte {
                    _ if !C::DECODES => {}
                    LABEL => out.extend_short(place.label),
                    _ => out.push(byte),
                }
                continue;
            }
            let value = if C::DECODES { Number::default() } else { self.values[index] };
            let value = match place.length {
                Some(prediction) if byte == LENGTH => {
                    let setting =
                        Setting { channels: LENGTHS, slot: kind, owner: place.owner, prediction };
                    let value = self.numbers.code::<C, PREDICTS>(coder, setting, value);
                    (found.length, found.is_length_predicted) = if PREDICTS {
                        (value.value(), self.numbers.was_predicted)
                    } else {
                        (0, false)
                    };
                    value
                }
                _ => Self::code_other(
                    &mut self.numbers,
                    &mut self.trends,
                    coder,
                    &place,
                    before,
                    index,
                    value,
                ),
            };
            if C::DECODES {
                value.write(out);
            }
            (index, found.has_numbers) = (index + 1, true);
        }
        found
    }

    #[inline(never)]
    fn code_other<C: SymbolCoder>(
        numbers: &mut Numbers,
        trends: &mut Vec<[u128; 3]>,
        coder: &mut C,
        place: &Place,
        before: u32,
        index: usize,
        value: Number,
    ) -> Number {
        if place.length.is_some() {
            return numbers.code::<C, true>(
                coder,
                Setting { channels: OTHERS, slot: before, owner: place.owner, prediction: 0 },
                value,
            );
        }
        trends.resize(TRENDS, [0; 3]);
        let slot = mix(place.kind as u32, index.min(TRENDS) as u32);
        let [last, step, steady_step] = &mut trends[(place.kind * 37 + index) % TRENDS];
        let value = numbers.code::<C, true>(
            coder,
            Setting {
                channels: OTHERS,
                slot,
                owner: place.owner,
                prediction: last.wrapping_add(*steady_step),
            },
            value,
        );
        let new_step = value.value().wrapping_sub(std::mem::replace(last, value.value()));
        if std::mem::replace(step, new_step) == new_step {
            *steady_step = new_step;
        }
        value
    }

    /// Codes a phrase that has no label, predicting each number from the trend of its slot.
    pub(super) fn code_plain<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        channel: Channel,
        kind: usize,
        text: &[u8],
        out: &mut Buffer<u8>,
    ) {
        self.code::<C, true>(
            coder,
            Place { channel, kind, owner: 0, label: &[], length: None },
            text,
            0..text.len(),
            0..0,
            out,
        );
    }
}
