//! Writes and reads the list of the files in a block.

use std::ops::Range;

use super::check::{MAX_PATH, check_path};
use super::entry::{Entry, EntryKind, Member, Reading};
use crate::archive::block::payload::{Payload, dialect_flags, dialect_of};
use crate::archive::container::{Contents, Frame, extended_checksum};
use crate::archive::streams::{self, Effort, Stream};
use crate::archive::{BlockError, Error, Level};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::model::Limits;

/// In a member's flags, beside those of its dialect.
const IS_MODELLED: u8 = 2;
/// About the memory that a member takes besides its path, for the limit on a block.
const MEMBER_BYTES: u64 = 64;

pub(crate) struct Listing {
    /// Whether the records are read file by file. If not, the block is an ordinary chunk of its one member.
    pub is_shared: bool,
    pub members: Vec<Member>,
}

pub(crate) struct FileOfTrees<'a> {
    /// Its place among the members.
    pub index: usize,
    pub reading: &'a Reading,
    /// Its range in the block's bytes.
    pub range: Range<usize>,
    /// The block's frame, with the file's own records.
    pub frame: Frame,
}

fn put_difference(out: &mut Vec<u8>, value: i64, before: &mut i64) {
    let difference = value.wrapping_sub(std::mem::replace(before, value));
    varint::put(out, (difference << 1 ^ difference >> 63) as u64);
}

fn take_difference(cursor: &mut Cursor, before: &mut i64) -> Result<i64, Malformed> {
    let folded = cursor.number()?;
    *before = before.wrapping_add((folded >> 1) as i64 ^ -((folded & 1) as i64));
    Ok(*before)
}

impl Member {
    fn put_description(&self, is_shared: bool, out: &mut Vec<u8>) {
        let Entry { kind, mode, size, .. } = &self.entry;
        let (id, target) = match kind {
            EntryKind::File => (0, None),
            EntryKind::Folder => (1, None),
            EntryKind::Link(target) => (2, Some(target)),
            EntryKind::HardLink(target) => (3, Some(target)),
        };
        out.push(id);
        varint::put(out, (*mode).into());
        target.iter().for_each(|target| varint::put_bytes(out, target));
        if *kind != EntryKind::File {
            return;
        }
        varint::put(out, self.offset);
        varint::put(out, size - self.offset - self.len as u64);
        let Some(Reading { dialect, preamble, context, records, bad_records }) =
            self.trees.as_ref().filter(|_| is_shared)
        else {
            return out.push(0);
        };
        out.extend([
            dialect.format.id(),
            dialect_flags(*dialect) | (u8::from(self.is_modelled) * IS_MODELLED),
        ]);
        varint::put(out, *preamble as u64);
        varint::put_bytes(out, context);
        [records, bad_records].into_iter().for_each(|&count| varint::put(out, count));
    }

    /// Leaves out the length and the time, which come in later columns.
    fn take_description(path: Vec<u8>, cursor: &mut Cursor) -> Result<Self, BlockError> {
        let (id, mode) = (cursor.byte()?, (cursor.number()? & 0o7777) as u32);
        let kind = match id {
            0 => EntryKind::File,
            1 => EntryKind::Folder,
            2 => EntryKind::Link(cursor.bytes()?.into()),
            3 => EntryKind::HardLink(cursor.bytes()?.into()),
            _ => return Err(BlockError::Unknown("kind of file", id)),
        };
        let mut member = Self::whole(Entry { path, kind, mode, modified: (0, 0), size: 0 });
        if id != 0 {
            return Ok(member);
        }
        member.offset = cursor.number()?;
        member.entry.size = member.offset.checked_add(cursor.number()?).ok_or(Malformed)?;
        if let format @ 1.. = cursor.byte()? {
            let flags = cursor.byte()?;
            member.is_modelled = flags & IS_MODELLED != 0;
            let (dialect, preamble, context) =
                (dialect_of(format, flags, 0)?, cursor.size()?, cursor.bytes()?.into());
            member.trees = Some(Reading {
                dialect,
                preamble,
                context,
                records: cursor.size()? as u64,
                bad_records: cursor.size()? as u64,
            });
        }
        Ok(member)
    }
}

impl Listing {
    /// Adds this listing to a packed block, and the bytes of the members that its model has not packed.
    pub(crate) fn append_to(
        &self,
        payload: &mut Buffer<u8>,
        contents: &mut Contents,
        others: &[u8],
        level: Level,
    ) {
        let [mut paths, mut descriptions, mut lengths, mut seconds, mut nanoseconds] =
            [const { Vec::new() }; 5];
        paths.push(u8::from(self.is_shared));
        varint::put(&mut paths, self.members.len() as u64);
        let (mut before, mut time) = (&[][..], (0, 0));
        for member in &self.members {
            let Entry { path, modified, .. } = &member.entry;
            let shared = std::mem::replace(&mut before, path)
                .iter()
                .zip(path)
                .take_while(|(one, other)| one == other)
                .count();
            varint::put(&mut paths, shared as u64);
            varint::put_bytes(&mut paths, &path[shared..]);
            member.put_description(self.is_shared, &mut descriptions);
            varint::put(&mut lengths, member.len as u64);
            put_difference(&mut seconds, modified.0, &mut time.0);
            put_difference(&mut nanoseconds, modified.1.into(), &mut time.1);
        }
        let (start, effort) =
            (payload.len(), if level == Level::Best { Effort::Best } else { Effort::Default });
        for column in [paths, descriptions, lengths, seconds, nanoseconds] {
            streams::put(payload, Stream::FILES, &column, effort);
        }
        streams::put(payload, Stream::OTHER_FILES, others, effort);
        contents.text_len += others.len() as u64;
        contents.text_checksum = extended_checksum(contents.text_checksum, others);
        contents.payload_len = payload.len() as u64;
        contents.payload_checksum = extended_checksum(contents.payload_checksum, &payload[start..]);
    }

