//! Runs `treecode decode`.

use std::path::{Path, PathBuf};

use treecode::job::{self, Salvage};

use super::common::{self, Common, is_standard};
use super::report::{Failure, run_job, say};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode decode posterior.t.tc -o again.t
  treecode decode posterior.t.tc --select 10%::20 -o thinned.t
  treecode decode posterior.t.tc --salvage -o rescued.t")]
pub struct Arguments {
    /// The archive
    #[arg(value_name = "IN.tc")]
    input: PathBuf,
    /// The file or folder to write [default: IN]. A folder goes to `-` or OUT.tar as a tar file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    records: common::Records,
    /// Take only this file out of a folder's archive, by its path as `info` lists it [default OUT: its name]
    #[arg(long, value_name = "PATH", conflicts_with_all = ["select", "burnin"])]
    file: Option<PathBuf>,
    /// Write every undamaged block of a damaged archive, and name the records that are lost
    #[arg(long)]
    salvage: bool,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let input = &arguments.input;
    let own_name = arguments.file.as_deref().and_then(Path::file_name).map(PathBuf::from);
    let output =
        arguments.output.clone().or(own_name).or_else(|| original_name(input)).ok_or_else(
            || {
                Failure::Usage(format!(
                    "{} does not end in .tc; name the output with -o",
                    job::shown(input)
                ))
            },
        )?;
    let mut options = common.options();
    (options.select, options.file) = (arguments.records.selection(), arguments.file.clone());
    let mut salvage = None;
    run_job(common.quiet, options, input, "restored", |options| {
        let (source, output) = (common::input(input), common::output(&output));
        if !arguments.salvage {
            return job::decode(source, output, options);
        }
        job::salvage(source, output, options).map(|found| salvage.insert(found).summary)
    })?;
    let losses = salvage.as_ref().map(losses).unwrap_or_default();
    losses.iter().for_each(|line| say(&format!("{}: {line}", job::shown(input))));
    if losses.is_empty() { Ok(()) } else { Err(Failure::Reported(1)) }
}

fn losses(Salvage { damage, lost, unknown_from, .. }: &Salvage) -> Vec<String> {
    let Some(damage) = damage else { return Vec::new() };
    let mut lines = vec![damage.without_salvage_advice()];
    lines.extend(lost.iter().map(|records| match records.end.saturating_sub(records.start) {
        0 => format!("text without a record is lost before record {}", records.start),
        1 => format!("record {} is lost", records.start),
        _ => format!("records {} to {} are lost", records.start, records.end - 1),
    }));
    lines.extend(
        unknown_from
            .map(|first| format!("the end is missing, so any records from {first} on are lost")),
    );
    lines.extend((lines.len() == 1).then(|| "no record is lost".into()));
    lines
}

/// The default output name: without `.tc`, and without endings such as `.gz`, since the archive holds the unpacked text.
fn original_name(archive: &Path) -> Option<PathBuf> {
    let without = |path: &Path, endings: &[&str]| {
        let ending = path.extension()?;
        endings
            .iter()
            .any(|known| ending.eq_ignore_ascii_case(known))
            .then(|| path.with_extension(""))
    };
    if is_standard(archive) {
        return Some(archive.into());
    }
    let name = without(archive, &["tc"])?;
    let name = without(&name, &["gz", "zst", "xz", "bz2"]).unwrap_or(name);
    Some(without(&name, &["tar", "tgz", "txz", "tbz2", "tzst"]).unwrap_or(name))
}
