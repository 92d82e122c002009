//! Runs `treecode convert`.

use std::path::PathBuf;

use treecode::format::Format;
use treecode::job::{self, Selection};

use super::common::{self, Common};
use super::report::{Failure, run_job};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode convert posterior.t -o trees.nwk
  treecode convert posterior.t --to dot --select -1
  echo 3 3 3 4 | treecode convert - --from prufer --to edges")]
pub struct Arguments {
    /// A file of trees, or an archive
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The format or code to write [default: by the ending of OUT, such as .nwk, .nex or .csv]
    #[arg(long, value_name = "FORMAT", value_parser = common::format_parser(false), ignore_case = true)]
    to: Option<Format>,
    /// With --to newick, keep the comments: annotations, supports in brackets, rooting and weights
    #[arg(long)]
    annotations: bool,
    #[command(flatten)]
    array: common::Array,
    /// The file to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    /// The records to write, counted from 0 as in a Python slice: 7, 1000::10, -5:, 10%:
    #[arg(long, value_name = "START:END:STEP", allow_hyphen_values = true)]
    select: Option<Selection>,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let mut options = common.options();
    (options.select, options.annotations) = (arguments.select, arguments.annotations);
    let to = arguments.to.or_else(|| Format::of_path(&arguments.output)).ok_or_else(|| {
        Failure::Usage("name the format to write with --to, or give -o a name that ends as in .nwk, .nex or .csv".into())
    })?;
    let to = arguments.array.target(to, &arguments.output)?;
    run_job(common.quiet, options, &arguments.input, "skipped", |options| {
        job::convert(
            common::input(&arguments.input),
            to,
            common::output(&arguments.output),
            options,
        )
    })
}
