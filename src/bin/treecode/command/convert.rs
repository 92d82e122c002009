//! Runs `treecode convert`.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use treecode::format::Format;
use treecode::job;

use super::common::{self, Common};
use super::report::{Failure, run_job};
use super::summaries::taxa::is_formula;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode convert posterior.t -o trees.nwk
  treecode convert posterior.t posterior.t --select 25%: -o joined.nex
  treecode convert posterior.t --to dot --select -1
  echo 3 3 3 4 | treecode convert - --from prufer --to edges")]
pub struct Arguments {
    #[command(flatten)]
    sources: common::Sources,
    /// The format or code to write [default: by the ending of OUT, such as .nwk, .nex or .csv]
    #[arg(long, value_name = "FORMAT", value_parser = common::format_names(Format::all(), false), ignore_case = true)]
    to: Option<String>,
    /// With --to newick, keep the comments: annotations, supports in brackets, rooting and weights
    #[arg(long)]
    annotations: bool,
    /// For phylo2vec and ola: the names of the leaves 0, 1 and so on, one on each line, as `treecode taxa` lists them
    #[arg(long, value_name = "FILE")]
    taxa: Option<PathBuf>,
    #[command(flatten)]
    array: common::Array,
    /// The file to write; .gz, .zst, .xz or .bz2 packs it, and .tc makes it an archive
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

/// Reads a name from each line. Double quotes around a name, as R writes them, are no part of it.
fn read_taxa(path: &Path) -> Result<Vec<Vec<u8>>, Failure> {
    let fail = |cause: &dyn Display| Failure::Other(format!("{}: {cause}", job::shown(path)));
    let mut text = std::fs::read(path).map_err(|error| fail(&error))?;
    if let [first @ 0xFF, 0xFE, wide @ ..] | [first @ 0xFE, 0xFF, wide @ ..] = &text[..] {
        let unit = if *first == 0xFF { u16::from_le_bytes } else { u16::from_be_bytes };
        let units = Vec::from_iter(wide.as_chunks().0.iter().copied().map(unit));
        text = String::from_utf16(&units).map_err(|error| fail(&error))?.into();
    }
    let text = text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&text).trim_ascii_end();
    if text.is_empty() {
        return Err(fail(&"the list of taxa is empty"));
    }
    let name = |line: &[u8]| match line.trim_ascii() {
        [b'"', name @ .., b'"'] if name.contains(&b' ') && !name.contains(&b'\'') => {
            [b"'", name, b"'"].concat()
        }
        // A quoted name ends with an apostrophe too, but one that guards a formula stands alone.
        [b'\'', name @ ..] if is_formula(name) && !name.ends_with(b"'") => name.into(),
        [b'"', name @ .., b'"'] | name => name.into(),
    };
    let line_end = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    Ok(text.split(|&byte| byte == line_end).map(name).collect())
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let mut options = arguments.sources.options(common);
    options.annotations = arguments.annotations;
    options.taxa = arguments.taxa.as_deref().map(read_taxa).transpose()?;
    let to = arguments.array.target(arguments.to.as_deref(), &arguments.output)?.ok_or_else(|| {
        Failure::Usage("name the format to write with --to, or give -o a name that ends as in .nwk, .nex or .csv".into())
    })?;

    run_job(common.quiet, options, &arguments.sources.subject(), "skipped", |options| {
        let output = common::output_of_trees(&arguments.output, to, options)?;
        job::convert(arguments.sources.input(), to, output, options)
    })
}
