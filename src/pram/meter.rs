//! Counts work and span from the parallel steps that really run.
//!
//! A task charges one unit for each element that it handles. Tasks of one step add their work and
//! take the greatest of their spans; steps in a row add both.

use std::cell::{Cell, RefCell};
#[cfg(feature = "cli")]
use std::time::Duration;
use std::time::Instant;

/// Element operations in all, and along the longest chain of dependent tasks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cost {
    pub work: u64,
    pub span: u64,
}

thread_local! {
    static RUNNING: Cell<Option<Cost>> = const { Cell::new(None) };
    static PHASES: RefCell<Option<Vec<(&'static str, Instant)>>> = const { RefCell::new(None) };
}

pub(super) fn is_on() -> bool {
    RUNNING.get().is_some()
}

pub(crate) fn add(cost: Cost) {
    if let Some(sum) = RUNNING.get() {
        RUNNING.set(Some(Cost { work: sum.work + cost.work, span: sum.span + cost.span }));
    }
}

/// Records that the running task handles `elements` one after another.
pub(crate) fn charge(elements: usize) {
    add(Cost { work: elements as u64, span: elements as u64 });
}

/// Runs `task` and returns what it cost. Nothing else may be running in the pool.
pub(crate) fn measure<R>(task: impl FnOnce() -> R) -> (R, Cost) {
    let outer = RUNNING.replace(Some(Cost::default()));
    let result = task();
    (result, RUNNING.replace(outer).unwrap_or_default())
}

/// Marks the start of an algorithm's next phase.
pub(crate) fn phase(name: &'static str) {
    PHASES.with_borrow_mut(|phases| {
        phases.iter_mut().for_each(|phases| phases.push((name, Instant::now())))
    });
}

/// Runs `task` and returns its time, and the total time of the phases with each name.
#[cfg(feature = "cli")]
pub(crate) fn time_phases(task: &mut dyn FnMut()) -> (Duration, Vec<(&'static str, Duration)>) {
    PHASES.set(Some(Vec::new()));
    let start = Instant::now();
    task();
    let elapsed = start.elapsed();
    phase("");
    let mut phases: Vec<(&str, Duration)> = Vec::new();
    for pair in PHASES.take().unwrap_or_default().windows(2) {
        let (name, time) = (pair[0].0, pair[1].1 - pair[0].1);
        match phases.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total += time,
            None => phases.push((name, time)),
        }
    }
    (elapsed, phases)
}
