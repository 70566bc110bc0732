//! The preprocessor's expressions: numbers, strings, lists, operators and built-in functions.

use std::cmp::Ordering;
use std::fmt;

use super::{Preprocessor, Result};
use crate::notation::scan;

/// From the loosest to the tightest, and longer signs before their beginnings.
const OPERATORS: [&[&str]; 5] =
    [&["||"], &["&&"], &["==", "!=", "<=", ">=", "<", ">"], &["+", "-"], &["*", "/"]];

#[derive(Clone)]
pub(super) enum Value {
    Number(i64),
    Text(String),
    List(Vec<String>),
}

impl Default for Value {
    fn default() -> Self {
        Value::Text(String::new())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Value::Number(truth.into())
    }
}

impl Value {
    pub fn is_true(&self) -> bool {
        !matches!(self, Value::Number(0)) && self.size() > 0
    }

    pub fn size(&self) -> usize {
        match self {
            Value::Number(_) => 1,
            Value::Text(text) => text.len(),
            Value::List(items) => items.iter().map(|item| item.len() + 1).sum(),
        }
    }

    fn number(&self) -> Option<i64> {
        self.to_string().trim().parse().ok()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Number(number) => number.fmt(f),
            Value::Text(text) => text.fmt(f),
            Value::List(items) => write!(f, "{items:?}"),
        }
    }
}

fn eat(text: &mut &str, sign: &str) -> bool {
    text.trim_start().strip_prefix(sign).map(|rest| *text = rest).is_some()
}

fn apply(operator: &str, a: &Value, b: &Value) -> Option<Value> {
    let order = || match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.cmp(b),
        _ => a.to_string().cmp(&b.to_string()),
    };
    Some(match (operator, a, b) {
        ("||", ..) => (a.is_true() || b.is_true()).into(),
        ("&&", ..) => (a.is_true() && b.is_true()).into(),
        ("+", Value::Number(a), Value::Number(b)) => Value::Number(a.checked_add(*b)?),
        ("+", ..) => Value::Text(format!("{a}{b}")),
        ("-", ..) => Value::Number(a.number()?.checked_sub(b.number()?)?),
        ("*", ..) => Value::Number(a.number()?.checked_mul(b.number()?)?),
        ("/", ..) => Value::Number(a.number()?.checked_div(b.number()?)?),
        ("==", ..) => order().is_eq().into(),
        ("!=", ..) => order().is_ne().into(),
        _ => match order() {
            Ordering::Less => operator.starts_with('<').into(),
            Ordering::Equal => operator.ends_with('=').into(),
            Ordering::Greater => operator.starts_with('>').into(),
        },
    })
}

impl Preprocessor<'_, '_> {
    /// The value of an expression, or a warning.
    pub(super) fn evaluate(&mut self, text: &str) -> Result<Option<Value>> {
        let value = self.try_evaluate(text)?;
        if value.is_none() {
            // In a loop, one warning is enough.
            if self
                .report
                .diagnostics
                .iter()
                .rev()
                .take(100)
                .all(|known| known.span != Some(self.place))
            {
                self.report.warn(
                    self.place,
                    "this expression is not understood, so it counts as false or empty",
                );
            }
        }
        Ok(value)
    }

    pub(super) fn try_evaluate(&mut self, mut text: &str) -> Result<Option<Value>> {
        self.spend(text.len())?;
        Ok(self.binary(&mut text, 0)?.filter(|_| text.trim().is_empty()))
    }

    fn binary(&mut self, text: &mut &str, level: usize) -> Result<Option<Value>> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand(text) };
        let mut value = self.binary(text, level + 1)?;
        while let Some(left) = &value
            && let Some(operator) = operators.iter().find(|operator| eat(text, operator))
        {
            value = self.binary(text, level + 1)?.and_then(|right| apply(operator, left, &right));
            self.spend(value.as_ref().map_or(0, Value::size))?;
        }
        Ok(value)
    }

    fn operand(&mut self, text: &mut &str) -> Result<Option<Value>> {
        if eat(text, "(") {
            return Ok(self.nested(|inner| inner.binary(text, 0))?.filter(|_| eat(text, ")")));
        }
        if eat(text, "[") {
            let mut items = Vec::new();
            while !eat(text, "]") {
                let Some(item) = self.nested(|inner| inner.binary(text, 0))? else {
                    return Ok(None);
                };
                items.push(item.to_string());
                self.spend(item.size())?;
                eat(text, ",");
            }
            return Ok(Some(Value::List(items)));
        }
        let whole = text.trim_start();
        if let Some(quote) = whole.chars().next().filter(|c| matches!(c, '"' | '\'')) {
            let Some((string, rest)) = whole[1..].split_once(quote) else { return Ok(None) };
            *text = rest;
            return Ok(Some(Value::Text(string.to_owned())));
        }
        let (_, rest) = scan::first_word(whole.strip_prefix(['%', '-']).unwrap_or(whole));
        let name = &whole[..whole.len() - rest.len()];
        *text = rest;
        if let Some((value, rest)) = self.replacement(name, rest)? {
            *text = rest;
            return Ok(Some(value));
        }
        // A name that stands for nothing is its own text.
        Ok(name
            .parse()
            .ok()
            .map(Value::Number)
            .or_else(|| scan::is_word(name).then(|| Value::Text(name.to_owned()))))
    }

    /// The functions that depend on nothing but their arguments. None reads the clock, a file or
    /// the environment.
    pub(super) fn built_in(&mut self, name: &str, arguments: &[&str]) -> Result<Option<Value>> {
        let mut values = Vec::new();
        for argument in arguments.iter().filter(|_| name.starts_with('%')) {
            let Some(value) = self.try_evaluate(argument)? else { return Ok(None) };
            values.push(value);
        }
        let count = |value: &Value| value.number().and_then(|number| usize::try_from(number).ok());
        Ok(match (name, &values[..]) {
            ("%true", []) => Some(true.into()),
            ("%false", []) => Some(false.into()),
            ("%newline" | "%n" | "%breakline", []) => Some(Value::Text("\n".into())),
            ("%not", [value]) => Some((!value.is_true()).into()),
            ("%string", [value]) => Some(Value::Text(value.to_string())),
            ("%intval", [value]) => value.number().map(Value::Number),
            ("%upper", [text]) => Some(Value::Text(text.to_string().to_uppercase())),
            ("%lower", [text]) => Some(Value::Text(text.to_string().to_lowercase())),
            ("%size", [Value::List(items)]) => Some(Value::Number(items.len() as i64)),
            ("%strlen" | "%size", [text]) => {
                Some(Value::Number(text.to_string().chars().count() as i64))
            }
            ("%variable_exists" | "%function_exists", [name]) => {
                Some(self.is_defined(&name.to_string()).into())
            }
            ("%strpos", [text, part]) => {
                let text = text.to_string();
                Some(Value::Number(
                    text.find(&part.to_string()).map_or(-1, |at| text[..at].chars().count() as i64),
                ))
            }
            ("%substr", [text, start, length @ ..]) => count(start).map(|start| {
                let length = length.first().and_then(count).unwrap_or(usize::MAX);
                Value::Text(text.to_string().chars().skip(start).take(length).collect())
            }),
            ("%splitstr", [text, separator]) => Some(Value::List(
                text.to_string().split(&separator.to_string()).map(String::from).collect(),
            )),
            _ => None,
        })
    }
}
