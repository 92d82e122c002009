//! Reads and writes `conllu`, the format of Universal Dependencies: a line of ten fields for each word, and a blank
//! line after each sentence. The nodes are the words; ranges and empty nodes stay in the text but are not nodes.
//! Its relatives with other columns are read too.

mod layout;

use std::ops::Range;

use super::common::fault::quoted;
use super::common::notes::{Note, Notes};
use super::common::text::fields::{Line, number, split_lines};
use super::common::text::lines::{BYTE_ORDER_MARK, lines, next_line_start};
use super::{
    Chunk, Cut, Family, Fault, Format, Grammar, Holds, Notices, Properties, Reader, Records,
    Sample, Style, Syntax, Trees, Written,
};
use crate::bits::buffer::Buffer;
use crate::model::{ROOT, TreeError};
use layout::Layout;

pub(super) struct Conllu;

pub(super) const PROPERTIES: Properties = Properties {
    aliases: &["conll", "conll-u"],
    input_aliases: &["conllx", "conll-x", "conllup", "malt"],
    base: Some(1),
    detection_rank: 4,
    holds: Holds::Names,
    ..Properties::named(Family::Sentences)
};

fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|&byte| byte <= b' ')
}

/// Strips the byte-order mark that concatenating files leaves at the start of a line.
fn content(line: &[u8]) -> &[u8] {
    line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line)
}

/// Whether a sentence shows that it is CoNLL-U, which allows only one root, and not CoNLL-X, which allows several.
fn is_surely_conllu(sentence: &[u8], layout: Layout) -> bool {
    const UNIVERSAL_TAGS: &str =
        "_ ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X";
    let is_universal = |line: Line| {
        UNIVERSAL_TAGS.split(' ').any(|tag| tag.as_bytes() == line.field(sentence, 3))
            && line.field(sentence, 7) != b"ROOT"
    };
    content(sentence).starts_with(b"#")
        || layout == Layout::CONLLU
            && split_lines(sentence, 0)
                .filter(|line| line.fields == layout.fields)
                .all(is_universal)
}

/// Makes each root after the first a child of the first.
fn join_roots(heads: &mut [u32]) {
    let mut roots = (0..).zip(heads).filter(|(_, head)| **head == ROOT);
    if let Some((first, _)) = roots.next() {
        roots.for_each(|(_, head)| *head = first);
    }
}

/// Appends the parent of the word on a line. A range or an empty node adds nothing.
#[inline(always)]
fn read_word(
    text: &[u8],
    line: &Line,
    layout: Layout,
    words: usize,
    parents: &mut Buffer<u32>,
) -> Result<(), String> {
    if line.fields != layout.fields {
        return Err(format!(
            "a word has {} fields between tabs, but this line has {}",
            layout.fields, line.fields
        ));
    }
    if let Some(id) = layout.id.map(|id| content(layout.field(text, line, id))) {
        match number(id.trim_ascii_end()) {
            Some(id) if id as usize == words + 1 => {}
            Some(1) => return Err("a new sentence starts without a blank line before it".into()),
            Some(id) => return Err(format!("word {id} stands where word {} belongs", words + 1)),
            None if id
                .splitn(2, |byte| b"-.".contains(byte))
                .all(|part| number(part).is_some()) =>
            {
                return Ok(());
            }
            None => return Err(format!("the ID {} is no number, range or decimal", quoted(id))),
        }
    }
    let head = layout.field(text, line, layout.head).trim_ascii_end();
    if head == b"_" {
        return Err("the HEAD is `_`, so the sentence has not been parsed".into());
    }
    parents.push(
        number(head)
            .ok_or_else(|| format!("the HEAD {} is not a number", quoted(head)))?
            .wrapping_sub(1),
    );
    Ok(())
}

/// Where the id is not the first field, a word's line may start with `#` too, but has all its fields.
#[inline(always)]
fn is_comment(text: &[u8], line: &Line, layout: Layout) -> bool {
    content(&text[line.span.clone()]).first() == Some(&b'#')
        && (layout.id == Some(0) || line.fields != layout.fields)
}

