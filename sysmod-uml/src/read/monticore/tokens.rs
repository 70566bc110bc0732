//! The words and signs of a MontiCore model, with all brackets known to match.

use crate::model::About;
use crate::notation::scan;
use crate::read::MAX_NESTING;
use crate::report::Report;
use crate::source::{Line, Span};

/// `>>` is none of them, since it also ends nested type arguments.
const LONG_SIGNS: [&str; 6] = ["<->", "...", "<-", "->", "--", "<<"];

struct Token<'a> {
    text: &'a str,
    span: Span,
    is_after_space: bool,
    /// The position of the last token of the brackets that this one opens, or else its own.
    end: usize,
    /// The `/** comment */` before it.
    doc: String,
}

pub(super) struct Tokens<'a> {
    all: Vec<Token<'a>>,
    next: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(lines: &'a [Line<'_>], report: &mut Report) -> Option<Self> {
        let mut all = split(lines, report)?;
        let mut open: Vec<usize> = Vec::new();
        for position in 0..all.len() {
            let Token { text, span, .. } = all[position];
            let opening = match text {
                "(" | "[" | "{" if open.len() == MAX_NESTING => {
                    report.error(span, format!("brackets are nested more than {MAX_NESTING} deep"));
                    return None;
                }
                "(" | "[" | "{" => {
                    open.push(position);
                    continue;
                }
                ")" => "(",
                "]" => "[",
                "}" => "{",
                _ => continue,
            };
            match open.last() {
                Some(&start) if all[start].text == opening => all[start].end = position,
                Some(_) if text == "}" => break,
                _ => {
                    report.error(span, format!("this `{text}` closes nothing"));
                    return None;
                }
            }
            open.pop();
        }
        if let Some(&start) = open.last() {
            report.error(all[start].span, format!("this `{}` is never closed", all[start].text));
            return None;
        }
        Some(Tokens { all, next: 0 })
    }

    pub fn is_done(&self) -> bool {
        self.next >= self.all.len()
    }

    pub fn position(&self) -> usize {
        self.next
    }

    /// The token so far ahead, or the empty string.
    pub fn peek(&self, ahead: usize) -> &'a str {
        self.all.get(self.next + ahead).map_or("", |token| token.text)
    }

    pub fn is_word(&self, ahead: usize) -> bool {
        scan::is_word(self.peek(ahead))
    }

    /// The place of the next token, or of the last.
    pub fn span(&self) -> Span {
        self.all.get(self.next).or(self.all.last()).map(|token| token.span).unwrap_or_default()
    }

    /// The place and the comment of the next token.
    pub fn about(&self) -> About {
        let doc =
            self.all.get(self.next).map(|token| token.doc.trim()).filter(|doc| !doc.is_empty());
        About { notes: Vec::from_iter(doc.map(String::from)), ..About::at(self.span()) }
    }

    pub fn go_back_to(&mut self, position: usize) {
        self.next = position;
    }

    pub fn advance(&mut self) {
        self.next += 1;
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        self.next += usize::from(is_next);
        is_next
    }

    pub fn keyword(&mut self, word: &str) -> bool {
        self.peek(0).eq_ignore_ascii_case(word) && self.eat(self.peek(0))
    }

    pub fn expect(&mut self, text: &str) -> Option<()> {
        self.eat(text).then_some(())
    }

    pub fn word(&mut self) -> Option<&'a str> {
        let word = self.peek(0);
        (self.is_word(0) && self.eat(word)).then_some(word)
    }

    /// Words with dots between them.
    pub fn path(&mut self) -> Option<Vec<String>> {
        let mut path = vec![self.word()?.to_owned()];
        while self.eat(".") {
            path.push(self.word()?.to_owned());
        }
        Some(path)
    }

    /// The text up to one of some tokens, or to the end of the brackets that it stands in.
    pub fn until(&mut self, ends: &[&str]) -> String {
        let start = self.next;
        while !matches!(self.peek(0), "" | ")" | "]" | "}") && !ends.contains(&self.peek(0)) {
            self.next = self.all[self.next].end + 1;
        }
        self.since(start)
    }

    /// The text in the brackets that come next, if they start with `open`.
    pub fn enclosed(&mut self, open: &str) -> Option<String> {
        self.expect(open)?;
        let inner = self.until(&[]);
        self.advance();
        Some(inner)
    }

    /// The text from a position on, without its comments.
    pub fn since(&self, start: usize) -> String {
        let mut text = String::new();
        for token in self.all.get(start..self.next).unwrap_or_default() {
            text.extend([
                if token.is_after_space && !text.is_empty() { " " } else { "" },
                token.text,
            ]);
        }
        text
    }

    /// Goes past the item that starts at a position: to its `;`, or to the end of its braces.
    pub fn skip_item(&mut self, start: usize) {
        let failed_at = std::mem::replace(&mut self.next, start);
        while let Some(token) = self.all.get(self.next).filter(|token| token.text != "}") {
            self.next = token.end + 1;
            if matches!(token.text, ";" | "{") && self.next > failed_at {
                break;
            }
        }
        self.next = self.next.max(start + 1);
    }
}

fn split<'a>(lines: &'a [Line<'_>], report: &mut Report) -> Option<Vec<Token<'a>>> {
    let mut tokens = Vec::new();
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
            let (span, end) = (line.span_of(text), tokens.len());
            tokens.push(Token { text, span, is_after_space, end, doc: std::mem::take(&mut doc) });
            is_after_space = false;
        }
    }
    if let Some((span, _)) = comment {
        report.error(span, "this comment is never closed").help("end it with `*/`");
        return None;
    }
    Some(tokens)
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
