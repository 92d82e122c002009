//! Runs `treecode encode`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use treecode::archive::Level;
use treecode::code::Code;
use treecode::job::{self, Ending, Input, Options, Shard};

use super::common::{self, Common, is_standard};
use super::report::{Failure, closing_line, with_progress};
use super::side_by_side;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode encode posterior.t --verify
  treecode encode posterior.t --level 3 -o smallest.tc
  treecode generate --nodes 32 --count 1000 | treecode encode - -o trees.tc")]
pub struct Arguments {
    /// Files of trees, folders and tar files; gzip, zstd, xz and bzip2 are unpacked on the way in
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// The archive, for a single input [default: IN.tc]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The code to store trees in; auto lets each block choose. Naming one raises --level to 2 at least
    #[arg(long, default_value = "auto", value_parser = code_parser())]
    code: CodeChoice,
    /// 1 is the fastest, 2 is usually smaller, and 3 is the smallest and slow both ways
    #[arg(long, default_value = "1", value_name = "1|2|3", value_parser = level)]
    level: Level,
    /// The same as --level 3
    #[arg(long, conflicts_with = "level")]
    best: bool,
    /// The nodes in each tree of --from rank
    #[arg(long, value_name = "N")]
    nodes: Option<usize>,
    /// Keep only what the code keeps; decoding then spells the trees in treecode's way
    #[arg(long)]
    structure_only: bool,
    /// Decode each block, and compare it with the input, before it is written
    #[arg(long)]
    verify: bool,
    /// Encode only part I of N, counted from 0, for `treecode merge` [default OUT: IN.I-of-N.tc]
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
}

fn level(text: &str) -> Result<Level, &'static str> {
    text.parse().ok().and_then(Level::from_number).ok_or("give 1, 2 or 3")
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    match text.split_once('/').map(|(index, count)| (index.trim().parse(), count.trim().parse())) {
        Some((Ok(index), Ok(count))) if index < count => Ok((index, count)),
        _ => Err("give I/N with I from 0 to N - 1, as in 0/8"),
    }
}

/// An alias, since clap would take a field of type `Option` for a flag that may be absent. `None` is `auto`.
type CodeChoice = Option<Code>;

fn code_parser() -> impl clap::builder::TypedValueParser<Value = CodeChoice> {
    let choices = std::iter::once(None).chain(Code::ALL.iter().copied().map(Some));
    common::named(choices.collect(), |code| code.map_or("auto", Code::name))
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    if arguments.output.is_some() && arguments.inputs.len() > 1 {
        return Err(Failure::Usage(
            "-o names one archive, but there are several inputs; without it each gets IN.tc".into(),
        ));
    }
    let mut options = common.options();
    options.nodes = arguments.nodes;
    (options.code, options.best, options.structure_only) =
        (arguments.code, arguments.best, arguments.structure_only);
    (options.level, options.verify) = (arguments.level, arguments.verify);
    let bad_record_action = if arguments.structure_only { "skipped" } else { "stored verbatim" };
    let output_of =
        |input| arguments.output.clone().unwrap_or_else(|| archive_name(input, arguments.shard));
    let files: Vec<_> =
        arguments.inputs.iter().map(|input| (input.as_path(), output_of(input))).collect();
    side_by_side::run(common, &files, |input, output, is_alone| {
        common::check_archive_output(output)?;
        if arguments.shard.is_some() && is_standard(input) {
            return Err(Failure::Usage("--shard needs a file, not standard input".into()));
        }
        let encode = |options: &Options| {
            let source = match arguments.shard {
                Some((index, count)) => {
                    Input::shard(input, Shard::nth(input, index, count, options)?)
                }
                None => common::input(input),
            };
            job::encode(source, common::output_by_ending(output, Ending::for_archive)?, options)
        };
        let start = Instant::now();
        let summary = if is_alone {
            with_progress(common.quiet, options.clone(), encode)
        } else {
            encode(&options)
        }?;
        Ok(closing_line(common.quiet, input, bad_record_action, summary, start))
    })
}

fn archive_name(input: &Path, shard: Option<(usize, usize)>) -> PathBuf {
    // The archive of `DIR/` or of `.` goes beside that folder, and not into it.
    let is_named = input.file_name().is_some() || !input.is_dir();
    let own = if is_named {
        input.components().collect()
    } else {
        input.canonicalize().unwrap_or_else(|_| input.into())
    };
    let mut name = own.into_os_string();
    if !is_standard(input) {
        name.push(shard.map_or(".tc".into(), |(index, count)| format!(".{index}-of-{count}.tc")));
    }
    name.into()
}
