//! Writes the members of a folder's archive as a tar file.

use std::io;

use tar::{Builder, EntryType, Header};

use crate::archive::folder::{Entry, EntryKind, Member};
use crate::job::Error;
use crate::job::io::sink::Sink;
use crate::job::io::sink::folder::SET_ID_BITS;

const BLOCK: u64 = 512;

/// Puts a name into its field, or if it is too long into a member of this kind before the header.
///
/// The tar crate would respell a target with `.` or doubled slashes, and refuses some long names that are not UTF-8.
fn put_name(
    builder: &mut Builder<Vec<u8>>,
    field: &mut [u8],
    name: &[u8],
    kind: EntryType,
) -> io::Result<()> {
    const OWN_NAME: &[u8] = b"././@LongLink";
    if let Some(start) = field.get_mut(..name.len()) {
        start.copy_from_slice(name);
        return Ok(());
    }
    // A reader that does not know long names gets the start of a path, in whole characters.
    if kind == EntryType::GNULongName {
        let start = name[..field.len()].utf8_chunks().next().map_or("", |chunk| chunk.valid());
        field[..start.len()].copy_from_slice(start.as_bytes());
    }
    let mut header = Header::new_gnu();
    header.as_old_mut().name[..OWN_NAME.len()].copy_from_slice(OWN_NAME);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header.set_size(name.len() as u64 + 1);
    header.set_entry_type(kind);
    header.set_cksum();
    builder.append(&header, &[name, b"\0"].concat()[..])
}

/// All that comes before the bytes of an entry.
fn headers(entry: &Entry) -> io::Result<Vec<u8>> {
    let (mut builder, mut header) = (Builder::new(Vec::new()), Header::new_gnu());
    let ((seconds, nanoseconds), path) =
        (entry.modified, if entry.path.is_empty() { &b"."[..] } else { &entry.path });
    if seconds < 0 || nanoseconds > 0 {
        let time = i128::from(seconds) * 1_000_000_000 + i128::from(nanoseconds);
        let text = format!(
            "{}{}.{:09}",
            if time < 0 { "-" } else { "" },
            time.abs() / 1_000_000_000,
            time.abs() % 1_000_000_000
        );
        builder.append_pax_extensions([("mtime", text.as_bytes())])?;
    }
    header.set_mode(if entry.kind == EntryKind::File {
        entry.mode & !SET_ID_BITS
    } else {
        entry.mode
    });
    header.set_mtime(seconds.max(0) as u64);
    header.set_size(entry.size);
    header.set_uid(0);
    header.set_gid(0);
    let (kind, target) = match &entry.kind {
        EntryKind::File => (EntryType::Regular, None),
        EntryKind::Folder => (EntryType::Directory, None),
        EntryKind::Link(target) => (EntryType::Symlink, Some(target)),
        EntryKind::HardLink(target) => (EntryType::Link, Some(target)),
    };
    header.set_entry_type(kind);
    let fields = header.as_old_mut();
    put_name(&mut builder, &mut fields.name, path, EntryType::GNULongName)?;
    if let Some(target) = target {
        put_name(&mut builder, &mut fields.linkname, target, EntryType::GNULongLink)?;
    }
    header.set_cksum();
    builder.append(&header, io::empty())?;
    Ok(std::mem::take(builder.get_mut()))
}

pub(super) fn write(sink: &mut Sink, member: &Member, bytes: &[u8]) -> Result<(), Error> {
    if member.offset == 0 {
        sink.write(&headers(&member.entry).map_err(Error::io(&sink.name))?)?;
    }
    sink.write(bytes)?;
    let is_last = member.offset + member.len as u64 == member.entry.size;
    sink.write(
        &[0; BLOCK as usize]
            [..if is_last { (member.entry.size.wrapping_neg() % BLOCK) as usize } else { 0 }],
    )
}

pub(super) fn finish(mut sink: Sink) -> Result<u64, Error> {
    sink.write(&[0; 2 * BLOCK as usize])?;
    sink.finish()
}
