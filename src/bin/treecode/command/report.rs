//! Tells the user of progress, of failures, and of what a job has done.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressStyle};
use treecode::job::{self, Options, Summary};

/// Why a command has failed.
pub enum Failure {
    Usage(String),
    Job(job::Error),
    Other(String),
    /// The failure has been printed already. This is its exit status.
    Reported(u8),
}

impl From<job::Error> for Failure {
    fn from(error: job::Error) -> Self {
        Self::Job(error)
    }
}

impl Failure {
    /// Tells the user; returns the exit status.
    pub fn report(self) -> u8 {
        let (status, message) = match self {
            Self::Reported(status) => return status,
            Self::Job(error) if error.is_closed_pipe() => return 0,
            Self::Job(error @ job::Error::OutputIsTerminal(_)) => (2, error.to_string()),
            Self::Job(error) => (1, error.to_string()),
            Self::Other(message) => (1, format!("treecode: {message}")),
            Self::Usage(message) => (2, format!("error: {message}")),
        };
        say(&message);
        status
    }
}

/// Writes a line to standard error. A failure is ignored, since there is nowhere to report it.
pub fn say(line: &str) {
    writeln!(io::stderr(), "{line}").ok();
}

/// Writes to standard output. A closed pipe is not an error.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_ref()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Other(format!("<stdout>: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// A bar that stays hidden unless standard error is a terminal.
pub fn progress_bar(is_quiet: bool) -> ProgressBar {
    if is_quiet || !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed} {msg}");
    ProgressBar::no_length().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Runs a job under a progress bar.
pub fn with_progress<T>(
    is_quiet: bool,
    mut options: Options,
    job: impl FnOnce(&Options) -> Result<T, job::Error>,
) -> Result<T, job::Error> {
    let bar = progress_bar(is_quiet);
    let shown = bar.clone();
    options.progress = Some(Arc::new(move |done, total| {
        match total {
            Some(total) => shown.set_length(total),
            None => shown.set_message(DecimalBytes(done).to_string()),
        }
        shown.set_position(done);
    }));
    if let Some(notify) = options.notify.take() {
        let shown = bar.clone();
        options.notify = Some(Arc::new(move |notice| shown.suspend(|| notify(notice))));
    }
    let outcome = job(&options);
    bar.finish_and_clear();
    outcome
}

/// Runs a job, and prints its closing line. `bad_record_action` says what was done with bad records, such as "skipped".
pub fn run_job(
    is_quiet: bool,
    options: Options,
    subject: &Path,
    bad_record_action: &str,
    job: impl FnOnce(&Options) -> Result<Summary, job::Error>,
) -> Result<(), Failure> {
    let start = Instant::now();
    let summary = with_progress(is_quiet, options, job)?;
    closing_line(is_quiet, subject, bad_record_action, summary, start).inspect(|line| say(line));
    Ok(())
}

/// The line that summarises a job that began at `start` and has just ended. `None` if there is nothing to print.
pub fn closing_line(
    is_quiet: bool,
    subject: &Path,
    bad_record_action: &str,
    summary: Summary,
    start: Instant,
) -> Option<String> {
    let Summary { records, bad_records, bytes_read, bytes_written, .. } = summary;
    let seconds = start.elapsed().as_secs_f64();
    let bad = (bad_records > 0)
        .then(|| format!("{} {bad_record_action}", counted(bad_records, "bad record")));
    let sizes = match bytes_read {
        0 => DecimalBytes(bytes_written).to_string(),
        _ => format!("{} -> {}", DecimalBytes(bytes_read), DecimalBytes(bytes_written)),
    };
    let speed = DecimalBytes((bytes_read.max(bytes_written) as f64 / seconds) as u64);
    let totals = format!("{}, {sizes}, {seconds:.2} s, {speed}/s", counted(records, "record"));
    // Bad records are reported even when all else is quiet.
    let parts: Vec<String> = (!is_quiet).then_some(totals).into_iter().chain(bad).collect();
    (!parts.is_empty()).then(|| format!("{}: {}", job::shown(subject), parts.join("; ")))
}
