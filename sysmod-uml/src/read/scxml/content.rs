//! SCXML's executable content, conditions and data.

use std::cell::RefCell;

use roxmltree::Node;

use super::{Reader, children, tag};
use crate::model::{
    About, Action, ActionKind, Attribute, Condition, Delay, Guard, Text, Type, VertexId,
};
use crate::notation::parse_type;
use crate::read::statechart::expression;
use crate::read::xml::attribute;
use crate::source::Span;

const NEEDS_SCRIPT: &str = "needs a script engine";
const OWN_PROCESSOR: [&str; 2] = ["scxml", "http://www.w3.org/TR/scxml/#SCXMLEventProcessor"];

/// Why an element cannot be run: the words after its name in a warning.
type Obstacle = &'static str;

impl<'a> Reader<'a, '_> {
    pub(super) fn actions(&mut self, elements: impl Iterator<Item = Node<'a, 'a>>) -> Vec<Action> {
        elements.map(|element| self.action(element)).collect()
    }

    fn action(&mut self, element: Node<'a, 'a>) -> Action {
        match self.meaning(element) {
            Ok(kind) => Action { kind, written: self.written(element) },
            Err(obstacle) => self.hook(element, obstacle),
        }
    }

    fn meaning(&mut self, element: Node<'a, 'a>) -> Result<ActionKind, Obstacle> {
        let get = |key| attribute(element, key);
        let need = |key| get(key).ok_or("lacks an attribute that it must have");
        Ok(match tag(element) {
            "raise" => ActionKind::Raise(need("event")?.to_owned()),
            "send" => self.send(element)?,
            "cancel" => {
                ActionKind::Cancel(constant(element, "sendid")?.ok_or("names no `sendid`")?)
            }
            "if" => ActionKind::If(self.branches(element)),
            "log" => {
                let (label, code) =
                    (get("label").unwrap_or_default(), get("expr").unwrap_or_default());
                let string = expression::string(code);
                let is_rust = self.is_rust && string.is_none() && !code.is_empty();
                ActionKind::Log {
                    label: label.to_owned(),
                    message: string.unwrap_or(code).to_owned(),
                    is_rust,
                }
            }
            "assign" | "script" | "foreach" if !self.is_rust => return Err(NEEDS_SCRIPT),
            "assign" => {
                let value = get("expr").or(element.text()).ok_or("has no value")?;
                ActionKind::Rust(format!("{} = {};", need("location")?, value.trim()))
            }
            "script" if get("src").is_some() => return Err("points to another file"),
            "script" => ActionKind::Rust(self.written(element).text),
            "foreach" => ActionKind::ForEach {
                items: need("array")?.to_owned(),
                item: need("item")?.to_owned(),
                index: get("index").map(String::from),
                body: self.actions(children(element)),
            },
            _ => return Err("is no executable content of SCXML"),
        })
    }

    fn send(&self, element: Node<'a, 'a>) -> Result<ActionKind, Obstacle> {
        let has = |key| attribute(element, key).is_some();
        if has("namelist") || children(element).next().is_some() {
            return Err("carries data");
        }
        if has("idlocation") {
            return Err(NEEDS_SCRIPT);
        }
        if constant(element, "type")?.is_some_and(|name| !OWN_PROCESSOR.contains(&&*name)) {
            return Err("uses another event processor");
        }
        let event = constant(element, "event")?.ok_or("names no event")?;
        let delay = match (constant(element, "delay"), attribute(element, "delayexpr")) {
            (Err(_), Some(code)) if self.is_rust => Some(Delay::Rust(code.to_owned())),
            (text, _) => {
                let time = text?.map(|text| {
                    expression::duration(&text).ok_or("has a delay that is no length of time")
                });
                time.transpose()?.map(Delay::Fixed)
            }
        };
        match constant(element, "target")?.as_deref() {
            None => Ok(ActionKind::Send {
                event,
                delay,
                id: attribute(element, "id").map(String::from),
            }),
            Some("#_internal") if delay.is_none() => Ok(ActionKind::Raise(event)),
            Some("#_internal") => Err("delays an internal event"),
            Some(_) => Err("sends to another session"),
        }
    }

    /// `<elseif>` and `<else>` are empty: each starts a branch of the siblings after it.
    fn branches(&mut self, element: Node<'a, 'a>) -> Vec<(Guard, Vec<Action>)> {
        let mut branches = vec![(self.branch_guard(element), Vec::new())];
        for child in children(element) {
            if matches!(tag(child), "elseif" | "else") {
                branches.push((self.branch_guard(child), self.actions(children(child))));
            } else if let Some((_, actions)) = branches.last_mut() {
                actions.push(self.action(child));
            }
        }
        branches
    }

    fn branch_guard(&mut self, element: Node<'a, 'a>) -> Guard {
        self.guard(element).unwrap_or_else(|| {
            let span = self.xml.span(element);
            if tag(element) != "else" {
                self.report.error(span, format!("`<{}>` needs a `cond`", tag(element)));
            }
            Guard { condition: Condition::Else, written: Text::new("else", span) }
        })
    }

    pub(super) fn guard(&mut self, element: Node<'a, 'a>) -> Option<Guard> {
        let text = attribute(element, "cond").map(str::trim).filter(|text| !text.is_empty())?;
        let span = self.xml.span_of(element, "cond");
        let unknown = RefCell::new(None);
        let state = |id: &str| -> Option<VertexId> {
            let found = self.by_id.get(id).copied();
            unknown.replace(found.is_none().then(|| id.to_owned()));
            found
        };
        let condition = expression::condition(text, &state).unwrap_or_else(|| {
            if self.is_rust {
                return Condition::Rust(text.to_owned());
            }
            let obstacle = unknown
                .take()
                .map_or(NEEDS_SCRIPT.into(), |id| format!("tests `{id}`, which is no state"));
            self.warn_of_hook(span, &format!("the `cond` of this `<{}>`", tag(element)), &obstacle);
            Condition::Hook(text.to_owned())
        });
        Some(Guard { condition, written: Text::new(text, span) })
    }

    pub(super) fn add_variable(&mut self, element: Node<'a, 'a>) {
        let span = self.xml.span(element);
        let Some(name) = attribute(element, "id") else {
            self.report.error(span, format!("`<{}>` needs an `id`", tag(element)));
            return;
        };
        let value = attribute(element, "expr")
            .or(element.text())
            .map(str::trim)
            .filter(|it| !it.is_empty());
        let literal = value.and_then(type_of_literal);
        let is_elsewhere =
            attribute(element, "src").is_some() || element.first_element_child().is_some();
        let is_understood = !is_elsewhere && (self.is_rust || value.is_none() || literal.is_some());
        if !is_understood {
            self.report.warn(
                span,
                format!("the value of this `<data>` {NEEDS_SCRIPT}, so it is left out"),
            );
        }
        let mut about = About::at(span);
        about.stereotypes.extend(self.is_rust.then(|| "rust".to_owned()));
        self.machine.variables.push(Attribute {
            name: name.to_owned(),
            ty: element.attribute("type").map(parse_type).or(literal).unwrap_or_default(),
            default: value.filter(|_| is_understood).map(String::from),
            about,
            ..Attribute::default()
        });
    }

    /// Leaves an element that cannot be run to the user.
    pub(super) fn hook(&mut self, element: Node<'a, 'a>, obstacle: Obstacle) -> Action {
        self.warn_of_hook(self.xml.span(element), &format!("this `<{}>`", tag(element)), obstacle);
        let whole = &self.xml.document.input_text()[element.range()];
        Action { kind: ActionKind::Hook(whole.to_owned()), written: self.written(element) }
    }

    fn warn_of_hook(&mut self, span: Span, subject: &str, obstacle: &str) {
        let warning = self
            .report
            .warn(span, format!("{subject} {obstacle}, so it becomes a hook for you to write"));
        if obstacle == NEEDS_SCRIPT && !self.is_rust {
            warning.help(
                "literals and `In()` work in any data model, and `datamodel=\"rust\"` takes Rust",
            );
        }
    }

    fn written(&self, element: Node<'a, 'a>) -> Text {
        if tag(element) == "script" {
            let text: String =
                element.children().filter(Node::is_text).filter_map(|it| it.text()).collect();
            return Text::new(text, self.xml.span_inside(element));
        }
        let span = self.xml.span(element);
        Text::new(&self.xml.source.text()[span.range()], span)
    }
}

/// The value of an attribute such as `event`, or of `eventexpr` if that is a string.
fn constant(element: Node<'_, '_>, key: &str) -> Result<Option<String>, Obstacle> {
    let computed = attribute(element, &format!("{key}expr"));
    let computed =
        computed.map(|code| expression::string(code).ok_or("computes an attribute")).transpose()?;
    Ok(attribute(element, key).or(computed).map(String::from))
}

fn type_of_literal(text: &str) -> Option<Type> {
    let is_number = text.ends_with(|c: char| c.is_ascii_digit());
    let name = match text {
        "true" | "false" => "Boolean",
        _ if text.parse::<i64>().is_ok() => "Integer",
        _ if is_number && text.parse::<f64>().is_ok() => "Real",
        _ => expression::string(text).map(|_| "String")?,
    };
    Some(Type::named(name))
}
