//! Describes the files of a folder archive. Each of its blocks lists the files, or the part of one, that it holds.

mod check;
mod entry;
mod listing;

pub(crate) use check::{Admitted, FolderCheck, check_path, check_restorable};
pub(crate) use entry::{Entry, EntryKind, Member, Reading};
pub(crate) use listing::Listing;
