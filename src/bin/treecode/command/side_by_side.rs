//! Runs the jobs of several small files at once, since one alone cannot keep all cores busy.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;

use super::common::{Common, is_standard};
use super::report::{Failure, progress_bar, say};

/// A file with more than this many bytes per thread runs alone, on all threads.
const SMALL: u64 = 4 << 20;

/// A job's closing line, if it has one.
type Outcome = Result<Option<String>, Failure>;

/// Whether no job reads or writes what another writes. Otherwise their order matters.
fn are_independent(files: &[(&Path, PathBuf)]) -> bool {
    let resolved = |path: &Path| {
        path.canonicalize().ok().or_else(|| {
            Some(
                std::path::absolute(path)
                    .ok()?
                    .parent()?
                    .canonicalize()
                    .ok()?
                    .join(path.file_name()?),
            )
        })
    };
    let mut seen = HashSet::new();
    let mut paths = files.iter().flat_map(|(input, output)| [*input, output]);
    paths.all(|path| resolved(path).is_none_or(|path| seen.insert(path)))
}

/// Runs `job` on each input with its output, whether or not others fail, and reports in their order.
/// The last argument of `job` says whether it runs alone, and so may show its own progress.
pub fn run(
    common: &Common,
    files: &[(&Path, PathBuf)],
    job: impl Fn(&Path, &Path, bool) -> Outcome + Sync,
) -> Result<(), Failure> {
    let (threads, mut worst) = (rayon::current_num_threads(), None);
    let mut report = |outcome: Outcome| match outcome {
        Ok(line) => line.iter().for_each(|line| say(line)),
        Err(failure) => worst = worst.max(Some(failure.report())),
    };
    let may_overlap = threads > 1 && files.len() > 1 && are_independent(files);
    let is_small = |(input, _): &(&Path, PathBuf)| {
        may_overlap
            && !is_standard(input)
            && input
                .metadata()
                .is_ok_and(|file| file.is_file() && file.len() <= SMALL * threads as u64)
    };
    for group in files.chunk_by(|one, next| is_small(one) && is_small(next)) {
        if let [(input, output)] = group {
            report(job(input, output, true));
            continue;
        }
        let (bar, next) = (progress_bar(common.quiet), AtomicUsize::new(0));
        let (sender, outcomes) = mpsc::channel();
        let take_jobs = |sender: mpsc::Sender<_>| loop {
            let index = next.fetch_add(1, Relaxed);
            let Some((input, output)) = group.get(index) else { break };
            sender.send((index, job(input, output, false))).ok();
        };
        bar.set_length(group.len() as u64);
        std::thread::scope(|scope| {
            // These threads only drive the jobs; the pool does the work. There are more of them than
            // cores, since each also waits for the disk.
            let leaders = (0..group.len().min(2 * threads)).filter_map(|_| {
                let sender = sender.clone();
                std::thread::Builder::new().spawn_scoped(scope, || take_jobs(sender)).ok()
            });
            if leaders.count() == 0 {
                take_jobs(sender.clone());
            }
            drop(sender);
            let (mut early, mut due) = (BTreeMap::new(), 0);
            for (index, outcome) in outcomes {
                early.insert(index, outcome);
                bar.inc(1);
                while let Some(outcome) = early.remove(&due) {
                    bar.suspend(|| report(outcome));
                    due += 1;
                }
            }
        });
        bar.finish_and_clear();
    }
    worst.map_or(Ok(()), |status| Err(Failure::Reported(status)))
}
