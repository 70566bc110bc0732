//! What can go wrong with a command.

use std::fmt::{self, Display};

use sysmod_runtime::Error;

pub type Result<T = ()> = std::result::Result<T, Problem>;

/// From the least to the most severe. The worst of a script decides its exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Unfinished,
    Usage,
    Fault,
}

impl Severity {
    pub fn status(self) -> u8 {
        match self {
            Severity::Fault => 1,
            Severity::Usage => 2,
            Severity::Unfinished => 3,
        }
    }
}

#[derive(Debug)]
pub struct Problem {
    pub severity: Severity,
    pub message: String,
    pub help: Option<String>,
}

impl Problem {
    pub fn new(severity: Severity, message: impl Display) -> Problem {
        Problem { severity, message: message.to_string(), help: None }
    }

    pub fn usage(message: impl Display) -> Problem {
        Problem::new(Severity::Usage, message)
    }

    pub fn help(self, help: impl Display) -> Problem {
        Problem { help: Some(help.to_string()), ..self }
    }

    pub fn within(self, place: impl Display) -> Problem {
        Problem { message: format!("{place}: {}", self.message), ..self }
    }

    /// Helps with the name that is nearest to the one typed, or else with all if they are few.
    pub fn suggest<S: AsRef<str>>(
        self,
        typed: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Problem {
        let known: Vec<_> = known.into_iter().collect();
        let known: Vec<_> = known.iter().map(S::as_ref).collect();
        let plain = |name: &str| name.to_lowercase().replace('_', "");
        let typed = plain(typed);
        let nearest =
            known.iter().map(|name| (strsim::osa_distance(&typed, &plain(name)), name)).min();
        match nearest {
            Some((distance, name)) if distance <= typed.chars().count().div_ceil(3) => {
                self.help(format_args!("did you mean `{name}`?"))
            }
            Some(_) if known.len() <= 12 => {
                self.help(format_args!("choose from `{}`", known.join("`, `")))
            }
            _ => self,
        }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Problem {
        match error {
            Error::Fault(_) | Error::Deadlock(_) => Problem::new(Severity::Fault, error),
            _ => Problem::usage(error),
        }
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "\n  help: {help}"))
    }
}
