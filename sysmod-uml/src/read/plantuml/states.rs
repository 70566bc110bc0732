//! PlantUML's state diagrams.

use std::collections::HashMap;

use super::comments::is_comment;
use super::declaration::{self, quoted};
use super::markup::plain;
use super::note::{self, Target};
use super::state_syntax::{Arrow, arrow, dotted, state};
use super::statement::Parser;
use crate::model::{Machine, Text};
use crate::notation::scan::{self, is_one_of};
use crate::read::MAX_LINE;
use crate::read::statechart::{
    self, Declaration, Endpoint, Naming, Statement, Statements, Subject,
};
use crate::report::Report;
use crate::source::{Line, Span};

struct Reader<'a, 'r> {
    parser: Parser<'a, 'r>,
    statements: Statements,
    titles: Vec<String>,
    /// The state that a note without a subject belongs to.
    latest: Option<String>,
    /// The position of each `note as N` among the statements.
    notes: HashMap<&'a str, usize>,
}

/// Whether a state or a `[*]` comes before any classifier.
pub(super) fn is_state_diagram(lines: &[Line<'_>]) -> bool {
    let texts = lines.iter().map(|line| line.text.trim()).filter(|text| text.len() <= MAX_LINE);
    let verdict = |text: &str| {
        let is_pseudo = |end: &Endpoint| !matches!(end, Endpoint::Named(_));
        if state(text).is_some()
            || arrow(text).is_some_and(|it| is_pseudo(&it.from) || is_pseudo(&it.to))
        {
            Some(true)
        } else {
            declaration::classifier(text).filter(|it| !it.body.is_empty()).map(|_| false)
        }
    };
    let is_declared =
        |line: &Line<'_>| scan::after_word(line.text.trim(), "class").is_some_and(scan::is_word);
    let evidence = { texts }.find_map(verdict) == Some(true);
    evidence
        && (!lines.iter().any(is_declared) || lines.iter().any(|line| line.text.contains("[*]")))
}

/// `name` is what follows `@startuml`.
pub(super) fn read<'a>(
    lines: &'a [Line<'a>],
    name: &str,
    span: Span,
    report: &mut Report,
) -> Option<Machine> {
    let mut reader = Reader {
        parser: Parser::new(lines, report)?,
        statements: Statements::default(),
        titles: vec![name.trim_matches('"').to_owned()],
        latest: None,
        notes: HashMap::new(),
    };
    while let Some(line) = reader.parser.lines.next()
        && !reader.statements.is_too_deep()
    {
        let text = line.text.trim();
        if !text.is_empty()
            && !is_comment(text)
            && reader.statement(line, text).is_none()
            && !reader.parser.skip_looks(line, text)
        {
            reader
                .parser
                .report
                .warn(line.span_of(text), "this line is not understood, so it is skipped");
        }
    }
    let Reader { statements, titles, .. } = reader;
    let mut machine = statechart::build(statements, Naming::Scoped, span, report)?;
    statechart::name_machine(&mut machine, &titles, report);
    Some(machine)
}

impl<'a> Reader<'a, '_> {
    fn statement(&mut self, line: &'a Line<'a>, text: &'a str) -> Option<()> {
        let span = line.span_of(text);
        let words = |text: &str| Text::new(plain(text.trim()), line.span_of(text.trim()));
        let squeezed = text.replace(' ', "");
        let statement = if text == "}" || squeezed.eq_ignore_ascii_case("endstate") {
            Statement::Close
        } else if text == "{" {
            Statement::Open
        } else if text.len() > 1
            && ["-", "|"].iter().any(|sign| text.trim_matches(|c| sign.contains(c)).is_empty())
        {
            Statement::NextRegion
        } else if self.tie_note(text).is_some() {
            return Some(());
        } else if let Some(Arrow { from, to, label, is_hidden }) = arrow(text) {
            for end in [&from, &to] {
                self.declare_bar(end, text, span);
            }
            if is_hidden {
                for end in [from, to] {
                    if let Endpoint::Named(state) = end {
                        self.statements.push(Statement::Row { state, text: Text::default() }, span);
                    }
                }
                return Some(());
            }
            Statement::Arrow {
                from,
                to,
                label: Some(words(label)).filter(|it| !it.text.trim().is_empty()),
            }
        } else if let Some((declaration, rest)) = state(text) {
            let state = declaration.name.clone();
            self.latest = Some(state.clone());
            self.statements.push(Statement::State(declaration), span);
            match rest.strip_prefix(':') {
                Some(row) => Statement::Row { state, text: words(row) },
                None if rest.is_empty() || rest.ends_with('}') => return Some(()),
                None => Statement::Open,
            }
        } else if let Some((target, inline)) = note::parse(text) {
            self.note(line, target, inline)
        } else if let Some((state, rest)) = quoted(text).or_else(|| dotted(text))
            && let Some(row) = rest.trim_start().strip_prefix(':')
            && !is_one_of(state, "title caption header footer legend")
        {
            Statement::Row { state: state.to_owned(), text: words(row) }
        } else if declaration::element(text).is_some_and(|group| group.body == "{") {
            Statement::OpenFrame
        } else {
            self.titles.extend(
                scan::after_word(text, "title").map(|it| plain(it.trim_matches([':', ' ', '"']))),
            );
            return None;
        };
        self.statements.push(statement, span);
        Some(())
    }

    /// `==name==` is a bar that needs no declaration.
    fn declare_bar(&mut self, end: &Endpoint, text: &str, span: Span) {
        if let Endpoint::Named(name) = end
            && text.contains(&format!("=={name}=="))
        {
            let bar =
                Declaration { name: name.clone(), label: None, stereotypes: vec!["fork".into()] };
            self.statements.push(Statement::State(bar), span);
        }
    }

    fn note(&mut self, line: &'a Line<'a>, target: Target<'a>, inline: Option<&str>) -> Statement {
        let text = inline.map(plain).unwrap_or_else(|| {
            let rows = self
                .parser
                .block(line, if line.text.trim_end().ends_with('{') { "}" } else { "endnote" });
            rows.iter().map(|row| plain(row.text.trim())).collect::<Vec<_>>().join("\n")
        });
        let subject = match target {
            Target::Element(state, _) => Subject::State(state.to_owned()),
            Target::LastClassifier => self.latest.clone().map_or(Subject::Diagram, Subject::State),
            Target::LastArrow => Subject::LastArrow,
            Target::Alias(alias) => {
                self.notes.insert(alias, self.statements.list.len());
                Subject::Diagram
            }
        };
        Statement::Note(subject, text.trim().to_owned())
    }

    /// Reads a line between a named note and a state.
    fn tie_note(&mut self, text: &str) -> Option<()> {
        let [a, b] = super::arrow::parse(text)?.ends.map(|end| end.name);
        let (position, state) = [(a, b), (b, a)]
            .into_iter()
            .find_map(|(note, state)| Some((*self.notes.get(note)?, state)))?;
        if let (Statement::Note(subject, _), _) = &mut self.statements.list[position]
            && !self.notes.contains_key(state)
        {
            *subject = Subject::State(state.to_owned());
        }
        Some(())
    }
}
