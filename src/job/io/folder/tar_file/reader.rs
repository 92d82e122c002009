//! Reads the members of a tar file one after another, each as GNU tar would extract it.

use std::io;
use std::ops::Range;

use super::blocks::TarBlocks;
use super::header::{BLOCK, Header, before_nul, damaged};
use super::pax::{Pax, decimal};
use super::sparse::Regions;
use crate::format::quoted;
use crate::job::io::source::Source;

/// The most bytes of a long name or a pax header, which are held in memory.
const MAX_EXTENSION: u64 = 16 << 20;
/// No number in the list of a sparse file has more digits.
const MAX_DIGITS: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TarKind {
    File,
    /// GNU tar takes it for a file.
    Unknown,
    Folder,
    Link,
    HardLink,
    /// A pipe or a device.
    Special,
    /// The rest of a file that starts in an earlier volume.
    Continued,
}

/// A member, with its paths as they are spelled.
pub(super) struct TarMember {
    pub path: Vec<u8>,
    pub target: Vec<u8>,
    pub kind: TarKind,
    pub mode: u32,
    pub modified: (i64, u32),
    /// That of a file, with its holes.
    pub size: u64,
}

/// The headers that describe the member after them.
#[derive(Default)]
struct Extensions {
    pax: Pax,
    long_path: Option<Vec<u8>>,
    long_target: Option<Vec<u8>>,
}

pub(super) struct TarReader<'s, 'a> {
    pub blocks: TarBlocks<'s, 'a>,
    /// The latest global pax header. In GNU tar each replaces all before it.
    global: Pax,
    /// Where the data of the current member ends in the tar file.
    data_end: u64,
    /// The stored regions of the current file that are left, the next one last.
    regions: Vec<Range<u64>>,
    /// The bytes of that file that are left.
    unread: Range<u64>,
}

impl<'s, 'a> TarReader<'s, 'a> {
    pub(super) fn new(source: &'s mut Source<'a>) -> Self {
        let (blocks, global) = (TarBlocks::new(source), Pax::default());
        Self { blocks, global, data_end: 0, regions: Vec::new(), unread: 0..0 }
    }

    /// Skips what is left of the current member, and reads the headers of the next.
    pub(super) fn next_member(&mut self) -> io::Result<Option<TarMember>> {
        let mut extensions = Extensions::default();
        loop {
            self.blocks.skip_to_block(self.data_end)?;
            let Some(header) = self.blocks.next_header()? else { return Ok(None) };
            let start = self.blocks.offset - BLOCK as u64;
            let malformed = || damaged(format!("the header at byte {start} is malformed"));
            match header.type_flag() {
                flag @ (b'L' | b'K' | b'x' | b'X' | b'g') => {
                    let size = header.size().filter(|&size| size <= MAX_EXTENSION);
                    let mut data = vec![0; size.ok_or_else(malformed)? as usize];
                    self.blocks.read_exact(&mut data)?;
                    self.data_end = self.blocks.offset;
                    match flag {
                        b'L' => extensions.long_path = Some(before_nul(&data).into()),
                        b'K' => extensions.long_target = Some(before_nul(&data).into()),
                        b'g' => self.global = Pax::of(&data).ok_or_else(malformed)?,
                        _ => extensions.pax = Pax::of(&data).ok_or_else(malformed)?,
                    }
                }
                // The label of a volume is no member.
                b'V' => {
                    self.data_end = self.blocks.offset + header.size().ok_or_else(malformed)?;
                    extensions = Extensions::default();
                }
                _ => return self.start_member(&header, extensions, malformed).map(Some),
            }
        }
    }

