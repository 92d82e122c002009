//! Runs `treecode bench`.

use std::fs;
use std::num::NonZeroU16;
use std::path::PathBuf;

use treecode::code::{Code, Strategy};
use treecode::job;
use treecode::lab::{self, Plan, Primitive};
use treecode::model::Shape;
use treecode::pram::MAX_NODES;

use super::common::{self, Common, named};
use super::report::{self, Failure};

/// The most thread counts that are tried by default.
const THREAD_COUNTS: usize = 5;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode bench --out lab --sizes 1e5 --shapes star --codes deo --model-sizes")]
pub struct Arguments {
    /// A file of trees or an archive [default: generated trees]
    #[arg(value_name = "IN")]
    input: Option<PathBuf>,
    /// The folder for the CSV files, plots and report
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Nodes of the generated trees
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "32,1000,1e6", value_parser = size)]
    sizes: Vec<usize>,
    /// Shapes of the large generated trees; small ones take the first
    #[arg(long, value_name = "S,...", value_delimiter = ',', default_value = "uniform,path", value_parser = named(Shape::ALL.to_vec(), Shape::name))]
    shapes: Vec<Shape>,
    /// Codes to time, in both directions; name none to skip them
    #[arg(long, value_name = "CODE,...", value_delimiter = ',', num_args = 0..=1, default_value = "prufer,neville2,neville3,deo", value_parser = named(Code::ALL.iter().copied().filter(|code| code.is_for_labeled_trees()).collect(), Code::name))]
    codes: Vec<Code>,
    /// Strategies to time [default: all on large trees, auto on small ones]
    #[arg(long, value_name = "S,...", value_delimiter = ',', value_parser = named(Strategy::ALL.to_vec(), Strategy::name))]
    strategies: Option<Vec<Strategy>>,
    /// Primitives to time on large trees; name none to skip them [default: all]
    #[arg(long, value_name = "P,...", value_delimiter = ',', num_args = 0..=1, value_parser = named(Primitive::ALL.to_vec(), Primitive::name))]
    primitives: Option<Vec<Primitive>>,
    /// Numbers of threads, beside 1 [default: halving from -j]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    thread_counts: Option<Vec<NonZeroU16>>,
    /// Timed runs of each case
    #[arg(long, value_name = "R", default_value = "3")]
    repeats: NonZeroU16,
    /// Sizes at which work and span are counted; name none to skip that
    #[arg(long, value_name = "N,...", value_delimiter = ',', num_args = 0..=1, default_value = "1e5,3e5,1e6", value_parser = size)]
    model_sizes: Vec<usize>,
    /// Shapes on which work and span are counted
    #[arg(long, value_name = "S,...", value_delimiter = ',', default_value = "uniform,path,star", value_parser = named(Shape::ALL.to_vec(), Shape::name))]
    model_shapes: Vec<Shape>,
    /// Nodes in a batch of small trees, and about how many are taken from the start of IN
    #[arg(long, value_name = "N", default_value = "2e6", value_parser = size)]
    batch_nodes: usize,
}

fn size(text: &str) -> Result<usize, String> {
    let size = text
        .parse()
        .ok()
        .filter(|size: &f64| size.fract() == 0.0 && (2.0..=MAX_NODES as f64).contains(size));
    size.map(|size| size as usize)
        .ok_or_else(|| format!("give a whole number from 2 to {MAX_NODES}, such as 1000 or 1e6"))
}

impl Arguments {
    fn plan(&self) -> Plan {
        let halving = std::iter::successors(Some(rayon::current_num_threads()), |threads| {
            Some(threads.div_ceil(2))
        });
        let mut threads: Vec<usize> = match &self.thread_counts {
            Some(counts) => counts.iter().map(|count| count.get().into()).collect(),
            None => halving.take(THREAD_COUNTS - 1).collect(),
        };
        threads.push(1);
        let increasing = |mut numbers: Vec<usize>| {
            numbers.sort_unstable();
            numbers.dedup();
            numbers
        };
        Plan {
            sizes: increasing(self.sizes.clone()),
            shapes: self.shapes.clone(),
            codes: self.codes.clone(),
            strategies: self.strategies.clone(),
            primitives: self.primitives.clone().unwrap_or_else(|| Primitive::ALL.into()),
            threads: increasing(threads),
            repeats: self.repeats.get().into(),
            model_sizes: increasing(self.model_sizes.clone()),
            model_shapes: self.model_shapes.clone(),
            batch_nodes: self.batch_nodes,
        }
    }
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let folder = &arguments.out;
    let mut earlier = lab::FILES.iter().map(|name| folder.join(name)).filter(|path| path.exists());
    if !common.force
        && let Some(path) = earlier.next()
    {
        return Err(job::Error::OutputExists(path).into());
    }
    let failed = |error: std::io::Error| Failure::Other(format!("{}: {error}", job::shown(folder)));
    // Create the folder first, so that a failure shows before the long run.
    let is_new = !folder.exists();
    fs::create_dir_all(folder).map_err(failed)?;

    let input = arguments.input.as_ref().map(|path| {
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        (common::input(path), name.replace(char::is_control, " "))
    });
    let bar = report::progress_bar(common.quiet);
    let results = lab::run(&arguments.plan(), input, &common.options(), &|done, total, case| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        bar.set_message(format!("{case:<50}"));
    });
    bar.finish_and_clear();
    if results.is_err() && is_new {
        fs::remove_dir(folder).ok();
    }
    let results = results.map_err(|error| match error {
        lab::Error::Input(error) => Failure::Job(error),
        other => Failure::Other(other.to_string()),
    })?;

    // Remove the files of an earlier run, so that none is mistaken for a result of this one.
    earlier.try_for_each(fs::remove_file).map_err(failed)?;
    results.save(folder)?;
    report::print(results.summary())?;
    if !common.quiet {
        report::say(&format!(
            "{}: the report, beside its CSV files and plots",
            treecode::job::shown(&folder.join(lab::FILES[0]))
        ));
    }
    Ok(())
}
