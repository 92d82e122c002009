//! Runs `treecode verify`.

use std::path::PathBuf;

use treecode::job;

use super::common::{self, Common};
use super::report::{Failure, run_job};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode verify posterior.t.tc")]
pub struct Arguments {
    /// The archives
    #[arg(value_name = "IN.tc", required = true)]
    inputs: Vec<PathBuf>,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    common::for_each_input(&arguments.inputs, |input| {
        let subject = PathBuf::from(format!("{}: OK", job::shown(input)));
        run_job(common.quiet, common.options(), &subject, "stored verbatim", |options| {
            job::verify(common::input(input), options)
        })
    })
}
