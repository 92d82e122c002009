//! Runs `treecode distances`.

use std::path::PathBuf;

use treecode::job::{self, DistanceSettings, MatrixFormat};
use treecode::summary::Metric;

use super::super::common::{self, Common, named};
use super::super::report::Failure;
use super::sample::Sample;

const KINDS: [&str; 3] = ["tsv", "csv", "npy"];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode distances posterior.t --select ::10 -o rf.npy
  treecode convert posterior.t --select -1 -o last.nwk
  treecode distances posterior.t --against last.nwk --metric kf")]
pub struct Arguments {
    #[command(flatten)]
    sample: Sample,
    /// Robinson-Foulds, its form with branch lengths, or Kuhner-Felsenstein
    #[arg(long, default_value = "rf", value_parser = named(Metric::ALL.to_vec(), Metric::name), ignore_case = true)]
    metric: Metric,
    /// Divide rf by the number of informative splits in the two trees
    #[arg(long)]
    normalize: bool,
    /// Make all trees of this file the columns [default: the same trees as the rows]
    #[arg(long, value_name = "IN")]
    against: Option<PathBuf>,
    /// Prune each pair of trees to the taxa that both have
    #[arg(long)]
    shared_taxa: bool,
    /// The format of the matrix [default: by the ending of OUT, else tsv]
    #[arg(long, value_name = "FORMAT", value_parser = KINDS, ignore_case = true)]
    to: Option<String>,
}

pub fn run(
    Arguments { sample, metric, normalize, against, shared_taxa, to }: &Arguments,
    common: &Common,
) -> Result<(), Failure> {
    if *normalize && *metric != Metric::Rf {
        return Err(Failure::Usage(format!(
            "--normalize goes with --metric rf, and not with {}",
            metric.name()
        )));
    }
    let mut settings = DistanceSettings::default();
    (settings.metric, settings.normalize, settings.shared_taxa) =
        (*metric, *normalize, *shared_taxa);
    settings.against = against.as_deref().map(common::input);
    let to = match sample.kind(to.as_deref().map(str::to_ascii_lowercase).as_deref(), &KINDS)? {
        Some("npy") => MatrixFormat::Npy,
        Some("csv") => MatrixFormat::Csv,
        _ => MatrixFormat::Tsv,
    };
    sample.run(None, common, |input, output, options| {
        job::write_distances(input, settings, to, output, options)
    })
}
