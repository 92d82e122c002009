//! Processes inputs on the thread pool, and writes their results in order, with bounded memory.
//!
//! Each input goes through three steps. A worker *works* on it. The calling thread then *settles* the
//! results in input order, which should be only bookkeeping, such as reserving a place in the output. A
//! worker then *delivers* the result, by writing it to that place.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};

use crate::code::Strategy;
use crate::job::Error;
use crate::pram::fork;

/// Inputs in flight for each thread: enough that no thread waits for a slow one.
const DEPTH: usize = 4;
/// Once half that depth is reached, no further input starts while this many bytes per thread are in flight.
const SOFT_BYTES_PER_THREAD: usize = 6 << 20;
/// No further input starts at all while this many bytes are in flight.
const MAX_BYTES_IN_FLIGHT: usize = 512 << 20;

/// While other inputs are queued, one of up to this size runs on a single thread: splitting it would gain nothing.
const MAX_UNSHARED_BYTES: usize = 5 << 20;

/// The steps of a job that run on its workers.
pub(crate) trait Stages: Sync {
    type Input: Send;
    /// A worker's scratch memory.
    type Worker: Send + 'static;
    /// Where a worker leaves its result. It is used again once delivered.
    type Output: Default + Send + 'static;

    fn strategy(&self) -> Strategy;
    fn worker(&self) -> Self::Worker;
    /// About the bytes of text that the input stands for.
    fn weight(input: &Self::Input) -> usize;
    fn work(&self, worker: &mut Self::Worker, input: &Self::Input, output: &mut Self::Output);
    fn deliver(&self, output: &mut Self::Output) -> Result<(), Error>;

    /// Whether the work has shown that the input was cut at a wrong guess. All later inputs are then invalid too.
    fn was_misguessed(_output: &Self::Output) -> bool {
        false
    }
}

/// Where the inputs come from.
pub(crate) trait Feed<I> {
    fn next(&mut self) -> Result<Option<I>, Error>;

    /// Rewinds to before `inputs`, which are the latest ones handed out. The first of them was a wrong guess.
    fn take_back(&mut self, inputs: Vec<I>);
}

/// A feed that takes its inputs from an iterator, and never guesses.
pub(crate) struct Listed<I>(pub I);

impl<I: Iterator> Feed<I::Item> for Listed<I> {
    fn next(&mut self) -> Result<Option<I::Item>, Error> {
        Ok(self.0.next())
    }

    fn take_back(&mut self, _: Vec<I::Item>) {
        unreachable!("no input of a list is a guess");
    }
}

/// Whether the job wants more results.
pub(crate) type Flow = std::ops::ControlFlow<()>;

/// Works on, settles and delivers each input. An error from `feed` is reported only after all the
/// inputs before it have been settled, except for those that a wrong guess has taken back.
pub(crate) fn run<S: Stages>(
    stages: &S,
    feed: &mut impl Feed<S::Input>,
    mut settle: impl FnMut(&S::Input, &mut S::Output) -> Result<Flow, Error>,
) -> Result<(), Error> {
    if rayon::current_num_threads() > 1 {
        return run_in_pool(stages, feed, settle);
    }
    let (mut worker, mut output) = (stages.worker(), S::Output::default());
    while let Some(input) = feed.next()? {
        fork::alone_if(true, || stages.work(&mut worker, &input, &mut output));
        if S::was_misguessed(&output) {
            feed.take_back(vec![input]);
            continue;
        }
        let flow = settle(&input, &mut output)?;
        stages.deliver(&mut output)?;
        if flow.is_break() {
            break;
        }
    }
    Ok(())
}

/// An input with its result.
type Done<S> = (<S as Stages>::Input, <S as Stages>::Output);
/// A queued input, and the promise that takes its result.
type Order<S> = (<S as Stages>::Input, Promise<Done<S>>);

/// Where a worker leaves one result. The result goes through a mutex, so the channel is not generic and is compiled once.
struct Promise<T> {
    result: Arc<Mutex<Option<T>>>,
    /// Dropping this wakes the thread that waits.
    _signal: Sender<()>,
}

/// The waiting side of a [`Promise`].
struct Pending<T> {
    result: Arc<Mutex<Option<T>>>,
    signal: Receiver<()>,
}

