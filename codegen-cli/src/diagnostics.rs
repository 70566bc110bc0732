//! Findings as text, with an excerpt of the file.

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use sysmod_uml::{Diagnostic, Report, Severity, Span};

/// Of each severity, only so many findings are shown.
const MAX_SHOWN: usize = 100;

/// Renders all findings, errors last so that they stay on the screen. Colours are ANSI escapes.
pub fn render_diagnostics(report: &Report, with_colours: bool) -> String {
    let renderer = if with_colours { Renderer::styled() } else { Renderer::plain() };
    let mut text = String::new();
    for (severity, plural) in [(Severity::Warning, "warnings"), (Severity::Error, "errors")] {
        let mut findings = report.diagnostics.iter().filter(|found| found.severity == severity);
        for found in findings.by_ref().take(MAX_SHOWN) {
            text.extend([&renderer.render(&[group(found, report)]), "\n\n"]);
        }
        if let more @ 1.. = findings.count() {
            let _ = writeln!(text, "and {more} more {plural}\n");
        }
    }
    text
}

fn group<'a>(found: &'a Diagnostic, report: &'a Report) -> Group<'a> {
    let level = if found.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let primary = found.span.map(|span| (span, AnnotationKind::Primary, None));
    let related = found
        .related
        .iter()
        .map(|(span, label)| (*span, AnnotationKind::Context, Some(label.as_str())));
    let excerpt = |(span, kind, label): (Span, AnnotationKind, Option<&'a str>)| {
        let (source, place) = (report.sources.of(span), report.sources.place(span));
        let line = source.line_span(place.line).unwrap_or(span).range();
        let text = &source.text()[line.clone()];
        let at = |offset: usize| text.floor_char_boundary(offset - line.start);
        Snippet::source(text)
            .line_start(place.line)
            .path(place.path.to_string_lossy())
            .annotation(kind.span(at(span.range().start)..at(span.range().end)).label(label))
    };
    Group::with_title(level.primary_title(&found.message))
        .elements(primary.into_iter().chain(related).map(excerpt))
        .elements(found.help.as_ref().map(|help| Level::HELP.message(help)))
}
