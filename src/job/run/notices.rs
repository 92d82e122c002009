//! Gathers the notices of all chunks and files, so that each kind is given once, with its first place.

use std::path::Path;

use crate::archive::folder::{Entry, EntryKind};
use crate::format::Notices;
use crate::job::io::folder::Walked;
use crate::job::{Notice, Options};

struct Logged {
    topic: &'static str,
    notice: Notice,
    /// The bytes of the input before the chunk, whose lines may not have been counted in the notice's line.
    bytes_before: usize,
}

#[derive(Default)]
pub(crate) struct NoticeLog(Vec<Logged>);

impl NoticeLog {
    fn log(
        &mut self,
        topic: &'static str,
        count: u64,
        bytes_before: usize,
        notice: impl FnOnce() -> Notice,
    ) {
        match self.0.iter_mut().find(|logged| logged.topic == topic) {
            Some(logged) => logged.notice.count += count,
            None => {
                self.0.push(Logged { topic, notice: Notice { count, ..notice() }, bytes_before })
            }
        }
    }

    /// Adds the notices of a chunk. `line_of` gives the line of an offset in it.
    pub(crate) fn add(
        &mut self,
        notices: Notices,
        path: &Path,
        bytes_before: usize,
        line_of: impl Fn(usize) -> u64,
    ) {
        for own in notices.0 {
            let notice = || Notice {
                line: line_of(own.offset),
                is_routine: own.is_routine,
                ..Notice::about(path, own.message)
            };
            self.log(own.topic, own.count, bytes_before, notice);
        }
    }

    /// Adds a notice about a whole file.
    pub(crate) fn add_about(&mut self, path: &Path, message: &'static str) {
        self.log(message, 1, 0, || Notice::about(path, message.into()));
    }

    /// As [`add_about`](Self::add_about), for what is only to be expected.
    pub(crate) fn add_routine(&mut self, path: &Path, message: &'static str) {
        self.log(message, 1, 0, || Notice {
            is_routine: true,
            ..Notice::about(path, message.into())
        });
    }

    /// Says that a job has read no trees from an entry of a folder.
    pub(crate) fn add_skipped(&mut self, path: &Path, entry: &Entry) {
        let message = match entry.kind {
            EntryKind::Folder => return,
            _ if entry.is_hidden() => "skipped this hidden file",
            EntryKind::File => "skipped this file, from which no trees were read",
            EntryKind::Link(_) | EntryKind::HardLink(_) => "skipped this link",
        };
        self.add_about(path, message);
    }

    pub(crate) fn add_walked(&mut self, walked: &Walked) {
        walked.notes.iter().for_each(|(path, message)| self.add_about(path, message));
    }

    /// Puts the notices of one file in the order of their lines. `uncounted` gives the number of lines
    /// that were not counted in the given number of bytes at its start.
    pub(crate) fn complete(&mut self, uncounted: impl Fn(usize) -> u64) {
        for logged in &mut self.0 {
            logged.notice.line += uncounted(std::mem::take(&mut logged.bytes_before));
        }
        self.0.sort_by_key(|logged| logged.notice.line);
    }

    /// Adds the completed notices of a later file.
    pub(crate) fn append(&mut self, later: Self) {
        later
            .0
            .into_iter()
            .for_each(|logged| self.log(logged.topic, logged.notice.count, 0, || logged.notice));
    }

    pub(crate) fn report(self, options: &Options) {
        self.0.into_iter().for_each(|Logged { notice, .. }| {
            options.say(Notice { count: notice.count.max(1), ..notice })
        });
    }
}
