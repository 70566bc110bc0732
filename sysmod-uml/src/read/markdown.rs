//! The diagrams in the fenced blocks of a Markdown file.

use std::borrow::Cow;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use super::format::Format;
use crate::source::{Line, Source};

pub(super) struct Block<'a> {
    pub format: Format,
    pub lines: Vec<Line<'a>>,
}

/// The blocks that name a diagram's language, or that name none and start as a diagram does.
pub(super) fn blocks(source: &Source) -> Vec<Block<'_>> {
    let mut blocks = Vec::new();
    let mut open = None;
    for (event, range) in Parser::new_ext(source.text(), Options::empty()).into_offset_iter() {
        match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) => {
                open = Some((info, Vec::new()))
            }
            // Authors hide the source of a picture in a comment.
            Event::Start(Tag::HtmlBlock) => open = Some(("html".into(), Vec::new())),
            // In a list or a quotation, each line is an event of its own, without its indentation.
            Event::Text(_) | Event::Html(_) if let Some((_, lines)) = &mut open => {
                let mut start = range.start;
                for text in source.text()[range].split_terminator('\n') {
                    lines.push(Line {
                        text: Cow::Borrowed(text),
                        span: source.span(start..start + text.len()),
                    });
                    start += text.len() + 1;
                }
            }
            Event::End(TagEnd::CodeBlock | TagEnd::HtmlBlock)
                if let Some((info, lines)) = open.take() =>
            {
                blocks.extend(format_of(&info, &lines).map(|format| Block { format, lines }));
            }
            _ => {}
        }
    }
    blocks
}

/// Sphinx writes `{mermaid}`, and Pandoc `{.mermaid}`.
fn format_of(info: &str, lines: &[Line<'_>]) -> Option<Format> {
    let language = info.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty());
    let by_content = || {
        Format::of_lines(
            lines.iter().map(|line| &*line.text).filter(|it| !it.trim().is_empty()).take(1),
        )
    };
    let has_line = |start| lines.iter().any(|line| line.text.trim_start().starts_with(start));
    match language.unwrap_or_default().to_ascii_lowercase().as_str() {
        "plantuml" | "puml" | "uml" => by_content().or(Some(Format::PlantUml)),
        "mermaid" | "mmd" => Some(Format::Mermaid),
        "cd" | "cd4a" | "cd4code" | "od" => Some(Format::MontiCore),
        "html" => (has_line("@startuml") && has_line("@enduml")).then_some(Format::PlantUml),
        "" | "text" | "txt" => by_content(),
        _ => None,
    }
}
