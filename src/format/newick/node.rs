//! Parses the text of one node: a label, then up to three numbers after colons, with comments anywhere.

use std::ops::Range;

use super::lexer::{
    Unclosed, append_comments, comment_end, opens_quote, quote_end, skip_space, unquote,
};
use crate::format::common::fault::quoted;

/// Whether a text is a decimal number, or one of the words that programs write for a missing one.
#[inline]
pub(in crate::format) fn is_length(text: &[u8]) -> bool {
    let skip_sign = |text: &'_ [u8]| usize::from(matches!(text.first(), Some(b'+' | b'-')));
    let digits_end =
        |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let start = skip_sign(text);
    let whole = digits_end(start);
    let has_point = text.get(whole) == Some(&b'.');
    let end = if has_point { digits_end(whole + 1) } else { whole };
    let has_digits = end - start > usize::from(has_point);
    match text[end..] {
        [] => has_digits,
        [b'e' | b'E', ref exponent @ ..] => {
            let first = end + 1 + skip_sign(exponent);
            has_digits && first < text.len() && digits_end(first) == text.len()
        }
        _ => ["nan", "na", "inf", "infinity"]
            .iter()
            .any(|word| text[start..].eq_ignore_ascii_case(word.as_bytes())),
    }
}

/// If the text of a node up to a comma ends inside a SIMMAP map, as `a:{0` does, returns the end of that map.
#[inline]
pub(super) fn end_of_open_map(text: &[u8], node: Range<usize>) -> Option<usize> {
    let before = &text[node.clone()];
    let open = before
        .iter()
        .rposition(|byte| b"{}]'\"".contains(byte))
        .filter(|&at| before[at] == b'{')?;
    before[..open].trim_ascii_end().ends_with(b":").then_some(())?;
    let close = node.end + text[node.end..].iter().position(|byte| b"{}();".contains(byte))?;
    (text[close] == b'}').then_some(close + 1)
}

/// The length of a branch from its SIMMAP map, `state,time:state,time`: the sum of the times.
fn length_of_map(map: &[u8]) -> Option<Vec<u8>> {
    let time = |segment: &[u8]| {
        let time = std::str::from_utf8(segment).ok()?.split_once(',')?.1.trim();
        is_length(time.as_bytes()).then(|| time.to_owned())
    };
    let times = map.split(|&byte| byte == b':').map(time).collect::<Option<Vec<_>>>()?;
    if let [only] = &times[..] {
        return Some(only.clone().into());
    }
    let sum: f64 = times.iter().map(|time| time.parse::<f64>().ok()).sum::<Option<_>>()?;
    // Fifteen digits hide the rounding error of the sum.
    Some(format!("{sum:.14e}").parse::<f64>().ok()?.to_string().into())
}

/// A node's text taken apart.
#[derive(Default)]
pub(in crate::format) struct Parts {
    /// The name without quotes, comments and line breaks.
    pub name: Vec<u8>,
    pub is_bare: bool,
    /// The fields after the first colon, without comments and blanks.
    pub length: Vec<u8>,
    /// Whether the length had a mark of PAML or jplace, or was a SIMMAP map.
    pub had_mark: bool,
    /// Where the colon is and where the length starts, or else the end of the text.
    bounds: [usize; 2],
}

impl Parts {
    /// Checks a node's text. The common spellings are accepted without filling in the fields.
    pub(in crate::format) fn check(&mut self, text: &[u8]) -> Result<(), String> {
        let ends_label = |byte: &u8| matches!(byte, b':' | b'[' | b'\'' | b'"');
        let rest = match text.iter().position(ends_label) {
            None => return Ok(()),
            Some(end) => &text[end..],
        };
        let after_comments = |text| skip_space(text, 0).map_or(text, |start| &text[start..]);
        match after_comments(rest) {
            [] => Ok(()),
            [b':', length @ ..] if is_length(after_comments(length)) => Ok(()),
            _ => self.read(text),
        }
    }

    pub(in crate::format) fn read(&mut self, text: &[u8]) -> Result<(), String> {
        self.name.clear();
        self.length.clear();
        self.is_bare = true;
        let unclosed = |Unclosed(_)| "a comment or a quote is not closed".to_owned();
        let mut at = skip_space(text, 0).map_err(unclosed)?;
        while let Some(&byte) = text.get(at).filter(|&&byte| byte != b':') {
            at = match byte {
                b'[' => comment_end(text, at).map_err(unclosed)?,
                _ if opens_quote(text, at) => {
                    let end = quote_end(text, at).map_err(unclosed)?;
                    self.is_bare = unquote(&text[at..end], &mut self.name);
                    skip_space(text, end).map_err(unclosed)?
                }
                // Programs wrap long lines anywhere.
                b'\r' | b'\n' => at + 1,
                _ => {
                    self.name.push(byte);
                    at + 1
                }
            };
        }
        if self.is_bare {
            self.name.truncate(self.name.trim_ascii_end().len());
        }
        self.bounds = [at, skip_space(text, text.len().min(at + 1)).map_err(unclosed)?];
        at = self.bounds[1];
        while let Some(&byte) = text.get(at) {
            at = if byte == b'[' { comment_end(text, at).map_err(unclosed)? } else { at + 1 };
            self.length.extend((!b"[\r\n".contains(&byte)).then_some(byte));
        }
        self.had_mark = self.length.iter().any(|byte| b"#${".contains(byte));
        match self.length.trim_ascii() {
            [b'{', map @ .., b'}'] if map.contains(&b',') => {
                let cause =
                    || format!("{} is no SIMMAP map of states and times", quoted(&self.length));
                self.length = length_of_map(map).ok_or_else(cause)?;
            }
            open @ [b'{', ..] if !open.contains(&b'}') => {
                return Err(format!("the braces of {} are not closed", quoted(open)));
            }
            _ => {}
        }
        // PAML marks a branch after its length, as in `:0.1 #1`, and jplace numbers it in braces.
        if let Some(mark) = self.length.iter().position(|byte| b"#${".contains(byte)) {
            self.length.truncate(mark);
        }
        let fields = || self.length.split(|&byte| byte == b':').map(<[u8]>::trim_ascii);
        if let Some(field) = fields().find(|field| !field.is_empty() && !is_length(field)) {
            return Err(format!("the branch length {} is not a number", quoted(field)));
        }
        if fields().count() > 3 {
            return Err(format!(
                "{} has more than three fields after colons",
                quoted(text.trim_ascii())
            ));
        }
        self.length.retain(|byte| !byte.is_ascii_whitespace());
        Ok(())
    }

    /// Appends the comments of the text that was read last: those before its colon, before its length, and after that.
    pub(super) fn append_comments(&self, text: &[u8], out: &mut [Vec<u8>; 3]) {
        let [colon, length] = self.bounds;
        for (part, out) in [&text[..colon], &text[colon..length], &text[length..]].iter().zip(out) {
            append_comments(part, b"", out);
        }
    }
}
