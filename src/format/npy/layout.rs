//! Parses and writes the header of a NumPy file, following the description in `numpy.lib.format`.
//!
//! The npy crates are not used, since they need a whole reader or array, and a job has only a stream's first bytes.

use crate::bits::varint::{self, Cursor};
use crate::pram::MAX_NODES;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// The length of the headers that treecode writes. NumPy pads its own to the same.
pub(super) const HEADER_LEN: usize = 128;
/// Rows without entries take no bytes, so a header could claim any number of them.
const MAX_EMPTY_ROWS: u64 = 1 << 24;

/// An integer type, as NumPy spells it: `<i4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Element(pub [u8; 3]);

impl Element {
    pub(super) const USUAL: Self = Self(*b"<i4");

    pub(super) fn parse(text: &[u8]) -> Option<Self> {
        match *text {
            [
                order @ (b'<' | b'>' | b'|'),
                kind @ (b'i' | b'u'),
                size @ (b'1' | b'2' | b'4' | b'8'),
            ] => Some(Self([order, kind, size])),
            _ => None,
        }
    }

    pub(super) fn size(self) -> usize {
        usize::from(self.0[2] - b'0')
    }

    pub(super) fn is_big_endian(self) -> bool {
        self.0[0] == b'>'
    }

    pub(super) fn is_signed(self) -> bool {
        self.0[1] == b'i'
    }
}

/// The type and shape of an array, counting only the rows from the start of a chunk on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub(super) element: Element,
    /// Whether it is stored column after column.
    pub(super) is_transposed: bool,
    pub(super) rows: u64,
    pub(super) width: usize,
}

/// The rest of the header's dictionary, starting at the value of `key`.
fn value<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = dictionary.split_once(key)?;
    Some(rest.get(1..)?.trim_start().strip_prefix(':')?.trim_start())
}

impl Layout {
    /// The array that treecode writes, of rows with this many bytes.
    pub(super) fn usual(row_bytes: usize) -> Self {
        let element = Element::USUAL;
        Self { element, is_transposed: false, rows: 0, width: row_bytes / element.size() }
    }

    /// The length of the header that `head` starts with, if it reaches far enough to tell.
    pub(super) fn header_len(head: &[u8]) -> Option<usize> {
        match *head.get(MAGIC.len()..)? {
            [1, _, low, high, ..] => Some(10 + usize::from(u16::from_le_bytes([low, high]))),
            [_, _, a, b, c, d, ..] => {
                Some(12usize.saturating_add(u32::from_le_bytes([a, b, c, d]) as usize))
            }
            _ => None,
        }
    }

    pub(super) fn parse(header: &[u8]) -> Result<Self, String> {
        let version = header[MAGIC.len()];
        if !(1..=3).contains(&version) {
            return Err(format!("npy version {version} is not known"));
        }
        let dictionary = String::from_utf8_lossy(&header[if version == 1 { 10 } else { 12 }..]);
        let fields = || {
            let descr = value(&dictionary, "descr")?.split(['\'', '"']).nth(1)?;
            let order = value(&dictionary, "fortran_order")?;
            let is_transposed = order.starts_with("True");
            let (sizes, _) = value(&dictionary, "shape")?.strip_prefix('(')?.split_once(')')?;
            // Python 2 wrote an L after each.
            let sizes = sizes.split_terminator(',').map(|size| size.trim().trim_end_matches('L'));
            let shape: Option<Vec<u64>> = sizes.map(|size| size.parse().ok()).collect();
            Some((descr, is_transposed, shape?))
                .filter(|_| is_transposed || order.starts_with("False"))
        };
        let (descr, is_transposed, shape) = fields().ok_or("the npy header cannot be read")?;
        let element = Element::parse(descr.as_bytes()).ok_or_else(|| {
            format!("the array has the type `{}`, which is no integer", descr.escape_debug())
        })?;
        let (rows, width) = match shape[..] {
            [width] => (1, width),
            [rows, width] => (rows, width),
            _ => return Err(format!("the array has {} dimensions", shape.len())),
        };
        let is_transposed = is_transposed && rows > 1 && width > 1;
        let layout =
            Self { element, is_transposed, rows, width: width.try_into().unwrap_or(usize::MAX) };
        layout
            .checked()
            .ok_or_else(|| format!("an array of {rows} by {width} is beyond the limits"))
    }

    fn checked(self) -> Option<Self> {
        Some(self)
            .filter(|_| self.width <= MAX_NODES && (self.width > 0 || self.rows <= MAX_EMPTY_ROWS))
    }

    pub(super) fn row_bytes(self) -> usize {
        self.width * self.element.size()
    }

    pub(super) fn to_context(self) -> Vec<u8> {
        let mut context = [&self.element.0[..], &[self.is_transposed.into()]].concat();
        [self.rows, self.width as u64].into_iter().for_each(|size| varint::put(&mut context, size));
        context
    }

    pub(super) fn from_context(context: &[u8]) -> Option<Self> {
        let mut cursor = Cursor(context);
        let (element, is_transposed) =
            (Element::parse(cursor.take(3).ok()?)?, cursor.byte().ok()? == 1);
        Self { element, is_transposed, rows: cursor.number().ok()?, width: cursor.size().ok()? }
            .checked()
    }

    /// The header for `rows` rows of this layout, in row-major order.
    pub(super) fn header(self, rows: u64) -> Vec<u8> {
        array_header(&self.element.0, rows, self.width)
    }
}

/// The header of a matrix in row-major order, whose elements have a type such as `<i4`.
pub(crate) fn array_header(element: &[u8; 3], rows: u64, width: usize) -> Vec<u8> {
    let descr = element.escape_ascii();
    let dictionary =
        format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({rows}, {width}), }}");
    let mut header = [MAGIC, &[1, 0, HEADER_LEN as u8 - 10, 0], dictionary.as_bytes()].concat();
    header.resize(HEADER_LEN - 1, b' ');
    header.push(b'\n');
    header
}
