//! Results and diagnostics, each to its stream.

use std::env;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use crate::problem::{Problem, Severity};

/// Standard output. If it is to be `exclusive`, what the model prints goes to standard error.
pub fn results(exclusive: bool) -> Box<dyn Write> {
    #[cfg(unix)]
    if exclusive
        && let Ok(own) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()
        && nix::unistd::dup2_stdout(io::stderr()).is_ok()
    {
        return Box::new(std::fs::File::from(own));
    }
    #[cfg(not(unix))]
    let _ = exclusive;
    Box::new(io::stdout())
}

pub fn wants_colour() -> bool {
    io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_some_and(|term| term != "dumb")
}

/// What one command had to say, for its line of JSON.
#[derive(Default)]
pub struct Said {
    pub output: Vec<String>,
    pub warnings: Vec<String>,
    pub errors: Vec<String>,
}

pub struct Output<'a> {
    results: &'a mut dyn Write,
    diagnostics: &'a mut dyn Write,
    /// With `--json`, results are held back for the line of JSON.
    pub said: Option<Said>,
    /// The line of the script that is being carried out.
    pub line: Option<usize>,
    pub colour: bool,
    pub worst: Option<Severity>,
    /// Whether nobody reads the results any more.
    pub is_closed: bool,
}

impl<'a> Output<'a> {
    pub fn new(results: &'a mut dyn Write, diagnostics: &'a mut dyn Write) -> Output<'a> {
        let (said, line, worst) = (None, None, None);
        Output { results, diagnostics, said, line, colour: false, worst, is_closed: false }
    }

    pub fn say(&mut self, text: impl Display) {
        match &mut self.said {
            Some(said) => said.output.push(text.to_string()),
            None => self.write(text),
        }
    }

    pub fn write(&mut self, text: impl Display) {
        let line = format!("{text}\n");
        let written = self.results.write_all(line.as_bytes()).and_then(|()| self.results.flush());
        self.is_closed |= written.is_err();
    }

    pub fn warn(&mut self, text: impl Display) {
        self.said.iter_mut().for_each(|said| said.warnings.push(text.to_string()));
        self.diagnose("warning", 33, text);
    }

    pub fn fail(&mut self, problem: Problem) {
        self.worst = self.worst.max(Some(problem.severity));
        self.said.iter_mut().for_each(|said| said.errors.push(problem.to_string()));
        self.diagnose("error", 31, problem);
    }

    fn diagnose(&mut self, level: &str, colour: u8, text: impl Display) {
        let level =
            if self.colour { format!("\x1b[1;{colour}m{level}\x1b[0m") } else { level.into() };
        let place = self.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        // There is nowhere left to report a failure to.
        _ = self.diagnostics.write_all(format!("{level}: {place}{text}\n").as_bytes());
    }
}
