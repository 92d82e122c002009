//! Defines the flags and helpers that all subcommands share.

use std::io::{self, IsTerminal};
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use treecode::code::{Code, Strategy, Terminals};
use treecode::format::Format;
use treecode::job::{self, Ending, Input, Options, Output, Selection};

use super::report::{Failure, say};

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// The input's format; formats are detected, but codes must be named
    #[arg(long, global = true, value_name = "FORMAT", value_parser = input_format(), ignore_case = true)]
    from: Option<Format>,
    /// The first label; detected where the input tells
    #[arg(long, global = true, value_name = "0|1", value_parser = clap::value_parser!(u8).range(0..=1))]
    base: Option<u8>,
    /// A table's column of ids, by its header or its number from 1
    #[arg(long, global = true, value_name = "COLUMN")]
    id_column: Option<String>,
    /// A table's column of parent ids
    #[arg(long, global = true, value_name = "COLUMN")]
    parent_column: Option<String>,
    /// A table's column of names [default: one called name or label, else the ids]
    #[arg(long, global = true, value_name = "COLUMN")]
    name_column: Option<String>,
    /// A table's column of branch lengths [default: one called length]
    #[arg(long, global = true, value_name = "COLUMN")]
    length_column: Option<String>,
    /// A table's column that holds whole trees in Newick [default: every such column]
    #[arg(long, global = true, value_name = "COLUMN")]
    tree_column: Option<String>,
    /// The first line is a header, a title or a line of counts [default: detected]
    #[arg(long, global = true, overrides_with = "no_header")]
    header: bool,
    /// The first line is data
    #[arg(long, global = true, overrides_with = "header")]
    no_header: bool,
    /// Neither put nor take off the apostrophe that keeps a spreadsheet from running a name such as -b as a formula
    #[arg(long, global = true)]
    no_formula_guard: bool,
    /// The two ends of a series-parallel graph [default: the first two nodes]
    #[arg(long, global = true, value_name = "S,T|auto", value_parser = terminals)]
    terminals: Option<Terminals>,
    /// The clique at which ktree-rooted roots a k-tree
    #[arg(long, global = true, value_name = "NODE,...", value_delimiter = ',')]
    root_clique: Option<Vec<u32>>,
    /// The nodes r and x of dandelion-general [default: the first two nodes]
    #[arg(long, global = true, value_name = "R,X", value_parser = two_nodes)]
    dandelion: Option<(u32, u32)>,
    /// The nodes up to which separator does not split a piece [default: 2000]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    base_size: Option<u32>,
    /// Read each line of an edge list as directed, from its first node to its second
    #[arg(long, global = true)]
    directed: bool,
    /// Threads to use [default: one for each core]
    #[arg(short = 'j', long, global = true, value_name = "N")]
    pub threads: Option<NonZeroU16>,
    /// How one tree is spread over threads
    #[arg(long, global = true, default_value = "auto", value_parser = named(Strategy::ALL.to_vec(), Strategy::name))]
    strategy: Strategy,
    /// Store bad records as they are (encode) or skip them, and say how many
    #[arg(long, global = true)]
    keep_going: bool,
    /// Replace an existing output file
    #[arg(short, long, global = true)]
    pub force: bool,
    /// Show no progress, no closing line and no routine notes
    #[arg(short, long, global = true)]
    pub quiet: bool,
    #[command(flatten)]
    limits: super::limits::Limits,
}

/// Parses one of `values` by its name, and lists them all in the help.
pub fn named<T: Copy + Send + Sync + 'static>(
    values: Vec<T>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(|&value| name(value))).try_map(move |text| {
        values
            .iter()
            .copied()
            .find(|&value| name(value).eq_ignore_ascii_case(&text))
            .ok_or("unknown name")
    })
}

fn two_nodes(text: &str) -> Result<(u32, u32), &'static str> {
    match text.split_once(',').map(|(one, other)| (one.trim().parse(), other.trim().parse())) {
        Some((Ok(one), Ok(other))) if one != other => Ok((one, other)),
        _ => Err("give two different nodes, as in 0,5"),
    }
}

fn terminals(text: &str) -> Result<Terminals, &'static str> {
    match two_nodes(text) {
        Ok((source, sink)) => Ok(Terminals::Nodes(source, sink)),
        _ if text.eq_ignore_ascii_case("auto") => Ok(Terminals::Auto),
        _ => Err("give two different nodes, as in 0,5, or auto"),
    }
}

/// Accepts the names and aliases of these formats. The help lists only the names.
pub fn format_names(formats: impl Iterator<Item = Format>, is_input: bool) -> PossibleValuesParser {
    PossibleValuesParser::new(
        formats.map(|format| PossibleValue::new(format.name()).aliases(format.aliases(is_input))),
    )
}

fn input_format() -> impl TypedValueParser<Value = Format> {
    format_names(Format::readable(), true).try_map(|text| {
        let is_meant = |format: &Format| {
            format.aliases(true).chain([format.name()]).any(|name| name.eq_ignore_ascii_case(&text))
        };
        Format::readable().find(is_meant).ok_or("unknown name")
    })
}

