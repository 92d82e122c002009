//! Packs the small files of a folder into blocks that they share.
//!
//! The files of a block's commonest format are joined, and packed as one text by that format's model. A model restores
//! any text, so it does not matter how the joined text reads. All other files are left to zstd.

use std::borrow::Cow;

use foldhash::HashMap;

use super::blocks::Block;
use crate::archive::container::{Frame, Index};
use crate::archive::folder::{EntryKind, Listing, Member, Reading};
use crate::archive::{BlockPacker, BlockSettings, BlockUnpacker, Level};
use crate::bits::buffer::Buffer;
use crate::code::Strategy;
use crate::format::utf16::Encoding;
use crate::format::{
    self, Chunk, Detection, Dialect, Family, Fault, Finding, Graphs, Notices, Reader,
};
use crate::job::io::folder::Item;
use crate::job::run::corpus::opening::is_packed;
use crate::job::run::notices::NoticeLog;
use crate::job::run::pipeline::Stages;
use crate::job::{Error, Options};
use crate::pram::fork;

/// The files that one task reads.
const GROUP: usize = 32;
/// A file of at least this many bytes gets a block of its own, unless its format is one that joins well.
const ALONE: usize = 64 << 10;

pub(super) const PACKED: &str =
    "stored this packed file as it is, so its trees are no records of the archive";
pub(super) const NO_TREES: &str = "stored this file as it is, and found no trees in it";

/// What a bundle becomes.
pub(super) enum Packed {
    Block(Block),
    /// The item at this index is UTF-16, and is encoded as a large file is.
    Deferred(usize),
}

#[derive(Default)]
pub(super) struct PackedBundle {
    pub parts: Vec<Packed>,
    pub log: NoticeLog,
    pub failure: Option<Error>,
}

struct Loaded<'a> {
    member: Member,
    bytes: Cow<'a, [u8]>,
    nodes: u64,
    is_deferred: bool,
}

impl Loaded<'_> {
    /// What the files that are joined must have in common. `None` if it has no trees.
    fn key(&self) -> Option<(u8, u32, bool, &[u8])> {
        let Reading { dialect, context, .. } = self.member.trees.as_ref()?;
        Some((dialect.format.id(), dialect.base, dialect.graphs == Graphs::Always, context))
    }

    fn family(&self) -> Option<Family> {
        self.member.trees.as_ref().map(|trees| trees.dialect.format.family())
    }

    fn stands_alone(&self) -> bool {
        self.is_deferred
            || self.bytes.len() >= ALONE
                && matches!(self.family(), Some(Family::Labels | Family::Rows))
    }
}

/// Says that a file of trees is stored although it has this fault.
pub(super) fn fault_notice(fault: &Fault) -> Notices {
    let mut notices = Notices::default();
    notices.add("fault", fault.offset, || {
        format!("stored this file as it is, although {}", fault.cause())
    });
    notices
}

/// Counts the records of a file, and returns how it is read and its number of nodes.
fn count(
    found: Detection,
    text: &[u8],
    options: &Options,
    reader: &mut Reader,
    notices: &mut Notices,
) -> Option<(Reading, u64)> {
    let Detection { format, base, preamble, context, notices: detected } = found;
    let dialect =
        Dialect::new(format, base, Graphs::Never, options.directed).with_expected_graphs();
    let mut reading = Reading { dialect, preamble, context, records: 0, bad_records: 0 };
    let chunk = reading.chunk(text);
    let mut read = |keep_going| match reader.tally(&chunk) {
        Some(tally) => Ok((tally, 0)),
        None => reader.read_for(&chunk, keep_going, |records, recoder| {
            records.are_valid(recoder).then(|| (records.tally(), records.bad))
        }),
    };
    let counted = read(false).or_else(|fault| {
        *notices = fault_notice(&fault);
        read(true)
    });
    let (tally, bad_records) = counted.ok()?;
    notices.0.extend(detected.0.into_iter().chain(reader.notices.0.drain(..)));
    reading.dialect.graphs = if tally.are_graphs { Graphs::Always } else { Graphs::Never };
    Some((Reading { records: tally.records, bad_records, ..reading }, tally.nodes))
}

