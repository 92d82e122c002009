//! Packs Newick, NEXUS, CoNLL-U and brackets at level 1. Long repeats are taken out, and then one pass finds the
//! tokens, which go into a few columns of dictionary numbers for zstd. There is no model of the tree, so any
//! spelling is restored. Only a text with a byte 0 or 1 is refused, and the caller stores that in another way.
//!
//! A large block is cut into parts that are packed independently, which spreads one huge record over the cores.

mod brackets;
mod column;
mod conllu;
mod dictionary;
mod fields;
mod newick;
mod repeats;

use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::scan::has_between;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::format::Family;
use crate::pram::fork;
use column::Restored;
use repeats::Repeats;

/// The most bytes of text in a part. A block a little over its target size still fits in one part.
const MAX_PART: usize = 6 << 20;
/// Byte values up to this one serve as markers, so a text that contains one cannot be tokenized.
const RESERVED: u8 = 1;

/// Turns texts into streams, reusing its memory.
#[derive(Default)]
pub(crate) struct Tokenizer {
    repeats: Repeats,
    newick: newick::Writer,
    conllu: conllu::Writer,
    brackets: brackets::Writer,
}

impl Tokenizer {
    pub(crate) fn takes(family: Family) -> bool {
        matches!(family, Family::Phylogenies | Family::Sentences | Family::Phrases)
    }

    /// Appends the streams, and returns whether the text can be tokenized.
    pub(crate) fn pack(&mut self, family: Family, text: &[u8], out: &mut Buffer<u8>) -> bool {
        let count = text.len().div_ceil(MAX_PART);
        if count <= 1 {
            return self.pack_part(family, text, out).is_some();
        }
        let texts: Vec<&[u8]> = text.chunks(text.len().div_ceil(count)).collect();
        let parts = fork::tasks(texts.len(), |index| {
            let mut part = Buffer::default();
            Self::default().pack_part(family, texts[index], &mut part).map(|()| part)
        });
        parts.into_iter().collect::<Option<Vec<_>>>().map(|parts| out.concatenate(&parts)).is_some()
    }

    fn pack_part(&mut self, family: Family, text: &[u8], out: &mut Buffer<u8>) -> Option<()> {
        self.repeats.find(text);
        let (len, Repeats { steps, remainder, .. }) = (text.len(), &self.repeats);
        let text = if steps.is_empty() { text } else { remainder };
        if has_between(text, 0, RESERVED) {
            return None;
        }
        let mut parameters = Vec::new();
        varint::put(&mut parameters, len as u64);
        streams::put(out, Stream::PART, &parameters, Effort::None);
        streams::put(out, Stream::REPEATS, steps, Effort::Symbols);
        match family {
            Family::Phylogenies => self.newick.pack(text, out),
            Family::Sentences => self.conllu.pack(text, out),
            Family::Phrases => self.brackets.pack(text, out),
            Family::Labels | Family::Rows | Family::Markup => return None,
        }
        Some(())
    }
}

/// Turns streams back into texts, reusing its memory.
#[derive(Default)]
pub(crate) struct Detokenizer {
    /// The text without its repeats.
    remainder: Buffer<u8>,
    newick: newick::Reader,
    conllu: conllu::Reader,
    brackets: brackets::Reader,
}

impl Detokenizer {
    /// Writes the text, of at most `limit` bytes, to the empty `out`.
    pub(crate) fn unpack(
        &mut self,
        family: Family,
        streams: &Streams,
        limit: usize,
        out: &mut Buffer<u8>,
    ) -> Result<(), Malformed> {
        let parts = streams.parts();
        if let [only] = &parts[..] {
            return self.unpack_part(family, only, limit, out);
        }
        // Decode a few parts at a time, so that forged lengths cannot cause one huge allocation.
        for round in parts.chunks(2 * fork::threads()) {
            let texts = fork::tasks(round.len(), |index| {
                let mut text = Buffer::default();
                Self::default().unpack_part(family, &round[index], limit, &mut text).map(|()| text)
            });
            out.concatenate(&texts.into_iter().collect::<Result<Vec<_>, _>>()?);
            if out.len() > limit {
                return Err(Malformed);
            }
        }
        Ok(())
    }

