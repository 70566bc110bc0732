//! Gives each arrow the triggers, guard and effect in its label.

use std::collections::HashMap;

use super::label::{self, Parts, Reader};
use crate::model::{Machine, Transition, TransitionKind, VertexId, VertexKind};
use crate::notation::scan;

type Find<'a> = &'a dyn Fn(&str) -> Option<VertexId>;

pub(super) fn read_labels(machine: &mut Machine, state: Find<'_>) {
    let has_paths = slashes_make_names(&machine.transitions);
    for transition in &mut machine.transitions {
        match &transition.label {
            Some(label) if has_paths && path_start(transition).is_some() => {
                let reader = Reader { label, state };
                transition.triggers =
                    label.text.lines().flat_map(|it| reader.triggers(it.trim())).collect();
            }
            _ => read_label(transition, machine.vertices[transition.source.0].kind, state),
        }
    }
}

/// `server` in a label of nothing but words such as `server/open`.
fn path_start(transition: &Transition) -> Option<&str> {
    let text = &transition.label.as_ref()?.text;
    let is_path = |line: &str| {
        line.trim().split_once('/').is_some_and(|(a, b)| scan::is_word(a) && scan::is_word(b))
    };
    text.lines().all(is_path).then(|| scan::first_word(text.trim()).0)
}

/// `coin/unlock` is a trigger and an effect. But if one state has both `server/open` and
/// `server/close`, the author means two events, and not a conflict.
fn slashes_make_names(transitions: &[Transition]) -> bool {
    let mut labels = HashMap::new();
    transitions
        .iter()
        .filter_map(|it| Some((it.source, path_start(it)?, &it.label.as_ref()?.text)))
        .any(|(source, start, text)| *labels.entry((source, start)).or_insert(text) != text)
}

/// Reads the label of an arrow whose source is of this kind.
pub(crate) fn read_label(transition: &mut Transition, source: VertexKind, state: Find<'_>) {
    let Some(label) = &transition.label else { return };
    let reader = Reader { label, state };
    let mut text = label.text.trim();
    if let Some(rest) = text.strip_prefix("<<local>>").or_else(|| text.strip_prefix("«local»")) {
        (transition.kind, text) = (TransitionKind::Local, rest.trim_start());
    }
    let Parts { trigger, guard, effect } = label::split(text);
    transition.effect.extend(reader.action(effect));
    let is_branch = matches!(source, VertexKind::Choice | VertexKind::Junction);
    if is_branch && !trigger.is_empty() || trigger == "else" && guard.is_empty() {
        // No event can come between the arrows of a branch, so all before the effect is the guard.
        let head = text[..label::slash(text).unwrap_or(text.len())].trim();
        transition.guard =
            reader.guard(scan::after_word(head, "if").filter(|it| !it.is_empty()).unwrap_or(head));
    } else if trigger.eq_ignore_ascii_case("when") && !guard.is_empty() {
        transition.triggers = reader.triggers(&format!("when({guard})"));
    } else {
        (transition.triggers, transition.guard) = (reader.triggers(&trigger), reader.guard(guard));
    }
}
