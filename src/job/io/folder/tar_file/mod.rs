//! Walks a tar file as the folder that GNU tar would extract from it.
//!
//! It is read twice: first for the paths, since a later member may replace an earlier one, and then for the bytes.

mod blocks;
mod header;
mod pax;
mod plan;
mod reader;
mod sparse;

use std::cell::RefCell;
use std::io::{self, Read};
use std::path::Path;

use foldhash::HashMap;

use super::items::{BundleSize, Bundler, Found, Item, SPECIAL, Walked};
use crate::archive::folder::{Entry, EntryKind, FolderCheck, check_path};
use crate::format::quoted;
use crate::job::io::entries::path_of;
use crate::job::io::source::{Input, Source};
use crate::job::{Error, Options};
use header::{BLOCK, Header};
use plan::{Fate, Planner};
use reader::{TarKind, TarMember, TarReader};

const REPLACED: &str = "skipped this member, since a later one has its path";
const UNKNOWN: &str = "took this member for a file, since its type is unknown";
const JOINED: &str =
    "read on after an end marker, as `tar --ignore-zeros` does, since more members follow it";
const TRAILING: &str = "skipped the bytes after its end marker, which are no tar data";

/// Whether the bytes start with a tar header that has the right checksum.
pub(crate) fn starts_tar(bytes: &[u8]) -> bool {
    bytes.get(..BLOCK).is_some_and(|head| head.contains(&0) && Header::of(head).is_some())
}

pub(crate) fn is_tar(source: &mut Source) -> Result<bool, Error> {
    // One without members is nothing but zeros, so only its name tells it.
    let names = [source.name().to_owned(), source.name().with_extension("")];
    let is_named = |name: &Path| name.extension().is_some_and(|own| own == "tar" || own == "tgz");
    let head = source.peek(BLOCK)?;
    Ok(starts_tar(head) || head == [0; BLOCK] && names.iter().any(|name| is_named(name)))
}

/// A path without `.` and without empty names.
fn normalised(path: &[u8]) -> Result<Vec<u8>, String> {
    let names = Vec::from_iter(
        path.split(|&byte| byte == b'/').filter(|name| !matches!(name, [] | [b'.'])),
    );
    let path = if path.starts_with(b"/") { path.into() } else { names.join(&b'/') };
    check_path(&path).map(|()| path)
}

/// A pipe or a device gets the entry of an empty file.
fn entry_of(member: TarMember) -> Result<Entry, String> {
    let TarMember { path, target, kind, mode, modified, size } = member;
    let kind = match kind {
        TarKind::File | TarKind::Unknown | TarKind::Special => EntryKind::File,
        TarKind::Folder => EntryKind::Folder,
        TarKind::Link => EntryKind::Link(target),
        TarKind::HardLink => EntryKind::HardLink(normalised(&target)?),
        TarKind::Continued => return Err(format!("{} starts in an earlier volume", quoted(&path))),
    };
    Ok(Entry { path: normalised(&path)?, kind, mode, modified, size })
}

fn refused(name: &Path) -> impl Fn(String) -> Error {
    move |cause| {
        Error::request(name, format!("{cause}; unpack the file with tar, and name the folder"))
    }
}

/// Reads all the headers, and returns the fates of the members that are not passed on as they are.
fn plan(source: &mut Source, options: &Options) -> Result<HashMap<usize, Fate>, Error> {
    let name = &source.name().to_owned();
    let (mut reader, mut planner) = (TarReader::new(source), Planner::new());
    for number in 0.. {
        options.check_cancelled()?;
        let Some(member) = reader.next_member().map_err(Error::io(name))? else { break };
        match (member.kind, entry_of(member).map_err(refused(name))?) {
            (TarKind::Special, entry) => planner.add_special(number, &entry.path),
            (_, entry) => planner.add(number, entry),
        }
        .map_err(refused(name))?;
    }
    Ok(planner.finish())
}

/// The bytes of the current member.
struct MemberBytes<'r, 's, 'a>(&'r RefCell<TarReader<'s, 'a>>);

impl Read for MemberBytes<'_, '_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.borrow_mut().read(out)
    }
}

/// Passes on the members that are left in the end.
struct TarWalk<'r, 's, 'a> {
    reader: &'r RefCell<TarReader<'s, 'a>>,
    name: &'r Path,
    /// A larger file is passed on as a stream.
    small: u64,
    fates: HashMap<usize, Fate>,
    members_read: usize,
    check: FolderCheck,
    walked: Walked,
}

impl<'r> TarWalk<'r, '_, '_> {
    fn note(&mut self, path: &[u8], message: &'static str) {
        self.walked.notes.push((self.name.join(path_of(path)), message));
    }

    fn next_entry(&mut self) -> Result<Option<Entry>, Error> {
        let (reader, name) = (self.reader, self.name);
        while let Some(member) = reader.borrow_mut().next_member().map_err(Error::io(name))? {
            let (kind, fate) = (member.kind, self.fates.remove(&self.members_read));
            self.members_read += 1;
            let entry = entry_of(member).map_err(refused(name))?;
            if kind == TarKind::Unknown {
                self.note(&entry.path, UNKNOWN);
            }
            match fate {
                None => return Ok(Some(entry)),
                Some(Fate::Moved(path)) => return Ok(Some(Entry { path, ..entry })),
                Some(Fate::Becomes(other)) => return Ok(Some(other)),
                Some(Fate::Replaced) => self.note(&entry.path, REPLACED),
                Some(Fate::Special) => self.note(&entry.path, SPECIAL),
                Some(Fate::Dropped) => {}
            }
        }
        let blocks = &reader.borrow().blocks;
        self.walked.notes.extend(blocks.is_joined.then(|| (name.into(), JOINED)));
        self.walked.notes.extend(blocks.has_trailing_bytes.then(|| (name.into(), TRAILING)));
        Ok(None)
    }

    fn next_found(&mut self) -> Result<Option<Found<'r>>, Error> {
        let Some(entry) = self.next_entry()? else { return Ok(None) };
        self.check.add(&entry).map_err(refused(self.name))?;
        let (name, mut data) = (self.name.join(path_of(&entry.path)), MemberBytes(self.reader));
        let stem = entry.path.iter().rposition(|&byte| byte == b'.').map(|dot| &entry.path[..dot]);
        let follows_original = stem.is_some_and(|stem| self.check.has_file(stem));
        let (bytes, input) = if entry.size > self.small {
            (Vec::new(), Some(Input::reader(&name, data)))
        } else {
            let mut bytes = vec![0; entry.size as usize];
            data.read_exact(&mut bytes).map_err(Error::io(&name))?;
            (bytes, None)
        };
        Ok(Some((Item { entry, name, bytes: Some(bytes), follows_original }, input)))
    }
}

pub(super) fn walk(
    source: &mut Source,
    size: BundleSize,
    options: &Options,
    visit: impl FnOnce(Bundler) -> Result<(), Error>,
) -> Result<Walked, Error> {
    let name = &source.name().to_owned();
    let fates = source.look_ahead(options.limits, |source| plan(source, options))?;
    let (reader, (check, walked)) = (&RefCell::new(TarReader::new(source)), Default::default());
    let mut walk =
        TarWalk { reader, name, small: size.file_bytes, fates, members_read: 0, check, walked };
    visit(Bundler::new(&mut std::iter::from_fn(|| walk.next_found().transpose()).fuse(), size))?;
    Ok(walk.walked)
}