    fn unpack_part(
        &mut self,
        family: Family,
        part: &Streams,
        limit: usize,
        out: &mut Buffer<u8>,
    ) -> Result<(), Malformed> {
        let len = Cursor(&part.to_vec(Stream::PART)?).size()?;
        // Each byte of text adds only a few bytes to the streams, so longer streams are malformed.
        if len > MAX_PART.min(limit) || part.len() > 16 * len as u64 + 64 {
            return Err(Malformed);
        }
        let steps = part.to_vec(Stream::REPEATS)?;
        let target = if steps.is_empty() { &mut *out } else { &mut self.remainder };
        let room = &mut target.spare(len + Restored::MARGIN)[..len + Restored::MARGIN];
        let restored = match family {
            Family::Phylogenies => self.newick.unpack(part, room),
            Family::Sentences => self.conllu.unpack(part, room),
            Family::Phrases => self.brackets.unpack(part, room),
            Family::Labels | Family::Rows | Family::Markup => Err(Malformed),
        }?;
        if steps.is_empty() {
            return (restored == len).then(|| out.advance(len)).ok_or(Malformed);
        }
        repeats::restore(
            Cursor(&steps),
            Cursor(&self.remainder.spare(restored)[..restored]),
            out.append(len),
        )
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Checks a round trip through the tokenizer alone, where no fallback to plain zstd can hide a failure.
    fn check(family: Family, text: &str) {
        let (mut packed, mut restored) = (Buffer::default(), Buffer::default());
        assert!(Tokenizer::default().pack(family, text.as_bytes(), &mut packed));
        let streams = Streams::parse(Cursor(&packed)).unwrap();
        Detokenizer::default().unpack(family, &streams, text.len(), &mut restored).unwrap();
        assert!(*restored == *text.as_bytes(), "{:?}", &text[..text.len().min(300)]);
    }

    #[test]
    fn every_spelling_of_a_number_comes_back() {
        for (whole, fraction) in
            (0..24).flat_map(|whole| (0..45).map(move |fraction| (whole, fraction)))
        {
            let numbers = ["9", "0", "10", "0001", "8765432100"].map(|digits| {
                let digits = digits.repeat(45);
                format!("{}.{}", &digits[..whole], &digits[..fraction])
            });
            let tree = |x: String| {
                format!("(a:{x},b[&r={x}]:-{x}e-07,c:{x})[&height_95%_HPD={{{x},1 {x}}}];")
            };
            check(Family::Phylogenies, &numbers.map(tree).concat());
        }
    }

    #[test]
    fn tokens_on_both_sides_of_each_length_and_count_come_back() {
        for len in (0..70).chain(250..260).chain([newick::STRIP - 2, 3 * newick::STRIP]) {
            let (name, fields, opens) = ("n".repeat(len), "[1]x".repeat(len), "(".repeat(len));
            let text = format!("{opens}{name}a,{name}b{fields}){name};").repeat(2);
            [Family::Phylogenies, Family::Phrases]
                .into_iter()
                .for_each(|family| check(family, &text));
            check(
                Family::Sentences,
                &format!("# text = {name}\n1\tx{name}\tx\t{name}\t_\t_\t0\ta\t0{name}\t{name}")
                    .repeat(2),
            );
        }
        // More names than two bytes can number, each of them twice.
        check(
            Family::Phylogenies,
            &Vec::from_iter((0..140_000).map(|leaf| format!("{:x}", leaf % 70_000))).join(","),
        );
    }

    #[test]
    fn a_part_is_refused_if_it_is_longer_than_its_block_or_has_unused_spellings() {
        let (text, mut packed) = (b"(a:1.5,b:2.5);".repeat(20), Buffer::default());
        assert!(Tokenizer::default().pack(Family::Phylogenies, &text, &mut packed));
        let unpack = |packed: &[u8], limit| {
            let streams = Streams::parse(Cursor(packed)).unwrap();
            Detokenizer::default().unpack(
                Family::Phylogenies,
                &streams,
                limit,
                &mut Buffer::default(),
            )
        };
        assert_eq!(unpack(&packed, text.len()), Ok(()));
        assert_eq!(unpack(&packed, text.len() - 1), Err(Malformed));
        let templates = Stream::spellings(streams::Column::Templates);
        streams::put(&mut packed, templates, b"unused\0", Effort::None);
        assert_eq!(unpack(&packed, text.len()), Err(Malformed));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 500,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_text_comes_back(
            text in "([\\]\\[(){},:;= \t\r\n.#ae0-9]|0\\.1234|\n\n|# text = a 1|\n[12]\t[a1]?\ta?\t\t\t\t0?[0-2]\tr\t[0-2]{0,2}:?\t){0,150}",
            copies in 1..8usize,
        ) {
            for family in [Family::Phylogenies, Family::Sentences, Family::Phrases] {
                check(family, &text.repeat(copies));
            }
        }
    }
}
