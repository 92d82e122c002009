//! Encodes a folder: its small files in shared blocks, and each large one in blocks of its own.

use std::sync::Arc;

use super::blocks::{ArchiveWriter, Block, Encode};
use super::shared::{NO_TREES, PACKED, PackBundles, Packed, SharedPacker, fault_notice};
use crate::archive::folder::{Entry, EntryKind, Listing, Member, check_restorable};
use crate::archive::{Level, container};
use crate::code::Strategy;
use crate::format::{Finding, Graphs, MOST_EXPANSION};
use crate::job::io::folder::{BundleSize, Bundler, FileId, Folder, Item};
use crate::job::io::source::{self, Bytes, Source};
use crate::job::run::corpus::opening::{find_trees, is_packed};
use crate::job::run::notices::NoticeLog;
use crate::job::run::pieces::Pieces;
use crate::job::run::pipeline::{self, Flow, Listed, Stages};
use crate::job::{Error, Input, Options, Summary};

struct FolderEncoder<'a, 's> {
    archive: ArchiveWriter<'s>,
    options: &'a Options,
    size: BundleSize,
    log: NoticeLog,
    bytes_done: u64,
}

pub(super) fn encode(
    mut folder: Folder,
    archive: ArchiveWriter,
    options: &Options,
) -> Result<Summary, Error> {
    if let Folder::Disk(_, output) = &mut folder {
        *output = archive
            .sink
            .existing()
            .and_then(|(metadata, is_replaced)| FileId::of(&metadata, is_replaced));
    }
    let bytes = if options.effective_level() == Level::Fast { 2 << 20 } else { 4 << 20 };
    let bytes = options.most_text(MOST_EXPANSION).min(bytes);
    let size = BundleSize { file_bytes: bytes, bytes, files: 4096 };
    let mut encoder =
        FolderEncoder { archive, options, size, log: NoticeLog::default(), bytes_done: 0 };
    let walked = folder.walk_unchanged(size, options, |bundler| encoder.add_all(bundler))?;
    if encoder.archive.is_empty() {
        // A tar file may have no members, but the archive must show that it is a folder's.
        let top =
            Member::whole(Entry { kind: EntryKind::Folder, mode: 0o755, ..Entry::UNKNOWN_FILE });
        let mut block = SharedPacker::new(options)
            .pack_part(top, &[], options)
            .ok_or(Error::Unverified { path: folder.name().into(), line: 1 })?;
        encoder.archive.add(&mut block).and_then(|()| block.deliver())?;
    }
    encoder.log.add_walked(&walked);
    encoder.log.report(options);
    encoder.archive.sink.inherit(walked.attributes);
    encoder.archive.finish(walked.bytes_read)
}

fn check_item(item: &Item) -> Result<(), Error> {
    check_restorable(&item.entry).map_err(|cause| {
        Error::request(
            &item.name,
            format!("{cause}, so it could not be decoded; change or remove it"),
        )
    })
}

fn changed(item: &Item) -> Error {
    Error::io(&item.name)(source::changed())
}

impl FolderEncoder<'_, '_> {
    fn advance(&mut self, bytes: u64) -> Result<Flow, Error> {
        self.bytes_done += bytes;
        self.options.progress.iter().for_each(|progress| progress(self.bytes_done, None));
        self.options.check_cancelled().map(Flow::Continue)
    }

    fn add_all(&mut self, mut bundler: Bundler) -> Result<(), Error> {
        loop {
            let bundles = &mut Listed(std::iter::from_fn(|| bundler.next_bundle()));
            pipeline::run(&PackBundles(self.options), bundles, |bundle, packed| {
                bundle.iter().try_for_each(check_item)?;
                packed.failure.take().map_or(Ok(()), Err)?;
                self.log.append(std::mem::take(&mut packed.log));
                for part in &mut packed.parts {
                    match part {
                        Packed::Block(block) => self.archive.add(block),
                        Packed::Deferred(index) => {
                            self.add_large(&bundle[*index], bundle[*index].input())
                        }
                    }?;
                }
                self.advance(Item::total_size(bundle) as u64)
            })?;
            let Some((item, input)) = bundler.take_large()? else { return Ok(()) };
            check_item(&item)?;
            self.add_large(&item, input)?;
        }
    }

