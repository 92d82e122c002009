//! Encodes a text or a folder as an archive.

mod blocks;
mod folder;
pub(super) mod packer;
mod respell;
mod shared;

use super::io::sink::Sink;
use super::run::corpus::opening::Opened;
use super::run::pipeline::Flow;
use super::{Error, Input, Options, Output, Summary};
use crate::code::Code;
use crate::format::Graphs;
use blocks::{ArchiveWriter, Encode};

/// Stores a file of trees or graphs as an archive, from which [`decode`](super::decode) restores every byte.
///
/// gzip, zstd, xz and bzip2 input is unpacked first, and it is the unpacked bytes that come back.
///
/// A folder or a tar file gives one archive, with the paths, modes and times of all that is in it. Every file there
/// is stored as it is, whether it holds good trees, bad ones or none.
///
/// # Errors
///
/// At the first bad record, unless `options.keep_going`; and if reading or writing fails.
///
/// # Examples
///
/// ```
/// use treecode::job::{self, Input, Options, Output};
///
/// let (text, mut options) = ("((a:1,b:1):2,c:3);\n".repeat(1000), Options::default());
/// options.verify = true;
/// let (mut archive, mut last) = (Vec::new(), Vec::new());
/// job::encode(Input::reader("trees", text.as_bytes()), Output::writer(&mut archive), &options)?;
///
/// options.select = Some("-1".parse()?);
/// job::decode(Input::reader("trees.tc", &archive[..]), Output::writer(&mut last), &options)?;
/// assert_eq!(last, b"((a:1,b:1):2,c:3);\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn encode(input: Input, output: Output, options: &Options) -> Result<Summary, Error> {
    let has_class = options.code.is_some_and(|code| !code.is_for_labeled_trees());
    let handle = input.handle();
    let opened =
        Opened::open(input, options, if has_class { Graphs::Always } else { Graphs::Never })?;
    let mut pieces = match (opened.attributes(), opened) {
        (_, Opened::File(pieces)) => pieces,
        (_, Opened::Folder(folder)) if options.code.is_some() || options.structure_only => {
            return Err(Error::request(
                folder.name(),
                "a folder is stored as it is; drop --code and --structure-only, or convert it to one file first",
            ));
        }
        (attributes, Opened::Folder(folder)) => {
            let sink = Sink::open_for(
                output,
                attributes,
                |existing| handle.as_ref() == Some(existing),
                options.force,
            )?;
            return folder::encode(folder, ArchiveWriter::new(sink), options);
        }
    };
    if options.code.is_none() {
        pieces.allow_expected_graphs();
    }
    pieces.size_for(options.effective_level());
    let origin = pieces.origin();
    if pieces.is_archive() {
        return Err(Error::AlreadyEncoded(origin.name.clone()));
    }
    if options.structure_only && pieces.format().is_some_and(|format| format.properties().is_array)
    {
        let message = "an array is nothing but structure; drop --structure-only, or convert it to a code first";
        return Err(Error::request(&origin.name, message));
    }
    if let Some(format) =
        pieces.format().filter(|format| options.structure_only && !format.properties().is_writable)
    {
        let message = format!(
            "{} is not written, which --structure-only needs; convert it first",
            format.name()
        );
        return Err(Error::request(&origin.name, message));
    }
    let lists_taxa = pieces.format().is_some_and(|format| format.properties().lists_taxa);
    if options.structure_only && lists_taxa && options.code.is_some_and(Code::is_for_phylogenies) {
        let message = "this format cannot number tips without a list of taxa, which --structure-only drops; convert it to Newick first";
        return Err(Error::request(&origin.name, message));
    }
    options.check_strategy(&origin.name, options.code);
    let mut archive = ArchiveWriter::new(Sink::open(output, Some(&origin), options.force)?);
    pieces.run(&Encode(options), options, |_, block| archive.add(block).map(Flow::Continue))?;
    archive.finish(pieces.bytes_read())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::{IS_CODEC_WRONG, Level};

    #[test]
    fn a_wrong_stream_codec_cannot_pass_silently() {
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let lines =
            ["3 3 3 4 5 -1\n1 -1 0\n", "((a:1,b:2):1,c:3);\n", "(S (NP it) (VP is))\n", "Cl\n"];
        for (line, level) in
            lines.into_iter().flat_map(|line| [(line, Level::Fast), (line, Level::Small)])
        {
            // A text that only repeats itself would leave no stream long enough for the codec.
            let text: String =
                (0..3000).map(|count| line.replace(['a', 'i'], &format!("x{count}"))).collect();
            let encoded = |is_wrong, verify| {
                let (mut archive, options) =
                    (Vec::new(), Options { verify, level, ..Options::default() });
                one_thread.install(|| {
                    IS_CODEC_WRONG.set(is_wrong);
                    encode(
                        Input::reader("in", text.as_bytes()),
                        Output::writer(&mut archive),
                        &options,
                    )
                })?;
                Ok(archive)
            };
            assert_eq!(encoded(false, true).unwrap(), encoded(false, false).unwrap());
            assert!(
                matches!(encoded(true, true), Err(Error::Unverified { line: 1, .. })),
                "{line}"
            );
            let archive = encoded(true, false).unwrap();
            let outcome =
                crate::job::verify(Input::reader("in", &archive[..]), &Options::default());
            assert!(matches!(outcome, Err(Error::Archive { .. })), "{line}");
        }
    }
}
