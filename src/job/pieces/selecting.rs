//! Leaves out the pieces that a selection does not need.

use super::{Kind, Pieces};
use crate::archive::container::Index;
use crate::job::select::Picks;
use crate::job::{Error, Options, info};

impl Pieces<'_> {
    /// Works out the selection, and from now on leaves out the blocks that it does not need.
    pub(in crate::job) fn select(&mut self, options: &Options) -> Result<Picks, Error> {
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
        if let Some(Index { mut entries }) = index {
            entries.retain(|entry| {
                picks.within(entry.record_range()).len() > 0 || entry.frames_selections
            });
            self.kind = Kind::Picked(entries.into_iter());
        }
        Ok(picks)
    }

    /// Fails if a single record was asked for, and `written` shows that it does not exist.
    pub(in crate::job) fn check_selected(
        &self,
        options: &Options,
        written: u64,
    ) -> Result<(), Error> {
        match options.select.and_then(|selection| selection.single()) {
            Some(record) if written == 0 => {
                let message =
                    "there is no such record; `treecode info` counts them, and the first is 0"
                        .into();
                Err(Error::Record { path: self.source.name().into(), record, message })
            }
            _ => Ok(()),
        }
    }

    /// Reads the text once, and goes back to its start.
    fn count_records(&mut self, options: &Options) -> Result<u64, Error> {
        let total = info::survey(self, options)?.records;
        self.source.seek(0);
        if let Kind::Text { first, next, .. } = &mut self.kind {
            *next = Some(first.clone());
        }
        Ok(total)
    }
}