impl Common {
    pub fn start_threads(&self) -> Result<(), Failure> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let pool = match self.threads.map_or_else(cores, |threads| threads.get().into()) {
            1 => rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread(),
            threads => treecode::process::pool(threads),
        };
        pool.build_global().map_err(|error| {
            Failure::Other(format!("cannot start the threads: {error}; pass a smaller -j"))
        })
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.from = self.from;
        options.one_based = self.base.map(|base| base == 1);
        options.columns.id.clone_from(&self.id_column);
        options.columns.parent.clone_from(&self.parent_column);
        options.columns.name.clone_from(&self.name_column);
        options.columns.length.clone_from(&self.length_column);
        options.columns.tree.clone_from(&self.tree_column);
        options.columns.has_header = (self.header || self.no_header).then_some(self.header);
        let is_quiet = self.quiet;
        options.notify = Some(Arc::new(move |notice| {
            if !(is_quiet && notice.is_routine) {
                say(&notice.to_string());
            }
        }));
        options.parameters.terminals = self.terminals.unwrap_or_default();
        options.parameters.root_clique.clone_from(&self.root_clique);
        options.parameters.base_size = self.base_size.map(|size| size as usize);
        options.parameters.dandelion = self.dandelion;
        options.directed = self.directed;
        options.keep_formulas = self.no_formula_guard;
        options.strategy = self.strategy;
        options.keep_going = self.keep_going;
        options.force = self.force;
        self.limits.apply(&mut options.limits);
        options.chunk_bytes =
            std::env::var("TREECODE_CHUNK_BYTES").ok().and_then(|bytes| bytes.parse().ok());
        options
    }
}

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn input(path: &Path) -> Input<'static> {
    if is_standard(path) { Input::stdin() } else { Input::path(path) }
}

/// The records that a command takes.
#[derive(clap::Args)]
pub struct Records {
    /// The records to take from each IN, counted from 0 as in a Python slice: 7, 1000::10, -5:, 10%:
    #[arg(long, value_name = "START:END:STEP", allow_hyphen_values = true)]
    select: Option<Selection>,
    /// Drop so many records, or such a share of them, from the start of each IN, as --select N: does
    #[arg(long, value_name = "N|P%", conflicts_with = "select", value_parser = burnin)]
    burnin: Option<Selection>,
}

fn burnin(text: &str) -> Result<Selection, &'static str> {
    let is_amount = text.starts_with(|first: char| first.is_ascii_digit() || first == '.')
        && !text.contains(':');
    let selection = format!("{text}:").parse().ok().filter(|_| is_amount);
    selection.ok_or("give a number of records, as in 1000, or a percentage, as in 25%")
}

impl Records {
    pub fn selection(&self) -> Option<Selection> {
        self.select.or(self.burnin)
    }
}

/// The inputs of a command that reads records.
#[derive(clap::Args)]
pub struct Sources {
    /// Files of trees, archives, folders and tar files
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    records: Records,
    /// The nodes in each tree of --from rank
    #[arg(long, value_name = "N")]
    nodes: Option<usize>,
}

impl Sources {
    pub fn options(&self, common: &Common) -> Options {
        let mut options = common.options();
        (options.select, options.nodes) = (self.records.selection(), self.nodes);
        options
    }

    pub fn input(&self) -> Input<'static> {
        Input::several(self.inputs.iter().map(|path| input(path)))
    }

    /// What the closing line calls them.
    pub fn subject(&self) -> PathBuf {
        if let [only] = &self.inputs[..] {
            only.clone()
        } else {
            format!("{} inputs", self.inputs.len()).into()
        }
    }
}

pub fn output(path: &Path) -> Output<'static> {
    if is_standard(path) { Output::stdout() } else { Output::path(path) }
}

/// Standard output, or what `open` makes of the ending of a file's name.
pub fn output_by_ending(
    path: &Path,
    open: impl FnOnce(&Ending) -> Result<Output<'static>, job::Error>,
) -> Result<Output<'static>, job::Error> {
    if is_standard(path) { Ok(Output::stdout()) } else { open(&Ending::of(path)) }
}

/// The output of a command that writes trees with labels from 0.
pub fn output_of_trees(
    path: &Path,
    to: Format,
    options: &Options,
) -> Result<Output<'static>, job::Error> {
    let mut writing = options.clone();
    writing.one_based = None;
    output_by_ending(path, |ending| ending.for_trees(to, &writing))
}

fn is_terminal(output: &Path) -> bool {
    let may_be = ["/dev/tty", "/dev/pts", "/dev/console"]
        .iter()
        .any(|name| output.to_string_lossy().starts_with(name));
    may_be
        || ((is_standard(output) || output == Path::new("/dev/stdout"))
            && io::stdout().is_terminal())
}

pub fn check_archive_output(output: &Path) -> Result<(), Failure> {
    if is_terminal(output) {
        return Err(Failure::Usage(
            "an archive is binary, and is not written to a terminal; name a file with -o".into(),
        ));
    }
    Ok(())
}

/// What an array holds.
#[derive(clap::Args)]
pub struct Array {
    /// With --to npy, write this code's words and not parents. `--to CODE -o OUT.npy` does the same
    #[arg(long, value_name = "CODE", value_parser = named(Code::ALL.iter().copied().filter(|code| code.fits_array()).collect(), Code::name))]
    code: Option<Code>,
}

impl Array {
    /// The output format, from `--to`, `--code` and the output's name. `None` if they do not tell.
    pub fn target(&self, to: Option<&str>, output: &Path) -> Result<Option<Format>, Failure> {
        let to = Ending::of(output).format(to).map_err(Failure::Usage)?;
        let Some(code) = self.code else { return Ok(to) };
        let misplaced =
            || Failure::Usage("--code goes with --to npy; name any other code with --to".into());
        to.and_then(|to| to.with_code(code)).map(Some).ok_or_else(misplaced)
    }
}

/// Runs `job` on each input, whether or not those before it failed.
pub fn for_each_input(
    inputs: &[PathBuf],
    job: impl Fn(&Path) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let status = inputs.iter().filter_map(|input| job(input).err()).map(Failure::report).max();
    status.map_or(Ok(()), |status| Err(Failure::Reported(status)))
}
