//! Runs the scaling experiments of `treecode bench`, and writes their report. It is public for that
//! command alone, and is no part of the library's stable interface.

mod chart;
mod figures;
mod machine;
mod plan;
mod report;
mod results;
mod subject;
mod table;
mod workload;

pub use report::{FILES, Report};
pub use subject::Primitive;

use crate::code::Strategy;
use crate::job::run::pool::pool;
use crate::job::{Input, Options};
use crate::model::Shape;
use crate::pram::fork::CORES;
use crate::pram::meter;
use plan::LARGE;
pub use plan::{Error, Plan};
use results::{Count, Scaling, Timing};
use subject::{Prepared, Subject};
use workload::Workload;

/// A callback that receives the number of cases done, the total number, and the name of the next case.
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

    let timed: usize =
        series.iter().map(|(_, workload)| plan.subjects_for(workload.largest()).len()).sum();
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
        for subject in plan.subjects_for(workload.largest()) {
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

    let (mut counts, model_pools) = (Vec::new(), [pool(1).build()?, pool(2).build()?]);
    for (&shape, &nodes) in plan
        .model_shapes
        .iter()
        .flat_map(|shape| plan.model_sizes.iter().map(move |nodes| (shape, nodes)))
    {
        let workload = Workload::of_shape(shape, nodes, 1);
        let trees = workload.trees(1, 1);
        for &subject in &counted {
            announce(subject, &workload.name);
            let case = Case { scaling: Scaling::Strong, workload: &workload.name, subject };
            let count = Prepared::new(subject, &trees)
                .and_then(|prepared| case.count(prepared, shape, &model_pools, plan.repeats));
            counts.push(count.ok_or_else(|| case.wrong())?);
        }
    }
    Ok(Report { machine: machine::describe(), timings, counts })
}

struct Case<'a> {
    scaling: Scaling,
    workload: &'a str,
    subject: Subject,
}

impl Case<'_> {
    /// Times the case on each pool. `inputs` has one input for each pool, or a single one for all.
    /// Returns `None` if a result is wrong.
    fn time(
        &self,
        inputs: &[Prepared],
        pools: &[rayon::ThreadPool],
        repeats: usize,
    ) -> Option<Vec<Timing>> {
        let input = |index: usize| &inputs[index % inputs.len()];
        let mut runs = vec![Vec::new(); pools.len()];
        // The pools take turns, so that a temporary slowdown of the machine affects them all alike.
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

    /// Counts and clocks the work and span, and times the case on `pools` of one and of two threads.
    fn count(
        &self,
        input: Prepared,
        shape: Shape,
        pools: &[rayon::ThreadPool; 2],
        repeats: usize,
    ) -> Option<Count> {
        let cost = pools[1].install(|| input.run(|run| meter::measure(run).1))?;
        let clocked = |_| pools[1].install(|| input.run(|run| meter::clock(run).1));
        // A pause of the machine in any one task lengthens the span, so the shortest is the truest.
        let runs: Vec<_> = (0..repeats).map(clocked).collect::<Option<_>>()?;
        let times = runs.into_iter().min_by_key(|times| times.span)?;
        let nodes = input.nodes;
        let speedup_on_two =
            if *CORES > 1 { Some(self.time(&[input], pools, repeats)?[1].speedup) } else { None };
        Some(Count { shape, nodes, subject: self.subject, cost, times, speedup_on_two })
    }

    fn wrong(&self) -> Error {
        Error::Wrong(format!("{} on {}", self.subject, self.workload))
    }
}
