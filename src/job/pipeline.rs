//! Runs inputs through the pool and hands their results over in order, with bounded memory.
//!
//! The calling thread reads and writes. Each input becomes a task of the pool, with a bounded channel
//! for its one result; the queue of those channels is the order. No worker ever blocks, so idle
//! ones help with the parallel steps of a huge tree.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};

use super::Error;
use crate::code::Strategy;
use crate::pram::fork;

/// Inputs in flight for each thread: enough that no thread waits for a slow one.
const DEPTH: usize = 4;
/// No further input starts while those in flight weigh this many bytes.
const MAX_WEIGHT: usize = 512 << 20;

/// An input up to this weight keeps to one thread while others wait, since sharing it would gain nothing.
const LIGHT: usize = 5 << 20;

/// The stages of a job.
pub(super) trait Stages: Sync {
    type Input: Send;
    /// A worker's scratch memory.
    type Worker: Send;
    /// Where a worker leaves its result. It is used again once drained.
    type Output: Default + Send;

    fn strategy(&self) -> Strategy;
    fn worker(&self) -> Self::Worker;
    /// About the bytes of text that the input stands for.
    fn weight(input: &Self::Input) -> usize;
    fn work(&self, worker: &mut Self::Worker, input: &Self::Input, output: &mut Self::Output);
}

/// Whether the job wants more results.
pub(super) type Flow = std::ops::ControlFlow<()>;

/// An error from `next` is reported only after all the inputs before it have been drained.
pub(super) fn run<S: Stages>(
    stages: &S,
    mut next: impl FnMut() -> Result<Option<S::Input>, Error>,
    mut drain: impl FnMut(S::Input, &mut S::Output) -> Result<Flow, Error>,
) -> Result<(), Error> {
    let threads = rayon::current_num_threads();
    if threads == 1 {
        let (mut worker, mut output) = (stages.worker(), S::Output::default());
        while let Some(input) = next()? {
            fork::alone_if(true, || stages.work(&mut worker, &input, &mut output));
            if drain(input, &mut output)?.is_break() {
                break;
            }
        }
        return Ok(());
    }

    let (park_worker, idle_workers) = bounded(DEPTH * threads);
    let (cancelled, waiting) = (AtomicBool::new(false), AtomicUsize::new(0));
    let work = |input: &S::Input, output: &mut S::Output| {
        let is_busy = waiting.fetch_sub(1, Relaxed) > threads && S::weight(input) <= LIGHT;
        let alone = stages.strategy().parallel().map_or(is_busy, |parallel| !parallel);
        let mut worker = idle_workers.try_recv().unwrap_or_else(|_| stages.worker());
        fork::alone_if(alone, || stages.work(&mut worker, input, output));
        // There is room for as many workers as there can be tasks.
        park_worker.try_send(worker).ok();
    };
    rayon::in_place_scope_fifo(|scope| {
        let (mut in_flight, mut weight) = (VecDeque::new(), 0usize);
        let (mut spare_outputs, mut ending) = (Vec::new(), None);
        let outcome = loop {
            while ending.is_none() && in_flight.len() < DEPTH * threads && weight < MAX_WEIGHT {
                match next() {
                    Ok(Some(input)) => {
                        let (sender, receiver) = bounded(1);
                        let (mut output, work, cancelled) =
                            (spare_outputs.pop().unwrap_or_default(), &work, &cancelled);
                        weight += S::weight(&input).min(MAX_WEIGHT);
                        in_flight.push_back(receiver);
                        waiting.fetch_add(1, Relaxed);
                        scope.spawn_fifo(move |_| {
                            if !cancelled.load(Relaxed) {
                                work(&input, &mut output);
                                sender.send((input, output)).ok();
                            }
                        });
                    }
                    end => ending = Some(end.map(drop)),
                }
            }
            // A result that never comes means a panic, which the scope passes on.
            let Some((input, mut output)) = in_flight.pop_front().and_then(|result| wait(&result))
            else {
                break ending.unwrap_or(Ok(()));
            };
            weight -= S::weight(&input).min(MAX_WEIGHT);
            match drain(input, &mut output) {
                Ok(Flow::Continue(())) => spare_outputs.push(output),
                stop => break stop.map(drop),
            }
        };
        cancelled.store(true, Relaxed);
        outcome
    })
}

/// A caller that is itself a thread of the pool works while it waits.
fn wait<T>(result: &Receiver<T>) -> Option<T> {
    loop {
        let patience = match rayon::current_thread_index() {
            None => return result.recv().ok(),
            Some(_) if result.is_empty() && rayon::yield_now() == Some(rayon::Yield::Executed) => {
                Duration::ZERO
            }
            Some(_) => Duration::from_micros(100),
        };
        match result.recv_timeout(patience) {
            Err(RecvTimeoutError::Timeout) => {}
            outcome => return outcome.ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct PanicAt(usize);

    impl Stages for PanicAt {
        type Input = usize;
        type Worker = ();
        type Output = ();

        fn strategy(&self) -> Strategy {
            Strategy::Auto
        }

        fn worker(&self) {}

        fn weight(_: &usize) -> usize {
            1
        }

        fn work(&self, (): &mut (), &input: &usize, (): &mut ()) {
            assert_ne!(input, self.0, "a deliberate panic");
        }
    }

    #[test]
    fn a_panic_in_a_worker_ends_the_run_before_any_later_result() {
        for (threads, fault) in
            [1, 2, 7].into_iter().flat_map(|threads| [(threads, 0), (threads, 100)])
        {
            let (sender, receiver) = bounded(1);
            std::thread::spawn(move || {
                let (mut inputs, mut drained) = (0.., Vec::new());
                let drain = |input, (): &mut ()| {
                    drained.push(input);
                    Ok(Flow::Continue(()))
                };
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                let job = || pool.install(|| run(&PanicAt(fault), || Ok(inputs.next()), drain));
                let has_panicked =
                    std::panic::catch_unwind(std::panic::AssertUnwindSafe(job)).is_err();
                sender.send((has_panicked, drained)).unwrap();
            });
            let outcome =
                receiver.recv_timeout(Duration::from_secs(120)).expect("the pipeline hangs");
            assert_eq!(outcome, (true, (0..fault).collect()));
        }
    }
}
