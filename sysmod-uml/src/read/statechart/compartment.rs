//! The rows inside a state's box: behaviour, deferred events, reactions and prose.

use super::label::{self, Parts, Reader};
use crate::model::{About, Action, ActionKind, Machine, Origin, Text, Transition, VertexId};
use crate::notation::scan::{self, is_one_of};

/// A longer text before a slash is a sentence, not a trigger.
const MAX_TRIGGER_WORDS: usize = 6;

#[derive(Clone, Copy)]
enum Slot {
    Entry,
    Exit,
    Activity,
    /// The effect of this transition.
    Reaction(usize),
}

/// Reads the rows of one state. An indented row continues the behaviour above it.
pub(super) fn read(
    machine: &mut Machine,
    state: VertexId,
    rows: &[Text],
    find: &dyn Fn(&str) -> Option<VertexId>,
) {
    let mut open = None;
    for row in rows {
        let reader = Reader { label: row, state: find };
        for piece in pieces(&row.text) {
            let text = piece.trim();
            match open {
                _ if text.is_empty() => {}
                Some(slot) if piece.starts_with([' ', '\t']) && behavior(text).is_none() => {
                    continue_with(actions(machine, state, slot), text, &reader);
                }
                _ => open = read_row(machine, state, text, &reader),
            }
        }
    }
}

/// Cuts a row of several lines before each line that starts something new.
fn pieces(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let mut end = 0;
    let mut start = 0;
    let cuts = text.split_inclusive('\n').filter_map(move |line| {
        let is_new =
            behavior(line.trim()).is_some() || !line.starts_with(' ') && reaction(line).is_some();
        let cut = (end > 0 && depth <= 0 && is_new).then_some(end);
        depth += line.matches(['(', '[', '{']).count() as isize;
        depth -= line.matches([')', ']', '}']).count() as isize;
        end += line.len();
        cut
    });
    cuts.chain([text.len()]).map(move |cut| &text[std::mem::replace(&mut start, cut)..cut])
}

fn read_row(
    machine: &mut Machine,
    state: VertexId,
    text: &str,
    reader: &Reader<'_>,
) -> Option<Slot> {
    if let Some((slot, code)) = behavior(text) {
        actions(machine, state, slot).extend(reader.action(code));
        return Some(slot);
    }
    if let Some(events) = deferral(text) {
        machine[state].deferred.extend(reader.triggers(events));
        return None;
    }
    if let Some(name) = after_keyword(text, "include").filter(|name| scan::is_word(name)) {
        machine[state].submachine = Some(name.to_owned());
        return None;
    }
    let Some(Parts { trigger, guard, effect }) = reaction(text) else {
        machine[state].about.notes.push(text.to_owned());
        return None;
    };
    machine.transitions.push(Transition {
        triggers: reader.triggers(&trigger),
        guard: reader.guard(guard),
        effect: reader.action(effect).into_iter().collect(),
        label: Some(Text::new(text, reader.label.span)),
        origin: Origin::Compartment,
        ..Transition::new(state, Vec::new(), About::at(reader.label.span))
    });
    Some(Slot::Reaction(machine.transitions.len() - 1))
}

fn after_keyword<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    Some(scan::after_word(text, keyword)?.strip_prefix(['/', ':'])?.trim())
}

/// Reads `entry / code`, `on exit: code` and the like.
fn behavior(text: &str) -> Option<(Slot, &str)> {
    const KEYWORDS: [(&str, Slot); 3] = [
        ("entry enter onentry onenter on_entry on_enter", Slot::Entry),
        ("exit onexit on_exit", Slot::Exit),
        ("do during doactivity", Slot::Activity),
    ];
    let text = text.trim_start_matches([':', '-', '*', ' ']);
    let text = scan::after_word(text, "on").unwrap_or(text);
    let (word, _) = scan::first_word(text);
    let (_, slot) = KEYWORDS.into_iter().find(|(words, _)| is_one_of(word, words))?;
    Some((slot, after_keyword(text, word)?))
}

/// The events in `a, b / defer` or `defer a, b`.
fn deferral(text: &str) -> Option<&str> {
    let trailing = text.rsplit_once('/').filter(|(_, last)| is_one_of(last.trim(), "defer defer;"));
    let leading = || {
        let list = scan::after_word(text, "defer")
            .filter(|list| list.split(',').all(|it| scan::is_path(it.trim())));
        after_keyword(text, "defer").or(list)
    };
    trailing.map(|(events, _)| events.trim()).or_else(leading).filter(|events| !events.is_empty())
}

/// Reads `trigger [guard] / effect`, unless the slash is one of prose, as in `read/write access`.
fn reaction(text: &str) -> Option<Parts<'_>> {
    let at = label::slash(text)?;
    let parts = label::split(text);
    let is_set_off = !text[..at].ends_with(scan::is_word_char)
        || !text[at + 1..].starts_with(scan::is_word_char)
        || scan::is_word(&parts.trigger) && parts.effect.contains(['(', '=', ';']);
    let is_event = parts.trigger.starts_with(|c| scan::is_word_char(c) || c == '(')
        && parts.trigger.split_whitespace().count() <= MAX_TRIGGER_WORDS
        && !parts.trigger.contains('\n');
    (is_set_off && is_event).then_some(parts)
}

fn actions(machine: &mut Machine, state: VertexId, slot: Slot) -> &mut Vec<Action> {
    match slot {
        Slot::Entry => &mut machine[state].entry,
        Slot::Exit => &mut machine[state].exit,
        Slot::Activity => &mut machine[state].activity,
        Slot::Reaction(position) => &mut machine.transitions[position].effect,
    }
}

fn continue_with(actions: &mut Vec<Action>, text: &str, reader: &Reader<'_>) {
    match actions.last_mut() {
        Some(Action { kind: ActionKind::Hook(code) | ActionKind::Rust(code), written }) => {
            code.extend(["\n", text]);
            written.text.extend(["\n", text]);
        }
        _ => actions.extend(reader.action(text)),
    }
}
