//! Starts the `treecode` program.

mod command;

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: treecode::process::ExitWhenFull = treecode::process::ExitWhenFull;

fn main() -> ExitCode {
    ExitCode::from(command::execute(std::env::args_os()))
}
