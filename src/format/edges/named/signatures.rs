//! Detects the notations of edge lists that show by their first lines what they are.

use super::layout::{Layout, Notation};
use super::notations::{problem, read_lgl, words};
use super::pairs;
use super::shape::Shape;
use crate::format::common::text::grid::{MAX_TITLES, is_number};
use crate::format::common::text::lines::{data_lines, lines};
use crate::format::common::text::numbers;
use crate::format::{Notices, Sample};

pub(super) fn detect(sample: &Sample, notices: &mut Notices) -> Option<Layout> {
    let key = sample.hints.columns.length.clone().unwrap_or_default().into();
    let plain = Layout { body: sample.start, key, ..Layout::default() };
    if is_lgl(sample) {
        notices.add("notation", sample.start, || {
            "took the lines that start with `#` for the nodes of igraph's LGL format".into()
        });
        return Some(Layout { notation: Notation::Lgl, ..plain });
    }
    let (text, mut titles) = (sample.text, 0);
    for line in data_lines(text, sample.start) {
        let start = &text[line.start..line.end.min(line.start + 256)];
        let words = words(start);
        let is = |index: usize, word: &str| {
            words.get(index).is_some_and(|own| own.eq_ignore_ascii_case(word.as_bytes()))
        };
        let layout = if is(0, "%%matrixmarket") && is(2, "coordinate") {
            Layout {
                notation: Notation::MatrixMarket,
                width: if is(3, "pattern") { 2 } else { 3 },
                ..plain
            }
        } else if problem(&words).is_some() {
            Layout { notation: Notation::Dimacs, ..plain }
        } else if starts_pairs(sample, line.start) {
            Layout { notation: Notation::Pairs, ..plain }
        } else if is(0, "c") {
            continue;
        } else if titles < MAX_TITLES
            && !start.iter().any(|byte| b"([{".contains(byte))
            && numbers::is_title(start)
        {
            titles += 1;
            continue;
        } else {
            return None;
        };
        // DIMACS's comments above its first line are read with the rest.
        let body = if titles == 0 { sample.start } else { line.start };
        notices.skip_titles(text, sample.start..body);
        return Some(Layout { body, ..layout });
    }
    None
}

fn starts_pairs(sample: &Sample, start: usize) -> bool {
    let text = sample.text;
    // A name may come first, as in `EdgeView([` and `edges = [`.
    let open = start
        + text[start..]
            .iter()
            .take(64)
            .take_while(|byte| byte.is_ascii_alphabetic() || b" _=(".contains(byte))
            .count();
    if text.get(open) != Some(&b'[') || text[start] == b'(' {
        return false;
    }
    let list = pairs::read_list(text, open, b"");
    // A list of parent arrays has a -1 in each, and a comment of Newick has a tree after it.
    let Some(first) = list.edges.first() else { return false };
    let is_value = is_number(&first.ends[0])
        || text[first.start + 1..]
            .trim_ascii_start()
            .first()
            .is_some_and(|quote| b"'\"n".contains(quote));
    is_value
        && first.ends.iter().all(|end| **end != *b"-1")
        && (list.fault.is_some() || !text[list.span.end..].trim_ascii_start().starts_with(b"("))
}

/// LGL's `# node` looks like a comment, so the file has to be a tree when it is read that way.
fn is_lgl(sample: &Sample) -> bool {
    let text = sample.whole_lines();
    let mut first_lines = lines(text, sample.start)
        .filter(|line| !text[line.clone()].trim_ascii().is_empty())
        .take(2)
        .map(|line| words(&text[line.start..line.end.min(line.start + 256)]));
    if !(first_lines.next().is_some_and(|words| matches!(words[..], [b"#", _]))
        && first_lines.next().is_some_and(|words| matches!(words.len(), 1 | 2)))
    {
        return false;
    }
    let list = read_lgl(text, sample.start);
    let Some(first) = list.edges.first().filter(|_| list.fault.is_none()) else { return false };
    let shape = Shape::of(list.edges.iter().map(|edge| edge.ends.clone()));
    let has_other_centre = list.edges.iter().any(|edge| {
        edge.ends[0] != first.ends[0]
            && list
                .edges
                .iter()
                .take(64)
                .any(|own| own.ends.contains(&edge.ends[0]) && own.ends[0] != edge.ends[0])
    });
    let is_name = |id: &[u8]| {
        id.iter()
            .all(|&byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte) || !byte.is_ascii())
    };
    // A lone star might be a comment above a list of something else.
    let is_plain_star = || {
        list.edges.len() > 1
            && list.edges.iter().all(|edge| {
                is_name(&edge.ends[1]) && is_number(&edge.ends[0]) == is_number(&edge.ends[1])
            })
            && (first.weight.contains(&b'.')
                || is_number(&first.ends[0]) && first.weight.is_empty())
    };
    !shape.has_cycle
        && (shape.is_tree() || !sample.is_whole && has_other_centre)
        && (has_other_centre || is_plain_star())
}
