//! `treecode generate`.

use std::path::PathBuf;

use treecode::format::Format;
use treecode::job::{self, Series};
use treecode::model::Shape;
use treecode::pram::MAX_NODES;

use crate::common::{self, Common, Failure};
use crate::report::run_job;

#[derive(clap::Args)]
pub struct Arguments {
    /// The nodes of each tree
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_NODES as i64))]
    nodes: u32,
    /// The number of trees
    #[arg(long, value_name = "C", default_value_t = 1)]
    count: u64,
    /// The family of trees; all but recursive have shuffled labels
    #[arg(long, value_name = "S", default_value = "uniform", value_parser = common::named(Shape::ALL.to_vec(), Shape::name))]
    shape: Shape,
    /// The same seed gives the same trees, at any number of threads
    #[arg(long, value_name = "X", default_value_t = 0)]
    seed: u64,
    /// The format or code to write
    #[arg(long, value_name = "FORMAT", default_value = "parents", value_parser = common::format_parser(), ignore_case = true)]
    to: Format,
    /// The file to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let mut series = Series::new(arguments.nodes as usize, arguments.count);
    (series.shape, series.seed) = (arguments.shape, arguments.seed);
    run_job(common, common.options(), (&arguments.output, ""), |options| {
        job::generate(series, arguments.to, common::output(&arguments.output), options)
    })
}
