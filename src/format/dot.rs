//! Writes `dot` for Graphviz, one graph per record. Trees are written as directed graphs. There is no reader.

use super::common::notes::Visit;
use super::{Chunk, Family, Fault, Format, Properties, Reader, Style, Syntax, Trees, Written};
use crate::bits::buffer::Buffer;
use crate::model::{ROOT, graph};

pub(super) struct Dot;

pub(super) const PROPERTIES: Properties = Properties {
    aliases: &["gv", "graphviz"],
    is_readable: false,
    is_joinable: false,
    lists_edges: true,
    ..Properties::named(Family::Rows)
};

/// Writes an escaped label. Graphviz interprets backslashes and entities even inside quotes, and accepts only UTF-8.
fn write_label(text: &[u8], out: &mut Buffer<u8>) {
    out.extend(b" [label=\"");
    for valid in text.utf8_chunks() {
        for byte in valid.valid().bytes() {
            match byte {
                b'"' | b'\\' => out.extend(&[b'\\', byte]),
                b'&' => out.extend(b"&amp;"),
                b'\n' => out.extend(b"\\n"),
                _ => out.push(byte.max(b' ')),
            }
        }
        valid.invalid().iter().for_each(|byte| out.extend(format!("&#{byte};").as_bytes()));
    }
    out.extend(b"\"]");
}

fn write_graph(row: &[u32], out: &mut Written) {
    let (keyword, link) = if graph::is_directed(row) { ("digraph", "->") } else { ("graph", "--") };
    out.text.extend(format!("{keyword} graph").as_bytes());
    out.record_number();
    out.text.extend(b" {\n");
    (0..graph::nodes_in(row)).for_each(|node| out.text.extend(format!("  {node};\n").as_bytes()));
    for [one, other] in graph::edges_in(row) {
        out.text.extend(format!("  {one} {link} {other};\n").as_bytes());
    }
    out.end_record(b"}\n");
}

impl Syntax for Dot {
    fn read(&self, _: &Chunk, _: &mut Reader) -> Result<(), Fault> {
        Err(Fault::with_remedy(
            0,
            "dot is written, but not read",
            "name another format with --from",
        ))
    }

    fn write(&self, _: Format, trees: Trees, _: &Style, out: &mut Written) {
        if trees.are_graphs {
            return trees.rows.iter().for_each(|row| write_graph(row, out));
        }
        let (mut digits, mut more_digits) = (itoa::Buffer::new(), itoa::Buffer::new());
        for tree in trees.noted() {
            out.text.extend(b"digraph tree");
            out.record_number();
            out.text.extend(b" {\n");
            tree.walk(|visit| {
                let Visit::Enter { node, .. } = visit else { return };
                let (note, out) = (tree.note(node, &mut more_digits), &mut out.text);
                out.extend(b"  ");
                out.extend(digits.format(node).as_bytes());
                write_label(note.name, out);
                if tree.parents[node] != ROOT {
                    out.extend(b";\n  ");
                    out.extend(digits.format(tree.parents[node]).as_bytes());
                    out.extend(b" -> ");
                    out.extend(digits.format(node).as_bytes());
                    if !note.plain_length().is_empty() {
                        write_label(note.plain_length(), out);
                    }
                }
                out.extend(b";\n");
            });
            out.end_record(b"}\n");
        }
    }
}
