//! XML within limits, and the places of its elements.

use roxmltree::{Document, Node, ParsingOptions};

use crate::report::Report;
use crate::source::{Source, Span};

const MAX_DEPTH: usize = 256;
/// The parser compares each attribute of an element with all before it.
const MAX_ATTRIBUTES: usize = 1000;

pub(super) struct Xml<'a> {
    pub document: Document<'a>,
    pub source: &'a Source,
    /// The length of what stands before the first tag.
    skipped: usize,
}

impl<'a> Xml<'a> {
    pub fn parse(source: &'a Source, report: &mut Report) -> Option<Self> {
        let skipped = source.text().find("<?xml").filter(|at| !source.text()[..*at].contains('<'));
        let skipped = skipped.or_else(|| source.text().find('<')).unwrap_or(0);
        let text = &source.text()[skipped..];
        if let Err((at, message)) = check_limits(text) {
            report.error(source.span(skipped + at..skipped + at + 1), message);
            return None;
        }
        // Without a resolver, the parser reads nothing that a document type points to.
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        match Document::parse_with_options(text, options) {
            Ok(document) => Some(Xml { document, source, skipped }),
            Err(error) => {
                let at = skipped + offset_of(&error, text);
                let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
                report.error(source.span(at..at), format!("this is not well-formed XML: {cause}"));
                None
            }
        }
    }

    /// The start tag of an element.
    pub fn span(&self, node: Node<'_, '_>) -> Span {
        let start = node.range().start;
        let attributes_end = node.attributes().next_back().map_or(start, |last| last.range().end);
        let rest = &self.document.input_text()[attributes_end..];
        self.shifted(start, attributes_end + rest.find('>').map_or(0, |at| at + 1))
    }

    /// The value of an attribute, or else the start tag.
    pub fn span_of(&self, node: Node<'_, '_>, attribute: &str) -> Span {
        let value = node.attribute_node(attribute).map(|attribute| attribute.range_value());
        value.map_or_else(|| self.span(node), |value| self.shifted(value.start, value.end))
    }

    /// The text inside an element.
    pub fn span_inside(&self, node: Node<'_, '_>) -> Span {
        let text = node.first_child().map(|text| text.range());
        text.map_or_else(|| self.span(node), |text| self.shifted(text.start, text.end))
    }

    fn shifted(&self, start: usize, end: usize) -> Span {
        self.source.span(self.skipped + start..self.skipped + end)
    }
}

/// An attribute without a namespace. [`Node::attribute`] would take `xmi:type` for `type`.
pub(super) fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|it| it.name() == name && it.namespace().is_none()).map(|it| it.value())
}

fn offset_of(error: &roxmltree::Error, text: &str) -> usize {
    use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
    if matches!(error, UnclosedRootNode | UnexpectedEndOfStream) {
        return text.trim_end().len();
    }
    let (row, column) = (error.pos().row as usize, error.pos().col as usize);
    let line: usize = text.split_inclusive('\n').take(row.saturating_sub(1)).map(str::len).sum();
    line + text[line..].chars().take(column.saturating_sub(1)).map(char::len_utf8).sum::<usize>()
}

/// Walks the tags before the parser does, and finds the first that is past a limit.
fn check_limits(text: &str) -> Result<(), (usize, String)> {
    const SKIPPED: [(&str, &str); 4] =
        [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", "")];
    if let Some(at) = text.find("<!ENTITY").filter(|at| text[..*at].contains("<!DOCTYPE")) {
        return Err((at, "XML entities are not expanded; write their text in place".into()));
    }
    let (mut depth, mut at) = (0_usize, 0);
    while let Some(found) = text[at..].find('<') {
        let start = at + found;
        let tag = &text[start..];

        if let Some((open, close)) = SKIPPED.iter().find(|(open, _)| tag.starts_with(open)) {
            let Some(length) = tag[open.len()..].find(close) else { break };
            at = start + open.len() + length;
            continue;
        }
        let (length, attributes) = measure_tag(tag);
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag[..length].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Err((start, format!("elements are nested more than {MAX_DEPTH} deep")));
        }
        if attributes > MAX_ATTRIBUTES {
            return Err((start, format!("this element has more than {MAX_ATTRIBUTES} attributes")));
        }
        at = start + length;
    }
    Ok(())
}

/// The length of a tag up to its `>`, and the number of quoted values in it.
fn measure_tag(tag: &str) -> (usize, usize) {
    let (mut quote, mut values) = (None, 0);
    for (at, byte) in tag.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return (at, values),
            (None, b'"' | b'\'') => (quote, values) = (Some(byte), values + 1),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    (tag.len(), values)
}
