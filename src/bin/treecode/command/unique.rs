//! Runs `treecode unique`.

use std::path::PathBuf;

use treecode::job::{self, Likeness, Selection};

use super::common::{self, Common};
use super::report::{Failure, run_job};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode unique posterior.t --by unrooted-topology --select 25%:
  treecode generate --nodes 7 --all | treecode unique - --by free-tree")]
pub struct Arguments {
    /// A file of trees, or an archive
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// What makes two trees the same: their named leaves' clades or splits, or their codeword
    #[arg(long, value_name = "CODE", value_parser = common::named(Likeness::all().collect(), Likeness::name), ignore_case = true)]
    by: Likeness,
    /// The file to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    /// The records to count, from 0 as in a Python slice: 1000::10, 10%:
    #[arg(long, value_name = "START:END:STEP", allow_hyphen_values = true)]
    select: Option<Selection>,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let Arguments { input, by, output, select } = arguments;
    let mut options = common.options();
    options.select = *select;
    run_job(common.quiet, options, input, "skipped", |options| {
        job::unique(common::input(input), *by, common::output(output), options)
    })
}
