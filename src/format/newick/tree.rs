//! Reads one Newick tree, and numbers its nodes in preorder.

use std::hint::select_unpredictable;

use super::lexer::{Lexer, Unclosed, check_quotes, skip_space};
use super::masks::{self, Checked};
use super::node::{self, Parts};
use crate::bits::scan::{places, with_scanner};
use crate::format::common::fault::{Fault, quoted};
use crate::format::{Grammar, Reader, Records, Tally};
use crate::model::ROOT;
use crate::pram::MAX_NODES;

pub(in crate::format) fn unclosed(text: &[u8], Unclosed(at): Unclosed) -> Fault {
    let what = if text[at] == b'[' { "comment" } else { "quoted word" };
    // If whole statements follow, the file was not truncated: a closing bracket or quote is missing.
    if text[at..].windows(2).filter(|pair| matches!(pair, [b';', b'\n' | b'\r'])).nth(1).is_some() {
        return Fault::new(at, format!("the {what} that starts here is never closed")).unclosed();
    }
    Fault::cut_short(at, &format!("the {what} that starts here"))
}

/// Reads the tree that starts at `start`, adds its row and its marks, and returns where its text
/// ends. That is after a semicolon, unless the chunk's text ends first.
pub(in crate::format) fn read(
    text: &[u8],
    start: usize,
    reader: &mut Reader,
    parts: &mut Parts,
) -> Result<usize, Fault> {
    let Records { rows, marks, .. } = &mut reader.records;
    let first_mark = marks.len();
    let checked = with_scanner!(|scanner| masks::check(
        scanner,
        text,
        start,
        #[inline(always)]
        |at, mask| places(mask).for_each(|place| marks.push(at + place))
    ));
    if let Some(Checked { end, nodes: nodes @ ..MAX_NODES }) = checked {
        link_nodes(text, &marks[first_mark..], rows.open_row().spare(nodes + 1));
        rows.push_row(nodes);
        return Ok(end);
    }
    marks.truncate(first_mark);
    read_by_nodes(text, start, reader, parts)
}

/// Adds the tree that starts at `start` to the tally, and returns where its text ends. `None` if it is bad.
pub(in crate::format) fn count(
    text: &[u8],
    start: usize,
    reader: &mut Reader,
    tally: &mut Tally,
) -> Option<usize> {
    let Checked { end, nodes } =
        with_scanner!(|scanner| masks::check(scanner, text, start, |_, _| {})).or_else(|| {
            reader.records.rows.clear();
            reader.records.marks.clear();
            let end = read_by_nodes(text, start, reader, &mut Parts::default()).ok()?;
            // Leave a tree without a semicolon to the full reader, since only some formats allow it.
            (reader.records.marks.last() != Some(&text.len()))
                .then(|| Checked { end, nodes: reader.records.rows.row(0).len() })
        })?;
    tally.add(nodes);
    Some(end)
}

/// Finds the parents from a checked tree's punctuation. It writes one cell past the last node.
fn link_nodes(text: &[u8], marks: &[usize], parents: &mut [u32]) {
    let (mut open, mut node, mut is_closed) = (ROOT, 0, false);
    for &at in marks {
        let above = parents[(open as usize).min(node)];
        parents[node] = open;
        let next = select_unpredictable(text[at] == b'(', node as u32, open);
        node += usize::from(!is_closed);
        is_closed = text[at] == b')';
        open = select_unpredictable(is_closed, above, next);
    }
}

