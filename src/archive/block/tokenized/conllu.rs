//! Tokenizes CoNLL-U by its columns.
//!
//! FORM, LEMMA and the three columns of tags make one token, the *word*. The ID follows from the
//! line's position, HEAD is stored relative to the ID, and MISC is predicted from the word's last occurrence.
//! A `# text` comment is rebuilt from the forms after it. Any other line is a single token.

use std::ops::Range;

use super::column::{ColumnReader, ColumnWriter, Restored, store_symbols};
use super::dictionary::{FIRST, NEW, PREDICTED, SHORT};
use super::newick::STRIP;
use crate::archive::streams::{self, Column, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::bits::parse::canonical_number;
use crate::bits::scan::{Plain, Scanner, Window, common_len, list_places, with_scanner};
use crate::bits::varint::Malformed;

const TEXT_PREFIX: &[u8] = b"# text = ";
/// Stands in DEPS for the line's HEAD.
const SAME_HEAD: u8 = 1;

// The symbols of lines.
const WORD: u32 = 0;
const OTHER: u32 = 3;
const TEXT: u32 = 6;
const COMMENT: u32 = 7;
const BLANK: u32 = 8;
const BLANK_WITH_RETURN: u32 = 9;

// Added to `WORD` or `OTHER`: whether the line's FORM, or that and a space, continues the `# text` comment.
const NOT_IN_TEXT: u32 = 0;
const FORM_ALONE: u32 = 1;
const FORM_AND_SPACE: u32 = 2;

/// Marks a lemma that is stored whole. It replaces the number of bytes that the lemma drops from its form.
const WHOLE_LEMMA: usize = 254;

#[derive(Default)]
pub(super) struct Writer {
    lines: Buffer<u32>,
    words: ColumnWriter,
    /// The forms of the new words, each with a zero after it.
    forms: Buffer<u8>,
    lemmas: ColumnWriter,
    tags: ColumnWriter,
    heads: Buffer<u32>,
    relations: ColumnWriter,
    miscellany: ColumnWriter,
    others: ColumnWriter,
    comments: Buffer<u8>,
    /// The rest of each `# text` comment that its sentence's forms did not match.
    sentences: Buffer<u8>,
    /// For each word, the number of its last MISC.
    last_miscellany: Vec<u32>,
    spelling: Buffer<u8>,
    /// The number of words in the sentence so far.
    id: u32,
    /// The part of the open `# text` comment that no form has matched yet.
    sentence: Option<Range<usize>>,
}

fn put_spelling(out: &mut Buffer<u8>, spelling: &[u8]) {
    out.extend_short(spelling);
    out.push(0);
}

/// The second field of a line.
fn form_in(line: &[u8]) -> Range<usize> {
    let mut tabs = memchr::memchr_iter(b'\t', line);
    tabs.next().map_or(line.len(), |tab| tab + 1)..tabs.next().unwrap_or(line.len())
}

impl Writer {
    pub(super) fn pack(&mut self, text: &[u8], out: &mut Buffer<u8>) {
        let Self { words, lemmas, tags, relations, miscellany, others, .. } = self;
        [words, lemmas, tags, relations, miscellany, others]
            .into_iter()
            .for_each(ColumnWriter::clear);
        [&mut self.lines, &mut self.heads].into_iter().for_each(Buffer::clear);
        [&mut self.forms, &mut self.comments, &mut self.sentences]
            .into_iter()
            .for_each(Buffer::clear);
        self.last_miscellany.clear();
        self.id = 0;
        with_scanner!(|scanner| self.tokenize(scanner, text));
        self.close_sentence(text);

        store_symbols(Column::Lines, &self.lines, out);
        store_symbols(Column::Words, &self.words.symbols, out);
        store_symbols(Column::Heads, &self.heads, out);
        self.lemmas.store(Column::Lemmas, out);
        self.tags.store(Column::Tags, out);
        self.relations.store(Column::Relations, out);
        self.miscellany.store(Column::Miscellany, out);
        self.others.store(Column::OtherLines, out);
        streams::put(out, Stream::spellings(Column::Words), &self.forms, Effort::Spellings);
        streams::put(out, Stream::spellings(Column::Comments), &self.comments, Effort::Spellings);
        streams::put(out, Stream::spellings(Column::Sentences), &self.sentences, Effort::Spellings);
    }

    #[inline(always)]
    fn tokenize(&mut self, scanner: impl Scanner, text: &[u8]) {
        let (mut tabs, mut ends, mut start) = (Buffer::default(), Buffer::default(), 0);
        for strip in (0..=text.len()).step_by(STRIP) {
            for at in (strip..(strip + STRIP).min(text.len())).step_by(64) {
                let window = Window::at(scanner, text, at);
                list_places(window.any_of(b"\t"), at, &mut tabs);
                list_places(window.any_of(b"\n"), at, &mut ends);
            }
            if strip + STRIP > text.len() {
                ends.push(text.len() as u32);
            }
            tabs.push(u32::MAX);
            let mut next_tab = 0;
            for &end in ends.iter() {
                let line = start..end as usize;
                match tabs[next_tab..].first_chunk::<10>() {
                    Some(own)
                        if own[8] < end
                            && own[9] > end
                            && self.push_word(scanner, text, line.clone(), own) =>
                    {
                        next_tab += 9;
                    }
                    _ => {
                        self.push_other(text, line);
                        next_tab += tabs[next_tab..].iter().take_while(|&&tab| tab < end).count();
                    }
                }
                start = end as usize + 1;
            }
            ends.clear();
            tabs.truncate(tabs.len() - 1);
            tabs.drop_front(next_tab);
        }
    }

    /// Adds the line if it is the sentence's next word and has a numeric HEAD. Returns whether it did.
    #[inline(always)]
    fn push_word(
        &mut self,
        scanner: impl Scanner,
        text: &[u8],
        line: Range<usize>,
        tabs: &[u32; 10],
    ) -> bool {
        let start_of = |field: usize| tabs[field - 1] as usize + 1;
        let span = |first: usize, last: usize| start_of(first)..tabs[last] as usize;
        let id = canonical_number(text, line.start..tabs[0] as usize);
        let Some(head) = canonical_number(text, span(6, 6)).filter(|_| id == Some(self.id + 1))
        else {
            return false;
        };
        self.id += 1;
        let in_text = self.consume_form(scanner, text, span(1, 1));
        self.lines.push(WORD + in_text);

        let word = self.words.dictionary.find(text, span(1, 5));
        self.words.symbols.push(word.symbol());
        if word.is_new {
            self.push_form_and_lemma(scanner, text, span(1, 1), span(2, 2));
            self.tags.push(text, span(3, 5));
            self.last_miscellany.push(NEW);
        }
        let offset = head.wrapping_sub(self.id) as i32;
        self.heads.push(if head == 0 { 0 } else { (offset << 1 ^ offset >> 31) as u32 + 1 });

        let (head, deps) = (span(6, 6), span(8, 8));
        let after_head = deps.start + head.len();
        if after_head < deps.end
            && canonical_number(text, deps.start..after_head) == canonical_number(text, head)
        {
            self.spelling.clear();
            self.spelling.extend_short(&text[start_of(7)..deps.start]);
            self.spelling.push(SAME_HEAD);
            self.spelling.extend_short(&text[after_head..deps.end]);
            self.spelling.spare(SHORT);
            self.relations.push(self.spelling.with_leftovers(), 0..self.spelling.len());
        } else {
            self.relations.push(text, span(7, 8));
        }

        let misc = self.miscellany.dictionary.find(text, start_of(9)..line.end);
        let last = &mut self.last_miscellany[(word.number - FIRST) as usize];
        let is_predicted = std::mem::replace(last, misc.number) == misc.number;
        self.miscellany.symbols.push(if is_predicted { PREDICTED } else { misc.symbol() });
        true
    }

    /// Stores the lemma as an edit of its form: one more than the number of bytes to drop, then the bytes to append.
    #[inline(always)]
    fn push_form_and_lemma(
        &mut self,
        scanner: impl Scanner,
        text: &[u8],
        form: Range<usize>,
        lemma: Range<usize>,
    ) {
        let shared =
            common_len(scanner, text, form.start, lemma.start, form.len().min(lemma.len()));
        let (form, lemma) = (&text[form], &text[lemma]);
        put_spelling(&mut self.forms, form);
        let (dropped, added) = match form.len() - shared {
            dropped if shared > 0 && dropped < WHOLE_LEMMA => (dropped, &lemma[shared..]),
            _ => (WHOLE_LEMMA, lemma),
        };
        self.spelling.clear();
        self.spelling.push(dropped as u8 + 1);
        self.spelling.extend_short(added);
        self.spelling.spare(SHORT);
        self.lemmas.push(self.spelling.with_leftovers(), 0..self.spelling.len());
    }

    /// Advances past the form in the open `# text` comment, if it comes next. Returns what to add to the line's symbol.
    #[inline(always)]
    fn consume_form(&mut self, scanner: impl Scanner, text: &[u8], form: Range<usize>) -> u32 {
        let Some(rest) = &mut self.sentence else { return NOT_IN_TEXT };
        if common_len(scanner, text, rest.start, form.start, rest.len().min(form.len()))
            < form.len()
        {
            return NOT_IN_TEXT;
        }
        let has_space = text.get(rest.start + form.len()) == Some(&b' ');
        rest.start += form.len() + usize::from(has_space);
        if has_space { FORM_AND_SPACE } else { FORM_ALONE }
    }

    fn close_sentence(&mut self, text: &[u8]) {
        if let Some(rest) = self.sentence.take() {
            put_spelling(&mut self.sentences, &text[rest]);
        }
    }

    fn push_other(&mut self, text: &[u8], line: Range<usize>) {
        let symbol = match &text[line.clone()] {
            blank @ (b"" | b"\r") => {
                self.close_sentence(text);
                self.id = 0;
                if blank.is_empty() { BLANK } else { BLANK_WITH_RETURN }
            }
            comment if comment.starts_with(TEXT_PREFIX) && self.sentence.is_none() => {
                self.sentence = Some(line.start + TEXT_PREFIX.len()..line.end);
                TEXT
            }
            comment @ [b'#', ..] => {
                put_spelling(&mut self.comments, comment);
                COMMENT
            }
            other => {
                let form = form_in(other);
                self.others.push(text, line.clone());
                OTHER
                    + self.consume_form(Plain, text, line.start + form.start..line.start + form.end)
            }
        };
        self.lines.push(symbol);
    }
}

/// Where a word lies in `Reader::word_text`, and the index of its last MISC.
#[derive(Clone, Copy)]
struct Word {
    start: u32,
    form_end: u32,
    end: u32,
    last_miscellany: u32,
}

#[derive(Default)]
pub(super) struct Reader {
    lines: ColumnReader,
    forms: ColumnReader,
    lemmas: ColumnReader,
    tags: ColumnReader,
    heads: ColumnReader,
    relations: ColumnReader,
    miscellany: ColumnReader,
    others: ColumnReader,
    comments: ColumnReader,
    sentences: ColumnReader,
    words: Vec<Word>,
    /// For each word, its five columns with the tabs around them.
    word_text: Buffer<u8>,
    /// For each relation, the offset of [`SAME_HEAD`] in it, or its length if it has none.
    head_places: Vec<usize>,
    sentence: Buffer<u8>,
}

impl Reader {
    /// Returns the length of the text, which it writes to `room`.
    pub(super) fn unpack(
        &mut self,
        streams: &Streams,
        room: &mut [u8],
    ) -> Result<usize, Malformed> {
        self.lines.load(Column::Lines, streams)?;
        self.heads.load(Column::Heads, streams)?;
        self.comments.load(Column::Comments, streams)?;
        self.sentences.load(Column::Sentences, streams)?;
        self.forms.load_indices(Column::Words, streams)?;
        self.lemmas.load_indices(Column::Lemmas, streams)?;
        self.tags.load_indices(Column::Tags, streams)?;
        self.relations.load_indices(Column::Relations, streams)?;
        self.miscellany.load_indices(Column::Miscellany, streams)?;
        self.others.load_indices(Column::OtherLines, streams)?;
        self.head_places.clear();
        self.head_places.extend(self.relations.spellings.iter().map(|relation| {
            relation.iter().position(|&byte| byte == SAME_HEAD).unwrap_or(relation.len())
        }));
        cpu::accelerated(
            #[inline(always)]
            || {
                self.spell_words(room.len())?;
                let mut out = Restored::new(room);
                self.print(&mut out)?;
                // Each line has been given a line feed, but the last has none.
                out.len.checked_sub(1).ok_or(Malformed)
            },
        )
    }

    /// Fills `words` and `word_text`. Each word occurs in the text, so together they cannot exceed its `limit`.
    #[inline(always)]
    fn spell_words(&mut self, limit: usize) -> Result<(), Malformed> {
        let (forms, text) = (&self.forms.spellings, &mut self.word_text);
        self.words.clear();
        text.clear();
        for (index, (&lemma, &tags)) in
            self.lemmas.symbols.iter().zip(&self.tags.symbols).enumerate()
        {
            let (start, form) = (text.len(), forms.span(index)?);
            let lemma = self.lemmas.spellings.span(lemma as usize)?;
            let edit = self.lemmas.spellings.text[lemma.clone()].first().ok_or(Malformed)?;
            let kept = match usize::from(edit - 1) {
                WHOLE_LEMMA => 0,
                dropped => form.len().checked_sub(dropped).ok_or(Malformed)?,
            };
            text.push(b'\t');
            text.extend_from(&forms.text, form.clone());
            let form_end = text.len() as u32;
            text.push(b'\t');
            text.extend_from(&forms.text, form.start..form.start + kept);
            text.extend_from(&self.lemmas.spellings.text, lemma.start + 1..lemma.end);
            text.push(b'\t');
            text.extend_from(&self.tags.spellings.text, self.tags.spellings.span(tags as usize)?);
            text.push(b'\t');
            if text.len() > limit {
                return Err(Malformed);
            }
            let (start, end) = (start as u32, text.len() as u32);
            self.words.push(Word { start, form_end, end, last_miscellany: u32::MAX });
        }
        text.spare(4 * SHORT);
        Ok(())
    }

    #[inline(always)]
    fn print(&mut self, out: &mut Restored) -> Result<(), Malformed> {
        let words = self.forms.symbols.iter().zip(&self.heads.symbols);
        let mut words = words.zip(self.relations.symbols.iter().zip(&self.miscellany.symbols));
        let (mut others, mut comments) = (self.others.symbols.iter(), 0);
        let mut rests = self.sentences.spellings.iter();
        // Where the open `# text` comment belongs.
        let (mut id, mut sentence_place) = (0u32, None);
        let sentence = &mut self.sentence;
        sentence.clear();
        for &line in &self.lines.symbols {
            match line {
                WORD..OTHER => {
                    let ((&word, &head), (&relation, &misc)) = words.next().ok_or(Malformed)?;
                    let word = self.words.get_mut(word as usize).ok_or(Malformed)?;
                    id += 1;
                    out.number(id)?;
                    out.copy::<{ 4 * SHORT }>(
                        &self.word_text,
                        word.start as usize..word.end as usize,
                    )?;
                    let offset =
                        (head.wrapping_sub(1) >> 1) ^ (head.wrapping_sub(1) & 1).wrapping_neg();
                    let head = if head == 0 { 0 } else { id.wrapping_add(offset) };
                    out.number(head)?;
                    out.push(b'\t')?;
                    let (relations, relation) = (&self.relations.spellings, relation as usize);
                    let span = relations.span(relation)?;
                    let place = span.start + self.head_places[relation];
                    out.copy::<SHORT>(&relations.text, span.start..place)?;
                    if place < span.end {
                        out.number(head)?;
                        out.copy::<SHORT>(&relations.text, place + 1..span.end)?;
                    }
                    out.push(b'\t')?;
                    word.last_miscellany =
                        if misc == u32::MAX { word.last_miscellany } else { misc };
                    let misc = self.miscellany.spellings.span(word.last_miscellany as usize)?;
                    out.copy::<{ 2 * SHORT }>(&self.miscellany.spellings.text, misc)?;
                    if line != WORD + NOT_IN_TEXT {
                        sentence.extend_from(
                            &self.word_text,
                            word.start as usize + 1..word.form_end as usize,
                        );
                        sentence.spare(1)[0] = b' ';
                        sentence.advance(usize::from(line == WORD + FORM_AND_SPACE));
                    }
                }
                OTHER..TEXT => {
                    let spellings = &self.others.spellings;
                    let other = &spellings.text
                        [spellings.span(*others.next().ok_or(Malformed)? as usize)?];
                    out.extend(other)?;
                    if line != OTHER + NOT_IN_TEXT {
                        sentence.extend(&other[form_in(other)]);
                        sentence.extend(&b" "[..usize::from(line == OTHER + FORM_AND_SPACE)]);
                    }
                }
                TEXT => {
                    out.extend(TEXT_PREFIX)?;
                    sentence_place = Some(out.len);
                    sentence.clear();
                }
                COMMENT => {
                    out.token(&self.comments.spellings, comments)?;
                    comments += 1;
                }
                BLANK | BLANK_WITH_RETURN => {
                    close_sentence(sentence_place.take(), sentence, &mut rests, out)?;
                    out.extend(&b"\r"[..usize::from(line == BLANK_WITH_RETURN)])?;
                    id = 0;
                }
                _ => return Err(Malformed),
            }
            out.push(b'\n')?;
        }
        close_sentence(sentence_place, sentence, &mut rests, out)
    }
}

/// If a `# text` comment is open, completes it with the next of `rests` and puts it in its place.
#[inline(always)]
fn close_sentence<'a>(
    place: Option<usize>,
    sentence: &mut Buffer<u8>,
    rests: &mut impl Iterator<Item = &'a [u8]>,
    out: &mut Restored,
) -> Result<(), Malformed> {
    let Some(place) = place else { return Ok(()) };
    sentence.extend(rests.next().ok_or(Malformed)?);
    out.insert(place, sentence)
}
