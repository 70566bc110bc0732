//! The value of a slot in an object diagram.

use super::scan;
use crate::model::Value;

/// Lists that are nested deeper stay as they were written.
const MAX_DEPTH: usize = 16;

/// Reads `"text"`, `[a, b]`, `{a, b}`, or anything bare.
pub(crate) fn parse_value(text: &str) -> Value {
    value(text.trim(), 0)
}

fn value(text: &str, depth: usize) -> Value {
    let list = ['[', '{'].into_iter().find_map(|open| scan::enclosed(text, open));
    if let Some((items, "")) = list.filter(|_| depth < MAX_DEPTH) {
        return Value::List(
            scan::split(items, &[',']).into_iter().map(|item| value(item, depth + 1)).collect(),
        );
    }
    string(text).map_or_else(|| Value::Word(text.to_owned()), Value::Text)
}

/// The characters of a text that is one string, with its escapes read.
fn string(text: &str) -> Option<String> {
    let mut chars = text.chars();
    let close = match chars.next()? {
        quote @ ('"' | '\'') => quote,
        '“' => '”',
        _ => return None,
    };
    let mut string = String::new();
    loop {
        match chars.next()? {
            c if c == close => return chars.next().is_none().then_some(string),
            '\\' => match chars.next()? {
                'n' => string.push('\n'),
                't' => string.push('\t'),
                c @ ('\\' | '"' | '\'') => string.push(c),
                c => string.extend(['\\', c]),
            },
            c => string.push(c),
        }
    }
}
