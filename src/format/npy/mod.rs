//! Reads and writes `npy`: a NumPy array of integers, with the parents or the codeword of a tree in each row.

mod layout;

pub(crate) use layout::array_header;

use super::common::head::{Head, Stop};
use super::common::style::Variant;
use super::labels::{as_parents, check_word_size, subtract_base};
use super::{
    Chunk, Cut, Detection, Fault, Format, Hints, Properties, Reader, Records, Style, Syntax, Trees,
    Written,
};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::code::{self, Code, Form};
use crate::model::ROOT;
use layout::{Element, Layout, MAGIC};

pub(super) struct Npy;

pub(super) const PROPERTIES: Properties = Properties {
    is_binary: true,
    detection_rank: 0,
    gap: b"",
    is_joinable: false,
    is_array: true,
    prefixes: None,
    ..Properties::LABELS
};

/// Reads the header of a file that is meant to be an array.
fn detect(head: &Head, hints: &Hints) -> Result<Detection, Stop> {
    let refusal = |cause: &str| {
        let remedy =
            "save a 2-D array of integers with numpy.save, and name its code, if any, with --from";
        Stop::Fault(Fault::with_remedy(0, cause, remedy))
    };
    let format = hints.format.map_or(Some(Format::Npy), Format::as_npy).ok_or_else(|| {
        refusal("this is an npy file, which holds only parents, the codes of labeled trees, phylo2vec and ola")
    })?;
    if !head.text.starts_with(MAGIC) {
        return Err(refusal("this is no npy file"));
    }
    let header = match Layout::header_len(head.text).and_then(|len| head.text.get(..len)) {
        Some(header) => header,
        None if head.is_whole => return Err(refusal("the file ends inside its npy header")),
        None => return Err(Stop::NeedsMore),
    };
    let context = Layout::parse(header).map_err(|cause| refusal(&cause))?.to_context();
    Ok(Detection {
        base: hints.base.filter(|_| !format.is_vector()).unwrap_or(0),
        preamble: header.len(),
        ..Detection::plain(format, context)
    })
}

/// Converts a row of `SIZE`-byte integers to labels. Returns whether each is -1 or in the range of labels.
#[inline(always)]
fn widen<const SIZE: usize>(bytes: &[u8], element: Element, labels: &mut [u32]) -> bool {
    let (unused, width) = (64 - 8 * SIZE as u32, labels.len() as u64);
    let numbers = bytes.as_chunks::<SIZE>().0.iter().map(|&(mut own)| {
        if element.is_big_endian() {
            own.reverse();
        }
        let mut wide = [0; 8];
        wide[8 - SIZE..].copy_from_slice(&own);
        let (signed, unsigned) =
            (i64::from_le_bytes(wide) >> unused, u64::from_le_bytes(wide) >> unused);
        // In an unsigned type the greatest value stands for -1, unless it can be a label.
        if element.is_signed() || signed == -1 && unsigned > width + 1 {
            signed as u64
        } else {
            unsigned
        }
    });
    labels.iter_mut().zip(numbers).fold(true, |fit, (label, number)| {
        *label = number as u32;
        fit & (number.wrapping_add(1) <= 1 << 31)
    })
}

#[inline(always)]
fn read_row(bytes: &[u8], element: Element, labels: &mut [u32]) -> bool {
    match element.size() {
        _ if element == Element::USUAL => {
            labels.iter_mut().zip(bytes.as_chunks().0).fold(0, |least, (label, &own)| {
                *label = u32::from_le_bytes(own);
                least.min(*label as i32)
            }) >= -1
        }
        1 => widen::<1>(bytes, element, labels),
        2 => widen::<2>(bytes, element, labels),
        4 => widen::<4>(bytes, element, labels),
        _ => widen::<8>(bytes, element, labels),
    }
}

