//! Runs `treecode taxa`.

use treecode::job;

use super::super::common::{Common, Sources};
use super::super::report::{Failure, print, with_progress};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo '((Fir,Oak),Ash);' > tree.nwk
  treecode taxa tree.nwk > taxa.txt
  treecode convert tree.nwk --to ola -o tree.ola
  treecode convert tree.ola --from ola --to newick --taxa taxa.txt")]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
}

pub fn run(Arguments { sources }: &Arguments, common: &Common) -> Result<(), Failure> {
    let names = with_progress(common.quiet, sources.options(common), |options| {
        job::taxa(sources.input(), options)
    })?;
    print(Vec::from_iter(names.into_iter().flat_map(|name| name.into_iter().chain([b'\n']))))
}
