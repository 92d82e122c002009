//! Holds the times and the counts that an experiment has measured.

use std::time::Duration;

use super::subject::Subject;
use crate::model::Shape;
use crate::pram::meter::{Cost, Times};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scaling {
    /// The same work on more threads.
    Strong,
    /// The same work for each thread.
    Weak,
}

/// The runs of one case on one number of threads.
#[derive(Clone, Debug)]
pub(super) struct Timing {
    pub scaling: Scaling,
    pub workload: String,
    pub subject: Subject,
    pub threads: usize,
    pub nodes: usize,
    /// The time of each run, fastest first.
    pub seconds: Vec<f64>,
    /// The time of each phase of the median run. Empty unless the input was a single tree.
    pub phases: Vec<(&'static str, Duration)>,
    /// The throughput divided by the throughput on one thread.
    pub speedup: f64,
}

impl Timing {
    pub(super) fn median(&self) -> f64 {
        (self.seconds[(self.seconds.len() - 1) / 2] + self.seconds[self.seconds.len() / 2]) / 2.0
    }

    pub(super) fn nodes_per_second(&self) -> f64 {
        self.nodes as f64 / self.median()
    }

    pub(super) fn efficiency(&self) -> f64 {
        self.speedup / self.threads as f64
    }

    /// The share of the work that would have to be serial to explain the speed-up: by Karp and Flatt
    /// for strong scaling, and by Gustafson for weak.
    pub(super) fn serial_fraction(&self) -> Option<f64> {
        let threads = self.threads as f64;
        (self.threads > 1).then(|| match self.scaling {
            Scaling::Strong => (1.0 / self.speedup - 1.0 / threads) / (1.0 - 1.0 / threads),
            Scaling::Weak => (threads - self.speedup) / (threads - 1.0),
        })
    }
}

/// The work and span of one algorithm on one tree.
#[derive(Clone, Debug)]
pub(super) struct Count {
    pub shape: Shape,
    pub nodes: usize,
    pub subject: Subject,
    pub cost: Cost,
    pub times: Times,
    /// The measured speed-up of two threads over one, if the machine has two cores.
    pub speedup_on_two: Option<f64>,
}

impl Count {
    /// The speed-up that Brent's theorem guarantees for a greedy scheduler, if memory is never the bottleneck.
    /// It rests on the times, since those include what no step has counted.
    pub(super) fn speedup_bound(&self, cores: f64) -> f64 {
        let (work, span) = (self.times.work.as_secs_f64(), self.times.span.as_secs_f64());
        work / ((work - span) / cores + span)
    }
}
