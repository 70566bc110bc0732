//! The first line of a note.

use super::arrow::path;
use super::declaration::{decoration, quoted};
use crate::notation::scan::{self, is_one_of};

pub(super) enum Target<'a> {
    /// `note left of A`, or `note left of A::member`.
    Element(&'a str, Option<&'a str>),
    /// `note left`.
    LastClassifier,
    /// `note on link`.
    LastArrow,
    /// `note as N`: lines tie it to its elements.
    Alias(&'a str),
}

/// What a note belongs to, and its text if that stands on the same line.
pub(super) fn parse(text: &str) -> Option<(Target<'_>, Option<&str>)> {
    let rest = scan::after_word(text, "note").or_else(|| scan::after_word(text, "constraint"))?;
    let rest = decoration(rest).rest;
    if let Some((note, rest)) = quoted(rest) {
        let alias = scan::after_word(rest.trim_start(), "as").and_then(path);
        return Some((Target::Alias(alias.map_or("", |(alias, _)| alias)), Some(note)));
    }
    if let Some((alias, _)) =
        scan::after_word(rest, "as").and_then(|rest| quoted(rest).or_else(|| path(rest)))
    {
        return Some((Target::Alias(alias), None));
    }
    let (side, after) = scan::first_word(rest);
    let has_side = is_one_of(side, "left right top bottom over");
    let rest = if has_side { after.trim_start() } else { rest };
    let object = scan::after_word(rest, "of").or_else(|| scan::after_word(rest, "on"));
    let (target, rest) = match object {
        Some(object) if scan::after_word(object, "link").is_some() && object.starts_with('l') => {
            (Target::LastArrow, scan::after_word(object, "link")?)
        }
        Some(rest) if rest.starts_with("links") => (Target::LastArrow, &rest["links".len()..]),
        Some(object) => {
            let (name, rest) = quoted(object).or_else(|| path(object))?;
            let member =
                rest.strip_prefix("::").and_then(|rest| quoted(rest).or_else(|| path(rest)));
            let rest = member.map_or(rest, |(_, rest)| rest);
            let rest = scan::enclosed(rest, '(').map_or(rest, |(_, rest)| rest);
            (Target::Element(name, member.map(|(member, _)| member)), rest)
        }
        None => (has_side.then_some(Target::LastClassifier)?, rest),
    };
    Some((
        target,
        rest.split_once(':').map(|(_, note)| note.trim()).filter(|note| !note.is_empty()),
    ))
}
