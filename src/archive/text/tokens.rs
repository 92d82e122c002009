//! Models bracket trees and tables.

use super::Output;
use super::dictionary::{Dictionary, NewText};
use super::phrases::Phrases;
use crate::archive::entropy::{Channel, SymbolCoder, mix};
use crate::bits::varint::Malformed;

/// Codes each row as a phrase, predicting each number from the earlier ones in its column.
pub(super) fn code_rows<C: SymbolCoder>(
    coder: &mut C,
    text: &[u8],
    out: &mut Output,
) -> Result<(), Malformed> {
    let (mut rows, mut phrases) = (text.split_inclusive(|&byte| byte == b'\n'), Phrases::default());
    for row in 0..coder.value(Channel::Counts, [0], rows.clone().count() as u32) {
        phrases.code_plain(
            coder,
            Channel::Template,
            0,
            rows.next().unwrap_or_default(),
            &mut out.text,
        );
        out.check_progress(coder, row)?;
    }
    Ok(())
}

fn is_shape(byte: u8) -> bool {
    byte <= b' ' || b"(){}".contains(&byte)
}

/// An open bracket: its label, the label of its latest child, and a hash that stands for its column on the line.
#[derive(Clone, Copy, Default)]
struct Open {
    label: u32,
    last_child: u32,
    column: u32,
}

/// Codes the text as words that alternate with runs of brackets and whitespace. A word after an opening bracket is a
/// label, and is predicted from the labels of its parent and its previous sibling.
pub(super) fn code_brackets<C: SymbolCoder>(
    coder: &mut C,
    text: &[u8],
    out: &mut Output,
) -> Result<(), Malformed> {
    let mut runs = text.chunk_by(|&left, &right| is_shape(left) == is_shape(right)).peekable();
    let leading = usize::from(text.first().is_some_and(|&first| !is_shape(first)));
    let count =
        coder.value(Channel::Counts, [0], (runs.clone().count() + leading).div_ceil(2) as u32);
    let (mut shapes, mut labels, mut words) =
        (Dictionary::default(), Dictionary::default(), Dictionary::default());
    let mut numbered = Phrases::default();
    let (mut stack, mut last_word, mut last_token) = (vec![Open::default()], 0, 0);
    for index in 0..count {
        let run = runs.next_if(|run| is_shape(run[0])).unwrap_or_default();
        let (head, indent, tail) = split_indent(run);
        let [top, parent] = [1, 2].map(|depth| stack[stack.len().saturating_sub(depth)]);
        let place = mix(top.label, mix(parent.label, top.last_child));
        let head = shapes.code(
            coder,
            Channel::Shape,
            [place, place, top.label, mix(last_token, stack.len() as u32)],
            NewText { channel: Channel::TemplateText, context: 0 },
            head,
        );
        for _ in shapes.get(head).iter().filter(|byte| b")}".contains(byte)) {
            stack.truncate(stack.len().max(2) - 1);
        }
        let mut run = [head, 0, 0];
        if shapes.get(head).last() == Some(&b'\n') {
            let (depth, top) = (stack.len() as u32, stack[stack.len() - 1]);
            run[1] = shapes.code(
                coder,
                Channel::Spacing,
                [top.column, top.column, depth],
                NewText { channel: Channel::TemplateText, context: 1 },
                indent,
            );
            run[2] = shapes.code(
                coder,
                Channel::Spacing,
                [!depth.min(2), head],
                NewText { channel: Channel::TemplateText, context: 2 },
                tail,
            );
        }
        let opens = run
            .iter()
            .flat_map(|&part| shapes.get(part))
            .filter(|byte| b"({".contains(byte))
            .count();
        if C::DECODES {
            run.iter().for_each(|&part| out.text.extend_short(shapes.get(part)));
        }

        let word = runs.next().unwrap_or_default();
        let top = stack.last_mut().ok_or(Malformed)?;
        if opens > 0 {
            let place = mix(top.label, top.last_child);
            last_token = labels.code(
                coder,
                Channel::Label,
                [place, place, mix(top.label, head), mix(place, last_word)],
                NewText { channel: Channel::LabelText, context: 0 },
                word,
            );
            top.last_child = last_token;
            // Children are indented by the labels that stand before them on their line.
            let line = if run[1] == 0 { top.column } else { mix(run[1], 0) };
            let open = Open {
                label: last_token,
                last_child: 0,
                column: mix(line, labels.get(last_token).len() as u32),
            };
            stack.extend(std::iter::repeat_n(open, opens));
            if C::DECODES {
                out.text.extend_short(labels.get(last_token));
            }
        } else if coder.choice(
            Channel::LineKind,
            [top.label],
            word.iter().any(u8::is_ascii_digit).into(),
        ) != 0
        {
            numbered.code_plain(
                coder,
                Channel::Template,
                top.label as usize % super::phrases::KINDS,
                word,
                &mut out.text,
            );
        } else {
            let label = mix(top.label, 0);
            last_word = words.code(
                coder,
                Channel::Word,
                [label, label, mix(label, last_word), 0],
                NewText { channel: Channel::WordText, context: label },
                word,
            );
            if C::DECODES {
                out.text.extend_short(words.get(last_word));
            }
        }
        out.check_progress(coder, index)?;
    }
    Ok(())
}

/// Splits a run into the text through its last newline, the indentation after that, and the rest.
fn split_indent(run: &[u8]) -> (&[u8], &[u8], &[u8]) {
    let (head, rest) =
        run.split_at(run.iter().rposition(|&byte| byte == b'\n').map_or(run.len(), |end| end + 1));
    let (indent, tail) = rest.split_at(rest.len() - rest.trim_ascii_start().len());
    (head, indent, tail)
}
