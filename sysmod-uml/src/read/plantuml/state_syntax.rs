//! The lines of a state diagram that declare a state or draw an arrow.

use super::arrow::path;
use super::declaration::{Decoration, decoration, quoted};
use super::markup::plain;
use crate::model::VertexKind;
use crate::notation::scan::{self, is_one_of};
use crate::read::statechart::{Declaration, Endpoint};

/// A name in which dots lead into composite states, and the rest.
pub(super) fn dotted(text: &str) -> Option<(&str, &str)> {
    let (name, _) = path(text)?;
    Some(text.split_at(name.find([':', '\\']).unwrap_or(name.len())))
        .filter(|(name, _)| !name.is_empty())
}

/// Reads `state "Label" as A <<choice>> #pink`, and gives what follows: a `{`, a `:` or nothing.
pub(super) fn state(text: &str) -> Option<(Declaration, &str)> {
    let name = |text| quoted(text).or_else(|| dotted(text));
    let text = scan::after_word(text, "state")?;
    let (first, rest) = name(text)?;
    let (name, label, rest) = match scan::after_word(rest.trim_start(), "as") {
        Some(after) => {
            let (second, rest) = name(after)?;
            if quoted(after).is_some() {
                (first, Some(second), rest)
            } else {
                (second, Some(first), rest)
            }
        }
        None => (first, None, rest),
    };
    // The colon in `#line:red` belongs to the style, and one after `#red` starts a row.
    let row = rest.match_indices(':').map(|(at, _)| at).find(|at| {
        let (before, key) = scan::last_word(&rest[..*at]);
        !(is_one_of(key, "line text back header") && before.ends_with(['#', ';']))
            && before.matches("[[").count() == before.matches("]]").count()
    });
    let (decorations, row) = rest.split_at(row.unwrap_or(rest.len()));
    let Decoration { stereotypes, rest } = decoration(decorations);
    let is_body = rest.strip_prefix('{').is_some_and(|it| matches!(it.trim(), "" | "}"))
        || is_one_of(rest, "begin");
    let label = label.map(plain).filter(|label| label != name);
    let declaration = Declaration { name: name.to_owned(), label, stereotypes };
    if is_body && row.is_empty() {
        Some((declaration, rest))
    } else {
        rest.is_empty().then_some((declaration, row))
    }
}

pub(super) struct Arrow<'a> {
    pub from: Endpoint,
    pub to: Endpoint,
    pub label: &'a str,
    /// It only steers the layout.
    pub is_hidden: bool,
}

/// Reads `A -up[#red]-> B : label`, or the same from right to left.
pub(super) fn arrow(text: &str) -> Option<Arrow<'_>> {
    let (left, rest) = endpoint(text)?;
    let rest = rest.trim_start_matches(['x', 'o']);
    let (is_reversed, shaft) = rest.strip_prefix('<').map_or((false, rest), |shaft| (true, shaft));
    let mut rest = shaft.strip_prefix('-')?;
    loop {
        let (word, after) = scan::first_word(rest);
        let is_direction = is_one_of(word, "left right up down l r u d le ri do")
            && after.starts_with(['-', '>', '[']);
        let style = scan::enclosed(rest, '[').filter(|(style, after)| {
            !is_one_of(style, "* H H*") && after.starts_with(|c| c != ' ')
        });
        match rest
            .strip_prefix('-')
            .or(is_direction.then_some(after))
            .or(style.map(|(_, after)| after))
        {
            Some(after) => rest = after,
            None => break,
        }
    }
    let is_hidden = shaft[..shaft.len() - rest.len()].contains("hidden");
    let rest = if is_reversed { rest } else { rest.strip_prefix('>')? };
    let rest = ["o ", "x "]
        .iter()
        .find_map(|head| rest.strip_prefix(head).filter(|it| endpoint(it).is_some()))
        .unwrap_or(rest);
    let (right, rest) = endpoint(rest)?;
    let (decorations, label) = rest.split_once(':').unwrap_or((rest, ""));
    decoration(decorations.trim_end_matches(';')).rest.is_empty().then_some(())?;
    let (from, to) = if is_reversed { (right, left) } else { (left, right) };
    Some(Arrow { from, to, label, is_hidden })
}

fn endpoint(text: &str) -> Option<(Endpoint, &str)> {
    let text = text.trim_start();
    let bar = || {
        let (name, rest) = dotted(text.strip_prefix("==")?.trim_start_matches('='))?;
        Some((name, rest.trim_start_matches('=')))
    };
    let (name, rest) = quoted(text).or_else(bar).or_else(|| dotted(text)).unzip();
    let (name, rest) = (name.map(String::from), rest.unwrap_or(text));
    let (endpoint, rest) = match scan::enclosed(rest, '[') {
        Some(("*", rest)) if name.is_none() => (Endpoint::Dot, rest),
        Some(("H" | "h", rest)) => (Endpoint::History(name, VertexKind::ShallowHistory), rest),
        Some(("H*" | "h*", rest)) => (Endpoint::History(name, VertexKind::DeepHistory), rest),
        _ => (Endpoint::Named(name?), rest),
    };
    let mut rest = rest.trim_start();
    while let Some((_, after)) = rest.strip_prefix("<<").and_then(|it| it.split_once(">>")) {
        rest = after.trim_start();
    }
    let colour = rest
        .strip_prefix('#')
        .map(|colour| scan::first_word(colour).1)
        .filter(|it| it.trim_start().starts_with(['-', '<']));
    Some((endpoint, colour.unwrap_or(rest).trim_start()))
}
