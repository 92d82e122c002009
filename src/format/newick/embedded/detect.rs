//! Detects trees that stand in a table's column, in quoted strings, or one on a line without semicolons.

use super::cells::Embedding;
use crate::format::common::text::lines::{lines, next_line_start};
use crate::format::common::text::numbers;
use crate::format::common::text::rows::{DELIMITERS, simplified};
use crate::format::newick::lexer::skip_space;
use crate::format::newick::node::Parts;
use crate::format::newick::tree;
use crate::format::{Fault, Notices, Reader, Sample};

/// The first tree must be within this many rows.
const ROWS: usize = 64;

/// The first cell that looks like a tree.
struct FirstTree {
    embedding: Embedding,
    start: usize,
    row_end: usize,
    cells: usize,
    is_in_quotes: bool,
    content: Vec<u8>,
}

impl FirstTree {
    /// `None` if there is no such cell from `from` on, or if it is no valid tree.
    fn find(sample: &Sample, mut from: usize, embedding: Embedding) -> Option<Self> {
        let (text, mut cells) = (sample.text, Vec::new());
        for _ in 0..ROWS {
            let row_end = embedding.split_row(text, from, &mut cells).unwrap_or_else(|unclosed| {
                cells.push(unclosed.0..text.len());
                text.len()
            });
            for (column, cell) in cells.iter().enumerate() {
                let content = embedding.content(&text[cell.clone()]);
                let is_cut_off = !sample.is_whole && cell.end == text.len();
                let unquoted = content.strip_prefix(b"\"").unwrap_or(&content);
                let is_wanted = !embedding.is_only_column
                    || embedding.delimiter.is_none()
                    || column == embedding.column;
                let opens = is_wanted
                    && skip_space(unquoted, 0).is_ok_and(|at| unquoted.get(at) == Some(&b'('));
                let is_tree = opens && (is_cut_off || is_valid(&content));
                let is_nested = content.iter().filter(|&&byte| byte == b'(').count() > 1;
                let has_semicolons =
                    content.ends_with(b";") || is_cut_off && !embedding.is_only_column;
                // A flat list with blanks in it is more likely a remark or a tuple.
                let is_flat_tree = || {
                    !content.contains(&b' ')
                        && numbers::read(&content, &mut Default::default()).is_err()
                };
                if is_tree
                    && (has_semicolons || content.contains(&b',') && (is_nested || is_flat_tree()))
                {
                    return Some(Self {
                        embedding: Embedding { column, has_semicolons, ..embedding },
                        start: cell.start,
                        row_end,
                        cells: cells.len(),
                        is_in_quotes: b"\"'".contains(&text[cell.start]),
                        content: content.into(),
                    });
                }
                let closes = content.iter().filter(|&&byte| byte == b')').count();
                if is_wanted
                    && (!embedding.is_quoted || content.len() < cell.len() && opens)
                    && (is_nested && opens
                        || closes != content.iter().filter(|&&byte| byte == b'(').count())
                {
                    return None;
                }
            }
            from = next_line_start(text, row_end)?;
        }
        None
    }
}

fn is_valid(tree: &[u8]) -> bool {
    let start = skip_space(tree, 0).unwrap_or(0);
    tree::read(tree, start, &mut Reader::default(), &mut Parts::default())
        .is_ok_and(|end| end == tree.len())
}

/// `None` if the text is plain Newick, or has no trees.
pub(in crate::format::newick) fn detect(
    sample: &Sample,
    notices: &mut Notices,
) -> Option<Embedding> {
    let (text, strings) = (sample.text, Embedding { is_quoted: true, ..Embedding::default() });
    let opening = text[sample.start..].trim_ascii_start();
    let has = |part: &[u8]| memchr::memmem::find(opening, part).is_some();
    // The tree may be longer than the sample, but its first edges have the first numbers.
    let is_jplace = opening.starts_with(b"{")
        && (has(b"\"placements\"") || has(b"\"tree\"") && has(b"{0}") && has(b"{1}"));
    let (embedding, start) = if is_jplace {
        (Embedding { has_semicolons: true, is_jplace, ..strings }, sample.start)
    } else {
        let first = lines(text, sample.start)
            .take(ROWS)
            .map(|line| &text[line])
            .find(|line| line.contains(&b'('))?;
        let after_comments =
            skip_space(first, 0).ok().filter(|_| first.starts_with(b"[")).unwrap_or(0);
        if first[after_comments..].starts_with(b"(") && first.trim_ascii_end().ends_with(b";") {
            return None;
        }
        let starts_plainly = skip_space(opening, 0).is_ok_and(|at| opening.get(at) == Some(&b'('));
        let found = in_table(sample)
            .or_else(|| in_strings(sample, strings).filter(|_| !starts_plainly))
            .or_else(|| on_lines(sample))?;
        (found.embedding, found.start)
    };
    notices.add("embedding", start, || match embedding.delimiter {
        Some(_) => format!(
            "read the trees in column {} and in any later one, and skipped the other cells; --tree-column takes one column",
            embedding.column + 1
        ),
        None if embedding.is_jplace => "read the tree of jplace, and skipped the placements".into(),
        None if embedding.is_quoted => "read the trees in quoted strings, and skipped the text around them".into(),
        None => "the trees have no semicolons, so each was taken to end with its line".into(),
    });
    Some(embedding)
}

