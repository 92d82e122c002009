//! Walks the members of a tar file as those of a folder.

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;

use tar::EntryType;

use super::items::{BundleSize, Bundler, Found, Item, SPECIAL, Walked};
use crate::archive::folder::{Entry, EntryKind, FolderCheck, check_path};
use crate::format::quoted;
use crate::job::Error;
use crate::job::io::entries::path_of;
use crate::job::io::source::unpacking::explained;
use crate::job::io::source::{Input, Rest, Source};

const BLOCK: usize = 512;
const TYPE_FIELD: usize = 156;
/// The most bytes that the headers of one member may have. The tar crate holds them in memory.
const MAX_HEADERS: u64 = 16 << 20;

/// Whether the bytes start with a tar header that has the right checksum.
pub(crate) fn starts_tar(bytes: &[u8]) -> bool {
    let Some(head) = bytes.get(..BLOCK).filter(|head| head.contains(&0)) else { return false };
    let mut header = tar::Header::from_byte_slice(head).clone();
    let stated = header.cksum().ok();
    header.set_cksum();
    stated.is_some() && stated == header.cksum().ok()
}

pub(crate) fn is_tar(source: &mut Source) -> Result<bool, Error> {
    source.peek(BLOCK).map(starts_tar)
}

/// Counts what is read, and keeps that within a limit.
struct Metered<'m, R> {
    reader: R,
    read: &'m Cell<u64>,
    limit: &'m Cell<u64>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.read.get() > self.limit.get() {
            return Err(io::Error::other("a member has more than 16 MiB of headers or padding"));
        }
        self.reader.read(out).inspect(|&len| self.read.set(self.read.get() + len as u64))
    }
}

/// Reads at most a given number of bytes, and fails if there are fewer.
struct Exactly<R>(R, u64);

impl<R: Read> Read for Exactly<R> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let len = self.0.by_ref().take(self.1).read(out)?;
        if len == 0 && self.1 > 0 && !out.is_empty() {
            return Err(std::io::Error::other(
                "the tar data is cut short inside this file; copy it again",
            ));
        }
        self.1 -= len as u64;
        Ok(len)
    }
}

/// A path without `.` and without empty names.
fn normalised(path: &[u8]) -> Result<Vec<u8>, String> {
    let names = Vec::from_iter(
        path.split(|&byte| byte == b'/').filter(|name| !matches!(name, [] | [b'.'])),
    );
    let path = if path.starts_with(b"/") { path.into() } else { names.join(&b'/') };
    check_path(&path).map(|()| path)
}

/// A time of a PAX header, such as `1700000000.25`.
fn pax_time(text: &str) -> Option<(i64, u32)> {
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let (seconds, nanoseconds) =
        (seconds.parse::<i64>().ok()?, format!("{fraction:0<9}").get(..9)?.parse::<u32>().ok()?);
    Some(if text.starts_with('-') && nanoseconds > 0 {
        (seconds.checked_sub(1)?, 1_000_000_000 - nanoseconds)
    } else {
        (seconds, nanoseconds)
    })
}

struct Members<'m, 'i, R: Read> {
    entries: tar::Entries<'i, R>,
    name: &'m Path,
    small: u64,
    read: &'m Cell<u64>,
    limit: &'m Cell<u64>,
    /// Where the data of the last member ends.
    data_end: u64,
    check: FolderCheck,
    walked: Walked,
}

