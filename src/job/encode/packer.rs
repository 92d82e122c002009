//! Stores the text that another job writes as an archive.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::PathBuf;

use crate::format::Format;
use crate::job::io::sink::packing::Packer;
use crate::job::{Error, Input, Options, Output};

/// Keeps the text in a temporary file, and encodes it at the end. Two jobs at once would wait for each other's threads.
pub(in crate::job) struct ArchivePacker {
    archive: PathBuf,
    text: File,
    options: Options,
}

impl ArchivePacker {
    /// `writing` has the options of the job that writes the text.
    pub(in crate::job) fn new(
        archive: PathBuf,
        format: Format,
        writing: &Options,
    ) -> io::Result<Self> {
        let beside = archive
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(".".as_ref());
        let options = Options {
            from: Some(format),
            one_based: Some(writing.one_based == Some(true)),
            nodes: writing.nodes,
            directed: writing.directed,
            strategy: writing.strategy,
            limits: writing.limits,
            cancel: writing.cancel.clone(),
            ..Options::default()
        };
        Ok(Self { text: tempfile::tempfile_in(beside)?, archive, options })
    }
}

impl Packer for ArchivePacker {
    fn write(&mut self, bytes: &[u8], _: &mut dyn Write) -> io::Result<()> {
        self.text.write_all(bytes)
    }

    fn finish(mut self: Box<Self>, out: &mut dyn Write) -> io::Result<()> {
        self.text.rewind()?;
        match super::encode(
            Input::reader(&self.archive, self.text),
            Output::writer(out),
            &self.options,
        ) {
            Ok(_) => Ok(()),
            Err(Error::Io { error, .. }) => Err(error),
            Err(Error::Text { message, .. }) => {
                let cause = message.split(';').next().unwrap_or_default();
                let remedy = "write the text, and give `treecode encode` the flags that it needs";
                Err(io::Error::other(Error::request(
                    &self.archive,
                    format!("no archive can be made, since {cause}; {remedy}"),
                )))
            }
            Err(error) => Err(io::Error::other(error)),
        }
    }
}