/// The slow path of [`read`]. It accepts any spelling, and reports the place and the cause of a fault.
fn read_by_nodes(
    text: &[u8],
    start: usize,
    reader: &mut Reader,
    parts: &mut Parts,
) -> Result<usize, Fault> {
    let (Records { rows, marks, .. }, grammar) = (&mut reader.records, reader.grammar);
    let parents = rows.open_row();
    let first = parents.len();
    let mut lexer = Lexer::new(text, start);
    // The innermost open node, and whether the text from `from` follows a closing parenthesis.
    let (mut open, mut closed, mut from) = (ROOT, false, start);
    loop {
        let (at, mark) =
            lexer.next().map_err(|error| unclosed(text, error))?.unwrap_or((text.len(), b';'));
        let between = &text[from..at];
        if grammar >= Grammar::V3 && between.iter().any(|byte| b"\r\n".contains(byte)) {
            check_quotes(text, from..at).map_err(|Unclosed(start)| {
                Fault::new(start, "the quoted word that starts here is not closed on its line")
                    .unclosed()
            })?;
        }
        if mark == b','
            && grammar >= Grammar::V2
            && let Some(end) = node::end_of_open_map(text, from..at)
        {
            lexer = Lexer::new(text, end);
            continue;
        }
        let fault = |cause: &str| Err(Fault::new(at, cause));
        match mark {
            b']' => return fault("this `]` closes no comment"),
            b'(' if closed && open == ROOT => {
                let cause = "a tree starts before the last has ended with `;`";
                let remedy = "add the semicolon or pass --keep-going; a file of nothing but a tree on each line takes --tree-column 1";
                return Err(Fault::with_remedy(at, cause, remedy));
            }
            b'(' if closed => return fault("a comma is missing before this `(`"),
            b'(' if skip_space(between, 0).is_ok_and(|end| end < between.len()) => {
                return fault(&format!(
                    "a comma is missing between {} and `(`",
                    quoted(between.trim_ascii())
                ));
            }
            b'(' => {}
            b';' if (open != ROOT || !closed && grammar >= Grammar::V2) && at == text.len() => {
                return Err(Fault::cut_short(start, "the tree that starts here"));
            }
            b';' if open != ROOT => return fault("the tree ends with a `(` still open"),
            b',' if open == ROOT => return fault("a comma stands outside the tree's parentheses"),
            b')' if open == ROOT => return fault("this `)` closes nothing"),
            _ => parts
                .check(between)
                .map_err(|cause| Fault::new(at - between.trim_ascii_start().len(), cause))?,
        }
        marks.push(at);
        if !closed {
            let node = parents.len() - first;
            if node == MAX_NODES {
                return fault("the tree has too many nodes");
            }
            parents.push(open);
            open = if mark == b'(' { node as u32 } else { open };
        }
        (closed, from) = (mark == b')', at + 1);
        if closed {
            open = parents[first + open as usize];
        } else if mark == b';' {
            rows.end_row();
            return Ok(from.min(text.len()));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        /// The first leaf's varying length shifts the rest across the boundary of a 64-byte window.
        #[test]
        fn the_masks_accept_only_what_reading_by_nodes_does(
            text in r#"\(x{40,64},(\(a,b\)|,|,|a|[(),;:'"\[\] \n.e-]|:1|:-2\.5|e-3|\[x,\]|'\(:'){0,9}\)(:1|a)?;\(?"#
        ) {
            let [quick, slow] = [read, read_by_nodes].map(|read| {
                let mut reader = Reader::default();
                let end = read(text.as_bytes(), 0, &mut reader, &mut Parts::default()).map_err(|fault| fault.to_string())?;
                Ok::<_, String>((end, reader.records.rows, reader.records.marks))
            });
            prop_assert_eq!(quick, slow);
            let mut lexer = Lexer::new(text.as_bytes(), 0);
            let semicolon = std::iter::from_fn(|| lexer.next().ok()?).find(|&(_, mark)| mark == b';');
            prop_assert_eq!(super::super::statement_end(text.as_bytes(), 0), semicolon.map(|(at, _)| at + 1));
        }
    }

    #[test]
    fn the_masks_accept_what_samplers_write() {
        for tree in
            ["((1:2.5e-02,2:1E+3)0.9:-0.0,3:4);", "(1:[&r={1,2}]0.5,'it''s'[a[b]]:1 ,\n(a,b))[&x];"]
        {
            for shift in 0..70 {
                let text = format!("({},{}", "x".repeat(shift), &tree[1..]);
                let checked =
                    with_scanner!(|scanner| masks::check(scanner, text.as_bytes(), 0, |_, _| {}));
                assert_eq!(
                    checked.map(|checked| (checked.end, checked.nodes)),
                    Some((text.len(), if tree.starts_with("((") { 6 } else { 7 }))
                );
            }
        }
    }
}
