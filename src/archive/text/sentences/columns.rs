//! Codes the ten CoNLL-U fields of a sentence's tokens.

use super::templates::{fill, lemma_rule, mark_repeats, write_lemma};
use crate::archive::entropy::{Channel, SymbolCoder, hash, mix};
use crate::archive::text::dictionary::{Dictionary, NewText};
use crate::bits::buffer::Buffer;
use crate::format::fields::{self, Line};

const NO_SPACE: &[u8] = b"SpaceAfter=No";

/// The HEAD symbols for the root and for a value that is coded as text. Any other symbol is twice the distance to the
/// head, plus 1 if the head comes earlier.
const ROOT_HEAD: u32 = 0;
const ODD_HEAD: u32 = 1;

/// A token's fields, as numbers in the dictionaries.
#[derive(Clone, Copy, Default)]
pub(super) struct Token {
    /// The ID of this word. For a range or an empty node, it is the ID of the preceding word.
    word: u32,
    /// For a range or an empty node, the number of its ID in `Columns::irregular_fields`; 0 for a word.
    odd_id: u32,
    pub form: u32,
    /// A context: the form's number if the form has occurred before, else a hash of its suffix.
    key: u32,
    rule: u32,
    tag: u32,
    upos: u32,
    head: u32,
    odd_head: u32,
    relation: u32,
    deps: u32,
    /// The position of `SpaceAfter=No` among the items of MISC, from 1; or 0 if it was not taken out of MISC.
    no_space: u32,
    misc: u32,
}

impl Token {
    pub(super) fn has_space_after(&self) -> bool {
        self.no_space == 0
    }

    fn head_word(&self) -> u32 {
        match self.head {
            ROOT_HEAD | ODD_HEAD => 0,
            head if head % 2 == 0 => self.word.wrapping_add(head / 2),
            head => self.word.wrapping_sub(head / 2),
        }
    }
}

#[derive(Default)]
pub(super) struct Columns {
    forms: Dictionary,
    rules: Dictionary,
    /// UPOS, XPOS and FEATS together.
    tags: Dictionary,
    upos_of_tags: Vec<u32>,
    relations: Dictionary,
    deps: Dictionary,
    miscs: Dictionary,
    /// The IDs and HEADs that are coded as text.
    irregular_fields: Dictionary,
    scratch: Vec<u8>,
    rest_of_misc: Vec<u8>,
}

/// The input line of a token. A decoder has none.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub text: &'a [u8],
    pub line: Option<&'a Line>,
}

/// The text of fields `first` to `last`. It is empty for a decoder.
#[inline(always)]
fn fields(Source { text, line }: Source<'_>, first: usize, last: usize) -> &[u8] {
    line.map_or(&[], |line| line.fields(text, first, last))
}

/// A hash of the form's last `len` bytes and of whether it starts with an ASCII capital.
fn ending(form: &[u8], len: usize) -> u32 {
    mix(
        hash(&form[form.len().saturating_sub(len)..]),
        form.first().is_some_and(u8::is_ascii_uppercase).into(),
    )
}

