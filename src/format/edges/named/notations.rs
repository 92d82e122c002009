//! Reads the records of a chunk in each notation that has a line for an edge.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;

use super::layout::{Layout, Notation};
use super::list::{EdgeList, attribute};
use super::pairs;
use super::shape::Shape;
use crate::format::Notices;
use crate::format::common::fault::quoted;
use crate::format::common::text::fields::number;
use crate::format::common::text::grid::is_dictionary;
use crate::format::common::text::lines::{Line, classify, lines};
use crate::format::common::text::numbers::is_separator;
use crate::format::common::text::rows::{Rows, footer_count, normalised};
use crate::format::edges::plain::first_blank_line;

pub(super) fn read<'a>(
    text: &'a [u8],
    layout: &Layout,
    notices: &mut Notices,
) -> Vec<EdgeList<'a>> {
    match layout.notation {
        Notation::Rows => as_series_if_needed(read_rows(text, layout, notices), text, layout),
        Notation::Series | Notation::Counted => read_rows(text, layout, notices),
        Notation::Dimacs | Notation::MatrixMarket => read_exchange_format(text, layout, notices),
        Notation::Lgl => vec![read_lgl(text, layout.body)],
        Notation::Pairs => pairs::read(text, layout, notices),
    }
}

/// Detection cannot see past a long first record, so a list that is no tree is split at its blank lines if that gives trees.
fn as_series_if_needed<'a>(
    whole: Vec<EdgeList<'a>>,
    text: &'a [u8],
    layout: &Layout,
) -> Vec<EdgeList<'a>> {
    let is_tree = |list: &EdgeList| {
        Shape::of(list.edges.iter().map(|edge| edge.ends.clone().map(normalised))).is_tree()
    };
    let has_blank_line =
        |list: &EdgeList| first_blank_line(&text[..list.span.end], list.span.start).is_some();
    if !whole.iter().any(|list| has_blank_line(list) && !is_tree(list)) {
        return whole;
    }
    let series = read_rows(
        text,
        &Layout { notation: Notation::Series, ..layout.clone() },
        &mut Notices::default(),
    );
    if series.iter().all(is_tree) && series.iter().any(|list| list.edges.len() > 1) {
        series
    } else {
        whole
    }
}

/// The numbers of nodes and edges on a line of counts: `n`, `n m`, or a matrix's `n n m`.
pub(super) fn counts(cells: &[impl AsRef<[u8]>]) -> Option<[usize; 2]> {
    let count = |cell: &[u8]| number(&normalised(cell.into())).map(|count| count as usize);
    let cells = cells.iter().map(AsRef::as_ref).filter(|cell| !cell.is_empty());
    match cells.map(count).collect::<Option<Vec<_>>>()?[..] {
        [nodes @ (1..)] => Some([nodes, nodes - 1]),
        [nodes @ (1..), edges] => Some([nodes, edges]),
        [nodes @ (1..), columns, edges] if columns == nodes => Some([nodes, edges]),
        _ => None,
    }
}

