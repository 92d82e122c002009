//! Checks that the entries of an archive make a folder, with nothing outside it and nothing twice.

use std::path::{Component, Path};

use foldhash::HashMap;

use super::entry::{Entry, EntryKind, Member};
use crate::format::quoted;

/// No system takes a longer path.
pub(super) const MAX_PATH: usize = 32 << 10;
/// The longest name that the usual volumes take, and the longest path that Linux does.
const MAX_NAME: usize = 255;
const MAX_SYSTEM_PATH: usize = 4095;
/// The longest path that is encoded. It leaves room for the path of the folder that it is decoded to.
const MAX_NEW_PATH: usize = MAX_SYSTEM_PATH + 1 - 512;

/// Fails unless the path leads down from the top folder by plain names.
pub(crate) fn check_path(path: &[u8]) -> Result<(), String> {
    // On Windows a name such as `C:` or `a\\b` is not one component.
    let is_plain = |name: &[u8]| {
        let name = String::from_utf8_lossy(name);
        Path::new(&*name).components().eq([Component::Normal(name.as_ref().as_ref())])
            && !(cfg!(windows) && name.contains(':'))
    };
    let cause = match path {
        [] => return Ok(()),
        [b'/', ..] => "is absolute",
        _ if path.split(|&byte| byte == b'/').any(|name| name == b"..") => "has `..` in it",
        _ if path.len() > MAX_PATH => "is too long",
        _ if path.contains(&0) || !path.split(|&byte| byte == b'/').all(is_plain) => {
            "has a name that no file can have here"
        }
        _ => return Ok(()),
    };
    Err(format!("the path {} {cause}", quoted(path)))
}

/// Fails unless an entry could be made on a disk. A tar file may hold one that cannot.
pub(crate) fn check_restorable(Entry { path, kind, .. }: &Entry) -> Result<(), String> {
    check_path(path)?;
    // Linux counts the bytes of a name, and macOS and Windows its characters.
    let is_too_long = |name: &[u8]| {
        name.len() > MAX_NAME
            && (cfg!(target_os = "linux")
                || String::from_utf8_lossy(name).chars().count() > MAX_NAME)
    };
    Err(match kind {
        _ if path.len() > MAX_NEW_PATH => format!("its path has more than {MAX_NEW_PATH} bytes"),
        _ if path.split(|&byte| byte == b'/').any(is_too_long) => {
            format!("a name in its path has more than {MAX_NAME} bytes")
        }
        EntryKind::Link(target) if target.is_empty() => "this link has no target".into(),
        EntryKind::Link(target) if target.len() > MAX_SYSTEM_PATH => {
            format!("the target of this link has more than {MAX_SYSTEM_PATH} bytes")
        }
        _ => return Ok(()),
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Node {
    /// With its number, which is 0 for the top folder.
    Folder(usize),
    File,
    Link,
}

/// What has to be done for a member.
#[derive(Default)]
pub(crate) struct Admitted {
    /// The length of each prefix of its path that is a new folder, from the top down.
    pub new_folders: Vec<usize>,
    /// Whether it is a further part of the file before it.
    pub is_continued: bool,
}

/// Follows the members of an archive in their order.
#[derive(Default)]
pub(crate) struct FolderCheck {
    /// By the number of the folder above, and the name.
    nodes: HashMap<(usize, Box<[u8]>), Node>,
    /// The latest file, while parts of it are due, with the offset of the next and the bytes that have come.
    unfinished: Option<(Entry, u64, u64)>,
    /// Each file that lacks parts, with the number of bytes that it has.
    pub incomplete: Vec<(Entry, u64)>,
}

impl FolderCheck {
    /// Adds an entry whose path has passed [`check_path`].
    pub(crate) fn add(&mut self, Entry { path, kind, .. }: &Entry) -> Result<Vec<usize>, String> {
        let fault = |cause| Err(format!("the path {} {cause}", quoted(path)));
        if path.is_empty() {
            return if *kind == EntryKind::Folder {
                Ok(Vec::new())
            } else {
                fault("is that of the top folder")
            };
        }
        let (mut above, mut end, mut new_folders) = (0, 0, Vec::new());
        for name in path.split(|&byte| byte == b'/') {
            end += name.len() + usize::from(end > 0);
            let wanted = match kind {
                EntryKind::File | EntryKind::HardLink(_) if end == path.len() => Node::File,
                EntryKind::Link(_) if end == path.len() => Node::Link,
                _ => Node::Folder(self.nodes.len() + 1),
            };
            let count = self.nodes.len();
            let node = *self.nodes.entry((above, name.into())).or_insert(wanted);
            let is_new = self.nodes.len() > count;
            match (node, wanted) {
                (Node::Folder(number), Node::Folder(_)) => {
                    new_folders.extend(is_new.then_some(end));
                    above = number;
                }
                _ if is_new => {}
                (Node::Link, _) if end < path.len() => return fault("leads through a link"),
                _ if end < path.len() => return fault("leads through a file"),
                _ => return fault("occurs twice"),
            }
        }
        Ok(new_folders)
    }

    /// Whether a regular file with this path has been added.
    pub(crate) fn has_file(&self, path: &[u8]) -> bool {
        let step = |node, name: &[u8]| match node {
            Node::Folder(above) => self.nodes.get(&(above, name.into())).copied(),
            _ => None,
        };
        path.split(|&byte| byte == b'/').try_fold(Node::Folder(0), step) == Some(Node::File)
    }

    pub(crate) fn admit(&mut self, member: &Member) -> Result<Admitted, String> {
        let (end, len) = (member.offset + member.len as u64, member.len as u64);
        if let Some((entry, due, received)) = &mut self.unfinished
            && *entry == member.entry
            && member.offset >= *due
        {
            (*due, *received) = (end, *received + len);
            return Ok(Admitted { is_continued: true, ..Admitted::default() });
        }
        self.end_file();
        self.unfinished = (len < member.entry.size).then(|| (member.entry.clone(), end, len));
        Ok(Admitted { new_folders: self.add(&member.entry)?, is_continued: false })
    }

    /// Says that no more parts of the latest file will come.
    pub(crate) fn end_file(&mut self) {
        let lacking = self.unfinished.take().filter(|(entry, _, received)| *received < entry.size);
        self.incomplete.extend(lacking.map(|(entry, _, received)| (entry, received)));
    }
}
