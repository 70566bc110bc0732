//! Tells the format of a file from its name and its text.

use std::path::Path;

use super::{mermaid, monticore};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    PlantUml,
    Mermaid,
    Markdown,
    Xmi,
    Scxml,
    MontiCore,
}

impl Format {
    pub fn by_extension(path: &Path) -> Option<Format> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "puml" | "plantuml" | "pu" | "iuml" | "wsd" => Format::PlantUml,
            "mmd" | "mermaid" => Format::Mermaid,
            "md" | "markdown" | "mdx" => Format::Markdown,
            "uml" | "xmi" => Format::Xmi,
            "scxml" => Format::Scxml,
            "cd" | "od" => Format::MontiCore,
            _ => return None,
        })
    }

    /// The text has the last word: `.uml` is PlantUML as often as XMI, and Visual Studio's `.cd` is XML.
    pub fn of(path: &Path, text: &str) -> Option<Format> {
        match Format::by_extension(path) {
            Some(Format::Markdown) => Some(Format::Markdown),
            Some(Format::Xmi | Format::Scxml | Format::MontiCore) | None if is_xml(text) => {
                Some(Format::of_xml(text))
            }
            named => Format::of_lines(text.lines()).or(named),
        }
    }

    /// The format whose opening line comes first.
    pub fn of_lines<'a>(mut lines: impl Iterator<Item = &'a str>) -> Option<Format> {
        lines.find_map(|line| {
            let line = line.trim_start();

            if line.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("@startuml")) {
                Some(Format::PlantUml)
            } else if monticore::is_header(line) {
                Some(Format::MontiCore)
            } else {
                mermaid::is_header(line).then_some(Format::Mermaid)
            }
        })
    }

    fn of_xml(text: &str) -> Format {
        let is_scxml =
            text.contains("<scxml") || text.contains(":scxml ") || text.contains("/2005/07/scxml");
        if is_scxml && !text.contains("xmi:") { Format::Scxml } else { Format::Xmi }
    }
}

fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<') && !text.trim_start().starts_with("<<")
        || text.lines().take(20).any(|line| line.starts_with("<?xml"))
}
