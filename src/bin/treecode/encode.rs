//! `treecode encode`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use treecode::code::Code;
use treecode::job;

use crate::common::{self, Common, Failure, is_standard};
use crate::report::run_job;

#[derive(clap::Args)]
pub struct Arguments {
    /// Files of trees; gzip and zstd are unpacked on the way in
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// The archive, for a single input [default: IN.tc]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The code to store trees in; auto lets each block choose
    #[arg(long, default_value = "auto", value_parser = code_parser())]
    code: CodeChoice,
    /// Spend more time on a smaller archive
    #[arg(long)]
    best: bool,
    /// Keep only what the code keeps; decoding then spells the trees in treecode's way
    #[arg(long)]
    structure_only: bool,
}

/// Under another name, since clap reads `Option` as a flag that may be absent.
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
    (options.code, options.best, options.structure_only) =
        (arguments.code, arguments.best, arguments.structure_only);
    let fate = if arguments.structure_only { "skipped" } else { "stored verbatim" };
    common::for_each_input(&arguments.inputs, |input| {
        let output = arguments.output.clone().unwrap_or_else(|| archive_name(input));
        if is_terminal(&output) {
            return Err(Failure::Usage(
                "an archive is binary, and is not written to a terminal; name a file with -o"
                    .into(),
            ));
        }
        run_job(common, options.clone(), (input, fate), |options| {
            job::encode(common::input(input), common::output(&output), options)
        })
    })
}

fn archive_name(input: &Path) -> PathBuf {
    let mut name = input.as_os_str().to_owned();
    if !is_standard(input) {
        name.push(".tc");
    }
    name.into()
}

fn is_terminal(output: &Path) -> bool {
    let may_be = ["/dev/tty", "/dev/pts", "/dev/console"]
        .iter()
        .any(|name| output.to_string_lossy().starts_with(name));
    may_be
        || ((is_standard(output) || output == Path::new("/dev/stdout"))
            && io::stdout().is_terminal())
}
