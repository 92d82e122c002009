//! Runs work without the GIL, so that Ctrl-C can interrupt it and a forked child process can still run more.
//!
//! rayon's global pool is never used: a forked child would wait for threads that it does not have.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The pools that no call is using, each with the number of threads that was asked for.
struct Idle {
    process: u32,
    pools: Vec<(Option<usize>, ThreadPool)>,
}

/// Locks the list of idle pools. The caller must hold the GIL, so that no other thread forks while it is locked.
fn idle(_: Python) -> MutexGuard<'static, Idle> {
    static IDLE: Mutex<Idle> = Mutex::new(Idle { process: 0, pools: Vec::new() });
    let (mut idle, process) =
        (IDLE.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if std::mem::replace(&mut idle.process, process) != process {
        // After a fork these pools belong to the parent process, and dropping them might block on its locks.
        std::mem::forget(std::mem::take(&mut idle.pools));
    }
    idle
}

/// Runs `job` in a pool that no other call is using. The flag passed to `job` is set when Python wants it to stop.
pub fn run<R: Send>(
    py: Python,
    threads: Option<usize>,
    job: impl FnOnce(&Arc<AtomicBool>) -> R + Send,
) -> PyResult<R> {
    if threads.is_some_and(|threads| !(1..=u16::MAX.into()).contains(&threads)) {
        return Err(PyValueError::new_err("threads must be from 1 to 65535"));
    }
    let kept = idle(py).pools.extract_if(.., |(own, _)| *own == threads).next();
    let pool =
        match kept {
            Some((_, pool)) => pool,
            None => ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build().map_err(
                |error| PyRuntimeError::new_err(format!("cannot start the threads: {error}")),
            )?,
        };
    let cancel = &Arc::new(AtomicBool::new(false));
    let outcome = py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            scope.spawn(move |_| drop(sender.send(job(cancel))));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(result) => return Ok(result),
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| cancel.store(true, Ordering::Relaxed))?,
                    // The job has panicked, and the scope will propagate that panic.
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("panic"));
                    }
                }
            }
        })
    });
    idle(py).pools.push((threads, pool));
    outcome
}
