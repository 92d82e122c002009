//! Reads and writes `planar-code`, the binary format of plantri and nauty: each node's neighbours in clockwise order.

mod entries;
mod euler;
mod pairing;

use super::common::head::{Head, Stop};
use super::common::style::Variant;
use super::{
    Chunk, Cut, Detection, Fault, Format, Hints, Prefixes, Properties, Reader, Records, Style,
    Syntax, Tally, Trees, Written,
};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::code::Form;
use crate::model::Graph;
use crate::model::embedding::around;
use crate::pram::{MAX_NODES, NONE};
use entries::{ByteOrder, Entries, HEADER, Item, ItemScanner, header_len, least_width};
use euler::EulerCheck;
use pairing::Lists;

pub(super) struct PlanarCode;

pub(super) const PROPERTIES: Properties = Properties {
    aliases: &["planar_code", "pc", "plc"],
    form: Form::Plane,
    is_binary: true,
    base: Some(1),
    gap: b"",
    is_joinable: false,
    // plantri changes lists all over a record, so consecutive records share only a short prefix.
    prefixes: Some(Prefixes { size_bytes: 1, divisor: 16 }),
    ..Properties::LABELS
};

/// Reads the adjacency lists of a complete record.
fn read_lists(mut entries: Entries, lists: &mut Lists) -> Result<(), String> {
    let nodes = entries.next().unwrap_or(0);
    lists.clear();
    for node in 1..=nodes {
        for neighbour in entries.by_ref().take_while(|&entry| entry != 0) {
            if neighbour > nodes {
                return Err(format!(
                    "node {node} has the neighbour {neighbour}, but there are {nodes} nodes"
                ));
            }
            lists.heads.push(neighbour - 1);
        }
        if lists.heads.len().max(node as usize) > MAX_NODES {
            return Err(format!("the graph has more than {MAX_NODES} nodes or ends of edges"));
        }
        lists.starts.push(lists.heads.len() as u32);
    }
    Ok(())
}

/// Builds the clockwise adjacency lists of a plane map.
#[derive(Default)]
struct RotationLister {
    lists: Lists,
    darts: Vec<u32>,
    marks: Vec<u32>,
}

impl RotationLister {
    fn list(&mut self, graph: &Graph) -> &Lists {
        let (Self { lists, darts, marks }, ends) = (self, graph.edges.as_flattened());
        lists.clear();
        darts.clear();
        marks.clear();
        marks.resize(graph.nodes, NONE);
        let mut has_parallels = false;
        for (node, &first) in (0..).zip(&graph.embedding.first) {
            for dart in around(&graph.embedding.next, first) {
                let head = ends[dart as usize ^ 1];
                has_parallels |= std::mem::replace(&mut marks[head as usize], node) == node;
                lists.heads.push(head);
                darts.push(dart);
            }
            lists.starts.push(darts.len() as u32);
        }
        if has_parallels {
            // Rotate any list whose parallel edges would otherwise be paired wrongly under plantri's convention.
            lists.twins.resize(darts.len(), NONE);
            lists.span_forest(|lists, node, place| {
                let twin = lists
                    .back(node, place)
                    .find(|&twin| darts[twin as usize] == darts[place as usize] ^ 1)?;
                if lists.back(node, place).next() != Some(twin) {
                    let span = lists.span(lists.heads[place as usize]);
                    for list in [&mut lists.heads, &mut *darts] {
                        list[span.start as usize..span.end as usize]
                            .rotate_left((twin - span.start) as usize);
                    }
                }
                Some(twin)
            });
        }
        lists
    }
}

impl Syntax for PlanarCode {
    fn detect_binary(&self, head: &Head, hints: &Hints) -> Option<Result<Detection, Stop>> {
        let format = Format::PlanarCode;
        let is_meant =
            hints.format.map_or(header_len(head.text).is_some(), |named| named == format);
        is_meant.then(|| Ok(Detection { base: 1, ..Detection::plain(format, Vec::new()) }))
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let mut scanner = ItemScanner::new(ahead.text, ahead.context, ahead.is_last);
        let (span, _) = scanner.find(|(span, _)| span.end >= target)?;
        Some(Cut { context: scanner.context(), ..Cut::at(span.end) })
    }

    fn scans_to_cut(&self) -> bool {
        true
    }

