//! `treecode decode`.

use std::path::{Path, PathBuf};

use treecode::job::{self, Selection};

use super::common::{self, Common, Failure, is_standard};
use super::report::run_job;

#[derive(clap::Args)]
pub struct Arguments {
    /// The archive
    #[arg(value_name = "IN.tc")]
    input: PathBuf,
    /// The file to write [default: IN]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The records to write, counted from 0 as in a Python slice: 7, 1000::10, -5:, 10%:
    #[arg(long, value_name = "START:END:STEP", allow_hyphen_values = true)]
    select: Option<Selection>,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let input = &arguments.input;
    let output = arguments.output.clone().or_else(|| original_name(input)).ok_or_else(|| {
        Failure::Usage(format!("{} does not end in .tc; name the output with -o", input.display()))
    })?;
    let mut options = common.options();
    options.select = arguments.select;
    run_job(common, options, (input, "restored"), |options| {
        job::decode(common::input(input), common::output(&output), options)
    })
}

/// An archive of `trees.gz` holds the unpacked text, which must not take that name.
fn original_name(archive: &Path) -> Option<PathBuf> {
    let without = |path: &Path, endings: &[&str]| {
        let ending = path.extension()?;
        endings
            .iter()
            .any(|known| ending.eq_ignore_ascii_case(known))
            .then(|| path.with_extension(""))
    };
    if is_standard(archive) {
        return Some(archive.into());
    }
    let name = without(archive, &["tc"])?;
    Some(without(&name, &["gz", "zst"]).unwrap_or(name))
}