impl Columns {
    /// Codes the ID, the form, the tags and the lemma, and adds the token.
    pub(super) fn code_token<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        line: Source,
        word: u32,
        is_word: bool,
        tokens: &mut Vec<Token>,
    ) {
        let [last, earlier] = [1, 2].map(|back| {
            tokens.len().checked_sub(back).map_or_else(Token::default, |index| tokens[index])
        });
        let mut token = Token { word, ..Token::default() };
        if !is_word {
            token.odd_id = self.irregular_fields.code(
                coder,
                Channel::Gap,
                [word],
                NewText { channel: Channel::TemplateText, context: 0 },
                fields(line, 0, 0),
            );
        }
        let (known, form) = (self.forms.len(), fields(line, 1, 1));
        let symbol = coder.value(
            Channel::Word,
            [last.form, mix(last.tag, earlier.upos), mix(last.form, earlier.form), 0],
            self.forms.find::<C>(form),
        );
        token.form = self.forms.resolve(
            coder,
            symbol,
            NewText { channel: Channel::WordText, context: last.tag },
            form,
        );
        let form = self.forms.get(token.form);
        let (long, short) = if C::MIXES || token.form > known {
            (ending(form, 3), ending(form, 2))
        } else {
            (0, 0)
        };
        token.key = if token.form > known { short } else { token.form };

        let contexts = [token.key, mix(token.key, last.tag), long, mix(short, last.upos), last.tag];
        token.tag = self.tags.code(
            coder,
            Channel::Tag,
            contexts,
            NewText { channel: Channel::TagText, context: short },
            fields(line, 3, 5),
        );
        if token.tag as usize > self.upos_of_tags.len() {
            self.upos_of_tags.push(hash(
                self.tags.get(token.tag).split(|&byte| byte == b'\t').next().unwrap_or_default(),
            ));
        }
        token.upos = self.upos_of_tags.get(token.tag as usize - 1).copied().unwrap_or(0);

        if !C::DECODES {
            lemma_rule(form, fields(line, 2, 2), &mut self.scratch);
        }
        let first = if token.form > known { mix(short, token.tag) } else { token.form };
        let contexts = [
            first,
            mix(token.form, token.upos),
            mix(long, token.upos),
            mix(short, token.tag),
            token.tag,
        ];
        token.rule = self.rules.code(
            coder,
            Channel::Lemma,
            contexts,
            NewText { channel: Channel::LemmaText, context: short },
            &self.scratch,
        );
        if token.form > known {
            // The tag and lemma rule of a form's first occurrence are the best prediction for its second.
            coder.suggest(Channel::Tag, token.form, token.tag);
            coder.suggest(Channel::Lemma, token.form, token.rule);
        }
        tokens.push(token);
    }

    /// Codes DEPREL, HEAD, DEPS and MISC for all tokens of a sentence.
    pub(super) fn code_relations<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        text: &[u8],
        lines: &[Line],
        tokens: &mut [Token],
    ) {
        for index in 0..tokens.len() {
            let line = Source { text, line: lines.get(index) };
            let near = |offset: isize| {
                index
                    .checked_add_signed(offset)
                    .and_then(|index| tokens.get(index))
                    .copied()
                    .unwrap_or_default()
            };
            let (last, mut token, next, later) = (near(-1), near(0), near(1), near(2));
            let around = mix(mix(token.upos, next.upos), last.relation);
            let contexts = [
                mix(token.tag, next.upos),
                mix(token.key, next.upos),
                mix(around, later.upos),
                mix(token.tag, last.relation),
                mix(token.upos, last.head),
            ];
            token.relation = self.relations.code(
                coder,
                Channel::Relation,
                contexts,
                NewText { channel: Channel::RelationText, context: 0 },
                fields(line, 7, 7),
            );

            let head = fields(line, 6, 6);
            let symbol = match fields::number(head)
                .filter(|&number| head[0] != b'0' || number == 0 && head.len() == 1)
            {
                Some(0) => ROOT_HEAD,
                Some(head) if head != token.word => {
                    2 * head.abs_diff(token.word) + u32::from(head < token.word)
                }
                _ => ODD_HEAD,
            };
            let contexts = if C::MIXES {
                head_contexts(tokens, index, token.relation)
            } else {
                [mix(token.relation, next.upos); 5]
            };
            token.head = coder.choice(Channel::Head, contexts, symbol);
            if token.head == ODD_HEAD {
                token.odd_head = self.irregular_fields.code(
                    coder,
                    Channel::Gap,
                    [!0],
                    NewText { channel: Channel::TemplateText, context: 0 },
                    head,
                );
            }

            self.scratch.clear();
            mark_repeats(fields(line, 8, 8), [head, &[]], b"|", &mut self.scratch);
            let contexts = [
                token.relation,
                mix(token.relation, last.form),
                mix(token.relation, token.tag),
                mix(token.relation, last.deps),
            ];
            token.deps = self.deps.code(
                coder,
                Channel::Deps,
                contexts,
                NewText { channel: Channel::RelationText, context: token.relation },
                &self.scratch,
            );
            self.code_misc(coder, line, &mut token, next.form);
            tokens[index] = token;
        }
    }

    fn code_misc<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        line: Source,
        token: &mut Token,
        next_form: u32,
    ) {
        if !C::DECODES {
            let misc = fields(line, 9, 9);
            let items = || misc.split(|&byte| byte == b'|');
            let place = items()
                .position(|item| item == NO_SPACE)
                .filter(|_| items().all(|item| !item.is_empty() && item != b"_"));
            token.no_space = place.map_or(0, |place| place as u32 + 1);
            self.rest_of_misc.clear();
            for (_, item) in items().enumerate().filter(|&(index, _)| Some(index) != place) {
                self.rest_of_misc.extend_from_slice(item);
                self.rest_of_misc.push(b'|');
            }
            if self.rest_of_misc.pop().is_none() {
                self.rest_of_misc.push(b'_');
            }
            self.scratch.clear();
            mark_repeats(
                &self.rest_of_misc,
                [fields(line, 1, 1), fields(line, 2, 2)],
                b"|=",
                &mut self.scratch,
            );
        }
        let form = self.forms.get(token.form);
        let prefix_hash = hash(&form[..form.len().min(3)]);
        let first = if token.key == token.form { token.form } else { mix(token.upos, 0) };
        let contexts = [first, mix(token.form, token.upos), token.tag, prefix_hash];
        token.misc = self.miscs.code(
            coder,
            Channel::Misc,
            contexts,
            NewText { channel: Channel::MiscText, context: prefix_hash },
            &self.scratch,
        );
        coder.suggest(Channel::Misc, token.form, token.misc);
        token.no_space = coder.choice(
            Channel::Spacing,
            [next_form, next_form, token.form, token.misc],
            token.no_space,
        );
    }

    pub(super) fn form(&self, token: &Token) -> &[u8] {
        self.forms.get(token.form)
    }

    /// How many words a token covers: one for a word, several for a range, and none for an empty node.
    pub(super) fn words_covered(&self, token: &Token) -> u32 {
        let id = self.irregular_fields.get(token.odd_id);
        let last = id
            .iter()
            .position(|&byte| byte == b'-')
            .and_then(|dash| fields::number(&id[dash + 1..]));
        if token.odd_id == 0 { 1 } else { last.map_or(0, |last| last.saturating_sub(token.word)) }
    }

    pub(super) fn is_word(token: &Token) -> bool {
        token.odd_id == 0
    }

    /// Writes the value of the MISC item with this key, ignoring ASCII case. Writes the form if there is no such item.
    pub(super) fn write_misc_value(&self, token: &Token, key: &[u8], out: &mut Buffer<u8>) {
        let value = |item: &'_ [u8]| {
            item.split_at_checked(key.len()).is_some_and(|(name, rest)| {
                name.eq_ignore_ascii_case(key) && rest.starts_with(b"=")
            })
        };
        match self.miscs.get(token.misc).split(|&byte| byte == b'|').find(|item| value(item)) {
            Some(item) => self.fill_misc(token, &item[key.len() + 1..], out),
            None => out.extend_short(self.form(token)),
        }
    }

    #[inline(always)]
    fn fill_misc(&self, token: &Token, template: &[u8], out: &mut Buffer<u8>) {
        fill(template, out, |mark, out| match mark {
            0 => out.extend_short(self.form(token)),
            _ => write_lemma(self.form(token), self.rules.get(token.rule), out),
        });
    }

    /// Writes the token's line, without its ending.
    pub(super) fn write(&self, token: &Token, out: &mut Buffer<u8>) {
        let (mut digits, mut head_digits) = (itoa::Buffer::new(), itoa::Buffer::new());
        let field = |text: &[u8], out: &mut Buffer<u8>| {
            out.extend_short(text);
            out.push(b'\t');
        };
        field(
            if token.odd_id == 0 {
                digits.format(token.word).as_bytes()
            } else {
                self.irregular_fields.get(token.odd_id)
            },
            out,
        );
        field(self.form(token), out);
        write_lemma(self.form(token), self.rules.get(token.rule), out);
        out.push(b'\t');
        field(self.tags.get(token.tag), out);
        let head = if token.head == ODD_HEAD {
            self.irregular_fields.get(token.odd_head)
        } else {
            head_digits.format(token.head_word()).as_bytes()
        };
        field(head, out);
        field(self.relations.get(token.relation), out);
        fill(self.deps.get(token.deps), out, |_, out| out.extend_short(head));
        out.push(b'\t');
        match (token.no_space as usize, self.miscs.get(token.misc)) {
            (0, misc) => self.fill_misc(token, misc, out),
            (_, b"_") => out.extend_short(NO_SPACE),
            (place, misc) => {
                let items = || misc.split(|&byte| byte == b'|');
                for item in items().take(place - 1).chain([NO_SPACE]).chain(items().skip(place - 1))
                {
                    self.fill_misc(token, item, out);
                    out.push(b'|');
                }
                out.truncate(out.len() - 1);
            }
        }
    }
}

