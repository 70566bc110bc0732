//! A chart's events: those that its author declares, and those that it sends itself.

use proc_macro2::{Ident, Span};
use quote::format_ident;
use syn::{Attribute, Expr, Lit, Type};

use super::graph::{Chart, VertexId};
use super::syntax::{self, Trigger};
use crate::errors::Errors;
use crate::names::{source_text, text};

/// The event that only starts the chart, and lets it handle what is pending.
pub const START: usize = 0;

pub struct Event {
    pub docs: Vec<Attribute>,
    /// Its operation.
    pub name: Ident,
    pub variant: Ident,
    /// What the diagram calls it.
    pub text: String,
    pub parameters: Vec<(Ident, Type)>,
    pub origin: Origin,
}

pub enum Origin {
    Start,
    Outside,
    /// A state has been active for this long.
    After(VertexId, Box<Expr>),
    /// This holds while a state is active.
    When(VertexId, Box<Expr>),
}

/// The variant that stands for the event of this name in a chart's enum.
pub fn event_variant(event: &str) -> String {
    let capitalised = event.split('_').flat_map(|word| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters)
    });
    match capitalised.collect::<String>() {
        name if name == "Self" => name + "_",
        name if name.starts_with(char::is_alphabetic) => name,
        name => format!("N{name}"),
    }
}

impl Event {
    fn own(name: &str, text: String, origin: Origin, span: Span) -> Event {
        let span = Span::call_site().located_at(span);
        let name = format_ident!("__{name}", span = span);
        let (docs, parameters) = Default::default();
        Event { docs, variant: name.clone(), name, text, parameters, origin }
    }

    pub fn is_from_outside(&self) -> bool {
        matches!(self.origin, Origin::Outside)
    }

    pub fn state(&self) -> Option<VertexId> {
        match self.origin {
            Origin::After(state, _) | Origin::When(state, _) => Some(state),
            Origin::Start | Origin::Outside => None,
        }
    }
}

pub fn declare(written: Vec<syntax::Event>, chart: &mut Chart, errors: &mut Errors) {
    chart.events.push(Event::own("start", "(start)".to_owned(), Origin::Start, chart.span));
    for syntax::Event { docs, name, mut parameters, text: alias } in written {
        let variant = format_ident!("{}", event_variant(&text(&name)), span = name.span());
        let text = alias.map_or_else(|| text(&name), |alias| alias.value());
        if chart.events[START + 1..]
            .iter()
            .any(|other| other.variant == variant || other.text == text)
        {
            errors.on(
                &name,
                format!("there is an event like `{name}` already; give each its own name"),
            );
            continue;
        }
        if ["entry", "exit"].iter().any(|word| name == word) {
            errors.on(
                &name,
                format!("`{name} / ..` is a state's behaviour; give the event another name"),
            );
        }
        parameters.iter_mut().for_each(|(_, ty)| crate::syntax::data::check_type(ty, errors));
        chart.events.push(Event { docs, name, variant, text, parameters, origin: Origin::Outside });
    }
    // In SCXML any name is an event. This one stands for those that no descriptor matches.
    if chart.settings.is_scxml && chart.events.iter().all(|event| event.text != "*") {
        chart.events.push(Event::own("other", "*".to_owned(), Origin::Outside, chart.span));
    }
}

/// Whether SCXML's `descriptor` matches the event called `text`.
fn matches(descriptor: &str, text: &str) -> bool {
    text.strip_prefix(descriptor).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Chart {
    /// The declared event that behaves as an SCXML event of this name does.
    pub fn event_for(&self, text: &str) -> Option<usize> {
        let fits = |(_, event): &(usize, &Event)| matches(&event.text, text) || event.text == "*";
        let length = |event: &Event| if event.text == "*" { 0 } else { event.text.len() };
        let fitting = self.events.iter().enumerate().filter(fits);
        fitting.max_by_key(|(_, event)| length(event)).map(|(id, _)| id)
    }

    /// How a trigger of `state` reads, and the events that it matches.
    pub fn resolve_trigger(
        &mut self,
        trigger: &Trigger,
        state: VertexId,
        errors: &mut Errors,
    ) -> (String, Vec<usize>) {
        let outside = self.events.iter().enumerate().filter(|(_, event)| event.is_from_outside());
        let (word, argument, origin) = match trigger {
            Trigger::Any => return ("*".to_owned(), outside.map(|(id, _)| id).collect()),
            Trigger::Named(name) => {
                let Some((_, own)) = outside.clone().find(|(_, it)| text(&it.name) == text(name))
                else {
                    errors.on(
                        name,
                        format!("there is no event `{name}`; declare it with `event {name};`"),
                    );
                    return (text(name), Vec::new());
                };
                let fits = |event: &Event| {
                    event.text == own.text
                        || self.settings.is_scxml && matches(&own.text, &event.text)
                };
                let events = outside.filter(|(_, event)| fits(event)).map(|(id, _)| id);
                return (own.text.clone(), events.collect());
            }
            Trigger::After(delay) => {
                ("after", delay, Origin::After(state, Box::new(ticks(delay, errors))))
            }
            Trigger::When(test) => ("when", test, Origin::When(state, Box::new(test.clone()))),
        };
        let earlier = self.events.iter().filter(|event| event.state() == Some(state)).count();
        let number = if earlier == 0 { String::new() } else { (earlier + 1).to_string() };
        let (name, text) = (
            format!("{word}{number}_{}", self[state].word),
            format!("{word}{number} {}", self[state].name),
        );
        self.events.push(Event::own(&name, text, origin, crate::names::start(argument)));
        (format!("{word}({})", source_text(argument)), vec![self.events.len() - 1])
    }
}

/// Turns `250ms`, `1.5s`, `2min` and `1h` into ticks, and leaves any other delay as it is.
fn ticks(delay: &Expr, errors: &mut Errors) -> Expr {
    let (digits, unit, span) = match delay {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(it), .. }) => {
            (it.base10_digits(), it.suffix(), it.span())
        }
        Expr::Lit(syn::ExprLit { lit: Lit::Float(it), .. }) => {
            (it.base10_digits(), it.suffix(), it.span())
        }
        _ => return delay.clone(),
    };
    let scale = match unit {
        "" | "u64" => return delay.clone(),
        "ms" => 1.0,
        "s" => 1e3,
        "min" => 60e3,
        "h" => 3600e3,
        _ => {
            errors.at(span, "the units of time are `ms`, `s`, `min` and `h`");
            0.0
        }
    };
    let ticks = (digits.parse::<f64>().unwrap_or_default() * scale).round() as u64;
    syn::parse_quote_spanned!(span=> #ticks)
}
