//! The console of `sysmod run`, for any program that declares classes. See `docs/console.md`.
//!
//! It reads one command a line, and lets the system come to rest after each.

mod breakpoint;
mod commands;
mod convert;
mod files;
mod json;
mod lookup;
mod options;
mod output;
mod problem;
mod running;
mod session;
mod syntax;
mod text;
mod timeline;

use std::ffi::OsString;
use std::io::{self, BufRead, Write};
use std::process::ExitCode;

use crate::options::Options;
use crate::output::Output;
use crate::session::Session;

/// Runs the program's `#[sysmod::system]` functions, and then the commands on standard input.
///
/// The exit status is 1 after a fault or in a deadlock, 2 after a wrong command or flag, and 3 if
/// the system was still moving when its limit of steps was reached.
pub fn main() -> ExitCode {
    run(std::env::args_os().skip(1), io::stdin().lock(), io::stdout(), io::stderr())
}

/// As [`main`], with the flags and the streams given.
pub fn run(
    flags: impl IntoIterator<Item = impl Into<OsString>>,
    commands: impl BufRead,
    mut results: impl Write,
    mut diagnostics: impl Write,
) -> ExitCode {
    let output = Output::new(&mut results, &mut diagnostics);
    match Session::start(Options::parse(flags), output) {
        Ok(mut session) => {
            session.read_script(commands);
            session.finish()
        }
        Err(status) => status,
    }
}
