//! Every command writes the same bytes to a file and to a pipe, from a text and from its archive, at any number of
//! threads, and wherever the chunks are cut.

mod common;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use common::corpora::{self, Corpus};
use common::jobs;
use rayon::{ThreadPool, ThreadPoolBuilder};
use treecode::archive::Level;
use treecode::format::Format;
use treecode::job::{
    self, ConsensusSettings, DistanceSettings, Error, Input, Likeness, MatrixFormat, Options,
    Output, Series, TableFormat,
};
use treecode::summary::{Method, Metric};

/// One way to run a job. All must give the same bytes.
#[derive(Clone, Copy, Debug)]
struct Way {
    source: Source,
    is_to_file: bool,
    threads: usize,
    chunk_bytes: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    File,
    Pipe,
    Archive(Level),
}

const WAYS: [Way; 5] = [
    Way { source: Source::Pipe, is_to_file: false, threads: 1, chunk_bytes: None },
    Way { source: Source::File, is_to_file: true, threads: 3, chunk_bytes: Some(300) },
    Way { source: Source::Pipe, is_to_file: false, threads: 2, chunk_bytes: Some(67) },
    Way {
        source: Source::Archive(Level::Fast),
        is_to_file: true,
        threads: 2,
        chunk_bytes: Some(190),
    },
    Way {
        source: Source::Archive(Level::Small),
        is_to_file: false,
        threads: 1,
        chunk_bytes: Some(700),
    },
];

