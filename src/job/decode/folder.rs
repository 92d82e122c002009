//! Decodes the archive of a folder: to a folder, to a tar file, or to one of its files.

use std::ops::Range;
use std::path::{Component, Path};

use super::tar_stream;
use crate::archive::container::Frame;
use crate::archive::folder::{EntryKind, FolderCheck, Listing, Member};
use crate::archive::{self, BlockUnpacker};
use crate::bits::buffer::Buffer;
use crate::format::quoted;
use crate::job::io::attributes::Attributes;
use crate::job::io::entries::{path_of, time_of};
use crate::job::io::sink::Sink;
use crate::job::io::sink::folder::{FileSlot, SET_ID_BITS, StagedFolder};
use crate::job::run::notices::NoticeLog;
use crate::job::run::pieces::Pieces;
use crate::job::run::pipeline::Flow;
use crate::job::run::work::{Content, Failure, Piece, PieceWork};
use crate::job::{Error, Notice, Options, Output, Summary};

enum Target<'a> {
    Folder(StagedFolder),
    Tar(Sink<'a>),
    File(Sink<'a>),
}

/// A path as an archive stores it.
fn stored_path(path: &Path) -> Vec<u8> {
    let names = path.components().filter(|name| *name != Component::CurDir);
    Vec::from_iter(names.map(|name| name.as_os_str().as_encoded_bytes())).join(&b'/')
}

/// Takes the members in order.
struct Restorer<'a> {
    name: &'a Path,
    target: Target<'a>,
    check: FolderCheck,
    is_salvaging: bool,
    log: NoticeLog,
    summary: Summary,
    has_member: bool,
}

impl Restorer<'_> {
    /// Returns a slot if the member's bytes have yet to be written.
    fn take(
        &mut self,
        frame: &Frame,
        member: &Member,
        bytes: &[u8],
    ) -> Result<Option<FileSlot>, Error> {
        let (entry, refused) =
            (&member.entry, |cause| Error::archive(self.name)(frame.refused(cause)));
        match (&entry.kind, &self.target) {
            (EntryKind::File, _) => {}
            (_, Target::File(_)) => {
                let what = match &entry.kind {
                    EntryKind::Link(target) | EntryKind::HardLink(target) => {
                        format!("a link to {}", quoted(target))
                    }
                    _ => "a folder".into(),
                };
                return Err(Error::request(
                    self.name,
                    format!("{} is {what}, and --file takes a file", quoted(&entry.path)),
                ));
            }
            (EntryKind::HardLink(target), _)
                if !self.check.has_file(target) && self.is_salvaging =>
            {
                self.log.add_about(
                    &self.name.join(path_of(&entry.path)),
                    "this hard link is lost with its file",
                );
                return Ok(None);
            }
            (EntryKind::HardLink(target), _) if !self.check.has_file(target) => {
                return Err(refused(format!(
                    "the path {} is a hard link to no file before it",
                    quoted(&entry.path)
                )));
            }
            _ => {}
        }
        let admitted = self.check.admit(member).map_err(refused)?;
        self.has_member = true;
        self.summary.bytes_written += bytes.len() as u64;
        if let Some(trees) = &member.trees {
            self.summary.records = self.summary.records.saturating_add(trees.records);
            self.summary.bad_records = self.summary.bad_records.saturating_add(trees.bad_records);
        }
        if entry.kind == EntryKind::File && entry.mode & SET_ID_BITS != 0 && !admitted.is_continued
        {
            self.log.add_about(
                &self.name.join(path_of(&entry.path)),
                "dropped the setuid and setgid bits, since an archive has no owners",
            );
        }
        match &mut self.target {
            Target::Folder(folder) => folder.place(member, &admitted),
            Target::Tar(sink) => tar_stream::write(sink, member, bytes).map(|()| None),
            Target::File(sink) => {
                sink.set_attributes(Attributes::stored(entry.mode, time_of(entry)));
                sink.write(bytes).map(|()| None)
            }
        }
    }
}