/// Checks a comment. If it declares the columns, they must be those in force, and a selection needs it.
#[inline(always)]
fn read_comment(
    chunk: &Chunk,
    line: &Line,
    layout: Layout,
    directives: &mut Vec<Range<usize>>,
) -> Result<(), String> {
    match Layout::declared(content(&chunk.text[line.span.clone()])) {
        None => Ok(()),
        Some(Ok(declared)) if declared == layout => {
            directives.extend((layout != Layout::CONLLU).then_some(line.span.start..line.next));
            Ok(())
        }
        Some(Ok(_)) => {
            Err("global.columns lists other columns than the start of the file has".into())
        }
        Some(Err(cause)) => Err(cause.into()),
    }
}

/// Where a second sentence starts in a damaged one, which lacks the blank line after it: at the comments before a word 1.
fn next_sentence(text: &[u8], start: usize) -> Option<usize> {
    let (mut has_word, mut has_range, mut comments) = (false, false, None);
    for line in lines(text, start) {
        match content(&text[line.clone()]) {
            [b'#', ..] => {
                (has_word, comments) = (has_word || has_range, comments.or(Some(line.start)))
            }
            [b'1', b'\t' | b'-', ..] if has_word => return comments.or(Some(line.start)),
            [b'1', b'-', ..] | [b'0', b'.', ..] => (has_range, comments) = (true, None),
            _ => (has_word, comments) = (true, None),
        }
    }
    None
}

#[inline(always)]
fn read_sentences(chunk: &Chunk, layout: Layout, reader: &mut Reader) -> Result<(), Fault> {
    let text = chunk.text;
    let mut lines = split_lines(text, chunk.preamble).peekable();
    let (mut word_starts, resumes) =
        (Vec::new(), reader.grammar >= Grammar::V3 && layout.id == Some(0));
    while let Some(mut start) = lines.peek().map(|line| line.span.start) {
        let (mut end, mut fault, mut has_data, mut is_closed) = (start, None, false, false);

        let Records { rows, directives, .. } = &mut reader.records;
        let parents = rows.open_row();
        word_starts.clear();
        for line in lines.by_ref() {
            is_closed = is_blank(&text[line.span.clone()]);
            if is_closed {
                break;
            }
            end = line.span.end;
            if fault.is_some() {
                // Stopping at a first word keeps a file without blank lines from being passed again for each sentence.
                if resumes
                    && text[line.span.clone()].starts_with(b"1\t")
                    && next_sentence(&text[..end], start).is_some()
                {
                    break;
                }
                continue;
            }
            let outcome = if is_comment(text, &line, layout) {
                if line.fields == layout.fields {
                    reader.notices.skip_comment(text, line.span.clone());
                }
                let outcome = read_comment(chunk, &line, layout, directives);
                if directives.last().is_some_and(|directive| directive.start == start) {
                    start = line.next;
                }
                if reader.grammar >= Grammar::V2 { outcome } else { Ok(()) }
            } else {
                let before = parents.len();
                let outcome = read_word(text, &line, layout, word_starts.len(), parents);
                word_starts.extend((parents.len() > before).then_some(line.span.start));
                has_data = true;
                outcome
            };
            fault = outcome.err().map(|cause| (line.span.start, cause));
        }
        if !has_data && fault.is_none() {
            continue;
        }
        let heads = rows.end_row();
        let roots = heads.iter().filter(|&&head| head == ROOT).count();
        if roots > 1
            && reader.grammar >= Grammar::V2
            && !is_surely_conllu(&text[start..end], layout)
        {
            join_roots(heads);
            reader.notices.add("roots", start, || {
                    format!("the sentence has {roots} roots, as CoNLL-X allows; the later ones were made children of the first")
                });
        }
        let stray = heads.iter().position(|&head| head != ROOT && head as usize >= heads.len());
        let fault = fault.or_else(|| {
            stray.map(|word| {
                (
                    word_starts[word],
                    format!(
                        "HEAD {} is outside the sentence's {} words",
                        heads[word] + 1,
                        heads.len()
                    ),
                )
            })
        });
        let outcome = match fault {
            None => Ok(()),
            Some((at, _))
                if !is_closed
                    && (stray.is_some() && word_starts.contains(&at)
                        || memchr::memchr2(b'\n', b'\r', &text[at..]).is_none()) =>
            {
                Err(Fault::cut_short(start, "the sentence that starts here"))
            }
            Some((at, cause)) => Err(Fault::new(at, cause)),
        };
        let next =
            (resumes && outcome.is_err()).then(|| next_sentence(&text[..end], start)).flatten();
        reader.accept(chunk, start..end, outcome)?;
        if let Some(next) = next {
            lines = split_lines(text, next).peekable();
        }
    }
    Ok(())
}