/// Reads a row of a vector of a phylogeny, whose entries may be negative, and decodes it.
fn read_vector(
    bytes: &[u8],
    element: Element,
    code: Code,
    reader: &mut Reader,
) -> Result<(), code::Error> {
    let Records { words, rows, form, .. } = &mut reader.records;
    for entry in bytes.chunks(element.size()) {
        let mut wide = [0; 16];
        wide[16 - entry.len()..].copy_from_slice(entry);
        if element.is_big_endian() {
            wide[16 - entry.len()..].reverse();
        }
        let unused = 128 - 8 * entry.len();
        let entry = if element.is_signed() {
            i128::from_le_bytes(wide) >> unused
        } else {
            (u128::from_le_bytes(wide) >> unused) as i128
        };
        // An entry beyond 32 bits stays out of range.
        words.open_row().push(i32::try_from(entry).unwrap_or(i32::MAX) as u32);
    }
    reader.recoder.append(words.end_row(), Form::Word(code), *form, rows)
}

/// The bytes of one row of the chunk. A row of a column-major array is gathered into the scratch buffer `room`.
#[inline(always)]
fn row_of<'a>(chunk: &Chunk<'a>, layout: Layout, row: usize, room: &'a mut Vec<u8>) -> &'a [u8] {
    let (data, size) = (&chunk.text[chunk.preamble..], layout.element.size());
    if !layout.is_transposed {
        return &data[row * layout.row_bytes()..][..layout.row_bytes()];
    }
    room.clear();
    data.chunks(size)
        .skip(row)
        .step_by(layout.rows as usize)
        .take(layout.width)
        .for_each(|own| room.extend(own));
    room
}

fn write_row(row: &[u32], element: Element, style: &Style, out: &mut Buffer<u8>) {
    for (node, &label) in (0..).zip(row) {
        let number = match (label, style.variant) {
            (ROOT, Variant::OwnParent) => i64::from(style.base) + node,
            (ROOT, Variant::MinusOne) => -1,
            _ => i64::from(label as i32) + i64::from(style.base),
        };
        let own = out.append(element.size());
        own.copy_from_slice(&number.to_le_bytes()[..element.size()]);
        if element.is_big_endian() {
            own.reverse();
        }
    }
}

impl Syntax for Npy {
    fn detect_binary(&self, head: &Head, hints: &Hints) -> Option<Result<Detection, Stop>> {
        let is_named = hints.format.is_some_and(|format| format.properties().is_array);
        (is_named || head.text.starts_with(MAGIC)).then(|| detect(head, hints))
    }

    fn header(&self, context: &[u8], rows: u64) -> Vec<u8> {
        Layout::from_context(context).map(|layout| layout.header(rows)).unwrap_or_default()
    }

    fn context_of_rows(&self, row_bytes: usize) -> Vec<u8> {
        Layout::usual(row_bytes).to_context()
    }

    fn check_size(&self, format: Format, nodes: usize) -> Result<(), code::Error> {
        match format.code() {
            Some(code) if !code.fits_array() => Err(code::Error::beyond(
                "npy holds the codes of labeled trees, phylo2vec and ola".into(),
                format!("write {} as text", code.name()),
            )),
            _ => check_word_size(format, nodes),
        }
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        let layout = Layout::from_context(ahead.context).filter(|layout| !layout.is_transposed)?;
        let rows = target
            .saturating_sub(ahead.preamble)
            .checked_div(layout.row_bytes())?
            .saturating_add(1);
        let len = rows.checked_mul(layout.row_bytes())?.checked_add(ahead.preamble)?;
        let rest = Layout {
            rows: layout.rows.checked_sub(rows as u64).filter(|&rest| rest > 0)?,
            ..layout
        };
        (len < ahead.text.len()).then(|| Cut { context: rest.to_context(), ..Cut::at(len) })
    }

    /// A row counts as a line.
    fn count_lines(&self, chunk: &Chunk, end: usize) -> u64 {
        let row_bytes = Layout::from_context(chunk.context).map_or(0, Layout::row_bytes);
        end.saturating_sub(chunk.preamble).checked_div(row_bytes).unwrap_or(0) as u64
    }

