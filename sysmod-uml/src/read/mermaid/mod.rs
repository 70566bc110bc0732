//! Mermaid's class and state diagrams.

mod classes;
mod meaning;
mod relation;
mod states;

use std::slice;

use super::{Interest, MAX_LINE};
use crate::model::Model;
use crate::notation::scan::{self, is_one_of};
use crate::report::Report;
use crate::source::{Line, Span};

/// The lines of a diagram that have a meaning.
struct Lines<'a> {
    rest: slice::Iter<'a, Line<'a>>,
}

/// Whether a text starts as a diagram that sysmod reads.
pub(super) fn is_header(text: &str) -> bool {
    is_one_of(text.split_whitespace().next().unwrap_or_default().trim_end_matches(';'), HEADERS)
}

const HEADERS: &str = "classDiagram classDiagram-v2 stateDiagram stateDiagram-v2";

/// Reads the diagrams in some lines. Mermaid has one in a file, and people paste in more.
pub(super) fn read(lines: &[Line<'_>], interest: Interest, report: &mut Report) -> Vec<Model> {
    let starts: Vec<_> = (0..lines.len()).filter(|at| is_header(&lines[*at].text)).collect();
    let Some(&first) = starts.first() else {
        if let Some(line) = lines
            .iter()
            .find(|line| !line.text.trim().is_empty())
            .filter(|_| interest == Interest::Wanted)
        {
            let warning = report
                .warn(line.span, "this is neither a class nor a state diagram, so it is skipped");
            warning.help("those start with `classDiagram` or `stateDiagram-v2`");
        }
        return Vec::new();
    };
    if let Some(long) = lines.iter().find(|line| line.text.len() > MAX_LINE) {
        report.error(long.span.part(0..0), format!("this line is longer than {MAX_LINE} bytes"));
        return Vec::new();
    }
    let title = lines[..first].iter().find_map(|line| line.text.strip_prefix("title:"));
    let title = title.map(|title| title.trim().trim_matches(['"', '\'']).to_owned());
    let mut models = Vec::new();
    for (&start, &end) in starts.iter().zip(starts.iter().skip(1).chain([&lines.len()])) {
        let header = &lines[start];
        let (keyword, rest) =
            header.text.trim().split_once([' ', '\t']).unwrap_or((header.text.trim(), ""));
        if !is_looks(rest.trim()) {
            not_understood(header.span_of(rest), report);
        }
        let body = Lines { rest: lines[start + 1..end].iter() };
        if keyword.starts_with(['c', 'C']) {
            models.push(classes::read(body, report));
        } else {
            let machine = states::read(body, title.as_slice(), header.span_of(keyword), report);
            models.push(Model { machines: Vec::from_iter(machine), ..Model::default() });
        }
    }
    models
}

impl<'a> Lines<'a> {
    /// The next line that is neither empty nor a comment, and its trimmed text.
    fn next(&mut self) -> Option<(&'a Line<'a>, &'a str)> {
        loop {
            let line = self.rest.next()?;
            let text = line.text.trim();
            let is_description =
                scan::after_word(text, "accDescr").is_some_and(|rest| rest.starts_with('{'));
            if is_description && !text.contains('}') {
                self.rest.find(|line| line.text.contains('}'));
            } else if text.starts_with("%%{") && !text.contains("}%%") {
                self.rest.find(|line| line.text.contains("}%%"));
            } else if !is_description
                && !text.starts_with("```")
                && !without_comment(text).is_empty()
            {
                return Some((line, without_comment(text)));
            }
        }
    }

    /// Takes the next line if it is an opening brace.
    fn brace(&mut self) -> Option<Span> {
        let mut ahead = Lines { rest: self.rest.clone() };
        let (line, text) = ahead.next().filter(|(_, text)| *text == "{")?;
        *self = ahead;
        Some(line.span_of(text))
    }
}

fn without_comment(text: &str) -> &str {
    let is_bare = |at: &usize| text[..*at].matches('"').count().is_multiple_of(2);
    text.find("%%").filter(is_bare).map_or(text, |at| text[..at].trim_end())
}

/// Whether a statement only changes how the diagram looks.
fn is_looks(text: &str) -> bool {
    let (word, rest) = scan::first_word(text);
    let has_argument =
        rest.starts_with([' ', '\t']) && !rest.trim_start().starts_with([':', '-', '.', '<', '*']);
    text.is_empty()
        || is_one_of(word, "accTitle accDescr")
        || has_argument
            && is_one_of(
                word,
                "direction classDef cssClass style click link callback scale hide title",
            )
}

fn not_understood(span: Span, report: &mut Report) {
    report.warn(span, "this line is not understood, so it is skipped");
}

/// What a pair of quotes encloses, and the rest.
fn quoted(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix('"')?.split_once('"').map(|(inner, rest)| (inner, rest.trim_start()))
}

/// What follows a style such as `:::warning`.
fn after_style(text: &str) -> &str {
    let style = text.trim_start().strip_prefix(":::").map(str::trim_start);
    let is_style_char = |c| scan::is_word_char(c) || c == ',';
    let mut rest = style.map_or(text, |style| style.trim_start_matches(is_style_char));
    while style.is_some()
        && let Some(more) = rest.strip_prefix('-').filter(|it| it.starts_with(is_style_char))
    {
        rest = more.trim_start_matches(is_style_char);
    }
    rest.trim_start()
}

/// The text that a reader of the diagram sees.
fn plain(text: &str) -> String {
    super::html::plain(&text.replace("\\n", "\n"))
}
