//! Values, expressions, behaviours and events.

use super::Reader;
use super::element::Element;
use crate::model::{Action, ActionKind, Condition, Delay, Event, Guard, Text, Trigger};
use crate::read::statechart::label;

/// A value as a diagram would show it. A literal without a value has its type's default.
pub(super) fn value_text(value: Element<'_>) -> Option<String> {
    let written = value.get("value");
    Some(match value.kind() {
        "LiteralBoolean" => written.unwrap_or("false").to_owned(),
        "LiteralInteger" | "LiteralUnlimitedNatural" | "LiteralReal" => {
            written.unwrap_or("0").to_owned()
        }
        "LiteralNull" => "null".to_owned(),
        "InstanceValue" => value.target("instance")?.name()?.to_owned(),
        "TimeExpression" | "Duration" => {
            value.child("expr").map_or(value.name().map(String::from), value_text)?
        }
        _ => written
            .or(value.get("symbol"))
            .map(String::from)
            .or_else(|| Some(code(value)?.0.text))?,
    })
}

/// The body of an opaque behaviour or expression, and whether it is Rust. It may have one for each
/// of several languages.
pub(super) fn code(element: Element<'_>) -> Option<(Text, bool)> {
    let is_rust = |language: &str| language.trim().eq_ignore_ascii_case("rust");
    let mut bodies = element.children("language").zip(element.children("body"));
    match bodies.find(|(language, _)| language.node.text().is_some_and(is_rust)) {
        Some((_, body)) => Some((body.content(), true)),
        None => Some((element.text("body")?, element.get("language").is_some_and(is_rust))),
    }
}

/// What a constraint demands, and whether that is Rust.
pub(super) fn specification(constraint: Element<'_>) -> Option<(Text, bool)> {
    let Some(value) = constraint.child("specification").or(constraint.child("expr")) else {
        return code(constraint).or_else(|| Some((constraint.text("specification")?, false)));
    };
    code(value).or_else(|| Some((Text::new(value_text(value)?, value.span()), false)))
}

fn named(element: Element<'_>) -> (Text, bool) {
    (Text::new(element.name().unwrap_or("unnamed"), element.span()), false)
}

fn condition((written, is_rust): &(Text, bool)) -> Condition {
    match (label::Reader { label: written, state: &|_| None }).condition(&written.text) {
        Condition::Hook(code) if *is_rust => Condition::Rust(code),
        understood => understood,
    }
}

pub(super) fn guard(constraint: Element<'_>) -> Option<Guard> {
    let code =
        specification(constraint).or_else(|| constraint.name().map(|_| named(constraint)))?;
    Some(Guard { condition: condition(&code), written: code.0 })
}

/// A behaviour without a body, such as an activity, goes by its name.
pub(super) fn actions(owner: Element<'_>, feature: &str) -> Vec<Action> {
    let action = |behavior| {
        let (written, is_rust) = code(behavior).unwrap_or_else(|| named(behavior));
        let kind = if is_rust { ActionKind::Rust } else { ActionKind::Hook };
        Action { kind: kind(written.text.clone()), written }
    };
    owner.targets(feature).map(action).collect()
}

impl<'a> Reader<'a, '_> {
    pub(super) fn triggers(&mut self, owner: Element<'a>, feature: &'static str) -> Vec<Trigger> {
        let mut events = Vec::new();
        for trigger in self.follow(owner, feature) {
            let event = self.follow(trigger, "event").first().copied().unwrap_or(trigger);
            // StarUML lists each event twice: in a trigger, and by itself under the same id.
            let event = event.node.attribute("id").and_then(|id| event.find(id)).unwrap_or(event);
            if events.iter().all(|(_, known)| *known != event) {
                events.push((trigger, event));
            }
        }
        events.into_iter().map(|(trigger, event)| self.trigger(trigger, event)).collect()
    }

    fn trigger(&mut self, trigger: Element<'a>, event: Element<'a>) -> Trigger {
        let subject = ["signal", "operation"]
            .into_iter()
            .find_map(|it| self.follow(event, it).first().copied());
        let name = subject.and_then(Element::name).or(event.name()).or(trigger.name());
        let expression = |feature| {
            let value = event.child(feature)?;
            specification(value)
                .or_else(|| Some((Text::new(value_text(value)?, value.span()), false)))
        };
        let (event, text) = match (event.kind(), expression("when"), expression("changeExpression"))
        {
            ("AnyReceiveEvent", ..) => (Event::Any, "all".to_owned()),
            (_, _, Some(test)) => (Event::When(condition(&test)), format!("when({})", test.0.text)),
            (_, Some((Text { text, .. }, is_rust)), _) => match label::delay(&text) {
                // Tools leave `isRelative` unset unless asked, and a number names no point in time.
                fixed @ Delay::Fixed(_) => (Event::After(fixed), format!("after({text})")),
                _ if !event.is("isRelative") => (Event::At(text.clone()), format!("at({text})")),
                _ if is_rust => (Event::After(Delay::Rust(text.clone())), format!("after({text})")),
                delay => (Event::After(delay), format!("after({text})")),
            },
            (kind, ..) => {
                let name = name.map(String::from).unwrap_or_else(|| {
                    self.report.warn(
                        trigger.span(),
                        "this trigger names no event, so it waits for `unnamed`",
                    );
                    "unnamed".to_owned()
                });
                let parameters =
                    subject.map(|subject| self.parameters(subject)).unwrap_or_default();
                match subject {
                    Some(_) if kind == "CallEvent" => {
                        (Event::Call { operation: name.clone(), parameters }, name)
                    }
                    _ => (Event::Signal { name: name.clone(), parameters }, name),
                }
            }
        };
        Trigger { event, written: Text::new(text, trigger.span()) }
    }
}