fn promise<T>() -> (Promise<T>, Pending<T>) {
    let (result, (sender, signal)) = (Arc::new(Mutex::new(None)), bounded(1));
    (Promise { result: result.clone(), _signal: sender }, Pending { result, signal })
}

impl<T> Promise<T> {
    fn fulfil(self, result: T) {
        *lock(&self.result) = Some(result);
    }
}

impl<T> Pending<T> {
    /// `None` if the promise was dropped without a result.
    fn wait(self) -> Option<T> {
        wait_until_dropped(&self.signal);
        lock(&self.result).take()
    }
}

/// What the workers of one run share.
struct Shared<'a, S: Stages> {
    stages: &'a S,
    to_work_on: Mutex<VecDeque<Order<S>>>,
    to_deliver: Mutex<VecDeque<Done<S>>>,
    /// Used as a stack, since the latest is the most likely to be in a cache.
    spare_workers: Mutex<Vec<S::Worker>>,
    spare_outputs: Mutex<Vec<S::Output>>,
    /// The inputs that are queued or being worked on.
    unfinished: AtomicUsize,
    is_cancelled: AtomicBool,
    failure: OnceLock<Error>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<S: Stages> Shared<'_, S> {
    /// The body of a pool task; one is spawned for each queued step. Deliveries go first, so that few
    /// results are held, and each is written while it is in the cache.
    fn take_steps(&self) {
        let next_delivery = || lock(&self.to_deliver).pop_front();
        while let Some((input, mut output)) = next_delivery() {
            if let Err(error) = self.stages.deliver(&mut output) {
                self.failure.set(error).ok();
            }
            lock(&self.spare_outputs).push(output);
            drop(input);
        }
        let order = lock(&self.to_work_on).pop_front();
        let Some((input, promise)) = order.filter(|_| !self.is_cancelled.load(Relaxed)) else {
            return;
        };
        let is_busy = !lock(&self.to_work_on).is_empty() && S::weight(&input) <= MAX_UNSHARED_BYTES;
        let alone = self.stages.strategy().parallel().map_or(is_busy, |parallel| !parallel);
        let (worker, output) = (lock(&self.spare_workers).pop(), lock(&self.spare_outputs).pop());
        let (mut worker, mut output) =
            (worker.unwrap_or_else(|| self.stages.worker()), output.unwrap_or_default());
        fork::among(self.unfinished.load(Relaxed), || {
            fork::alone_if(alone, || self.stages.work(&mut worker, &input, &mut output));
        });
        self.unfinished.fetch_sub(1, Relaxed);
        lock(&self.spare_workers).push(worker);
        promise.fulfil((input, output));
    }
}

fn run_in_pool<S: Stages>(
    stages: &S,
    feed: &mut impl Feed<S::Input>,
    mut settle: impl FnMut(&S::Input, &mut S::Output) -> Result<Flow, Error>,
) -> Result<(), Error> {
    // More inputs than the cores can work on would only push each other out of the cache, and each take fresh memory.
    let threads = rayon::current_num_threads().min(*fork::CORES);
    let (to_work_on, to_deliver) = Default::default();
    let (spare_workers, spare_outputs, unfinished, is_cancelled, failure) = Default::default();
    let shared = Shared {
        stages,
        to_work_on,
        to_deliver,
        spare_workers,
        spare_outputs,
        unfinished,
        is_cancelled,
        failure,
    };
    let has_room = |count: usize, weight: usize| {
        weight < MAX_BYTES_IN_FLIGHT
            && (2 * count < DEPTH * threads
                || count < DEPTH * threads && weight < SOFT_BYTES_PER_THREAD * threads)
    };
    let outcome = rayon::in_place_scope_fifo(|scope| {
        // `in_flight` holds the pending results in the order of their inputs.
        let (mut in_flight, mut weight, mut ending) = (VecDeque::new(), 0usize, None);
        let outcome = loop {
            while ending.is_none() && has_room(in_flight.len(), weight) {
                match feed.next() {
                    Ok(Some(input)) => {
                        let (promise, pending) = promise();
                        weight += S::weight(&input).min(MAX_BYTES_IN_FLIGHT);
                        in_flight.push_back(pending);
                        shared.unfinished.fetch_add(1, Relaxed);
                        lock(&shared.to_work_on).push_back((input, promise));
                        scope.spawn_fifo(|_| shared.take_steps());
                    }
                    end => ending = Some(end.map(drop)),
                }
            }
            // Either all is done, or a result never comes because of a panic, which the scope passes on.
            let Some((input, mut output)) = in_flight.pop_front().and_then(Pending::wait) else {
                break ending.unwrap_or(Ok(()));
            };
            if S::was_misguessed(&output) {
                let later = in_flight.drain(..).map(|pending| Some(pending.wait()?.0));
                // After a panic an input is missing, so the feed cannot go back over them all.
                let Some(later) = later.collect::<Option<Vec<_>>>() else { break Ok(()) };
                feed.take_back([input].into_iter().chain(later).collect());
                (weight, ending) = (0, ending.filter(Result::is_err));
                continue;
            }
            weight -= S::weight(&input).min(MAX_BYTES_IN_FLIGHT);
            let flow = match settle(&input, &mut output) {
                Ok(flow) => flow,
                Err(error) => break Err(error),
            };
            lock(&shared.to_deliver).push_back((input, output));
            scope.spawn_fifo(|_| shared.take_steps());
            if flow.is_break() || shared.failure.get().is_some() {
                break Ok(());
            }
        };
        shared.is_cancelled.store(true, Relaxed);
        outcome
    });
    // Giving memory back to the system takes time, which the caller can spend on syncing the output.
    let Shared { spare_workers, spare_outputs, failure, .. } = shared;
    rayon::spawn(move || drop((spare_workers, spare_outputs)));
    failure.into_inner().map_or(outcome, Err)
}

