//! Replaces the macros and variables in a text.

use std::collections::HashMap;
use std::rc::Rc;

use super::expression::Value;
use super::{Preprocessor, Result};
use crate::notation::scan;
use crate::source::Line;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Define,
    LongDefine,
    Procedure,
    Function,
}

pub(super) struct Macro<'a> {
    style: Style,
    /// Its arguments are expressions, and not bare text.
    is_quoted: bool,
    /// Each name with its default. A macro that is used without brackets has no list.
    parameters: Option<Vec<(String, Option<String>)>>,
    body: Vec<Line<'a>>,
}

impl<'a> Macro<'a> {
    pub fn new(
        style: Style,
        is_quoted: bool,
        parameters: Option<Vec<&str>>,
        body: Vec<Line<'a>>,
    ) -> Self {
        let parameter = |text: &str| match text.split_once('=') {
            Some((name, default)) => (name.trim().to_owned(), Some(default.trim().to_owned())),
            None => (text.to_owned(), None),
        };
        let is_quoted = is_quoted && matches!(style, Style::Procedure | Style::Function);
        Macro {
            style,
            is_quoted,
            parameters: parameters.map(|list| list.into_iter().map(parameter).collect()),
            body,
        }
    }

    pub fn arity(&self) -> Option<usize> {
        self.parameters.as_ref().map(Vec::len)
    }

    fn takes(&self, count: usize) -> bool {
        let required =
            |list: &[(String, Option<String>)]| list.iter().filter(|(_, it)| it.is_none()).count();
        self.parameters
            .as_deref()
            .is_some_and(|list| (required(list)..=list.len()).contains(&count))
    }
}

/// If the text starts with `(`: the arguments in those brackets, and the rest.
pub(super) fn arguments(text: &str) -> Option<(Vec<&str>, &str)> {
    text.strip_prefix('(')?;
    let (mut list, mut start, mut depth, mut is_quoted) = (Vec::new(), 1, 0, false);
    for (at, c) in text.char_indices() {
        match c {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' => depth += 1,
            ',' | ')' if depth == 1 => {
                list.push(text[std::mem::replace(&mut start, at + 1)..at].trim());
                if c == ')' {
                    return Some((if list == [""] { Vec::new() } else { list }, &text[at + 1..]));
                }
            }
            ')' | ']' => depth -= 1,
            _ => {}
        }
    }
    None
}

impl<'a> Preprocessor<'a, '_> {
    pub(super) fn expand(&mut self, mut text: &str) -> Result<String> {
        let mut result = String::new();
        while let Some(at) = text.find(|c| scan::is_word_char(c) || c == '%') {
            result.push_str(&text[..at]);
            // `$` starts a name wherever it stands: `get$name`. So does the end of the escape `\n`.
            let first = text[at..].chars().next().map_or(1, char::len_utf8);
            let is_escape = result.ends_with('\\');
            let length =
                text[at + first..].find(|c| !scan::is_word_char(c) || c == '$' || is_escape);
            let (name, rest) =
                text[at..].split_at(length.map_or(text.len() - at, |length| first + length));
            let (value, rest) =
                self.replacement(name, rest)?.map_or((None, rest), |(it, rest)| (Some(it), rest));
            match value {
                Some(value) => {
                    let value = value.to_string();
                    self.spend(value.len())?;
                    // `##` joins a replacement to the word beside it.
                    result.truncate(result.strip_suffix("##").unwrap_or(&result).len());
                    result.push_str(&value);
                    text = rest.strip_prefix("##").unwrap_or(rest);
                }
                None => {
                    result.push_str(name);
                    text = rest;
                }
            }
        }
        Ok(result + text)
    }

    /// What a name stands for, if anything, and the text after its arguments.
    pub(super) fn replacement<'t>(
        &mut self,
        name: &str,
        rest: &'t str,
    ) -> Result<Option<(Value, &'t str)>> {
        if (name.starts_with('%') || self.macros.contains_key(name)) && rest.starts_with('(') {
            let call = arguments(rest);
            self.spend(rest.len() - call.as_ref().map_or(0, |(_, after)| after.len()))?;
            if let Some((list, after)) = call {
                let value = match self.overload(name, |it| it.takes(list.len())) {
                    Some(definition) => Some(self.nested(|inner| inner.call(&definition, &list))?),
                    None => self.nested(|inner| inner.built_in(name, &list))?,
                };
                if let Some(value) = value {
                    return Ok(Some((value, after)));
                }
            }
        }
        if let Some(value) = self.variable(name).cloned() {
            return self.spend(value.size()).map(|()| Some((value, rest)));
        }
        let plain = self.overload(name, |it| it.parameters.is_none());
        let Some(definition) = plain.filter(|_| self.expanding.iter().all(|it| it != name)) else {
            return Ok(None);
        };
        self.expanding.push(name.to_owned());
        let value = self.nested(|inner| inner.call(&definition, &[]));
        self.expanding.pop();
        Ok(Some((value?, rest)))
    }

    fn overload(&self, name: &str, fits: impl Fn(&Macro<'a>) -> bool) -> Option<Rc<Macro<'a>>> {
        self.macros.get(name)?.iter().rev().find(|definition| fits(definition)).cloned()
    }

    fn call(&mut self, definition: &Macro<'a>, arguments: &[&str]) -> Result<Value> {
        // An argument may name its parameter: `$colour = "red"`.
        fn keyword(argument: &str) -> Option<(&str, &str)> {
            let (name, value) =
                argument.split_once('=').filter(|(_, value)| !value.starts_with('='))?;
            (name.starts_with('$') && scan::is_word(name.trim()))
                .then(|| (name.trim(), value.trim()))
        }
        let named: HashMap<_, _> = arguments.iter().filter_map(|it| keyword(it)).collect();
        let mut positional = arguments.iter().copied().filter(|it| keyword(it).is_none());
        let mut locals = HashMap::new();
        for (name, default) in definition.parameters.iter().flatten() {
            let text =
                named.get(&**name).copied().or_else(|| positional.next()).or(default.as_deref());
            let text = text.unwrap_or_default();
            self.spend(name.len() + text.len() + 1)?;
            let value = match if definition.is_quoted { self.try_evaluate(text)? } else { None } {
                Some(value) => value,
                None => {
                    let unquoted = text.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
                    Value::Text(
                        self.expand(unquoted.filter(|it| !it.contains('"')).unwrap_or(text))?,
                    )
                }
            };
            locals.insert(name.clone(), value);
        }
        self.locals.push(locals);
        let (place, outer) = (self.place, std::mem::take(&mut self.output));
        let returned = self.block(&definition.body)?;
        let lines = std::mem::replace(&mut self.output, outer);
        self.place = place;
        self.locals.pop();
        Ok(match definition.style {
            Style::Function => returned.unwrap_or_default(),
            _ => Value::Text(lines.iter().map(|line| &*line.text).collect::<Vec<_>>().join("\n")),
        })
    }
}
