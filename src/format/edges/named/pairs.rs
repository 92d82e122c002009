//! Reads lists of pairs, such as `[(0, 1), (0, 2)]`, as Python, NumPy and JSON spell them. Each list is a record.

use std::borrow::Cow;

use super::layout::Layout;
use super::list::{EdgeList, attribute, plain_value};
use crate::format::common::fault::quoted;
use crate::format::common::text::grid::is_dictionary;
use crate::format::common::text::lines::is_blank_text;
use crate::format::common::text::strings::unescaped;
use crate::format::{Fault, Notices};

fn skip_separators(text: &[u8], at: usize) -> usize {
    at + text[at..].iter().take_while(|&&byte| byte == b',' || byte.is_ascii_whitespace()).count()
}

/// The end of the value at `start`: a string, a dictionary, a call such as `np.int64(3)`, or a word.
fn value_end(text: &[u8], start: usize) -> Option<usize> {
    let through = |from: usize, last: u8| Some(from + 1 + memchr::memchr(last, &text[from..])?);
    match *text.get(start)? {
        quote @ (b'\'' | b'"') => through(start + 1, quote),
        b'{' => through(start, b'}'),
        _ if text[start..].starts_with(b"np.") => through(start, b')'),
        _ => {
            let len = text[start..]
                .iter()
                .position(|byte| byte.is_ascii_whitespace() || b",()[]".contains(byte))?;
            (len > 0).then_some(start + len)
        }
    }
}

/// Adds the edge whose opening bracket is at `start`, and returns its end. `None` if it is no pair.
fn add_pair<'a>(
    text: &'a [u8],
    start: usize,
    key: &[u8],
    list: &mut EdgeList<'a>,
) -> Option<usize> {
    let close = [b"()", b"[]"].iter().find(|pair| pair[0] == text[start])?[1];
    let (mut values, mut at) = (Vec::new(), skip_separators(text, start + 1));
    while *text.get(at)? != close && values.len() < 4 {
        let end = value_end(text, at)?;
        values.push(&text[at..end]);
        at = skip_separators(text, end);
    }
    let weight = match values[..] {
        [_, _] => &[],
        [_, _, attributes] if is_dictionary(attributes) => attribute(attributes, key),
        [_, _, weight] => plain_value(weight),
        _ => return None,
    };
    let name = |value: &'a [u8]| match plain_value(value) {
        escaped if escaped.contains(&b'\\') && escaped.len() + 2 == value.len() => {
            unescaped(value).into()
        }
        plain => Cow::Borrowed(plain),
    };
    list.add(start..at + 1, [name(values[0]), name(values[1])], weight.into());
    Some(at + 1)
}

/// Reads the list whose `[` is at `start`. After a fault, its span goes on to the next line that starts a list.
pub(super) fn read_list<'a>(text: &'a [u8], start: usize, key: &[u8]) -> EdgeList<'a> {
    let (mut list, mut at) = (EdgeList::starting_at(start), skip_separators(text, start + 1));
    list.span.end = loop {
        match text.get(at) {
            Some(b']') => break at + 1,
            Some(_) => match add_pair(text, at, key, &mut list) {
                Some(end) => at = skip_separators(text, end),
                None if text[at] == b'[' && text[at - 1] == b'\n' => {
                    list.fail(start, "the list that starts here is never closed");
                    break at;
                }
                None => {
                    list.fail(at, format!("{} starts no pair of nodes", quoted(&text[at..])));
                    break memchr::memmem::find(&text[at..], b"\n[")
                        .map_or(text.len(), |end| at + end);
                }
            },
            None => {
                list.fault.get_or_insert(Fault::cut_short(start, "the list that starts here"));
                break at;
            }
        }
    };
    list
}

pub(super) fn read<'a>(
    text: &'a [u8],
    layout: &Layout,
    notices: &mut Notices,
) -> Vec<EdgeList<'a>> {
    let (mut lists, mut from) = (Vec::new(), layout.body);
    loop {
        let next = memchr::memchr(b'[', &text[from..]).map(|found| from + found);
        let gap = from..next.unwrap_or(text.len());
        let between = text[gap.clone()].trim_ascii();
        if between.contains(&b']')
            || between.windows(2).any(|pair| pair[0] == b'(' && pair[1] != b'\n')
        {
            let mut stray = EdgeList::starting_at(from);
            stray.fail(
                skip_separators(text, from),
                format!("{} stands outside any list", quoted(between)),
            );
            lists.push(stray);
        } else if between != b")" && !is_blank_text(between) {
            notices.skip_text(text, skip_separators(text, from).min(gap.end)..gap.end);
        }
        let Some(start) = next else { return lists };
        let list = read_list(text, start, &layout.key);
        from = list.span.end;
        lists.push(list);
    }
}
