//! What was found wrong, and where.

use crate::source::{Sources, Span};

/// Whether a [`Diagnostic`] stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The model can be used, but perhaps not as its author meant it.
    Warning,
    /// The model cannot be used.
    Error,
}

/// One finding.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Whether it stops the work.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where. A file that cannot be opened has no place.
    pub span: Option<Span>,
    /// Other places that take part, each with a few words.
    pub related: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// Says what to do about it.
    pub fn help(&mut self, help: impl Into<String>) -> &mut Self {
        self.help = Some(help.into());
        self
    }

    /// Points at another place that takes part.
    pub fn related(&mut self, span: Span, label: impl Into<String>) -> &mut Self {
        self.related.push((span, label.into()));
        self
    }
}

/// The files that were read, and all that was found wrong in them.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The files that the spans point into.
    pub sources: Sources,
    /// The findings, in the order in which they were made.
    pub diagnostics: Vec<Diagnostic>,
}

impl Report {
    /// Adds an error.
    pub fn error(
        &mut self,
        at: impl Into<Option<Span>>,
        message: impl Into<String>,
    ) -> &mut Diagnostic {
        self.add(Severity::Error, at.into(), message.into())
    }

    /// Adds a warning.
    pub fn warn(
        &mut self,
        at: impl Into<Option<Span>>,
        message: impl Into<String>,
    ) -> &mut Diagnostic {
        self.add(Severity::Warning, at.into(), message.into())
    }

    /// The value of a result. Its error becomes one of the report's, without a place.
    pub fn value_of<T>(&mut self, result: Result<T, String>) -> Option<T> {
        result.map_err(|message| self.error(None, message)).ok()
    }

    /// Whether any finding is an error.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|found| found.severity == Severity::Error)
    }

    fn add(&mut self, severity: Severity, span: Option<Span>, message: String) -> &mut Diagnostic {
        self.diagnostics.push_mut(Diagnostic {
            severity,
            message,
            span,
            related: Vec::new(),
            help: None,
        })
    }
}
