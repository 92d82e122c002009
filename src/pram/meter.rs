//! Finds work and span from the parallel steps that really run, in two ways.
//!
//! [`measure`] counts: a task charges one unit for each element that it handles. Tasks of one step add their work and
//! take the greatest of their spans; steps in a row add both. [`clock`] does the same with each task's time, so it
//! also sees the code that charges nothing (He, Leiserson and Leiserson, Cilkview, 2010).

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

/// Element operations in all, and along the longest chain of dependent tasks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cost {
    pub work: u64,
    pub span: u64,
}

/// What a task took on one thread.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Times {
    pub work: Duration,
    /// The time of the longest chain of dependent tasks.
    pub span: Duration,
    /// The time outside its parallel steps.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the lab reports it"))]
    pub serial: Duration,
}

thread_local! {
    /// The work and span of the parallel steps so far, in the task that is being clocked.
    static STEPS: Cell<Option<Times>> = const { Cell::new(None) };
    static COUNTED: Cell<Option<Cost>> = const { Cell::new(None) };
    static PHASES: RefCell<Option<Vec<(&'static str, Instant)>>> = const { RefCell::new(None) };
}

pub(super) fn is_counting() -> bool {
    COUNTED.get().is_some()
}

pub(crate) fn add(cost: Cost) {
    if let Some(sum) = COUNTED.get() {
        COUNTED.set(Some(Cost { work: sum.work + cost.work, span: sum.span + cost.span }));
    }
}

/// Records that the running task handles `elements` one after another.
pub(crate) fn charge(elements: usize) {
    add(Cost { work: elements as u64, span: elements as u64 });
}

/// Runs `task` and returns what it cost. Nothing else may be running in the pool.
pub(crate) fn measure<R>(task: impl FnOnce() -> R) -> (R, Cost) {
    let outer = COUNTED.replace(Some(Cost::default()));
    let result = task();
    (result, COUNTED.replace(outer).unwrap_or_default())
}

pub(super) fn is_clocking() -> bool {
    STEPS.get().is_some()
}

/// Runs `task` and all its parallel steps on this thread, and times them.
pub(crate) fn clock<R>(task: impl FnOnce() -> R) -> (R, Times) {
    let (outer, start) = (STEPS.replace(Some(Times::default())), Instant::now());
    let result = task();
    let (work, steps) = (start.elapsed(), STEPS.replace(outer).unwrap_or_default());
    let serial = work.saturating_sub(steps.work);
    (result, Times { work, span: serial + steps.span, serial })
}

fn add_step(work: Duration, span: Duration) {
    STEPS.set(STEPS.get().map(|sum| Times { work: sum.work + work, span: sum.span + span, ..sum }));
}

/// Clocks two tasks that could run side by side.
pub(super) fn clock_both(left: impl FnOnce(), right: impl FnOnce()) {
    let (((), left), ((), right)) = (clock(left), clock(right));
    add_step(left.work + right.work, left.span.max(right.span));
}

/// Runs a step whose tasks claim their work as they go, so that only the step itself can tell its cost.
/// Its time is taken to be spread evenly over that work.
pub(super) fn self_scheduled(step: impl FnOnce() -> Cost) -> Cost {
    let cost = if is_clocking() {
        let (cost, Times { work, .. }) = clock(step);
        add_step(work, work.mul_f64(cost.span as f64 / cost.work.max(1) as f64));
        cost
    } else {
        step()
    };
    add(cost);
    cost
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pram::fork;

    /// Only lower bounds are asserted, which a busy machine cannot break.
    const PAUSE: Duration = Duration::from_millis(20);

    fn plain_loop() {
        let start = Instant::now();
        while start.elapsed() < PAUSE {}
    }

    #[test]
    fn a_serial_loop_between_steps_is_seen() {
        let steps = || drop(fork::tasks(4, |_| charge(10)));
        let algorithm = || {
            steps();
            plain_loop();
            steps();
        };
        assert_eq!(measure(algorithm).1.work, 2 * (4 * 10 + 3), "the loop charges nothing");
        let ((), times) = clock(algorithm);
        assert!(times.serial >= PAUSE && times.span >= times.serial, "{times:?}");
    }

    #[test]
    fn a_loop_in_each_task_adds_to_the_work_and_only_once_to_the_span() {
        let (_, times) = clock(|| fork::tasks(4, |_| plain_loop()));
        assert!(times.span >= PAUSE && times.work - times.span >= 3 * PAUSE, "{times:?}");
        assert!(times.work - times.serial >= 4 * PAUSE, "{times:?}");
    }
}
