//! Reads and writes `conllu`, the format of Universal Dependencies: a line of ten fields for each word, and a blank
//! line after each sentence. The nodes are the words; ranges and empty nodes stay in the text but are not nodes.

use super::common::fault::quoted;
use super::common::notes::{Note, Notes};
use super::common::text::fields::{FIELDS, Line, number, split_lines};
use super::common::text::lines::{BYTE_ORDER_MARK, data_lines, lines};
use super::{
    Chunk, Cut, Family, Fault, Format, Notices, Properties, Reader, Records, Sample, Style, Syntax,
    Trees, Written,
};
use crate::bits::buffer::Buffer;
use crate::model::{ROOT, TreeError};

const FORM: usize = 1;
const HEAD: usize = 6;

pub(super) struct Conllu;

pub(super) const PROPERTIES: Properties =
    Properties { base: Some(1), detection_rank: 4, ..Properties::named(Family::Sentences) };

fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|&byte| byte <= b' ')
}

/// Strips the byte-order mark that concatenating files leaves at the start of a line.
fn content(line: &[u8]) -> &[u8] {
    line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line)
}

/// Whether a line looks like the ten fields of a word.
fn is_word_line(line: &[u8]) -> bool {
    let fields: Vec<&[u8]> = line.splitn(FIELDS + 1, |&byte| byte == b'\t').collect();
    let is_text =
        |field: &[u8]| field.iter().any(|byte| byte.is_ascii_alphabetic() || *byte == b'_');
    let is_head = |field: &[u8]| field == b"_" || number(field).is_some();
    fields.len() == FIELDS
        && fields[0].first().is_some_and(u8::is_ascii_digit)
        && is_text(fields[3])
        && is_head(fields[HEAD])
}

/// Appends the parent of the word on a line. A range or an empty node adds nothing.
#[inline]
fn read_word(
    text: &[u8],
    line: &Line,
    words: usize,
    parents: &mut Buffer<u32>,
) -> Result<(), String> {
    if line.fields != FIELDS {
        return Err(format!(
            "a word has {FIELDS} fields between tabs, but this line has {}",
            line.fields
        ));
    }
    let id = content(line.field(text, 0));
    match number(id) {
        Some(id) if id as usize == words + 1 => {}
        Some(1) => return Err("a new sentence starts without a blank line before it".into()),
        Some(id) => return Err(format!("word {id} stands where word {} belongs", words + 1)),
        None if id.splitn(2, |byte| b"-.".contains(byte)).all(|part| number(part).is_some()) => {
            return Ok(());
        }
        None => return Err(format!("the ID {} is no number, range or decimal", quoted(id))),
    }
    let head = line.field(text, HEAD);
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

impl Syntax for Conllu {
    fn recognise(&self, sample: &Sample, _: &mut Notices) -> Option<Vec<u8>> {
        data_lines(sample.text, sample.start)
            .take(3)
            .any(|line| is_word_line(&sample.text[line]))
            .then(Vec::new)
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
        super::common::text::lines::next_line_start(text, blank.end).map(Cut::at)
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let text = chunk.text;
        let mut lines = split_lines(text, chunk.preamble).peekable();
        let mut word_starts = Vec::new();
        while let Some(start) = lines.peek().map(|line| line.span.start) {
            let (mut end, mut fault, mut has_data, mut is_closed) = (start, None, false, false);
            let parents = reader.records.rows.open_row();
            word_starts.clear();
            for line in lines.by_ref() {
                is_closed = is_blank(&text[line.span.clone()]);
                if is_closed {
                    break;
                }
                end = line.span.end;
                if fault.is_none() && content(&text[line.span.clone()]).first() != Some(&b'#') {
                    let before = parents.len();
                    fault = read_word(text, &line, word_starts.len(), parents)
                        .err()
                        .map(|cause| (line.span.start, cause));
                    word_starts.extend((parents.len() > before).then_some(line.span.start));
                    has_data = true;
                }
            }
            if !has_data {
                continue;
            }
            let heads = &*reader.records.rows.end_row();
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
            reader.accept(chunk, start..end, outcome)?;
        }
        Ok(())
    }

    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        for span in &records.spans {
            let text = &chunk.text[..span.end];
            for line in split_lines(text, span.start)
                .filter(|line| number(content(line.field(text, 0))).is_some())
            {
                out.push(Note {
                    name: Some(line.field(text, FORM))
                        .filter(|&form| form != b"_")
                        .unwrap_or_default(),
                    ..Note::default()
                });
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

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(&chunk.text[records.spans[index].clone()]);
        out.end_record(&records.line_end(chunk, index).repeat(2));
    }
}