impl<'i, R: Read> Members<'_, 'i, R> {
    /// `None` for a member that is neither a file, a folder nor a link.
    fn entry_of(&mut self, member: &mut tar::Entry<R>) -> Result<Option<Entry>, Error> {
        let name = self.name;
        let damaged = |error| Error::io(name)(explained(error, "tar"));
        let refused = |cause: String| {
            Error::request(name, format!("{cause}; unpack the file with tar, and name the folder"))
        };
        let path = normalised(&member.path_bytes()).map_err(refused)?;
        let target = || member.link_name_bytes().unwrap_or_default().into_owned();
        let kind = match member.header().entry_type() {
            EntryType::Directory => EntryKind::Folder,
            EntryType::Regular if member.path_bytes().ends_with(b"/") => EntryKind::Folder,
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => EntryKind::File,
            EntryType::Symlink => EntryKind::Link(target()),
            EntryType::Link => match normalised(&target()).map_err(refused)? {
                target if self.check.has_file(&target) => EntryKind::HardLink(target),
                _ => {
                    return Err(refused(format!(
                        "{} is a hard link to no file before it",
                        quoted(&path)
                    )));
                }
            },
            EntryType::XGlobalHeader => return Ok(None),
            EntryType::Char | EntryType::Block | EntryType::Fifo => {
                self.walked.skipped.push((name.join(path_of(&path)), SPECIAL));
                return Ok(None);
            }
            _ => {
                return Err(refused(format!(
                    "{} is of a kind that treecode does not read",
                    quoted(&path)
                )));
            }
        };
        let (mode, mut modified) = (
            member.header().mode().map_err(damaged)? & 0o7777,
            (member.header().mtime().map_err(damaged)? as i64, 0),
        );
        for extension in member.pax_extensions().map_err(damaged)?.into_iter().flatten().flatten() {
            match extension.key_bytes() {
                b"mtime" => {
                    modified = extension.value().ok().and_then(pax_time).unwrap_or(modified)
                }
                key if key.starts_with(b"GNU.sparse.") => {
                    return Err(refused(format!(
                        "{} is a sparse file in a PAX header",
                        quoted(&path)
                    )));
                }
                _ => {}
            }
        }
        let size = if kind == EntryKind::File { member.size() } else { 0 };
        let entry = Entry { path, kind, mode, modified, size };
        self.check.add(&entry).map_err(refused)?;
        Ok(Some(entry))
    }

    fn next_found(&mut self) -> Result<Option<Found<'i>>, Error> {
        loop {
            self.limit.set(self.data_end.saturating_add(MAX_HEADERS));
            let next = self
                .entries
                .next()
                .transpose()
                .map_err(|error| Error::io(self.name)(explained(error, "tar")))?;
            let Some(mut member) = next else {
                // At least one block of zeros ends a tar file.
                let is_ended =
                    self.read.get() >= self.data_end.next_multiple_of(BLOCK as u64) + BLOCK as u64;
                let cut = || {
                    Error::io(self.name)(explained(io::Error::other("its end is missing"), "tar"))
                };
                return if is_ended { Ok(None) } else { Err(cut()) };
            };
            let is_sparse = member.header().entry_type().is_gnu_sparse();
            self.data_end = self
                .read
                .get()
                .saturating_add(if is_sparse {
                    member.header().entry_size().unwrap_or(0)
                } else {
                    member.size()
                })
                .min(u64::MAX / 2);
            self.limit.set(u64::MAX);
            let Some(entry) = self.entry_of(&mut member)? else { continue };
            let (name, mut data) =
                (self.name.join(path_of(&entry.path)), Exactly(member, entry.size));
            let stem =
                entry.path.iter().rposition(|&byte| byte == b'.').map(|dot| &entry.path[..dot]);
            let follows_original = stem.is_some_and(|stem| self.check.has_file(stem));
            if entry.size > self.small {
                let input = Input::reader(&name, data);
                return Ok(Some((
                    Item { entry, name, bytes: Some(Vec::new()), follows_original },
                    Some(input),
                )));
            }
            let mut bytes = Vec::with_capacity(entry.size as usize);
            data.read_to_end(&mut bytes).map_err(Error::io(&name))?;
            return Ok(Some((Item { entry, name, bytes: Some(bytes), follows_original }, None)));
        }
    }
}

pub(super) fn walk(
    source: &mut Source,
    size: BundleSize,
    visit: impl FnOnce(Bundler) -> Result<(), Error>,
) -> Result<Walked, Error> {
    let (name, read, limit) = (&source.name().to_owned(), &Cell::new(0), &Cell::new(0));
    // The label of a volume is no member, and has fields that the tar crate refuses.
    if source.peek(BLOCK)?.get(TYPE_FIELD) == Some(&b'V') {
        source.take(BLOCK);
    }
    let mut archive = tar::Archive::new(Metered { reader: Rest(source), read, limit });
    // Reading on to the end finds tar files that were joined, and checks the packing's checksum.
    archive.set_ignore_zeros(true);
    let (entries, (check, walked)) =
        (archive.entries().map_err(Error::io(name))?, Default::default());
    let mut members =
        Members { entries, name, small: size.file_bytes, read, limit, data_end: 0, check, walked };
    visit(Bundler::new(&mut std::iter::from_fn(|| members.next_found().transpose()).fuse(), size))?;
    Ok(members.walked)
}
