//! Lays generated Rust out with prettyplease.

const INSTANCE: &str = "sysmod::instance!";
const BODY_MARK: &str = "__sysmod_body!";

/// Stands for a body from the model, whose comments and lines prettyplease would lose.
pub(super) fn body_mark(number: usize) -> String {
    format!("{BODY_MARK}({number});")
}

pub(super) fn pretty(text: &str, bodies: &[String]) -> syn::Result<String> {
    let dense = prettyplease::unparse(&syn::parse_file(text)?);
    let mut spaced = String::with_capacity(dense.len() + dense.len() / 16);
    let mut previous = "";
    for line in dense.lines() {
        if starts_paragraph(previous, line) {
            spaced.push('\n');
        }
        let number = line
            .trim()
            .strip_prefix(BODY_MARK)
            .and_then(|rest| rest.trim_matches(['(', ')', ';']).parse::<usize>().ok());
        match number.and_then(|number| bodies.get(number)) {
            Some(body) => spaced.push_str(body),
            // prettyplease does not know that this macro takes a type.
            None if line.starts_with(INSTANCE) => {
                spaced.push_str(&line.replace(" < ", "<").replace(" >", ">"))
            }
            None => spaced.push_str(line),
        }
        spaced.push('\n');
        previous = line;
    }
    Ok(spaced)
}

/// prettyplease writes no empty lines, so they are put between items and between methods.
fn starts_paragraph(previous: &str, line: &str) -> bool {
    let is_list = |line: &str| {
        ["use ", "pub mod ", "mod ", INSTANCE].into_iter().position(|it| line.starts_with(it))
    };
    let ends = |line: &str| {
        !line.starts_with([' ', '/'])
            && (line.ends_with(['}', ';']) || line == ")]" || line.starts_with("#!["))
    };
    match (previous.strip_prefix("    "), line.strip_prefix("    ")) {
        (Some(previous), Some(line)) => {
            ends(previous)
                && ["pub ", "fn ", "async ", "///", "#["].iter().any(|it| line.starts_with(it))
        }
        (None, None) if previous.starts_with("//!") => !line.starts_with("//!"),
        (None, None) if previous == ")]" => {
            line.starts_with("pub mod") || !line.starts_with(['#', 'p'])
        }
        (None, None) => {
            ends(previous) && (is_list(line).is_none() || is_list(line) != is_list(previous))
        }
        _ => false,
    }
}
