//! Opens an input as what it is: a text, an archive or a folder.

use std::path::Path;

use crate::archive::container;
use crate::format::utf16::{Encoding, Narrowing};
use crate::format::{Finding, Graphs, Reader, examine};
use crate::job::io::attributes::Attributes;
use crate::job::io::folder::{Folder, is_tar, starts_tar};
use crate::job::io::source::Source;
use crate::job::io::source::unpacking::Packing;
use crate::job::run::pieces::{DETECTION, Pieces};
use crate::job::{Error, Input, Options};

#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub(crate) enum Opened<'a> {
    File(Pieces<'a>),
    Folder(Folder<'a>),
}

impl<'a> Opened<'a> {
    pub(crate) fn open(
        mut input: Input<'a>,
        options: &Options,
        graphs: Graphs,
    ) -> Result<Self, Error> {
        let shard = input.shard.take();
        let folder = match input.file_path().filter(|path| path.is_dir()) {
            Some(path) => Folder::Disk(path.into(), None),
            None => {
                let mut source = Source::open(input, options.limits)?;
                if !is_tar(&mut source)? {
                    return Pieces::of_source(source, shard, options, graphs).map(Self::File);
                }
                Folder::Tar(source)
            }
        };
        if shard.is_some() {
            return Err(Error::request(
                folder.name(),
                "a folder is not cut into shards; take it whole",
            ));
        }
        Ok(Self::Folder(folder))
    }

    pub(crate) fn attributes(&self) -> Option<Attributes> {
        match self {
            Self::File(pieces) => pieces.origin().metadata().map(Attributes::of),
            Self::Folder(Folder::Tar(source)) => source.origin.metadata().map(Attributes::of),
            Self::Folder(Folder::Disk(path, _)) => {
                path.metadata().ok().as_ref().map(Attributes::of)
            }
        }
    }
}

/// Whether a file with this start is compressed, or is an archive.
pub(crate) fn is_packed(head: &[u8]) -> bool {
    Packing::of(head).is_some() || head.starts_with(&container::MAGIC)
}

/// Whether a file with this start has to be unpacked, decoded or transcoded before it can be read as a text.
pub(super) fn is_wrapped(head: &[u8]) -> bool {
    is_packed(head)
        || container::is_archive(head)
        || Encoding::detect(head) != Encoding::Bytes
        || starts_tar(head)
}

/// Looks for trees at the start of a file of a folder, and takes nothing from the source.
pub(crate) fn find_trees(
    source: &mut Source,
    name: &Path,
    options: &Options,
) -> Result<Finding, Error> {
    let (origin, mut reader) = (source.origin.clone(), Reader::new(options.code_settings(), None));
    let look = |head: &[u8], is_whole| match Encoding::detect(head) {
        Encoding::Bytes => examine(name, head, is_whole, &options.hints(), &mut reader),
        encoding => {
            let mut narrow = Vec::new();
            std::io::Read::read_to_end(&mut Narrowing::new(head, encoding), &mut narrow).ok()?;
            examine(name, &narrow, is_whole, &options.hints(), &mut reader)
        }
    };
    Ok(origin.watching(|| source.peek_until(1 << 20, DETECTION, look))?.unwrap_or(Finding::NoTrees))
}
