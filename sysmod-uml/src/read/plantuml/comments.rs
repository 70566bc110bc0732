//! PlantUML's comments: a line that starts with `'`, and `/' blocks '/`.

use std::borrow::Cow;

use crate::report::Report;
use crate::source::Line;

pub(super) fn is_comment(text: &str) -> bool {
    text.trim_start().starts_with(['\'', '‘', '’'])
}

/// The same lines, with block comments blanked out so that all else keeps its column.
pub(super) fn without_blocks<'a>(lines: &[Line<'a>], report: &mut Report) -> Vec<Line<'a>> {
    let mut open = None;
    let mut kept = lines.to_vec();
    for line in &mut kept {
        if open.is_none() && (!line.text.contains("/'") || is_comment(&line.text)) {
            continue;
        }
        let mut text = String::new();
        let mut rest = &*line.text;
        loop {
            if open.is_some() {
                let end = rest.find("'/").map(|at| at + 2);
                let (comment, after) = rest.split_at(end.unwrap_or(rest.len()));
                text.extend(std::iter::repeat_n(' ', comment.len()));
                rest = after;
                open = open.filter(|_| end.is_none());
            }
            // After other text, `/'` is a comment only if it ends on the same line.
            let opens = |at: &usize| {
                rest[at + 2..].contains("'/") || line.text.trim_start().len() == rest.len() - at
            };
            let Some(at) = rest.find("/'").filter(opens) else { break };
            open = Some(line.span_of(&rest[at..at + 2]));
            text.extend([&rest[..at], "  "]);
            rest = &rest[at + 2..];
        }
        line.text = Cow::Owned(text + rest);
    }
    if let Some(span) = open {
        report.error(span, "this comment is never closed").help("end it with `'/`");
    }
    kept
}
