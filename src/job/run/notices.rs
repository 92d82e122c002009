//! Gathers the notices of all chunks, so that each kind is given once, with its first line.

use std::path::Path;

use crate::format::{self, Notices};
use crate::job::{Notice, Options};

struct Entry {
    first: format::Notice,
    line: u64,
    /// The bytes of the input before the chunk, whose lines may not have been counted in `line`.
    bytes_before: usize,
}

#[derive(Default)]
pub(crate) struct NoticeLog(Vec<Entry>);

impl NoticeLog {
    /// Adds the notices of a chunk. `line_of` gives the line of an offset in it.
    pub(crate) fn add(
        &mut self,
        notices: Notices,
        bytes_before: usize,
        line_of: impl Fn(usize) -> u64,
    ) {
        for notice in notices.0 {
            match self.0.iter_mut().find(|entry| entry.first.topic == notice.topic) {
                Some(entry) => entry.first.count += notice.count,
                None => {
                    self.0.push(Entry { line: line_of(notice.offset), bytes_before, first: notice })
                }
            }
        }
    }

    /// Gives the notices to the user in the order of their lines. `uncounted` gives the number of lines
    /// that were not counted in the given number of bytes at the start of the input.
    pub(crate) fn report(self, path: &Path, options: &Options, uncounted: impl Fn(usize) -> u64) {
        let Some(notify) = &options.notify else { return };
        let mut notices = Vec::from_iter(self.0.into_iter().map(|entry| Notice {
            path: path.into(),
            line: entry.line + uncounted(entry.bytes_before),
            message: entry.first.message,
            count: entry.first.count.max(1),
            is_routine: entry.first.is_routine,
        }));
        notices.sort_by_key(|notice| notice.line);
        notices.iter().for_each(|notice| notify(notice));
    }
}
