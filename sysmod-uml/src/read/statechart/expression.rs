//! The little that is understood of any language: literals, lengths of time, and tests of states.

use std::time::Duration;

use crate::model::{Condition, VertexId};
use crate::notation::scan::{self, is_one_of};

const MAX_DEPTH: usize = 32;

/// Reads literals and `In('a')`, joined by `!`, `&&`, `||` and brackets.
pub(crate) fn condition(text: &str, state: &dyn Fn(&str) -> Option<VertexId>) -> Option<Condition> {
    let mut parser = Parser { rest: text, state };
    parser.any(0).filter(|_| parser.rest.trim().is_empty())
}

struct Parser<'a> {
    rest: &'a str,
    state: &'a dyn Fn(&str) -> Option<VertexId>,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn any(&mut self, depth: usize) -> Option<Condition> {
        self.list("||", Condition::Any, |it| it.list("&&", Condition::All, |it| it.operand(depth)))
    }

    fn list(
        &mut self,
        operator: &str,
        join: fn(Vec<Condition>) -> Condition,
        item: impl Fn(&mut Self) -> Option<Condition>,
    ) -> Option<Condition> {
        let mut items = vec![item(self)?];
        while self.eat(operator) {
            items.push(item(self)?);
        }
        if items.len() == 1 { items.pop() } else { Some(join(items)) }
    }

    fn operand(&mut self, depth: usize) -> Option<Condition> {
        if depth > MAX_DEPTH {
            return None;
        }
        if self.eat("!") {
            return Some(Condition::Not(Box::new(self.operand(depth + 1)?)));
        }
        if self.eat("(") {
            return self.any(depth + 1).filter(|_| self.eat(")"));
        }
        if let Some((text, rest)) = leading_string(self.rest.trim_start()) {
            self.rest = rest;
            return Some(Condition::Literal(!text.is_empty()));
        }
        let word;
        (word, self.rest) = scan::first_word(self.rest.trim_start());
        if !word.eq_ignore_ascii_case("in") {
            let number = word.parse::<u64>().ok().map(|number| number != 0);
            return number.or(word.to_ascii_lowercase().parse().ok()).map(Condition::Literal);
        }
        let name;
        (name, self.rest) = match self.eat("(") {
            true => self.rest.split_once(')')?,
            false => scan::first_word(self.rest.trim_start()),
        };
        (self.state)(string(name).unwrap_or(name.trim())).map(Condition::In)
    }
}

fn leading_string(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|c| matches!(c, '\'' | '"'))?;
    text[1..].split_once(quote).filter(|(inner, _)| !inner.contains('\\'))
}

/// What is between the quotes, if the text is one string.
pub(crate) fn string(text: &str) -> Option<&str> {
    leading_string(text.trim()).filter(|(_, rest)| rest.is_empty()).map(|(inner, _)| inner)
}

/// Reads `250ms`, `1.5 s` or `2 minutes`. A bare number counts milliseconds.
pub(crate) fn duration(text: &str) -> Option<Duration> {
    const UNITS: [(&str, f64); 7] = [
        ("ns nanosecond nanoseconds", 1.0),
        ("us µs microsecond microseconds", 1e3),
        ("ms msec millis millisecond milliseconds", 1e6),
        ("s sec secs second seconds", 1e9),
        ("m min mins minute minutes", 60e9),
        ("h hr hrs hour hours", 3600e9),
        ("d day days", 86400e9),
    ];
    let text = text.trim();
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number: f64 = text[..text.len() - unit.len()].parse().ok()?;
    let unit = if unit.is_empty() { "ms" } else { unit.trim() };
    let (_, scale) = UNITS.iter().find(|(names, _)| is_one_of(unit, names))?;
    let nanoseconds = (number * scale).round();
    (nanoseconds < u64::MAX as f64).then(|| Duration::from_nanos(nanoseconds as u64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn and_binds_tighter_than_or() {
        let read = |text| condition(text, &|name| (name == "a").then_some(VertexId(7)));
        let not_a = Condition::Not(Box::new(Condition::In(VertexId(7))));
        let both = Condition::All(vec![not_a, Condition::Literal(true)]);
        assert_eq!(
            read("0 || !In('a') && (true)"),
            Some(Condition::Any(vec![Condition::Literal(false), both]))
        );
        for text in ["In('b')", "x > 1", "1 == 1", "true &&", "(true", "inside"] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    #[test]
    fn durations_are_exact() {
        for (text, milliseconds) in
            [("1.1s", 1100), (".5 s", 500), ("20", 20), ("2 Minutes", 120_000)]
        {
            assert_eq!(duration(text), Some(Duration::from_millis(milliseconds)), "{text}");
        }
        for text in ["", "s", "1 try", "-1s", "99999999999999 days"] {
            assert_eq!(duration(text), None, "{text}");
        }
    }
}
