//! Joins archives by copying their blocks.

use std::path::Path;

use super::io::sink::Sink;
use super::io::source::Source;
use super::run::pieces::Pieces;
use super::run::work::Content;
use super::{Error, Input, Options, Output, Summary};
use crate::archive::container::{self, Index};
use crate::archive::{self, Extent};
use crate::format::Dialect;

/// Joins archives without recoding them. The result decodes to their texts, end to end.
///
/// The [shards](super::Shard) of a file must all be there. If they are the only inputs, they may come in any order.
///
/// # Errors
///
/// If an archive is damaged, a shard is missing, or the texts differ in format, first label or
/// encoding; and if reading or writing fails.
pub fn merge(
    inputs: &[impl AsRef<Path>],
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    merge_inputs(inputs.iter().map(|path| Input::path(path.as_ref())).collect(), output, options)
}

/// As [`merge`], for inputs that need not be files. Not part of the stable interface.
#[doc(hidden)]
pub fn merge_inputs(
    inputs: Vec<Input>,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    let inputs = in_order(inputs, options)?;
    let (count, last) =
        (inputs.len() as u64, &inputs.last().map_or("merge".into(), |last| last.name().to_owned()));
    let (mut output, mut sink) = (Some(output), None);
    let (mut index, mut summary, mut next_block) =
        (Index::default(), Summary::default(), NextBlockCheck::default());
    for (done, input) in (1..).zip(inputs) {
        let (path, mut pieces) = (&input.name().to_owned(), Pieces::open_archive(input, options)?);
        if pieces.is_folder()? {
            return Err(Error::request(
                path,
                "the archive of a folder cannot be merged; `treecode convert` joins the trees of several",
            ));
        }
        if let Some(output) = output.take() {
            sink.insert(Sink::open(output, Some(&pieces.origin()), options.force)?)
                .write(&container::header())?;
        }
        let sink = sink.as_mut().expect("the first input has opened it");
        sink.add_input(&pieces.origin())?;
        pieces.origin().watching(|| {
            while let Some(Content::Block { frame, payload }) = pieces.next_content()? {
                options.check_cancelled()?;
                let (dialect, extent) = archive::provenance(&frame, &payload, options.limits)
                    .map_err(Error::archive(path))?;
                let dialect = (frame.contents.records > 0).then_some(dialect);
                next_block
                    .admit(dialect, extent)
                    .map_err(|message| Error::request(path, message))?;
                sink.write(&index.frame(&frame.contents))?;
                sink.write(&payload)?;
                summary.records += frame.contents.records;
            }
            Ok(())
        })?;
        summary.bytes_read += pieces.origin().bytes_read();
        options.progress.iter().for_each(|progress| progress(done, Some(count)));
    }
    next_block.admit(None, None).map_err(|message| Error::request(last, message))?;
    let Some(mut sink) = sink.filter(|_| !index.entries.is_empty()) else {
        return Err(Error::request(
            last,
            "there is nothing but empty shards; merge all those of the file",
        ));
    };
    sink.write(&index.to_bytes())?;
    Ok(Summary { bytes_written: sink.finish()?, ..summary })
}

/// Sorts the shards of one file by position, since a shell lists shard 10 before shard 2. Other inputs
/// keep their order.
fn in_order<'a>(inputs: Vec<Input<'a>>, options: &Options) -> Result<Vec<Input<'a>>, Error> {
    let mut placed = Vec::new();
    for input in &inputs {
        // A pipe can be read only once.
        let Some(path) = input.file_path().filter(|path| path.is_file()) else { return Ok(inputs) };
        let extent = match Pieces::open_archive(Input::path(path), options)?.next_content()? {
            Some(Content::Block { frame, payload }) => {
                match archive::provenance(&frame, &payload, options.limits)
                    .map_err(Error::archive(path))?
                {
                    (_, None) => return Ok(inputs),
                    (_, extent) => extent,
                }
            }
            _ => None,
        };
        placed.push((extent, path));
    }
    placed.sort_by_key(|&(extent, _)| extent);
    let extents = placed.iter().filter_map(|&(extent, _)| extent);
    let is_one_file =
        extents.is_sorted_by(|one, next| one.file == next.file && one.start < next.start);
    Ok(if is_one_file {
        placed.into_iter().map(|(_, path)| Input::path(path)).collect()
    } else {
        inputs
    })
}

/// Checks that each block may follow those before it: the dialects agree, and shards leave no gap or overlap.
#[derive(Default)]
struct NextBlockCheck {
    dialect: Option<Dialect>,
    /// The extent of the latest block, if more of its file has to follow.
    unfinished: Option<Extent>,
}

impl NextBlockCheck {
    fn admit(&mut self, dialect: Option<Dialect>, extent: Option<Extent>) -> Result<(), String> {
        const REMEDY: &str = "merge each shard of the file once, all made with the same N";
        let due = self.unfinished.map_or(0, |last| last.end);
        match (self.unfinished, extent) {
            (Some(last), Some(next)) if last.file != next.file => {
                return Err(format!(
                    "this is a shard of another file than the one before it; {REMEDY}"
                ));
            }
            (_, Some(Extent { start, .. })) if start != due => {
                return Err(format!(
                    "this shard starts at byte {start} of its file, but byte {due} is due; {REMEDY}"
                ));
            }
            (Some(last), None) => {
                return Err(format!(
                    "the shards end at byte {due} of a file of {}; {REMEDY}",
                    last.file.0
                ));
            }
            _ => self.unfinished = extent.filter(|extent| extent.end < extent.file.0),
        }
        let difference =
            dialect.and_then(|own| own.difference_from(*self.dialect.get_or_insert(own)));
        difference.map_or(Ok(()), |difference| {
            Err(format!("this archive {difference}; convert them to one form first"))
        })
    }
}

/// Writes files end to end, as they are, and replaces the output. Not part of the stable interface.
#[doc(hidden)]
pub fn concatenate(inputs: &[impl AsRef<Path>], output: &Path) -> Result<(), Error> {
    let mut sink = Sink::open(Output::path(output), None, true)?;
    for path in inputs {
        let mut source = Source::open_raw(Input::path(path.as_ref()))?;
        sink.add_input(&source.origin)?;
        while let len @ 1.. = source.peek(4 << 20)?.len() {
            sink.write(&source.take(len))?;
        }
        source.origin.check_unchanged()?;
    }
    sink.finish().map(drop)
}
