//! Works out what is left once all members of a tar file are extracted in their order.
//!
//! A member replaces an earlier one with its path, and a hard link keeps what its target was at that time.
//! An archive has each path once, so this must be known before the first member is passed on.

use std::rc::Rc;

use foldhash::HashMap;

use crate::archive::folder::{Entry, EntryKind};
use crate::format::quoted;

/// What becomes of a member that is not passed on as it is.
pub(super) enum Fate {
    /// A later member takes its path.
    Replaced,
    /// It adds nothing.
    Dropped,
    /// It is a pipe or a device, or a hard link to one.
    Special,
    /// It is a file that is replaced, but lives on under this path of a hard link.
    Moved(Vec<u8>),
    /// It is a hard link, which stands for this.
    Becomes(Entry),
}

/// What a path leads to.
#[derive(Clone)]
enum Inode {
    Folder {
        is_empty: bool,
    },
    /// With the number of the member that has its bytes.
    File(usize),
    Link(Rc<Entry>),
    Special,
}

struct Name {
    inode: Inode,
    /// The member that has made it. A folder above a member may have none.
    member: Option<usize>,
}

/// Follows the members, which are numbered from 0.
pub(super) struct Planner {
    /// The top folder comes first.
    names: Vec<Name>,
    /// The place of each name in `names`, by that of the folder above it and its own bytes.
    places: HashMap<(usize, Box<[u8]>), usize>,
    /// Each hard link to a file: its number, that of the file, and its entry.
    hard_links: Vec<(usize, usize, Entry)>,
    fates: HashMap<usize, Fate>,
}

fn names_of(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/').filter(|name| !name.is_empty())
}

impl Planner {
    pub(super) fn new() -> Self {
        let top = Name { inode: Inode::Folder { is_empty: false }, member: None };
        let (places, hard_links, fates) = Default::default();
        Self { names: vec![top], places, hard_links, fates }
    }

    fn find(&self, path: &[u8]) -> Option<&Inode> {
        let step = |above, name: &[u8]| self.places.get(&(above, name.into())).copied();
        names_of(path).try_fold(0, step).map(|place| &self.names[place].inode)
    }

    /// Lets a member give a path to an inode.
    fn bind(&mut self, member: usize, path: &[u8], inode: Inode) -> Result<(), String> {
        let fault = |cause| Err(format!("the path {} {cause}", quoted(path)));
        let mut place = 0;
        for name in names_of(path) {
            match &mut self.names[place].inode {
                Inode::Folder { is_empty } => *is_empty = false,
                Inode::Link(_) => return fault("leads through a link"),
                _ => return fault("leads through a file"),
            }
            place = *self.places.entry((place, name.into())).or_insert_with(|| {
                self.names.push(Name { inode: Inode::Folder { is_empty: true }, member: None });
                self.names.len() - 1
            });
        }
        let name = &mut self.names[place];
        let earlier = name.member.replace(member);
        let fate = match (&name.inode, &inode) {
            (Inode::Folder { .. }, Inode::Folder { .. }) => {
                self.fates.extend(earlier.map(|earlier| (earlier, Fate::Dropped)));
                return Ok(());
            }
            _ if place == 0 => return fault("is that of the top folder"),
            (Inode::Folder { is_empty: false }, _) => {
                return fault("is that of a folder with files");
            }
            _ => Fate::Replaced,
        };
        name.inode = inode;
        self.fates.extend(earlier.map(|earlier| (earlier, fate)));
        Ok(())
    }

    pub(super) fn add_special(&mut self, member: usize, path: &[u8]) -> Result<(), String> {
        self.fates.insert(member, Fate::Special);
        self.bind(member, path, Inode::Special)
    }

    pub(super) fn add(&mut self, member: usize, entry: Entry) -> Result<(), String> {
        let target = match &entry.kind {
            EntryKind::File => return self.bind(member, &entry.path, Inode::File(member)),
            EntryKind::Folder => {
                return self.bind(member, &entry.path, Inode::Folder { is_empty: true });
            }
            EntryKind::Link(_) => {
                return self.bind(member, &entry.path, Inode::Link(entry.clone().into()));
            }
            EntryKind::HardLink(target) => target,
        };
        let Some(inode) = self.find(target).filter(|inode| !matches!(inode, Inode::Folder { .. }))
        else {
            return Err(format!("{} is a hard link to no file before it", quoted(&entry.path)));
        };
        // GNU tar writes such a link if it is given a file twice.
        if *target == entry.path {
            self.fates.insert(member, Fate::Dropped);
            return Ok(());
        }
        let (inode, path) = (inode.clone(), entry.path.clone());
        match &inode {
            Inode::File(file) => self.hard_links.push((member, *file, entry)),
            // An archive has hard links only to files, so this becomes a copy.
            Inode::Link(link) => {
                let copy = Entry { path: entry.path, ..Entry::clone(link) };
                self.fates.insert(member, Fate::Becomes(copy));
            }
            _ => return self.add_special(member, &path),
        }
        self.bind(member, &path, inode)
    }

    /// The fates, by the numbers of the members.
    pub(super) fn finish(self) -> HashMap<usize, Fate> {
        let Self { hard_links, mut fates, .. } = self;
        // The path under which each linked file is passed on.
        let mut paths = HashMap::default();
        for (member, file, entry) in hard_links {
            let EntryKind::HardLink(target) = &entry.kind else { continue };
            // The first link to a file names that file, and a later one may name another link.
            let path = paths.entry(file).or_insert_with(|| target.clone());
            if fates.contains_key(&member) {
                continue;
            }
            if let Some(fate @ Fate::Replaced) = fates.get_mut(&file) {
                (*fate, *path) = (Fate::Moved(entry.path.clone()), entry.path);
                fates.insert(member, Fate::Dropped);
            } else {
                let kind = EntryKind::HardLink(path.clone());
                fates.insert(member, Fate::Becomes(Entry { kind, ..entry }));
            }
        }
        fates
    }
}
