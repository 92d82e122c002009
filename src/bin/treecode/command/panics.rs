//! Reports a panic only if it ends the command. A job catches one that a changing input caused, and
//! reports the change instead.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

use super::report::say;

/// Rust's usual exit status after a panic.
const STATUS: u8 = 101;

/// Calls `run`, and prints the first panic's message if it panics. Returns the exit status.
pub fn reporting(run: impl FnOnce() -> u8) -> u8 {
    static FIRST: OnceLock<(String, Backtrace)> = OnceLock::new();
    panic::set_hook(Box::new(|info| {
        _ = FIRST.get_or_init(|| (info.to_string(), Backtrace::capture()))
    }));
    panic::catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| {
        if let Some((message, trace)) = FIRST.get() {
            say(&format!(
                "treecode: a fault in the program, not in your data; please report it: {message}"
            ));
            if trace.status() == BacktraceStatus::Captured {
                say(&trace.to_string());
            }
        }
        STATUS
    })
}
