//! Reads the records of a pax header, which take the place of fields in the headers after it.

use super::header::before_nul;
use super::sparse::Regions;

/// What pax headers say of a member.
#[derive(Default)]
pub(super) struct Pax {
    pub path: Option<Vec<u8>>,
    pub target: Option<Vec<u8>>,
    pub size: Option<u64>,
    pub modified: Option<(i64, u32)>,
    /// The true path and size of a sparse file.
    pub sparse_path: Option<Vec<u8>>,
    pub sparse_size: Option<u64>,
    /// In version 0 of GNU's sparse files the records list the regions, and in version 1 the member's data does.
    pub sparse_version: u64,
    pub regions: Regions,
}

/// A number that a file offset can hold.
pub(super) fn decimal(text: &[u8]) -> Option<u64> {
    let text = str::from_utf8(text).ok().filter(|_| text.iter().all(u8::is_ascii_digit))?;
    text.parse::<i64>().ok().map(i64::unsigned_abs)
}

/// A time such as `1700000000.25`, rounded down to nanoseconds. As in GNU tar, what follows its digits is ignored.
fn time(text: &[u8]) -> Option<(i64, u32)> {
    fn digits(text: &[u8]) -> (&[u8], &[u8]) {
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
    }
    let (whole, rest) = digits(text.strip_prefix(b"-").unwrap_or(text));
    let (seconds, fraction) =
        (decimal(whole)? as i64, digits(rest.strip_prefix(b".").unwrap_or_default()).0);
    let places = fraction.iter().chain(&[b'0'; 9]).take(9);
    let nanoseconds = places.fold(0, |number, digit| 10 * number + u32::from(digit - b'0'));
    let rounded_up = nanoseconds + u32::from(fraction.iter().skip(9).any(|&digit| digit != b'0'));
    Some(match (text.starts_with(b"-"), rounded_up) {
        (false, _) => (seconds, nanoseconds),
        (true, 0) => (-seconds, 0),
        (true, _) => (-seconds - 1, 1_000_000_000 - rounded_up),
    })
}

impl Pax {
    /// Reads the records of a header. Each is `LENGTH KEY=VALUE\n`, and only its length tells its end, since a value may hold any bytes.
    ///
    /// `None` if one is malformed.
    pub(super) fn of(mut records: &[u8]) -> Option<Self> {
        let mut pax = Self::default();
        while !matches!(records.trim_ascii_start(), [] | [0, ..]) {
            let text = records.trim_ascii_start();
            let len = decimal(&text[..text.iter().position(u8::is_ascii_whitespace)?])?;
            let (record, rest) = records.split_at_checked(len.try_into().ok()?)?;
            let record = record.strip_suffix(b"\n")?.trim_ascii_start();
            let pair =
                record[record.iter().position(u8::is_ascii_whitespace)?..].trim_ascii_start();
            let equals = memchr::memchr(b'=', pair)?;
            pax.set(&pair[..equals], before_nul(&pair[equals + 1..]))?;
            records = rest;
        }
        Some(pax)
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        match key {
            b"path" => self.path = Some(value.into()),
            b"linkpath" => self.target = Some(value.into()),
            b"size" => self.size = Some(decimal(value)?),
            b"mtime" => self.modified = Some(time(value)?),
            b"GNU.sparse.name" => self.sparse_path = Some(value.into()),
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.sparse_size = Some(decimal(value)?),
            b"GNU.sparse.major" => self.sparse_version = decimal(value)?,
            b"GNU.sparse.offset" | b"GNU.sparse.numbytes" | b"GNU.sparse.map" => {
                let mut numbers = value.split(|&byte| byte == b',');
                numbers.try_for_each(|number| self.regions.push(decimal(number)?))?;
            }
            _ => {}
        }
        Some(())
    }

    /// Fills in what a global header says, where a member's own header does not.
    pub(super) fn or(self, global: &Self) -> Self {
        Self {
            path: self.path.or_else(|| global.path.clone()),
            target: self.target.or_else(|| global.target.clone()),
            size: self.size.or(global.size),
            modified: self.modified.or(global.modified),
            ..self
        }
    }
}
