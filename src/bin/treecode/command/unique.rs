//! Runs `treecode unique`.

use std::path::PathBuf;

use treecode::job::{self, Ending, Likeness};

use super::common::{self, Common};
use super::report::{Failure, run_job};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode unique posterior.t --by unrooted-topology --select 25%:
  treecode generate --nodes 7 --all | treecode unique - --by free-tree")]
pub struct Arguments {
    #[command(flatten)]
    sources: common::Sources,
    /// What makes two trees the same: their named leaves' clades or splits, or their codeword
    #[arg(long, value_name = "CODE", value_parser = common::named(Likeness::all().collect(), Likeness::name), ignore_case = true)]
    by: Likeness,
    /// In a topology, take each named node with one child for a taxon [default: in trees of RevBayes]
    #[arg(long)]
    sampled_ancestors: bool,
    /// The file to write; it has commas if it ends in .csv, and else tabs
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let Arguments { sources, by, sampled_ancestors, output } = arguments;
    let mut options = sources.options(common);
    options.sampled_ancestors = *sampled_ancestors;
    let kind = Ending::of(output).among(&["tsv", "csv"]).map_err(Failure::Usage)?;
    let unique = if kind == Some("csv") { job::unique_as_csv } else { job::unique };
    run_job(common.quiet, options, &sources.subject(), "skipped", |options| {
        unique(sources.input(), *by, common::output_by_ending(output, Ending::for_table)?, options)
    })
}