    /// Looks for a zero byte followed by a plausible graph. Bytes at other offsets seldom pass that test.
    fn guess_cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        /// Any record of one-byte entries without parallel edges is shorter.
        const REACH: usize = 2 << 10;
        let text = ahead.text.get(..target.saturating_add(2 * REACH))?;
        let starts_record = |&at: &usize| {
            text[at - 1] == 0
                && text[at] > 1
                && Entries::of(&text[at..], ByteOrder::Big).is_plausible() == Some(true)
        };
        let len = (target..target + REACH).find(starts_record).unwrap_or(target);
        Some(Cut { len, context: ahead.context.into() })
    }

    fn list_ends(&self, chunk: &Chunk, out: &mut Buffer<u32>) {
        ItemScanner::new(chunk.text, chunk.context, true)
            .for_each(|(span, _)| out.push(span.end as u32));
    }

    fn tally(&self, chunk: &Chunk, _: &mut Reader) -> Option<Tally> {
        let (mut scanner, mut check) =
            (ItemScanner::new(chunk.text, chunk.context, true), EulerCheck::default());
        let (mut tally, mut lists, mut graph) =
            (Tally { are_graphs: true, ..Tally::default() }, Lists::default(), Graph::default());
        cpu::accelerated(
            #[inline(always)]
            || {
                for (span, item) in scanner.by_ref() {
                    match item {
                        Item::Header => tally.has_directives = true,
                        Item::Record(entries) => {
                            tally.add(check.nodes(&chunk.text[span]).or_else(|| {
                                read_lists(entries, &mut lists)
                                    .and_then(|()| lists.pair(&mut graph))
                                    .ok()
                                    .map(|()| graph.nodes)
                            })?)
                        }
                    }
                }
                (scanner.at == chunk.text.len()).then_some(tally)
            },
        )
    }

    /// A graph counts as a line.
    fn count_lines(&self, chunk: &Chunk, end: usize) -> u64 {
        let before = ItemScanner::new(chunk.text, chunk.context, true)
            .take_while(|(span, _)| span.end <= end);
        before.filter(|(_, item)| matches!(item, Item::Record(_))).count() as u64
    }

    fn declares_empty(&self, _: &Chunk) -> bool {
        true
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let mut scanner = ItemScanner::new(chunk.text, chunk.context, true);
        let (mut lists, mut graph) = (Lists::default(), Graph::default());
        for (span, item) in scanner.by_ref() {
            let Item::Record(entries) = item else {
                reader.records.directives.push(span);
                continue;
            };
            let outcome = read_lists(entries, &mut lists).and_then(|()| lists.pair(&mut graph));
            let outcome = outcome.map(|()| graph.store(&mut reader.records.rows));
            reader.accept(
                chunk,
                span.clone(),
                outcome.map_err(|cause| Fault::new(span.start, cause)),
            )?;
        }
        let rest = scanner.at..chunk.text.len();
        if rest.is_empty() {
            Ok(())
        } else {
            reader.accept(chunk, rest, Err(Fault::cut_short(scanner.at, "a graph")))
        }
    }

    fn learn(&self, _: &Chunk, record: &[u8], row: &[u32], style: &mut Style) {
        if Entries::of(record, ByteOrder::Big).next()
            != Some(crate::model::graph::nodes_in(row) as u32)
        {
            style.variant = Variant::LittleEndian;
        }
    }

    fn opening(&self, is_first: bool) -> &'static [u8] {
        if is_first { HEADER } else { b"" }
    }

    fn write(&self, _: Format, trees: Trees, style: &Style, out: &mut Written) {
        let order =
            if style.variant == Variant::LittleEndian { ByteOrder::Little } else { ByteOrder::Big };
        let (mut graph, mut lister) = (Graph::default(), RotationLister::default());
        for row in trees.rows.iter() {
            graph.load(row);
            let (lists, width) = (lister.list(&graph), least_width(graph.nodes));
            out.text.append(width - 1).fill(0);
            entries::put(graph.nodes as u32, width, order, &mut out.text);
            for span in lists.starts.windows(2) {
                let neighbours =
                    lists.heads[span[0] as usize..span[1] as usize].iter().map(|head| head + 1);
                neighbours
                    .chain([0])
                    .for_each(|entry| entries::put(entry, width, order, &mut out.text));
            }
            out.end_record(&style.gap);
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(&chunk.text[records.spans[index].clone()]);
        out.end_record(b"");
    }
}