/// The contexts that predict a token's head: the distances to nearby nouns and verbs, and the heads of earlier words.
fn head_contexts(tokens: &[Token], index: usize, relation: u32) -> [u32; 5] {
    const REACH: usize = 24;
    let token = tokens[index];
    let is_any = |other: &Token, kinds: &[&[u8]]| kinds.iter().any(|kind| hash(kind) == other.upos);
    let ahead = |kinds: &[&[u8]]| {
        tokens[index + 1..]
            .iter()
            .take(REACH)
            .position(|other| is_any(other, kinds))
            .map_or(0, |at| at as u32 + 1)
    };
    let behind = |kinds: &[&[u8]]| {
        tokens[..index]
            .iter()
            .rev()
            .take(REACH)
            .position(|other| is_any(other, kinds))
            .map_or(0, |at| at as u32 + 1)
    };
    let (nouns, verbs): (&[&[u8]], &[&[u8]]) = (&[b"NOUN", b"PROPN"], &[b"VERB"]);
    let last = index.checked_sub(1).map_or_else(Token::default, |before| tokens[before]);
    let offset = |word: u32| word.wrapping_sub(token.word);
    // Arcs seldom cross, so the nearest arc that passes over this word bounds its head.
    let passing = tokens[..index]
        .iter()
        .rev()
        .take(REACH)
        .map(Token::head_word)
        .find(|&head| head > token.word)
        .map_or(0, offset);
    let phrase = tokens[..index]
        .iter()
        .rev()
        .take(REACH)
        .take_while(|other| other.head_word() >= token.word)
        .count();
    let before_phrase =
        index.checked_sub(phrase + 1).map_or(0, |before| offset(tokens[before].head_word()));
    [
        mix(mix(relation, ahead(nouns)), passing),
        mix(mix(relation, ahead(verbs)), passing.min(1)),
        mix(mix(relation, behind(verbs)), u32::from(passing > 0)),
        mix(mix(relation, phrase as u32), before_phrase),
        mix(mix(relation, offset(last.head_word())), mix(behind(nouns).min(4), last.relation)),
    ]
}
