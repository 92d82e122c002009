//! Reads and writes the codewords of all codes but those of labeled trees: a line of bits, or of
//! integers. Only decoding shows whether such a codeword is valid, so the reader decodes it.

use super::common::fault::quoted;
use super::common::text::lines::{Line, before_comment, classify, lines};
use super::common::text::numbers;
use super::labels::{COLUMN, Labels, column_labels, learn_separator};
use super::{
    Chunk, Cut, Fault, Format, Properties, Reader, Records, Style, Syntax, Trees, Written,
};
use crate::bits::buffer::Buffer;
use crate::bits::parse::is_mark;
use crate::code::{Code, Form, MAX_CELLS};
use crate::pram::step;

pub(super) struct Words;

pub(super) const PROPERTIES: Properties = Properties { base: Some(0), ..Properties::LABELS };

fn code_of(format: Format) -> Code {
    let Format::Code(code) = format else { unreachable!("only codes have this syntax") };
    code
}

fn read_bits(data: &[u8], out: &mut Buffer<u32>) -> Result<(), String> {
    let start = out.len();
    let strays = step::blocks_mut(out.append(data.len()), |first, block| {
        block.iter_mut().zip(&data[first..]).fold(0, |strays, (bit, &byte)| {
            *bit = u32::from(byte ^ b'0');
            strays | *bit
        })
    });
    if strays.iter().all(|&strays| strays < 2) {
        return Ok(());
    }
    out.truncate(start);
    let data = before_comment(data);
    // A spreadsheet keeps a cell's leading zeros if it starts with an apostrophe.
    let bits = &data[numbers::bare(data)];
    let bits = bits.strip_prefix(b"'").map_or(bits, |rest| rest.strip_suffix(b"'").unwrap_or(rest));
    for (at, &byte) in bits.iter().enumerate().filter(|_| bits != b"-") {
        match byte {
            b'0' | b'1' => out.push(u32::from(byte ^ b'0')),
            _ if numbers::is_separator(byte) => {}
            _ => return Err(format!("{} is not made of 0 and 1", quoted(&bits[at..]))),
        }
    }
    Ok(())
}

/// Reads the entries of a vector, which may be negative, or else any unsigned 32-bit integers.
fn read_integers(data: &[u8], are_signed: bool, out: &mut Buffer<u32>) -> Result<(), String> {
    let (data, range) = (
        before_comment(data),
        if are_signed { -(i32::MAX as f64)..=i32::MAX.into() } else { 0.0..=u32::MAX.into() },
    );
    let entries =
        Some(&data[numbers::bare(data)]).filter(|&entries| entries != b"-").unwrap_or_default();
    if entries.split(|&byte| is_mark(byte)).any(|field| field.trim_ascii().is_empty())
        && !entries.is_empty()
    {
        return Err("a field is empty".into());
    }
    for word in entries.split(|&byte| numbers::is_separator(byte)).filter(|word| !word.is_empty()) {
        let entry =
            numbers::number(word).filter(|entry| entry.fract() == 0.0 && range.contains(entry));
        out.push(entry.ok_or_else(|| {
            format!("{} is no whole number in the range of this code", quoted(word))
        })? as i64 as u32);
    }
    Ok(())
}

fn write_integers(word: &[u32], are_signed: bool, separator: &[u8], out: &mut Buffer<u8>) {
    let mut digits = itoa::Buffer::new();
    for &entry in word {
        out.extend_short(
            digits
                .format(if are_signed { i64::from(entry as i32) } else { entry.into() })
                .as_bytes(),
        );
        out.extend_short(separator);
    }
    out.truncate(out.len() - separator.len());
}

fn write_bits(word: &[u32], separator: &[u8], out: &mut Buffer<u8>) {
    if separator.is_empty() {
        step::blocks_mut(out.append(word.len()), |first, block| {
            block.iter_mut().zip(&word[first..]).for_each(|(byte, &bit)| *byte = b'0' | bit as u8);
        });
        return;
    }
    for &bit in word {
        out.push(b'0' | bit as u8);
        out.extend(separator);
    }
    out.truncate(out.len() - separator.len());
}

impl Syntax for Words {
    fn matrix_bytes(&self, format: Format, nodes: usize) -> u64 {
        let cells = (nodes as u64).saturating_pow(2);
        if code_of(format) == Code::Matrix && cells / 2 <= MAX_CELLS + nodes as u64 {
            2 * cells
        } else {
            0
        }
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        Labels.cut(ahead, target)
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        reader.notices.skip_comments(chunk.text, chunk.preamble);
        let code = code_of(chunk.dialect.format);
        let read = |data: &[u8], out: &mut Buffer<u32>| match code {
            _ if code.has_bits() => read_bits(data, out),
            _ if code.has_integers() => read_integers(data, code.is_for_phylogenies(), out),
            _ => numbers::read(data, out),
        };
        let accept = |span: std::ops::Range<usize>,
                      word: Result<(), Fault>,
                      reader: &mut Reader| {
            let Records { words, rows, form, .. } = &mut reader.records;
            let outcome = word.and_then(|()| {
                let decoded = reader.recoder.append(words.end_row(), Form::Word(code), *form, rows);
                decoded.map_err(|error| Fault::of_code(span.start, error, chunk.dialect))
            });
            reader.accept(chunk, span, outcome)
        };
        if chunk.context == COLUMN {
            return match column_labels(
                chunk.text,
                chunk.preamble,
                read,
                reader.records.words.open_row(),
            ) {
                Ok(span) => accept(span, Ok(()), reader),
                Err(fault) => reader.reject(chunk, fault),
            };
        }
        for line in lines(chunk.text, chunk.preamble) {
            let Line::Data(span) = classify(chunk.text, line) else { continue };
            let word = read(&chunk.text[span.clone()], reader.records.words.open_row());
            accept(span.clone(), word.map_err(|cause| Fault::new(span.start, cause)), reader)?;
        }
        Ok(())
    }

    fn learn(&self, chunk: &Chunk, record: &[u8], _: &[u32], style: &mut Style) {
        learn_separator(chunk, record, style);
    }

    fn write(&self, format: Format, trees: Trees, style: &Style, out: &mut Written) {
        let code = code_of(format);
        let printer = (!code.has_bits()).then(|| style.printer());
        for word in trees.rows.iter() {
            out.text.extend(&style.prefix);
            match &printer {
                _ if word.is_empty() => out.text.push(b'-'),
                _ if code.has_integers() => {
                    write_integers(word, code.is_for_phylogenies(), &style.separator, &mut out.text)
                }
                Some(printer) => {
                    let greatest = word.iter().fold(0, |greatest, &number| number.max(greatest));
                    printer.print(word, greatest as usize + 1, &mut out.text);
                }
                None => write_bits(word, &style.separator, &mut out.text),
            }
            out.text.extend(&style.suffix);
            out.end_record(&style.gap);
        }
    }
}
