//! A search's report for other programs.

use serde_json::{Value, json};
use sysmod_explore::{Flaw, Place, Report, Violation, ViolationKind};

pub fn json(report: &Report) -> Value {
    let place = |Place { class, method, point, file, line, .. }: &Place| json!({"class": class, "method": method, "point": point, "file": file, "line": line});
    json!({
        "verdict": match report.violation() {
            Some(_) => "violated",
            None if report.is_complete() => "holds",
            None => "incomplete",
        },
        "states": report.states(),
        "transitions": report.transitions(),
        "depth": report.depth(),
        "violation": report.violation().map(violation),
        "limit": report.limit().map(|limit| limit.to_string()),
        "growing": report.growing(),
        "flaws": report.flaws().iter().map(flaw).collect::<Vec<_>>(),
        "unmet": report.unmet(),
        "unreached": report.unreached().iter().map(place).collect::<Vec<_>>(),
    })
}

fn flaw(Flaw { file, line, kind, subject, .. }: &Flaw) -> Value {
    json!({"kind": kind.to_string(), "subject": subject, "file": file, "line": line})
}

fn violation(violation: &Violation) -> Value {
    let kind = match violation.kind() {
        ViolationKind::Invariant(_) => "invariant",
        ViolationKind::Final(_) => "finally",
        ViolationKind::Never(_) => "sometimes",
        ViolationKind::Liveness(_) => "liveness",
        ViolationKind::Deadlock(_) => "deadlock",
        ViolationKind::Fault(_) => "fault",
        _ => "observer",
    };
    json!({"kind": kind, "property": violation.property(), "text": violation.to_string()})
}
