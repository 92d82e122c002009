//! Takes the names, lengths, comments and titles out of the trees of a NEXUS file.

use super::arguments::{self, words};
use super::lookup::Taxa;
use super::statement::{Block, Command, opening};
use super::taxa::State;
use crate::bits::buffer::Buffer;
use crate::format::common::fault::quoted;
use crate::format::common::notes::{Detail, Note, Notes, Title};
use crate::format::newick::lexer::{append_comments, word};
use crate::format::newick::notes::Labeled;
use crate::format::newick::write::Quoting;
use crate::format::{Chunk, Notices, Records, newick};

fn drop_comment(offset: usize, notices: &mut Notices) {
    notices.add_loss("stray comment", offset, || "dropped the comments between statements".into());
}

/// Each mapping of names in the chunk, with the first record to which it applies.
fn mappings(chunk: &Chunk, records: &Records, notices: &mut Notices) -> Vec<(usize, Taxa)> {
    let (text, mut state, mut block) =
        (chunk.text, State::after(chunk.names), Block::before(chunk));
    let (mut mappings, mut directives) = (Vec::new(), records.directives.iter().peekable());
    for index in 0..=records.len() {
        let mut is_new = index == 0;
        let start = records.spans.get(index).map_or(usize::MAX, |span| span.start);
        while let Some(directive) = directives.next_if(|directive| directive.start < start) {
            let Ok(opening) =
                opening(text, directive.start.max(chunk.preamble), block == Block::Trees)
            else {
                continue;
            };
            if let Some(comment) =
                memchr::memchr(b'[', &text[directive.start..opening.keyword.start])
            {
                drop_comment(directive.start + comment, notices);
            }
            state.follow(&opening, &text[opening.keyword.start..directive.end]);
            block = opening.block_after(block);
            is_new |= opening.command != Command::Other || opening.file_start.is_some();
            if opening.command == Command::Enter(Block::Other)
                && let Ok(name) = word(text, opening.keyword.end)
                && !text[name.clone()].eq_ignore_ascii_case(b"taxa")
            {
                notices.add("block", name.start, || {
                    format!(
                        "dropped the block {}, which holds no trees; `decode --select` keeps it",
                        quoted(&text[name])
                    )
                });
            }
        }
        state.has_trees = true;
        mappings.extend((is_new && index < records.len()).then(|| (index, Taxa::new(&state))));
    }
    mappings
}

/// Scratch buffers for the parts of a title.
#[derive(Default)]
struct TitleParts {
    name: Buffer<u8>,
    remarks: Vec<u8>,
    marks: Vec<u8>,
}

impl TitleParts {
    /// Reads the text of a `TREE` statement from its keyword up to its tree.
    fn read(&mut self, head: &[u8]) -> Title<'_> {
        let Self { name, remarks, marks } = self;
        name.clear();
        remarks.clear();
        marks.clear();
        let (mut own, mut is_bare, mut equals) = (Vec::new(), true, head.len());
        for span in words(head) {
            let mut word = &head[span.clone()];
            if word == b"=" {
                equals = span.start;
                break;
            }
            if own.is_empty()
                && name.is_empty()
                && let [b'*', rest @ ..] = word
            {
                // A star marks the default tree.
                name.extend(b"* ");
                word = rest;
            }
            let part = arguments::name(word);
            own.extend_from_slice(if own.is_empty() { b"" } else { b" " });
            own.extend(part.0);
            is_bare &= part.1;
        }
        Quoting::NEXUS.write(
            Note { name: if own.is_empty() { b"unnamed" } else { &own }, is_bare, length: b"" },
            false,
            name,
        );
        append_comments(&head[..equals], b" ", remarks);
        append_comments(&head[equals..], b" ", marks);
        if head[0].eq_ignore_ascii_case(&b'u')
            && (Title { name, remarks, marks }).is_rooted().is_none()
        {
            // UTREE is an old keyword for an unrooted tree.
            *marks = [b"[&U] ", &marks[..]].concat().trim_ascii_end().into();
        }
        Title { name, remarks, marks }
    }
}

pub(super) fn append(chunk: &Chunk, records: &Records, out: &mut Notes) {
    let mut notices = Notices::default();
    let mappings = mappings(chunk, records, &mut notices);
    if out.detail < Detail::All {
        notices.0.clear();
    }
    let in_force =
        |record: usize| &mappings[mappings.partition_point(|&(first, _)| first <= record) - 1].1;
    let inner_taxa = super::inner::translated_nodes(chunk, records, &mappings, &mut notices);
    let rename = |Labeled { record, node, is_inner }, label: &[u8]| {
        if is_inner && inner_taxa.binary_search(&(record, node)).is_err() {
            return None;
        }
        let name = in_force(record).name(label);
        if name.is_none() && in_force(record).lacks(label) {
            notices.add("unnamed tip", records.starts[record], || {
                format!("no taxon has the number {}, so that is the tip's name", quoted(label))
            });
        }
        name
    };
    newick::notes::append(chunk.text, records, rename, out);
    out.notices.0.append(&mut notices.0);
    if out.detail >= Detail::Titles {
        let mut parts = TitleParts::default();
        for (span, &start) in records.spans.iter().zip(&records.starts) {
            let keyword = opening(chunk.text, span.start.max(chunk.preamble), true)
                .map_or(span.start, |opening| opening.keyword.start);
            if let Some(comment) = memchr::memchr(b'[', &chunk.text[span.start..keyword])
                .filter(|_| out.detail == Detail::All)
            {
                drop_comment(span.start + comment, &mut out.notices);
            }
            out.push_title(parts.read(&chunk.text[keyword..start]));
        }
    }
    if out.detail == Detail::All {
        out.taxa.extend(mappings.iter().map(|(first, taxa)| (*first, taxa.listed().into())));
    }
}
