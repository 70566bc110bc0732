//! The words and signs of a MontiCore model, with all brackets known to match.

use crate::notation::scan;
use crate::read::MAX_NESTING;
use crate::report::Report;
use crate::source::{Line, Span};

/// `>>` is none of them, since it also ends nested type arguments.
const LONG_SIGNS: [&str; 6] = ["<->", "...", "<-", "->", "--", "<<"];

pub(super) struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
    pub is_after_space: bool,
    /// The position of the last token of the brackets that this one opens, or else its own.
    pub end: usize,
    /// The `/** comment */` before it.
    pub doc: String,
}

struct Lexer<'a, 'r> {
    tokens: Vec<Token<'a>>,
    /// The positions of the brackets that are open.
    open: Vec<usize>,
    report: &'r mut Report,
}

pub(super) fn tokens<'a>(lines: &'a [Line<'_>], report: &mut Report) -> Option<Vec<Token<'a>>> {
    let mut lexer = Lexer { tokens: Vec::new(), open: Vec::new(), report };
    lexer.split(lines)?;
    match lexer.open.last() {
        Some(&start) => lexer.unclosed(start),
        None => Some(lexer.tokens),
    }
}

impl<'a> Lexer<'a, '_> {
    fn split(&mut self, lines: &'a [Line<'_>]) -> Option<()> {
        let mut doc = String::new();
        // The start of the comment that is open, and whether it documents what follows.
        let mut comment: Option<(Span, bool)> = None;
        for line in lines {
            let mut rest = &*line.text;
            let mut is_after_space = true;
            loop {
                if let Some((_, is_doc)) = comment {
                    let (inside, after) =
                        rest.split_once("*/").map_or((rest, None), |(a, b)| (a, Some(b)));
                    if is_doc {
                        doc.extend([inside.trim().trim_start_matches('*').trim(), "\n"]);
                    }
                    let Some(after) = after else { break };
                    (comment, rest, is_after_space) = (None, after, true);
                }
                is_after_space |= rest.starts_with(char::is_whitespace);
                rest = rest.trim_start();
                if rest.is_empty() || rest.starts_with("//") {
                    break;
                }
                if let Some(inside) = rest.strip_prefix("/*") {
                    (comment, rest) =
                        (Some((line.span_of(&rest[..2]), inside.starts_with('*'))), inside);
                    doc.clear();
                    continue;
                }
                let text;
                (text, rest) = rest.split_at(token_length(rest));
                let (span, end) = (line.span_of(text), self.tokens.len());
                self.push(Token {
                    text,
                    span,
                    is_after_space,
                    end,
                    doc: std::mem::take(&mut doc),
                })?;
                is_after_space = false;
            }
        }
        if let Some((span, _)) = comment {
            self.report.error(span, "this comment is never closed").help("end it with `*/`");
            return None;
        }
        Some(())
    }

    fn push(&mut self, token: Token<'a>) -> Option<()> {
        let (position, text) = (self.tokens.len(), token.text);
        if matches!(text, "(" | "[" | "{") {
            self.open.push(position);
        } else if matches!(text, ")" | "]" | "}") {
            match self.open.pop().map(|start| (start, self.tokens[start].text)) {
                Some((start, opening))
                    if matches!((opening, text), ("(", ")") | ("[", "]") | ("{", "}")) =>
                {
                    self.tokens[start].end = position;
                }
                Some((start, _)) if text == "}" => return self.unclosed(start),
                _ => return self.refuse(token.span, format!("this `{text}` closes nothing")),
            }
        }
        if self.open.len() > MAX_NESTING {
            return self
                .refuse(token.span, format!("brackets are nested more than {MAX_NESTING} deep"));
        }
        self.tokens.push(token);
        Some(())
    }

    fn unclosed<T>(&mut self, start: usize) -> Option<T> {
        let Token { text, span, .. } = self.tokens[start];
        self.refuse(span, format!("this `{text}` is never closed"))
    }

    fn refuse<T>(&mut self, span: Span, message: String) -> Option<T> {
        self.report.error(span, message);
        None
    }
}

/// A string that is not closed ends with its line.
fn token_length(text: &str) -> usize {
    let mut chars = text.char_indices();
    match chars.next().map(|(_, c)| c).unwrap_or_default() {
        quote @ ('"' | '\'') => {
            while let Some((at, c)) = chars.next() {
                match c {
                    '\\' => drop(chars.next()),
                    _ if c == quote => return at + 1,
                    _ => {}
                }
            }
            text.len()
        }
        c if scan::is_word_char(c) => scan::first_word(text).0.len(),
        c => LONG_SIGNS
            .into_iter()
            .find(|sign| text.starts_with(sign))
            .map_or(c.len_utf8(), str::len),
    }
}
