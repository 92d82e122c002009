//! Defines the flags that `splits`, `consensus` and `distances` share.

use std::path::PathBuf;

use treecode::job::{self, Input, Options, Output, Summary};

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
    /// The file to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
}

impl Sample {
    pub fn run(
        &self,
        common: &Common,
        job: impl FnOnce(Input, Output, &Options) -> Result<Summary, job::Error>,
    ) -> Result<(), Failure> {
        let mut options = self.sources.options(common);
        options.rooted = (self.rooted || self.unrooted).then_some(self.rooted);
        options.weighted = self.weighted;
        run_job(common.quiet, options, &self.sources.subject(), "skipped", |options| {
            job(self.sources.input(), common::output(&self.output), options)
        })
    }

    /// Whether the output's name has this ending, in any case.
    pub fn output_ends_in(&self, ending: &str) -> bool {
        self.output.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
    }
}
