//! Follows or refuses the ending of an output's name.

use std::path::{Path, PathBuf};

use super::encode::packer::ArchivePacker;
use super::io::sink::packing::{Compression, Packer};
use super::{Error, Options, Output};
use crate::format::Format;

/// The well-known endings of what treecode does not write.
const FOREIGN: &[&str] = &[
    "7z", "arrow", "bgz", "br", "db", "doc", "docx", "eps", "fa", "fasta", "feather", "gexf",
    "gif", "gml", "graphml", "h5", "hdf5", "htm", "html", "jpeg", "jpg", "lz", "lz4", "lzma",
    "mat", "nexml", "npz", "ods", "parquet", "pdf", "pickle", "pkl", "png", "ps", "rar", "rda",
    "rdata", "rds", "sqlite", "svg", "tar", "tbz2", "tgz", "tif", "tiff", "txz", "tzst", "xls",
    "xlsx", "yaml", "yml", "z", "zip",
];

/// The names of formats that are usual endings too. Others, such as `edges` or `matrix`, may be meant as plain words.
const USUAL_NAMES: &[&str] =
    &["conllu", "dot", "json", "newick", "nexus", "npy", "phyloxml", "tsv"];

/// What the name of an output says of its contents. Not part of the stable interface.
#[doc(hidden)]
pub struct Ending {
    path: PathBuf,
    /// The ending below those of packing, in lower case. It is empty if there is none.
    kind: String,
    is_archive: bool,
    compression: Option<Compression>,
}

impl Ending {
    /// Reads a name such as `trees.nwk`, `trees.nwk.gz` or `trees.nwk.tc`.
    pub fn of(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let mut endings = Vec::from_iter(name.trim_start_matches('.').split('.').skip(1));
        let compression = endings.last().and_then(|last| Compression::of_ending(last));
        endings.pop_if(|_| compression.is_some());
        let is_archive = endings.pop_if(|last| *last == "tc").is_some();
        Self {
            path: path.into(),
            kind: endings.pop().unwrap_or_default().into(),
            is_archive,
            compression,
        }
    }

    fn is_well_known(&self) -> bool {
        let kind = self.kind.as_str();
        FOREIGN.contains(&kind)
            || USUAL_NAMES.contains(&kind)
            || Format::all().any(|format| format.aliases(true).any(|alias| alias == kind))
    }

    /// The format of an output of trees: the one named `to`, or else that of the ending. `None` if neither tells.
    ///
    /// # Errors
    ///
    /// With the cause, if the ending cannot be followed.
    pub fn format(&self, to: Option<&str>) -> Result<Option<Format>, String> {
        let Some(name) = to.map(str::to_ascii_lowercase) else {
            // Plain Newick is valid NHX.
            return match Format::from_name(&self.kind)
                .or((self.kind == "nhx").then_some(Format::Newick))
            {
                None if self.is_well_known() => Err(format!(
                    "treecode does not write .{} files; name the output otherwise, or name a format with --to",
                    self.kind
                )),
                format => Ok(format),
            };
        };
        let to = Format::from_name(&name).ok_or_else(|| format!("there is no format {name}"))?;
        match self.kind.as_str() {
            "tsv" if name == "table" => Ok(Some(Format::Tsv)),
            "npy" => to.as_npy().map(Some).ok_or_else(|| {
                format!(
                    "npy holds parents, a code of labeled trees, phylo2vec or ola, and not {}; name the output otherwise",
                    to.name()
                )
            }),
            _ => Ok(Some(to)),
        }
    }

    /// Which of the `kinds` that a command writes the ending is. `None` if it says nothing.
    ///
    /// # Errors
    ///
    /// With the cause, if the ending is well known for something else.
    pub fn among(&self, kinds: &[&'static str]) -> Result<Option<&'static str>, String> {
        match kinds.iter().find(|&&kind| kind == self.kind) {
            None if self.is_well_known() => Err(format!(
                "this command writes .{}, and not .{}; name the output otherwise",
                kinds.join(" or ."),
                self.kind
            )),
            kind => Ok(kind.copied()),
        }
    }

    fn packed(
        &self,
        packer: Option<std::io::Result<Box<dyn Packer>>>,
    ) -> Result<Output<'static>, Error> {
        let mut output = Output::path(&self.path);
        output.packer = packer.transpose().map_err(Error::io(&self.path))?;
        Ok(output)
    }

    /// The output of a job that writes an archive.
    ///
    /// # Errors
    ///
    /// If the name is that of another format.
    pub fn for_archive(&self) -> Result<Output<'static>, Error> {
        if !self.is_archive {
            self.among(&["tc"]).map_err(|cause| Error::request(&self.path, cause))?;
        }
        self.packed(self.compression.map(Compression::packer))
    }

    /// The output of a job that writes no trees.
    ///
    /// # Errors
    ///
    /// If the name is that of an archive.
    pub fn for_table(&self) -> Result<Output<'static>, Error> {
        if self.is_archive {
            return Err(Error::request(
                &self.path,
                "an archive holds trees, and this output is no file of trees; name it otherwise",
            ));
        }
        self.packed(self.compression.map(Compression::packer))
    }

    /// The output of a job that writes trees in this format. `options.one_based` tells how they are labeled.
    ///
    /// # Errors
    ///
    /// If the name is that of an archive, and none can be made.
    pub fn for_trees(&self, format: Format, options: &Options) -> Result<Output<'static>, Error> {
        if !self.is_archive || !format.is_readable() {
            return self.for_table();
        }
        if self.compression.is_some() {
            return Err(Error::request(
                &self.path,
                "an archive is packed already; end the name with .tc",
            ));
        }
        let packer = ArchivePacker::new(self.path.clone(), format, options);
        self.packed(Some(packer.map(|packer| Box::new(packer) as _)))
    }
}