fn read_rows<'a>(text: &'a [u8], layout: &Layout, notices: &mut Notices) -> Vec<EdgeList<'a>> {
    let (mut rows, mut lists) =
        (Rows::new(text, layout.body, layout.splitting), Vec::<EdgeList>::new());
    // In a counted record: the edges that its first line states, and the rows still to come.
    let (mut stated, mut due) = (0, 0);
    // The first word of each comment, with its offset.
    let mut commented = HashMap::default();
    loop {
        let next = rows.advance();
        for comment in rows.comments.drain(..) {
            let first_word =
                text[comment.clone()].trim_ascii_start().split(|&byte| is_separator(byte)).next();
            commented
                .extend(first_word.filter(|word| word.len() > 1).map(|word| (word, comment.start)));
            notices.skip_comment(text, comment);
        }
        let row = match next {
            Ok(Some(row)) => row,
            Ok(None) => break,
            Err(fault) => {
                lists.extend(lists.is_empty().then(|| EdgeList::starting_at(fault.offset)));
                lists.last_mut().map(|list| list.fault.get_or_insert(fault));
                break;
            }
        };
        if layout.notation == Notation::Counted && due == 0 {
            let mut list = EdgeList { span: row.clone(), ..EdgeList::default() };
            match (counts(&rows.fields()), lists.last_mut()) {
                (Some([nodes, edges]), _) => {
                    (list.stated_nodes, stated, due) = (Some(nodes), edges, edges)
                }
                (None, Some(last)) => {
                    last.fail(
                        row.start,
                        format!("this row comes after all the {stated} edges that were counted"),
                    );
                    continue;
                }
                (None, None) => list.fail(row.start, "the line of counts is missing"),
            }
            lists.push(list);
            continue;
        }
        if lists.is_empty() || layout.notation == Notation::Series && rows.is_after_blank {
            lists.push(EdgeList::starting_at(row.start));
        }
        let list = lists.last_mut().expect("a list has been started");
        match footer_count(&text[row.clone()]) {
            Some(count) if count as usize == list.edges.len() => {}
            Some(count) => list.fail(
                row.start,
                format!("the footer counts {count} rows, but {} stand above it", list.edges.len()),
            ),
            None => add_row(list, &rows, row, layout),
        }
        due = due.saturating_sub(1);
    }
    if let Some(list) = lists.last_mut().filter(|_| due > 0) {
        list.fail(
            list.span.start,
            format!("this line counts {stated} edges, but {} follow", stated - due),
        );
    }
    for list in lists.iter_mut().filter(|_| !commented.is_empty()) {
        if let Some((word, &at)) = list
            .edges
            .iter()
            .flat_map(|edge| &edge.ends)
            .find_map(|end| commented.get_key_value(&**end))
        {
            list.fail(
                at,
                format!("this line was taken for a comment, but {} is a node", quoted(word)),
            );
        }
    }
    lists
}

fn add_row<'a>(list: &mut EdgeList<'a>, rows: &Rows<'a>, row: Range<usize>, layout: &Layout) {
    let mut len = rows.len();
    while len > layout.width && rows.spelling(len - 1) == Some(b"") {
        len -= 1;
    }
    let dictionary =
        len.checked_sub(1).and_then(|last| rows.field(last)).filter(|last| is_dictionary(last));
    len -= usize::from(dictionary.is_some());
    if len != layout.width {
        let noun = if len == 1 { "cell" } else { "cells" };
        return list.fail(
            row.start,
            format!("the row has {len} {noun}, but the other edges have {}", layout.width),
        );
    }
    let weight = match (layout.weight, dictionary) {
        (Some(column), _) => rows.decimal(column).unwrap_or_default(),
        (None, Some(dictionary)) => attribute(&dictionary, &layout.key).to_vec().into(),
        (None, None) => Cow::default(),
    };
    list.add(row, layout.ends.map(|column| rows.field(column).unwrap_or_default()), weight);
}

pub(super) fn words(line: &[u8]) -> Vec<&[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect()
}

/// The numbers of nodes and edges on the line that starts a record of DIMACS, or a tree decomposition of PACE.
pub(super) fn problem(words: &[&[u8]]) -> Option<[usize; 2]> {
    match *words {
        [b"p", kind, nodes, edges] if kind[0].is_ascii_alphabetic() => counts(&[nodes, edges]),
        [b"s", b"td", bags, _, _] => counts(&[bags]),
        _ => None,
    }
}

/// The problems of DIMACS and PACE whose graphs are undirected.
const UNDIRECTED_PROBLEMS: &[&[u8]] =
    &[b"edge", b"edges", b"col", b"tw", b"td", b"tdp", b"tww", b"cep", b"ds", b"ocr"];

