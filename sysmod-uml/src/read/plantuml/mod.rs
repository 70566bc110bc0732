//! PlantUML. A file is cut into diagrams, a diagram into statements, and these make a model.

mod arrow;
mod classes;
mod comments;
mod declaration;
mod kind;
mod markup;
mod note;
mod relations;
mod statement;

use kind::DiagramKind;

use crate::model::Model;
use crate::notation::scan;
use crate::report::Report;
use crate::source::Line;

/// Reads the diagrams in some lines: a whole file, or a block of one.
pub(super) fn read(lines: &[Line<'_>], report: &mut Report) -> Model {
    let mut model = Model::default();
    for diagram in diagrams(lines, report) {
        let lines = comments::without_blocks(diagram, report);
        match kind::of(&lines) {
            DiagramKind::Class => {
                model.append(classes::build(statement::parse(&lines, report), report))
            }
            DiagramKind::Other { name, evidence } => {
                let warning = report.warn(
                    evidence,
                    format!("this line belongs to {name} diagram, which is skipped"),
                );
                warning.help("a class diagram declares a class, as in `class Order`");
            }
        }
    }
    model
}

/// The lines between each `@startuml` and its `@enduml`, or all lines if there are no such marks.
fn diagrams<'a, 'b>(lines: &'a [Line<'b>], report: &mut Report) -> Vec<&'a [Line<'b>]> {
    fn mark(line: &Line<'_>) -> String {
        let text = line.text.trim_start().strip_prefix(['@', '\\']).unwrap_or_default();
        scan::first_word(text).0.to_ascii_lowercase()
    }
    let starts: Vec<_> =
        (0..lines.len()).filter(|at| mark(&lines[*at]).starts_with("start")).collect();
    if starts.is_empty() {
        return vec![
            &lines[..lines.iter().position(|line| mark(line) == "enduml").unwrap_or(lines.len())],
        ];
    }
    let mut diagrams = Vec::new();
    for (&start, &next) in starts.iter().zip(starts.iter().skip(1).chain([&lines.len()])) {
        let (opening, rest) = (&lines[start], &lines[start + 1..next]);
        if mark(opening) != "startuml" {
            report.warn(opening.span, "this is not a UML diagram, so it is skipped");
            continue;
        }
        let end = rest.iter().position(|line| mark(line) == "enduml");
        if end.is_none() {
            report
                .warn(opening.span, "this diagram has no `@enduml`")
                .help("is the file cut short?");
        }
        diagrams.push(&rest[..end.unwrap_or(rest.len())]);
    }
    diagrams
}