    fn add_large(&mut self, item: &Item, input: Input) -> Result<(), Error> {
        let mut source = Source::open_raw(input)?;
        let head = source.peek(container::HEADER_LEN)?;
        if item.entry.is_hidden() || container::is_archive(head) && !is_packed(head) {
            self.log.add_routine(&item.name, NO_TREES);
        } else if is_packed(head) {
            self.log.add_about(&item.name, PACKED);
        } else {
            match find_trees(&mut source, &item.name, self.options)? {
                Finding::Trees(_) => return self.add_trees(item, source),
                Finding::Unreadable(fault) => {
                    self.log.add(fault_notice(&fault), &item.name, 0, |_| 0)
                }
                Finding::NoTrees => self.log.add_routine(&item.name, NO_TREES),
            }
        }
        source.origin.clone().watching(|| self.add_other(item, &mut source))
    }

    /// Encodes a large file of trees as it would be alone, and lists it in each of its blocks.
    fn add_trees(&mut self, item: &Item, source: Source) -> Result<(), Error> {
        let (before, level, bad_before) =
            (self.bytes_done, self.options.effective_level(), self.archive.summary.bad_records);
        let progress = self
            .options
            .progress
            .clone()
            .map(|progress| Arc::new(move |done, _| progress(before + done, None)) as _);
        let options = &Options { keep_going: true, progress, ..self.options.clone() };
        let (mut pieces, mut offset) =
            (Pieces::of_source(source, None, options, Graphs::Never)?, 0);
        pieces.allow_expected_graphs();
        pieces.size_for(level);
        let log = pieces.run_silently(&Encode(options), options, &mut |_, block| {
            let member = Member {
                offset,
                len: block.contents.text_len as usize,
                ..Member::whole(item.entry.clone())
            };
            offset += block.contents.text_len;
            if offset > item.entry.size {
                return Err(changed(item));
            }
            Listing { is_shared: false, members: vec![member] }.append_to(
                &mut block.payload,
                &mut block.contents,
                &[],
                level,
            );
            self.archive.add(block).map(Flow::Continue)
        })?;
        self.log.append(log);
        if self.archive.summary.bad_records > bad_before {
            self.log.add_about(&item.name, "stored this file as it is, although it has bad records; `treecode info` on it shows the first");
        }
        self.bytes_done += offset;
        if offset == item.entry.size { Ok(()) } else { Err(changed(item)) }
    }

    fn add_other(&mut self, item: &Item, source: &mut Source) -> Result<(), Error> {
        let (most, mut offset, mut ending) = (self.size.bytes as usize, 0, Ok(()));
        let mut next_part = || {
            let len = source.peek(most)?.len();
            let member = Member { offset, len, ..Member::whole(item.entry.clone()) };
            offset += len as u64;
            if offset > item.entry.size || len == 0 && offset < item.entry.size {
                return Err(changed(item));
            }
            Ok((len > 0).then(|| (member, source.take(len))))
        };
        let parts = &mut Listed(std::iter::from_fn(|| {
            next_part().map_err(|error| ending = Err(error)).ok().flatten()
        }));
        pipeline::run(&PackParts(self.options), parts, |(member, _), block| {
            self.archive.add(
                block
                    .as_mut()
                    .ok_or_else(|| Error::Unverified { path: item.name.clone(), line: 1 })?,
            )?;
            self.advance(member.len as u64)
        })?;
        ending
    }
}

/// Packs the parts of a large file that holds no trees.
struct PackParts<'a>(&'a Options);

impl Stages for PackParts<'_> {
    type Input = (Member, Bytes);
    type Worker = SharedPacker;
    type Output = Option<Block>;

    fn strategy(&self) -> Strategy {
        self.0.strategy
    }

    fn worker(&self) -> SharedPacker {
        SharedPacker::new(self.0)
    }

    fn weight((member, _): &Self::Input) -> usize {
        member.len
    }

    fn work(
        &self,
        packer: &mut SharedPacker,
        (member, bytes): &Self::Input,
        block: &mut Option<Block>,
    ) {
        *block = packer.pack_part(member.clone(), bytes, self.0);
    }

    fn deliver(&self, block: &mut Option<Block>) -> Result<(), Error> {
        block.take().map_or(Ok(()), |mut block| block.deliver())
    }
}
