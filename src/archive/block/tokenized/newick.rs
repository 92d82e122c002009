//! Tokenizes Newick and NEXUS. Any text is a series of *items*: a run of punctuation, a label, and
//! some [fields](super::fields), as in `,((` `Homo` `:0.25`. Each of the three may be empty.

use std::borrow::Cow;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::column::{ColumnReader, ColumnWriter, Restored, store_symbols};
use super::dictionary::{Key, SHORT, Spelled, Spellings, TinyKey};
use super::fields::{FieldReader, FieldWriter};
use crate::archive::streams::{self, Column, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::bits::scan::{Carry, Scanner, Window, common_len, list_places, with_scanner};
use crate::bits::varint::Malformed;

/// The text is scanned and coded in strips of this many bytes, so that a strip and its tokens stay in the L1 cache.
pub(super) const STRIP: usize = 8 << 10;
/// The last byte of a punctuation token is one more than the item's number of fields, capped at this number.
/// An item that reaches the cap stores the excess in the column of further fields.
const MANY_FIELDS: u32 = 254;

/// Where an item's punctuation is, and the number of its fields.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Item {
    start: u32,
    end: u32,
    fields: u32,
}

impl Item {
    #[inline(always)]
    fn last_byte(self) -> u8 {
        self.fields.min(MANY_FIELDS) as u8 + 1
    }
}

impl Spelled for Item {
    #[inline(always)]
    fn len(self) -> usize {
        (self.end - self.start) as usize + 1
    }

    #[inline(always)]
    fn tiny_key(self, text: &[u8]) -> Option<TinyKey> {
        Some([self.start, self.end].tiny_key(text)?.tagged(self.last_byte()))
    }

    #[inline(always)]
    fn key(self, text: &[u8]) -> Option<Key> {
        Some(
            [self.start, self.end + 1]
                .key(text)?
                .filled(self.len() - 1..self.len(), self.last_byte()),
        )
    }

    fn spelling(self, text: &[u8]) -> Cow<'_, [u8]> {
        [&text[self.start as usize..self.end as usize], &[self.last_byte()]].concat().into()
    }
}

/// Finds where items and fields start.
#[derive(Default)]
struct Boundaries {
    /// The start and the end of each run of punctuation.
    runs: Buffer<u32>,
    fields: Buffer<u32>,
    in_comment: Carry,
    in_run: Carry,
    after_run: Carry,
    after_start: Carry,
    after_comment: Carry,
}

impl Boundaries {
    #[inline(always)]
    fn scan(&mut self, scanner: impl Scanner, text: &[u8], span: Range<usize>) {
        for at in span.step_by(64) {
            let window = Window::at(scanner, text, at);
            let (commas, line_ends) = (window.any_of(b","), window.any_of(b"\n\r"));
            let (mut marks, mut starts) = (window.any_of(b"();") | commas, window.any_of(b":"));
            let mut after_comments = 0;
            if window.any_of(b"[]") != 0 || self.in_comment.is_set() | self.after_comment.is_set() {
                let (opens, closes) = (window.any_of(b"["), window.any_of(b"]"));
                // This ignores nesting and quotes, so such a text may compress worse. It is still restored exactly.
                let comments = self.in_comment.extend(opens, !(closes | line_ends));
                (marks, starts) = (marks & !comments, starts | opens | commas & comments);
                after_comments = self.after_comment.advance(closes) & window.digits();
            }
            let runs = self.in_run.extend(marks | line_ends, window.any_of(b" \t"));
            let edges = runs ^ self.after_run.advance(runs);
            let fields = starts & !self.after_start.advance(starts) | after_comments;
            list_places(edges, at, &mut self.runs);
            list_places(fields, at, &mut self.fields);
        }
    }
}

#[derive(Default)]
pub(super) struct Writer {
    punctuation: ColumnWriter,
    leaves: ColumnWriter,
    inner_nodes: ColumnWriter,
    fields: FieldWriter,
    further_fields: Buffer<u32>,
    /// The spellings of the leaves, as they are stored.
    names: Buffer<u8>,
    // Scratch buffers for the tokens of the current strip.
    leaf_spans: Buffer<[u32; 2]>,
    inner_spans: Buffer<[u32; 2]>,
    field_spans: Buffer<[u32; 2]>,
    items: Buffer<Item>,
}

