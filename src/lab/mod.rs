//! Scaling experiments and their report: the inside of `treecode bench`. It is public for that
//! command alone, and is no part of the library's stable interface.

mod chart;
mod figures;
mod machine;
mod report;
mod subject;
mod table;
mod workload;

use std::time::Duration;

pub use machine::pool;
pub use report::{FILES, Report};
pub use subject::Primitive;

use crate::code::{Code, Strategy};
use crate::job::{self, Input, Options};
use crate::model::Shape;
use crate::pram::meter::{self, Cost};
use subject::{Prepared, Subject};
use workload::Workload;

/// Trees below this size are timed in batches. The primitives are not run on them, nor by default
/// the `pram` strategy, since they would have one task.
const LARGE: usize = 50_000;

/// What to measure.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Nodes of the generated trees.
    pub sizes: Vec<usize>,
    /// Shapes of the large trees. Small ones take the first.
    pub shapes: Vec<Shape>,
    /// Each is timed in both directions.
    pub codes: Vec<Code>,
    /// `None` for all that suit the size.
    pub strategies: Option<Vec<Strategy>>,
    /// They run on the largest tree of a workload.
    pub primitives: Vec<Primitive>,
    /// Increasing, from 1.
    pub threads: Vec<usize>,
    /// Timed runs of each case.
    pub repeats: usize,
    /// Sizes at which work and span are counted.
    pub model_sizes: Vec<usize>,
    /// Shapes on which they are.
    pub model_shapes: Vec<Shape>,
    /// About how many nodes a batch has, and how many are taken from a file.
    pub batch_nodes: usize,
}

