//! Models CoNLL-U text. A sentence is coded in passes over its columns, so that a later column can use the earlier
//! columns of the words on both sides as context. Comments are coded last, since they repeat the sentence's words.

mod columns;
mod comments;
mod templates;

use super::Output;
use crate::archive::entropy::{Channel, SymbolCoder, mix};
use crate::bits::buffer::Buffer;
use crate::bits::varint::Malformed;
use crate::format::fields::{self, FIELDS, Line};
use columns::{Columns, Source, Token};
use comments::{Comments, Sentence};

/// Kinds of line. A blank line and the end of the text end a sentence.
const WORD: u32 = 0;
const BLANK: u32 = 1;
const OTHER: u32 = 2;
const END: u32 = 3;
/// A line of ten fields whose ID is not the next word number, such as a range or an empty node.
const TOKEN: u32 = 4;
const KINDS: u32 = 5;

/// A line's symbol is its kind, plus `KINDS` times the index of its ending.
const ENDINGS: [&[u8]; 4] = [b"\n", b"\r\n", b"\r", b""];

fn symbol_of(text: &[u8], line: &Line, next_id: u32) -> u32 {
    let id = line.field(text, 0);
    let kind = match line.fields {
        FIELDS if id.first() != Some(&b'0') && fields::number(id) == Some(next_id) => WORD,
        FIELDS if id.first().is_some_and(u8::is_ascii_digit) => TOKEN,
        _ if line.span.is_empty() => BLANK,
        _ => OTHER,
    };
    kind + KINDS
        * ENDINGS.iter().position(|&ending| *ending == text[line.span.end..line.next]).unwrap_or(0)
            as u32
}

pub(super) fn code<C: SymbolCoder>(
    coder: &mut C,
    text: &[u8],
    out: &mut Output,
) -> Result<(), Malformed> {
    let mut lines = fields::split_lines(text, 0);
    let (mut columns, mut comments) = (Columns::default(), Comments::default());
    let (mut symbols, mut others, mut tokens, mut sources) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut comment = Buffer::default();
    loop {
        let (mut words, mut history) = (0, 0u32);
        symbols.clear();
        others.clear();
        tokens.clear();
        sources.clear();
        let kind = loop {
            let line = lines.next();
            let symbol = line.as_ref().map_or(END, |line| symbol_of(text, line, words + 1));
            // After a full stop, the sentence is likely to end.
            let after = tokens
                .last()
                .filter(|_| words > 0)
                .map_or(mix(symbols.len() as u32, history), |token: &Token| token.form);
            let symbol =
                coder.choice(Channel::LineKind, [after, after, history % (1 << 10)], symbol);
            history = (history << 5) | (symbol % 32);
            symbols.push(symbol);
            out.check(coder, symbols.len().saturating_sub(1))?;
            match symbol % KINDS {
                kind @ (BLANK | END) => break kind,
                OTHER => others.push(line.map_or(&[][..], |line| &text[line.span])),
                kind => {
                    words += u32::from(kind == WORD);
                    columns.code_token(
                        coder,
                        Source { text, line: line.as_ref() },
                        words,
                        kind == WORD,
                        &mut tokens,
                    );
                    sources.extend(line);
                }
            }
        };
        columns.code_relations(coder, text, &sources, &mut tokens);

        let (mut next_token, mut next_other) = (tokens.iter(), others.iter().enumerate());
        for &symbol in &symbols {
            if symbol % KINDS == OTHER {
                let (index, line) = next_other.next().ok_or(Malformed)?;
                comment.clear();
                let sentence = Sentence { columns: &columns, tokens: &tokens };
                comments.code(coder, sentence, index, line, out.limit, &mut comment);
                out.text.extend(&comment);
            }
            if C::DECODES && symbol % KINDS != END {
                if let WORD | TOKEN = symbol % KINDS {
                    columns.write(next_token.next().ok_or(Malformed)?, &mut out.text);
                }
                out.text.extend_short(ENDINGS.get((symbol / KINDS) as usize).ok_or(Malformed)?);
                out.check(coder, 0)?;
            }
        }
        // Only the last line of a text has no ending.
        if kind == END || symbols.last() == Some(&(BLANK + 3 * KINDS)) {
            return Ok(());
        }
    }
}