impl Writer {
    pub(super) fn pack(&mut self, text: &[u8], out: &mut Buffer<u8>) {
        [&mut self.punctuation, &mut self.leaves, &mut self.inner_nodes]
            .into_iter()
            .for_each(ColumnWriter::clear);
        self.fields.clear();
        self.further_fields.clear();
        let mut boundaries = Boundaries::default();
        // The text starts with an empty run, and ends with one.
        boundaries.runs.extend(&[0, 0]);
        for start in (0..=text.len()).step_by(STRIP) {
            let end = (start + STRIP).min(text.len() + 1);
            with_scanner!(|scanner| boundaries.scan(scanner, text, start..end));
            if end > text.len() {
                boundaries.runs.push(text.len() as u32);
            }
            // A loop for each kind of token has fewer mispredicted branches than one loop for all.
            let is_crowded = cpu::accelerated(
                #[inline(always)]
                || self.split_items(text, &mut boundaries),
            );
            let (mut item, mut has_long_spans) = (0, false);
            self.fields.extend(text, &self.field_spans, |place| {
                item +=
                    self.items[item + 1..].iter().take_while(|next| next.start <= place).count();
                self.items[item].fields += 1;
                has_long_spans = true;
            });
            self.leaves.extend(text, &self.leaf_spans);
            self.inner_nodes.extend(text, &self.inner_spans);
            self.punctuation.extend(text, &self.items);
            if is_crowded || has_long_spans {
                let crowded =
                    self.items.iter().filter_map(|item| item.fields.checked_sub(MANY_FIELDS));
                crowded.for_each(|further| self.further_fields.push(further));
            }
        }
        self.punctuation.store(Column::Punctuation, out);
        store_symbols(Column::Leaves, &self.leaves.symbols, out);
        drop_shared_prefixes(self.leaves.dictionary.spellings(), &mut self.names);
        streams::put(out, Stream::spellings(Column::Leaves), &self.names, Effort::Spellings);
        self.inner_nodes.store(Column::InnerNodes, out);
        store_symbols(Column::FurtherFields, &self.further_fields, out);
        self.fields.store(out);
    }

    /// Lists the items whose ends are known, with their labels and fields. Returns whether any may have
    /// [`MANY_FIELDS`].
    #[inline(always)]
    fn split_items(&mut self, text: &[u8], boundaries: &mut Boundaries) -> bool {
        let Boundaries { runs, fields, .. } = boundaries;
        let count = (runs.len() - 1) / 2;
        [&mut self.leaf_spans, &mut self.inner_spans, &mut self.field_spans]
            .into_iter()
            .for_each(Buffer::clear);
        self.items.clear();
        fields.extend(&[u32::MAX; 2]);
        let (leaf_spans, inner_spans) =
            (self.leaf_spans.spare(count), self.inner_spans.spare(count));
        let starts = &fields[..];
        let field_spans = &mut self.field_spans.spare(starts.len())[..starts.len()];
        let (mut leaves, mut inner_nodes, mut field, mut all_counts) = (0, 0, 0, 0);
        let (mut start, mut next_field) = (runs[0], starts[0]);
        for (item, &[label, end]) in
            self.items.append(count).iter_mut().zip(runs[1..].as_chunks().0)
        {
            let (span, first_field) = ([label, end.min(next_field)], field);
            let closes_node =
                text.get((label as usize).wrapping_sub(1)).copied().unwrap_or(0) == b')';
            (leaf_spans[leaves], inner_spans[inner_nodes]) = (span, span);
            (leaves, inner_nodes) =
                (leaves + usize::from(!closes_node), inner_nodes + usize::from(closes_node));
            while next_field < end {
                let own = std::mem::replace(&mut next_field, starts[field + 1]);
                field_spans[field] = [own, end.min(next_field)];
                field += 1;
            }
            *item = Item { start, end: label, fields: (field - first_field) as u32 };
            (start, all_counts) = (end, all_counts | item.fields);
        }
        self.leaf_spans.advance(leaves);
        self.inner_spans.advance(inner_nodes);
        self.field_spans.advance(field);
        fields.truncate(fields.len() - 2);
        fields.drop_front(field);
        runs.drop_front(2 * count);
        all_counts >= MANY_FIELDS
    }
}

