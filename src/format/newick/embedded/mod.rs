//! Reads trees that stand inside other text: in a column of a table, in the strings that R and Python
//! print, in jplace and other JSON, or one on each line without semicolons.

mod cells;
mod detect;

use std::ops::Range;

pub(super) use cells::Embedding;
use cells::follows_tree_key;
pub(super) use detect::{detect, in_column};

use super::lexer::{opens_quote, skip_space};
use super::node::Parts;
use super::{notes, tree};
use crate::bits::buffer::Buffer;
use crate::format::common::fault::quoted;
use crate::format::common::notes::{Note, Notes};
use crate::format::common::text::lines::{Line, classify, line_end, next_line_start};
use crate::format::{Chunk, Fault, Grammar, Reader, Records};

pub(super) fn read(embedding: Embedding, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
    let (mut start, resumes) = (chunk.preamble, reader.grammar >= Grammar::V3);
    let (mut cells, mut parts) = (Vec::new(), Parts::default());
    // A row whose closing quote is missing swallows others, which are read from the text up to its end.
    let mut swallowed_end = 0;
    'rows: while start < chunk.text.len() {
        let text = if start < swallowed_end { &chunk.text[..swallowed_end] } else { chunk.text };
        let end = match embedding.split_row(text, start, &mut cells) {
            Ok(end) => end,
            Err(unclosed) => {
                reader.reject(chunk, tree::unclosed(text, unclosed))?;
                start = next_line_start(text, unclosed.0).filter(|_| resumes).unwrap_or(text.len());
                continue;
            }
        };
        let mut has_tree = false;
        for (column, cell) in cells.iter().enumerate() {
            let content = embedding.content(&text[cell.clone()]);
            if embedding.is_jplace && !follows_tree_key(&text[..cell.start]) {
                continue;
            }
            if embedding.holds_tree(&content, column) {
                has_tree = true;
                let outcome = read_cell(text, cell.clone(), &content, reader, &mut parts);
                let is_damaged = resumes
                    && outcome.is_err()
                    && !text[cell.clone()].trim_ascii_end().ends_with(b"\"");
                reader.accept(chunk, cell.clone(), outcome)?;
                if is_damaged && let Some(next) = next_line_start(&text[..cell.end], cell.start) {
                    (start, swallowed_end) = (next, swallowed_end.max(end));
                    continue 'rows;
                }
            } else if embedding.is_quoted && content.ends_with(b";") {
                reader.notices.skip_text(text, cell.clone());
            }
        }
        match classify(text, start..end) {
            _ if has_tree => {}
            Line::Comment => reader.notices.skip_comment(text, start..end),
            // Detection has said that the text around quoted strings is skipped.
            Line::Data(row)
                if !embedding.is_quoted
                    || !embedding.is_jplace && text[row.clone()].contains(&b'(') =>
            {
                reader.notices.skip_text(text, row);
            }
            Line::Data(_) | Line::Blank => {}
        }
        start = end + line_end(&chunk.text[end..]).len();
    }
    Ok(())
}

/// Reads the tree that is the `content` of a cell. Its marks are kept only if it stands in the text without escapes.
fn read_cell(
    text: &[u8],
    cell: Range<usize>,
    content: &[u8],
    reader: &mut Reader,
    parts: &mut Parts,
) -> Result<(), Fault> {
    let is_cut_short = cell.end == text.len() && !content.ends_with(b";");
    let mut with_semicolon = Vec::new();
    let own = if content.ends_with(b";") || is_cut_short {
        content
    } else {
        with_semicolon.extend(content.iter().chain(b";"));
        &with_semicolon
    };
    let start = skip_space(own, 0).unwrap_or(0);
    if own.get(start) != Some(&b'(') {
        return Err(Fault::new(cell.start, format!("{} is no whole tree", quoted(content))));
    }
    let first_mark = reader.records.marks.len();
    let end = tree::read(own, start, reader, parts).map_err(|fault| fault.at(cell.start))?;
    if end < own.len() {
        return Err(Fault::new(
            cell.start,
            format!("{} follows the tree in its cell", quoted(&own[end..])),
        ));
    }
    let marks = &mut reader.records.marks;
    // Without a semicolon the last mark falls on the next byte, which must not pass for punctuation of the tree.
    let stands_at = |&at: &usize| {
        text[at..cell.end].starts_with(content)
            && text
                .get(at + own.len() - usize::from(!is_cut_short))
                .is_none_or(|last| !b"(),".contains(last))
    };
    match (cell.start..cell.end.min(cell.start + 2)).find(stands_at) {
        Some(offset) => marks[first_mark..].iter_mut().for_each(|mark| *mark += offset),
        None => marks.truncate(first_mark),
    }
    Ok(())
}

/// Appends the tree in a cell as plain Newick.
pub(super) fn append_tree(embedding: Embedding, cell: &[u8], out: &mut Buffer<u8>) {
    let content = embedding.content(cell);
    out.extend(&content);
    out.extend(&b";"[usize::from(content.ends_with(b";"))..]);
}

pub(super) fn notes(embedding: Embedding, chunk: &Chunk, records: &Records, out: &mut Notes) {
    let (mut plain, mut parts, mut own) = (Buffer::default(), Parts::default(), Notes::default());
    let (mut reader, mut marks) = (Reader::default(), Vec::new());
    own.detail = out.detail;
    for (span, row) in records.spans.iter().zip(records.rows.iter()) {
        plain.clear();
        append_tree(embedding, &chunk.text[span.clone()], &mut plain);
        if embedding.is_quoted {
            drop_edge_numbers_after_quotes(&mut plain);
        }
        reader.drop_unaccepted();
        let start = skip_space(&plain, 0).unwrap_or(0);
        reader.records.starts.push(start);
        own.clear();
        if tree::read(&plain, start, &mut reader, &mut parts).is_ok() {
            notes::append(&plain, &reader.records, |_, _| None, &mut own);
        }
        notes::append_title(&plain[..start], &mut marks, out);
        for loss in own.notices.0.drain(..) {
            out.notices.add_loss(loss.topic, span.start, || loss.message);
        }
        for (node, note) in (0..row.len()).map(|node| (node, own.get(node))) {
            let name = if embedding.is_quoted && note.is_bare {
                without_edge_number(note.name)
            } else {
                note.name
            };
            out.push(Note { name, ..note });
            own.comments(node).into_iter().for_each(|comments| out.add_comments(comments));
        }
    }
}

/// Blanks out the `{7}` of `'a b'{7}`, which could not be told from the name once the quotes are off.
fn drop_edge_numbers_after_quotes(tree: &mut [u8]) {
    let mut from = 0;
    while let Some(open) = memchr::memmem::find(&tree[from..], b"'{").map(|at| from + at + 1) {
        from = open + 1 + tree[open + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        if matches!(tree[from..], [b'}', b':' | b',' | b')' | b';', ..])
            && !opens_quote(tree, open - 1)
        {
            tree[open..=from].fill(b' ');
        }
    }
}

/// jplace numbers each edge in braces. On an edge without a length, the number follows the name.
fn without_edge_number(name: &[u8]) -> &[u8] {
    let Some(rest) = name.strip_suffix(b"}") else { return name };
    let digits = rest.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    rest[..rest.len() - digits].strip_suffix(b"{").filter(|_| digits > 0).unwrap_or(name)
}