    /// Whether a payload seems to belong to a folder. Its checksum is not verified.
    pub(crate) fn is_in(payload: &[u8], limits: Limits) -> bool {
        Payload::parse(payload, limits).is_ok_and(|payload| !payload.folder.0.is_empty())
    }

    /// The listing of a block, if it has one.
    pub(crate) fn read(
        frame: &Frame,
        payload: &[u8],
        limits: Limits,
    ) -> Result<Option<Self>, Error> {
        if !Self::is_in(payload, limits) {
            return Ok(None);
        }
        let payload = Payload::open(frame, payload, limits)?;
        let listing =
            Self::parse(frame, &payload, limits).map_err(|error| error.in_block(frame))?;
        for Member { entry, .. } in &listing.members {
            let checked = if let EntryKind::HardLink(target) = &entry.kind {
                check_path(target)
            } else {
                Ok(())
            };
            checked.and(check_path(&entry.path)).map_err(|cause| frame.refused(cause))?;
        }
        Ok(Some(listing))
    }

    fn parse(frame: &Frame, payload: &Payload, limits: Limits) -> Result<Self, BlockError> {
        let bytes = payload.folder.to_vec(Stream::FILES)?;
        let cursor = &mut Cursor(&bytes);
        let is_shared = match cursor.byte()? {
            layout @ 2.. => return Err(BlockError::Unknown("kind of listing", layout)),
            layout => layout == 1,
        };
        let (mut paths, mut memory) = (Vec::<Vec<u8>>::new(), 0);
        for _ in 0..cursor.size()? {
            let shared = paths
                .last()
                .map_or(&[][..], Vec::as_slice)
                .get(..cursor.size()?)
                .ok_or(Malformed)?;
            let path = Some([shared, cursor.bytes()?].concat())
                .filter(|path| path.len() <= MAX_PATH)
                .ok_or(Malformed)?;
            memory += MEMBER_BYTES + path.len() as u64;
            limits.check_block(memory)?;
            paths.push(path);
        }
        let mut members = paths
            .into_iter()
            .map(|path| Member::take_description(path, cursor))
            .collect::<Result<Vec<_>, _>>()?;
        let (mut len, mut records, mut time) = (0u64, 0u64, (0, 0));
        for member in &mut members {
            member.len = cursor.size()?;
            member.entry.size =
                member.entry.size.checked_add(member.len as u64).ok_or(Malformed)?;
            let is_part = member.entry.size > member.len as u64;
            let fits = member
                .trees
                .as_ref()
                .is_none_or(|trees| is_shared && !is_part && trees.preamble <= member.len);
            (fits && (member.entry.kind == EntryKind::File || member.len == 0))
                .then_some(())
                .ok_or(Malformed)?;
            len = len.saturating_add(member.len as u64);
            records =
                records.saturating_add(member.trees.as_ref().map_or(0, |trees| trees.records));
        }
        for member in &mut members {
            member.entry.modified.0 = take_difference(cursor, &mut time.0)?;
        }
        for member in &mut members {
            let nanoseconds = u32::try_from(take_difference(cursor, &mut time.1)?).ok();
            member.entry.modified.1 =
                nanoseconds.filter(|&count| count < 1_000_000_000).ok_or(Malformed)?;
        }
        let Contents { text_len, bad_records, .. } = frame.contents;
        match &mut members[..] {
            _ if len != text_len || !cursor.is_empty() => return Err(BlockError::Malformed),
            _ if is_shared
                && records == frame.contents.records
                && payload.dialect.encoding as u8 == 0 => {}
            [only] if !is_shared && only.entry.kind == EntryKind::File => {
                let records = frame.contents.records;
                only.trees = Some(Reading {
                    dialect: payload.dialect,
                    preamble: 0,
                    context: Vec::new(),
                    records,
                    bad_records,
                });
            }
            _ => return Err(BlockError::Malformed),
        }
        Ok(Self { is_shared, members })
    }

    /// Each member with its range in the block's bytes, where the modelled ones come first.
    pub(crate) fn placed(&self) -> impl Iterator<Item = (&Member, Range<usize>)> {
        let modelled =
            self.members.iter().filter(|member| member.is_modelled).map(|member| member.len).sum();
        self.members.iter().scan([modelled, 0], |ends, member| {
            let end = &mut ends[usize::from(member.is_modelled)];
            *end += member.len;
            Some((member, *end - member.len..*end))
        })
    }

    /// The files with trees in the shared block that has this frame.
    pub(crate) fn files_of_trees<'a>(
        &'a self,
        shared: &'a Frame,
    ) -> impl Iterator<Item = FileOfTrees<'a>> {
        let mut first_record = shared.first_record;
        self.placed().enumerate().filter_map(move |(index, (member, range))| {
            let reading = member.trees.as_ref()?;
            let mut frame = Frame { first_record, ..*shared };
            (frame.contents.records, frame.contents.bad_records) =
                (reading.records, reading.bad_records);
            first_record = frame.record_range().end;
            Some(FileOfTrees { index, reading, range, frame })
        })
    }
}
