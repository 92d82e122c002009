//! Leaves out the pieces that a selection does not need.

use super::{Kind, Pieces};
use crate::archive;
use crate::archive::container::{Entry, Index};
use crate::archive::folder::Listing;
use crate::job::run::count::Count;
use crate::job::run::pipeline::Flow;
use crate::job::run::select::Picks;
use crate::job::run::work::RecordReader;
use crate::job::{Error, Options};
use crate::pram::fork;

/// The blocks of an archive that allows random access.
struct Blocks<'a> {
    archive: &'a [u8],
    entries: &'a [Entry],
    options: &'a Options,
}

impl Blocks<'_> {
    /// For each file start mark in a block, the number of records before it. A damaged block gives none
    /// here, and is reported when it is decoded.
    fn file_starts(&self, block: usize) -> Vec<u64> {
        let RecordReader { mut unpacker, mut reader, .. } = RecordReader::new(self.options);
        let mut read = || {
            let (frame, payload) = self.entries[block].open(self.archive).ok()?;
            frame
                .read_records(&mut unpacker.unpack_directives(&frame, payload).ok()??, &mut reader)
                .ok()?;
            let records = &reader.records;
            Some(
                records
                    .file_starts
                    .iter()
                    .map(|&at| frame.first_record + records.before(at) as u64)
                    .collect(),
            )
        };
        read().unwrap_or_default()
    }

    /// Counts how many of the blocks `after` a picked record belong to that record's file. `after`
    /// lists only blocks with directives.
    fn count_to_file_end(&self, picked: PickedRecord, after: &[usize]) -> usize {
        let walk = [picked.block].into_iter().chain(after.iter().copied()).take(after.len());
        walk.take_while(|&block| {
            self.file_starts(block).iter().all(|&start| start <= picked.record)
        })
        .count()
    }

    /// Counts how many of the blocks `before` a picked record belong to that record's file.
    fn count_to_file_start(&self, picked: PickedRecord, before: &[usize]) -> usize {
        let mut walk =
            [picked.block].into_iter().chain(before.iter().rev().copied()).take(before.len());
        let start = walk.find_map(|block| {
            self.file_starts(block).into_iter().rfind(|&start| start <= picked.record)
        });
        // The file may have begun in any block whose records extend up to the file's first record.
        before
            .iter()
            .filter(|&&block| self.entries[block].record_range().end >= start.unwrap_or(0))
            .count()
    }

    /// The blocks with picked records, and the blocks with directives of the files that hold those records.
    fn needed_by(&self, picks: Picks) -> Vec<Entry> {
        let mut is_needed = vec![false; self.entries.len()];
        // Each run of blocks without a pick: the pick before it, its blocks with directives, and the pick after it.
        let mut runs = vec![(None, Vec::new(), None)];
        for (block, entry) in self.entries.iter().enumerate() {
            let (run, mut own) = (runs.len() - 1, picks.within(entry.record_range()));
            let pick =
                |index: usize| PickedRecord { block, record: entry.first_record + index as u64 };
            if let Some(first) = own.next() {
                is_needed[block] = true;
                runs[run].2 = Some(pick(first));
                runs.push((Some(pick(own.next_back().unwrap_or(first))), Vec::new(), None));
            } else if entry.has_directives {
                runs[run].1.push(block);
            }
        }
        // For an empty selection, write the directives of the last file.
        if let ([(_, _, after)], Some(last)) = (&mut runs[..], self.entries.last()) {
            *after = Some(PickedRecord {
                block: self.entries.len() - 1,
                record: last.record_range().end,
            });
            is_needed[self.entries.len() - 1] = last.has_directives;
        }
        runs.retain(|(_, blocks, _)| !blocks.is_empty());
        let reached = fork::tasks(2 * runs.len(), |task| {
            let (before, ref blocks, after) = runs[task / 2];
            if task % 2 == 0 {
                &blocks[..before.map_or(0, |pick| self.count_to_file_end(pick, blocks))]
            } else {
                &blocks[blocks.len()
                    - after.map_or(0, |pick| self.count_to_file_start(pick, blocks))..]
            }
        });
        reached.into_iter().flatten().for_each(|&block| is_needed[block] = true);
        self.entries
            .iter()
            .zip(is_needed)
            .filter_map(|(&entry, is_needed)| is_needed.then_some(entry))
            .collect()
    }
}

#[derive(Clone, Copy)]
struct PickedRecord {
    block: usize,
    record: u64,
}

impl Pieces<'_> {
    /// Works out the selection, and from now on leaves out the blocks that it does not need.
    pub(crate) fn select(&mut self, options: &Options) -> Result<Picks, Error> {
        let Some(selection) = options.select else { return Ok(Picks::ALL) };
        if self.shard.is_some() {
            return Err(Error::request(
                self.source.name(),
                "records are selected from a whole file, not from a shard",
            ));
        }
        if selection.needs_total() {
            self.source.spool()?;
        }
        let (total, index) = match self.index()? {
            Some(index) => (index.records(), Some(index)),
            _ if selection.needs_total() => (self.count_records(options)?, None),
            _ => return Ok(selection.resolve(0)),
        };
        let picks = selection.resolve(total);
        // A census takes every block.
        if let (Some(Index { entries }), Some(archive), None) =
            (index, self.source.whole(), &self.census)
        {
            let blocks = Blocks { archive, entries: &entries, options };
            self.kind = Kind::SomeBlocks(
                self.source.origin.watching(|| Ok(blocks.needed_by(picks)))?.into_iter(),
            );
        }
        Ok(picks)
    }

    /// From now on, leaves out the blocks that do not list this file. A block that cannot be read is left out too,
    /// and the first such damage is returned.
    pub(crate) fn select_file(&mut self, path: &[u8]) -> Result<Option<archive::Error>, Error> {
        let (Some(Index { mut entries }), Some(archive)) = (self.index()?, self.source.whole())
        else {
            return Ok(None);
        };
        let (limits, mut damage) = (self.limits, None);
        let has_file = |entry: &Entry| {
            let (frame, payload) = entry.open(archive)?;
            let listing =
                Listing::read(&frame, payload, limits)?.ok_or_else(|| frame.malformed())?;
            Ok(listing.members.iter().any(|member| member.entry.path == path))
        };
        let mut verdicts = self
            .source
            .origin
            .watching(|| Ok(fork::tasks(entries.len(), |block| has_file(&entries[block]))))?
            .into_iter();
        entries.retain(|_| {
            verdicts.next().is_some_and(|verdict| {
                verdict.map_err(|error| damage.get_or_insert(error)).unwrap_or(false)
            })
        });
        self.kind = Kind::SomeBlocks(entries.into_iter());
        Ok(damage)
    }

    /// Reads the text once, and goes back to its start.
    fn count_records(&mut self, options: &Options) -> Result<u64, Error> {
        let mut total = 0;
        self.run_silently(&Count(options), options, &mut |_, records| {
            total += *records;
            Ok(Flow::Continue(()))
        })?;
        self.source.seek(0);
        if let Kind::Text(text) = &mut self.kind {
            (text.next, text.done) = (Some(text.first.clone()), 0);
        }
        Ok(total)
    }
}