/// As [`restore`](super::restore), for the archive of a folder.
pub(super) fn restore(
    pieces: &mut Pieces,
    output: Output,
    options: &Options,
    mut failures: Option<&mut Vec<(u64, archive::Error)>>,
) -> Result<Summary, Error> {
    let (origin, wanted, is_salvaging) =
        (pieces.origin(), options.file.as_deref().map(stored_path), failures.is_some());
    let name = &origin.name;
    if pieces.is_shard() {
        return Err(Error::request(
            name,
            "the archive of a folder is decoded whole, and not by shards",
        ));
    }
    let target = match wanted
        .is_none()
        .then(|| output.as_folder(&origin, options.force))
        .transpose()?
        .flatten()
    {
        Some(folder) => Target::Folder(folder),
        None if wanted.is_some() => Target::File(Sink::open(output, Some(&origin), options.force)?),
        None if is_salvaging => {
            return Err(Error::request(name, "a folder is salvaged to a folder; name one with -o"));
        }
        None => Target::Tar(
            Sink::open(output, Some(&origin), options.force)
                .and_then(|sink| sink.admit_binary().map(|()| sink))?,
        ),
    };
    let damage = wanted.as_ref().map(|path| pieces.select_file(path)).transpose()?.flatten();
    let (check, log, summary) = Default::default();
    let mut restorer =
        Restorer { name, target, check, is_salvaging, log, summary, has_member: false };
    let mut last_frame = None;
    pieces.run(
        &Unpack { options, wanted: wanted.as_deref() },
        options,
        |place, Unpacked { members, bytes, slots, failure }| {
            let frame = last_frame.insert(*place.piece.frame().expect("the input is an archive"));
            if let Some(error) = failure.take() {
                failures
                    .as_mut()
                    .ok_or_else(|| Error::archive(name)(error.clone()))?
                    .push((frame.offset, error));
            }
            for (member, range) in members.drain(..) {
                slots.extend(
                    restorer.take(frame, &member, &bytes[range.clone()])?.map(|slot| (slot, range)),
                );
            }
            Ok(Flow::Continue(()))
        },
    )?;
    restorer.check.end_file();
    let is_absent = wanted.is_some() && !restorer.has_member;
    if is_absent || !is_salvaging && !restorer.check.incomplete.is_empty() {
        let message = format!(
            "there is no file {} in it; `treecode info` lists them",
            quoted(wanted.as_deref().unwrap_or_default())
        );
        let damage = damage.or(last_frame.filter(|_| !is_absent).map(|frame| frame.malformed()));
        return Err(damage.map_or_else(|| Error::request(name, message), Error::archive(name)));
    }
    match restorer.target {
        Target::Folder(folder) => folder.commit().map(|lacking| {
            let message = "its mode or time could not be set on this volume";
            lacking.iter().for_each(|name| restorer.log.add_about(name, message));
        }),
        Target::Tar(sink) => tar_stream::finish(sink).map(drop),
        Target::File(sink) => sink.finish().map(drop),
    }?;
    restorer.log.report(options);
    for (entry, len) in restorer.check.incomplete {
        let message = format!("this file has only {len} of its {} bytes", entry.size);
        options.say(Notice::about(&name.join(path_of(&entry.path)), message));
    }
    Ok(pieces.summarise(restorer.summary, restorer.summary.bytes_written))
}

struct Unpack<'a> {
    options: &'a Options,
    /// The path of the only file that is needed.
    wanted: Option<&'a [u8]>,
}

#[derive(Default)]
struct Unpacked {
    /// Each needed member, with its range in `bytes`.
    members: Vec<(Member, Range<usize>)>,
    bytes: Buffer<u8>,
    slots: Vec<(FileSlot, Range<usize>)>,
    failure: Option<archive::Error>,
}

impl Unpack<'_> {
    fn unpack(
        &self,
        unpacker: &mut BlockUnpacker,
        frame: &Frame,
        payload: &[u8],
        out: &mut Unpacked,
    ) -> Result<(), archive::Error> {
        let Some(listing) = Listing::read(frame, payload, self.options.limits)? else {
            // This finds the damage that has hidden the listing.
            return unpacker.unpack(frame, payload).and(Err(frame.malformed()));
        };
        let is_needed =
            |(member, _): &(&Member, _)| self.wanted.is_none_or(|path| member.entry.path == path);
        let members = Vec::from_iter(
            listing.placed().filter(is_needed).map(|(member, range)| (member.clone(), range)),
        );
        if !members.is_empty() {
            unpacker.lend(&mut out.bytes);
            unpacker.unpack(frame, payload)?;
            unpacker.swap_original(&mut out.bytes);
        }
        out.members = members;
        Ok(())
    }
}

impl PieceWork for Unpack<'_> {
    type Worker = BlockUnpacker;
    type Output = Unpacked;

    fn worker(&self) -> BlockUnpacker {
        BlockUnpacker::new(self.options.strategy, self.options.limits)
    }

    fn opens_files(&self) -> bool {
        false
    }

    fn records(_: &Unpacked) -> u64 {
        0
    }

    fn work(
        &self,
        unpacker: &mut BlockUnpacker,
        piece: &Piece,
        out: &mut Unpacked,
    ) -> Result<(), Failure> {
        let Content::Block { frame, payload } = &piece.content else {
            unreachable!("the input is an archive")
        };
        out.failure = self.unpack(unpacker, frame, payload, out).err();
        Ok(())
    }

    fn deliver(&self, Unpacked { bytes, slots, .. }: &mut Unpacked) -> Result<(), Error> {
        slots
            .drain(..)
            .try_for_each(|(slot, range)| slot.fill(&bytes[range]))
            .map(|()| bytes.release())
    }
}