/// Runs a command on inputs that it can open as often as it likes.
type Run = dyn Fn(&dyn Fn() -> Input<'static>, Output, &Options) -> Result<(), Error> + Sync;

struct Job {
    command: &'static str,
    target: String,
    run: Box<Run>,
}

fn job<R>(
    command: &'static str,
    target: impl std::fmt::Debug,
    run: impl Fn(&dyn Fn() -> Input<'static>, Output, &Options) -> Result<R, Error> + Sync + 'static,
) -> Job {
    let run = Box::new(move |input: &dyn Fn() -> _, output: Output, options: &Options| {
        run(input, output, options).map(drop)
    });
    Job { command, target: format!("{target:?}"), run }
}

fn twice(input: &dyn Fn() -> Input<'static>) -> Input<'static> {
    Input::several([input(), input()])
}

fn thinning(options: &Options) -> Options {
    let mut thinning = options.clone();
    thinning.select = "1::2".parse().ok();
    thinning
}

/// The archive of a text. An archive is taken as it is.
fn archive_of(input: &dyn Fn() -> Input<'static>, options: &Options) -> Result<Vec<u8>, Error> {
    let mut archive = Vec::new();
    match job::encode(input(), Output::writer(&mut archive), options) {
        Err(Error::AlreadyEncoded(_)) => {
            job::merge_inputs(vec![input()], Output::writer(&mut archive), options)
        }
        outcome => outcome,
    }?;
    Ok(archive)
}

/// Writes the answer of a command that takes no output, as the name of a tip.
fn answer(text: String, output: Output, options: &Options) -> Result<job::Summary, Error> {
    let tree = format!("('{}',b);", text.replace('\'', "''"));
    let plainly = jobs::options(|own| own.force = options.force);
    job::convert(Input::reader("answer", tree.as_bytes()), Format::Newick, output, &plainly)
}

/// Each command that reads records, with each thing that it can write.
fn jobs_on_records() -> Vec<Job> {
    let mut all = Vec::new();
    for to in Format::all() {
        all.push(job("convert", to, move |input, output, options| {
            job::convert(input(), to, output, options)
        }));
        if to.code().is_none() {
            all.push(job("convert", (to, "thinned"), move |input, output, options| {
                job::convert(twice(input), to, output, &thinning(options))
            }));
        }
    }
    all.push(job("unique", "csv", |input, output, options| {
        job::unique_as_csv(input(), Likeness::Topology, output, options)
    }));
    for by in Likeness::all().take(4) {
        all.push(job("unique", by, move |input, output, options| {
            job::unique(input(), by, output, options)
        }));
    }
    for to in [TableFormat::Tsv, TableFormat::Csv] {
        all.push(job("splits", to, move |input, output, options| {
            job::write_splits(twice(input), 0.0, to, output, options)
        }));
    }
    for &method in Method::ALL {
        all.push(job("consensus", method, move |input, output, options| {
            let mut settings = ConsensusSettings::default();
            settings.method = method;
            job::write_consensus(input(), settings, Format::Nexus, output, options)
        }));
    }
    for (&metric, to) in Metric::ALL
        .iter()
        .zip([MatrixFormat::Tsv, MatrixFormat::Npy, MatrixFormat::Csv].into_iter().cycle())
    {
        all.push(job("distances", (metric, to), move |input, output, options| {
            let mut settings = DistanceSettings::default();
            (settings.metric, settings.shared_taxa) = (metric, true);
            settings.against = (to == MatrixFormat::Npy).then(input);
            job::write_distances(input(), settings, to, output, options)
        }));
    }
    all.push(job("taxa", "names", |input, output, options| {
        answer(format!("{:?}", job::taxa(input(), options)?), output, options)
    }));
    all.push(job("info", "counts", |input, output, options| {
        let info = job::info(input(), options)?;
        answer(format!("{:?}", (info.records, info.nodes, info.bad_records)), output, options)
    }));
    all.push(job("encode", "decoded", |input, output, options| {
        job::decode(Input::reader("archive", &archive_of(input, options)?[..]), output, options)
    }));
    all.push(job("decode", "thinned", |input, output, options| {
        job::decode(
            Input::reader("archive", &archive_of(input, options)?[..]),
            output,
            &thinning(options),
        )
    }));
    all.push(job("verify", "counts", |input, output, options| {
        let summary =
            job::verify(Input::reader("archive", &archive_of(input, options)?[..]), options)?;
        answer(format!("{:?}", (summary.records, summary.bytes_written)), output, options)
    }));
    all.push(job("merge", "decoded", |input, output, options| {
        let (archive, mut merged) = (archive_of(input, options)?, Vec::new());
        let parts = vec![Input::reader("one", &archive[..]), Input::reader("other", &archive[..])];
        job::merge_inputs(parts, Output::writer(&mut merged), options)?;
        job::decode(Input::reader("merged", &merged[..]), output, &thinning(options))
    }));
    all
}

/// A folder for files, and a pool for each number of threads.
struct Bench {
    folder: tempfile::TempDir,
    pools: Vec<ThreadPool>,
}

impl Bench {
    fn new() -> Self {
        // Each output is synchronised, which on a disk takes longer than the job.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        Self { folder, pools: (1..=3).map(pool).collect() }
    }

    /// Saves the corpus as each way reads it.
    fn save(&self, corpus: &Corpus) -> [PathBuf; WAYS.len()] {
        std::array::from_fn(|index| {
            let (path, mut options) =
                (self.folder.path().join(index.to_string()), corpus.options.clone());
            let bytes = match WAYS[index].source {
                Source::Archive(level) => {
                    (options.level, options.chunk_bytes) = (level, WAYS[index].chunk_bytes);
                    jobs::encode(&corpus.text, &options).expect(&corpus.name)
                }
                _ => corpus.text.clone(),
            };
            fs::write(&path, bytes).unwrap();
            path
        })
    }

    fn run(&self, job: &Job, way: Way, path: &Path, options: &Options) -> Result<Vec<u8>, String> {
        let (out, mut piped, mut options) =
            (self.folder.path().join("out"), Vec::new(), options.clone());
        (options.chunk_bytes, options.force) = (way.chunk_bytes, true);
        let input = || match way.source {
            Source::Pipe => Input::reader("pipe", fs::File::open(path).unwrap()),
            _ => Input::path(path),
        };
        self.pools[way.threads - 1].install(|| {
            let output =
                if way.is_to_file { Output::path(&out) } else { Output::writer(&mut piped) };
            (job.run)(&input, output, &options).map_err(|error| error.to_string())
        })?;
        Ok(if way.is_to_file { fs::read(out).unwrap() } else { piped })
    }

    /// Returns whether the job writes anything, or else how two ways differ. A job that fails must fail in every way.
    fn compare(
        &self,
        job: &Job,
        paths: &[PathBuf; WAYS.len()],
        options: &Options,
    ) -> Result<bool, String> {
        let expected = self.run(job, WAYS[0], &paths[0], options);
        for (&way, path) in WAYS.iter().zip(paths).skip(1) {
            let outcome = self.run(job, way, path, options);
            if outcome.as_ref().ok() != expected.as_ref().ok() {
                let [own, other] =
                    [outcome, expected].map(|outcome| outcome.map(|bytes| bytes.len()));
                return Err(format!(
                    "{} to {}: {own:?} bytes by {way:?}, but {other:?} at first",
                    job.command, job.target
                ));
            }
        }
        Ok(expected.is_ok_and(|bytes| !bytes.is_empty()))
    }
}

#[test]
fn every_job_on_every_format_gives_the_same_bytes_in_every_way() {
    let (jobs, corpora) = (jobs_on_records(), Mutex::new(corpora::all()));
    let (idle, differences) =
        (Mutex::new(BTreeSet::from_iter(0..jobs.len())), Mutex::new(Vec::new()));
    let next = || corpora.lock().unwrap().pop();
    let check_corpora = || {
        let bench = Bench::new();
        while let Some(corpus) = next() {
            let paths = bench.save(&corpus);
            for (index, job) in jobs.iter().enumerate() {
                match bench.compare(job, &paths, &corpus.options) {
                    Ok(true) => _ = idle.lock().unwrap().remove(&index),
                    Ok(false) => {}
                    Err(difference) => {
                        differences.lock().unwrap().push(format!("{}: {difference}", corpus.name))
                    }
                }
            }
        }
    };
    std::thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(check_corpora)));
    let differences = differences.into_inner().unwrap();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    let idle = Vec::from_iter(
        idle.into_inner().unwrap().iter().map(|&index| (jobs[index].command, &jobs[index].target)),
    );
    assert!(idle.is_empty(), "no corpus makes these write anything: {idle:?}");
}

#[test]
fn generated_trees_are_the_same_in_every_way() {
    let bench = Bench::new();
    for to in Format::all() {
        // The larger series takes two tasks.
        let count =
            if matches!(to, Format::Table | Format::Nexus | Format::Npy) { 30_000 } else { 30 };
        let job = job("generate", to, move |_, output, options| {
            job::generate(&Series::new(9, count), to, output, options)
        });
        let options = jobs::options(|options| options.keep_going = true);
        bench.compare(&job, &Default::default(), &options).unwrap();
    }
}

#[cfg(feature = "cli")]
#[test]
fn every_command_is_covered() {
    let help = String::from_utf8(common::cli::Folder::new().ok("--help")).unwrap();
    let lines = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let listed = lines
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let without_input = ["generate", "bench", "completions", "man", "help"];
    let covered = jobs_on_records().into_iter().map(|job| job.command).chain(without_input);
    assert_eq!(BTreeSet::from_iter(listed), BTreeSet::from_iter(covered));
}
