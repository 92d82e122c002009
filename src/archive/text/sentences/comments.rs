//! Codes the lines of a sentence that are not tokens. Where possible, `# text = ...` is rebuilt by joining the forms,
//! and a line such as `# translit = ...` by joining the values of the MISC items with that key.

use super::columns::{Columns, Token};
use crate::archive::entropy::{Channel, SymbolCoder};
use crate::archive::text::dictionary::{Dictionary, NewText};
use crate::archive::text::phrases::{KINDS, Phrases};
use crate::bits::buffer::Buffer;

/// Only this many of a sentence's comment lines may be rebuilt from its tokens, since each costs a pass over them all.
const MAX_JOINED: usize = 64;

#[derive(Default)]
pub(super) struct Comments {
    /// The prefixes, such as `# text = `, of the lines that are rebuilt from tokens. Other lines have the empty prefix.
    starts: Dictionary,
    phrases: Phrases,
}

/// The tokens of a sentence, with the columns that spell them.
#[derive(Clone, Copy)]
pub(super) struct Sentence<'a> {
    pub columns: &'a Columns,
    pub tokens: &'a [Token],
}

/// Rebuilds from the tokens the line with the prefix `start`. Stops once `out` is longer than `limit` bytes.
fn join(columns: &Columns, tokens: &[Token], start: &[u8], limit: usize, out: &mut Buffer<u8>) {
    let key = start.trim_ascii_end().strip_suffix(b"=").unwrap_or_default();
    let key = key.strip_prefix(b"#").unwrap_or(key).trim_ascii();
    let (mut covered, mut needs_space) = (0, false);
    out.extend(start);
    for token in tokens {
        if out.len() > limit {
            return;
        }
        if covered > 0 || columns.words_covered(token) == 0 {
            covered -= u32::from(Columns::is_word(token));
            continue;
        }
        out.extend(&b" "[usize::from(!needs_space)..]);
        match key {
            b"text" => out.extend_short(columns.form(token)),
            _ => columns.write_misc_value(token, key, out),
        }
        needs_space = token.has_space_after();
        covered = if Columns::is_word(token) { 0 } else { columns.words_covered(token) };
    }
}

impl Comments {
    /// Codes the sentence's non-token line number `index`. A decoder writes it to `out`, which must be empty.
    pub(super) fn code<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        Sentence { columns, tokens }: Sentence,
        index: usize,
        line: &[u8],
        limit: usize,
        out: &mut Buffer<u8>,
    ) {
        let mut start = memchr::memmem::find(&line[..line.len().min(32)], b"= ")
            .filter(|_| index < MAX_JOINED)
            .map_or(&[][..], |at| &line[..at + 2]);
        // Try the first token alone, and join all tokens only if that matches the start of the line.
        if !start.is_empty() {
            join(columns, &tokens[..tokens.len().min(1)], start, line.len(), out);
            if line.starts_with(out) {
                out.clear();
                join(columns, tokens, start, line.len(), out);
            }
            start = if **out == *line { start } else { &[] };
            out.clear();
        }
        let start = self.starts.code(
            coder,
            Channel::Comment,
            [index as u32],
            NewText { channel: Channel::TemplateText, context: 0 },
            start,
        );
        match self.starts.get(start) {
            [] => self.phrases.code_plain(coder, Channel::Template, index % KINDS, line, out),
            start if C::DECODES && index < MAX_JOINED => join(columns, tokens, start, limit, out),
            _ => {}
        }
    }
}