    fn start_member(
        &mut self,
        header: &Header,
        Extensions { pax, long_path, long_target }: Extensions,
        malformed: impl Fn() -> io::Error,
    ) -> io::Result<TarMember> {
        let mut pax = pax.or(&self.global);
        let path = pax.sparse_path.take().or(pax.path.take()).or(long_path);
        let path = path.unwrap_or_else(|| header.path());
        let kind = match header.type_flag() {
            0 | b'0' | b'7' if path.ends_with(b"/") => TarKind::Folder,
            0 | b'0' | b'7' | b'S' => TarKind::File,
            b'1' => TarKind::HardLink,
            b'2' => TarKind::Link,
            b'3' | b'4' | b'6' => TarKind::Special,
            b'5' | b'D' => TarKind::Folder,
            b'M' => TarKind::Continued,
            _ => TarKind::Unknown,
        };
        let mut member = TarMember {
            path,
            target: pax.target.take().or(long_target).unwrap_or_else(|| header.target()),
            kind,
            mode: header.mode().ok_or_else(&malformed)?,
            modified: pax.modified.or_else(|| header.modified()).ok_or_else(&malformed)?,
            size: 0,
        };
        let stored = pax.size.or_else(|| header.size()).ok_or_else(&malformed);
        (self.data_end, self.unread) = (self.blocks.offset, 0..0);
        if matches!(kind, TarKind::File | TarKind::Unknown) {
            let cause = || format!("the regions of {} are malformed", quoted(&member.path));
            member.size = self.start_file(header, pax, stored?)?.ok_or_else(|| damaged(cause()))?;
        } else if matches!(header.type_flag(), b'D' | b'M') {
            // The folder of an incremental dump has a list of names. No data follows other headers, whatever size they state.
            self.data_end += stored?;
        }
        Ok(member)
    }

    /// Prepares to read a file that has `stored` bytes in the tar file. Returns its size, or `None` if its regions are malformed.
    fn start_file(&mut self, header: &Header, pax: Pax, stored: u64) -> io::Result<Option<u64>> {
        self.data_end += stored;
        let (size, regions) = if pax.sparse_version > 0 {
            (pax.sparse_size, self.regions_in_data()?)
        } else if !pax.regions.is_empty() {
            (pax.sparse_size, Some(pax.regions))
        } else if header.type_flag() == b'S' {
            let Some((size, fields)) = header.sparse_fields() else { return Ok(None) };
            let regions = self.regions_in_headers(fields)?;
            self.data_end = self.blocks.offset + stored;
            (Some(size), regions)
        } else {
            (Some(stored), Some(Regions::whole(stored)))
        };
        let blocks = self.data_end.saturating_sub(self.blocks.offset).div_ceil(BLOCK as u64);
        Ok(size.zip(regions).and_then(|(size, regions)| {
            (self.regions, self.unread) = (regions.within(size, blocks)?, 0..size);
            self.regions.reverse();
            Some(size)
        }))
    }

    /// Reads a list of regions that starts with these fields of a header, and goes on in the blocks after that.
    fn regions_in_headers(&mut self, fields: &[u8]) -> io::Result<Option<Regions>> {
        let (mut regions, mut block) = (Regions::default(), [0; BLOCK]);
        let mut has_more = regions.push_fields(fields);
        while has_more == Some(true) {
            self.blocks.read_exact(&mut block)?;
            has_more = regions.push_fields(&block);
        }
        Ok(has_more.map(|_| regions))
    }

    /// Reads a list of regions in the first blocks of the data: their count, and then each offset and length, all on lines of their own.
    fn regions_in_data(&mut self) -> io::Result<Option<Regions>> {
        let (mut regions, mut block, mut line) = (Regions::default(), [0; BLOCK], Vec::new());
        let mut numbers_due = None;
        while self.blocks.offset < self.data_end && line.len() <= MAX_DIGITS {
            self.blocks.read_exact(&mut block)?;
            for part in block.split_inclusive(|&byte| byte == b'\n') {
                line.extend(part);
                let Some(digits) = line.strip_suffix(b"\n") else { break };
                numbers_due = decimal(digits).and_then(|number| match numbers_due {
                    None => Some(2 * number),
                    Some(due) => regions.push(number).map(|()| due - 1),
                });
                match numbers_due {
                    None | Some(0) => return Ok(numbers_due.map(|_| regions)),
                    _ => line.clear(),
                }
            }
        }
        Ok(None)
    }

    /// Reads on in the current file.
    pub(super) fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let position = self.unread.start;
        if self.unread.is_empty() {
            return Ok(0);
        }
        while self.regions.pop_if(|region| region.end <= position).is_some() {
            self.blocks.skip_to_block(self.blocks.offset)?;
        }
        let next = self.regions.last().cloned().unwrap_or(self.unread.end..self.unread.end);
        let is_hole = position < next.start;
        let left = if is_hole { next.start } else { next.end } - position;
        let len = left.min(out.len() as u64) as usize;
        if is_hole {
            out[..len].fill(0);
        } else {
            self.blocks.read_exact(&mut out[..len])?;
        }
        self.unread.start += len as u64;
        Ok(len)
    }
}
