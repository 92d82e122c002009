//! Converts UTF-16 files to UTF-8 for reading, and back to exactly the original bytes.
//!
//! So that invalid input survives too, an unpaired surrogate is encoded like a character (as in WTF-8),
//! and an odd last byte is stored after the byte 0xFF.

use std::io::{self, BufRead, Read};

use crate::bits::buffer::Buffer;

const ODD_BYTE: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// UTF-8, or any code page that extends ASCII.
    Bytes = 0,
    Utf16Little = 1,
    Utf16Big = 2,
}

impl Encoding {
    pub(crate) fn from_id(id: u8) -> Option<Self> {
        [Self::Bytes, Self::Utf16Little, Self::Utf16Big].get(usize::from(id)).copied()
    }

    /// Detects the encoding by the byte-order mark, or else by the zero bytes of two leading ASCII characters.
    pub(crate) fn detect(head: &[u8]) -> Self {
        match head {
            [0xFF, 0xFE, ..] | [9..=126, 0, 9..=126, 0, ..] => Self::Utf16Little,
            [0xFE, 0xFF, ..] | [0, 9..=126, 0, 9..=126, ..] => Self::Utf16Big,
            _ => Self::Bytes,
        }
    }

    /// Swaps between the file's byte order and little-endian.
    fn ordered(self, unit: [u8; 2]) -> [u8; 2] {
        if self == Self::Utf16Big { [unit[1], unit[0]] } else { unit }
    }

    fn narrow(self, wide: &[u8], out: &mut Vec<u8>) {
        let (units, odd) = wide.as_chunks::<2>();
        for decoded in
            char::decode_utf16(units.iter().map(|&unit| u16::from_le_bytes(self.ordered(unit))))
        {
            match decoded.map_err(|error| error.unpaired_surrogate()) {
                Ok(character) if character.is_ascii() => out.push(character as u8),
                Ok(character) => {
                    out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes())
                }
                Err(unit) => {
                    out.extend([0xED, 0x80 | (unit >> 6) as u8 & 63, 0x80 | unit as u8 & 63])
                }
            }
        }
        out.extend(odd.iter().flat_map(|&byte| [ODD_BYTE, byte]));
    }

    /// The length that `text` has in the file.
    pub(crate) fn original_len(self, text: &[u8]) -> u64 {
        if self == Self::Bytes {
            return text.len() as u64;
        }
        let mut wide = Buffer::default();
        self.widen(text, &mut wide);
        wide.len() as u64
    }

    /// Appends the UTF-16 that `text` was read from.
    pub(crate) fn widen(self, text: &[u8], out: &mut Buffer<u8>) {
        let mut bytes = text.iter().copied();
        while let Some(first) = bytes.next() {
            if first == ODD_BYTE {
                out.extend(bytes.next().as_slice());
                continue;
            }
            let ones = first.leading_ones();
            let rest = bytes.by_ref().take(ones.saturating_sub(1) as usize);
            let point = rest.fold(u32::from(first) & (0x7F >> ones), |point, byte| {
                point << 6 | u32::from(byte & 63)
            });
            let mut put = |unit: u32| out.extend(&self.ordered((unit as u16).to_le_bytes()));
            if let Some(beyond) = point.checked_sub(0x1_0000) {
                put(0xD800 | beyond >> 10);
                put(0xDC00 | beyond & 0x3FF);
            } else {
                put(point);
            }
        }
    }
}

/// Reads UTF-16 as UTF-8.
pub(crate) struct Narrowing<R> {
    wide: R,
    encoding: Encoding,
    /// Bytes read but not yet converted: the first half of a surrogate pair.
    carried: Vec<u8>,
    narrow: io::Cursor<Vec<u8>>,
}

impl<R: Read> Narrowing<R> {
    pub(crate) fn new(wide: R, encoding: Encoding) -> Self {
        Self { wide, encoding, carried: Vec::new(), narrow: io::Cursor::default() }
    }

    fn refill(&mut self) -> io::Result<()> {
        const PIECE: usize = 1 << 16;
        let mut wide = std::mem::take(&mut self.carried);
        let read = self.wide.by_ref().take(PIECE as u64).read_to_end(&mut wide)?;
        if read == PIECE
            && wide.last_chunk().is_some_and(|&unit| self.encoding.ordered(unit)[1] & 0xFC == 0xD8)
        {
            self.carried = wide.split_off(wide.len() - 2);
        }
        let (mut narrow, mut back) = (Vec::new(), Buffer::default());
        self.encoding.narrow(&wide, &mut narrow);
        // An archive's checksums cover the text converted back to UTF-16, so that must equal the original.
        self.encoding.widen(&narrow, &mut back);
        if *back != *wide {
            return Err(io::Error::other("this UTF-16 text cannot be restored exactly"));
        }
        self.narrow = io::Cursor::new(narrow);
        Ok(())
    }
}

impl<R: Read> Read for Narrowing<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.narrow.fill_buf()?.is_empty() {
            self.refill()?;
        }
        self.narrow.read(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn narrowed(wide: &[u8], encoding: Encoding) -> Vec<u8> {
        let mut text = Vec::new();
        Narrowing::new(wide, encoding).read_to_end(&mut text).unwrap();
        text
    }

    #[test]
    fn valid_text_becomes_utf8_across_pieces() {
        let text = "a\u{E9}\u{4E2D}\u{1F333}".repeat(40_000);
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert!(narrowed(&wide, Encoding::Utf16Big) == text.as_bytes());
    }

    #[test]
    fn any_bytes_come_back() {
        let wide: Vec<u8> =
            (0..200_001u32).map(|at| (at.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
        for encoding in [Encoding::Utf16Little, Encoding::Utf16Big] {
            let mut back = Buffer::default();
            encoding.widen(&narrowed(&wide, encoding), &mut back);
            assert!(*back == *wide);
        }
    }
}
