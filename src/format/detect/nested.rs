//! Distinguishes Newick, `brackets` and JSON from each other, and from lines of numbers.

use crate::bits::buffer::Buffer;
use crate::format::common::text::lines::{data_lines, next_line_start};
use crate::format::common::text::numbers;
use crate::format::newick::lexer::{Lexer, skip_space};
use crate::format::{Format, brackets, json, nauty};
use crate::model::ROOT;

/// The number of bytes at the start of a file that detection examines.
const SAMPLE: usize = 256 << 10;
/// The first tree must start within this many data lines.
const LINES: usize = 17;

/// The sample to examine, or `None` if `head` is too short. A long flat list in parentheses is sampled
/// to the end of its line, since only that end shows whether it is a tuple of parents or a Newick star.
pub(crate) fn sample(head: &[u8]) -> Option<&[u8]> {
    let sample = head.get(..SAMPLE)?;
    let is_flat_list = matches!(sample.trim_ascii_start(), [b'(', rest @ ..] if !rest.iter().any(|byte| b"():\r\n".contains(byte)));
    if is_flat_list { head.get(..next_line_start(head, SAMPLE)?) } else { Some(sample) }
}

/// The format and the context of the first chunk; `None` if the text is in none of these formats.
pub(super) fn detect(text: &[u8], start: usize) -> Option<(Format, Vec<u8>)> {
    if json::first_object(text, start).is_some() {
        return Some((Format::Json, Vec::new()));
    }
    let mut count_lines = 0;
    for span in data_lines(text, start).take(LINES) {
        let line = &text[span.clone()];
        let ends_tree = line.ends_with(b";");
        // A line that the sample cuts off is judged by its brackets alone.
        let is_cut = text.len() == SAMPLE
            && span.end + 1 >= SAMPLE
            && line[0] != b'('
            && !line[1..].iter().any(|byte| b"({:".contains(byte));
        let mut labels = Buffer::default();
        let is_numbers = numbers::read(line, &mut labels).is_ok()
            && (labels.len() > 1 || labels.contains(&ROOT) || !b"({".contains(&line[0]));
        if is_cut || (is_numbers && !(ends_tree && line[0] == b'(')) {
            // PHYLIP and PAML put one line of counts before their trees.
            count_lines += 1;
            if count_lines > 1 || !line[0].is_ascii_digit() {
                return None;
            }
            continue;
        }
        // After an opening brace, such a line is a statement of some program.
        let is_lone_node = !text[..span.start].contains(&b'{')
            && ends_tree
            && !line.iter().any(|byte| b" \t,=".contains(byte))
            && line.len() > 1;
        let has_children =
            |line: &[u8]| line.iter().skip_while(|&&byte| byte != b'(').any(|&byte| byte == b',');
        match line[0] {
            b'{' if nauty::recognise(line).is_none()
                && text[span.start + 1..].iter().any(|byte| b"{}".contains(byte)) =>
            {
                return Some((Format::Brackets, brackets::BRACES.into()));
            }
            b'(' => return Some((in_parentheses(text, span.start), Vec::new())),
            b'[' if brackets::is_square(text, span.start) => {
                return Some((Format::Brackets, brackets::SQUARE.into()));
            }
            b'[' if skip_space(text, span.start).is_ok_and(|next| {
                text.get(next).is_none_or(|&next| next == b'(') && !numbers::has_labels(line)
            }) =>
            {
                return Some((Format::Newick, Vec::new()));
            }
            _ if is_lone_node
                || has_children(line)
                    && (ends_tree || line.windows(2).any(|pair| pair == b"((")) =>
            {
                return Some((Format::Newick, Vec::new()));
            }
            _ => {}
        }
    }
    None
}

/// Chooses between Newick and s-expressions. An inner `(` follows a comma or another `(` in Newick, but
/// a word or `)` in an s-expression.
fn in_parentheses(text: &[u8], start: usize) -> Format {
    let mut lexer = Lexer::new(text, start);
    let (mut votes, mut depth, mut from, mut last) = ([0; 2], 0usize, start, b'(');
    while let Ok(Some((at, mark))) = lexer.next()
        && votes[0] + votes[1] < 1000
    {
        let has_word = skip_space(&text[from..at], 0).is_ok_and(|end| from + end < at);
        match mark {
            b'(' if depth > 0 && (has_word || last == b')') => votes[1] += 2,
            b',' if last != b'(' || has_word => votes[0] += 1,
            b';' if depth == 0 => return Format::Newick,
            b')' if depth == 1 && text[from..at].trim_ascii().contains(&b' ') => votes[1] += 1,
            _ => {}
        }
        depth = (depth + usize::from(mark == b'(')).saturating_sub(usize::from(mark == b')'));
        (from, last) = (at + 1, mark);
    }
    // Without a semicolon, a label in capitals and a blank start a phrase, even if commas are among its words.
    let label = text[start + 1..].iter().take_while(|byte| byte.is_ascii_uppercase()).count();
    let is_phrase =
        label > 0 && text.get(start + 1 + label) == Some(&b' ') && votes[0] + votes[1] < 1000;
    if votes[1] > votes[0] || is_phrase { Format::Brackets } else { Format::Newick }
}