fn in_table(sample: &Sample) -> Option<FirstTree> {
    let opening = sample.text[sample.start..].trim_ascii_start();
    // These start a list or a dictionary of strings.
    if opening.starts_with(b"c(")
        || matches!(opening, [b'{', ..] | [b'[', b'"' | b'\'' | ..=b' ', ..])
    {
        return None;
    }
    DELIMITERS.into_iter().find_map(|delimiter| {
        let first = FirstTree::find(
            sample,
            sample.start,
            Embedding { delimiter: Some(delimiter), ..Embedding::default() },
        )?;
        let has_semicolon = first.embedding.has_semicolons || delimiter == b';' && first.cells > 1;
        // The plain reader skips a label before a tab, and a remark after a semicolon.
        let label = sample.text[..first.start]
            .rsplit(|byte| b"\r\n".contains(byte))
            .next()
            .unwrap_or_default();
        let has_other_parentheses = |line: &[u8]| {
            line.split(|&byte| byte == b'\t').filter(|cell| cell.contains(&b'(')).count() > 1
        };
        let is_plain = !lines(sample.text, sample.start)
            .take(ROWS)
            .any(|line| has_other_parentheses(&sample.text[line]))
            && !label.iter().any(|byte| b"(,;".contains(byte))
            && !first.is_in_quotes
            && has_semicolon
            && (delimiter == b'\t' || first.embedding.column == 0);
        let is_row = first.cells > 1
            || first.is_in_quotes && first.content.len() + first.start + 2 < first.row_end;
        (is_row
            && !is_plain
            && (first.is_in_quotes || !sample.text[first.start..].starts_with(b"\"")))
        .then_some(first)
    })
}

fn in_strings(sample: &Sample, strings: Embedding) -> Option<FirstTree> {
    let first =
        FirstTree::find(sample, sample.start, strings).filter(|first| first.is_in_quotes)?;
    // In `'(a,b)';` the string is the name of a tree's only node.
    (!sample.text[first.start..first.row_end].trim_ascii_end().ends_with(b";")).then_some(first)
}

fn on_lines(sample: &Sample) -> Option<FirstTree> {
    let first = FirstTree::find(sample, sample.start, Embedding::default())?;
    let rest = skip_space(sample.text, first.row_end).map_or(&[][..], |at| &sample.text[at..]);
    // A tree may also go on with its root's label or its semicolon on the next line.
    let goes_on = lines(rest, 0)
        .next()
        .is_none_or(|line| !rest[line.clone()].contains(&b'(') && rest[line].contains(&b';'));
    let has_more = rest.contains(&b'(') && !goes_on;
    (!first.embedding.has_semicolons && has_more).then_some(first)
}

/// The embedding of the trees in the column that the user has named or numbered.
pub(in crate::format::newick) fn in_column(
    sample: &Sample,
    column: &str,
) -> Result<Embedding, Fault> {
    let (text, number) = (sample.text, column.parse::<usize>().ok());
    let in_table = |delimiter: u8| {
        let table =
            Embedding { delimiter: Some(delimiter), is_only_column: true, ..Embedding::default() };
        let mut cells = Vec::new();
        let by_header = |line: std::ops::Range<usize>| {
            table.split_row(text, line.start, &mut cells).ok()?;
            cells
                .iter()
                .position(|cell| simplified(&text[cell.clone()]) == simplified(column.as_bytes()))
        };
        let column = match number {
            Some(number) => number.checked_sub(1)?,
            None => lines(text, sample.start).take(ROWS).find_map(by_header)?,
        };
        FirstTree::find(sample, sample.start, Embedding { column, ..table })
    };
    let whole_lines = [true, false].into_iter().filter_map(|is_quoted| {
        let embedding = Embedding { is_quoted, is_only_column: true, ..Embedding::default() };
        FirstTree::find(sample, sample.start, embedding)
            .filter(|first| first.is_in_quotes == is_quoted)
    });
    let tables = DELIMITERS.into_iter().filter_map(in_table);
    let mut found = tables
        .clone()
        .filter(|first| first.cells > 1)
        .chain(whole_lines.filter(|_| number == Some(1)))
        .chain(tables);
    found.next().map(|first| first.embedding).ok_or_else(|| {
        let cause = format!("no tree in Newick was found in the column `{column}`");
        Fault::with_remedy(
            sample.start,
            cause,
            "give --tree-column the column's header, or its number from 1",
        )
    })
}
