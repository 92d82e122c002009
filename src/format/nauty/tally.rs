//! Checks and counts the plain lines that nauty's generators write, without listing their edges.

use super::six;
use crate::bits::scan::{Scanner, Window, below, places, with_scanner};
use crate::format::{Chunk, Format, Graphs, Tally};

/// The most nodes handled here. With slightly more, a line could be taken for a spreadsheet's empty row.
const MAX_ORDER: u8 = 60;

/// `None` unless each line is a small graph of the chunk's own format, and ends in a line feed.
/// The first `header` bytes are passed over.
pub(super) fn tally(chunk: &Chunk, header: usize) -> Option<Tally> {
    let (text, format) = (chunk.text, chunk.dialect.format);
    (chunk.preamble == 0 && text.ends_with(b"\n")).then_some(())?;
    let mut lines = Lines {
        format,
        tally: Tally::default(),
        all_increasing: true,
        has_other_graph: false,
        check: six::IncreasingCheck::default(),
    };
    with_scanner!(|scanner| lines.add_all(scanner, &text[header..]))?;
    let Lines { tally, all_increasing, has_other_graph, .. } = lines;
    match chunk.dialect.graphs {
        _ if format == Format::Digraph6 => Some(Tally { are_graphs: true, ..tally }),
        Graphs::Never | Graphs::IfNeeded if all_increasing => Some(tally),
        Graphs::IfNeeded if has_other_graph => Some(Tally { are_graphs: true, ..tally }),
        _ => None,
    }
}

struct Lines {
    format: Format,
    tally: Tally,
    /// Whether all are trees in which each parent comes before its child.
    all_increasing: bool,
    /// Whether any has too many edges for a tree, or too few.
    has_other_graph: bool,
    check: six::IncreasingCheck,
}

impl Lines {
    #[inline(always)]
    fn add_all(&mut self, scanner: impl Scanner, text: &[u8]) -> Option<()> {
        let (mut start, mut marks) = (0, 0);
        for at in (0..text.len()).step_by(64) {
            let window = Window::at(scanner, text, at);
            let ends = window.any_of(b"\n");
            marks +=
                (!(ends | window.between(63, 126)) & below(text.len() - at)).count_ones() as u64;
            for end in places(ends) {
                self.add(&text[start..], at + end - start)?;
                start = at + end + 1;
            }
        }
        // The only bytes allowed outside 63..=126, besides line feeds, are the `:` or `&` that start the lines.
        (marks == if self.format == Format::Graph6 { 0 } else { self.tally.records }).then_some(())
    }

    /// The line is the first `len` bytes of `text`.
    #[inline(always)]
    fn add(&mut self, text: &[u8], len: usize) -> Option<()> {
        let (order, data) = match (self.format, &text[..len]) {
            (Format::Graph6, [order, data @ ..])
            | (Format::Sparse6, [b':', order, data @ ..])
            | (Format::Digraph6, [b'&', order, data @ ..]) => (order.wrapping_sub(63), data),
            _ => return None,
        };
        (1..=MAX_ORDER).contains(&order).then_some(())?;
        let nodes = u64::from(order);
        (self.tally.records, self.tally.nodes) = (self.tally.records + 1, self.tally.nodes + nodes);
        let edges = match self.format {
            Format::Sparse6
                if self.all_increasing && self.check.accepts(order, &text[2..], data.len()) =>
            {
                return Some(());
            }
            Format::Sparse6 => six::count_list(nodes, data)?,
            Format::Graph6 if data.len() as u64 != six::matrix_len(nodes) => return None,
            Format::Graph6 if !self.has_other_graph => six::count_matrix(nodes, data),
            Format::Digraph6 if data.len() as u64 != six::square_len(nodes) => return None,
            _ => return Some(()),
        };
        self.all_increasing = false;
        self.has_other_graph |= edges + 1 != nodes;
        Some(())
    }
}
