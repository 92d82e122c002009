//! Expresses fields in terms of other fields: a lemma as an edit of its form, and DEPS and MISC as templates with
//! placeholders for the fields that they repeat.

use crate::bits::buffer::Buffer;

/// The placeholders for the first and the second repeated field.
const MARKS: [u8; 2] = [1, 2];

/// A rule drops fewer bytes than this from a form. This value itself means that the whole form is dropped.
const MAX_DROPPED: usize = 100;

/// Lowercases the first letter, if that keeps its length in bytes.
fn lower_first(word: &mut [u8]) {
    let first = word.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    let mut bytes = [0; 4];
    if let Some((first, lower)) = first.and_then(|first| Some((first, first.to_lowercase().next()?)))
        // The case mappings in these ranges do not depend on the Unicode version of the build.
        && matches!(first, 'A'..='Z' | '\u{C0}'..='\u{17F}' | '\u{386}'..='\u{3AB}' | '\u{400}'..='\u{4FF}')
        && lower.len_utf8() == first.len_utf8()
    {
        word[..first.len_utf8()].copy_from_slice(lower.encode_utf8(&mut bytes).as_bytes());
    }
}

/// Sets `rule` to the edit that turns `form` into `lemma`: one byte, then the suffix to append. The byte is 4, plus
/// twice the number of bytes to drop from the form's end (`MAX_DROPPED` for all), plus 1 to lowercase its first letter.
pub(super) fn lemma_rule(form: &[u8], lemma: &[u8], rule: &mut Vec<u8>) {
    let shared =
        |form: &[u8]| form.iter().zip(lemma).take_while(|(left, right)| left == right).count();
    let (mut kept, mut lowers) = (shared(form), false);
    rule.clear();
    if kept < 2 {
        rule.extend_from_slice(form);
        lower_first(rule);
        lowers = shared(rule) > kept;
        kept = kept.max(shared(rule));
        rule.clear();
    }
    let dropped =
        if kept == 0 || form.len() - kept >= MAX_DROPPED { MAX_DROPPED } else { form.len() - kept };
    rule.push(4 + 2 * dropped as u8 + u8::from(lowers));
    rule.extend_from_slice(&lemma[if dropped == MAX_DROPPED { 0 } else { kept }..]);
}

#[inline]
pub(super) fn write_lemma(form: &[u8], rule: &[u8], out: &mut Buffer<u8>) {
    let [head, ending @ ..] = rule else { return };
    let (start, dropped) = (out.len(), usize::from(head.saturating_sub(4) / 2));
    if dropped < MAX_DROPPED {
        out.extend_short(form);
        if head % 2 == 1 {
            lower_first(&mut out[start..]);
        }
        out.truncate(start + form.len().saturating_sub(dropped));
    }
    out.extend_short(ending);
}

/// Appends `field` to `template`, with a placeholder for each of the `repeated` texts that occurs at the start or after
/// one of the `borders` bytes.
pub(super) fn mark_repeats(
    field: &[u8],
    repeated: [&[u8]; 2],
    borders: &[u8],
    template: &mut Vec<u8>,
) {
    for piece in field.split_inclusive(|byte| borders.contains(byte)) {
        let len =
            piece.len() - usize::from(piece.last().is_some_and(|last| borders.contains(last)));
        let is_repeat = |text: &&[u8]| {
            !text.is_empty()
                && *text != b"_"
                && piece[..len].starts_with(text)
                && piece[..len].get(text.len()).is_none_or(|next| b":-".contains(next))
        };
        match repeated.iter().position(is_repeat) {
            Some(index) => {
                template.push(MARKS[index]);
                template.extend_from_slice(&piece[repeated[index].len()..]);
            }
            None => template.extend_from_slice(piece),
        }
    }
}

/// Writes a template, calling `repeat` with the index in `MARKS` of each placeholder.
#[inline(always)]
pub(super) fn fill(
    template: &[u8],
    out: &mut Buffer<u8>,
    mut repeat: impl FnMut(usize, &mut Buffer<u8>),
) {
    let mut rest = template;
    while let Some(at) = rest.iter().position(|&byte| byte <= MARKS[1]) {
        out.extend_short(&rest[..at]);
        repeat(usize::from(rest[at] == MARKS[1]), out);
        rest = &rest[at + 1..];
    }
    out.extend_short(rest);
}