/// Reads DIMACS, PACE or Matrix Market. Each has comments, a line of counts, and then the edges.
fn read_exchange_format<'a>(
    text: &'a [u8],
    layout: &Layout,
    notices: &mut Notices,
) -> Vec<EdgeList<'a>> {
    let is_dimacs = layout.notation == Notation::Dimacs;
    let (mut lists, mut is_count_due) = (Vec::<(EdgeList, usize)>::new(), !is_dimacs);
    let mut is_symmetric = false;
    for line in lines(text, layout.body) {
        let line = match classify(text, line.clone()) {
            Line::Data(data) => data,
            Line::Comment => {
                notices.skip_comment(text, line);
                continue;
            }
            Line::Blank => continue,
        };
        let words = words(&text[line.clone()]);
        if words[0].starts_with(b"%") || is_dimacs && words[0] == b"c" {
            if !is_dimacs && words[0].eq_ignore_ascii_case(b"%%matrixmarket") {
                // Only half of a symmetric, skew-symmetric or Hermitian matrix is listed.
                is_symmetric =
                    words.get(4).is_some_and(|symmetry| !symmetry.eq_ignore_ascii_case(b"general"));
            }
            is_count_due |= !is_dimacs && words[0].starts_with(b"%%");
            continue;
        }
        let stated = if std::mem::take(&mut is_count_due) {
            counts(&words).filter(|_| words.len() == 3)
        } else {
            problem(&words).filter(|_| is_dimacs)
        };
        if stated.is_some() || lists.is_empty() {
            let mut list = EdgeList {
                span: line.clone(),
                stated_nodes: stated.map(|[nodes, _]| nodes),
                is_symmetric: is_symmetric
                    || is_dimacs
                        && words.get(1).is_some_and(|kind| UNDIRECTED_PROBLEMS.contains(kind)),
                ..EdgeList::default()
            };
            if stated.is_none() {
                list.fail(line.start, "this line should count the nodes and edges, or give the size of a square matrix");
            }
            lists.push((list, stated.map_or(0, |[_, edges]| edges)));
            continue;
        }
        let (list, _) = lists.last_mut().expect("a list has been started");
        if is_dimacs && matches!(words[0], b"e" | b"a") {
            // An `e` starts an edge, and an `a` an arc.
            list.is_symmetric = words[0] == b"e";
        }
        let cells =
            if is_dimacs && matches!(words[0], b"e" | b"a") { &words[1..] } else { &words[..] };
        match *cells {
            // These lines describe nodes and bags.
            [b"n" | b"v" | b"b", ..] if is_dimacs => notices.skip_text(text, line),
            [one, other, ref weight @ ..]
                if number(one).and(number(other)).is_some()
                    && if is_dimacs { weight.len() < 2 } else { cells.len() == layout.width } =>
            {
                list.add(
                    line,
                    [one.into(), other.into()],
                    weight.first().copied().unwrap_or_default().into(),
                );
            }
            _ => {
                list.fail(line.start, format!("{} is no edge of this format", quoted(&text[line])))
            }
        }
    }
    lists.iter_mut().for_each(|(list, edges)| list.expect_edges(*edges));
    lists.into_iter().map(|(list, _)| list).collect()
}

pub(super) fn read_lgl(text: &[u8], start: usize) -> EdgeList<'_> {
    let (mut list, mut node) = (EdgeList::starting_at(start), None);
    for line in lines(text, start) {
        match (&words(&text[line.clone()])[..], node) {
            ([], _) => {}
            (&[b"#", name], _) => node = Some(name),
            (&[neighbour, ref weight @ ..], Some(node)) if weight.len() < 2 => {
                list.add(
                    line,
                    [node.into(), neighbour.into()],
                    weight.first().copied().unwrap_or_default().into(),
                );
            }
            _ => list.fail(
                line.start,
                format!("{} is neither a node nor a neighbour of LGL", quoted(&text[line])),
            ),
        }
    }
    list
}