impl Syntax for Conllu {
    fn recognise(&self, sample: &Sample, _: &mut Notices) -> Option<Vec<u8>> {
        Layout::detect(sample).map(Layout::to_context)
    }

    fn explain(&self, error: &TreeError) -> Option<&'static str> {
        match error {
            TreeError::TooSmall { .. } => Some("the sentence has no words"),
            TreeError::NoRoot => Some("no word has HEAD 0, so the heads form a cycle"),
            _ => None,
        }
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let text = ahead.text;
        let blank = lines(text, target).skip(1).find(|line| is_blank(&text[line.clone()]))?;
        Some(Cut { len: next_line_start(text, blank.end)?, context: ahead.context.into() })
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        // A constant layout makes the usual case faster.
        match Layout::from_context(chunk.context) {
            Layout::CONLLU => read_sentences(chunk, Layout::CONLLU, reader),
            layout => read_sentences(chunk, layout, reader),
        }
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        let layout = Layout::from_context(chunk.context);
        if layout.form.is_none() {
            out.notices.add("no form", 0, || {
                "global.columns lists no FORM, so the words have no names".into()
            });
        }
        let mut has_other_columns = false;
        for span in &records.spans {
            let text = &chunk.text[..span.end];
            for line in split_lines(text, span.start) {
                if is_comment(text, &line, layout) {
                    out.notices.add_loss("sentence comments", line.span.start, || {
                        "dropped the comments of sentences".into()
                    });
                    continue;
                }
                let field = |index| content(layout.field(text, &line, index));
                // treecode writes `root` and `dep` where it knows no relation.
                let is_dropped = |index| {
                    ![layout.id, layout.form, Some(layout.head)].contains(&Some(index))
                        && !matches!(field(index).trim_ascii(), b"_" | b"root" | b"dep")
                };
                if !has_other_columns && (0..layout.fields).any(is_dropped) {
                    has_other_columns = true;
                    out.notices.add_loss("word columns", line.span.start, || "dropped all columns but FORM and HEAD, such as lemmas, tags and relations".into());
                }
                if layout.id.is_none_or(|id| number(field(id).trim_ascii_end()).is_some()) {
                    let name =
                        layout.form.map(field).filter(|&form| form != b"_").unwrap_or_default();
                    out.push(Note { name, ..Note::default() });
                }
            }
        }
        true
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        let mut digits = itoa::Buffer::new();
        for tree in trees.noted() {
            for (node, &parent) in tree.parents.iter().enumerate() {
                out.text.extend(digits.format(node + 1).as_bytes());
                out.text.push(b'\t');
                let name = Some(tree.note(node, &mut digits).name)
                    .filter(|name| !name.is_empty())
                    .unwrap_or(b"_");
                name.iter().for_each(|&byte| out.text.push(byte.max(b' ')));
                out.text.extend(b"\t_\t_\t_\t_\t");
                out.text.extend(digits.format(parent.wrapping_add(1)).as_bytes());
                out.text.extend(if parent == ROOT { b"\troot\t_\t_\n" } else { b"\tdep\t_\t_\n" });
            }
            out.end_record(b"\n");
        }
    }

    fn copy(&self, chunk: &Chunk, records: &Records, is_one_file: bool, out: &mut Written) -> bool {
        let layout = Layout::from_context(chunk.context);
        // Other columns need the comment that declares them, which stands once in a file.
        if layout != Layout::CONLLU && !(is_one_file && layout.id.is_some()) {
            return false;
        }
        if let Some(declaration) = records.directives.first() {
            out.header =
                [content(&chunk.text[declaration.clone()]).trim_ascii_end(), b"\n"].concat();
        }
        for span in &records.spans {
            let sentence = &chunk.text[span.clone()];
            if memchr::memchr(b'\r', sentence).is_none() {
                out.text.extend(content(sentence));
                out.text.push(b'\n');
            } else {
                lines(sentence, 0)
                    .for_each(|line| out.text.extend(&[content(&sentence[line]), b"\n"].concat()));
            }
            out.end_record(b"\n");
        }
        true
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(&chunk.text[records.spans[index].clone()]);
        out.end_record(&records.line_end(chunk, index).repeat(2));
    }
}
