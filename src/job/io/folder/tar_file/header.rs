//! Reads the fields of a tar header, in the layouts of V7, POSIX and GNU.

use std::io;
use std::ops::Range;

/// A tar file is made of blocks of this many bytes, and a header is one of them.
pub(super) const BLOCK: usize = 512;

const NAME: Range<usize> = 0..100;
const MODE: Range<usize> = 100..108;
const SIZE: Range<usize> = 124..136;
const TIME: Range<usize> = 136..148;
const CHECKSUM: Range<usize> = 148..156;
const TYPE: usize = 156;
const TARGET: Range<usize> = 157..257;
const MAGIC: Range<usize> = 257..263;
/// Only in the layout of POSIX.
const PREFIX: Range<usize> = 345..500;
/// Only in the layout of GNU: the first regions of a sparse file with the flag for more, and the file's size.
const REGIONS: Range<usize> = 386..483;
const SPARSE_SIZE: Range<usize> = 483..495;

pub(super) fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the tar data is damaged or cut short ({cause}); copy it again"))
}

pub(super) fn before_nul(field: &[u8]) -> &[u8] {
    &field[..memchr::memchr(0, field).unwrap_or(field.len())]
}

/// A number in octal, or after a first byte of 0x80 or 0xFF in two's complement. An empty field is 0.
fn number(field: &[u8]) -> Option<i64> {
    let with_digit = |radix: i64| {
        move |number: i64, digit: u8| number.checked_mul(radix)?.checked_add(digit.into())
    };
    match field {
        [0x80, bytes @ ..] => bytes.iter().copied().try_fold(0, with_digit(256)),
        [0xFF, bytes @ ..] => bytes.iter().copied().try_fold(-1, with_digit(256)),
        _ => {
            let text = before_nul(field.strip_prefix(b"\0").unwrap_or(field)).trim_ascii_start();
            let mut digits = text.iter().take_while(|byte| !byte.is_ascii_whitespace());
            digits.try_fold(0, |number, &digit| {
                with_digit(8)(number, digit.checked_sub(b'0').filter(|&digit| digit < 8)?)
            })
        }
    }
}

/// A size or an offset.
pub(super) fn length(field: &[u8]) -> Option<u64> {
    number(field)?.try_into().ok()
}

pub(super) struct Header([u8; BLOCK]);

impl Header {
    /// `None` unless the block has the right checksum. Some old tars sum its bytes as signed numbers.
    pub(super) fn of(block: &[u8]) -> Option<Self> {
        let header = Self(block.try_into().ok()?);
        let stated = number(&block[CHECKSUM])?;
        let sum = |value: fn(u8) -> i64| {
            let all = |bytes: &[u8]| bytes.iter().copied().map(value).sum::<i64>();
            all(block) - all(&block[CHECKSUM]) + all(&[b' '; CHECKSUM.end - CHECKSUM.start])
        };
        (stated == sum(i64::from) || stated == sum(|byte| (byte as i8).into())).then_some(header)
    }

    pub(super) fn type_flag(&self) -> u8 {
        self.0[TYPE]
    }

    pub(super) fn path(&self) -> Vec<u8> {
        match (before_nul(&self.0[PREFIX]), before_nul(&self.0[NAME])) {
            (prefix @ [_, ..], name) if self.0[MAGIC] == *b"ustar\0" => [prefix, name].join(&b'/'),
            (_, name) => name.into(),
        }
    }

    pub(super) fn target(&self) -> Vec<u8> {
        before_nul(&self.0[TARGET]).into()
    }

    pub(super) fn mode(&self) -> Option<u32> {
        number(&self.0[MODE]).map(|mode| (mode & 0o7777) as u32)
    }

    pub(super) fn size(&self) -> Option<u64> {
        length(&self.0[SIZE])
    }

    pub(super) fn modified(&self) -> Option<(i64, u32)> {
        Some((number(&self.0[TIME])?, 0))
    }

    /// The size of a sparse file in the layout of GNU, and the start of its list of regions.
    pub(super) fn sparse_fields(&self) -> Option<(u64, &[u8])> {
        let size = length(&self.0[SPARSE_SIZE]).filter(|_| self.0[MAGIC] == *b"ustar ")?;
        Some((size, &self.0[REGIONS]))
    }
}
