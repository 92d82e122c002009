//! Finds where shards start, and restricts an input to one shard.

use std::sync::Arc;

use super::sizing::Sizing;
use super::{Kind, Pieces, Text};
use crate::archive::{BlockUnpacker, Extent};
use crate::bits::varint::{self, Cursor};
use crate::job::run::names::Names;
use crate::job::run::pipeline::Feed;
use crate::job::run::work::Start;
use crate::job::{Error, Options, Shard};

/// Planning advances by at most this many bytes at a time, so that the mapped pages behind it are released.
const STRIDE: u64 = 16 << 20;

impl Pieces<'_> {
    pub(super) fn narrowed(mut self, shard: Option<Shard>) -> Result<Self, Error> {
        let origin = self.origin();
        let len = origin.metadata().map_or(0, std::fs::Metadata::len);
        let Some(Shard { bytes, context }) = shard.filter(|shard| shard.bytes != (0..len)) else {
            return Ok(self);
        };
        let misfit =
            || Error::request(&origin.name, "the shard does not fit the file; plan it again");
        let whole =
            self.source.whole().or(bytes.is_empty().then_some(&[])).filter(|_| bytes.end <= len);
        self.shard = Some(Extent {
            start: bytes.start,
            end: bytes.end,
            ..Extent::whole(whole.ok_or_else(misfit)?)
        });
        let mut entries = self.index()?.unwrap_or_default().entries;
        match &mut self.kind {
            Kind::Text(Text { next, .. }) if bytes.is_empty() => *next = None,
            Kind::Text(Text { next, .. }) => {
                if bytes.start > 0 {
                    let mut context = Cursor(&context);
                    *next = Some(Start::later(context.bytes().map_err(|_| misfit())?.into()));
                    self.first_names = context.0.into();
                }
                self.source.confine(bytes.start as usize..bytes.end as usize);
            }
            kind => {
                entries.retain(|entry| bytes.contains(&entry.offset));
                *kind = Kind::SomeBlocks(entries.into_iter());
            }
        }
        Ok(self)
    }

    /// Moves to the first offset at or after `target` where a shard can start. Returns the offset and
    /// that shard's context, or `None` at the end of the input.
    pub(crate) fn skip_to(
        &mut self,
        target: u64,
        options: &Options,
    ) -> Result<Option<(u64, Vec<u8>)>, Error> {
        if matches!(self.kind, Kind::Blocks(_)) {
            if self.is_folder()? {
                return Ok(None);
            }
            self.kind = Kind::SomeBlocks(self.index()?.unwrap_or_default().entries.into_iter());
        }
        self.names.get_or_insert_with(|| Names::known(Arc::default()));
        while let Some(position) = self.source.position() {
            options.check_cancelled()?;
            match &mut self.kind {
                Kind::Text(Text { next: Some(start), .. }) if position >= target => {
                    let mut context = Vec::new();
                    varint::put_bytes(&mut context, &start.context);
                    context.extend(self.names.iter().flat_map(|names| names.wait().iter()));
                    return Ok(Some((position, context)));
                }
                Kind::Text(text @ Text { next: Some(_), .. }) => {
                    text.sizing = Some(Sizing::fixed((target - position).min(STRIDE) as usize));
                    text.exact_cuts_due = 1;
                }
                Kind::SomeBlocks(entries) => {
                    let later = entries.as_slice().partition_point(|entry| entry.offset < target);
                    return Ok(entries
                        .as_slice()
                        .get(later)
                        .map(|entry| (entry.offset, Vec::new())));
                }
                _ => break,
            }
            // Taking the piece's chunk applies its name directives, which the next shard's context needs.
            self.next()?.inspect(|piece| _ = piece.chunk(&mut BlockUnpacker::default()));
        }
        Ok(None)
    }
}
