//! Compresses blocks in the formats with names, using a model of each format. A model restores any text, well formed or
//! not, so a bug in a parser can make the archive larger but cannot lose data.
//!
//! A large block is cut into parts that are coded independently, so that even one huge record uses many cores.

mod clades;
mod dictionary;
mod numbers;
mod part;
mod phrases;
mod sentences;
mod tokens;

use std::ops::Range;

use super::BlockError;
use super::entropy::{FastDecoder, FastEncoder, MixingDecoder, MixingEncoder, SymbolCoder};
use super::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::format::{self, Family};
use crate::pram::{fork, offsets};
use part::{Output, PART, Part};

/// The models use the bytes below this as placeholders and terminators, so they cannot code a text that contains one.
const RESERVED: u8 = 4;

fn code<C: SymbolCoder>(
    family: Family,
    coder: &mut C,
    part: &Part,
    out: &mut Output,
) -> Result<(), Malformed> {
    match family {
        Family::Phylogenies => clades::code(coder, part, out),
        Family::Sentences => sentences::code(coder, part.text, out),
        Family::Phrases => tokens::code_brackets(coder, part.text, out),
        Family::Rows | Family::Markup => tokens::code_rows(coder, part.text, out),
        Family::Labels => Err(Malformed),
    }
}

/// Cuts the text into parts. A Newick part ends after a comma or a semicolon, and any other after a line.
fn cut(family: Family, text: &[u8], marks: &[usize]) -> Vec<Range<usize>> {
    let count = text.len().div_ceil(PART);
    let mut bounds = vec![0];
    for target in (1..count).map(|part| text.len() / count * part) {
        let after = &marks[marks.partition_point(|&mark| mark < target)..];
        bounds.extend(match family {
            Family::Phylogenies => after
                .iter()
                .find(|&&mark| matches!(text.get(mark), Some(b',' | b';')))
                .map(|mark| mark + 1),
            _ => format::next_line_start(text, target),
        });
    }
    bounds.push(text.len());
    bounds.dedup();
    bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// Appends the streams of each part, at level 3 if `best` and else at level 2.
/// Returns false if the text cannot be modelled.
pub(super) fn pack(
    family: Family,
    text: &[u8],
    marks: &[usize],
    best: bool,
    out: &mut Buffer<u8>,
) -> bool {
    let marks = if family == Family::Phylogenies { marks } else { &[] };
    let ranges = cut(family, text, marks);
    let parts = fork::tasks(ranges.len(), |index| {
        let range = ranges[index].clone();
        // A tree without its semicolon has a last mark at the very end of the text.
        let first_mark = |at: usize| {
            if at == text.len() { marks.len() } else { marks.partition_point(|&mark| mark < at) }
        };
        let part = Part {
            text: &text[range.clone()],
            marks: &marks[first_mark(range.start)..first_mark(range.end)],
            offset: range.start,
        };
        let (mut unused, mut streams) =
            (Output { text: Buffer::default(), limit: 0 }, Buffer::default());
        if range.len() > i32::MAX as usize
            || part.text.iter().fold(u8::MAX, |least, &byte| least.min(byte)) < RESERVED
        {
            return None;
        }
        if best {
            let mut coder = MixingEncoder::new(range.len());
            code(family, &mut coder, &part, &mut unused).ok()?;
            coder.finish(&mut streams);
        } else {
            let mut coder = FastEncoder::new();
            code(family, &mut coder, &part, &mut unused).ok()?;
            coder.finish(&mut streams);
        }
        Some(streams)
    });
    let Some(parts) = parts.into_iter().collect::<Option<Vec<_>>>() else { return false };
    for (range, part) in ranges.iter().zip(parts) {
        let mut parameters = vec![u8::from(best)];
        varint::put(&mut parameters, range.len() as u64);
        streams::put(out, Stream::PART, &parameters, Effort::None);
        out.extend(&part);
    }
    true
}

/// Writes the text, of at most `limit` bytes, to the empty `out`.
pub(super) fn unpack(
    family: Family,
    streams: &Streams,
    limit: usize,
    out: &mut Buffer<u8>,
) -> Result<(), BlockError> {
    let parts = streams.parts();
    let parameters = |part: &Streams| -> Result<(bool, usize), BlockError> {
        let parameters = part.to_vec(Stream::PART)?;
        let mut cursor = Cursor(&parameters);
        Ok((
            match cursor.byte()? {
                level @ 2.. => return Err(BlockError::Unknown("level", level)),
                level => level == 1,
            },
            Some(cursor.size()?).filter(|&len| len <= i32::MAX as usize).ok_or(Malformed)?,
        ))
    };
    let parameters: Vec<_> = parts.iter().map(parameters).collect::<Result<_, _>>()?;
    if offsets(&mut parameters.iter().map(|&(_, len)| len).collect::<Vec<_>>()) > limit {
        return Err(BlockError::Malformed);
    }
    let decode = |index: usize, text: Buffer<u8>| {
        let ((best, len), part) = (parameters[index], &parts[index]);
        let mut out = Output { text, limit: len };
        out.text.spare(len.min(2 * PART) + 64);
        if best {
            code(
                family,
                &mut MixingDecoder::new(part, &mut Buffer::default(), len)?,
                &Part::default(),
                &mut out,
            )?;
        } else {
            code(
                family,
                &mut FastDecoder::new(part, &mut FastDecoder::room())?,
                &Part::default(),
                &mut out,
            )?;
        }
        Ok::<_, Malformed>(out.text)
    };
    if parts.len() == 1 {
        *out = decode(0, std::mem::take(out))?;
    } else {
        let texts = fork::tasks(parts.len(), |index| decode(index, Buffer::default()));
        out.concatenate(&texts.into_iter().collect::<Result<Vec<_>, _>>()?);
    }
    Ok(())
}
