//! Runs `treecode splits`.

use treecode::job::{self, TableFormat};

use super::super::common::Common;
use super::super::report::Failure;
use super::sample::Sample;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode splits posterior.t --select 25%: --min-frequency 0.1
  treecode splits posterior.t posterior.t --select 25%: --json")]
pub struct Arguments {
    #[command(flatten)]
    sample: Sample,
    /// Leave out the splits that a smaller share of the trees has
    #[arg(long, value_name = "F", default_value = "0", value_parser = frequency)]
    min_frequency: f64,
    /// Write JSON and not tab-separated cells, as an OUT that ends in .json does too
    #[arg(long)]
    json: bool,
}

fn frequency(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("give a share from 0 to 1, such as 0.05")
}

pub fn run(
    Arguments { sample, min_frequency, json }: &Arguments,
    common: &Common,
) -> Result<(), Failure> {
    let to = match sample.kind(json.then_some("json"), &["tsv", "csv", "json"])? {
        Some("json") => TableFormat::Json,
        Some("csv") => TableFormat::Csv,
        _ => TableFormat::Tsv,
    };
    sample.run(None, common, |input, output, options| {
        job::write_splits(input, *min_frequency, to, output, options)
    })
}