/// Front-codes the names of leaves, since neighbours often share a genus or some other prefix. Each name becomes
/// a byte that is one more than the length of the prefix shared with the name before, and then its other bytes.
fn drop_shared_prefixes(spellings: &[u8], out: &mut Buffer<u8>) {
    /// zstd does better with the whole name than with a short prefix dropped.
    const LEAST_SHARED: usize = 4;
    out.clear();
    let (mut before, mut start) = (0, 0);
    with_scanner!(|scanner| for end in memchr::memchr_iter(0, spellings) {
        let shared = common_len(
            scanner,
            spellings,
            before,
            start,
            (start - before).min(end - start).min(254),
        );
        let shared = if shared < LEAST_SHARED { 0 } else { shared };
        out.push(shared as u8 + 1);
        out.extend_short(&spellings[start + shared..=end]);
        (before, start) = (start, end + 1);
    });
}

/// The inverse of [`drop_shared_prefixes`]. The result has at most `limit` bytes.
fn restore_shared_prefixes(
    names: &Spellings,
    limit: usize,
    out: &mut Spellings,
) -> Result<(), Malformed> {
    out.text.clear();
    let mut before = 0..0;
    for name in names.iter() {
        let (&shared, added) = name.split_first().ok_or(Malformed)?;
        let (start, shared) = (out.text.len(), usize::from(shared) - 1);
        if shared > before.len() || start > limit {
            return Err(Malformed);
        }
        out.text.repeat(before.start..before.start + shared);
        out.text.extend_short(added);
        before = start..out.text.len();
        out.text.push(0);
    }
    out.index();
    Ok(())
}

#[derive(Default)]
pub(super) struct Reader {
    punctuation: ColumnReader,
    /// For each token of punctuation: its place in the spellings, and whether it closes a node.
    items: Vec<(Item, bool)>,
    /// The labels of the leaves, and those of the inner nodes.
    labels: [ColumnReader; 2],
    /// The spellings of the leaves, as they are stored.
    names: Spellings,
    further_fields: ColumnReader,
    fields: FieldReader,
}

impl Reader {
    /// Returns the length of the text, which it writes to `room`.
    pub(super) fn unpack(
        &mut self,
        streams: &Streams,
        room: &mut [u8],
    ) -> Result<usize, Malformed> {
        self.punctuation.load_indices(Column::Punctuation, streams)?;
        self.labels[0].load_indices(Column::Leaves, streams)?;
        std::mem::swap(&mut self.names, &mut self.labels[0].spellings);
        restore_shared_prefixes(&self.names, 2 * room.len(), &mut self.labels[0].spellings)?;
        self.labels[1].load_indices(Column::InnerNodes, streams)?;
        self.further_fields.load(Column::FurtherFields, streams)?;
        self.fields.load(streams, room.len())?;
        self.items.clear();
        let mut start = 0;
        for token in self.punctuation.spellings.iter() {
            let (&last, run) = token.split_last().ok_or(Malformed)?;
            let (end, fields) = (start + run.len() as u32, u32::from(last) - 1);
            self.items.push((Item { start, end, fields }, run.ends_with(b")")));
            start = end + 2;
        }
        cpu::accelerated(
            #[inline(always)]
            || self.print(Restored::new(room)),
        )
    }

    #[inline(always)]
    fn print(&mut self, mut out: Restored) -> Result<usize, Malformed> {
        let mut further_fields = self.further_fields.symbols.iter();
        let (mut inner_nodes, mut printer) = (0, self.fields.printer());
        for (item, &index) in self.punctuation.symbols.iter().enumerate() {
            let (Item { start, end, mut fields }, closes_node) =
                *self.items.get(index as usize).ok_or(Malformed)?;
            out.copy::<SHORT>(&self.punctuation.spellings.text, start as usize..end as usize)?;
            let labels = &self.labels[usize::from(closes_node)];
            let place = select_unpredictable(closes_node, inner_nodes, item - inner_nodes);
            out.token(&labels.spellings, *labels.symbols.get(place).ok_or(Malformed)?)?;
            inner_nodes += usize::from(closes_node);
            if fields == MANY_FIELDS {
                fields += further_fields.next().ok_or(Malformed)?;
            }
            for _ in 0..fields {
                printer.print_next(&mut out)?;
            }
        }
        Ok(out.len)
    }
}