fn load<'a>(
    item: &'a Item,
    options: &Options,
    reader: &mut Reader,
    log: &mut NoticeLog,
) -> Result<Loaded<'a>, Error> {
    let mut loaded = Loaded {
        member: Member::whole(item.entry.clone()),
        bytes: item.load()?,
        nodes: 0,
        is_deferred: false,
    };
    let (text, mut notices) = (&loaded.bytes[..], Notices::default());
    if item.entry.kind != EntryKind::File {
        return Ok(loaded);
    } else if item.entry.is_hidden() {
        log.add_routine(&item.name, NO_TREES);
    } else if is_packed(text) {
        log.add_about(&item.name, PACKED);
    } else if Encoding::detect(text) != Encoding::Bytes {
        loaded.is_deferred = true;
    } else {
        match format::examine(&item.name, text, true, &options.hints(), reader) {
            Some(Finding::Trees(found)) => {
                let counted = count(found, text, options, reader, &mut notices);
                loaded.nodes = counted.as_ref().map_or(0, |&(_, nodes)| nodes);
                loaded.member.trees = counted.map(|(reading, _)| reading);
            }
            Some(Finding::Unreadable(fault)) => notices = fault_notice(&fault),
            _ => log.add_routine(&item.name, NO_TREES),
        }
        log.add(notices, &item.name, 0, |offset| {
            format::count_lines(&text[..offset.min(text.len())]) + 1
        });
    }
    Ok(loaded)
}

pub(super) struct SharedPacker {
    packer: BlockPacker,
    checker: BlockUnpacker,
    joined: Buffer<u8>,
    others: Buffer<u8>,
}

impl SharedPacker {
    pub(super) fn new(options: &Options) -> Self {
        let (packer, checker) = (
            BlockPacker::new(Reader::new(options.code_settings(), None)),
            BlockUnpacker::new(options.strategy, options.limits),
        );
        Self { packer, checker, joined: Buffer::default(), others: Buffer::default() }
    }

    /// Marks the files that are joined: those that are alike and have the most bytes.
    fn choose_modelled(files: &mut [Loaded], level: Level) {
        let mut bytes = HashMap::<_, usize>::default();
        // Tables do not join, and their models are too slow for level 1.
        let joins = |file: &&Loaded| {
            files.len() == 1
                || level != Level::Fast
                || !matches!(file.family(), Some(Family::Rows | Family::Markup))
        };
        for file in files.iter().filter(joins) {
            file.key()
                .into_iter()
                .for_each(|key| *bytes.entry(key).or_default() += file.bytes.len());
        }
        let best = bytes.into_iter().max_by_key(|&(key, bytes)| (bytes, key)).map(|(key, _)| key);
        let chosen = Vec::from_iter(files.iter().map(|file| best.is_some() && file.key() == best));
        files
            .iter_mut()
            .zip(chosen)
            .for_each(|(file, is_chosen)| file.member.is_modelled = is_chosen);
    }

    fn pack(&mut self, files: &mut [Loaded], options: &Options) -> Option<Block> {
        let (mut block, level) = (Block::default(), options.effective_level());
        Self::choose_modelled(files, level);
        self.joined.clear();
        let modelled = || files.iter().filter(|file| file.member.is_modelled);
        modelled().for_each(|file| self.joined.extend(&file.bytes));
        let settings = BlockSettings {
            code: None,
            words: None,
            extent: None,
            level,
            keep_going: true,
            release_text: &|| (),
        };
        let first = modelled().find_map(|file| file.member.trees.as_ref());
        let packed = first.and_then(|first| {
            let chunk: Chunk = first.chunk(&self.joined);
            self.packer.pack(&chunk, settings, &mut block.payload).ok()
        });
        if packed.is_none() {
            files.iter_mut().for_each(|file| file.member.is_modelled = false);
            self.joined.clear();
        }
        block.contents = packed.map_or_else(
            || BlockPacker::pack_nothing(&mut block.payload),
            |(contents, _)| contents,
        );
        let sum = |count: fn(&Reading) -> u64| {
            files.iter().filter_map(|file| file.member.trees.as_ref()).map(count).sum()
        };
        (block.contents.records, block.contents.bad_records) =
            (sum(|trees| trees.records), sum(|trees| trees.bad_records));
        (block.contents.nodes, block.contents.has_directives) =
            (files.iter().map(|file| file.nodes).sum(), false);
        self.others.clear();
        files
            .iter()
            .filter(|file| !file.member.is_modelled)
            .for_each(|file| self.others.extend(&file.bytes));
        let listing = Listing {
            is_shared: true,
            members: files.iter().map(|file| file.member.clone()).collect(),
        };
        listing.append_to(&mut block.payload, &mut block.contents, &self.others, level);
        (!options.verify || self.restores(&block, files, options)).then_some(block)
    }

