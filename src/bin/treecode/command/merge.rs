//! Runs `treecode merge`.

use std::path::PathBuf;

use treecode::job;

use super::common::{self, Common};
use super::report::{Failure, run_job};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode encode posterior.t --shard 0/2
  treecode encode posterior.t --shard 1/2
  treecode merge posterior.t.*-of-2.tc -o whole.tc")]
pub struct Arguments {
    /// The archives of separate files, in order, or all the shards of one
    #[arg(value_name = "IN.tc", required = true)]
    inputs: Vec<PathBuf>,
    /// The archive to write
    #[arg(short, long, value_name = "OUT.tc")]
    output: PathBuf,
}

pub fn run(Arguments { inputs, output }: &Arguments, common: &Common) -> Result<(), Failure> {
    common::check_archive_output(output)?;
    run_job(common.quiet, common.options(), output, "kept", |options| {
        job::merge_inputs(
            inputs.iter().map(|path| common::input(path)).collect(),
            common::output_by_ending(output, job::Ending::for_archive)?,
            options,
        )
    })
}
