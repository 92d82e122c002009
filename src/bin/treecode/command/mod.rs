//! Parses the command line, runs the subcommand, and chooses the exit status.

mod bench;
mod common;
mod convert;
mod decode;
mod encode;
mod generate;
mod info;
mod limits;
mod manual;
mod merge;
mod panics;
mod report;
mod side_by_side;
mod summaries;
mod unique;
mod verify;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use common::Common;
use report::Failure;

/// Store, translate, summarise and generate corpora of trees, on all cores.
#[derive(Parser)]
#[command(name = "treecode", version, after_help = EXAMPLES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

const EXAMPLES: &str = "\
Examples:
  treecode generate --nodes 32 --count 100000 -o trees.txt
  treecode encode trees.txt
  treecode decode trees.txt.tc --select 10%::20 -o thinned.txt
  treecode convert trees.txt --to prufer
  treecode unique trees.txt --by free-tree | head

`-` is standard input or output. Exit status: 0 on success, 1 on bad input or I/O, 2 on bad usage.";

#[derive(Subcommand)]
enum Command {
    /// Store files or folders of trees as small, checksummed, seekable archives
    Encode(encode::Arguments),
    /// Restore the bytes that were encoded, or some of the records
    Decode(decode::Arguments),
    /// Write the trees of files, archives or folders in another format or code
    Convert(convert::Arguments),
    /// List the distinct trees with their counts, the most frequent first
    Unique(unique::Arguments),
    /// List the splits or clades of phylogenies with their frequencies and lengths, and compare runs
    Splits(summaries::splits::Arguments),
    /// Summarise phylogenies as one tree with supports
    Consensus(summaries::consensus::Arguments),
    /// Write the matrix of distances between phylogenies
    Distances(summaries::distances::Arguments),
    /// List the taxa of phylogenies, in the order in which phylo2vec and ola number them
    Taxa(summaries::taxa::Arguments),
    /// Count what files, archives or folders hold, and list the files
    Info(info::Arguments),
    /// Decode archives and check every checksum, writing nothing
    Verify(verify::Arguments),
    /// Join archives, or the shards of one file, by copying their blocks
    Merge(merge::Arguments),
    /// Write random trees or k-trees, or all trees of a size
    Generate(generate::Arguments),
    /// Measure how the codes and primitives scale, and write a report
    Bench(bench::Arguments),
    /// Write a shell's completion script
    Completions(manual::Completions),
    /// Write the man page
    #[command(after_help = "Examples:\n  treecode man > treecode.1")]
    Man,
}

fn run(Arguments { command, common }: Arguments) -> Result<(), Failure> {
    common.start_threads()?;
    match command {
        Command::Encode(arguments) => encode::run(&arguments, &common),
        Command::Decode(arguments) => decode::run(&arguments, &common),
        Command::Convert(arguments) => convert::run(&arguments, &common),
        Command::Unique(arguments) => unique::run(&arguments, &common),
        Command::Splits(arguments) => summaries::splits::run(&arguments, &common),
        Command::Consensus(arguments) => summaries::consensus::run(&arguments, &common),
        Command::Distances(arguments) => summaries::distances::run(&arguments, &common),
        Command::Taxa(arguments) => summaries::taxa::run(&arguments, &common),
        Command::Info(arguments) => info::run(&arguments, &common),
        Command::Verify(arguments) => verify::run(&arguments, &common),
        Command::Merge(arguments) => merge::run(&arguments, &common),
        Command::Generate(arguments) => generate::run(&arguments, &common),
        Command::Bench(arguments) => bench::run(&arguments, &common),
        Command::Completions(arguments) => manual::completions(&arguments, Arguments::command()),
        Command::Man => manual::man(&Arguments::command()),
    }
}

/// Runs a command line, and returns the exit status. The Python package's command calls this too.
pub fn execute(words: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = Arguments::parse_from(words);
    treecode::process::handle_signals();
    panics::reporting(|| run(arguments).map_or_else(Failure::report, |()| 0))
}
