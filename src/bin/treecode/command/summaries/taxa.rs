//! Runs `treecode taxa`.

use treecode::job;

use super::super::common::{Common, Sources};
use super::super::report::{Failure, print, say, with_progress};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo '((Fir,Oak),Ash);' > tree.nwk
  treecode taxa tree.nwk > taxa.txt
  treecode convert tree.nwk --to ola -o tree.ola
  treecode convert tree.ola --from ola --to newick --taxa taxa.txt")]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// Take each named node with one child for a taxon [default: in trees of RevBayes]
    #[arg(long)]
    sampled_ancestors: bool,
}

pub fn run(
    Arguments { sources, sampled_ancestors }: &Arguments,
    common: &Common,
) -> Result<(), Failure> {
    let mut options = sources.options(common);
    options.sampled_ancestors = *sampled_ancestors;
    let guards = !options.keep_formulas;
    let names =
        with_progress(common.quiet, options, |options| job::taxa(sources.input(), options))?;
    if guards && names.iter().any(|name| is_formula(name)) {
        let remedy = "--no-formula-guard leaves it out";
        say(&format!(
            "{}: note: put an apostrophe before each name that a spreadsheet would run; {remedy}",
            job::shown(&sources.subject())
        ));
    }
    let line = |name: &Vec<u8>| {
        let guard: &[u8] = if guards && is_formula(name) { b"'" } else { b"" };
        [guard, name, b"\n"].concat()
    };
    print(Vec::from_iter(names.iter().flat_map(line)))
}

/// Whether a spreadsheet would run a name that is spelled as in Newick.
pub fn is_formula(name: &[u8]) -> bool {
    name.first() != Some(&b'\'') && treecode::format::is_formula(name)
}