    fn declares_empty(&self, _: &Chunk) -> bool {
        true
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let layout = Layout::from_context(chunk.context)
            .ok_or_else(|| Fault::new(0, "the array has no header"))?;
        let (row_bytes, data) = (layout.row_bytes(), chunk.text.len() - chunk.preamble);
        let whole_rows =
            data.checked_div(row_bytes).map_or(layout.rows, |rows| layout.rows.min(rows as u64));
        let is_short = whole_rows < layout.rows && (chunk.is_last || layout.is_transposed);
        let rows = if is_short && layout.is_transposed { 0 } else { whole_rows as usize };
        let (is_parents, base, mut room) =
            (chunk.dialect.format == Format::Npy, chunk.dialect.base, Vec::new());
        cpu::accelerated(
            #[inline(always)]
            || {
                (0..rows).try_for_each(|row| {
                    let start = chunk.preamble + row * row_bytes;
                    if let Some(code) = chunk.dialect.format.decoded_code() {
                        let outcome = read_vector(
                            row_of(chunk, layout, row, &mut room),
                            layout.element,
                            code,
                            reader,
                        );
                        let outcome =
                            outcome.map_err(|error| Fault::of_code(start, error, chunk.dialect));
                        return reader.accept(chunk, start..start + row_bytes, outcome);
                    }
                    let labels = reader.records.rows.push_row(layout.width);
                    let fits =
                        read_row(row_of(chunk, layout, row, &mut room), layout.element, labels);
                    if is_parents {
                        as_parents(labels, base)
                    } else {
                        subtract_base(labels, base)
                    }
                    let stray =
                        || Fault::new(start, "a number is below -1, or too large for a label");
                    reader.accept(
                        chunk,
                        start..start + row_bytes,
                        fits.then_some(()).ok_or_else(stray),
                    )
                })
            },
        )?;
        let rest = chunk.preamble + rows * row_bytes..chunk.text.len();
        let fault = match is_short {
            true => Fault::cut_short(rest.start, "its array"),
            false if rest.is_empty() => return Ok(()),
            false => Fault::new(rest.start, "other bytes follow the array"),
        };
        reader.accept(chunk, rest, Err(fault))
    }

    /// Stores the element type, such as `<i4`, in the style's `prefix`.
    fn learn(&self, chunk: &Chunk, record: &[u8], row: &[u32], style: &mut Style) {
        let Some(Layout { element, .. }) = Layout::from_context(chunk.context) else { return };
        style.prefix = element.0.into();
        let variants = [Variant::Usual, Variant::OwnParent, Variant::MinusOne];
        let fits = |&variant: &Variant| {
            let mut written = Buffer::default();
            write_row(row, element, &Style { variant, ..style.clone() }, &mut written);
            written[..] == *record
        };
        style.variant = variants.into_iter().find(fits).unwrap_or(Variant::Usual);
    }

    fn write(&self, _: Format, trees: Trees, style: &Style, out: &mut Written) {
        let element = Element::parse(&style.prefix).unwrap_or(Element::USUAL);
        let is_plain = (element, style.base, style.variant) == (Element::USUAL, 0, Variant::Usual);
        if is_plain && style.gap.is_empty() && cfg!(target_endian = "little") {
            let start = out.text.len();
            out.text.extend(bytemuck::cast_slice(trees.rows.values()));
            return out
                .ends
                .extend((0..trees.rows.len()).map(|row| start + 4 * trees.rows.span(row).end));
        }
        for row in trees.rows.iter() {
            write_row(row, element, style, &mut out.text);
            out.end_record(&style.gap);
        }
    }

    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        let Some(layout) = Layout::from_context(chunk.context) else { return };
        let row = self.count_lines(chunk, records.spans[index].start) as usize;
        out.text.extend(row_of(chunk, layout, row, &mut Vec::new()));
        out.end_record(b"");
    }
}
