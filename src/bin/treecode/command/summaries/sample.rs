//! Defines the flags that `splits`, `consensus` and `distances` share.

use std::path::PathBuf;

use treecode::format::Format;
use treecode::job::{self, Ending, Input, Options, Output, Summary};

use super::super::common::{self, Common};
use super::super::report::{Failure, run_job};

#[derive(clap::Args)]
pub struct Sample {
    #[command(flatten)]
    sources: common::Sources,
    /// Take the trees as rooted, and compare clades [default: if they are marked [&R]]
    #[arg(long, conflicts_with = "unrooted")]
    rooted: bool,
    /// Take the trees as unrooted, and compare splits
    #[arg(long)]
    unrooted: bool,
    /// Weigh each tree by its mark, such as [&W 0.25]; distances do not depend on that
    #[arg(long)]
    weighted: bool,
    /// Take each named node with one child for a taxon, on a branch of length 0 [default: in trees of RevBayes]
    #[arg(long)]
    sampled_ancestors: bool,
    /// The file to write; .gz, .zst, .xz or .bz2 packs it
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
}

impl Sample {
    /// `trees` is the format of the output, if that holds trees.
    pub fn run(
        &self,
        trees: Option<Format>,
        common: &Common,
        job: impl FnOnce(Input, Output, &Options) -> Result<Summary, job::Error>,
    ) -> Result<(), Failure> {
        let mut options = self.sources.options(common);
        options.rooted = (self.rooted || self.unrooted).then_some(self.rooted);
        (options.weighted, options.sampled_ancestors) = (self.weighted, self.sampled_ancestors);
        run_job(common.quiet, options, &self.sources.subject(), "skipped", |options| {
            let output = match trees {
                Some(to) => common::output_of_trees(&self.output, to, options),
                None => common::output_by_ending(&self.output, Ending::for_table),
            };
            job(self.sources.input(), output?, options)
        })
    }

    /// Which of these kinds of file to write: the one that is given, or else the one that the output is named as.
    pub fn kind<'a>(
        &self,
        given: Option<&'a str>,
        kinds: &[&'static str],
    ) -> Result<Option<&'a str>, Failure> {
        given.map_or_else(
            || Ending::of(&self.output).among(kinds).map_err(Failure::Usage),
            |kind| Ok(Some(kind)),
        )
    }
}
