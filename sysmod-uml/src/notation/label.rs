//! The text at the end of an association.

use super::member::split_marks;
use super::scan;
use super::types::parse_type;
use crate::model::{End, Multiplicity, Qualifier, Type};

/// Reads a label such as `+owner 0..1 {ordered}`. Its parts may stand in any order.
pub(crate) fn read_end_label(text: &str, end: &mut End) {
    let (text, mut marks) = split_marks(&format!("_ {}", text.replace('\n', " ")), end.about.span);
    end.is_ordered |= marks.take("ordered");
    end.about.stereotypes.append(&mut marks.about.stereotypes);
    let text = text[1..].trim();
    if let Some(times) = Multiplicity::parse(text) {
        end.multiplicity = Some(times);
        return;
    }
    let text = text.replace('[', " [").replace(" ..", "..").replace(".. ", "..");
    let mut role = Vec::new();
    for word in text.split_whitespace() {
        // `1..` leaves the upper bound open.
        let open = word.strip_suffix("..").map(|lower| format!("{lower}..*"));
        match Multiplicity::parse(open.as_deref().unwrap_or(word)) {
            Some(times) if end.multiplicity.is_none() => end.multiplicity = Some(times),
            _ => role.push(word.trim_matches(['+', '-', '#', '~', '/', '(', ')', ',', ':'])),
        }
    }
    role.retain(|word| word.contains(char::is_alphabetic));
    if !role.is_empty() {
        end.role = Some(role.join(" "));
    }
}

/// Reads `name: Type`, or one word: a type if it is capitalised, else a name.
pub(crate) fn read_qualifier(text: &str) -> Qualifier {
    match scan::split_once(text, ':') {
        Some((name, ty)) => Qualifier { name: name.to_owned(), ty: parse_type(ty) },
        None if text.starts_with(char::is_uppercase) => {
            Qualifier { name: String::new(), ty: parse_type(text) }
        }
        None => Qualifier { name: text.to_owned(), ty: Type::Unspecified },
    }
}