    /// Packs a part of a file that holds no trees. `None` if it was to be verified, and does not decode.
    pub(super) fn pack_part(
        &mut self,
        member: Member,
        bytes: &[u8],
        options: &Options,
    ) -> Option<Block> {
        self.pack(
            &mut [Loaded { member, bytes: bytes.into(), nodes: 0, is_deferred: false }],
            options,
        )
    }

    /// Whether the block decodes to these files.
    fn restores(&mut self, block: &Block, files: &[Loaded], options: &Options) -> bool {
        let mut compare = || {
            let frame = Frame::read(&Index::default().frame(&block.contents), 0).ok()?;
            let listing = Listing::read(&frame, &block.payload, options.limits).ok()??;
            let bytes = self.checker.unpack(&frame, &block.payload).ok()?.text;
            let found = listing
                .placed()
                .map(|(member, range)| (&member.entry, member.offset, &bytes[range]));
            Some(found.eq(
                files.iter().map(|file| (&file.member.entry, file.member.offset, &file.bytes[..])),
            ))
        };
        compare() == Some(true)
    }
}

pub(super) struct PackBundles<'a>(pub &'a Options);

impl PackBundles<'_> {
    fn pack(
        &self,
        packer: &mut SharedPacker,
        bundle: &[Item],
        out: &mut PackedBundle,
    ) -> Result<(), Error> {
        let groups = Vec::from_iter(bundle.chunks(GROUP));
        let loaded = fork::tasks(groups.len(), |group| {
            let (mut reader, mut log) =
                (Reader::new(self.0.code_settings(), None), NoticeLog::default());
            (
                groups[group]
                    .iter()
                    .map(|item| load(item, self.0, &mut reader, &mut log))
                    .collect::<Result<Vec<_>, _>>(),
                log,
            )
        });
        let mut files = Vec::with_capacity(bundle.len());
        for (group, log) in loaded {
            files.append(&mut group?);
            out.log.append(log);
        }
        let mut first = 0;
        for run in files.chunk_by_mut(|one, next| !one.stands_alone() && !next.stands_alone()) {
            let unverified = || Error::Unverified { path: bundle[first].name.clone(), line: 1 };
            out.parts.push(if run[0].is_deferred {
                Packed::Deferred(first)
            } else {
                Packed::Block(packer.pack(run, self.0).ok_or_else(unverified)?)
            });
            first += run.len();
        }
        Ok(())
    }
}

impl Stages for PackBundles<'_> {
    type Input = Vec<Item>;
    type Worker = SharedPacker;
    type Output = PackedBundle;

    fn strategy(&self) -> Strategy {
        self.0.strategy
    }

    fn worker(&self) -> SharedPacker {
        SharedPacker::new(self.0)
    }

    fn weight(bundle: &Vec<Item>) -> usize {
        Item::total_size(bundle)
    }

    fn work(&self, packer: &mut SharedPacker, bundle: &Vec<Item>, out: &mut PackedBundle) {
        *out = PackedBundle::default();
        out.failure = self.pack(packer, bundle, out).err();
    }

    fn deliver(&self, out: &mut PackedBundle) -> Result<(), Error> {
        out.parts.drain(..).try_for_each(|part| {
            if let Packed::Block(mut block) = part { block.deliver() } else { Ok(()) }
        })
    }
}
