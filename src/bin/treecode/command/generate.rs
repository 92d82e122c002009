//! Runs `treecode generate`.

use std::path::PathBuf;

use treecode::format::Format;
use treecode::job::{self, Population, Series};
use treecode::model::Shape;
use treecode::pram::MAX_NODES;

use super::common::{self, Common};
use super::report::{Failure, run_job};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode generate --nodes 1000 --count 9 --shape broom --seed 7 -o brooms
  treecode generate --nodes 20 --k 3 --to sparse6")]
pub struct Arguments {
    /// The nodes of each tree
    #[arg(long, value_name = "N", required_unless_present = "degrees", value_parser = clap::value_parser!(u32).range(1..=MAX_NODES as i64))]
    nodes: Option<u32>,
    /// The number of trees [default: 1, or with --all every one]
    #[arg(long, value_name = "C")]
    count: Option<u64>,
    /// The family of trees; all but recursive have shuffled labels
    #[arg(long, group = "population", value_name = "S", default_value = "uniform", value_parser = common::named(Shape::ALL.to_vec(), Shape::name))]
    shape: Shape,
    /// Draw uniformly from the labeled k-trees
    #[arg(long, group = "population", value_name = "K")]
    k: Option<usize>,
    /// Draw uniformly from the trees whose nodes have these degrees
    #[arg(long, group = "population", value_name = "D,...", value_delimiter = ',')]
    degrees: Option<Vec<u32>>,
    /// Write all labeled trees of the size, in the order of their Prüfer words
    #[arg(long, group = "population")]
    all: bool,
    /// The same seed gives the same trees, at any number of threads
    #[arg(long, value_name = "X", default_value_t = 0)]
    seed: u64,
    /// The format or code to write [default: by the ending of OUT, else parents, or for k-trees edges]
    #[arg(long, value_name = "FORMAT", value_parser = common::format_names(Format::all(), false), ignore_case = true)]
    to: Option<String>,
    #[command(flatten)]
    array: common::Array,
    /// The file to write; .gz, .zst, .xz or .bz2 packs it, and .tc makes it an archive
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let listed = arguments.degrees.as_ref().map_or(0, Vec::len);
    let count = arguments.count.unwrap_or(if arguments.all { u64::MAX } else { 1 });
    let mut series = Series::new(arguments.nodes.map_or(listed, |nodes| nodes as usize), count);
    series.seed = arguments.seed;
    series.population = match (arguments.k, &arguments.degrees) {
        (Some(k), _) => Population::KTrees(k),
        (_, Some(degrees)) => Population::Degrees(degrees.clone()),
        _ if arguments.all => Population::All,
        _ => Population::Shape(arguments.shape),
    };
    let usual = if arguments.k.is_some() { Format::Edges } else { Format::Parents };
    let to = arguments.array.target(arguments.to.as_deref(), &arguments.output)?.unwrap_or(usual);
    let mut options = common.options();
    options.nodes = Some(series.nodes);
    run_job(common.quiet, options, &arguments.output, "skipped", |options| {
        let output =
            common::output_by_ending(&arguments.output, |ending| ending.for_trees(to, options))?;
        job::generate(&series, to, output, options)
    })
}
