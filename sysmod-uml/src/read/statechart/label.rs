//! The text on a transition: `trigger, trigger [guard] / effect`, or whatever an author wrote.

use std::collections::{HashMap, HashSet};

use super::expression;
use crate::model::{
    Action, ActionKind, Condition, Delay, Event, Guard, Machine, Parameter, Text, Trigger, VertexId,
};
use crate::notation::parse_type;
use crate::notation::scan::{self, is_one_of};

/// The three parts of a label, any of which may be empty.
pub(crate) struct Parts<'a> {
    pub trigger: String,
    pub guard: &'a str,
    pub effect: &'a str,
}

/// Reads the parts of one label. `state` finds the states that a guard names.
pub(crate) struct Reader<'a> {
    pub label: &'a Text,
    pub state: &'a dyn Fn(&str) -> Option<VertexId>,
}

/// The characters outside brackets and quotes. Unlike in a signature, `<` is a comparison here.
fn outside(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quoted) = (0_usize, false);
    text.char_indices().filter(move |(_, c)| {
        let before = depth;
        match c {
            '"' => quoted = !quoted,
            '(' | '[' | '{' if !quoted => depth += 1,
            ')' | ']' | '}' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        !quoted && before.min(depth) == 0
    })
}

/// Where the effect starts. The slashes of `/path/`, `a://b`, `1/2` and `w/ care` do not count.
pub(super) fn slash(text: &str) -> Option<usize> {
    let mut slashes = outside(text).filter(|(_, c)| *c == '/').map(|(at, _)| at);
    slashes.find(|&at| {
        let (before, after) = (&text[..at], &text[at + 1..]);
        let is_fraction = before.ends_with(char::is_numeric) && after.starts_with(char::is_numeric);
        let (leading, word) = scan::last_word(before);
        let is_idiom = is_one_of(word, "w and") && leading.ends_with(' ');
        let token = before.rsplit(char::is_whitespace).next().unwrap_or_default();
        let is_path = token.contains('/')
            || token.ends_with(':')
            || scan::first_word(after).1.starts_with('/');
        !is_fraction && !is_idiom && !is_path
    })
}

pub(crate) fn split(text: &str) -> Parts<'_> {
    let (head, effect) = slash(text).map_or((text, ""), |at| (&text[..at], text[at + 1..].trim()));
    // In `keys[0]` the bracket is an index.
    let is_guard = |at: usize| {
        !head[at + 1..].starts_with(|c: char| c == ']' || c.is_ascii_digit())
            || !head[..at].ends_with(scan::is_word_char)
    };
    let open = outside(head).find(|&(at, c)| c == '[' && is_guard(at));
    let guard = open.and_then(|(open, _)| {
        let (length, _) = outside(&head[open..]).nth(1)?;
        Some((open, open + length))
    });
    let (trigger, guard) = match guard {
        Some((open, close)) => {
            (format!("{} {}", &head[..open], &head[close + 1..]), &head[open + 1..close])
        }
        None => (head.to_owned(), ""),
    };
    Parts { trigger: trigger.trim().to_owned(), guard: guard.trim(), effect }
}

/// The code after `rust:`.
fn rust(text: &str) -> Option<String> {
    Some(scan::after_word(text, "rust")?.strip_prefix(':')?.trim().to_owned())
}