/// Waits until the sender is dropped. A caller that is itself a thread of the pool runs other tasks meanwhile.
fn wait_until_dropped(signal: &Receiver<()>) {
    if rayon::current_thread_index().is_none() {
        return signal.recv().unwrap_or_default();
    }
    while signal.try_recv() != Err(TryRecvError::Disconnected) {
        if rayon::yield_now() != Some(rayon::Yield::Executed) {
            signal.recv_timeout(Duration::from_micros(100)).ok();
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

        fn work(&self, _: &mut (), &input: &usize, _: &mut ()) {
            assert_ne!(input, self.0, "a deliberate panic");
        }

        fn deliver(&self, _: &mut ()) -> Result<(), Error> {
            Ok(())
        }
    }

    /// Its first input is a wrong guess, and its second panics.
    struct PanicAfterWrongGuess;

    impl Stages for PanicAfterWrongGuess {
        type Input = usize;
        type Worker = ();
        type Output = bool;

        fn strategy(&self) -> Strategy {
            Strategy::Auto
        }

        fn worker(&self) {}

        fn weight(_: &usize) -> usize {
            1
        }

        fn work(&self, _: &mut (), &input: &usize, is_wrong: &mut bool) {
            assert_ne!(input, 1, "a deliberate panic");
            *is_wrong = input == 0;
        }

        fn deliver(&self, _: &mut bool) -> Result<(), Error> {
            Ok(())
        }

        fn was_misguessed(&is_wrong: &bool) -> bool {
            is_wrong
        }
    }

    /// Counts the inputs that are taken back.
    struct Counting(std::ops::Range<usize>, usize);

    impl Feed<usize> for Counting {
        fn next(&mut self) -> Result<Option<usize>, Error> {
            Ok(self.0.next())
        }

        fn take_back(&mut self, inputs: Vec<usize>) {
            self.1 += inputs.len();
        }
    }

    #[test]
    fn a_run_does_not_go_back_over_a_gap_that_a_panic_has_left() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        let mut feed = Counting(0..4, 0);
        let job = || {
            pool.install(|| run(&PanicAfterWrongGuess, &mut feed, |_, _| Ok(Flow::Continue(()))))
        };
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(job)).is_err());
        assert_eq!(feed.1, 0);
    }

    #[test]
    fn a_panic_in_a_worker_ends_the_run_before_any_later_result() {
        for (threads, fault) in
            [1, 2, 7].into_iter().flat_map(|threads| [(threads, 0), (threads, 100)])
        {
            let (sender, receiver) = bounded(1);
            std::thread::spawn(move || {
                let (mut inputs, mut drained) = (Listed(0..), Vec::new());
                let drain = |&input: &usize, (): &mut ()| {
                    drained.push(input);
                    Ok(Flow::Continue(()))
                };
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                let job = || pool.install(|| run(&PanicAt(fault), &mut inputs, drain));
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
