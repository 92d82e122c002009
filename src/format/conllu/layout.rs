//! Tells which fields of a line hold a word's id, form and head: in CoNLL-U, CoNLL-U Plus, CoNLL-X and Malt-TAB.

use crate::bits::varint::{self, Cursor};
use crate::format::Sample;
use crate::format::common::text::fields::{FIELDS, Line, number};
use crate::format::common::text::lines::{data_lines, lines};
use crate::model::tree;

/// The number of fields on a line, and the indices of those that are read. It is stored as every chunk's context.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Layout {
    pub fields: usize,
    /// Without ids, the words are numbered by their lines.
    pub id: Option<usize>,
    pub form: Option<usize>,
    pub head: usize,
}

fn split(line: &[u8]) -> Vec<&[u8]> {
    line.trim_ascii_end().splitn(FIELDS + 1, |&byte| byte == b'\t').collect()
}

impl Layout {
    pub(super) const CONLLU: Self = Self { fields: FIELDS, id: Some(0), form: Some(1), head: 6 };

    /// The layout that a comment of CoNLL-U Plus declares; `None` for any other comment.
    #[inline]
    pub(super) fn declared(comment: &[u8]) -> Option<Result<Self, &'static str>> {
        let names = comment.get(1..)?.trim_ascii_start().strip_prefix(b"global.columns")?;
        let names = names.trim_ascii_start().strip_prefix(b"=")?;
        let names =
            Vec::from_iter(names.split(u8::is_ascii_whitespace).filter(|name| !name.is_empty()));
        let place = |wanted: &[u8]| names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
        let layout = place(b"head").map(|head| Self {
            fields: names.len(),
            id: place(b"id"),
            form: place(b"form"),
            head,
        });
        Some(layout.ok_or("global.columns lists no HEAD, so the sentences have no trees"))
    }

    pub(super) fn detect(sample: &Sample) -> Option<Self> {
        let text = sample.text;
        let comments = lines(text, sample.start).map(|line| text[line].trim_ascii());
        let mut comments =
            comments.take_while(|line| line.first().is_none_or(|&first| first == b'#'));
        if let Some(declared) = comments.find_map(Self::declared) {
            // The reader reports a declaration that is of no use.
            return Some(declared.unwrap_or(Self::CONLLU));
        }
        data_lines(text, sample.start)
            .take(3)
            .find_map(|line| Self::of_word(&text[line]))
            .or_else(|| Self::of_malt_tab(sample))
    }

    /// The layout of a line with the ten fields of a word, or the first eight as CoNLL-X allows.
    fn of_word(line: &[u8]) -> Option<Self> {
        let fields = split(line);
        let is_text =
            |field: &[u8]| field.iter().any(|byte| byte.is_ascii_alphabetic() || *byte == b'_');
        let is_head = |field: &[u8]| field == b"_" || number(field).is_some();
        let is_word = (fields.len() == FIELDS
            || fields.len() == 8 && fields[0] == b"1" && is_text(fields[7]))
            && fields[0].first().is_some_and(u8::is_ascii_digit)
            && is_text(fields[3])
            && is_head(fields[Self::CONLLU.head]);
        is_word.then_some(Self { fields: fields.len(), ..Self::CONLLU })
    }

    /// Malt-TAB has a word, its tag, its head and perhaps its relation. Unlike the two ends in a weighted
    /// edge list, the words and the tags of different lines are never the same.
    fn of_malt_tab(sample: &Sample) -> Option<Self> {
        const MOST_WORDS: usize = 500;
        let text = sample.whole_lines();
        let lines = lines(text, data_lines(text, sample.start).next()?.start)
            .map(|line| split(&text[line]));
        let words = Vec::from_iter(lines.take_while(|fields| fields != &[b""]).take(MOST_WORDS));
        let fields = Some(words.first()?.len())
            .filter(|fields| (3..=4).contains(fields) && words.len() > 1)?;
        let head = |word: &Vec<&[u8]>| {
            Some(number(word.get(2).filter(|_| word.len() == fields)?)?.wrapping_sub(1))
        };
        tree::validate(&words.iter().map(head).collect::<Option<Vec<_>>>()?).ok()?;
        let is_tag = |word: &Vec<&[u8]>| {
            let tag = word[1];
            number(tag).is_none() && words.iter().all(|other| other[0] != tag || other[1] == tag)
        };
        let has_words = words.iter().any(|word| number(word[0]).is_none());
        let has_capitals = words[0][1].iter().all(u8::is_ascii_uppercase);
        let is_star = words.iter().all(|word| word[0] == words[0][0])
            || words.iter().all(|word| word[1] == words[0][1]) && fields == 3 && !has_capitals;
        (has_words && !is_star && words.iter().all(is_tag)).then_some(Self {
            fields,
            id: None,
            form: Some(0),
            head: 2,
        })
    }

    /// A field of a line that has as many as the layout.
    #[inline(always)]
    pub(super) fn field<'a>(self, text: &'a [u8], line: &Line, index: usize) -> &'a [u8] {
        if self.fields <= FIELDS {
            return line.field(text, index);
        }
        text[line.span.clone()].split(|&byte| byte == b'\t').nth(index).unwrap_or_default()
    }

    pub(super) fn to_context(self) -> Vec<u8> {
        let (mut context, optional) =
            (Vec::new(), |index: Option<usize>| index.map_or(0, |index| index + 1));
        if self != Self::CONLLU {
            for number in [self.fields, optional(self.id), optional(self.form), self.head] {
                varint::put(&mut context, number as u64);
            }
        }
        context
    }

    pub(super) fn from_context(context: &[u8]) -> Self {
        let mut cursor = Cursor(context);
        let mut number = || cursor.size().ok();
        let mut read = || {
            Some(Self {
                fields: number()?,
                id: number()?.checked_sub(1),
                form: number()?.checked_sub(1),
                head: number()?,
            })
        };
        let fits = |layout: &Self| {
            [layout.id, layout.form, Some(layout.head)]
                .iter()
                .flatten()
                .all(|&index| index < layout.fields)
        };
        read().filter(fits).unwrap_or(Self::CONLLU)
    }
}