/// Why an experiment failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user's file could not be read.
    #[error(transparent)]
    Input(#[from] job::Error),
    /// It has nothing to time.
    #[error("the input has no tree of two nodes or more")]
    NoTrees,
    /// An algorithm gave a wrong result.
    #[error("{0} gave a wrong result; please report this")]
    Wrong(String),
    /// A thread pool could not be started.
    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scaling {
    /// The same work on more threads.
    Strong,
    /// The same work for each thread.
    Weak,
}

/// The runs of one case on one number of threads.
#[derive(Clone, Debug)]
struct Timing {
    scaling: Scaling,
    workload: String,
    subject: Subject,
    threads: usize,
    nodes: usize,
    /// Fastest first.
    seconds: Vec<f64>,
    /// Of the median run, if it had one tree.
    phases: Vec<(&'static str, Duration)>,
    /// Throughput over that on one thread.
    speedup: f64,
}

impl Timing {
    fn median(&self) -> f64 {
        (self.seconds[(self.seconds.len() - 1) / 2] + self.seconds[self.seconds.len() / 2]) / 2.0
    }

    fn nodes_per_second(&self) -> f64 {
        self.nodes as f64 / self.median()
    }

    fn efficiency(&self) -> f64 {
        self.speedup / self.threads as f64
    }

    /// The share of the work that would have to be serial to explain the speed-up: by Karp and Flatt
    /// for strong scaling, and by Gustafson for weak.
    fn serial_fraction(&self) -> Option<f64> {
        let threads = self.threads as f64;
        (self.threads > 1).then(|| match self.scaling {
            Scaling::Strong => (1.0 / self.speedup - 1.0 / threads) / (1.0 - 1.0 / threads),
            Scaling::Weak => (threads - self.speedup) / (threads - 1.0),
        })
    }
}

/// The counted work and span of one algorithm on one tree.
#[derive(Clone, Debug)]
struct Count {
    shape: Shape,
    nodes: usize,
    subject: Subject,
    cost: Cost,
}

impl Count {
    /// The speed-up that Brent's theorem guarantees a greedy scheduler, were memory never a limit.
    fn speedup_bound(&self, cores: f64) -> f64 {
        let (work, span) = (self.cost.work as f64, self.cost.span as f64);
        work / ((work - span) / cores + span)
    }
}

/// Told the cases done, their total, and the name of the next.
pub type Progress<'a> = &'a dyn Fn(usize, usize, &str);

/// Runs the plan on the trees of `input`, or on generated ones.
///
/// # Errors
///
/// If the input is bad, or any result is wrong.
pub fn run(
    plan: &Plan,
    input: Option<(Input, String)>,
    options: &Options,
    progress: Progress,
) -> Result<Report, Error> {
    let workloads = match input {
        Some((input, name)) => vec![Workload::read(input, name, plan.batch_nodes, options)?],
        None => Workload::generated(plan),
    };
    let pools: Vec<_> =
        plan.threads.iter().map(|&threads| pool(threads).build()).collect::<Result<_, _>>()?;
    let weak = workloads
        .iter()
        .rev()
        .filter(|workload| workload.divides(plan))
        .max_by_key(|workload| workload.largest());
    let strong = workloads.iter().map(|workload| (Scaling::Strong, workload));
    let series: Vec<_> = strong.chain(weak.map(|workload| (Scaling::Weak, workload))).collect();
    let counted = plan.subjects(&[Strategy::Pram], true);

    let timed: usize = series.iter().map(|(_, workload)| plan.subjects_for(workload).len()).sum();
    let total = timed + counted.len() * plan.model_sizes.len() * plan.model_shapes.len();
    let mut done = 0;
    let mut announce = |subject: Subject, workload: &str| {
        progress(done, total, &format!("{subject}, {workload}"));
        done += 1;
    };

    let mut timings = Vec::new();
    for (scaling, workload) in series {
        let most = plan.threads[plan.threads.len() - 1];
        let shares = if scaling == Scaling::Weak { &plan.threads[..] } else { &[most] };
        let inputs: Vec<_> = shares.iter().map(|&threads| workload.trees(threads, most)).collect();
        for subject in plan.subjects_for(workload) {
            announce(subject, &workload.name);
            let prepared: Option<Vec<_>> =
                inputs.iter().map(|trees| Prepared::new(subject, trees)).collect();
            let case = Case { scaling, workload: &workload.name, subject };
            timings.extend(
                prepared
                    .and_then(|prepared| case.time(&prepared, &pools, plan.repeats))
                    .ok_or_else(|| case.wrong())?,
            );
        }
    }

    let mut counts = Vec::new();
    for (&shape, &nodes) in plan
        .model_shapes
        .iter()
        .flat_map(|shape| plan.model_sizes.iter().map(move |nodes| (shape, nodes)))
    {
        let workload = Workload::of_shape(shape, nodes, 1);
        let trees = workload.trees(1, 1);
        for &subject in &counted {
            announce(subject, &workload.name);
            let count = |prepared: Prepared| {
                pools[pools.len() - 1].install(|| prepared.run(|run| meter::measure(&mut *run).1))
            };
            let cost = Prepared::new(subject, &trees).and_then(count);
            let case = Case { scaling: Scaling::Strong, workload: &workload.name, subject };
            counts.push(Count { shape, nodes, subject, cost: cost.ok_or_else(|| case.wrong())? });
        }
    }
    Ok(Report { machine: machine::describe(), timings, counts })
}

impl Plan {
    fn subjects(&self, strategies: &[Strategy], primitives: bool) -> Vec<Subject> {
        let both_ways = |&code: &Code| {
            let with = move |decodes| {
                strategies.iter().map(move |&strategy| Subject::Code { code, decodes, strategy })
            };
            with(false).chain(with(true))
        };
        let primitives =
            self.primitives.iter().filter(|_| primitives).copied().map(Subject::Primitive);
        self.codes.iter().flat_map(both_ways).chain(primitives).collect()
    }

    fn subjects_for(&self, workload: &Workload) -> Vec<Subject> {
        let is_large = workload.largest() >= LARGE;
        let suitable = if is_large { Strategy::ALL } else { &[Strategy::Auto] };
        self.subjects(self.strategies.as_deref().unwrap_or(suitable), is_large)
    }
}

struct Case<'a> {
    scaling: Scaling,
    workload: &'a str,
    subject: Subject,
}

impl Case<'_> {
    /// One timing for each pool, on its own input or on the only one. `None` if a result is wrong.
    fn time(
        &self,
        inputs: &[Prepared],
        pools: &[rayon::ThreadPool],
        repeats: usize,
    ) -> Option<Vec<Timing>> {
        let input = |index: usize| &inputs[index % inputs.len()];
        let mut runs = vec![Vec::new(); pools.len()];
        // The pools take turns, so that a slow spell of the machine falls on all of them.
        for _ in 0..repeats {
            for (index, pool) in pools.iter().enumerate() {
                runs[index].push(pool.install(|| input(index).run(meter::time_phases))?);
            }
        }
        let mut timings: Vec<Timing> = Vec::new();
        for (index, mut runs) in runs.into_iter().enumerate() {
            runs.sort_by_key(|(time, _)| *time);
            let mut timing = Timing {
                scaling: self.scaling,
                workload: self.workload.into(),
                subject: self.subject,
                threads: pools[index].current_num_threads(),
                nodes: input(index).nodes,
                seconds: runs.iter().map(|(time, _)| time.as_secs_f64()).collect(),
                phases: if input(index).is_one_tree {
                    runs.swap_remove(repeats / 2).1
                } else {
                    Vec::new()
                },
                speedup: 1.0,
            };
            timing.speedup =
                timing.nodes_per_second() / timings.first().unwrap_or(&timing).nodes_per_second();
            timings.push(timing);
        }
        Some(timings)
    }

    fn wrong(&self) -> Error {
        Error::Wrong(format!("{} on {}", self.subject, self.workload))
    }
}