pub(super) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Reader<'_> {
    /// A part of the label, with its own place if the label stands in its file letter for letter.
    fn written(&self, part: &str) -> Text {
        let Text { text, span } = self.label;
        let inside = part.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        let start = Some(inside).filter(|start| *start < text.len()).or_else(|| text.find(part));
        let start = start.filter(|_| text.len() == span.range().len());
        Text::new(part, start.map_or(*span, |start| span.part(start..start + part.len())))
    }

    pub fn triggers(&self, text: &str) -> Vec<Trigger> {
        let list = scan::enclosed(text, '(').filter(|(_, rest)| rest.is_empty());
        let mut names = scan::split(list.map_or(text, |(list, _)| list), &[',', '|']);
        // Commas in a sentence do not make a list of events.
        let is_event = |name: &&str| {
            !name.split('(').next().unwrap_or_default().trim().contains(char::is_whitespace)
        };
        if !names.iter().all(is_event) {
            names = vec![text];
        }
        names
            .into_iter()
            .map(|name| Trigger { event: self.event(name), written: self.written(name) })
            .collect()
    }

    fn event(&self, text: &str) -> Event {
        let (word, rest) = scan::first_word(text);
        let argument = scan::enclosed(rest.trim_start(), '(').filter(|(_, rest)| rest.is_empty());
        let argument = argument.map(|(argument, _)| argument);
        match (word.to_ascii_lowercase().as_str(), argument.filter(|it| !it.is_empty())) {
            ("after" | "tm", Some(time)) => return Event::After(delay(time)),
            ("after", None) if let Some(time) = expression::duration(rest) => {
                return Event::After(Delay::Fixed(time));
            }
            ("at", Some(time)) => return Event::At(time.to_owned()),
            ("when", Some(test)) => return Event::When(self.condition(test)),
            _ if text == "all" || text == "*" => return Event::Any,
            _ => {}
        }
        match argument.filter(|_| !word.is_empty()).and_then(|list| parameters(list, rest)) {
            Some(parameters) => Event::Signal { name: word.to_owned(), parameters },
            None => Event::Signal { name: one_line(text), parameters: Vec::new() },
        }
    }

    pub fn guard(&self, text: &str) -> Option<Guard> {
        (!text.is_empty())
            .then(|| Guard { condition: self.condition(text), written: self.written(text) })
    }

    pub fn condition(&self, text: &str) -> Condition {
        if is_one_of(text, "else otherwise") {
            return Condition::Else;
        }
        // A lone number or string names a case, as on the branches `[0]` and `[1]` of a choice.
        let is_case = text.starts_with(|c: char| c.is_numeric() || matches!(c, '"' | '\''));
        let understood = || expression::condition(text, self.state).filter(|_| !is_case);
        rust(text)
            .map(Condition::Rust)
            .or_else(understood)
            .unwrap_or_else(|| Condition::Hook(text.to_owned()))
    }

    pub fn action(&self, text: &str) -> Option<Action> {
        let kind = rust(text).map_or_else(|| ActionKind::Hook(text.to_owned()), ActionKind::Rust);
        (!text.is_empty()).then(|| Action { kind, written: self.written(text) })
    }
}

pub(crate) fn delay(text: &str) -> Delay {
    let known =
        expression::duration(text).map(Delay::Fixed).or_else(|| rust(text).map(Delay::Rust));
    known.unwrap_or_else(|| Delay::Hook(text.to_owned()))
}

/// Reads `amount: int, note`. Constants and prose are no parameters, nor is `done (maybe)`.
fn parameters(list: &str, bracketed: &str) -> Option<Vec<Parameter>> {
    let parameter = |text: &str| {
        let (name, ty) = scan::split_once(text, ':').unwrap_or((text, ""));
        let is_name = name.starts_with(char::is_lowercase) && !is_one_of(name, "true false null");
        let is_parameter = !ty.is_empty() || is_name && bracketed.starts_with('(');
        (scan::is_word(name) && is_parameter)
            .then(|| Parameter { name: name.to_owned(), ty: parse_type(ty) })
    };
    scan::split(list, &[',']).into_iter().map(parameter).collect()
}

/// Where a diagram has both `timeout(send)` and `timeout(receive)`, the brackets tell two events
/// apart, and hold no parameters.
pub(super) fn separate_constants(machine: &mut Machine) {
    let fired = machine.transitions.iter_mut().flat_map(|transition| &mut transition.triggers);
    let deferred = machine.vertices.iter_mut().flat_map(|vertex| &mut vertex.deferred);
    let triggers: Vec<_> = fired.chain(deferred).collect();
    let untyped = |trigger: &Trigger| match &trigger.event {
        Event::Signal { name, parameters }
            if parameters.iter().any(|it| it.ty.is_unspecified()) =>
        {
            Some((name.clone(), parameters.iter().map(|it| it.name.clone()).collect::<Vec<_>>()))
        }
        _ => None,
    };
    let mut lists = HashMap::<_, HashSet<_>>::new();
    for (name, list) in triggers.iter().filter_map(|trigger| untyped(trigger)) {
        lists.entry(name).or_default().insert(list);
    }
    for trigger in triggers {
        if untyped(trigger).is_some_and(|(name, _)| lists[&name].len() > 1) {
            trigger.event =
                Event::Signal { name: one_line(&trigger.written.text), parameters: Vec::new() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_fall_into_their_parts() {
        for (label, parts) in [
            ("coin [a[0] / 2 < b] / n = n / 2", ("coin", "a[0] / 2 < b", "n = n / 2")),
            ("push/lock()", ("push", "", "lock()")),
            ("[ready] go", ("go", "ready", "")),
            ("/ start", ("", "", "start")),
            ("x < 3 / stop", ("x < 3", "", "stop")),
            ("GET /api/users", ("GET /api/users", "", "")),
            ("open http://a/b / load", ("open http://a/b", "", "load")),
            ("retry 2/3 w/ delay", ("retry 2/3 w/ delay", "", "")),
            ("keys[0] [never closed", ("keys[0] [never closed", "", "")),
        ] {
            let Parts { trigger, guard, effect } = split(label);
            assert_eq!((trigger.as_str(), guard, effect), parts);
        }
    }
}
