//! Runs `treecode consensus`.

use std::path::PathBuf;

use treecode::format::Format;
use treecode::job::{self, ConsensusSettings};
use treecode::summary::{Heights, Method};

use super::super::common::{self, Common, named};
use super::super::report::Failure;
use super::sample::Sample;

const FORMATS: [Format; 2] = [Format::Newick, Format::Nexus];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode consensus posterior.t --select 25%: -o majority.nwk
  treecode consensus posterior.t --method mcc --rooted --heights ca -o mcc.nex
  treecode consensus posterior.t --select 50%: --onto majority.nwk")]
pub struct Arguments {
    #[command(flatten)]
    sample: Sample,
    /// How the tree's splits or clades are chosen
    #[arg(long, default_value = "majority", value_parser = named(Method::ALL.to_vec(), Method::name), ignore_case = true)]
    method: Method,
    /// Put the supports on the one tree in this file
    #[arg(long, value_name = "TREE", conflicts_with = "method")]
    onto: Option<PathBuf>,
    /// Put the nodes of a rooted tree at their mean, median or common-ancestor heights [default: give each branch its mean length]
    #[arg(long, value_parser = named(Heights::ALL.to_vec(), Heights::name), ignore_case = true)]
    heights: Option<Heights>,
    /// Newick has each support as its node's name; NEXUS has annotations for FigTree [default: by the ending of OUT, else newick]
    #[arg(long, value_name = "FORMAT", value_parser = common::format_names(FORMATS.into_iter(), false), ignore_case = true)]
    to: Option<String>,
}

pub fn run(
    Arguments { sample, method, onto, heights, to }: &Arguments,
    common: &Common,
) -> Result<(), Failure> {
    let mut settings = ConsensusSettings::default();
    (settings.method, settings.heights, settings.onto) =
        (*method, *heights, onto.as_deref().map(common::input));
    let to = match to {
        Some(name) => Format::from_name(&name.to_ascii_lowercase()),
        None => job::Ending::of(&sample.output).format(None).map_err(Failure::Usage)?,
    };
    let to = to.unwrap_or(FORMATS[0]);
    if !FORMATS.contains(&to) {
        return Err(Failure::Usage(format!(
            "the output is named as {}, but a consensus is newick or nexus; choose one with --to",
            to.name()
        )));
    }
    sample.run(Some(to), common, |input, output, options| {
        job::write_consensus(input, settings, to, output, options)
    })
}
